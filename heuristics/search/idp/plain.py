"""IDP without prices: annealing rounds of growing length, and two other searches wherever they do better."""

from itertools import count

from sonet.heuristics.search.idp.multilevel import scope
from sonet.heuristics.search.idp.node_sets import run as node_sets
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.heuristics.search.idp.round import (
    FIRST_SWEEPS,
    HOT,
    WARM,
    Round,
    is_too_large,
    reported,
    ring_slots,
    safe_temperature,
)
from sonet.heuristics.search.idp.windows import window_rounds
from sonet.heuristics.search.worker import Worker
from sonet.model.result import NO_DESIGN
from sonet.running.board import Task

# The share of the run for which multilevel designs are bred before annealing has a turn, and the gain that wins it.
_TRIAL, _WINNING_GAIN = 0.1, 0.002
# How long a walk on node sets may go without a gain, as a multiple of the annealing round before it.
_LEAST_PATIENCE, _FIRST_PATIENCE, _MOST_PATIENCE = 0.1, 0.5, 4.0


def search_idp(worker: Worker) -> Task:
    network = Pieces.of(worker.board.network).network
    if is_too_large(network, ring_slots(network)):
        yield from window_rounds(worker)
        return
    if scope.applies_to(worker.board.network):
        yield from _multilevel_rounds(worker)
    yield from _whole_rounds(worker)


def _multilevel_rounds(worker: Worker) -> Task:
    """Breed for ever longer, until annealing the best design gains enough to be the better use of the time."""
    from sonet.heuristics.search.idp.multilevel.run import Population

    board, population, until = worker.board, Population(worker), _TRIAL
    while worker.progress < 1:
        while worker.progress < min(until, 1):
            yield from population.breed()
        if (best := board.design) is None or worker.progress >= 1:
            return
        cost, steps = board.cost, int(worker.steps_taken * _TRIAL / worker.progress)
        trial = Round(worker, board.network, best.ring, max(best.ring_count, ring_slots(board.network)))
        temperature = min(HOT, safe_temperature(steps, cost))
        yield from reported(trial, Pieces.of(board.network), temperature, max(steps, 1), worker.seconds_left)
        if trial.best_cost < cost * (1 - _WINNING_GAIN):
            return
        until = 5 * until + _TRIAL


def _whole_rounds(worker: Worker) -> Task:
    board, rng = worker.board, worker.rng
    edges = len(board.network.demand)
    steps, enough = FIRST_SWEEPS * edges, 300 * edges**2
    seconds_per_step, patience = 2e-7, _FIRST_PATIENCE
    for turn in count():
        seconds, expected = worker.seconds_left, steps * seconds_per_step
        if worker.is_spent:
            return
        # One long round beats many short ones, until it is long enough for the instance.
        is_last = worker.is_timed and expected > seconds / 30 and enough * seconds_per_step > seconds / 2
        if board.design is not None and node_sets.applies_to(board.network, board.design.ring_count):
            is_last &= patience < _FIRST_PATIENCE
            seconds *= 0.85 if seconds > board.deadline.limit / 20 else 1
        pieces = Pieces.of(board.network, turn % 3, rng)
        rings, temperature = ring_slots(pieces.network), HOT
        start = rng.integers(min(rings, pieces.network.least_rings), size=len(pieces.network.demand))
        best = board.design
        if best is not None and pieces.demand_of is None and (is_last or turn % 2 == 0):
            start, rings = best.ring, max(rings, best.ring_count)
            temperature = WARM if turn % 4 == 2 and not is_last else HOT
            temperature = min(
                temperature, safe_temperature(seconds / seconds_per_step if is_last else steps, board.cost)
            )
        if turn == 0 and board.draft is not None and pieces.demand_of is None:
            rings = min(max(rings, board.draft.ring_count), board.network.max_rings)
            start, temperature = board.draft.ring % rings, WARM
        elif best is None:
            rings = min(rings + turn, len(start), board.network.max_rings)
        began, taken = board.deadline.elapsed, worker.steps_taken
        this_round = Round(worker, pieces.network, start, rings)
        yield from reported(this_round, pieces, temperature, NO_DESIGN if is_last else steps, seconds)
        if worker.is_timed:
            seconds_per_step = (board.deadline.elapsed - began) / (worker.steps_taken - taken)
        cost, to_beat = this_round.best_cost, board.cost
        design = pieces.design(this_round.chain.best_ring_of)
        if cost < NO_DESIGN and node_sets.applies_to(board.network, design.ring_count):
            reached = yield from node_sets.improve(worker, design, cost, int(patience * (worker.steps_taken - taken)))
            patience *= 2 if reached < to_beat else 1 if reached == to_beat < cost else 0.6
            patience = min(max(patience, _LEAST_PATIENCE), _MOST_PATIENCE)
        steps = min(enough, int(steps * (1.3 if edges < 200 or patience > _FIRST_PATIENCE else 3.0)))
