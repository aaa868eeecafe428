"""The part of a design that lies on a map: each ring's route, and what each of its spans carries."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from sonet.base.errors import quoted
from sonet.checker.outcome import Rejected
from sonet.checker.restated import Costing, Tariff
from sonet.model.design import Design, Route
from sonet.model.result import Ring


def steps_of(route: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([*route, route[0]]))


def length_of(costing: Costing, route: Route) -> int:
    return sum(costing.spans[step] for step in steps_of(route))


def fault_of_route(costing: Costing, route: Route, tariff: Tariff, nodes: set[int]) -> str | None:
    """`nodes` are the ring's ADMs. The words follow its name."""
    names = costing.question.sites
    if len(set(route)) != len(route) or len(route) < 3:
        return "needs a route of three sites or more, none of them twice"
    if gaps := [step for step in steps_of(route) if step not in costing.spans]:
        return f"goes from {quoted(names[gaps[0][0]])} to {quoted(names[gaps[0][1]])}, where the map has no span"
    if tariff.route and {*map(frozenset, steps_of(route))} != {*map(frozenset, steps_of(tariff.route))}:
        return "exists, and must keep its route"
    if strays := nodes.difference(route):
        return f"has a demand at {quoted(names[min(strays)])}, which its route does not pass"
    return None


def span_loads(costing: Costing, design: Design) -> list[list[int]]:
    """By ring, for the span from each site of its route to the next. The routes must have no fault."""
    assert design.routes is not None and design.tariff is not None and design.forward is not None
    instance, all_loads = costing.question.instance, []
    for route, tariff, entries in zip(design.routes, design.tariff.tolist(), design.by_ring(), strict=True):
        place, changes = {site: at for at, site in enumerate(route)}, [0] * len(route)
        demands = (
            column[design.item[entries]].tolist() for column in (instance.source, instance.target, instance.units)
        )
        for u, v, amount, is_forward in zip(*demands, design.forward[entries].tolist(), strict=True):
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
    instance, is_forward = costing.question.instance, {}
    for number, (ring, tariff) in enumerate(zip(rings, design.tariff.tolist(), strict=True)):
        name = f"Ring {labels[number] if labels else number + 1}"
        if strangers := [site for site in ring.route if site not in costing.site_at]:
            raise Rejected(f"{name} passes {quoted(strangers[0])}, which is not on the map.")
        paths = [*ring.paths, *[()] * len(ring.demands)]
        for (source, target, _), path in zip(ring.demands, paths, strict=False):
            if costing.tariffs[tariff].is_blsr and source in ring.route and target in ring.route:
                ways = [_way(ring.route, source, target), _way(ring.route[::-1], source, target)]
                if tuple(path) not in ways:
                    raise Rejected(
                        f"{name} is a BLSR, so the demand {quoted(source)} - {quoted(target)} needs a path one way "
                        f"round it: {' or '.join(quoted(' > '.join(way)) for way in ways)}."
                    )
                is_forward[number, source, target] = tuple(path) == ways[0]
                is_forward[number, target, source] = tuple(path) != ways[0]
    ends = zip(design.ring.tolist(), instance.source[design.item], instance.target[design.item], strict=True)
    forward = [is_forward.get((ring, instance.names[u], instance.names[v]), True) for ring, u, v in ends]
    routes = tuple(tuple(costing.site_at[site] for site in ring.route) for ring in rings)
    return design._replace(routes=routes, forward=np.array(forward, bool))


def _way(route: Sequence[str], source: str, target: str) -> tuple[str, ...]:
    twice, start = (*route, *route), route.index(source)
    return twice[start : twice.index(target, start) + 1]
