"""Multiplicative weights: a price rises while the best-earning sets supply too little of its thing."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.cover.market import LARGEST_PRICE, OVERLAP, REBATE, RING, UNIT, Market, Prices
from sonet.exact.cover.memberships import least_income, new_table
from sonet.exact.cover.pool import Pool, appraise

_MOMENTUM = 0.9
# No price falls below this share of its first value.
_FLOOR = 0.003
# The usual volume of a thing forgets this share at each step, and is at least 1 / _SURGE of the present one.
_FORGET, _SURGE = 0.02, 20


class Trade(NamedTuple):
    """A price of 0 is not in use, and stays 0. The others stay above their floor, so that they can rise again."""

    prices: Prices
    floor: np.ndarray
    drift: np.ndarray
    volume: np.ndarray
    sold: Prices
    supplied: Prices
    cheapest: np.ndarray


def new_trade(market: Market, prices: Prices) -> Trade:
    drift, volume = np.zeros((2, len(prices.every)))
    sold, supplied = Prices.zero(market), Prices.zero(market)
    return Trade(prices, prices.every * _FLOOR, drift, volume, sold, supplied, new_table(market))


@inlined
def _supply(market: Market, pool: Pool, usage: np.ndarray, supplied: Prices) -> None:
    edges, rings = len(market.size), 0.0
    for edge in range(edges):
        total = 0.0
        for at in range(pool.first[edge], pool.first[edge + 1]):
            total += usage[pool.holder[unsigned(at)]] * pool.taken[unsigned(at)]
        supplied.demand[edge] = total / market.size[edge]
    for node in range(len(supplied.node)):
        total = 0.0
        for at in range(pool.first[edges + node], pool.first[edges + node + 1]):
            total += usage[pool.holder[unsigned(at)]]
        supplied.node[node] = total
    for width in range(len(supplied.width)):
        supplied.width[width] = 0
    for each in range(len(usage)):
        supplied.width[pool.width[each]] += pool.width[each] * usage[each]
        rings += usage[each]
    supplied.single[RING] = supplied.single[OVERLAP] = supplied.single[REBATE] = rings


@kernel
def adjust(market: Market, pool: Pool, trade: Trade, usage: np.ndarray, sharpness: float, stride: float) -> float:
    """One step, in which `usage` gets each set's share of a fractional design. Returns the bound that it began at.

    That bound is an estimate: it holds only if no set outside the pool earns more.
    """
    best, total = appraise(market, trade.prices, pool), 0.0
    # Under a ring limit that leaves no design, the rebate can outgrow all that any set earns.
    scale = max(best, UNIT / 2)
    bound = least_income(market, trade.prices, trade.cheapest, trade.sold) / scale
    for each in range(len(usage)):
        lag = sharpness * (best - pool.worth[each] / pool.cost[each]) / scale
        usage[each] = np.exp(-lag) if lag < 20 else 0.0
        total += usage[each]
    for each in range(len(usage)):
        usage[each] *= max(bound, 1.0) / (total * pool.cost[each])
    _supply(market, pool, usage, trade.supplied)
    price, sold, supplied = trade.prices.every, trade.sold.every, trade.supplied.every
    for at in range(len(price)):
        # Nodes change their choice of rings in jumps, so a shortage of those is measured against the usual volume.
        volume = max(sold[at], supplied[at], 1e-9)
        trade.volume[at] = max(trade.volume[at] + _FORGET * (volume - trade.volume[at]), volume / _SURGE)
        shortage = (sold[at] - supplied[at]) / (volume if at < len(market.size) else trade.volume[at])
        if at == len(price) - 3 + REBATE:
            shortage = -shortage
        trade.drift[at] = _MOMENTUM * trade.drift[at] + (1 - _MOMENTUM) * shortage
        step = stride * (trade.drift[at] + shortage * (1 - _MOMENTUM))
        if price[at]:
            price[at] = min(max(price[at] * UNIT / scale * (1 + step * (1 + step / 2)), trade.floor[at]), LARGEST_PRICE)
    return bound
