"""What a design on a map asks of each span: its load on each ring, and pairs of fibres."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from sonet.base.amounts import EXACT, tidy
from sonet.model.fibres import Span, spans_along
from sonet.model.labels import ring_labels, type_of
from sonet.model.result import Result, Ring


class SpanUse(NamedTuple):
    span: Span
    pairs: int  # of fibres. A four-fibre BLSR or a linear system takes two, and any other ring one
    new_pairs: int
    rings: list[str]


def loads_by_section(ring: Ring) -> list[tuple[str, str, Decimal]]:
    """A BLSR's load from each ADM to the next, in the order of its route. Each span on the way carries that."""
    nodes, place = set(ring.nodes), {site: at for at, site in enumerate(ring.route)}
    sections = spans_along([site for site in ring.route if site in nodes])
    loads = [Decimal(0)] * len(sections)
    for demand, path in zip(ring.demands, ring.paths, strict=True):
        is_forward = place[path[1]] == (place[path[0]] + 1) % len(place)
        start, end = (place[path[0]], place[path[-1]]) if is_forward else (place[path[-1]], place[path[0]])
        for at, (site, _) in enumerate(sections):
            if (place[site] - start) % len(place) < (end - start) % len(place):
                loads[at] = EXACT.add(loads[at], demand.amount)
    return [(a, z, tidy(load)) for (a, z), load in zip(sections, loads, strict=True)]


def uses_of(result: Result) -> list[SpanUse]:
    """Of every span, by the rings that carry traffic."""
    by_route: dict[tuple[tuple[str, ...], bool], list[tuple[str, int, bool]]] = defaultdict(list)
    for label, ring in zip(ring_labels(result), result.rings, strict=True):
        pair_count = 2 if ring.linear or type_of(result, ring).protection == "blsr4" else 1
        by_route[ring.route, ring.linear].append((label, pair_count, not ring.existing))
    pairs, new_pairs = Counter[frozenset[str]](), Counter[frozenset[str]]()
    rings: dict[frozenset[str], list[str]] = defaultdict(list)
    for (route, is_linear), users in by_route.items():
        count, new_count = sum(each for _, each, _ in users), sum(each for _, each, is_new in users if is_new)
        labels = [label for label, *_ in users]
        for span in map(frozenset, pairwise(route) if is_linear else spans_along(route)):
            pairs[span], new_pairs[span] = pairs[span] + count, new_pairs[span] + new_count
            rings[span] += labels
    return [SpanUse(span, pairs[key := frozenset(span[:2])], new_pairs[key], rings[key]) for span in result.fibres]
