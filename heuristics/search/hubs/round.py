"""One run of ruin and recreate on some of a part's rings, from hot to cold."""

from statistics import fmean
from typing import Any

import numpy as np

from sonet.compiling.functions import own_cache_line
from sonet.heuristics.search.fibre.round import MapRound, Window
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.hubs.anneal import Moves, anneal_chains
from sonet.heuristics.search.hubs.chains import FEES, NOWHERE, Chains
from sonet.heuristics.search.hubs.routing import Router
from sonet.heuristics.search.hubs.ruin import KINDS
from sonet.heuristics.search.tuning import HUBS
from sonet.heuristics.search.worker import Cooling, Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.problems.hubs import legs_of
from sonet.running.board import Task

_RINGS_SAMPLED = 5


class ChainRound(MapRound):
    """To a round, a passage is any run of legs on the window's rings. The legs before and after it stay."""

    def __init__(self, part: Network, pool: RoutePool, window: Window) -> None:
        legs, plain = legs_of(part, design := window.design)
        super().__init__(legs, pool, window._replace(design=plain), part.hubs.tolist())
        self._part, self._design, problem, edges = part, design, self._problem, self._edges
        is_first = (np.diff(edges, prepend=-2) > 1) | (np.diff(design.item[edges], prepend=-1) > 0)
        self._firsts, own = np.flatnonzero(is_first), is_first.cumsum() - 1
        lengths = np.bincount(own)
        # Each passage gets spare edges after those that are laid out, up to the same number for all.
        most_legs = max(HUBS.most_legs, lengths.max())
        passage_of = np.append(own, np.repeat(np.arange(len(lengths)), most_legs - lengths))
        self._add_edges(problem.demand[self._firsts][passage_of])
        ends, slots = np.array([self._problem.source, self._problem.target]), self.slots
        self.chains = Chains(
            problem.source[self._firsts],
            problem.target[self._firsts + lengths - 1],
            np.argsort(passage_of, kind="stable").astype(np.uint32).reshape(-1, most_legs),
            passage_of.astype(np.uint32),
            part.all_fees[self._nodes],
            self._nodes.searchsorted(part.hubs).astype(np.uint32),
            ends,
            np.zeros(len(lengths), np.uint32),
            np.zeros(len(lengths), bool),
            np.zeros((len(self._nodes) + 3, 2), np.uint32),
            own_cache_line(),
        )
        self.chains.counters[FEES] = self.chains.fee[problem.source] @ (problem.demand * ~is_first)
        self._router = Router.of(slots, len(self._nodes), most_legs, HUBS.most_stops, HUBS.blink)
        self._best_ends = ends.T.copy()
        kinds = np.repeat(np.arange(len(KINDS)), [getattr(HUBS, kind) for kind in KINDS])
        self._moves = Moves(kinds, HUBS.toll, HUBS.doubt, HUBS.doubt_if_held)

    def _add_edges(self, demand: np.ndarray) -> None:
        def longer(array: np.ndarray, value: int = 0) -> np.ndarray:
            return np.pad(array, (0, len(demand) - len(array)), constant_values=value)

        problem, state = self._problem, self.state
        by_edge: dict[str, Any] = {name: longer(getattr(problem, name)) for name in ("source", "target", "is_kept")}
        self._problem = problem._replace(demand=demand, **by_edge)
        self.state = state._replace(
            **{name: longer(getattr(state, name)) for name in ("forward", "after", "before", "log", "old_forward")},
            slot_of=longer(state.slot_of, NOWHERE),
            old_slot=longer(state.old_slot, -1),
        )
        self._best = self._best._replace(slot_of=self.state.slot_of.copy(), forward=self.state.forward.copy())

    def advance(self, forced: np.ndarray, generator: np.ndarray, steps: int, temperature: float) -> int:
        tables = self._problem, self.state, self.chains, self._router, self._moves, self._best, self._best_ends
        return anneal_chains(*tables, generator, steps, temperature)

    def anneal(self, worker: Worker, heat: float, steps: int, strictness: float) -> Task:
        """The heat is in typical ADMs. The penalties are so many times the usual ones."""
        _, adm_costs, dearest = zip(*(self._adm_costs(worker.rng) for _ in range(_RINGS_SAMPLED)), strict=True)
        typical = fmean(adm_costs)
        cooling = Cooling(worker, heat * typical, HUBS.cold * typical, steps)
        wanted_share = worker.draw(HUBS.feasible_shares)
        penalties = strictness * typical, strictness * max(dearest)
        return self._cool(cooling, np.zeros(0), worker.generator, penalties, wanted_share)

    def best_design(self) -> Design | None:
        best, design = self._best, self._design
        if best.cost[0] == NO_DESIGN:
            return None
        edges = self.chains.legs[best.slot_of[self.chains.legs] != NOWHERE]
        places = self._edges[self._firsts[self.chains.passage_of[edges]]]
        routes = list(map(self._table.route, best.route.tolist()))
        legs = Design.routed(best.slot_of[edges], self._tariffs[best.tariff], routes, best.forward[edges])
        legs = legs._replace(item=design.item[places], ends=self._nodes[self._best_ends[edges]])
        spliced = design.spliced(self._edges, legs, places)
        return spliced if len(self._edges) == len(design.item) else without_loops(spliced)


def without_loops(design: Design) -> Design:
    """A new chain may pass a stop of the legs outside its window. The legs between the two visits are then needless."""
    kept: list[int] = []
    since: dict[int, int] = {}  # by stop of the chain at hand: how many legs were kept when it was reached
    previous = -1
    for entry, (item, (enters, leaves)) in enumerate(zip(design.item.tolist(), design.leg_ends.tolist(), strict=True)):
        if item != previous:
            since, previous = {enters: len(kept)}, item
        if leaves in since:
            del kept[since[leaves] :]
            since = {stop: count for stop, count in since.items() if count <= len(kept)}
        else:
            kept.append(entry)
            since[leaves] = len(kept)
    return design if len(kept) == len(design.item) else design.only(np.array(kept))


def load_kernels() -> None:
    toy, generator = toy_network(has_routes=True), np.ones(1, np.uint64)
    toy, ring = toy._replace(fee=np.zeros(toy.nodes, np.int64)), np.zeros(1, np.int64)
    design = Design.routed(np.zeros(toy.items, np.int64), ring, [(0, 1, 2)], np.ones(toy.items, bool))
    design = design._replace(ends=design.ends_by_entry(toy.source, toy.target))
    this_round = ChainRound(toy, RoutePool(toy.fibre_map, generator), Window(design, ring, ring[:0], 0, 1))
    this_round.advance(ring, generator, 0, 1.0)
