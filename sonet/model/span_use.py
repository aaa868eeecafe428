"""What a design on a map asks of each span: its load on each ring, and pairs of fibres."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from sonet.base.amounts import EXACT, tidy
from sonet.model.describing import ring_labels, type_of
from sonet.model.fibres import Span, spans_along
from sonet.model.result import Result, Ring


class SpanUse(NamedTuple):
    span: Span
    pairs: int  # of fibres. A four-fibre BLSR takes two, and any other ring one
    new_pairs: int
    rings: list[str]


def loads_by_span(ring: Ring) -> list[tuple[str, str, Decimal]]:
    """For a BLSR, in the order of its route."""
    loads: dict[frozenset[str], Decimal] = defaultdict(Decimal)
    for demand, path in zip(ring.demands, ring.paths, strict=True):
        for span in map(frozenset, pairwise(path)):
            loads[span] = EXACT.add(loads[span], demand.amount)
    return [(a, z, tidy(loads[frozenset((a, z))])) for a, z in spans_along(ring.route)]


def uses_of(result: Result) -> list[SpanUse]:
    """Of every span, by the rings that carry traffic."""
    pairs, new_pairs, rings = Counter[frozenset[str]](), Counter[frozenset[str]](), defaultdict(list)
    for label, ring in zip(ring_labels(result), result.rings, strict=True):
        count = 2 if type_of(result, ring).protection == "blsr4" else 1
        for span in map(frozenset, spans_along(ring.route)):
            pairs[span], new_pairs[span] = pairs[span] + count, new_pairs[span] + count * (not ring.existing)
            rings[span].append(label)
    return [SpanUse(span, pairs[key := frozenset(span[:2])], new_pairs[key], rings[key]) for span in result.fibres]
