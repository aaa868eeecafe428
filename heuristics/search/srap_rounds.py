"""The strategy for SRAP and for least federal traffic: rounds of growing length, each on a fixed number of rings."""

from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.search.srap_anneal import BEST, anneal, node_partition
from sonet.heuristics.search.tuning import PARTITION
from sonet.heuristics.search.worker import Cooling, Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.problems.srap import loads
from sonet.running.board import Task


def search(worker: Worker) -> Task:
    """Some rounds start warm from the best design, and the others hot from a random one."""
    board, network, rng = worker.board, worker.board.network, worker.rng
    is_srap, turn = network.crossing is None, 0
    while not worker.is_spent:
        cost, best = board.cost, board.design or board.draft
        rings = _fewer_rings(worker, turn) if is_srap else _about_as_many_rings(worker)
        start, heat = rng.integers(rings, size=network.nodes), 1.0
        if best is not None and turn % PARTITION.rounds_per_doubling == 0:
            start, heat = _without_lightest(worker, best.ring, rings), 1 / 2
        longest = int(rng.integers(PARTITION.most_doublings // 2, PARTITION.most_doublings + 1))
        sweeps = PARTITION.first_sweeps * 2 ** min(turn // PARTITION.rounds_per_doubling, longest)
        yield from _round(worker, start, rings, sweeps * network.nodes * min(rings, PARTITION.most_rings), heat)
        # With a ring less, SRAP is a new problem.
        turn = 0 if is_srap and board.cost < cost else turn + 1


def _fewer_rings(worker: Worker, turn: int) -> int:
    board, network = worker.board, worker.board.network
    if board.design is not None:
        # Far above the bound, a long stride saves many rounds.
        stride = 0 if turn else int(PARTITION.stride * (board.cost - board.bound))
        rings = max(board.cost - 1 - stride, 1)
    elif board.draft is not None and turn % (2 * PARTITION.rounds_per_doubling) == 0:
        return board.draft.ring_count
    else:
        least = max(board.bound, network.least_rings + 1)
        rings = least + int(worker.rng.integers(2 + int(PARTITION.stride * least)))
    return min(rings, network.nodes, board.goal or rings)


def _about_as_many_rings(worker: Worker) -> int:
    best, network = worker.board.design or worker.board.draft, worker.board.network
    assert best is not None
    rings = best.ring_count + int(worker.rng.integers(-1, 2))
    return min(max(rings, network.least_rings), network.max_rings)


def _without_lightest(worker: Worker, ring_of: np.ndarray, rings: int) -> np.ndarray:
    """Keep so many of the heaviest rings, and scatter the other nodes over them."""
    load = loads(worker.board.network, ring_of, int(ring_of.max()) + 1)[0]
    rank = np.argsort(np.argsort(-load, kind="stable"), kind="stable")[ring_of]
    return np.where(rank < rings, rank, worker.rng.integers(rings, size=len(rank)))


def _round(worker: Worker, start: np.ndarray, rings: int, steps: int, heat: float) -> Task:
    """In SRAP a round ends once the federal ring fits. Otherwise it goes on, and its penalty on overload adapts."""
    board, network, cost = worker.board, worker.board.network, worker.board.cost
    is_srap = network.crossing is None
    crossing = network.demand if network.crossing is None else network.crossing
    to_beat = network.capacity + 1 if is_srap else cost
    state = node_partition(network, start, rings, to_beat)
    # A move shifts many demands at once in a dense network, so its natural temperature is higher.
    density = 2 * len(crossing) / network.nodes / PARTITION.sparse_degree
    hot = heat * max(crossing.mean(), 1) * worker.draw((1, max(density, 1)))
    penalty = worker.draw((PARTITION.penalty / 2, PARTITION.penalty * 2)) * max(crossing.sum(), 1) / network.total
    cooling = Cooling(worker, hot, PARTITION.cooled_to * hot, steps)
    for count, temperature in cooling:
        feasible_steps = anneal(network, state, worker.generator, count, temperature, penalty)
        if state.totals[BEST] < to_beat:
            to_beat = state.totals[BEST]
            worker.offer(Design.whole(state.best_ring_of))
        yield
        if not is_srap:
            penalty *= cooling.penalty_factor(feasible_steps / count, 1 / 2)
        elif board.cost < cost or to_beat <= network.capacity:
            return


def load_annealing(has_costs: bool = False) -> None:
    toy = toy_network()
    toy = toy._replace(crossing=toy.demand) if has_costs else toy
    anneal(toy, node_partition(toy, np.zeros(toy.nodes, np.uint32), 1, 0), np.ones(1, np.uint64), 0, 1.0, 1.0)


load_annealing_with_costs = partial(load_annealing, has_costs=True)


def loaders(network: Network) -> list[Loader]:
    return [load_annealing if network.crossing is None else load_annealing_with_costs]
