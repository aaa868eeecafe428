"""The knapsack cover bound as an engine: ever longer rounds that improve the prices, and an exact search after each."""

from collections.abc import Generator, Sequence
from math import ceil, sqrt
from typing import Any

import numpy as np

from sonet.compiling.watching import Loader
from sonet.exact.knapsack import covering
from sonet.exact.knapsack.offers import UNIT
from sonet.exact.knapsack.tuning import TUNING
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

# The LP's value is only near its optimum, so a rise of less than this share is noise.
_NOISE = 0.001


class KnapsackBound(Engine):
    name = "cover"

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.lp = covering.Covering(board.network, board.design, is_relaxed=True)
        self._estimate: int | None = None  # the bound that the latest prices might prove

    @classmethod
    def applies(cls, board: Board) -> bool:
        return covering.applies_to(board) and not board.network.split

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        return covering.LOADERS

    def heading(self) -> float | None:
        return super().heading() if self._estimate is None else self._estimate

    def task(self, thread: int) -> Task:
        board, effort, idle = self.board, 1, 0
        yield from self.lp.open()
        yield from self._prove_in_turn(TUNING.cuts[:2], effort)
        while idle < TUNING.idle_rounds:
            step = TUNING.step / sqrt(effort)
            yield from self.lp.rounds([step] * TUNING.rounds, 2 * effort)
            for _ in range(TUNING.rounds // 2 * effort):
                yield from self.lp.solve(step / 2)
            self._estimate = ceil(self._value() * (1 - _NOISE))
            idle = 0 if self._estimate > board.certified_bound else idle + 1
            yield from self._prove_in_turn(TUNING.cuts, effort)
            effort *= 2

    def prove(self, cut: float, slices: float) -> Generator[None, None, tuple[int, dict[str, Any]] | None]:
        """Return a bound and its certificate, from the prices less this share. None means that the slices ran out."""
        lp, offers, network = self.lp, self.lp.offers, self.board.network
        rounding = lp.demands + 2  # the checker rounds each demand's weight up by less than 1
        # An existing ring's threshold starts from the best of its rings in the pool.
        prices, threshold = np.floor(lp.prices * (1 - cut)), np.zeros(len(offers.room))
        np.maximum.at(threshold, lp.columns.tariff, lp.columns.sums(prices) - lp.matrix.cost)
        threshold[: offers.types] = np.maximum(offers.ring_cost - rounding, -2 * offers.adm_cost)[: offers.types]
        outcome = yield from lp.pricer.search(prices, threshold, is_exact=True, slices=slices)
        lp.add(outcome.rings)
        if not outcome.has_ended:
            return None
        tariffs, whole_prices = network.all_tariffs, np.zeros(network.items, np.int64)
        whole_prices[lp.is_free] = outcome.price
        surpluses = outcome.threshold[offers.types :].astype(np.int64) + rounding
        for_kept = offers.adm_cost.astype(np.int64) @ (offers.is_paid & ~tariffs.installed).sum(axis=1)
        bound = max(0, -(-int(whole_prices.sum() - surpluses.sum() + for_kept) * tariffs.dearest_adm // UNIT))
        fields = {"prices": whole_prices.tolist(), "surpluses": surpluses.tolist()}
        proof = certificate("knapsack-cover", scale=UNIT, steps=tariffs.dearest_adm, **fields)
        return NO_DESIGN if bound > cost_ceiling(network) else bound, proof

    def _value(self) -> float:
        """Return the LP's value in price steps."""
        return self.lp.value * self.board.network.all_tariffs.dearest_adm / UNIT

    def _prove_in_turn(self, cuts: tuple[float, ...], effort: int) -> Task:
        """Go on until one takes too long."""
        for cut in cuts:
            if self._value() * (1 - cut) > self.board.certified_bound:
                if (
                    proved := (yield from self.prove(cut, effort * (TUNING.proof_slices + self.lp.demands / 2)))
                ) is None:
                    return
                self.bound = max(self.bound, proved[0])
                self.board.raise_bound(proved[0], self.name, proved[1])
