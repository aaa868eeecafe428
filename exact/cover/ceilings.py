"""What a piece of evidence proves: for each width, a ceiling on what a set earns. It is exact, in whole numbers."""

import numpy as np

from sonet.exact.cover.market import Market, Prices
from sonet.exact.cover.relaxation import Evidence


def ceilings(market: Market, prices: Prices, evidence: Evidence) -> np.ndarray:
    """Indexed by width."""
    weight, own = market.square(market.tolled(prices.demand, evidence.toll)), prices.node
    share = weight // 2
    if evidence.factor is not None and evidence.share is not None:
        # Products of this size are exact in floating point, which is many times quicker.
        square = (evidence.factor.T.astype(float) @ evidence.factor.astype(float)).astype(np.int64)
        weight, own, share = weight + 2 * square, own + square.diagonal(), evidence.share
    share = np.triu(share, 1) + np.tril(weight - share.T, -1)
    others = share[~np.eye(market.nodes, dtype=bool)].reshape(market.nodes, -1)
    best_rows = own[:, None] - np.sort(-others)[:, : market.widest - 1].cumsum(1)
    best_sets = -np.sort(-best_rows, 0).cumsum(0)
    return evidence.toll + np.append([0, 0], best_sets.diagonal(-1))
