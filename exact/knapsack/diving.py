"""Designs from the LP, by diving: take the rings that it uses most, price again for the rest, and so on.

Most dives keep the best design's rings of least reduced cost, as Caprara, Fischetti and Toth (1999) do.
"""

from collections.abc import Generator

import numpy as np

from sonet.exact.knapsack.generation import RingGeneration
from sonet.exact.knapsack.pricing import Found
from sonet.model.design import Design
from sonet.model.result import NO_DESIGN
from sonet.problems.priced import cost_of, design_in_slots, slots_of
from sonet.running.board import Board, Task

NAME = "dive"
_UNPLACED = -1
# A step takes this share of the LP's rings, and any that it uses all but wholly. The first dive is hastier.
_TAKEN, _TAKEN_AT_FIRST, _WHOLE = 0.04, 0.12, 0.95
# The LP's step and the noise on reduced costs are in typical prices. That on a ring's usage is a share of it.
_STEP, _SHAKE, _NOISE = 0.06, 0.6, 0.2
# The chance that a dive starts from nothing. Otherwise it frees between these shares of the demands.
_AFRESH, _FREED = 0.06, (0.2, 0.75)
# From nothing, a dive of more rings than this takes the large ones early, so that small ones can fill in around them.
_MANY_RINGS = 20


class Diving:
    def __init__(self, board: Board, seed: int, number: int) -> None:
        self.board, self.rng, self.dives = board, np.random.default_rng([seed, number, 1]), 0

    def task(self) -> Task:
        board, network = self.board, self.board.network
        generation = RingGeneration(network, self._whole_design(), self.rng, is_relaxed=False)
        yield from generation.open()
        lp, is_free, best, best_cost = generation.lp, generation.is_free, None, NO_DESIGN
        level, prices, surpluses = lp.level.copy(), lp.prices, lp.surpluses
        while True:
            if self.dives and board.cost < best_cost and (leader := self._whole_design()):
                best, best_cost = leader, cost_of(network, leader)
            placed = np.full(lp.demands, _UNPLACED)
            if best is not None and self.rng.random() > _AFRESH:
                lp.add(rings := generation.rings_of(best))
                reduced = (rings.cost + surpluses[rings.tariff] - lp.by_ring(prices, rings)) / generation.typical_price
                placed = np.where(self._stays(rings, reduced), slots_of(network, best)[is_free], _UNPLACED)
            lp.level[:], slot_of = level, network.all_tariffs.kept_on - network.all_tariffs.types
            slot_of[is_free] = yield from self._dive(generation, placed)
            design, self.dives = design_in_slots(network, slot_of), self.dives + 1
            cost = cost_of(network, design) if design.ring_count <= network.max_rings else NO_DESIGN
            if cost <= min(best_cost, NO_DESIGN - 1):
                best, best_cost = design, cost
            if cost < board.cost:
                board.offer(design, NAME)

    def _whole_design(self) -> Design | None:
        """The board's, unless it splits a demand. Dives never do."""
        design = self.board.design
        return design if design is not None and len(design.item) == self.board.network.items else None

    def _stays(self, rings: Found, reduced_costs: np.ndarray) -> np.ndarray:
        """By demand."""
        doubt, shaken = np.zeros(len(rings.edge)), self.rng.normal(reduced_costs, _SHAKE)
        doubt[rings.edge] = np.repeat(shaken, np.diff(rings.first))
        return doubt < np.quantile(doubt, 1 - self.rng.uniform(*_FREED))

    def _dive(self, generation: RingGeneration, slot_of: np.ndarray) -> Generator[None, None, np.ndarray]:
        lp, tariffs = generation.lp, self.board.network.all_tariffs
        is_open, is_on_offer = np.split(lp.is_open, [lp.demands])
        is_open[:], is_on_offer[:] = slot_of == _UNPLACED, 1
        is_on_offer[tariffs.types + slot_of[(slot_of != _UNPLACED) & (slot_of < tariffs.existing)]] = 0
        next_slot = max(tariffs.existing, slot_of.max() + 1)
        for _ in range(2):
            yield from generation.round(2 * _STEP)
        favours_large = is_open.all() and lp.usage.sum() > _MANY_RINGS
        while is_open.any():
            yield from generation.round(_STEP)
            generation.solve(_STEP, 6)
            wanted, was_open = max(1, (_TAKEN if self.dives else _TAKEN_AT_FIRST) * lp.usage.sum()), is_open > 0
            merit = lp.usage * (1 + _NOISE * self.rng.random(len(lp.usage)))
            if favours_large:
                merit = np.where(lp.usage < _WHOLE, merit * np.sqrt(np.maximum(lp.by_ring(is_open), 1)), np.inf)
            for ring in np.argsort(-merit, kind="stable"):
                if wanted <= 0 and lp.usage[ring] < _WHOLE:
                    break
                tariff, edges = lp.pool.tariff[ring], lp.pool.edge[lp.pool.first[ring] : lp.pool.first[ring + 1]]
                edges = edges[was_open[edges]]
                if len(edges) and is_open[edges].all() and is_on_offer[tariff]:
                    is_new = tariff < tariffs.types
                    slot_of[edges], is_open[edges] = next_slot if is_new else tariff - tariffs.types, 0
                    is_on_offer[tariff], next_slot, wanted = is_new, next_slot + 1, wanted - 1
        return slot_of
