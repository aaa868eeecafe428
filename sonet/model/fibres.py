"""The fibre map: its spans, and the routes that rings follow on it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import count, pairwise
from math import cos, radians
from typing import Any, NamedTuple

from sonet.base import limits
from sonet.base.amounts import plain, tidy, to_decimal, whole_number
from sonet.base.errors import InputError, counted, quoted
from sonet.model.blocks import Site, folded
from sonet.model.spellings import nearest_spelling
from sonet.model.traffic import checked_name, name_order


class Span(NamedTuple):
    """Two-way fibre between the sites `a` and `z`. On a map without lengths, each `km` is 0.

    The spans of each group in `risk` fail together, so no new ring has two of them. New rings take at most `spare`
    fibres, if that is given.

    In a result, a second duct between two sites is two spans, which meet at a site such as "A/B duct 2".

    >>> fibres = [sonet.Span("A", "B", 12), sonet.Span("B", "C", 7.5), sonet.Span("C", "A", 9)]
    """

    a: str
    z: str
    km: Decimal = Decimal(0)
    risk: tuple[str, ...] = ()
    spare: int | None = None


class Position(NamedTuple):
    """Where a site is drawn: its longitude and latitude, or its place on a plane. No answer depends on it."""

    site: str
    x: float
    y: float


def spans_of(records: Iterable[tuple[Mapping[str, Any], str]]) -> tuple[Span, ...]:
    """Each record comes with its place, for the error. It may name its "duct".

    Two spans between the same sites are two ducts, unless one is the other written the other way round.
    """
    spans, places = list[Span](), dict[tuple[Span, object], str]()
    unmirrored: dict[tuple[Span, object], list[int]] = defaultdict(list)
    for fields, place in records:
        a, z = (checked_name(fields.get(end), place) for end in "az")
        km = tidy(to_decimal(0 if fields.get("km") is None else fields["km"], f"{place}: the length"))
        if a == z:
            raise InputError(f"{place}: the span leads from {quoted(a)} to itself.")
        spare = None if fields.get("spare") is None else whole_number(fields["spare"], f"{place}: spare", 0)
        span, duct = Span(a, z, km, _groups_in(fields.get("risk"), place), spare), fields.get("duct")
        if mirrors := unmirrored[Span(z, a, km), duct]:
            at = mirrors.pop()
            spans[at] = _with_limits_of(spans[at], span, place)
            continue
        unmirrored[Span(a, z, km), duct].append(len(spans))
        places[Span(a, z, km), duct] = place
        spans.append(span)
        if len(spans) > limits.SPANS:
            raise InputError(f"{place}: the map has more than the limit of {limits.SPANS:,} spans.")
    if len(sites_of(spans)) > 2:
        _require_no_two_lengths({key: places[key] for key, left in unmirrored.items() if left})
    if len(spans := with_joints(spans)) > limits.SPANS:
        raise InputError(f"The map has more than the limit of {limits.SPANS:,} spans, as a further duct takes two.")
    return tuple(spans)


def _groups_in(risk: object, place: str) -> tuple[str, ...]:
    groups = [each.strip() for each in risk.split(";") if each.strip()] if isinstance(risk, str) else risk or ()
    if not isinstance(groups, list | tuple):
        raise InputError(f"{place}: the risk is a list of groups, not {quoted(risk)}.")
    return tuple(sorted({checked_name(group, place) for group in groups}))


def _with_limits_of(span: Span, mirror: Span, place: str) -> Span:
    if len({span.spare, mirror.spare} - {None}) > 1:
        raise InputError(
            f"{place}: the span {quoted(mirror.a)} - {quoted(mirror.z)} has {mirror.spare} spare fibres, but "
            f"{span.spare} the other way round. Give one number."
        )
    spare = mirror.spare if span.spare is None else span.spare
    return span._replace(risk=tuple(sorted({*span.risk, *mirror.risk})), spare=spare)


def _require_no_two_lengths(unmirrored: Mapping[tuple[Span, object], str]) -> None:
    """If every span is also listed from its other end, two lengths are more likely two measurements than two ducts."""
    lengths = {(a, z, duct): km for (a, z, km, *_), duct in unmirrored}
    if lengths and all((z, a, duct) in lengths for a, z, duct in lengths):
        ((a, z, km, *_), duct), place = [*unmirrored.items()][-1]
        raise InputError(
            f"{place}: the span {quoted(a)} - {quoted(z)} is {plain(km)} km, but {plain(lengths[z, a, duct])} km the "
            "other way round. Give one length. If they are two ducts, write both the same way round."
        )


def with_joints(spans: Sequence[Span]) -> list[Span]:
    """Each duct between two sites, but for the shortest, gets a site of its own. So a route can say which it takes."""
    ducts: dict[frozenset[str], list[Span]] = {}
    for span in spans:
        ducts.setdefault(frozenset(span[:2]), []).append(span)
    joined, taken = list[Span](), set(sites_of(spans))
    for parallel in ducts.values():
        shortest, *others = sorted(parallel, key=lambda span: span.km)
        a, z = sorted(shortest[:2], key=name_order)
        names = (name for number in count(2) if (name := _joint(a, z, number)) not in taken)
        joined.append(shortest)
        for duct, joint in zip(others, names, strict=False):
            taken.add(joint)
            joined += [duct._replace(a=a, z=joint), Span(joint, z)]
    return joined


def _joint(a: str, z: str, number: int) -> str:
    longest = limits.NAME_LENGTH // 2 - 10
    return f"{a[:longest]}/{z[:longest]} duct {number}"


def is_joint(site: str) -> bool:
    """Whether it only stands for a further duct."""
    return re.fullmatch(r".+/.+ duct [0-9]+", site, re.DOTALL) is not None


def closed(route: Sequence[str], lengths: Mapping[frozenset[str], object]) -> tuple[str, ...]:
    """A route of two sites goes out by one duct, and back by a second if there is one."""
    if len(route) != 2:
        return tuple(route)
    joint = _joint(min(route, key=name_order), max(route, key=name_order), 2)
    return (*route, joint) if frozenset((route[0], joint)) in lengths else tuple(route)


def sites_of(fibres: Sequence[Span]) -> list[str]:
    return list(dict.fromkeys(site for span in fibres for site in span[:2]))


def lengths_of(fibres: Sequence[Span]) -> dict[frozenset[str], Decimal]:
    return {frozenset(span[:2]): span.km for span in fibres}


def on_a_plane(positions: Sequence[Position]) -> dict[str, tuple[float, float]]:
    """Coordinates that could be degrees are narrowed, as the meridians are at their mean latitude."""
    are_degrees = bool(positions) and all(abs(x) <= 360 and abs(y) < 90 for _, x, y in positions)
    narrowing = cos(radians(sum(y for *_, y in positions) / len(positions))) if are_degrees else 1
    return {site: (x * narrowing, y) for site, x, y in positions}


def spans_along(route: Sequence[Site]) -> list[tuple[Site, Site]]:
    """The last leads back to the first site."""
    return list(pairwise([*route, *route[:1]]))


def spans_in_any_order(route: Sequence[Site]) -> frozenset[frozenset[Site]]:
    """The same for every listing of one cycle."""
    return frozenset(map(frozenset, spans_along(route)))


def path_along(route: Sequence[Site], source: Site, target: Site, is_forward: bool) -> tuple[Site, ...]:
    """Forward is the order in which the route lists its sites."""
    if not is_forward:
        return path_along(route, target, source, True)[::-1]
    start, end = route.index(source), route.index(target)
    return tuple(route[start : end + 1]) if start < end else (*route[start:], *route[: end + 1])


def listed_from(route: Sequence[str], first: str) -> tuple[str, ...]:
    """The same cycle, towards whichever neighbour comes first by name."""
    rest = (*route[route.index(first) + 1 :], *route[: route.index(first)])
    return (first, *(rest if name_order(rest[0]) < name_order(rest[-1]) else rest[::-1]))


def is_same_way(route: Sequence[Site], other: Sequence[Site]) -> bool:
    """For two listings of one cycle."""
    return other[other.index(route[1]) - 1] == route[0]


def route_of_arcs(arcs: Iterable[Sequence[int]]) -> tuple[int, ...]:
    """Return the cycle that the arcs form, from its lowest site. If they form a path, return that folded."""
    following, route = {arc[0]: arc[1] for arc in arcs}, list[int]()
    starts = following.keys() - following.values()
    site = min(starts or following, default=-1)
    while site in following:
        route.append(site)
        site = following.pop(site)
    return folded([*route, site]) if starts else tuple(route)


def is_spur(route: Sequence[Site], bridges: Collection[frozenset[Site]]) -> bool:
    """Return whether it is a path of those spans, which lie on no cycle."""
    return len(set(route)) == len(route) > 1 and all(frozenset(span) in bridges for span in pairwise(route))


def route_fault(route: Sequence[str], lengths: Mapping[frozenset[str], object]) -> str | None:
    """Why it is no cycle of the map. The words follow a ring's name."""
    if len(route) < 3:
        return 'needs a route of three sites or more, such as "A > B > C"'
    if len(set(route)) < len(route):
        return f"has a route that passes {quoted(Counter(route).most_common(1)[0][0])} twice"
    for one, other in spans_along(route):
        if frozenset((one, other)) not in lengths:
            return f"has a route from {quoted(one)} to {quoted(other)}, where the map has no span"
    return None


def only_route(fibres: Sequence[Span]) -> tuple[str, ...]:
    """The sites in order if the map is a single loop, and otherwise nothing."""
    neighbours: dict[str, list[str]] = {}
    for a, z, *_ in fibres:
        neighbours.setdefault(a, []).append(z)
        neighbours.setdefault(z, []).append(a)
    if not fibres or any(len(each) != 2 for each in neighbours.values()):
        return ()
    route = [*fibres[0][:2]]
    while (following := next(each for each in neighbours[route[-1]] if each != route[-2])) != route[0]:
        route.append(following)
    return tuple(route) if len(route) == len(neighbours) else ()


def require_on_map(names: Sequence[str], fibres: Sequence[Span]) -> None:
    """`names` are the sites with traffic."""
    sites = sites_of(fibres)
    if missing := sorted(set(names) - set(sites)):
        nearest = nearest_spelling(missing[0], [*sorted(set(sites) - set(names)), *sites])
        others = f" It also lacks {counted(len(missing) - 1, 'other site')}." * (len(missing) > 1)
        raise InputError(
            f"The site {quoted(missing[0])} has traffic, but is not on the map in --fibres. "
            f"The nearest spelling there is {quoted(nearest)}.{others}"
        )
