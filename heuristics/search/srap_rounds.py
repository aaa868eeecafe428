"""Annealing rounds of growing length, for SRAP and for least federal traffic."""

import time
from itertools import count

import numpy as np

from sonet.heuristics.search.srap_anneal import FEDERAL, OVERLOAD, anneal, node_partition
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.problems.srap import loads
from sonet.running.board import Task

_EDGES_PER_SLICE = 150_000
_COOLED_TO, _FEDERAL_COOLED_TO, _STAGES = 0.12, 0.1, 40


def search_srap(worker: Worker) -> Task:
    """On fewer rings than the best design has."""
    board, network, rng = worker.board, worker.board.network, worker.rng
    failures = 0
    for turn in count():
        if worker.steps_left <= 0:
            return
        cost = board.cost
        if board.design is None:
            rings = min(
                max(board.bound, network.least_rings + 1) + turn % 3 * (1 + network.least_rings // 8), network.nodes
            )
        else:
            # Far above the bound, a long stride saves many rounds.
            rings = max(cost - 1 - (0 if failures else (cost - board.bound) // 4), 1)
        rings = min(rings, board.goal or rings)
        start, temperature = rng.integers(rings, size=network.nodes), 1.0
        if board.design is not None and (turn % 3 == 2 or not failures):
            start, temperature = _without_lightest(worker, board.design.ring, rings), 0.5
        if board.design is None and board.draft is not None and turn % 4 == 0:
            start, rings, temperature = board.draft.ring, board.draft.ring_count, 0.5
        sweeps = 20 * 2 ** min(failures // 4, int(rng.integers(4, 10)))
        yield from _round(worker, start, rings, sweeps * network.nodes * min(rings, 10), temperature)
        failures = 0 if board.cost < cost else failures + 1
        yield


def _without_lightest(worker: Worker, ring_of: np.ndarray, rings: int) -> np.ndarray:
    load = loads(worker.board.network, ring_of, int(ring_of.max()) + 1)[0]
    rank = np.argsort(np.argsort(-load, kind="stable"), kind="stable")[ring_of]
    return np.where(rank < rings, rank, worker.rng.integers(rings, size=len(rank)))


def _round(worker: Worker, start: np.ndarray, rings: int, steps: int, temperature: float) -> Task:
    board, network, rng = worker.board, worker.board.network, worker.rng
    state, cost = node_partition(network, start, rings), board.cost
    degree = 2 * len(network.demand) / network.nodes
    # A move shifts many demands at once in a dense network, so its natural temperature is higher.
    temperature *= network.demand.mean() * max(1, degree / 8) ** rng.random()
    cooling, penalty = _COOLED_TO ** (1 / steps), 0.4 * 4 ** rng.random()
    while steps > 0 and worker.steps_left > 0 and board.cost == cost:
        most = min(steps, worker.steps_left, int(_EDGES_PER_SLICE / (degree + 4)) + 1)
        taken = anneal(network, state, worker.generator, most, temperature, cooling, penalty, network.capacity)
        worker.spend(max(taken, 1))
        steps, temperature = steps - taken, temperature * cooling**taken
        if state.totals[OVERLOAD] == 0 and state.totals[FEDERAL] <= network.capacity:
            board.offer(Design.whole(state.ring_of), NAME)
            return
        yield
    board.seen.append(Design.whole(state.ring_of))


def search_federal(worker: Worker) -> Task:
    """On about as many rings as the best design has."""
    board, network, rng = worker.board, worker.board.network, worker.rng
    for turn in count():
        if worker.steps_left <= 0:
            return
        best = board.design or board.draft
        assert best is not None
        rings = min(max(best.ring_count + int(rng.integers(-1, 2)), network.least_rings), network.max_rings)
        start, temperature = rng.integers(rings, size=network.nodes), 1.0
        if turn % 3 == 0:
            rings = min(best.ring_count + 1, network.max_rings)
            start, temperature = best.ring % rings, rng.uniform(0.2, 0.6)
        sweeps = 20 * 2 ** min(turn // 2, int(rng.integers(2, 6 + turn.bit_length() // 2)))
        yield from _federal_round(worker, start, rings, sweeps * network.nodes * min(rings, 10), temperature)
        yield


def _federal_round(worker: Worker, start: np.ndarray, rings: int, steps: int, temperature: float) -> Task:
    """The penalty on overload rises after each stage that ends overloaded, and falls after the others."""
    board, network, rng = worker.board, worker.board.network, worker.rng
    assert network.crossing is not None
    state, degree = node_partition(network, start, rings), 2 * len(network.demand) / network.nodes
    temperature *= max(network.crossing.mean(), 1) * max(1, degree / 8) ** rng.random()
    penalty = max(network.crossing.sum(), 1) / network.total * 0.2 * 5 ** rng.random()
    cooling, per_slice = _FEDERAL_COOLED_TO ** (1 / steps), int(_EDGES_PER_SLICE / (degree + 4)) + 1
    best, least, next_report = None, board.cost, 0.0
    for _ in range(_STAGES):
        left = 1 + steps // _STAGES
        while left > 0 and worker.steps_left > 0:
            most = min(left, worker.steps_left, per_slice)
            taken = anneal(network, state, worker.generator, most, temperature, cooling, penalty, least - 1)
            worker.spend(max(taken, 1))
            left, temperature = left - taken, temperature * cooling**taken
            if not state.totals[OVERLOAD] and state.totals[FEDERAL] < least:
                best, least = state.ring_of.copy(), int(state.totals[FEDERAL])
            if best is not None and (now := time.perf_counter()) > next_report:
                board.offer(Design.whole(best), NAME)
                best, next_report = None, now + 10 * (time.perf_counter() - now)
            yield
        penalty *= 1.15 if state.totals[OVERLOAD] else 0.92
    if best is not None:
        board.offer(Design.whole(best), NAME)
    board.seen.append(Design.whole(state.ring_of))
