"""One annealing run on some of a design's rings, from hot to cold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import own_cache_line
from sonet.heuristics.search.fibre.anneal import Best, anneal_on_map, lay_out
from sonet.heuristics.search.fibre.layout import (
    ADM,
    ADM_COST,
    BOUGHT,
    LENGTH_COST,
    MAX_LENGTH,
    MOST_SLOTS,
    OVERLOAD,
    OVERWIDTH,
    RING_COLUMNS,
    RING_COST,
    ROUTE,
    USED,
    WIDTH,
    MapProblem,
    MapState,
)
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.idp.windows import related_entries
from sonet.heuristics.search.tuning import ANNEAL, COOLING, ITERATED, MAP
from sonet.heuristics.search.worker import Cooling, Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.model.route_limits import RouteLimits
from sonet.model.tariffs import EITHER_WAY, FREE_TO_MOVE
from sonet.running.board import Task

# Where ADMs cost little, this share of a ring's price stands in for one.
_RING_AS_ADM = 0.25


class Window(NamedTuple):
    """The part of a design that a round may change."""

    design: Design
    rings: np.ndarray
    idle: np.ndarray  # the tariffs of existing rings that it may bring into use
    spare: int  # slots for new rings
    max_rings: int


def window_of(
    network: Network, design: Design, demands: float, rng: np.random.Generator, spared: Sequence[int] = ()
) -> Window:
    """Return related rings with about so many demands, and the idle existing rings that suit those best.

    Rings of the `spared` tariffs are left out, unless there are no others.
    """
    tariffs = network.all_tariffs
    assert design.tariff is not None
    demands = min(demands, MAP.most_rings * len(design.item) / design.ring_count)
    related = related_entries(network, design, np.ones(len(design.item), bool), demands, 1 / 2, rng)
    rings = np.sort(rng.permutation(np.unique(design.ring[related]))[: MAP.most_rings])
    if not (is_spared := np.isin(design.tariff[rings], spared)).all():
        rings = rings[~is_spared]
    inside = np.isin(design.ring, rings)
    idle = np.setdiff1d(np.arange(tariffs.types, len(tariffs.capacity)), design.tariff)
    installed = tariffs.installed[idle].astype(int)
    ends_served = installed[:, network.source[inside]] + installed[:, network.target[inside]]
    promise = (1 + (ends_served**2).sum(axis=1)) * rng.random(len(idle))
    idle = idle[np.argsort(-promise, kind="stable")[: MAP.most_idle]]
    spare = int(ANNEAL.spare_rings * len(rings)) + 2
    # A design with too many rings sheds some of them in each round.
    excess = min(design.ring_count - network.max_rings, int(rng.integers(1, spare)))
    return Window(design, rings, idle, min(spare, MOST_SLOTS - len(rings) - len(idle)), len(rings) - excess)


class MapRound:
    def __init__(self, network: Network, pool: RoutePool, window: Window, hubs: Sequence[int] = ()) -> None:
        """The `hubs` are nodes of the round even if none of its edges ends there."""
        design, rings, idle, spare, max_rings = window
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        self._design, self._edges = design, np.flatnonzero(np.isin(design.ring, rings))
        edges, tariffs, fibres = self._edges, network.all_tariffs, network.fibre_map
        self._nodes = nodes = np.union1d(network.source[edges], np.append(network.target[edges], np.array(hubs, int)))
        slot_of = np.searchsorted(rings, design.ring[edges])
        part = network.with_edges(network.source[edges], network.target[edges], network.demand[edges], nodes)
        tariff = np.concatenate([design.tariff[rings], idle, np.zeros(spare, np.int64)])
        own = [*(design.routes[ring] for ring in rings.tolist()), *(fibres.own_route[each] for each in idle.tolist())]
        table = pool.table_for(own, part, nodes, slot_of)
        self._table, route_of = table, np.append(table.own_at, np.zeros(spare, np.int64))
        # An empty ring has the first type, whose ADMs must not put a move off.
        self._tariffs = np.arange(len(tariffs.capacity))
        self._tariffs[: tariffs.types] = np.argsort(tariffs.adm_cost[: tariffs.types], kind="stable")
        self._first_tariffs = np.argsort(self._tariffs, kind="stable")[tariff]
        limits_and_prices = tariffs.capacity, tariffs.max_nodes, tariffs.adm_cost, tariffs.ring_cost
        limits, of_routes = fibres.limits, np.tile([NO_DESIGN // 4, 0], (len(tariffs.capacity), 1))
        if limits:
            of_routes[: tariffs.types] = np.column_stack([limits.max_length, limits.pairs])
        offers = np.column_stack([*limits_and_prices, fibres.length_cost, fibres.is_blsr, tariffs.is_closed, of_routes])
        self._problem = MapProblem(
            part.source, part.target, part.demand, part.first, part.edge_at,
            tariffs.kept_on[edges] != FREE_TO_MOVE,
            tariffs.next_site[edges] != EITHER_WAY,
            int(max_rings),
            tariffs.types,
            offers[self._tariffs],
            np.where(tariff < tariffs.types, 0, tariff),
            tariffs.installed[np.ix_(tariff, nodes)],
            table.length,
            *table.passing(nodes),
            bool(limits or tariffs.is_closed.any()),
            int(offers[: tariffs.types, MAX_LENGTH].max()),
            *table.exposure(limits),
        )  # fmt: skip
        self.state = _layout(self._problem, slot_of, design.forward[edges], route_of, _spare_for(window, limits))
        self.slots, by_slot = len(tariff), np.zeros((2, len(tariff)), np.int64)
        self._best = Best(np.full(1, NO_DESIGN), self.state.slot_of.copy(), self.state.forward.copy(), *by_slot)
        self._moved = np.zeros(len(edges), np.uint32)

    def advance(self, forced: np.ndarray, generator: np.ndarray, steps: int, temperature: float) -> int:
        return anneal_on_map(self._problem, self.state, self._best, self._moved, forced, generator, steps, temperature)

    def run(self, worker: Worker, wanted: np.ndarray, heat: float, steps: int) -> Task:
        """First each edge goes to its `wanted` slot, if a route allows. The heat is in typical ADMs."""
        moving = np.flatnonzero((wanted != self.state.slot_of) & ~self._problem.is_kept)
        forced = np.column_stack([moving, wanted[moving]]).astype(np.uint32)
        cheapest, adm_cost, dearest = self._adm_costs(worker.rng)
        wanted_share = worker.draw(ITERATED.feasible_shares)
        cooling = Cooling(worker, heat * adm_cost, ANNEAL.cold * cheapest, steps)
        return self._cool(cooling, forced, worker.generator, (adm_cost, dearest), wanted_share)

    def _cool(
        self,
        cooling: Cooling,
        forced: np.ndarray,
        generator: np.ndarray,
        adm_costs: tuple[float, float],
        wanted_share: float,
    ) -> Task:
        """The penalties go by a typical ADM's cost and the dearest. They keep that share of the steps feasible."""
        problem, totals, penalty = self._problem, self.state.totals, self.state.penalty
        adm_cost, most = adm_costs[0], MAP.most_penalty * adm_costs[1]
        per_unit, per_node = adm_cost / problem.demand.mean(), COOLING.extra_node * adm_cost
        penalty[[ADM, OVERLOAD, OVERWIDTH]] = adm_cost, per_unit, per_node
        for count, temperature in cooling:
            feasible_steps = self.advance(forced, generator, count, temperature)
            forced = forced[:0]
            factor = cooling.penalty_factor(feasible_steps / count, wanted_share)
            penalty[OVERLOAD] = min(max(penalty[OVERLOAD] * factor, COOLING.least_penalty * per_unit), most)
            is_within_limits = not totals[OVERWIDTH] and totals[USED] <= problem.max_rings
            factor = cooling.penalty_factor(is_within_limits, 1)
            penalty[OVERWIDTH] = min(max(penalty[OVERWIDTH] * factor, per_node), most)
            yield

    def _adm_costs(self, rng: np.random.Generator) -> tuple[float, float, float]:
        """Return the least price of an ADM, that on the ring of a random demand, and the most."""
        offers, slot = self._problem.offers.T, rng.choice(self.state.slot_of[: len(self._edges)])
        ring_cost = offers[RING_COST] + offers[LENGTH_COST] * self._problem.length[self.state.ring[slot, ROUTE]]
        costs = np.maximum(offers[ADM_COST], _RING_AS_ADM * ring_cost).clip(1)
        return costs.min(), costs[self._first_tariffs[slot]], costs.max()

    def best_design(self) -> Design | None:
        design, best = self._design, self._best
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        if best.cost[0] == NO_DESIGN:
            return None
        ring_of, forward = design.ring.copy(), design.forward.copy()
        ring_of[self._edges], forward[self._edges] = design.ring_count + best.slot_of.astype(np.int64), best.forward
        routes = [*design.routes, *map(self._table.route, best.route.tolist())]
        return Design.routed(ring_of, np.append(design.tariff, self._tariffs[best.tariff]), routes, forward)


def _spare_for(window: Window, limits: RouteLimits | None) -> np.ndarray:
    """Return the pairs that the rings outside the window leave of each scarce span."""
    design, outside = window.design, np.setdiff1d(np.arange(window.design.ring_count), window.rings)
    assert design.tariff is not None and design.routes is not None
    if limits is None:
        return np.zeros(0, np.int64)
    taken = limits.taken_by([design.routes[ring] for ring in outside.tolist()], design.tariff[outside].tolist())
    return np.array([max(pairs - taken[step], 0) for step, pairs in limits.spare.items()], np.int64)


def _layout(
    problem: MapProblem, slot_of: np.ndarray, forward: np.ndarray, route_of: np.ndarray, spare: np.ndarray
) -> MapState:
    (slots, nodes), edges = problem.installed.shape, len(slot_of)
    has_adm = np.zeros((slots, nodes), bool)
    has_adm[slot_of, problem.source] = has_adm[slot_of, problem.target] = True
    ring, order = np.zeros((2 * MOST_SLOTS, len(RING_COLUMNS)), np.int64), np.zeros((2 * MOST_SLOTS, nodes), np.uint32)
    ring[:slots, ROUTE], ring[:slots, WIDTH] = route_of, has_adm.sum(axis=1)
    ring[:slots, BOUGHT] = (has_adm & ~problem.installed).sum(axis=1)
    order[:slots] = np.lexsort((problem.place[route_of], ~has_adm))
    state = MapState(
        slot_of.astype(np.uint32),
        forward,
        np.zeros((slots, nodes), np.uint32),
        (problem.installed << np.arange(slots, dtype=np.uint64)[:, None]).sum(axis=0, dtype=np.uint64),
        np.argsort(order[:slots], kind="stable").astype(np.uint32),
        np.full(slots, -1),
        np.zeros(edges, np.uint32),
        np.zeros(edges, np.uint32),
        ring,
        order,
        np.zeros(order.shape, np.int64),
        own_cache_line(),
        spare,
        np.ones(OVERWIDTH + 1),
        np.zeros(edges, np.uint32),
        np.full(edges, -1),
        np.zeros(edges, bool),
    )
    lay_out(problem, state)
    return state


def load_kernels() -> None:
    toy, generator, none = toy_network(has_routes=True), np.ones(1, np.uint64), np.zeros(0, np.int64)
    design = Design.routed(np.zeros(toy.items, np.int64), np.zeros(1, np.int64), [(0, 1, 2)], np.ones(toy.items, bool))
    this_round = MapRound(toy, RoutePool(toy.fibre_map, generator), Window(design, np.zeros(1, np.int64), none, 0, 1))
    this_round.advance(np.zeros((0, 2), np.uint32), generator, 0, 1.0)
