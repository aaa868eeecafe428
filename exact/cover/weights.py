"""Multiplicative weights, as in Plotkin, Shmoys and Tardos (1995), with momentum.

A price rises while the most profitable sets supply too little of its thing.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.cover.memberships import least_income, new_table
from sonet.exact.cover.pool import Pool, appraise
from sonet.exact.cover.problem import LARGEST_PRICE, OVERLAP, REBATE, RING, UNIT, Prices, PricingProblem

_MOMENTUM, _STRIDE = 0.9, 6.0
# No price falls below this share of its first value.
_FLOOR = 0.003
# The usual volume of a thing forgets this share at each step, and is at least 1 / _SURGE of the present one.
_FORGET, _SURGE = 0.02, 20


class Weights(NamedTuple):
    """A price of 0 is not in use, and stays 0. The others stay above their floor, so that they can rise again."""

    prices: Prices
    floor: np.ndarray
    drift: np.ndarray
    volume: np.ndarray
    needed: Prices
    supplied: Prices
    cheapest: np.ndarray
    surplus: np.ndarray  # by tariff: the most that an existing ring can earn beyond its cost


def new_weights(problem: PricingProblem, prices: Prices, tariffs: int) -> Weights:
    drift, volume = np.zeros((2, len(prices.every)))
    needed, supplied = Prices.zero(problem), Prices.zero(problem)
    return Weights(
        prices, prices.every * _FLOOR, drift, volume, needed, supplied, new_table(problem), np.zeros(tariffs)
    )


@inlined
def _use_existing(pool: Pool, surplus: np.ndarray, usage: np.ndarray, sharpness: float) -> float:
    """Each existing ring serves once at most. Returns what they earn."""
    earned, end = 0.0, pool.new
    while end < len(usage):
        start, most, profit = end, 0.0, 0.1 * UNIT
        while end < len(usage) and pool.tariff[end] == pool.tariff[start]:
            if pool.profit[end] - UNIT * pool.cost[end] > most:
                most, profit = pool.profit[end] - UNIT * pool.cost[end], pool.profit[end]
            end += 1
        surplus[pool.tariff[start]], total = most, np.exp(-sharpness * most / profit)
        for each in range(start, end):
            lag = sharpness * (most + UNIT * pool.cost[each] - pool.profit[each]) / profit
            usage[each] = np.exp(-lag) if lag < 20 else 0.0
            total += usage[each]
        for each in range(start, end):
            usage[each] /= total
            earned += usage[each] * pool.profit[each]
    return earned


@inlined
def _supply(problem: PricingProblem, pool: Pool, usage: np.ndarray, prices: Prices, supplied: Prices) -> None:
    edges, rings = len(problem.size), 0.0
    for edge in range(edges):
        total = 0.0
        for at in range(pool.first[edge], pool.first[edge + 1]):
            total += usage[pool.holder[unsigned(at)]] * pool.taken[unsigned(at)]
        supplied.demand[edge] = total / problem.size[edge]
    for node in range(len(supplied.node)):
        total = 0.0
        for at in range(pool.first[edges + node], pool.first[edges + node + 1] if prices.node[node] else 0):
            total += usage[pool.holder[unsigned(at)]]
        supplied.node[node] = total
    for width in range(len(supplied.width)):
        supplied.width[width] = 0
    for each in range(len(usage)):
        supplied.width[pool.width[each]] += pool.width[each] * usage[each]
        rings += usage[each]
    supplied.single[RING] = supplied.single[OVERLAP] = supplied.single[REBATE] = rings


@kernel
def adjust(problem: PricingProblem, pool: Pool, weights: Weights, usage: np.ndarray, sharpness: float) -> float:
    """One step, in which `usage` gets each set's share of a fractional design. Returns the bound that it began at.

    That bound is an estimate: it holds only if no set outside the pool earns more.
    """
    best, total, has_existing = appraise(problem, weights.prices, pool), 0.0, pool.new < len(usage)
    # Under a ring limit that leaves no design, the rebate can outgrow all that any set earns.
    scale, income = max(best, UNIT / 2), least_income(problem, weights.prices, weights.cheapest, weights.needed)
    unpaid = income - _use_existing(pool, weights.surplus, usage, sharpness)  # new rings must earn this
    for each in range(pool.new):
        lag = sharpness * (best - pool.profit[each] / pool.cost[each]) / scale
        usage[each] = np.exp(-lag) if lag < 20 else 0.0
        total += usage[each]
    for each in range(pool.new):
        usage[each] *= max(unpaid / scale, 0.0 if has_existing else 1.0) / (total * pool.cost[each])
    _supply(problem, pool, usage, weights.prices, weights.supplied)
    # Prices are scaled so that the best new ring just pays. Existing rings gain by that, so with them it is gradual.
    factor = min(UNIT / scale, 1 + min(20 * unpaid / income, 1.0) / sharpness) if has_existing else UNIT / scale
    price, needed, supplied = weights.prices.every, weights.needed.every, weights.supplied.every
    for at in range(len(price)):
        # Nodes change their choice of rings in jumps, so a shortage of those is measured against the usual volume.
        volume = max(needed[at], supplied[at], 1e-9)
        weights.volume[at] = max(weights.volume[at] + _FORGET * (volume - weights.volume[at]), volume / _SURGE)
        shortage = (needed[at] - supplied[at]) / (volume if at < len(problem.size) else weights.volume[at])
        if at == len(price) - 3 + REBATE:
            shortage = -shortage
        weights.drift[at] = _MOMENTUM * weights.drift[at] + (1 - _MOMENTUM) * shortage
        step = _STRIDE / sharpness * (weights.drift[at] + shortage * (1 - _MOMENTUM))
        if price[at]:
            price[at] = min(max(price[at] * factor * (1 + step * (1 + step / 2)), weights.floor[at]), LARGEST_PRICE)
    for surplus in weights.surplus:
        income -= surplus
    return income / (max(scale, UNIT) if has_existing else scale)
