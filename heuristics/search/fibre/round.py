"""One annealing run on some of a design's rings, from hot to cold."""

from typing import NamedTuple

import numpy as np

from sonet.heuristics.search.fibre.anneal import Best, anneal_on_map, lay_out
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.fibre.state import (
    ADM,
    ADM_COST,
    BOUGHT,
    LENGTH_COST,
    MOST_SLOTS,
    OVERLOAD,
    OVERWIDTH,
    RING_COST,
    ROUTE,
    USED,
    WIDTH,
    MapState,
    Market,
)
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.equipment import BLSR_NODES
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Task

# In ADMs: the last temperature, and the least penalty for a node or a ring too many.
_COLD, _LEAST_FOR_WIDTH = 0.06, 1.5
# The penalty on overload rises while fewer of the steps than about this share are free of it, and falls otherwise.
_FEASIBLE_SHARE, _SPREAD, _PACE = 0.01, 6, 1.15
_LAST_STRETCH, _LARGEST_SLICE = 0.93, 4096


class Window(NamedTuple):
    """The part of a design that a round may change."""

    design: Design
    rings: np.ndarray
    idle: np.ndarray  # the tariffs of existing rings that it may bring into use
    spare: int  # slots for new rings
    max_rings: int


class MapRound:
    def __init__(self, network: Network, pool: RoutePool, window: Window) -> None:
        design, rings, idle, spare, max_rings = window
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        self._design, self._edges = design, np.flatnonzero(np.isin(design.ring, rings))
        edges, tariffs, fibres = self._edges, network.all_tariffs, network.fibre_map
        nodes, slot_of = (
            np.union1d(network.source[edges], network.target[edges]),
            np.searchsorted(rings, design.ring[edges]),
        )
        part = network.with_edges(network.source[edges], network.target[edges], network.demand[edges])
        tariff = np.concatenate([design.tariff[rings], idle, np.zeros(spare, np.int64)])
        own = [*(design.routes[ring] for ring in rings.tolist()), *(fibres.own_route[each] for each in idle.tolist())]
        table = pool.table_for(own, part, nodes, slot_of)
        self._table, route_of = table, np.append(table.own_at, np.zeros(spare, np.int64))
        # An empty ring has the first type, whose ADMs must not put a move off.
        self._tariffs = np.arange(len(tariffs.capacity))
        self._tariffs[: tariffs.types] = np.argsort(tariffs.adm_cost[: tariffs.types], kind="stable")
        self._first_tariffs = np.argsort(self._tariffs, kind="stable")[tariff]
        self._market = Market(
            part.source, part.target, part.demand, part.first, part.edge_at,
            tariffs.kept_on[edges] != FREE_TO_MOVE,
            int(max_rings),
            tariffs.types,
            np.column_stack([*tariffs[1:5], fibres.length_cost, fibres.is_blsr])[self._tariffs],
            np.where(tariff < tariffs.types, 0, tariff),
            tariffs.installed[np.ix_(tariff, nodes)],
            table.length,
            *table.passing(nodes),
        )  # fmt: skip
        self.state = _layout(self._market, slot_of, design.forward[edges], route_of)
        self._best = Best(
            np.full(1, NO_DESIGN),
            self.state.slot_of.copy(),
            self.state.forward.copy(),
            *np.zeros((2, len(tariff)), np.int64),
        )
        self._moved = np.zeros(len(edges), np.uint32)

    def advance(self, forced: np.ndarray, generator: np.ndarray, steps: int, temperature: float) -> int:
        return anneal_on_map(self._market, self.state, self._best, self._moved, forced, generator, steps, temperature)

    def gathered(self, rng: np.random.Generator) -> np.ndarray:
        """Slots in which a new ring takes all the edges among a dense set of nodes on some long route."""
        market, slot_of = self._market, self.state.slot_of
        passes = market.place[rng.integers(len(market.place), size=8)] >= 0
        ends = np.array([market.source, market.target])
        route = passes[passes[:, ends].all(axis=1).sum(axis=1).argmax()]
        # What an edge now costs: its share of its two ADMs.
        worth = (
            (1 / self.state.ends[slot_of, ends]).sum(axis=0)
            * route[ends].all(axis=0)
            * rng.uniform(1, 1.3, len(slot_of))
        )
        chosen = np.zeros(len(route), bool)
        chosen[ends[:, (worth * rng.random(len(worth))).argmax()]] = True
        for _ in range(rng.integers(4, BLSR_NODES - 1)):
            gain = np.bincount(ends.ravel(), (worth * chosen[ends[::-1]]).ravel(), len(route))
            chosen[np.where(chosen, -1, gain).argmax()] = True
        return np.where(chosen[ends].all(axis=0), len(self.state.head) - 1, slot_of)

    def run(self, worker: Worker, wanted: np.ndarray, temperature: float, steps: int) -> Task:
        """First each edge goes to its `wanted` slot, if a route allows. The temperature is in typical ADMs."""
        market, totals, penalty, deadline = self._market, self.state.totals, self.state.penalty, worker.board.deadline
        moving = np.flatnonzero((wanted != self.state.slot_of) & ~market.is_kept)
        forced = np.column_stack([moving, wanted[moving]]).astype(np.uint32)
        cheapest, adm_cost, dearest = self._adm_costs(worker.rng)
        hot, cold, unit = temperature * adm_cost, _COLD * cheapest, adm_cost / market.demand.mean()
        steps, began, seconds = min(max(steps, 1), worker.steps_left), deadline.elapsed, worker.seconds_left
        per_slice, done, taken = min(_LARGEST_SLICE, max(steps // 100, 200)), 0.0, 0
        penalty[[ADM, OVERLOAD, OVERWIDTH]] = adm_cost, unit, _LEAST_FOR_WIDTH * adm_cost
        feasible_share = _FEASIBLE_SHARE * _SPREAD ** worker.rng.uniform(-1, 1)
        while done < 1:
            count = min(per_slice, steps - taken)
            fitting = self.advance(forced, worker.generator, count, hot * (cold / hot) ** done)
            worker.spend(count)
            taken, forced = taken + count, forced[:0]
            pace = _PACE if fitting < (feasible_share if done < _LAST_STRETCH else 0.5) * count else 1 / _PACE
            penalty[OVERLOAD] = min(max(penalty[OVERLOAD] * pace, 0.02 * unit), 100 * dearest)
            pace = _PACE if totals[OVERWIDTH] or totals[USED] > market.max_rings else 1 / _PACE
            penalty[OVERWIDTH] = min(max(penalty[OVERWIDTH] * pace, _LEAST_FOR_WIDTH * adm_cost), 1000 * dearest)
            done = max(taken / steps, (deadline.elapsed - began) / seconds if worker.is_timed else 0)
            yield

    def _adm_costs(self, rng: np.random.Generator) -> tuple[float, float, float]:
        """The least, a likely one, and the most. Where ADMs cost little, a part of a ring's price stands in for one."""
        offers, slot = self._market.offers.T, rng.choice(self.state.slot_of)
        ring_cost = offers[RING_COST] + offers[LENGTH_COST] * self._market.length[self.state.ring[slot, ROUTE]]
        costs = np.maximum(offers[ADM_COST], ring_cost / 4).clip(1)
        likely = self._first_tariffs[slot] if rng.random() < 0.7 else rng.integers(self._market.types)
        return costs.min(), costs[likely], costs.max()

    def best_design(self) -> Design | None:
        design, best = self._design, self._best
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        if best.cost[0] == NO_DESIGN:
            return None
        ring_of, forward = design.ring.copy(), design.forward.copy()
        ring_of[self._edges], forward[self._edges] = design.ring_count + best.slot_of.astype(np.int64), best.forward
        routes = [*design.routes, *map(self._table.route, best.route.tolist())]
        return Design.routed(ring_of, np.append(design.tariff, self._tariffs[best.tariff]), routes, forward)


def _layout(market: Market, slot_of: np.ndarray, forward: np.ndarray, route_of: np.ndarray) -> MapState:
    (slots, nodes), edges = market.installed.shape, len(slot_of)
    has_adm = np.zeros((slots, nodes), bool)
    has_adm[slot_of, market.source] = has_adm[slot_of, market.target] = True
    ring, order = np.zeros((2 * MOST_SLOTS, 9), np.int64), np.zeros((2 * MOST_SLOTS, nodes), np.uint32)
    ring[:slots, ROUTE], ring[:slots, WIDTH] = route_of, has_adm.sum(axis=1)
    ring[:slots, BOUGHT] = (has_adm & ~market.installed).sum(axis=1)
    order[:slots] = np.lexsort((market.place[route_of], ~has_adm))
    state = MapState(
        slot_of.astype(np.uint32),
        forward,
        np.zeros((slots, nodes), np.uint32),
        (market.installed << np.arange(slots, dtype=np.uint64)[:, None]).sum(axis=0, dtype=np.uint64),
        np.argsort(order[:slots], kind="stable").astype(np.uint32),
        np.full(slots, -1),
        np.zeros(edges, np.uint32),
        np.zeros(edges, np.uint32),
        ring,
        order,
        np.zeros(order.shape, np.int64),
        np.zeros(16, np.int64),
        np.ones(3),
        np.zeros(edges, np.uint32),
        np.full(edges, -1),
        np.zeros(edges, bool),
    )
    lay_out(market, state)
    return state


def load_kernels() -> None:
    toy, generator, none = toy_network(has_routes=True), np.ones(1, np.uint64), np.zeros(0, np.int64)
    design = Design.routed(np.zeros(3, np.int64), np.zeros(1, np.int64), [(0, 1, 2)], np.ones(3, bool))
    this_round = MapRound(toy, RoutePool(toy.fibre_map, generator), Window(design, np.zeros(1, np.int64), none, 0, 1))
    this_round.advance(np.zeros((0, 2), np.uint32), generator, 0, 1.0)
