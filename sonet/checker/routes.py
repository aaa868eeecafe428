"""The part of a design that lies on a map: each ring's route, and what each of its spans carries."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from sonet.base.amounts import plain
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
    instance, all_loads = costing.question.traffic, []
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


def with_routes(
    costing: Costing, design: Design, rings: Sequence[Ring], labels: Sequence[str], positions: Sequence[int]
) -> Design:
    """Return it with the routes and paths that the rings give by name. Its entries have these positions on them."""
    assert design.tariff is not None
    traffic, names, tariffs = costing.question.traffic, costing.question.sites, design.tariff.tolist()
    titles = [f"Ring {label}" for label in labels or range(1, len(rings) + 1)]
    for name, ring in zip(titles, rings, strict=True):
        if strangers := [site for site in ring.route if site not in costing.site_at]:
            raise Rejected(f"{name} passes {quoted(strangers[0])}, which is not on the map.")
        if ring.linear and not (costing.question.hubs and len(ring.route) > 1):
            raise Rejected(f"{name} is a linear system, which needs hubs and a path of two sites or more.")
        if not ring.linear and ring.route and is_folded(ring.route):
            raise Rejected(f"{name} needs a route of three sites or more, none of them twice.")
    places = {route: {site: at for at, site in enumerate(route)} for route in {ring.route for ring in rings}}
    place_on, forward = [places[ring.route] for ring in rings], np.ones(len(positions), bool)
    ends = design.ends_by_entry(traffic.source, traffic.target).tolist()
    for entry, (number, at, (u, v)) in enumerate(zip(design.ring.tolist(), positions, ends, strict=True)):
        ring, start, end = rings[number], place_on[number].get(names[u]), place_on[number].get(names[v])
        if costing.tariffs[tariffs[number]].is_blsr and start is not None and end is not None:
            ways = [_way(ring.route, start, end), _way(ring.route, end, start)[::-1]]
            given, path = ring.legs[at] if ring.legs else ring.demands[at], tuple(*ring.paths[at : at + 1])
            ways = ways if given[0] == names[u] else [way[::-1] for way in ways]
            if path not in ways:
                source, target, _ = ring.demands[at]
                raise Rejected(
                    f"{titles[number]} is a BLSR, so the demand {quoted(source)} - {quoted(target)} needs a "
                    f"path one way round it: {' or '.join(quoted(' > '.join(way)) for way in ways)}."
                )
            forward[entry] = path == ways[0]
    return design._replace(routes=tuple(costing.route_of(ring.route, ring.linear) for ring in rings), forward=forward)


def limit_faults(costing: Costing, design: Design, name: Callable[[int], str]) -> list[str]:
    """Hold the new rings to their types' longest route, to the shared risks, and to the spare fibres."""
    assert design.routes is not None and design.tariff is not None
    question, faults, taken = costing.question, [], Counter[frozenset[int]]()
    for ring, (route, at) in enumerate(zip(design.routes, design.tariff.tolist(), strict=True)):
        kind = question.type_named(costing.tariffs[at].type)
        if costing.tariffs[at].existing is not None or not (kind.max_km or costing.limited):
            continue
        if kind.max_km and costing.km * length_of(costing, route) > Fraction(kind.max_km):
            faults.append(f"{name(ring)} is longer than the {plain(kind.max_km)} km that its type allows.")
        passed = [step for step in map(frozenset, steps_of(route)) if step in costing.limited]
        groups = Counter(group for step in set(passed) for group in costing.limited[step].risk)
        for group in sorted(group for group, count in groups.items() if count > 1):
            faults.append(f"{name(ring)} has {groups[group]} spans that share the risk {quoted(group)}.")
        for step in passed:
            taken[step] += 4 if kind.protection == "blsr4" else 2
    for step, fibres in taken.items():
        if (span := costing.limited[step]).spare is not None and fibres > span.spare:
            between = f"{quoted(span.a)} - {quoted(span.z)}"
            faults.append(f"New rings take {fibres} fibres of the span {between}, which has {span.spare} to spare.")
    return faults


def turned_demands(costing: Costing, design: Design) -> Iterator[int]:
    """Yield the kept demands that do not follow their own paths round a BLSR."""
    assert design.routes is not None and design.tariff is not None and design.forward is not None
    question = costing.question
    for edge, ring, is_forward in zip(design.item.tolist(), design.ring.tolist(), design.forward.tolist(), strict=True):
        home, route = question.lots[edge].home, [question.sites[site] for site in design.routes[ring]]
        if home and home.path and costing.tariffs[design.tariff[ring]].is_blsr and {*home[1:3]} <= {*route}:
            start, end = map(route.index, question.lots[edge].ends)
            way = _way(route, start, end) if is_forward else _way(route, end, start)
            if home.path not in (way, way[::-1]):
                yield edge


def _way(route: Sequence[str], start: int, end: int) -> tuple[str, ...]:
    """The sites from one position to another, in the route's own direction."""
    return tuple(route[start : end + 1]) if start <= end else (*route[start:], *route[: end + 1])
