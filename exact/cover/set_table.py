"""The pool's node sets, indexed by the demands that they hold, and what each earns as a fractional knapsack."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.columns.pool import Columns
from sonet.exact.cover.problem import LEAST_COST, Catalogue, Prices, PricingProblem, flat_profit

_DIGIT = 11


class SetTable(NamedTuple):
    """The sets that hold demand e are `holder[first[e]:first[e + 1]]`. Node v follows as row v after the demands."""

    tariff: np.ndarray  # ascending
    new: int  # so many sets are for new rings, and the others for existing ones
    width: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    entries: np.ndarray  # its demands and nodes
    first: np.ndarray
    holder: np.ndarray
    # Each set's fractional knapsack at the latest prices.
    taken: np.ndarray  # beside `holder`
    room: np.ndarray
    profit: np.ndarray
    multiplier: np.ndarray  # the price per size of the last demand taken
    # For sorting the demands.
    key: np.ndarray
    order: np.ndarray
    tally: np.ndarray


def new_set_table(problem: PricingProblem, catalogue: Catalogue, sets: Columns) -> SetTable:
    edges, count = len(problem.size), sets.size
    table = SetTable(
        sets.tariff,
        int(sets.tariff.searchsorted(catalogue.types)),
        sets.lengths,
        np.zeros(count),
        catalogue.capacity[sets.tariff],
        np.zeros(count, np.int64),
        np.zeros(edges + problem.nodes + 2, np.int64),
        np.zeros(0, np.uint32),
        np.zeros(0),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(edges, np.uint32),
        np.zeros((2, edges), np.uint32),
        np.zeros(2**_DIGIT + 1, np.uint32),
    )
    index_sets(problem, catalogue, sets, table)
    entries = table.first.cumsum(out=table.first)[-1]
    table = table._replace(holder=np.empty(entries, np.uint32), taken=np.empty(entries))
    index_sets(problem, catalogue, sets, table)
    return table


@inlined
def _enter(table: SetTable, each: int, row: int) -> None:
    if len(table.holder):
        table.holder[unsigned(table.first[row + 1])] = each
        table.first[row + 1] += 1
    else:
        table.first[row + 2] += 1
        table.entries[each] += 1


@kernel
def index_sets(problem: PricingProblem, catalogue: Catalogue, sets: Columns, table: SetTable) -> None:
    """This is both passes of a counting sort: with an empty `holder` it counts, and otherwise it fills."""
    for each, tariff in enumerate(table.tariff):
        cost, admits = catalogue.ring_cost[tariff], catalogue.admits[tariff]
        nodes = sets.member[sets.first[each] : sets.first[each + 1]]
        for at, node in enumerate(nodes):
            cost += catalogue.node_cost[tariff, node]
            _enter(table, each, unsigned(len(problem.size) + node))
            for other in nodes[:at]:
                edge = problem.edge_between[node, other]
                if edge >= 0 and admits[unsigned(edge)]:
                    _enter(table, each, unsigned(edge))
        table.cost[each] = max(cost, LEAST_COST if each < table.new else LEAST_COST**2)


@inlined
def _sort_dearest_first(problem: PricingProblem, prices: Prices, table: SetTable) -> None:
    """Sort by radix on the leading 22 bits of price over size."""
    for edge in range(len(problem.size)):
        table.key[edge] = ~np.float32(prices.demand[edge] / problem.size[edge]).view(np.uint32) >> (31 - 2 * _DIGIT)
        table.order[0, edge] = edge
    for turn in range(2):
        table.tally[:] = 0
        for key in table.key:
            table.tally[unsigned((key >> (turn * _DIGIT)) % 2**_DIGIT + 1)] += 1
        for digit in range(2**_DIGIT):
            table.tally[digit + 1] += table.tally[digit]
        for edge in table.order[turn]:
            digit = unsigned((table.key[edge] >> (turn * _DIGIT)) % 2**_DIGIT)
            table.order[1 - turn, table.tally[digit]] = edge
            table.tally[digit] += 1


@kernel
def appraise(problem: PricingProblem, prices: Prices, table: SetTable) -> float:
    """Fill every set's knapsack. Return the greatest profit over cost of a new ring."""
    _sort_dearest_first(problem, prices, table)
    for each in range(len(table.width)):
        table.room[each], table.multiplier[each] = table.capacity[each], 0.0
        table.profit[each] = flat_profit(prices, table.width[each])
    for node in range(len(prices.node)):
        row = len(problem.size) + node
        for at in range(table.first[row], table.first[row + 1] if prices.node[node] else 0):
            table.profit[table.holder[unsigned(at)]] += prices.node[node]
    for edge in table.order[0]:
        size = problem.size[edge]
        rate = prices.demand[edge] / size
        for at in range(table.first[edge], table.first[edge + 1]):
            each = table.holder[unsigned(at)]
            room = table.room[each]
            taken = min(size, room)
            table.room[each], table.taken[unsigned(at)] = room - taken, taken
            table.profit[each] += rate * taken
            if room > 0:
                table.multiplier[each] = rate
    best = -np.inf
    for each in range(table.new):
        best = max(best, table.profit[each] / table.cost[each])
    return best
