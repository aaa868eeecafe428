"""IDP on a map. Its counts are the priced problem's, and each ring also pays for its route."""

from typing import Any

import numpy as np

from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.fibre.loading import BITS, DIRECTIONS, ROUTE, ROUTE_COST
from sonet.exact.bp.fibre.orderings import orderings_of
from sonet.exact.bp.priced import PricedFormulation
from sonet.model.design import Design
from sonet.model.fibres import is_same_way, spans_in_any_order
from sonet.model.network import Network
from sonet.model.result import certificate
from sonet.problems.fibre import at_a_node, on_a_ring
from sonet.problems.routes import all_routes


class FibreFormulation(PricedFormulation):
    """To the rest of branch-and-price, a tariff's capacity is the most that a whole ring of it could carry."""

    bisects_bounds = True

    def __init__(self, network: Network) -> None:
        self.on_map, self.layout_size = network, DIRECTIONS + -(-network.items // BITS)
        super().__init__(on_a_ring(network))
        by_node = PricedFormulation(at_a_node(network), self.counts.weights).counts
        by_node.least[:, RINGS] = self.counts.least[:, RINGS]
        self.counts, (self.orderings, self._routes) = by_node, orderings_of(network)
        self._is_listed = all_routes(network.fibre_map) is not None
        listed = self._routes[: len(self._routes) - self.tariffs.existing]
        self._position = {spans_in_any_order(route): at for at, route in enumerate(listed)}

    def _cost_unit(self) -> int:
        fibres = self.on_map.fibre_map
        return max(self.tariffs.dearest_adm, int(fibres.length_cost.max()) * fibres.total_length // 16)

    def certificate(self, bound: int, tree: list[dict[str, Any]]) -> dict[str, Any]:
        weights = self.counts.weights[1:].tolist()
        return certificate("fibre-tree", bound=bound, lists_routes=self._is_listed, weights=weights, tree=tree)

    def layouts_of(self, design: Design) -> np.ndarray:
        assert design.tariff is not None and design.routes is not None and design.forward is not None
        layouts, fibres = super().layouts_of(design), self.on_map.fibre_map
        for layout, tariff, route in zip(layouts, design.tariff.tolist(), design.routes, strict=True):
            forward = design.forward
            if (is_existing := tariff >= self.tariffs.types) or self._is_listed:
                own = len(self._routes) - len(self.tariffs.capacity) + tariff
                layout[ROUTE] = own if is_existing else self._position[spans_in_any_order(route)]
                forward = forward == is_same_way(route, self._routes[layout[ROUTE]])
            layout[ROUTE_COST] = fibres.length_cost[tariff] * fibres.length_of(route)
            np.bitwise_or.at(layout, DIRECTIONS + design.item // BITS, forward << design.item % BITS)
        return layouts

    def design(self, ring_of: np.ndarray, tariff_of: np.ndarray, layouts: np.ndarray) -> Design | None:
        if not self._is_listed or ring_of.max() >= len(tariff_of):
            return None
        item, routes = np.arange(len(ring_of)), [self._routes[at] for at in layouts[:, ROUTE].tolist()]
        forward = layouts[ring_of, DIRECTIONS + item // BITS] >> item % BITS & 1 > 0
        return Design.routed(ring_of, tariff_of, routes, forward)

    def rematched(self, design: Design) -> Design:
        return design
