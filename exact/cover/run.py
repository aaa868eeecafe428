"""The cover bound as a task: ever longer rounds that improve the prices, and then prove what they can of them."""

from functools import cache
from math import ceil

import numpy as np
from threadpoolctl import ThreadpoolController

from sonet.exact.cover.price_search import PriceSearch
from sonet.exact.cover.problem import Prices, PricingProblem
from sonet.exact.cover.proofs import IdpProof
from sonet.exact.cover.relaxation import Relaxation, SortedPrices
from sonet.exact.cover.set_search import explore, new_search
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task
from sonet.running.stopwatch import Stopwatch

NAME = "cover"
# The checker takes no more nodes than this.
_MOST_NODES, _MOST_DEMANDS = 512, 20_000
# Tariffs times nodes.
_MOST_CELLS = 30_000
_FIRST_RENEWALS, _FIRST_SHARPNESS, _FIRST_TOLERANCE = 120, 600, 0.01
# A round's proof may take this many times as long as all that went before it.
_PATIENCE = 2.0
_IDLE_ROUNDS = 3


def applies_to(network: Network) -> bool:
    nodes, tariffs = int(np.count_nonzero(network.traffic)), network.all_tariffs
    if not network.family.cover or nodes > _MOST_NODES or network.items > _MOST_DEMANDS:
        return False
    # Where a new ring is free, no scale pays for it.
    return (
        len(tariffs.capacity) * nodes <= _MOST_CELLS and (tariffs.adm_cost + tariffs.ring_cost)[: tariffs.types].all()
    )


class Cover:
    """`estimate` is the bound that the latest prices might prove, or None before there are any."""

    def __init__(self, board: Board, seed: int) -> None:
        self.board, self.seed = board, seed
        self.estimate: int | None = None
        self._watch = Stopwatch()

    def task(self) -> Task:
        # The matrices are small, and `--threads` must stay true.
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield from self._watch.timing(self._rounds())

    def _rounds(self) -> Task:
        board, growth, idle = self.board, 1, 0
        search = PriceSearch(board.network, board.bound, np.random.default_rng(self.seed))
        while idle < _IDLE_ROUNDS and not board.certified:
            sharpness = _FIRST_SHARPNESS * growth
            search.begin_round()
            yield from search.sharpen(20 if growth == 1 else 100, sharpness, _FIRST_RENEWALS * growth)
            idle = 0 if self._is_promising(search) else idle + 1
            until = self._watch.seconds * (1 + _PATIENCE)
            while self._is_promising(search) and self._watch.seconds < until:
                yield from self._prove(search, _FIRST_TOLERANCE / growth**1.5, until)
                if not any(search.missed):
                    break
                yield from search.sharpen(sharpness / 2, sharpness, _FIRST_RENEWALS * growth // 10)
            growth *= 2

    def _is_promising(self, search: PriceSearch) -> bool:
        self.estimate = ceil(min(search.estimate - 1e-4, self.board.wanted_bound))
        return self.estimate > self.board.certified_bound

    def _prove(self, search: PriceSearch, tolerance: float, until: float) -> Task:
        board, proof = self.board, search.proof_class(search)
        for has_fallen in proof.tighten(tolerance):
            if has_fallen and (bound := proof.bound()) > board.certified_bound:
                bound = NO_DESIGN if bound > cost_ceiling(board.network) else bound
                board.raise_bound(bound, NAME, proof.certificate())
            if not self._is_promising(search) or self._watch.seconds > until:
                return
            yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def load_price_search() -> None:
    list((search := PriceSearch(toy_network(), 1, np.random.default_rng(0))).sharpen(1, 1, 1))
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
