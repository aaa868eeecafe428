"""Proving a subproblem's bound: a master's duals become a leaf of the certificate, and exact pricing tests it."""

from collections.abc import Callable, Generator
from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.formulation import TOLERANCE
from sonet.exact.bp.pricing import Pricing
from sonet.exact.bp.rows import Duals, Rows
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.pool import Columns

# A dear unit of cost lowers the resolution, so that it stays below this.
_LARGEST_UNIT = 2**31
# Duals and the scale may be this many times the resolution. More would overflow the checker.
_HEADROOM = 16
_LP_TOLERANCE_UNITS = 32
# The share of what the duals prove beyond the bound that goes to raise thresholds.
_TO_THRESHOLDS = 0.8
Leaf = dict[str, Any]


class LeafProver:
    """`bound` is proved for the subproblem. `on_proof` is called with each higher one, and with its leaf."""

    def __init__(
        self, rows: Rows, pricing: Pricing, bound: int, wanted: Callable[[], int], on_proof: Callable[[int, Leaf], None]
    ) -> None:
        self.rows, self.pricing, self.bound, self.wanted, self._on_proof = rows, pricing, bound, wanted, on_proof
        # The open tariffs. The one that last stood in a proof's way comes first.
        self.tariffs = np.flatnonzero(rows.subproblem.admits.any(axis=1)).tolist()

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.wanted()

    def claim(self, value: float, lag: float) -> int:
        """Return the bound worth proving from a master of this value. Of fine steps, the last few take most work."""
        form, wanted = self.rows.form, self.wanted()
        reach = form.reach(value, wanted)
        if reach == wanted or not form.has_fine_steps:
            return reach
        forgone = lag * reach
        if form.bisects_bounds:
            forgone = max(forgone, TUNING.lag_of_gap * min(wanted - reach, reach / 2))
        claim = ceil(reach - forgone)
        return claim if self.is_worth_proving(claim, lag) else self.bound

    def is_worth_proving(self, claim: int, lag: float) -> bool:
        return claim > self.bound * (1 + 2 * lag)

    def attempt(self, row_duals: np.ndarray, claim: int, slices: float) -> Generator[None, None, Columns | None]:
        """Return a ring that refutes these duals, if so many slices find one. If none exists, the bound rises."""
        if (draft := draft_leaf(self.rows, row_duals, claim)) is None:
            return None
        leaf, duals = draft
        for tariff in self.tariffs:
            for ring in self.pricing.search(tariff, duals):
                if ring is not None:
                    self.tariffs.sort(key=lambda each: each != tariff)
                    return ring
                slices -= 1
                if slices <= 0:
                    return None
                yield
            leaf |= self.pricing.leaf_fields
        self.bound = claim
        self._on_proof(claim, leaf)
        return None


def draft_leaf(rows: Rows, row_duals: np.ndarray, bound: int) -> tuple[Leaf, Duals] | None:
    """Return a leaf in whole numbers, and its duals for pricing. It proves `bound` if no ring passes their threshold.

    What the duals prove beyond `bound` is spent on making pricing easier. None means that rounding left them too weak.
    """
    subproblem, form, blocks, limit = rows.subproblem, rows.form, rows.blocks, rows.form.cost_limit(bound)
    full_unit = max(1, min(form.resolution, _LARGEST_UNIT // form.cost_unit)) * form.cost_unit
    unit = full_unit / max(1, np.abs(row_duals).max() / _HEADROOM)
    whole = np.floor(row_duals * unit).astype(np.int64)
    whole[:blocks] = np.maximum(whole[:blocks], 0)
    whole[blocks] -= _LP_TOLERANCE_UNITS
    spare = _TO_THRESHOLDS * max(rows.value(row_duals) - limit - TOLERANCE / form.cost_unit, 0) * unit
    if not form.minimises_cost and whole[blocks] < 0:
        # With the ring count at its limit, a higher threshold eases pricing more than a higher scale does.
        whole[blocks] -= int(spare / subproblem.most[0, RINGS])
    if len(once := np.flatnonzero(form.counts.binding.flat[rows.places])[1:]):
        # A higher scale does nothing for ADMs that are installed.
        whole[blocks + once] -= np.int64(min(spare / 2 / len(once), unit))
    earned, steps = round(rows.value(whole.astype(float))), limit * form.cost_unit
    scale = _HEADROOM * full_unit // form.cost_unit
    if steps:
        scale = max(0, min(scale, ceil(earned / steps) - 1))
    duals = rows.duals(whole, scale)
    if earned <= scale * steps or duals.cost.min() < 0:
        return None
    prices, by_count = np.zeros(form.network.items, np.int64), rows.count_prices(whole)
    prices[subproblem.leader], by_count[0, RINGS] = whole[:blocks], 0
    leaf = {"scale": scale, "ring_price": int(whole[blocks]), "prices": prices.tolist()} | form.leaf_fields(by_count)
    # Values are whole, so the half absorbs floating-point error in the bounds of the search.
    return leaf, duals._replace(threshold=duals.threshold + 1 / 2)
