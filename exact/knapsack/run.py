"""The knapsack cover bound as a task: ever longer rounds that improve the prices, and an exact search after each."""

from collections.abc import Generator
from math import ceil

import numpy as np

from sonet.exact.knapsack.generation import RingGeneration
from sonet.exact.knapsack.offers import UNIT
from sonet.exact.knapsack.pricing import EXACT, KnapsackSearch, new_found, new_search, price_rings
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task

NAME = "cover"
# The checker takes no more nodes than this.
_MOST_NODES, _MOST_DEMANDS, _MOST_TYPES, _MOST_CELLS = 512, 5_000, 32, 500_000
# With more demands on a ring than this, a whole knapsack adds little to a fractional one, and pricing is too slow.
_MOST_PER_RING = 60
# Lower prices are far quicker to prove, so they are cut by these shares in turn: at first, and once they are refined.
_FIRST_CUTS, _CUTS = (0.12, 0.05), (0.05, 0.02, 0.0)
# A first exact search gets so many slices, and so many more for each demand.
_FIRST_SLICES = 60, 0.6
_IDLE_ROUNDS = 3


def applies_to(board: Board) -> bool:
    network, tariffs = board.network, board.network.all_tariffs
    demands = np.count_nonzero(tariffs.kept_on == FREE_TO_MOVE)
    if (
        "knapsack" not in network.family.provers
        or network.demand.max() > network.capacity
        or not 0 < demands <= _MOST_DEMANDS
    ):
        return False
    if network.nodes > _MOST_NODES or tariffs.types > _MOST_TYPES or tariffs.installed.size > _MOST_CELLS:
        return False
    return board.design is None or network.items <= _MOST_PER_RING * board.design.ring_count


class KnapsackCover:
    """`estimate` is the bound that the latest prices might prove, or None before there are any."""

    def __init__(self, board: Board, seed: int) -> None:
        self.board = board
        self.estimate: int | None = None
        self.proved = 0
        self.generation = RingGeneration(board.network, board.design, np.random.default_rng(seed), is_relaxed=True)

    def task(self) -> Task:
        board, generation, effort, idle = self.board, self.generation, 1, 0
        yield from generation.open()
        yield from self._prove_in_turn(_FIRST_CUTS, effort)
        while idle < _IDLE_ROUNDS and not board.certified:
            for _ in range(8):
                yield from generation.round(0.03 / effort**0.5, 2 * effort)
            for _ in range(4 * effort):
                generation.solve(0.015 / effort**0.5, 6)
                yield
            self.estimate = min(ceil(self._in_steps(generation.lp.value) - 1e-3), board.wanted_bound)
            idle = 0 if self.estimate > board.certified_bound * 1.001 else idle + 1
            yield from self._prove_in_turn(_CUTS, effort)
            effort *= 2

    def _in_steps(self, value: float) -> float:
        return value * self.board.network.all_tariffs.dearest_adm / UNIT

    def _prove_in_turn(self, cuts: tuple[float, ...], effort: int) -> Task:
        """Until one takes too long."""
        for cut in cuts:
            could_gain = self._in_steps(self.generation.lp.value) * (1 - cut) > self.board.certified_bound
            if could_gain and not (yield from self._prove(cut, effort)):
                return

    def _prove(self, cut: float, effort: int) -> Generator[None, None, bool]:
        search = exact_search(self.generation, cut)
        slices = effort * int(np.dot(_FIRST_SLICES, (1, len(search.price))))
        if has_ended := (yield from self.generation.run(search, slices)):
            bound, proof = proved_by(self.board.network, self.generation, search)
            if bound > self.board.certified_bound:
                self.proved = bound
                self.board.raise_bound(bound, NAME, proof)
        return has_ended


def _rounding(generation: RingGeneration) -> int:
    """The checker rounds each demand's weight up by less than 1."""
    return generation.lp.demands + 2


def exact_search(generation: RingGeneration, cut: float) -> KnapsackSearch:
    """An existing ring's threshold starts from the best of its rings in the pool."""
    lp, offers = generation.lp, generation.offers
    prices, surplus = np.floor(lp.prices * (1 - cut)), np.zeros(len(offers.room))
    np.maximum.at(surplus, lp.pool.tariff, lp.by_ring(prices) - lp.pool.cost)
    surplus[: offers.types] = np.maximum(offers.ring_cost - _rounding(generation), -2 * offers.adm_cost)[: offers.types]
    return new_search(offers, prices, surplus, EXACT, 2**62)


def proved_by(network: Network, generation: RingGeneration, search: KnapsackSearch) -> tuple[int, dict[str, object]]:
    """The bound and its certificate, from an exact search that has ended."""
    offers, tariffs, prices = generation.offers, network.all_tariffs, np.zeros(network.items, np.int64)
    prices[generation.is_free] = search.price
    surpluses = search.threshold[offers.types :].astype(np.int64) + _rounding(generation)
    for_kept = offers.adm_cost.astype(np.int64) @ (offers.is_paid & ~tariffs.installed).sum(axis=1)
    bound = max(0, -(-int(prices.sum() - surpluses.sum() + for_kept) * tariffs.dearest_adm // UNIT))
    fields = {"prices": prices.tolist(), "surpluses": surpluses.tolist()}
    proof = certificate("knapsack-cover", scale=UNIT, steps=tariffs.dearest_adm, **fields)
    return NO_DESIGN if bound > cost_ceiling(network) else bound, proof


def _toy() -> RingGeneration:
    return RingGeneration(toy_network(), None, np.random.default_rng(0), is_relaxed=True)


def load_pricing() -> None:
    generation = _toy()
    price_rings(generation.offers, generation.pricer.weights, exact_search(generation, 0), new_found(1, 3), 0)


def load_master() -> None:
    (generation := _toy()).solve(0.1, 1)
    generation.pricer.weights.reprice(generation.offers, generation.lp.prices)


LOADERS = load_pricing, load_master
