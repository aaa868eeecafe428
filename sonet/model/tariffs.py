"""Ring types and existing rings as the solvers see them."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sonet.base.amounts import floor_units
from sonet.model.equipment import BLSR_NODES, UPSR, RingType, usable_capacity
from sonet.model.question import Question
from sonet.model.scale import Scale

FREE_TO_MOVE = EITHER_WAY = -1


def all_free(demands: int) -> tuple[np.ndarray, np.ndarray]:
    """Return `kept_on` and `next_site` for demands of which none is kept."""
    return np.full(demands, FREE_TO_MOVE), np.full(demands, EITHER_WAY)


class Tariffs(NamedTuple):
    """Each ring of a design has a tariff, which sets its limits and its prices.

    The first `types` tariffs are for new rings. Each of the others is an existing ring, so it serves at most once.
    Plain IDP is the case of one type, with an ADM cost of 1. A capacity is what each span of such a ring may carry.
    """

    types: int
    capacity: np.ndarray
    max_nodes: np.ndarray
    adm_cost: np.ndarray
    ring_cost: np.ndarray
    installed: np.ndarray  # [tariff, node]
    is_closed: np.ndarray  # no ADM of it is on sale
    # By demand.
    kept_on: np.ndarray  # the tariff that it must stay on, or FREE_TO_MOVE
    next_site: np.ndarray  # the site that it must pass first after its source on a BLSR, or EITHER_WAY

    @classmethod
    def plain(cls, capacity: int, max_nodes: int, nodes: int, demands: int) -> "Tariffs":
        limits_and_prices = np.array([[capacity], [max_nodes], [1], [0]], np.int64)
        return cls._make([1, *limits_and_prices, np.zeros((1, nodes), bool), np.zeros(1, bool), *all_free(demands)])

    @classmethod
    def of(cls, question: Question, scale: Scale, divisor: int, total: int, max_nodes: int) -> "Tariffs":
        """`divisor` and `total` are the demands', and `max_nodes` is the limit on every ring."""
        types, existing, traffic = question.types_on_sale, question.existing, question.traffic

        def row(kind: RingType, holds: Decimal, ring_cost: Decimal) -> list[int]:
            widest = min(kind.max_nodes or max_nodes, max_nodes, max_nodes if kind.protection == UPSR else BLSR_NODES)
            capacity = min(floor_units(holds, traffic.decimals) // divisor, total)
            return [capacity, widest, scale.steps(kind.adm_cost), scale.steps(ring_cost)]

        owned = [question.type_named(ring.type) for ring in existing]
        table = [row(each, usable_capacity(each) * (not each.discontinued), each.ring_cost) for each in types]
        table += [
            row(kind, question.load_limits[ring.name], Decimal(0)) for ring, kind in zip(existing, owned, strict=True)
        ]
        site_at = {name: site for site, name in enumerate(question.sites)}
        installed = np.zeros((len(table), question.nodes), bool)
        for tariff, ring in enumerate(existing, len(types)):
            sites = (site_at.get(name, question.nodes) for name in ring.nodes if ring.name not in question.retire)
            installed[tariff, [site for site in sites if site < question.nodes]] = True
        tariff_at = {ring.name: tariff for tariff, ring in enumerate(existing, len(types))}
        kept_on, next_site = all_free(len(traffic.units))
        for edge, ring_name in question.homes.items():
            kept_on[edge], lot = tariff_at[ring_name], question.lots[edge]
            if lot.home and lot.home.path:
                next_site[edge] = site_at[lot.home.path[-2 if lot.is_turned else 1]]
        is_closed = np.array([each.discontinued for each in (*types, *owned)])
        return cls._make([len(types), *np.array(table, np.int64).T.copy(), installed, is_closed, kept_on, next_site])

    def for_demands(self, edges: np.ndarray) -> "Tariffs":
        return self._replace(kept_on=self.kept_on[edges], next_site=self.next_site[edges])

    def admits(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Return by tariff and demand whether it may be there, as far as kept demands and closed tariffs go."""
        is_possible = self.installed | ~self.is_closed[:, None]
        may_stay = (self.kept_on == FREE_TO_MOVE) | (self.kept_on == np.arange(len(self.capacity))[:, None])
        return may_stay & is_possible[:, source] & is_possible[:, target]

    @property
    def existing(self) -> int:
        return len(self.capacity) - self.types

    @property
    def cheapest_adm(self) -> int:
        """Of those that cost anything. The gaps between good designs come in steps of about this size."""
        return int(self.adm_cost.min(initial=self.dearest_adm, where=self.adm_cost > 0))

    @property
    def dearest_adm(self) -> int:
        """What the solvers take for "one ADM" where they judge a cost. A dear ring stands in for free ADMs."""
        return max(int(self.adm_cost.max()), int(self.ring_cost.max()) // 4, 1)
