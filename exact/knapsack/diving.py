"""Designs from the LP, by diving: take the rings that it uses most, price again for the rest, and so on.

Most dives keep the best design's rings of least reduced cost, as Caprara, Fischetti and Toth (1999) do.
"""

from collections.abc import Generator, Sequence

import numpy as np

from sonet.compiling.watching import Loader
from sonet.exact.knapsack import covering
from sonet.exact.knapsack.covering import Covering
from sonet.exact.knapsack.tuning import TUNING
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.problems.priced import cost_of, design_in_slots, slots_of
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

_UNPLACED = -1


class Diving(Engine):
    """Each thread has an LP of its own. Dives never split a demand."""

    name, is_prover = "dive", False

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.threads, self.dives = options.threads, 0
        self._has_led = False

    @classmethod
    def applies(cls, board: Board) -> bool:
        return covering.applies_to(board) and not board.network.all_tariffs.is_closed.any()

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        return covering.LOADERS

    def has_work_for(self, thread: int) -> bool:
        """A second LP is worth its opening rounds only once a dive has led."""
        return thread == 0 or self._has_led

    def task(self, thread: int) -> Task:
        board, network, rng = self.board, self.board.network, np.random.default_rng([self.options.seed, thread, 1])
        lp, tariffs = Covering(network, self._whole_design(), is_relaxed=False), network.all_tariffs
        yield from lp.open()
        level, prices, surpluses = lp.level.copy(), lp.prices, lp.surpluses
        best, best_cost = None, NO_DESIGN
        while True:
            if self.dives and board.cost < best_cost and (leader := self._whole_design()):
                best, best_cost = leader, cost_of(network, leader)
            placed = np.full(lp.demands, _UNPLACED)
            if best is not None and rng.random() > TUNING.afresh:
                rings, doubt = lp.rings_of(best), np.zeros(lp.demands)
                lp.add(rings)
                reduced_cost = lp.costs_of(rings) + surpluses[rings.tariff] - rings.sums(prices)
                doubt[rings.member] = rng.normal(reduced_cost / lp.typical_price, TUNING.shake)[rings.owner]
                stays = doubt < np.quantile(doubt, 1 - rng.uniform(*TUNING.freed))
                placed[stays] = slots_of(network, best)[lp.is_free][stays]
            lp.level[:], slot_of = level, tariffs.kept_on - tariffs.types
            slot_of[lp.is_free] = yield from self._dive(lp, placed, rng)
            design, self.dives = design_in_slots(network, slot_of), self.dives + 1
            if design.ring_count <= network.max_rings and (cost := cost_of(network, design)) <= best_cost:
                best, best_cost, self.cost = design, cost, min(self.cost, cost)
                if cost < board.cost:
                    board.offer(design, self.name)
                    self._has_led = True

    def _whole_design(self) -> Design | None:
        design = self.board.design
        return design if design is not None and len(design.item) == self.board.network.items else None

    def _dive(self, lp: Covering, slot_of: np.ndarray, rng: np.random.Generator) -> Generator[None, None, np.ndarray]:
        """Give a slot to each demand that has none. A placed demand's row has a factor of 0."""
        tariffs, is_open, is_on_offer = self.board.network.all_tariffs, lp.factor[: lp.demands], lp.is_on_offer
        is_open[:], is_on_offer[:] = slot_of == _UNPLACED, True
        is_on_offer[tariffs.types + slot_of[(slot_of != _UNPLACED) & (slot_of < tariffs.existing)]] = False
        next_slot = max(tariffs.existing, slot_of.max() + 1)
        yield from lp.rounds([2 * TUNING.dive_step] * 2)
        favours_large = is_open.all() and lp.usage.sum() > TUNING.many_rings
        while is_open.any():
            yield from lp.rounds([TUNING.dive_step])
            yield from lp.solve(TUNING.dive_step)
            rings, usage, was_open = lp.columns, lp.usage, is_open > 0
            wanted = max(1, (TUNING.taken if self.dives else TUNING.taken_at_first) * usage.sum())
            merit = usage * (1 + TUNING.noise * rng.random(len(usage)))
            if favours_large:
                merit = np.where(usage < TUNING.whole, merit * np.sqrt(rings.sums(is_open).clip(1)), np.inf)
            for ring in np.argsort(-merit, kind="stable"):
                if wanted <= 0 and usage[ring] < TUNING.whole:
                    break
                tariff, edges = rings.tariff[ring], rings.member[rings.first[ring] : rings.first[ring + 1]]
                edges = edges[was_open[edges]]
                if len(edges) and is_open[edges].all() and is_on_offer[tariff]:
                    is_new = is_on_offer[tariff] = tariff < tariffs.types
                    slot_of[edges] = next_slot if is_new else tariff - tariffs.types
                    is_open[edges] = 0
                    next_slot += 1
                    wanted -= 1
        return slot_of
