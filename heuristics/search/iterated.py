"""Iterated local search (Lourenço, Martin and Stützle, 2003), for prices and for maps.

Dear rings freeze long before cheap ones, so annealing settles early on a mix of types that it cannot leave. A kick
breaks up a ring and anneals the damage away, which can change the mix.
"""

from collections.abc import Callable, Generator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from sonet.heuristics.search.tuning import ITERATED
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Board, Task


class Candidate(NamedTuple):
    cost: int
    design: Design


# Work that ends with a feasible design, or with None.
Attempt = Generator[None, None, Candidate | None]
# It leaves the existing rings of some tariffs as they are.
Kick = Callable[[Design, Sequence[int]], Attempt]


def round_steps(demands: int) -> int:
    """Return the length of a whole round. Many short rounds beat a few long ones."""
    return demands * min(max(ITERATED.sweeps_per_demand * demands, ITERATED.least_sweeps), ITERATED.most_sweeps)


def restarts(worker: Worker, entrant: Callable[[int], Attempt | None], kick: Kick) -> Task:
    """Kick the best of a few new designs, again and again. Every other time the board's design competes too.

    `entrant` is told the number of the restart. It gives None where the network is too large for a whole round.
    """
    board = worker.board
    for turn in count():
        candidates = list[Candidate]()
        for _ in range(min(turn + 2, ITERATED.entrants)):
            if worker.is_spent:
                return
            if (attempt := entrant(turn)) and (candidate := (yield from attempt)):
                candidates += filter(None, [(yield from _planned(board, candidate, kick))])
        with board.frozen():
            if board.design is not None and (turn % 2 == 0 or not candidates):
                candidates.append(Candidate(board.cost, board.design))
        if candidates:
            yield from kicked(worker, min(candidates, key=lambda each: each.cost), ITERATED.patience, kick)
        yield


def kicked(worker: Worker, best: Candidate, patience: float, kick: Kick) -> Generator[None, None, Candidate]:
    """Go on until `patience` kicks for each ring have brought no gain. A design that is little worse is kept."""
    board, idle, current = worker.board, 0, best
    tolerance = ITERATED.tolerance * board.network.all_tariffs.cheapest_adm
    if (board.network.all_tariffs.kept_on != FREE_TO_MOVE).all():
        worker.spend(worker.steps_left)  # every design costs the same
    while not worker.is_spent and idle < patience * best.design.ring_count:
        idle += 1
        if (rival := (yield from kick(current.design, ()))) is None:
            continue
        acceptable = current.cost + tolerance * worker.rng.exponential()
        if rival.cost <= acceptable and (rival := (yield from _planned(board, rival, kick))):
            idle = 0 if rival.cost < best.cost else idle
            best = rival if rival.cost <= best.cost else best
            current = rival if rival.cost <= acceptable else current
        if best.cost < board.cost:
            worker.offer(best.design)
    return best


def _planned(board: Board, candidate: Candidate, kick: Kick) -> Attempt:
    """Return it with a plan of slots. Circuits that lack some are put elsewhere greedily, so a kick follows.

    Annealing sees only loads, and would put them straight back. So that kick spares the rings that are short of slots.
    """
    mended = _with_slots(board, candidate)
    if mended is None or mended is candidate or not board.short_of_slots:
        return mended
    rival = yield from kick(mended.design, sorted(board.short_of_slots))
    if rival and rival.cost < mended.cost and (rival := _with_slots(board, rival)) and rival.cost < mended.cost:
        return rival
    return mended


def _with_slots(board: Board, candidate: Candidate) -> Candidate | None:
    """Return it if it has a plan of time slots, or else a feasible design like it that has, if one is found."""
    if (design := board.with_slots(candidate.design)) is candidate.design:
        return candidate
    if design is None:
        return None
    cost, faults = board.inspect(design, ())
    return None if faults else Candidate(cost, design)


def broken(slot_of: np.ndarray, slots: int, rng: np.random.Generator) -> np.ndarray:
    """Return the slots after one ring's demands have joined another ring, or the rings in use, or any slots."""
    way = rng.choice(["joined", "shared", "scattered"])
    # A ring is drawn by its demands, but any ring is as likely to be shared out, so that small ones can vanish.
    leaving = slot_of == rng.choice(np.unique(slot_of) if way == "shared" else slot_of)
    if way == "joined":
        return np.where(leaving, rng.choice(slot_of), slot_of)
    places = slot_of if way == "shared" else np.arange(slots)
    return np.where(leaving, rng.choice(places, len(slot_of)), slot_of)
