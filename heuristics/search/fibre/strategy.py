"""The strategy on a map: iterated local search as with prices, with rounds of the map's annealer."""

from collections.abc import Sequence

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.search.fibre import round, route_pool
from sonet.heuristics.search.fibre.round import MapRound, window_of
from sonet.heuristics.search.iterated import Attempt, Candidate, broken, restarts, round_steps
from sonet.heuristics.search.tuning import ANNEAL, ITERATED, MAP
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.problems.fibre import cost_of
from sonet.running.board import Task


def search(worker: Worker) -> Task:
    board, rounds, draft = worker.board, MapRounds(worker), worker.board.draft
    while draft is not None and board.design is None and not worker.is_spent:
        if mended := (yield from rounds.kick(draft)):
            draft = mended.design
    if board.design is not None:
        yield from restarts(worker, rounds.entrant, rounds.kick)


def loaders(network: Network) -> list[Loader]:
    return [round.load_kernels, route_pool.load_kernels]


class MapRounds:
    """One thread's rounds, which share a pool of routes."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._network, self._rng = worker, worker.board.network, worker.rng
        self._routes = route_pool.RoutePool(self._network.fibre_map, worker.generator)

    def entrant(self, turn: int) -> Attempt | None:
        """Anneal all the demands from a random start, if they fit in one window."""
        design = self._worker.board.design
        assert design is not None
        if design.ring_count > MAP.most_rings or len(design.item) > max(ITERATED.windows):
            return None
        this_round = self._round(design, len(design.item))
        scattered = self._rng.integers(this_round.slots, size=len(this_round.state.slot_of))
        return self._finished(this_round, scattered, ANNEAL.hot, 1)

    def kick(self, design: Design, spared: Sequence[int] = ()) -> Attempt:
        rng = self._rng
        this_round = self._round(design, self._worker.draw(ITERATED.windows), spared)
        wanted = broken(this_round.state.slot_of, this_round.slots, rng)
        return self._finished(this_round, wanted, rng.uniform(*ITERATED.temperatures), rng.uniform(*ITERATED.lengths))

    def _round(self, design: Design, demands: float, spared: Sequence[int] = ()) -> MapRound:
        return MapRound(self._network, self._routes, window_of(self._network, design, demands, self._rng, spared))

    def _finished(self, this_round: MapRound, wanted: np.ndarray, hot: float, length: float) -> Attempt:
        board = self._worker.board
        yield from this_round.run(self._worker, wanted, hot, int(length * MAP.length * round_steps(len(wanted))))
        if (found := this_round.best_design()) is None:
            return None
        if (cost := cost_of(self._network, found)) < board.cost:
            board.offer_if_feasible(found, self._worker.name)  # a draft may have faults outside the window
        return Candidate(cost, found)
