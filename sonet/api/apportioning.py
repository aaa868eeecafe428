"""Saying which of a given design's traffic is live and which is new. Its own marks may be for another question."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from sonet.base.amounts import exact_sum, tidy
from sonet.model.lots import NEW
from sonet.model.question import Question
from sonet.model.result import Ring


class _Strand(NamedTuple):
    """Some of a pair's traffic: one demand of one ring, or with hubs a chain of them."""

    places: list[tuple[int, int]]  # each a ring, and a position among its demands
    shares: dict[int, Decimal]  # by `Ring.live`. What no live traffic claims is NEW


def apportioned(question: Question, rings: Sequence[Ring], labels: Sequence[str]) -> list[Ring]:
    """Return the rings with a demand for each live part and each new part, and without their circuits."""
    if not question.live and not any(ring.live for ring in rings):
        return [replace(ring, circuits=()) for ring in rings]
    strands = _strands_of(rings, bool(question.hubs))
    numbered = sorted(enumerate(question.live, 1), key=lambda each: -each[1].amount)
    for must_be_home in (True, False):
        waiting = []
        for number, carriage in numbered:
            home, amount = sorted(leg.ring for leg in carriage.legs), carriage.amount
            roomy = [each for each in strands[carriage.pair] if each.shares[NEW] >= amount]
            roomy = [each for each in roomy if not must_be_home or sorted(labels[at] for at, _ in each.places) == home]
            if strand := min(roomy, key=lambda each: _misfit(each, rings, number, amount), default=None):
                strand.shares.update({number: amount, NEW: strand.shares[NEW] - amount})
            else:
                waiting.append((number, carriage))
        numbered = waiting
    shares_at = {place: strand.shares for own in strands.values() for strand in own for place in strand.places}
    return [_parted(ring, [shares_at[at, each] for each in range(len(ring.demands))]) for at, ring in enumerate(rings)]


def _strands_of(rings: Sequence[Ring], has_hubs: bool) -> dict[frozenset[str], list[_Strand]]:
    strands: dict[frozenset[str], dict[object, _Strand]] = defaultdict(dict)
    for number, ring in enumerate(rings):
        for at, ((source, target, amount), ends) in enumerate(zip(ring.demands, ring.ends, strict=True)):
            is_leg = has_hubs and {*ends} != {source, target}
            key = (ring.live[at] if ring.live else NEW, amount, None if is_leg else (number, at))
            strands[frozenset((source, target))].setdefault(key, _Strand([], {NEW: amount})).places.append((number, at))
    return defaultdict(list, {pair: [*own.values()] for pair, own in strands.items()})


def _misfit(strand: _Strand, rings: Sequence[Ring], number: int, amount: Decimal) -> tuple[Decimal, bool]:
    ring, at = strand.places[0]
    return strand.shares[NEW] - amount, rings[ring].live[at : at + 1] != (number,)


def _parted(ring: Ring, shares: Sequence[dict[int, Decimal]]) -> Ring:
    """New traffic of one pair that takes the same leg becomes one demand."""
    pieces: dict[tuple[object, ...], list[tuple[int, int, Decimal]]] = defaultdict(list)
    for at, (own, demand, ends) in enumerate(zip(shares, ring.demands, ring.ends, strict=True)):
        for live, amount in (each for each in own.items() if each[1]):
            pieces[demand[:2], live, ends, ring.paths[at : at + 1]].append((at, live, amount))
    firsts = [alike[0][0] for alike in pieces.values()]
    amounts = (tidy(exact_sum(amount for *_, amount in alike)) for alike in pieces.values())
    return replace(
        ring,
        demands=tuple(ring.demands[at]._replace(amount=amount) for at, amount in zip(firsts, amounts, strict=True)),
        live=tuple(alike[0][1] for alike in pieces.values()),
        legs=tuple(ring.legs[at] for at in firsts if ring.legs),
        paths=tuple(ring.paths[at] for at in firsts if ring.paths),
        circuits=(),
    )
