"""The part of a design that lies on a map: each ring's route, and what each of its spans carries."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from sonet.base.errors import quoted
from sonet.checker.outcome import Rejected
from sonet.checker.restated import Costing
from sonet.model.blocks import folded, is_folded, unfolded
from sonet.model.design import Design, Route
from sonet.model.result import Ring


def steps_of(route: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([*route, route[0]]))


def length_of(costing: Costing, route: Route) -> int:
    return sum(map(costing.spans.__getitem__, steps_of(route)))


def fault_of_route(costing: Costing, route: Route, own_route: Route, is_blsr: bool) -> str | None:
    """`own_route` is that of an existing ring. The words follow the ring's name."""
    question, names, path = costing.question, costing.question.sites, unfolded(route)
    if question.hubs and len(set(path)) == len(path) > 1 and route == folded(path):
        if any(frozenset((names[a], names[z])) not in question.bridges for a, z in pairwise(path)):
            return "is a linear system, so it must follow a spur: a path of spans that lie on no cycle"
        if is_blsr:
            return "is a linear system, so its type must be a UPSR"
    elif len(set(route)) != len(route) or len(route) < 3:
        return "needs a route of three sites or more, none of them twice"
    if gaps := [step for step in steps_of(route) if step not in costing.spans]:
        return f"goes from {quoted(names[gaps[0][0]])} to {quoted(names[gaps[0][1]])}, where the map has no span"
    if own_route and {*map(frozenset, steps_of(route))} != {*map(frozenset, steps_of(own_route))}:
        return "exists, and must keep its route"
    return None


def span_loads(costing: Costing, design: Design) -> list[list[int]]:
    """By ring, for the span from each site of its route to the next. The routes must have no fault."""
    assert design.routes is not None and design.tariff is not None and design.forward is not None
    instance, all_loads = costing.question.instance, []
    ends = design.ends_by_entry(instance.source, instance.target)
    places = {route: {site: at for at, site in enumerate(route)} for route in set(design.routes)}
    for route, tariff, entries in zip(design.routes, design.tariff.tolist(), design.by_ring(), strict=True):
        place, changes = places[route], [0] * len(route)
        legs = (column.tolist() for column in (ends[entries], instance.units[design.item[entries]]))
        for (u, v), amount, is_forward in zip(*legs, design.forward[entries].tolist(), strict=True):
            start, end = (place[u], place[v]) if is_forward else (place[v], place[u])
            if not costing.tariffs[tariff].is_blsr:
                start = end = 0  # right round
            changes[start] += amount
            changes[end] -= amount
            changes[0] += amount * (end <= start)
        all_loads.append(list(accumulate(changes)))
    return all_loads


def with_routes(costing: Costing, design: Design, rings: Sequence[Ring], labels: Sequence[str]) -> Design:
    """The routes and paths that the rings give by name, as positions and directions."""
    assert design.tariff is not None
    instance, names, is_forward = costing.question.instance, costing.question.sites, {}
    for number, (ring, tariff) in enumerate(zip(rings, design.tariff.tolist(), strict=True)):
        name = f"Ring {labels[number] if labels else number + 1}"
        if strangers := [site for site in ring.route if site not in costing.site_at]:
            raise Rejected(f"{name} passes {quoted(strangers[0])}, which is not on the map.")
        if ring.linear and not (costing.question.hubs and len(ring.route) > 1):
            raise Rejected(f"{name} is a linear system, which needs hubs and a path of two sites or more.")
        if not ring.linear and ring.route and is_folded(ring.route):
            raise Rejected(f"{name} needs a route of three sites or more, none of them twice.")
        paths = [*ring.paths, *[()] * len(ring.demands)]
        place = {site: at for at, site in enumerate(ring.route)}
        for demand, (source, target), path in zip(ring.demands, ring.ends, paths, strict=False):
            if costing.tariffs[tariff].is_blsr and source in place and target in place:
                start, end = place[source], place[target]
                ways = [_way(ring.route, start, end), _way(ring.route, end, start)[::-1]]
                if tuple(path) not in ways:
                    raise Rejected(
                        f"{name} is a BLSR, so the demand {quoted(demand.source)} - {quoted(demand.target)} needs a "
                        f"path one way round it: {' or '.join(quoted(' > '.join(way)) for way in ways)}."
                    )
                # Legs of several demands may have the same ends.
                is_forward[number, frozenset(demand[:2]), source, target] = tuple(path) == ways[0]
                is_forward[number, frozenset(demand[:2]), target, source] = tuple(path) != ways[0]
    pairs = [frozenset((names[u], names[v])) for u, v, _ in instance.edges()]
    ends = design.ends_by_entry(instance.source, instance.target).tolist()
    entries = zip(design.ring.tolist(), design.item.tolist(), ends, strict=True)
    forward = [is_forward.get((ring, pairs[edge], names[u], names[v]), True) for ring, edge, (u, v) in entries]
    routes = tuple(costing.route_of(ring.route, ring.linear) for ring in rings)
    return design._replace(routes=routes, forward=np.array(forward, bool))


def _way(route: Sequence[str], start: int, end: int) -> tuple[str, ...]:
    """The sites from one position to another, in the route's own direction."""
    return tuple(route[start : end + 1]) if start <= end else (*route[start:], *route[: end + 1])
