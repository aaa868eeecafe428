"""The IDP search: annealing rounds of growing length."""

import time
from itertools import count

import numpy as np

from sonet.heuristics.search.idp_round import HOT, WARM, Round
from sonet.heuristics.search.idp_state import ADMS, grooming
from sonet.heuristics.search.pieces import Pieces
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.board import Task
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN

# Beyond these the tables would outgrow the instance, so rounds work on a window of its rings.
MOST_CELLS = 20_000_000
MOST_RINGS = 4096
_WINDOW_EDGES = 4000
_FIRST_SWEEPS = 400
_SHARING_FROM = 0.7


def search_idp(worker: Worker) -> Task:
    network = Pieces.of(worker.board.network).network
    rings = _ring_slots(network)
    if rings <= MOST_RINGS and rings * network.nodes <= MOST_CELLS:
        return _whole_rounds(worker)
    return _window_rounds(worker)


def _ring_slots(network: Network) -> int:
    edges, widest = len(network.demand), network.max_nodes
    needed = max(network.least_rings, int(np.count_nonzero(2 * network.demand > network.capacity)))
    slots = needed + needed // 3 + 2
    if widest < network.nodes:
        slots += edges // (widest - 1)
    return min(slots, edges, network.max_rings)


def _affordable_heat(steps: float, adms: int) -> float:
    """A round that melts more of a good design than it has steps to rebuild ends worse than it began."""
    return 0.14 * max(1.0, steps / (2000 * adms)) ** 0.5


def _whole_rounds(worker: Worker) -> Task:
    board, rng = worker.board, worker.rng
    edges = len(board.network.demand)
    steps, enough = _FIRST_SWEEPS * edges, 300 * edges**2
    seconds_per_step = 2e-7
    for turn in count():
        seconds, expected = 0.97 * board.deadline.remaining, steps * seconds_per_step
        if worker.steps_left <= 0 or not seconds:
            return
        # One long round beats many short ones, until it is long enough for the instance.
        is_last = worker.is_timed and expected > seconds / 30 and enough * seconds_per_step > seconds / 2
        pieces = Pieces.of(board.network, turn % 3, rng)
        rings, heat = _ring_slots(pieces.network), HOT
        start = rng.integers(min(rings, pieces.network.least_rings), size=len(pieces.network.demand))
        best = board.design
        if best is not None and pieces.demand_of is None and (is_last or turn % 2 == 0):
            start, rings = best.ring, max(rings, best.ring_count)
            heat = WARM if turn % 4 == 2 and not is_last else HOT
            heat = min(heat, _affordable_heat(seconds / seconds_per_step if is_last else steps, board.cost))
        if turn == 0 and board.draft is not None and pieces.demand_of is None:
            rings = min(max(rings, board.draft.ring_count), board.network.max_rings)
            start, heat = board.draft.ring % rings, WARM
        elif best is None:
            rings = min(rings + turn, len(start), board.network.max_rings)
        began, taken = board.deadline.elapsed, worker.steps_taken
        this_round = Round(worker, pieces.network, start, rings)
        yield from _reported(this_round, pieces, heat, NO_DESIGN if is_last else steps, seconds)
        if worker.is_timed:
            seconds_per_step = (board.deadline.elapsed - began) / (worker.steps_taken - taken)
        steps = min(enough, int(steps * (1.3 if edges < 200 else 3)))


def _reported(this_round: Round, pieces: Pieces, heat: float, steps: int, seconds: float) -> Task:
    """Run a round, telling the board of its designs. Late in a last round, take up another worker's better one."""
    board, next_report, next_look = this_round.worker.board, 0.0, _SHARING_FROM
    for done in this_round.cool(heat, steps, seconds):
        if this_round.best_cost < board.cost and ((now := time.perf_counter()) > next_report or done >= 1):
            board.offer(pieces.design(this_round.furnace.best_ring_of), NAME)
            next_report = now + 30 * (time.perf_counter() - now)
        if steps == NO_DESIGN and done > next_look and pieces.demand_of is None:
            next_look, best = done + 0.05, board.design
            if best is not None and board.improved_since(seconds * done / 3) and board.cost < this_round.best_cost:
                this_round.rings = max(this_round.rings, best.ring_count)
                this_round.state = grooming(pieces.network, best.ring, this_round.rings)
        yield
    if this_round.best_cost < NO_DESIGN:
        board.seen.append(pieces.design(this_round.furnace.best_ring_of))


def _window_rounds(worker: Worker) -> Task:
    """Anneal a few related rings at a time, and keep what is no worse."""
    board, network = worker.board, worker.board.network
    while worker.steps_left > 0 and (design := board.design) is not None:
        inside = _window(network, design, worker.rng)
        item, labels = design.item[inside], np.unique(design.ring[inside])
        size = network.demand[item] if design.share is None else design.share[inside]
        part = network.with_edges(network.source[item], network.target[item], size)
        spare = min(len(labels) // 8 + 1, network.max_rings - design.ring_count)
        this_round = Round(worker, part, np.searchsorted(labels, design.ring[inside]), len(labels) + spare)
        sweeps = _FIRST_SWEEPS * (1 + worker.steps_taken // (_FIRST_SWEEPS * len(design.item)))
        heat = min(WARM, _affordable_heat(sweeps * len(item), this_round.state.totals[ADMS]))
        for _ in this_round.cool(heat, sweeps * len(item), 0.97 * board.deadline.remaining + 1e-9):
            yield
        if this_round.best_cost < NO_DESIGN:
            _splice(worker, design, inside, this_round.furnace.best_ring_of)
        yield


def _window(network: Network, design: Design, rng: np.random.Generator) -> np.ndarray:
    """Which entries lie on the chosen rings. The rings are those most tied to a growing set of nodes."""
    source, target = network.source[design.item], network.target[design.item]
    size, chosen = np.bincount(design.ring), np.zeros(design.ring_count, bool)
    chosen[rng.integers(design.ring_count)] = True
    while size[chosen].sum() < _WINDOW_EDGES and not chosen.all():
        inside = chosen[design.ring]
        near = np.bincount(np.concatenate([source[inside], target[inside]]), minlength=network.nodes) > 0
        ties = np.bincount(design.ring, near[source] + 1.0 * near[target]) / size + rng.random(len(size)) / 4
        ranked = np.argsort(np.where(chosen, np.inf, -ties))[: 2 * np.count_nonzero(chosen)]
        chosen[ranked[np.cumsum(size[ranked]) - size[ranked] < _WINDOW_EDGES - size[chosen].sum()]] = True
    return chosen[design.ring]


def _splice(worker: Worker, design: Design, inside: np.ndarray, new_rings: np.ndarray) -> None:
    """Put the window's new rings into the best design, which another worker may have changed meanwhile."""
    best = worker.board.design
    assert best is not None
    if design.share is not None:
        ring = design.ring.copy()
        ring[inside] = design.ring_count + new_rings
        worker.board.offer(Design.shared(design.item, ring, design.share), NAME)
        return
    for base in (best, design) if best is not design else (best,):
        ring = base.ring.copy()
        ring[inside] = base.ring_count + new_rings
        worker.board.offer_if_feasible(Design.whole(ring), NAME)
