"""Exact pricing by an algorithm portfolio (Gomes and Selman, 2001): whichever search ends first.

Going by width wins on near-equal demands, and sharing out costs where a few nodes have most of the traffic. Either
can be a hundred times the quicker, so on dense traffic both run.
"""

import time

import numpy as np

from sonet.exact.bp import exact_pricing, width_pricing
from sonet.exact.bp.case import Blocks
from sonet.exact.bp.formulation import RingFormulation

# The last winner gets this many times as long as the other, and a head start.
_FAVOUR, _HEAD_START_SECONDS = 3, 0.002


class PricingPortfolio:
    """Once it has ended, `ring` passes the threshold, or is None if no ring does."""

    def __init__(
        self, form: RingFormulation, blocks: Blocks, profit: np.ndarray, cost: np.ndarray, threshold: float, work: int
    ) -> None:
        self._form, self.is_by_width = form, False
        self.ring: np.ndarray | None = None
        modules = (exact_pricing, width_pricing) if form.is_dense else (exact_pricing,)
        self._searches = [each.look_for_ring(blocks, profit, cost, threshold, work) for each in modules]
        self._seconds = [_HEAD_START_SECONDS * (at != form.last_went_by_width) for at in range(len(modules))]

    def advance(self) -> bool:
        """One slice. Returns whether it has ended."""
        turn, began = self._seconds.index(min(self._seconds)), time.perf_counter()
        try:
            self.ring = next(self._searches[turn])
            has_ended = self.ring is not None
        except StopIteration:
            has_ended = True
        self._seconds[turn] += (time.perf_counter() - began) / (_FAVOUR if turn == self._form.last_went_by_width else 1)
        if has_ended:
            self.is_by_width = self._form.last_went_by_width = bool(turn)
        return has_ended
