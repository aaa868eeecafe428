"""Ring types and existing rings as the solvers see them."""

from typing import NamedTuple

import numpy as np

from sonet.base.amounts import floor_units
from sonet.model.equipment import BLSR_NODES, UPSR, working_capacity
from sonet.model.question import Question
from sonet.model.scale import Scale

FREE_TO_MOVE = -1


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
    kept_on: np.ndarray  # by demand: the tariff that it must stay on, or FREE_TO_MOVE

    @classmethod
    def plain(cls, capacity: int, max_nodes: int, nodes: int, demands: int) -> "Tariffs":
        limits_and_prices = np.array([[capacity], [max_nodes], [1], [0]], np.int64)
        return cls._make([1, *limits_and_prices, np.zeros((1, nodes), bool), np.full(demands, FREE_TO_MOVE)])

    @classmethod
    def of(cls, question: Question, scale: Scale, divisor: int, total: int, max_nodes: int) -> "Tariffs":
        """`divisor` and `total` are the demands', and `max_nodes` is the limit on every ring."""
        instance, types = question.instance, question.types_on_sale
        rows = {
            each.name: [
                min(floor_units(working_capacity(each), instance.decimals) // divisor, total),
                min(each.max_nodes or max_nodes, max_nodes, max_nodes if each.protection == UPSR else BLSR_NODES),
                scale.steps(each.adm_cost),
                scale.steps(each.ring_cost),
            ]
            for each in types
        }
        table = [*rows.values(), *([*rows[ring.type or types[0].name][:3], 0] for ring in question.existing)]
        node_at = {name: node for node, name in enumerate(question.sites[: question.nodes])}
        installed, home = np.zeros((len(table), len(node_at)), bool), dict[frozenset[int | None], int]()
        for tariff, ring in enumerate(question.existing, len(types)):
            installed[tariff, [node_at[name] for name in ring.nodes if name in node_at]] = True
            home |= {frozenset(node_at.get(name) for name in pair): tariff for pair in ring.demands}
        kept_on = np.array([home.get(frozenset(edge[:2]), FREE_TO_MOVE) for edge in instance.edges()], np.int64)
        return cls._make([len(types), *np.array(table, np.int64).T.copy(), installed, kept_on])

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
