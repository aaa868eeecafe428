"""One set of whole prices, the ceilings proved for them so far, and the bound that follows."""

from typing import Any

import numpy as np

from sonet.exact.cover.ceilings import ceilings
from sonet.exact.cover.market import LARGEST_PRICE, OVERLAP, REBATE, RING, UNIT, Market, Prices
from sonet.exact.cover.memberships import least_income, new_table
from sonet.exact.cover.relaxation import Evidence
from sonet.model.result import certificate


class Proof:
    """Arrays are indexed by width. A ceiling rests on a piece of evidence, or on a search at some tolls."""

    def __init__(self, market: Market, prices: Prices) -> None:
        self.market, self.prices = market, Prices.zero(market, np.int64)
        self.prices.every[:] = prices.every
        single = self.prices.single
        single[[RING, REBATE]] -= min(single[RING], single[REBATE])
        self._flat = single[RING] + single[OVERLAP] - single[REBATE]
        # Ceilings take every node to cost as much as the dearest, and count what it costs less as earned.
        dearest = market.node_cost.max()
        self.offered = self.prices._replace(
            node=self.prices.node + (UNIT * (dearest - market.node_cost)).astype(np.int64)
        )
        self._cheapest = np.append(1, np.sort(market.node_cost).cumsum()[: market.widest])
        self._widths = np.arange(market.widest + 1)
        self._affordable = UNIT * dearest * self._widths - self._flat
        # The ceilings at which the prices would prove all that they promise.
        self.fair = self._affordable - self._widths * self.prices.width
        self.ceiling = np.full(market.widest + 1, 2**60)
        self.basis: list[Evidence | list[int]] = [[] for _ in self.ceiling]
        self._table = new_table(market)

    def excess(self) -> np.ndarray:
        """By what share of its cost a ring may yet earn too much."""
        return np.where(self._widths < 2, -np.inf, (self.ceiling - self.fair) / (UNIT * self._cheapest))

    def ceiling_at(self, width: int, excess: float) -> int:
        return int(self.fair[width] + excess * UNIT * self._cheapest[width])

    def is_searched(self, width: int) -> bool:
        return not isinstance(self.basis[width], Evidence)

    def factor_count(self) -> int:
        return len({id(each) for each in self.basis if isinstance(each, Evidence) and each.factor is not None})

    def add_evidence(self, evidence: Evidence) -> np.ndarray:
        proved = ceilings(self.market, self.offered, evidence)
        for width in np.flatnonzero(proved < self.ceiling):
            self.ceiling[width], self.basis[width] = proved[width], evidence
        return proved

    def add_search(self, width: int, tolls: list[int], ceiling: int) -> None:
        if ceiling < self.ceiling[width]:
            self.ceiling[width], self.basis[width] = ceiling, tolls

    def best_scale(self) -> tuple[float, int]:
        """The bound before rounding up, and the price of an ADM that gives it."""
        least = UNIT + max(0, int(np.ceil(((self.ceiling - self._affordable) / self._cheapest)[2:].max())))
        scales = {least, max(least, int(UNIT * (1 + self.excess().max())))}
        return max((self._income(scale) / scale, scale) for scale in scales)

    def bound(self) -> int:
        scale = self.best_scale()[1]
        return -(-self._income(scale) // scale) if scale <= LARGEST_PRICE else 0

    def _income(self, scale: int) -> int:
        """What a ring leaves unearned of its cost becomes its width price."""
        prices = Prices.zero(self.market)
        prices.every[:] = self.prices.every
        unearned = self._affordable + (scale - UNIT) * self._cheapest - self.ceiling
        prices.width[2:] = unearned[2:] // self._widths[2:]
        return int(least_income(self.market, prices, self._table, Prices.zero(self.market)))

    def certificate(self) -> dict[str, Any]:
        single, used = self.prices.single.tolist(), list(enumerate(self.basis))[2:]
        evidence = {id(basis): basis for _, basis in used if isinstance(basis, Evidence)}
        assert (self.market.node_cost == 1).all(), "The rule has no terms for other costs."
        return certificate(
            "cover",
            scale=self.best_scale()[1],
            ring_price=single[RING] - single[REBATE],
            overlap_price=single[OVERLAP],
            prices=self.prices.demand.tolist(),
            node_prices=self.prices.node.tolist(),
            evidence=[_written(each) for each in evidence.values()],
            searches=[
                {"width": width, "ceiling": int(self.ceiling[width]), "tolls": basis}
                for width, basis in used
                if self.is_searched(width)
            ],
        )


def _written(evidence: Evidence) -> dict[str, Any]:
    if evidence.factor is None or evidence.share is None:
        return {"toll": evidence.toll}
    nodes = len(evidence.share)
    factor, shares = evidence.factor[np.triu_indices(nodes)], evidence.share[np.triu_indices(nodes, 1)]
    return {"toll": evidence.toll, "factor": factor.tolist(), "shares": shares.tolist()}
