"""Priced designs whose new rings are all of one large type, by the walk on node sets.

On a dense matrix a few wide rings can beat every mix of types, though neither annealing nor the LP leads there.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.lee import grow_rings
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.search.idp.node_sets import shedding
from sonet.heuristics.search.idp.priced import kick
from sonet.heuristics.search.iterated import Attempt, Candidate, kicked, round_steps
from sonet.heuristics.search.tuning import ANNEAL, ONE_TYPE
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.problems import idp
from sonet.problems.priced import cost_of, design_in_slots, slots_of
from sonet.running.board import Board, Task
from sonet.running.engine import Engine


class Option(NamedTuple):
    """The demands on a design's new rings, as plain IDP for one type."""

    plain: Network
    least_cost: int
    slot_of: np.ndarray  # of all the demands


def options_of(board: Board) -> dict[int, Option]:
    """Return an option for each type that suits the walk and might beat the best design."""
    network, design, tariffs = board.network, board.design, board.network.all_tariffs
    if not tariffs.existing:
        slot_of = np.zeros(network.items, np.int64)
    elif design is not None and len(design.item) == network.items:  # it splits no demand
        slot_of = slots_of(network, design)
    else:
        return {}
    is_new = slot_of >= tariffs.existing
    edges = np.flatnonzero(is_new)
    if not ONE_TYPE.least_demands <= len(edges) == len(network.first_of_pairs(edges)):
        return {}
    part = network.with_edges(network.source[is_new], network.target[is_new], network.demand[is_new])
    options = {}
    for kind in np.flatnonzero(tariffs.capacity[: tariffs.types] >= part.demand.max()).tolist():
        plain = part._replace(capacity=int(tariffs.capacity[kind]), max_nodes=int(tariffs.max_nodes[kind]))
        rings = plain.least_rings
        if plain.items >= ONE_TYPE.least_demands_per_ring * rings and shedding.applies_to(plain, rings):
            adms = idp.adm_bound(plain, idp.least_adms(plain))
            least_cost = adms * int(tariffs.adm_cost[kind]) + rings * int(tariffs.ring_cost[kind])
            options[kind] = Option(plain, least_cost, slot_of)
    return {kind: option for kind, option in options.items() if option.least_cost < board.cost}


class OneTypeSearch(Engine):
    name, is_prover = "one-type", False

    @classmethod
    def applies(cls, board: Board) -> bool:
        return bool(options_of(board))

    @classmethod
    def loaders(cls, network: Network) -> list[Loader]:
        return [shedding.load_kernels]

    def task(self, thread: int) -> Task:
        """Each walk is for the type that has done best. One that is untried counts at its least cost."""
        worker = Worker(self.board, self.options, self.options.threads, self.name)
        reached: dict[int, int] = {}
        patience = 1.0
        while options := options_of(self.board):
            kind = min(options, key=lambda each: reached.get(each, options[each].least_cost))
            found = yield from self._walked(worker, options[kind], patience)
            if found and found.cost <= ONE_TYPE.worth_kicks * self.board.cost:
                found = yield from kicked(worker, found, ONE_TYPE.kick_patience, partial(kick, worker))
            reached[kind] = min(reached.get(kind, NO_DESIGN), found.cost if found else NO_DESIGN)
            self.cost = min(reached.values())
            patience *= ANNEAL.growth if found else 1
            yield

    def _walked(self, worker: Worker, option: Option, patience: float) -> Attempt:
        board, network, plain = self.board, self.board.network, option.plain
        start, best = Design.whole(merge_rings(plain, grow_rings(plain, board.deadline))), None
        existing, slot_of = network.all_tariffs.existing, option.slot_of.copy()
        for better in shedding.fewer_adms(worker, plain, start, int(patience * round_steps(plain.items))):
            yield
            if better is None:
                continue
            slot_of[slot_of >= existing] = existing + better.ring
            design = design_in_slots(network, slot_of)
            if design.ring_count <= network.max_rings:
                best = Candidate(cost_of(network, design), design)
                worker.offer(design)
        return best
