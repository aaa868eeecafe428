"""Priced designs whose new rings are all of one large type, by the walk on node sets.

On a dense matrix a few wide rings can beat every mix of types, though neither annealing nor the LP leads there.
"""

from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from sonet.heuristics.constructors.lee import grow_rings
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.search.idp.kicks import Candidate, kicked, priced_kick, round_steps
from sonet.heuristics.search.idp.node_sets import run as node_sets
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.problems import idp
from sonet.problems.priced import cost_of, design_in_slots, slots_of
from sonet.running.board import Board, Task

# With fewer demands than these, in all or to a ring, annealing or dives do better.
_FEWEST_DEMANDS, _FEWEST_PER_RING = 150, 25
# Kicks without a gain, for each ring. They are for a design that costs at most this many times the best.
_KICK_PATIENCE, _WORTH_KICKS = 0.3, 1.02
# A walk may go without a gain for as long as an annealing round at first, and then for longer.
_GROWTH, _MOST_PATIENCE = 1.3, 20


class Option(NamedTuple):
    """The demands on a design's new rings, as plain IDP for one type."""

    plain: Network
    least_cost: int
    slot_of: np.ndarray  # of all the demands


def options_of(board: Board) -> dict[int, Option]:
    """By type, where it suits the walk and might beat the best design."""
    network, design, tariffs = board.network, board.design, board.network.all_tariffs
    if not tariffs.existing:
        slot_of = np.zeros(network.items, np.int64)
    elif design is not None and len(design.item) == network.items:  # it splits no demand
        slot_of = slots_of(network, design)
    else:
        return {}
    if np.count_nonzero(is_new := slot_of >= tariffs.existing) < _FEWEST_DEMANDS:
        return {}
    part = network.with_edges(network.source[is_new], network.target[is_new], network.demand[is_new])
    options = {}
    for each in np.flatnonzero(tariffs.capacity[: tariffs.types] >= part.demand.max()).tolist():
        plain = part._replace(capacity=int(tariffs.capacity[each]), max_nodes=int(tariffs.max_nodes[each]))
        if plain.items >= _FEWEST_PER_RING * plain.least_rings and node_sets.applies_to(plain, plain.least_rings):
            adms = idp.adm_bound(plain, idp.least_adms(plain))
            least = adms * int(tariffs.adm_cost[each]) + plain.least_rings * int(tariffs.ring_cost[each])
            options[each] = Option(plain, least, slot_of)
    return {each: option for each, option in options.items() if option.least_cost < board.cost}


class OneTypeSearch:
    """`reached` has the least cost so far, for each type that was tried."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.reached = worker, dict[int, int]()

    def task(self) -> Task:
        worker, board, patience = self.worker, self.worker.board, 1.0
        while options := options_of(board):
            chosen = min(options, key=lambda each: self.reached.get(each, options[each].least_cost))
            candidate = yield from self._walked(options[chosen], patience)
            if candidate is not None and candidate.cost <= _WORTH_KICKS * board.cost:
                candidate = yield from kicked(worker, candidate, _KICK_PATIENCE, partial(priced_kick, worker))
            self.reached[chosen] = min(self.reached.get(chosen, NO_DESIGN), candidate.cost if candidate else NO_DESIGN)
            patience = min(patience * _GROWTH, _MOST_PATIENCE)
            yield

    def _walked(self, option: Option, patience: float) -> Generator[None, None, Candidate | None]:
        board, network, (plain, _, slot_of) = self.worker.board, self.worker.board.network, option
        start, best = Design.whole(merge_rings(plain, grow_rings(plain, board.deadline))), None
        if not node_sets.applies_to(plain, start.ring_count):
            return None
        existing, slot_of = network.all_tariffs.existing, slot_of.copy()
        for better in node_sets.fewer_adms(self.worker, plain, start, int(patience * round_steps(plain.items))):
            if better is not None:
                slot_of[slot_of >= existing] = existing + better.ring
                if (design := design_in_slots(network, slot_of)).ring_count <= network.max_rings:
                    best = Candidate(cost_of(network, design), design)
                    if best.cost < board.cost:
                        board.offer(design, NAME)
            yield
        return best
