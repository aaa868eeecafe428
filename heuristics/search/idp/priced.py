"""The strategy for IDP with ring types or existing rings: iterated local search, with rounds of the IDP annealer."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.search.idp.pieces import MOST_CUTS, Pieces
from sonet.heuristics.search.idp.remainder import part_of
from sonet.heuristics.search.idp.round import Round, is_too_large, load_priced_annealing, ring_slots
from sonet.heuristics.search.idp.windows import related_entries
from sonet.heuristics.search.iterated import Attempt, Candidate, broken, restarts, round_steps
from sonet.heuristics.search.tuning import ANNEAL, ITERATED
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.priced import cost_of, design_in_slots, slots_of
from sonet.running.board import Task


def search(worker: Worker) -> Task:
    board, network = worker.board, worker.board.network
    least_slots = ring_slots(Pieces.of(network).network)
    slots = network.all_tariffs.existing + max(least_slots, board.design.ring_count if board.design else 0)
    if not is_too_large(network, slots):
        yield from restarts(worker, partial(_whole_round, worker, least_slots), partial(kick, worker))
    elif board.design is not None:
        yield from restarts(worker, lambda turn: None, partial(kick, worker))


def loaders(network: Network) -> list[Loader]:
    return [load_priced_annealing]


def kick(worker: Worker, design: Design, spared: Sequence[int]) -> Attempt:
    """Break up a ring in a window of related rings, and anneal that window."""
    rng = worker.rng
    pieces, whole = Pieces.of_design(worker.board.network, design, rng)
    network = pieces.network
    may_move = network.all_tariffs.kept_on == FREE_TO_MOVE
    assert whole.tariff is not None
    if (unspared := may_move & ~np.isin(whole.tariff[whole.ring], spared)).any():
        may_move = unspared
    else:
        spared = []
    is_free = related_entries(network, whole, may_move, worker.draw(ITERATED.windows), 2, rng)
    part, slots, start = part_of(network, whole, is_free, spared)
    this_round = Round(worker, part, broken(start, len(slots), rng), len(slots), _some_adm_cost(network, rng))
    steps = int(rng.uniform(*ITERATED.lengths) * round_steps(len(start)))
    yield from this_round.run(rng.uniform(*ITERATED.temperatures), steps)
    if this_round.best_ring_of is None:
        return None
    slot_of = slots_of(network, whole)
    slot_of[is_free] = slots[this_round.best_ring_of]
    rival = design_in_slots(network, slot_of)
    if rival.ring_count > network.max_rings:
        return None
    return Candidate(cost_of(network, rival), pieces.joined(rival))


def _whole_round(worker: Worker, least_slots: int, turn: int) -> Attempt:
    """Anneal all the demands: warm from a draft in the first round, or else hot from a random start."""
    board, rng = worker.board, worker.rng
    draft = None if worker.steps_taken else board.draft
    if draft is None:
        cuts = int(rng.integers(MOST_CUTS + 1)) if board.network.split and worker.steps_taken else 0
        pieces = Pieces.of(board.network, cuts, rng)
    else:
        pieces, draft = Pieces.of_design(board.network, draft, rng)
    network, tariffs = pieces.network, pieces.network.all_tariffs
    best = board.design or board.draft
    rings = best.ring_count if best else 0
    new_rings = max(least_slots + (0 if board.design else turn), rings + rings // 2 + 2)
    slots = tariffs.existing + min(new_rings, network.items, network.max_rings)
    start, hot = rng.integers(slots, size=network.items), ANNEAL.hot
    if draft is not None:
        start, hot = slots_of(network, draft) % slots, ANNEAL.safe
    start = np.where(tariffs.kept_on == FREE_TO_MOVE, start, tariffs.kept_on - tariffs.types)
    this_round = Round(worker, network, start, slots, max(_some_adm_cost(network, rng) for _ in range(2)))
    seconds = worker.seconds_left / ITERATED.entrants
    yield from this_round.run_offering(pieces, hot, round_steps(network.items), seconds)
    if this_round.best_ring_of is None:
        return None
    design = pieces.design(this_round.best_ring_of)
    return Candidate(cost_of(board.network, design), design)


def _some_adm_cost(network: Network, rng: np.random.Generator) -> int:
    """Return a random type's price for an ADM, to measure temperature by."""
    tariffs = network.all_tariffs
    return max(int(rng.choice(tariffs.adm_cost[: tariffs.types])), 1)
