"""The cover bound as an engine: ever longer phases that improve the prices, and then prove what they can of them."""

from collections.abc import Sequence
from functools import cache
from math import ceil

import numpy as np
from threadpoolctl import ThreadpoolController

from sonet.compiling.watching import Loader
from sonet.exact.columns.generation import NEGLIGIBLE
from sonet.exact.cover.price_search import PriceSearch
from sonet.exact.cover.problem import Prices, PricingProblem
from sonet.exact.cover.proofs import IdpProof, PricedProof
from sonet.exact.cover.relaxation import Relaxation, SortedPrices
from sonet.exact.cover.set_search import explore, new_search
from sonet.exact.cover.tuning import TUNING
from sonet.model.network import Network, toy_network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

# The checker takes no more nodes than this. The cells are tariffs times nodes.
_MOST_NODES, _MOST_DEMANDS, _MOST_CELLS = 512, 20_000, 30_000
# After a proof has met sets that the prices missed, this share of a phase's rounds takes them in.
_MENDING = 0.1


class CoverBound(Engine):
    name = "cover"

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self._estimate: int | None = None  # the bound that the latest prices might prove
        self._growth = 1  # of the phase at hand, against the first

    @classmethod
    def applies(cls, board: Board) -> bool:
        network, tariffs = board.network, board.network.all_tariffs
        nodes = int(np.count_nonzero(network.traffic))
        is_small = (
            nodes <= _MOST_NODES and network.items <= _MOST_DEMANDS and len(tariffs.capacity) * nodes <= _MOST_CELLS
        )
        if len(network.one_to_a_pair) < network.items:
            return False
        # Where a new ring is free, no scale pays for it.
        return is_small and bool((tariffs.adm_cost + tariffs.ring_cost)[: tariffs.types].all())

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        return LOADERS

    def heading(self) -> float | None:
        """Each phase gains about half as much as the one before."""
        if self._estimate is None:
            return super().heading()
        hoped_for = self._estimate * (1 + TUNING.later_gain / self._growth)
        return max(self._estimate, min(hoped_for, self.board.wanted_bound - 1))

    def task(self, thread: int) -> Task:
        # The matrices are small, and `--threads` must stay true.
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield from self._phases()

    def _phases(self) -> Task:
        search = PriceSearch(self.board.network, self.board.bound, np.random.default_rng(self.options.seed))
        idle, first_sharpness = 0, TUNING.first_sharpness
        while idle < TUNING.idle_phases and not self.board.certified:
            sharpness, rounds = TUNING.last_sharpness * self._growth, TUNING.rounds * self._growth
            yield from search.sharpen(first_sharpness, sharpness, rounds)
            idle = 0 if self._is_promising(search) else idle + 1
            until = self.seconds * (1 + TUNING.patience)
            while self._is_promising(search) and self.seconds <= until:
                yield from self._prove(search, TUNING.tolerance / self._growth**1.5, until)
                if not any(search.missed):
                    break
                yield from search.sharpen(sharpness / 2, sharpness, int(_MENDING * rounds))
            search.reopen()
            self._growth, first_sharpness = 2 * self._growth, TUNING.reopening_sharpness

    def _is_promising(self, search: PriceSearch) -> bool:
        self._estimate = ceil(min(search.estimate * (1 - NEGLIGIBLE), self.board.wanted_bound))
        return self._estimate > self.board.certified_bound

    def _prove(self, search: PriceSearch, tolerance: float, until: float) -> Task:
        board = self.board
        proof = PricedProof(search) if board.network.tariffs else IdpProof(search)
        for has_fallen in proof.tighten(tolerance):
            if has_fallen and (bound := proof.bound()) > board.certified_bound:
                self.bound = NO_DESIGN if bound > cost_ceiling(board.network) else bound
                board.raise_bound(int(self.bound), self.name, proof.certificate())
            if not self._is_promising(search) or self.seconds > until:
                return
            yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def load_price_search() -> None:
    search = PriceSearch(toy_network(), 1, np.random.default_rng(0))
    list(search.sharpen(1, 1, 1))
    proof = IdpProof(search)
    proof.ceiling[:] = 0
    proof.bound()
    _thread_pools()


def load_ceilings() -> None:
    problem = PricingProblem.of(toy_network())
    prices = Prices.zero(problem, np.int64)
    explore(problem, new_search(problem, prices, 2, [0], 0), 0)
    Relaxation(problem.nodes, 2, 0.0).advance(SortedPrices.of(problem, prices))


LOADERS = load_price_search, load_ceilings
