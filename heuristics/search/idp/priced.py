"""The search for IDP with ring types or existing rings: successive halving (Jamieson and Talwalkar, 2016).

Dear rings freeze long before cheap ones, so annealing settles early on a mix of types that it cannot leave. Several
designs therefore race, and each is improved by kicks that change the mix.
"""

from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from sonet.heuristics.search.idp.kicks import Candidate, Kick, kicked, priced_kick, round_steps, typical_adm_cost
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.heuristics.search.idp.round import COLD, HOT, WARM, Round, is_too_large, reported, ring_slots
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.priced import cost_of, slots_of
from sonet.running.board import Task

_ENTRANTS, _MOST_CANDIDATES = (2, 8, 32, 64), 8
# Kicks without a gain, for each ring of the design: in a race's first stage, and for its winner.
_FIRST_PATIENCE, _LAST_PATIENCE = 0.3, 4
# The chances that a round starts from the latest rounding, and that one from a random start has a type narrowed.
_FROM_ROUNDING, _NARROWED = 0.5, 0.5
# A design from one round, given the race's number and perhaps a draft to start from.
Entrant = Callable[[int, Design | None], Generator[None, None, Candidate | None]]


def search_priced(worker: Worker) -> Task:
    board, rings = worker.board, ring_slots(Pieces.of(worker.board.network).network)
    slots = board.network.all_tariffs.existing + max(rings, 0 if board.design is None else board.design.ring_count)
    kick = partial(priced_kick, worker)
    if not is_too_large(board.network, slots):
        yield from races(worker, partial(_annealed, worker, rings), kick, cost_of)
    while not worker.is_spent and (design := board.design) is not None:
        yield from kicked(worker, Candidate(cost_of(board.network, design), design), _FIRST_PATIENCE, kick)


def races(worker: Worker, entrant: Entrant, kick: Kick, cost_of: Callable[[Network, Design], int]) -> Task:
    """Each has more entrants than the last. The dearer half drops out after each stage."""
    board = worker.board
    for turn in count():
        # On a large network, short rounds may not even match the first design.
        first = board.design if turn == 0 else None
        by_cost = {} if first is None else {(cost := cost_of(board.network, first)): Candidate(cost, first)}
        for number in range(_ENTRANTS[min(turn, len(_ENTRANTS) - 1)]):
            if worker.is_spent:
                return
            draft = board.draft if turn + number == 0 else None
            if (candidate := (yield from entrant(turn, draft))) and candidate.cost < NO_DESIGN:
                by_cost[candidate.cost] = candidate
        candidates, patience = [by_cost[cost] for cost in sorted(by_cost)[: 2 * _MOST_CANDIDATES]], _FIRST_PATIENCE
        while len(candidates := sorted(candidates, key=lambda each: each.cost)[: (len(candidates) + 1) // 2]) > 1:
            for at, candidate in enumerate(candidates):
                candidates[at] = yield from kicked(worker, candidate, patience, kick)
            patience *= 2
        if board.design is not None and turn % 2 == 0 and all(candidate.cost > board.cost for candidate in candidates):
            candidates.append(Candidate(board.cost, board.design))
        for candidate in candidates:
            yield from kicked(worker, candidate, _LAST_PATIENCE, kick)


def _annealed(
    worker: Worker, least_slots: int, turn: int, draft: Design | None
) -> Generator[None, None, Candidate | None]:
    least_slots += turn * (worker.board.design is None)
    board, rng, best = worker.board, worker.rng, worker.board.design or worker.board.draft
    if draft is None and board.rounded_solutions and rng.random() < _FROM_ROUNDING:
        with suppress(IndexError):  # another thread took the last
            draft = board.rounded_solutions.pop()
    if draft is None:
        pieces = Pieces.of(board.network, turn % 3, rng)
    else:
        pieces, draft = Pieces.of_design(board.network, draft, rng)
    network = posed = pieces.network
    tariffs, edges = network.all_tariffs, len(network.demand)
    new = min(max(least_slots, 3 + 3 * (best.ring_count if best else 0) // 2), edges, network.max_rings)
    slots, temperature = tariffs.existing + new, HOT
    start = rng.integers(slots, size=edges)
    if draft is not None:
        start, temperature = slots_of(network, draft) % slots, rng.uniform(COLD, WARM)
    elif worker.steps_taken and board.design is not None and rng.random() < _NARROWED:
        posed = network._replace(tariffs=tariffs._replace(max_nodes=_narrowed(board.network, board.design, rng)))
    start = np.where(tariffs.kept_on == FREE_TO_MOVE, start, tariffs.kept_on - tariffs.types)
    this_round = Round(worker, posed, start, slots, max(typical_adm_cost(network, rng) for _ in range(2)))
    yield from reported(this_round, pieces, temperature, round_steps(edges), board.deadline.remaining / 6 + 1e-9)
    if this_round.best_cost == NO_DESIGN:
        return None
    design = pieces.design(this_round.chain.best_ring_of)
    return Candidate(cost_of(board.network, design), design)


def _narrowed(network: Network, design: Design, rng: np.random.Generator) -> np.ndarray:
    """Node limits by which one type has fewer than a busy ring of it has now. Annealing favours wide rings."""
    assert design.tariff is not None
    shares = network.demand if design.share is None else design.share
    tariffs, ring = network.all_tariffs, rng.choice(design.ring, p=shares / network.total)
    carried = design.item[design.ring == ring]
    max_nodes = tariffs.max_nodes.copy()
    if design.tariff[ring] < tariffs.types:
        max_nodes[design.tariff[ring]] = max(len(np.union1d(network.source[carried], network.target[carried])) - 1, 2)
    return max_nodes
