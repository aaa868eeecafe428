"""The strategy for IDP without prices: annealing rounds of growing length, and two other searches where they gain."""

from itertools import count
from math import inf, sqrt

from sonet.compiling.watching import Loader
from sonet.heuristics.search.idp.multilevel import breeding
from sonet.heuristics.search.idp.node_sets import shedding
from sonet.heuristics.search.idp.pieces import MOST_CUTS, Pieces
from sonet.heuristics.search.idp.round import Round, is_too_large, load_annealing, ring_slots, safe_temperature
from sonet.heuristics.search.idp.windows import window_rounds
from sonet.heuristics.search.tuning import ANNEAL, MULTILEVEL, NODE_SETS
from sonet.heuristics.search.worker import Worker
from sonet.model.network import Network
from sonet.model.options import UNLIMITED_STEPS
from sonet.running.board import Task


def search(worker: Worker) -> Task:
    network = Pieces.of(worker.board.network).network
    if is_too_large(network, ring_slots(network)):
        yield from window_rounds(worker)
        return
    if breeding.applies_to(worker.board.network):
        yield from _multilevel_rounds(worker)
    yield from _whole_rounds(worker)


def loaders(network: Network) -> list[Loader]:
    needed: list[Loader] = [load_annealing]
    if shedding.applies_to(network, max(2, network.least_rings)):
        needed.append(shedding.load_kernels)
    if breeding.applies_to(network):
        needed.append(breeding.load_kernels)
    return needed


def _multilevel_rounds(worker: Worker) -> Task:
    """Breed, but give annealing one turn with the best design. If that gains enough, it takes over."""
    board, population = worker.board, breeding.Population(worker)
    while worker.share_done < MULTILEVEL.trial or not worker.steps_taken:
        yield from population.breed()
    if (best := board.design) is None:
        return
    cost, steps = board.cost, int(worker.steps_taken * MULTILEVEL.trial / worker.share_done)
    trial = Round(worker, board.network, best.ring, max(best.ring_count, ring_slots(board.network)))
    yield from trial.run_offering(Pieces.of(board.network), min(ANNEAL.hot, safe_temperature(steps, cost)), steps)
    while trial.best_cost >= cost * (1 - MULTILEVEL.winning_gain) and not worker.is_spent:
        yield from population.breed()


def _whole_rounds(worker: Worker) -> Task:
    """A walk on node sets follows each round. It gets more patience whenever it finds the best design."""
    board, network = worker.board, worker.board.network
    steps, enough = ANNEAL.first_sweeps * network.items, ANNEAL.enough * network.items**2
    first_patience = patience = sqrt(NODE_SETS.least_patience * NODE_SETS.most_patience)
    steps_per_second = inf
    for turn in count():
        if worker.is_spent:
            return
        # One long round beats many short ones, until it is long enough for the instance, or unless walks gain more.
        steps_in_time = steps_per_second * worker.seconds_left
        is_last = worker.is_timed and steps > ANNEAL.trial * steps_in_time and 2 * enough > steps_in_time
        seconds = inf
        if board.design is not None and shedding.applies_to(network, board.design.ring_count):
            is_last &= patience < first_patience
            seconds = worker.seconds_left / (1 + 2 * NODE_SETS.least_patience)
        pieces = Pieces.of(network, turn % (MOST_CUTS + 1), worker.rng)
        this_round, hot = _next_round(worker, pieces, turn, steps_in_time if is_last else steps, is_last)
        began, before = board.deadline.elapsed, worker.steps_taken
        yield from this_round.run_offering(pieces, hot, UNLIMITED_STEPS if is_last else steps, seconds)
        taken = worker.steps_taken - before
        if worker.is_timed and board.deadline.elapsed > began:
            steps_per_second = taken / (board.deadline.elapsed - began)
        if this_round.best_ring_of is not None:
            design, cost, to_beat = pieces.design(this_round.best_ring_of), this_round.best_cost, board.cost
            reached = yield from shedding.improve(worker, design, cost, int(patience * taken))
            if reached < to_beat:
                patience = min(2 * patience, NODE_SETS.most_patience)
            elif not reached == to_beat < cost:
                patience = max(patience / sqrt(2), NODE_SETS.least_patience)
        steps = min(enough, int(steps * ANNEAL.growth))


def _next_round(worker: Worker, pieces: Pieces, turn: int, steps: float, is_last: bool) -> tuple[Round, float]:
    """Return a round and its temperature. Every other one starts from the best design, and the rest at random."""
    board, network, best = worker.board, pieces.network, worker.board.design
    rings, is_whole = ring_slots(network), pieces.demand_of is None
    if turn == 0 and board.draft is not None and is_whole:
        rings = min(max(rings, board.draft.ring_count), network.max_rings)
        return Round(worker, network, board.draft.ring % rings, rings), ANNEAL.warm
    if best is not None and is_whole and (is_last or turn % 2 == 0):
        hot = min(ANNEAL.hot, safe_temperature(steps, board.cost))
        return Round(worker, network, best.ring, max(rings, best.ring_count)), hot
    start = worker.rng.integers(min(rings, network.least_rings), size=network.items)
    if best is None:
        rings = min(rings + turn, network.items, network.max_rings)
    return Round(worker, network, start, rings), ANNEAL.hot
