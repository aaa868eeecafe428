"""The set-covering LP of a whole priced problem, which the knapsack cover bound and the dives both solve."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from sonet.exact.columns.descent import DescentMaster
from sonet.exact.columns.generation import NEGLIGIBLE, Priced, generate
from sonet.exact.columns.matrix import Matrix
from sonet.exact.columns.pool import MEMBER, Columns
from sonet.exact.knapsack.offers import UNIT, TariffOffers
from sonet.exact.knapsack.pricer import KnapsackPricer
from sonet.exact.knapsack.tuning import TUNING
from sonet.model.design import Design
from sonet.model.families import PRICED
from sonet.model.network import Network, toy_network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Board, Task

# The checker takes no more nodes than this.
_MOST_NODES, _MOST_DEMANDS, _MOST_TYPES, _MOST_CELLS = 512, 5_000, 32, 500_000


def applies_to(board: Board) -> bool:
    network, tariffs = board.network, board.network.all_tariffs
    free = np.flatnonzero(tariffs.kept_on == FREE_TO_MOVE)
    if network.family is not PRICED or not 0 < len(network.first_of_pairs(free)) == len(free) <= _MOST_DEMANDS:
        return False
    if network.demand[free].max() > tariffs.capacity[: tariffs.types].max():
        return False
    if network.nodes > _MOST_NODES or tariffs.types > _MOST_TYPES or tariffs.installed.size > _MOST_CELLS:
        return False
    return board.design is None or network.items <= TUNING.most_per_ring * board.design.ring_count


class Covering(DescentMaster):
    """Each demand that may move is carried at least once, and each existing ring serves at most once.

    Its rows are those demands, and then the tariffs.
    """

    def __init__(self, network: Network, design: Design | None, is_relaxed: bool) -> None:
        self.offers = offers = TariffOffers.of(network, is_relaxed)
        self.is_free, self.demands = network.all_tariffs.kept_on == FREE_TO_MOVE, len(offers.source)
        self.pricer = KnapsackPricer(offers, TUNING.first_pair_share, TUNING.most_pair_share)
        self.is_on_offer = np.ones(len(offers.room), bool)
        fits = offers.size[offers.capacity[: offers.types]] <= 1
        alone = np.where(fits.T, (2 * offers.adm_cost + offers.ring_cost)[: offers.types], np.inf)
        singles = _rings(np.arange(self.demands), alone.argmin(axis=1))
        # The first prices share out what the design would cost on an empty field.
        rings = singles if design is None else self.rings_of(design)
        likely = (self.costs_of(rings) + (offers.adm_cost * offers.is_paid.sum(axis=1))[rings.tariff]).sum()
        guess = np.sqrt(network.demand[self.is_free])
        guess *= TUNING.first_value * (likely / 2 if design is None else likely) / guess.sum()
        prices, tariffs = np.minimum(guess, alone.min(axis=1)), len(offers.room)
        factor = np.repeat([1.0, 0.0, -1.0], [self.demands, offers.types, tariffs - offers.types])
        duals = np.append(prices, np.zeros(tariffs))
        super().__init__(self._entries, np.ones(len(factor)), factor, duals, prices.mean() + NEGLIGIBLE * UNIT)
        self.permanent = self.add(singles).size
        self.add(rings)

    @property
    def prices(self) -> np.ndarray:
        return self.duals[: self.demands]

    @property
    def surpluses(self) -> np.ndarray:
        """Return what each existing ring may earn beyond its cost, by tariff."""
        return np.where(self.is_on_offer, -self.duals[self.demands :], np.inf)

    def rings_of(self, design: Design) -> Columns:
        """Return the rings that carry a demand which may move, in the order of their labels."""
        labels, ring_of = np.unique(design.ring[self.is_free], return_inverse=True)
        return _rings(ring_of, np.zeros(len(labels), np.int64) if design.tariff is None else design.tariff[labels])

    def costs_of(self, rings: Columns) -> np.ndarray:
        offers, owner = self.offers, rings.owner
        has_node = np.zeros((rings.size, len(offers.edge_between)), bool)
        has_node[owner, offers.source[rings.member]] = has_node[owner, offers.target[rings.member]] = True
        bought = np.count_nonzero(has_node & ~offers.is_paid[rings.tariff], axis=1)
        return offers.ring_cost[rings.tariff] + offers.adm_cost[rings.tariff] * bought

    def costs(self) -> np.ndarray:
        return np.where(self.is_on_offer[self.columns.tariff], self.matrix.cost, np.inf)

    def open(self) -> Task:
        """Run the first rounds, which bring the prices near their optimum."""
        return self.rounds(np.geomspace(*TUNING.opening_steps, TUNING.opening_rounds))

    def rounds(self, steps: Iterable[float], effort: int = 1) -> Task:
        return generate(self, partial(self._price, effort), steps)

    def _price(self, effort: int) -> Priced:
        threshold = self.offers.ring_cost + self.surpluses
        return (yield from self.pricer.search(self.prices, threshold, False, effort, TUNING.slices * effort)).rings

    def _entries(self, rings: Columns) -> Matrix:
        row = np.insert(rings.member.astype(np.uint32), rings.first[1:], self.demands + rings.tariff)
        return Matrix(self.costs_of(rings), rings.first + np.arange(rings.size + 1), row, np.ones(len(row)))


def _rings(ring_of: np.ndarray, tariff: np.ndarray) -> Columns:
    first, member = np.append(0, np.bincount(ring_of).cumsum()), np.argsort(ring_of, kind="stable")
    return Columns(tariff, first, member.astype(MEMBER), np.zeros((len(tariff), 0), np.int64))


def load_pricing() -> None:
    covering = Covering(toy_network(), None, is_relaxed=True)
    list(covering.pricer.search(covering.prices, covering.surpluses))


def load_master() -> None:
    list(Covering(toy_network(), None, is_relaxed=True).solve(1.0))


LOADERS = load_pricing, load_master
