"""Where the rings of one case come from, on a map."""

from collections.abc import Iterator

import numpy as np

from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.exact_pricing import DEPTH, FOUND, IN, PAUSED, new_search
from sonet.exact.bp.fibre.exact_pricing import RoutedSearch, search_routes
from sonet.exact.bp.fibre.formulation import FibreFormulation
from sonet.exact.bp.fibre.loading import Demands
from sonet.exact.bp.fibre.quick_pricing import Offers, WalkState, improve_routed_rings
from sonet.exact.bp.master import Duals
from sonet.exact.bp.pricing import SLICE_WORK, Pricing


class FibrePricing(Pricing):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        assert isinstance(case.form, FibreFormulation)
        self._orderings, network, tariffs = case.form.orderings, case.form.on_map, case.form.on_map.all_tariffs
        block_of, member = case.block_of.astype(np.uint32), np.argsort(case.block_of, kind="stable").astype(np.uint32)
        member_first, rows_of = np.append(0, case.size.cumsum()), np.zeros((network.items, 2, 4), np.uint32)
        self._demands = Demands(network.source, network.target, network.demand, block_of, member_first, member, rows_of)
        self._offers = Offers(tariffs.capacity, tariffs.max_nodes, network.fibre_map.length_cost, case.admits)
        self._state = WalkState.of(len(case.size), network.items, network.nodes)

    def blocks_alone(self) -> Rings:
        """None, since they would need routes. The first walks supply them."""
        return Rings.empty(0, len(self.case.size), self.case.form)

    def improve(self, rings: Rings, duals: Duals, generator: np.ndarray) -> np.ndarray:
        excess, blocks = np.zeros(len(rings.tariff)), self.case.blocks
        improve_routed_rings(
            self._orderings, self._offers, blocks, self._demands, self._state, duals, rings, excess, generator
        )
        return excess

    def search(self, tariff: int, duals: Duals) -> Iterator[Rings | None]:
        blocks, items, nodes = self.case.blocks_on(tariff), self.case.network.items, self.case.network.nodes
        plain = new_search(blocks, duals.profit[tariff], duals.cost[tariff], other_branches=items)
        plain.counters[DEPTH], depths = 0, len(plain.status)
        search = RoutedSearch(
            np.zeros((depths, items), np.int8),
            np.zeros((depths, nodes)),
            np.zeros(depths, np.int64),
            self._orderings.own[tariff] - (1, 0),
            int(self._offers.capacity[tariff]),
            int(self._offers.length_cost[tariff]),
            duals.per_step,
            float(duals.threshold[tariff]),
            np.zeros(nodes, np.int64),
            np.zeros(items, np.uint32),
            np.zeros((items, 2), bool),
            np.zeros((items, 2)),
            np.zeros(self.case.form.layout_size, np.int64),
            *np.zeros((4, nodes + 1)),
        )
        sweeps = 1 + SLICE_WORK // items
        while (outcome := search_routes(self._orderings, blocks, self._demands, plain, search, sweeps)) == PAUSED:
            yield None
        if outcome == FOUND:
            yield Rings(plain.status[plain.counters[DEPTH] - 1][None] == IN, np.array([tariff]), search.layout[None])
