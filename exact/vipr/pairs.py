"""Branching on whether two items share a ring, though the model has no variable that says so.

An item's ring has a place in the order of rings, which is linear in the item's variables. Splitting on the difference
of two items' places gives three cases: earlier, the same, and later.
"""

from collections.abc import Callable
from fractions import Fraction

from sonet.exact.vipr.derivation import ProofRow, Weighted
from sonet.exact.vipr.model import PlainModel

# Rows that hold in a case, each for one ring.
RingRows = list[tuple[int, ProofRow]]


def refute_both_ways(
    model: PlainModel,
    pair: tuple[int, int],
    together: Callable[[RingRows], ProofRow],
    apart: Callable[[RingRows], ProofRow],
) -> ProofRow:
    """Each of the two functions refutes its case, given the rows that describe it."""
    derivation, (one, other) = model.derivation, sorted(pair, key=model.place.__getitem__)
    difference = {holds: model.place[ring] for ring, holds in model.holds[one].items() if model.place[ring]}
    difference |= {holds: -model.place[ring] for ring, holds in model.holds[other].items() if model.place[ring]}
    earlier, not_earlier = derivation.split(difference, -1)
    not_later, later = derivation.split(difference, 0)
    if_same = together(_together(model, one, other, not_later, not_earlier))
    # With that case refuted, the rows that keep the two apart need no assumption.
    rows = []
    for ring in model.holds[one]:
        if_earlier = derivation.join(_apart(model, one, other, earlier, ring), earlier, if_same, not_earlier)
        rows.append((ring, derivation.join(if_earlier, not_later, _apart(model, other, one, later, ring), later)))
    return apart(rows)


def _apart(model: PlainModel, one: int, other: int, is_earlier: ProofRow, ring: int) -> ProofRow:
    both = {model.holds[one][ring]: 1, model.holds[other][ring]: 1}
    small, place = Fraction(1, len(model.rings)), model.place[ring]
    rows: Weighted = [(small, is_earlier), (1 - place * small, model.once[one]), (1 + place * small, model.once[other])]
    return model.derivation.derive(both, 1, rows)


def _together(model: PlainModel, one: int, other: int, not_later: ProofRow, not_earlier: ProofRow) -> RingRows:
    rings, rows = list(model.holds[other]), []
    forward = [_by_then(model, one, other, not_later, ring) for ring in rings]
    backward = [_by_then(model, other, one, not_earlier, ring) for ring in rings]
    for first, second, so_far, reverse in ((one, other, forward, backward), (other, one, backward, forward)):
        for at, ring in enumerate(rings):
            before: Weighted = [(1, reverse[at - 1])] if at else []
            terms = _lead(model, second, first, [ring])
            rows.append((ring, model.derivation.derive(terms, 0, [(1, so_far[at]), *before])))
    return rows


def _by_then(model: PlainModel, first: int, second: int, is_no_later: ProofRow, ring: int) -> ProofRow:
    """If `second` is on this ring or an earlier one, then so is `first`."""
    small, place = Fraction(1, len(model.rings)), model.place[ring]
    terms = _lead(model, second, first, model.rings[: place + 1])
    weights = (small, is_no_later), (-(place + 1) * small, model.once[first]), (1 + place * small, model.once[second])
    return model.derivation.derive(terms, 0, [*weights])


def _lead(model: PlainModel, one: int, other: int, rings: list[int]) -> dict[int, int]:
    """Return the one's variables less the other's, on these rings."""
    signed = ((model.holds[one], 1), (model.holds[other], -1))
    return {holds[ring]: sign for holds, sign in signed for ring in rings if ring in holds}
