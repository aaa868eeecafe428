"""The search on a map. It has the priced search's races and iterated local search, with rounds of its own."""

from collections.abc import Generator
from contextlib import suppress

import numpy as np

from sonet.heuristics.constructors.fibre import greedy_design, outlines_of
from sonet.heuristics.search.fibre.round import MapRound, Window
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.fibre.state import MOST_SLOTS
from sonet.heuristics.search.idp.kicks import Candidate, broken, kicked, round_steps
from sonet.heuristics.search.idp.priced import races
from sonet.heuristics.search.idp.windows import related_entries
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.model.result import NO_DESIGN
from sonet.problems.fibre import cost_of
from sonet.running.board import Task

# In a window.
_FEWEST_DEMANDS, _MOST_DEMANDS, _MOST_RINGS, _MOST_IDLE = 250, 1000, 44, 8
# A round from scratch has this temperature, in ADMs, and this share of a priced round's steps. A kick draws its own.
_HOT, _LENGTH = 0.3, 0.3
_TEMPERATURES, _LENGTHS = (0.07, 0.22), (0.04, 0.18)
# The chances that a kick opens a wide ring, and else that it breaks one up.
_GATHERS, _BREAKS = 0.5, 0.7

Improving = Generator[None, None, Candidate]


def search_on_map(worker: Worker) -> Task:
    board, rounds, draft = worker.board, _Rounds(worker), worker.board.draft
    while draft is not None and board.design is None and not worker.is_spent:
        draft = (yield from rounds.kick(draft)).design
    while not worker.is_spent and (design := board.design) is not None:
        if design.ring_count <= _MOST_RINGS and len(design.item) <= _MOST_DEMANDS:
            yield from races(worker, rounds.entrant, rounds.kick, cost_of)
        else:
            yield from kicked(worker, Candidate(cost_of(board.network, design), design), 0.3, rounds.kick)


class _Rounds:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._network, self._rng = worker, worker.board.network, worker.rng
        self._pool = RoutePool(self._network.fibre_map, worker.generator)

    def entrant(self, *_: object) -> Improving:
        """From scattered demands; or from branch-and-price's latest solution, which has a good mix of types."""
        board, rounded = self._worker.board, None
        if board.rounded_solutions and self._rng.random() < 0.5:
            with suppress(IndexError):  # another thread took the last
                rounded = greedy_design(self._network, board.deadline, outlines_of(board.rounded_solutions.pop()))
        design = rounded if rounded and not board.faults_of(rounded) else board.design
        assert design is not None
        this_round = MapRound(self._network, self._pool, self._window(design, len(design.item)))
        slot_of, slots = this_round.state.slot_of, len(this_round.state.head)
        if design is rounded:
            return self._finished(this_round, design, slot_of, _TEMPERATURES[0], _LENGTH)
        return self._finished(this_round, design, self._rng.integers(slots, size=len(slot_of)), _HOT, _LENGTH)

    def kick(self, design: Design) -> Improving:
        rng = self._rng
        window = self._window(design, _FEWEST_DEMANDS * (_MOST_DEMANDS / _FEWEST_DEMANDS) ** rng.random())
        wanted = (this_round := MapRound(self._network, self._pool, window)).state.slot_of
        if rng.random() < _GATHERS:
            wanted = this_round.gathered(rng)
        elif rng.random() < _BREAKS:
            wanted = broken(wanted, len(this_round.state.head), rng)
        return self._finished(this_round, design, wanted, rng.uniform(*_TEMPERATURES), rng.uniform(*_LENGTHS))

    def _finished(
        self, this_round: MapRound, start: Design, wanted: np.ndarray, temperature: float, length: float
    ) -> Improving:
        board = self._worker.board
        yield from this_round.run(self._worker, wanted, temperature, int(length * round_steps(len(wanted))))
        if (found := this_round.best_design()) is None:
            return Candidate(NO_DESIGN, start)
        if (cost := cost_of(self._network, found)) < board.cost:
            board.offer_if_feasible(found, NAME)  # a draft may have faults outside the window
        return Candidate(cost, found)

    def _window(self, design: Design, demands: float) -> Window:
        network, tariffs, rng = self._network, self._network.all_tariffs, self._rng
        assert design.tariff is not None
        if design.ring_count > _MOST_RINGS:
            demands = min(demands, 0.9 * _MOST_RINGS * len(design.item) / design.ring_count)
        related = related_entries(network, design, np.ones(len(design.item), bool), demands, 0.5, rng)
        rings = np.sort(rng.permutation(np.unique(design.ring[related]))[:_MOST_RINGS])
        idle, inside = (
            np.setdiff1d(np.arange(tariffs.types, len(tariffs.capacity)), design.tariff),
            np.isin(design.ring, rings),
        )
        one, other = (tariffs.installed[np.ix_(idle, ends[inside])] for ends in (network.source, network.target))
        promise = (1 + one.sum(axis=1) + other.sum(axis=1) + 4 * (one & other).sum(axis=1)) * rng.random(len(idle))
        idle = idle[np.argsort(-promise, kind="stable")[:_MOST_IDLE]]
        # A design with too many rings sheds some of them in each round.
        excess = min(design.ring_count - network.max_rings, int(rng.integers(1, 2 + len(rings) // 4)))
        spare = min(3 + len(rings) // 4, MOST_SLOTS - len(rings) - len(idle))
        return Window(design, rings, idle, spare, len(rings) - excess)
