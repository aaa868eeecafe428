"""Iterated local search (Lourenço, Martin and Stützle, 2003) for a priced design.

A kick breaks up a ring and anneals the damage away. What is little worse is kept.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from sonet.heuristics.search.idp.pieces import Pieces
from sonet.heuristics.search.idp.remainder import part_of
from sonet.heuristics.search.idp.round import Round
from sonet.heuristics.search.idp.windows import related_entries
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.priced import cost_of, design_in_slots, slots_of

# Each kick draws its temperature, in ADMs, and its length, as a share of a whole round's, from these ranges.
_TEMPERATURES, _LENGTHS = (0.08, 0.16), (0.1, 0.45)
# A kick that loses this much of the cheapest ADM is kept with a chance of 1 / e.
_TOLERANCE = 0.7
_FEWEST_DEMANDS, _MOST_DEMANDS = 400, 1500  # in a window


class Candidate(NamedTuple):
    cost: int
    design: Design


Kick = Callable[[Design], Generator[None, None, Candidate]]


def round_steps(demands: int) -> int:
    """Many short rounds beat a few long ones."""
    return demands * min(max(10 * demands, 1200), 4000)


def typical_adm_cost(network: Network, rng: np.random.Generator) -> int:
    """A random type's, to measure temperature by."""
    tariffs = network.all_tariffs
    return max(int(rng.choice(tariffs.adm_cost[: tariffs.types])), 1)


def kicked(worker: Worker, candidate: Candidate, patience: float, kick: Kick) -> Generator[None, None, Candidate]:
    """Until `patience` kicks for each ring have brought no gain."""
    board, idle, current = worker.board, 0, candidate
    tolerance = _TOLERANCE * board.network.all_tariffs.cheapest_adm
    if (board.network.all_tariffs.kept_on != FREE_TO_MOVE).all():
        worker.spend(worker.steps_left)  # there is only one design
    while not worker.is_spent and idle < patience * candidate.design.ring_count:
        rival = yield from kick(current.design)
        idle = 0 if rival.cost < candidate.cost else idle + 1
        candidate = rival if rival.cost <= candidate.cost else candidate
        if rival.cost <= current.cost + tolerance * worker.rng.exponential():
            current = rival
        if candidate.cost < board.cost:
            board.offer(candidate.design, NAME)
    board.seen.append(candidate.design)
    return candidate


def priced_kick(worker: Worker, design: Design) -> Generator[None, None, Candidate]:
    pieces, whole = Pieces.of_design(worker.board.network, design, rng := worker.rng)
    network = pieces.network
    wanted = _FEWEST_DEMANDS * (_MOST_DEMANDS / _FEWEST_DEMANDS) ** rng.random()
    is_free = related_entries(network, whole, network.all_tariffs.kept_on == FREE_TO_MOVE, wanted, 2, rng)
    part, slots, start = part_of(network, whole, is_free)
    this_round = Round(worker, part, broken(start, len(slots), rng), len(slots), typical_adm_cost(network, rng))
    steps = int(rng.uniform(*_LENGTHS) * round_steps(len(start)))
    yield from this_round.run(rng.uniform(*_TEMPERATURES), steps)
    if this_round.best_cost == NO_DESIGN:
        return Candidate(NO_DESIGN, design)
    slot_of = slots_of(network, whole)
    slot_of[is_free] = slots[this_round.chain.best_ring_of]
    rival = design_in_slots(network, slot_of)
    return Candidate(
        cost_of(network, rival) if rival.ring_count <= network.max_rings else NO_DESIGN, pieces.joined(rival)
    )


def broken(slot_of: np.ndarray, slots: int, rng: np.random.Generator) -> np.ndarray:
    """One ring's demands join another ring, or go to the rings in use, or go anywhere."""
    dice, slot_of = rng.random(), slot_of.copy()
    leaving = slot_of == rng.choice(np.unique(slot_of) if 0.4 < dice < 0.7 else slot_of)
    count = np.count_nonzero(leaving)
    slot_of[leaving] = (
        rng.choice(slot_of, 1 if dice < 0.4 else count) if dice < 0.7 else rng.integers(slots, size=count)
    )
    return slot_of
