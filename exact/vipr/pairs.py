"""Branching on whether two items share a ring, though the model has no variable that says so.

An item's ring has a place in the order of rings, which is linear in the item's variables. Splitting on the difference
of two items' places gives three cases: earlier, the same, and later.
"""

from collections.abc import Callable
from fractions import Fraction

from sonet.exact.vipr.derivation import ProofRow, Weighted, negated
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
    rows = []
    for first, second, ordered, reverse in ((one, other, not_later, not_earlier), (other, one, not_earlier, not_later)):
        before: Weighted = []
        for ring in model.holds[other]:
            terms = _on(model, second, [ring]) | dict(negated(_on(model, first, [ring])))
            so_far = _by_then(model, first, second, ordered, ring)
            rows.append((ring, model.derivation.derive(terms, 0, [(1, so_far), *before])))
            before = [(1, _by_then(model, second, first, reverse, ring))]
    return rows


def _by_then(model: PlainModel, first: int, second: int, is_no_later: ProofRow, ring: int) -> ProofRow:
    """If `second` is on this ring or an earlier one, then so is `first`."""
    small, place = Fraction(1, len(model.rings)), model.place[ring]
    rings = model.rings[: place + 1]
    terms = _on(model, second, rings) | dict(negated(_on(model, first, rings)))
    weights = (small, is_no_later), (-(place + 1) * small, model.once[first]), (1 + place * small, model.once[second])
    return model.derivation.derive(terms, 0, [*weights])


def _on(model: PlainModel, item: int, rings: list[int]) -> dict[int, int | Fraction]:
    return {model.holds[item][ring]: 1 for ring in rings if ring in model.holds[item]}
