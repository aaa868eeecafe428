"""A master by multiplicative weights, as in Plotkin, Shmoys and Tardos (1995), with momentum.

A price rises while the most profitable sets supply too little of its thing.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, unsigned
from sonet.exact.columns.generation import NEGLIGIBLE, Master
from sonet.exact.cover.memberships import least_income, new_table
from sonet.exact.cover.problem import LARGEST_PRICE, OVERLAP, REBATE, RING, UNIT, Catalogue, Prices, PricingProblem
from sonet.exact.cover.set_table import SetTable, appraise, new_set_table
from sonet.exact.cover.tuning import TUNING
from sonet.running.board import Task

_TUNING = constants(TUNING)
# A set that lags the best by this much, over the sharpness, has no weight.
_OUT_OF_SIGHT = 20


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


class WeightsMaster(Master):
    """Its columns are sets of nodes, and `usage` is how much each was used lately. A step is 1 over the sharpness."""

    def __init__(self, problem: PricingProblem, catalogue: Catalogue, prices: Prices) -> None:
        """It changes the prices in place."""
        super().__init__(TUNING.entries + TUNING.entries_per_demand * len(prices.demand))
        self._problem, self._catalogue = problem, catalogue
        drift, volume = np.zeros((2, len(prices.every)))
        scratch = Prices.zero(problem), Prices.zero(problem), new_table(problem)
        self.weights = Weights(
            prices, prices.every * TUNING.floor, drift, volume, *scratch, np.zeros(len(catalogue.widest))
        )
        self.value = 0.0  # in ADMs: the bound, if no set outside the pool earned more

    def solve(self, step: float) -> Task:
        self.keep(np.argsort(self.columns.tariff, kind="stable"))
        self.table = table = new_set_table(self._problem, self._catalogue, self.columns)
        usage = np.zeros(self.columns.size)
        for _ in range(TUNING.adjustments):
            self.value = adjust(self._problem, table, self.weights, usage, 1 / step)
        self.best_rate = max(appraise(self._problem, self.weights.prices, table), UNIT / 2)
        # Of the unused sets, those that come nearest to paying are the last to go.
        nearness = table.profit / (self.best_rate * table.cost + self.weights.surplus[table.tariff])
        self.usage = np.maximum(TUNING.memory * self.usage, usage + NEGLIGIBLE * nearness.clip(0, 1) ** _OUT_OF_SIGHT)
        yield

    def trim(self) -> None:
        """Keep the sets that were used most for their entries, and each tariff's best. The limit counts entries."""
        tariff, entries = self.table.tariff, self.table.entries
        merit = self.usage / np.sqrt(entries)
        merit[np.lexsort((-merit, tariff))[np.diff(tariff, prepend=-1) > 0]] = np.inf
        ranked = np.argsort(-merit)
        self.keep(ranked[(entries[ranked].cumsum() <= self._most_columns) | (merit[ranked] == np.inf)])


@inlined
def _use_existing(table: SetTable, surplus: np.ndarray, usage: np.ndarray, sharpness: float) -> float:
    """Each existing ring serves once at most. Return what they earn."""
    earned, end = 0.0, table.new
    while end < len(usage):
        start, most, profit = end, 0.0, 0.1 * UNIT
        while end < len(usage) and table.tariff[end] == table.tariff[start]:
            if table.profit[end] - UNIT * table.cost[end] > most:
                most, profit = table.profit[end] - UNIT * table.cost[end], table.profit[end]
            end += 1
        surplus[table.tariff[start]], total = most, np.exp(-sharpness * most / profit)
        for each in range(start, end):
            lag = sharpness * (most + UNIT * table.cost[each] - table.profit[each]) / profit
            usage[each] = np.exp(-lag) if lag < _OUT_OF_SIGHT else 0.0
            total += usage[each]
        for each in range(start, end):
            usage[each] /= total
            earned += usage[each] * table.profit[each]
    return earned


@inlined
def _supply(problem: PricingProblem, table: SetTable, usage: np.ndarray, prices: Prices, supplied: Prices) -> None:
    edges, rings = len(problem.size), 0.0
    for edge in range(edges):
        total = 0.0
        for at in range(table.first[edge], table.first[edge + 1]):
            total += usage[table.holder[unsigned(at)]] * table.taken[unsigned(at)]
        supplied.demand[edge] = total / problem.size[edge]
    for node in range(len(supplied.node)):
        total = 0.0
        for at in range(table.first[edges + node], table.first[edges + node + 1] if prices.node[node] else 0):
            total += usage[table.holder[unsigned(at)]]
        supplied.node[node] = total
    supplied.width[:] = 0
    for each in range(len(usage)):
        supplied.width[table.width[each]] += table.width[each] * usage[each]
        rings += usage[each]
    supplied.single[RING] = supplied.single[OVERLAP] = supplied.single[REBATE] = rings


@kernel
def adjust(problem: PricingProblem, table: SetTable, weights: Weights, usage: np.ndarray, sharpness: float) -> float:
    """Take one step, in which `usage` gets each set's share of a fractional design. Return the bound that it began at.

    That bound is an estimate: it holds only if no set outside the pool earns more.
    """
    best, total, has_existing = appraise(problem, weights.prices, table), 0.0, table.new < len(usage)
    # Under a ring limit that leaves no design, the rebate can outgrow all that any set earns.
    scale, income = max(best, UNIT / 2), least_income(problem, weights.prices, weights.cheapest, weights.needed)
    unpaid = income - _use_existing(table, weights.surplus, usage, sharpness)  # new rings must earn this
    for each in range(table.new):
        lag = sharpness * (best - table.profit[each] / table.cost[each]) / scale
        usage[each] = np.exp(-lag) if lag < _OUT_OF_SIGHT else 0.0
        total += usage[each]
    for each in range(table.new):
        usage[each] *= max(unpaid / scale, 0.0 if has_existing else 1.0) / (total * table.cost[each])
    _supply(problem, table, usage, weights.prices, weights.supplied)
    # Prices are scaled so that the best new ring just pays. Existing rings gain by that, so with them it is gradual.
    factor = (
        min(UNIT / scale, 1 + min(_TUNING.surge * unpaid / income, 1.0) / sharpness) if has_existing else UNIT / scale
    )
    price, needed, supplied = weights.prices.every, weights.needed.every, weights.supplied.every
    for at in range(len(price)):
        # Nodes change their choice of rings in jumps, so a shortage of those is measured against the usual volume.
        volume = max(needed[at], supplied[at], NEGLIGIBLE)
        weights.volume[at] = max(
            weights.volume[at] + (volume - weights.volume[at]) / _TUNING.surge / 2, volume / _TUNING.surge
        )
        shortage = (needed[at] - supplied[at]) / (volume if at < len(problem.size) else weights.volume[at])
        if at == len(price) - len(weights.prices.single) + REBATE:
            shortage = -shortage
        weights.drift[at] = _TUNING.momentum * weights.drift[at] + (1 - _TUNING.momentum) * shortage
        step = _TUNING.stride / sharpness * (weights.drift[at] + shortage * (1 - _TUNING.momentum))
        if price[at]:
            price[at] = min(max(price[at] * factor * (1 + step * (1 + step / 2)), weights.floor[at]), LARGEST_PRICE)
    for surplus in weights.surplus:
        income -= surplus
    return income / (max(scale, UNIT) if has_existing else scale)
