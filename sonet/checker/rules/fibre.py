"""IDP on a map, for the checker. It has the priced problem's counts, with capacities that a BLSR cannot exceed."""

from typing import Any

from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.rules.family import Case, LeafCosts
from sonet.checker.rules.fibre_counting import with_drop_capacities, with_ring_capacities
from sonet.checker.rules.priced import PricedChecks


class FibreChecks(PricedChecks):
    def cost_ceiling(self, question: Restated) -> int:
        all_spans = sum(question.spans.values()) // 2
        dearest = max(2 * each.adm_cost + each.ring_cost + each.length_cost * all_spans for each in question.tariffs)
        return len(question.edges) * dearest

    def root(self, question: Restated, bound: int, certificate: dict[str, Any], clock: Clock) -> Case:
        of_rings = super().root(with_ring_capacities(question), bound, certificate, clock)
        self._root = super().root(with_drop_capacities(question), bound, certificate, clock)
        self._root |= {count: ends for count, ends in of_rings.items() if count[0] == "rings"}
        return self._root

    def costs(
        self, question: Restated, bound: int, case: Case, leaf: dict[str, Any], scale: int
    ) -> tuple[list[LeafCosts], int]:
        """The search adds the routes' costs, and holds each span to its own capacity."""
        return super().costs(with_ring_capacities(question), bound, case, leaf, scale)
