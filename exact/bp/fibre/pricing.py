"""Where the rings of one subproblem come from, on a map."""

from collections.abc import Iterator

import numpy as np

from sonet.exact.bp.exact_pricing import DEPTH, FOUND, IN, PAUSED, new_search
from sonet.exact.bp.fibre.exact_pricing import RoutedSearch, search_routes
from sonet.exact.bp.fibre.formulation import FibreFormulation
from sonet.exact.bp.fibre.loading import Demands
from sonet.exact.bp.fibre.quick_pricing import Offers, WalkState, improve_routed_rings
from sonet.exact.bp.pricing import Pricing
from sonet.exact.bp.quick_pricing import Walks
from sonet.exact.bp.rows import Duals
from sonet.exact.bp.subproblem import Subproblem
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.pool import Columns


class FibrePricing(Pricing):
    def __init__(self, subproblem: Subproblem, rng: np.random.Generator, generator: np.ndarray) -> None:
        super().__init__(subproblem, rng, generator)
        assert isinstance(self.form, FibreFormulation)
        self._orderings, network, tariffs = self.form.orderings, self.form.on_map, self.form.on_map.all_tariffs
        block_of = subproblem.block_of.astype(np.uint32)
        members = np.append(0, subproblem.size.cumsum()), np.argsort(block_of, kind="stable").astype(np.uint32)
        rows_of = np.zeros((network.items, 2, 4), np.uint32)
        self._demands = Demands(network.source, network.target, network.demand, block_of, *members, rows_of)
        self._offers = Offers(tariffs.capacity, tariffs.max_nodes, network.fibre_map.length_cost, subproblem.admits)
        self._state = WalkState.of(len(subproblem.size), network.items, network.nodes)

    def blocks_alone(self) -> Columns:
        """Return none, since they would need routes. The first walks supply them."""
        return Columns.blank(layout_size=self.form.layout_size)

    def improve(self, walks: Walks, duals: Duals) -> None:
        problem = self._orderings, self._offers, self.subproblem.blocks, self._demands
        improve_routed_rings(*problem, self._state, duals, walks, self.generator)

    def search(self, tariff: int, duals: Duals) -> Iterator[Columns | None]:
        blocks, items, nodes = self.subproblem.blocks_on(tariff), self.form.network.items, self.form.network.nodes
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
            np.zeros(self.form.layout_size, np.int64),
            *np.zeros((4, nodes + 1)),
        )
        sweeps = 1 + TUNING.slice_work // items
        while (outcome := search_routes(self._orderings, blocks, self._demands, plain, search, sweeps)) == PAUSED:
            yield None
        if outcome == FOUND:
            yield Columns.of(plain.status[plain.counters[DEPTH] - 1][None] == IN, tariff, search.layout[None])
