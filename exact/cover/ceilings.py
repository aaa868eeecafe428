"""For each width, a ceiling on what a set of nodes earns. All is exact, in whole numbers."""

from typing import Any

import numpy as np

from sonet.exact.cover.problem import UNIT, Prices, PricingProblem
from sonet.exact.cover.relaxation import Evidence


class Ceilings:
    """The ceilings proved at one set of prices. Each rests on a piece of evidence, or on a search.

    Arrays are indexed by width. At the `fair` ceilings the prices would prove all that they promise. `cost` is the
    least that a ring costs, in ADMs.
    """

    def __init__(self, problem: PricingProblem, prices: Prices, fair: np.ndarray, cost: np.ndarray) -> None:
        self.problem, self.prices, self.fair, self.cost = problem, prices, fair, cost
        self.ceiling = np.full(problem.widest + 1, 2**60)
        self.basis: list[Evidence | list[int]] = [[] for _ in self.ceiling]

    def excess(self) -> np.ndarray:
        """Return by what share of its cost a ring may yet earn too much."""
        return np.append([-np.inf] * 2, (self.ceiling - self.fair)[2:] / (UNIT * self.cost[2:]))

    def ceiling_at(self, width: int, excess: float) -> int:
        return int(self.fair[width] + excess * UNIT * self.cost[width])

    def is_searched(self, width: int) -> bool:
        return not isinstance(self.basis[width], Evidence)

    def factor_count(self) -> int:
        return len({id(each) for each in self.basis if isinstance(each, Evidence) and each.factor is not None})

    def add_evidence(self, evidence: Evidence) -> np.ndarray:
        proved = ceilings(self.problem, self.prices, evidence)
        for width in np.flatnonzero(proved < self.ceiling):
            self.ceiling[width], self.basis[width] = proved[width], evidence
        return proved

    def add_search(self, width: int, multipliers: list[int], ceiling: int) -> None:
        if ceiling < self.ceiling[width]:
            self.ceiling[width], self.basis[width] = ceiling, multipliers

    def fields(self) -> dict[str, Any]:
        """Return the ceilings as a certificate has them."""
        used = list(enumerate(self.basis))[2:]
        evidence = {id(basis): basis for _, basis in used if isinstance(basis, Evidence)}
        return {
            "node_prices": self.prices.node.tolist(),
            "evidence": [_written(each) for each in evidence.values()],
            "searches": [
                {"width": width, "ceiling": int(self.ceiling[width]), "tolls": basis}
                for width, basis in used
                if self.is_searched(width)
            ],
        }


def ceilings(problem: PricingProblem, prices: Prices, evidence: Evidence) -> np.ndarray:
    """Return the ceilings that one piece of evidence proves."""
    weight, own = problem.square(problem.relaxed(prices.demand, evidence.multiplier)), prices.node
    share = weight // 2
    if evidence.factor is not None and evidence.share is not None:
        # Products of this size are exact in floating point, which is many times quicker.
        square = (evidence.factor.T.astype(float) @ evidence.factor.astype(float)).astype(np.int64)
        weight, own, share = weight + 2 * square, own + square.diagonal(), evidence.share
    share = np.triu(share, 1) + np.tril(weight - share.T, -1)
    others = share[~np.eye(problem.nodes, dtype=bool)].reshape(problem.nodes, -1)
    best_rows = own[:, None] - np.sort(-others)[:, : problem.widest - 1].cumsum(1)
    best_sets = -np.sort(-best_rows, 0).cumsum(0)
    return evidence.multiplier + np.append([0, 0], best_sets.diagonal(-1))


def _written(evidence: Evidence) -> dict[str, Any]:
    if evidence.factor is None or evidence.share is None:
        return {"toll": evidence.multiplier}
    nodes = len(evidence.share)
    factor, shares = evidence.factor[np.triu_indices(nodes)], evidence.share[np.triu_indices(nodes, 1)]
    return {"toll": evidence.multiplier, "factor": factor.tolist(), "shares": shares.tolist()}
