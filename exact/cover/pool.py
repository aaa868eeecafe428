"""The column pool: the node sets that the prices are held against, and what each earns as a fractional knapsack."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.cover.problem import LEAST_COST, Catalogue, Prices, PricingProblem, flat_profit

_DIGIT = 11


class Pool(NamedTuple):
    """The sets that hold demand e are `holder[first[e]:first[e + 1]]`. Node v follows as row v after the demands."""

    member: np.ndarray  # [set, node]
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


def new_pool(problem: PricingProblem, catalogue: Catalogue, member: np.ndarray, tariff: np.ndarray) -> Pool:
    edges, sets = len(problem.size), len(member)
    pool = Pool(
        member,
        tariff,
        int(tariff.searchsorted(catalogue.types)),
        np.zeros(sets, np.int64),
        np.zeros(sets),
        catalogue.capacity[tariff],
        np.zeros(sets, np.int64),
        np.zeros(edges + problem.nodes + 2, np.int64),
        np.zeros(0, np.uint32),
        np.zeros(0),
        np.zeros(sets),
        np.zeros(sets),
        np.zeros(sets),
        np.zeros(edges, np.uint32),
        np.zeros((2, edges), np.uint32),
        np.zeros(2**_DIGIT + 1, np.uint32),
    )
    listed = np.zeros(problem.nodes + 1, np.uint32)
    index_sets(problem, catalogue, pool, listed)
    entries = pool.first.cumsum(out=pool.first)[-1]
    pool = pool._replace(holder=np.empty(entries, np.uint32), taken=np.empty(entries))
    index_sets(problem, catalogue, pool, listed)
    return pool


@inlined
def _enter(pool: Pool, each: int, row: int) -> None:
    if len(pool.holder):
        pool.holder[unsigned(pool.first[row + 1])] = each
        pool.first[row + 1] += 1
    else:
        pool.first[row + 2] += 1
        pool.entries[each] += 1


@kernel
def index_sets(problem: PricingProblem, catalogue: Catalogue, pool: Pool, listed: np.ndarray) -> None:
    """A counting sort's two passes: with an empty `holder` it counts, and otherwise it fills."""
    for each, tariff in enumerate(pool.tariff):
        count, cost, admits = unsigned(0), catalogue.ring_cost[tariff], catalogue.admits[tariff]
        for node in range(len(problem.node_cost)):
            listed[count] = node
            count = unsigned(count + pool.member[each, node])
        for at in range(count):
            cost += catalogue.node_cost[tariff, listed[at]]
            _enter(pool, each, unsigned(len(problem.size) + listed[at]))
            for other in range(at):
                edge = problem.edge_between[listed[at], listed[other]]
                if edge >= 0 and admits[unsigned(edge)]:
                    _enter(pool, each, unsigned(edge))
        pool.width[each], pool.cost[each] = count, max(cost, LEAST_COST if each < pool.new else 1e-9)


@inlined
def _sort_dearest_first(problem: PricingProblem, prices: Prices, pool: Pool) -> None:
    """A radix sort on the leading 22 bits of price over size."""
    for edge in range(len(problem.size)):
        pool.key[edge] = ~np.float32(prices.demand[edge] / problem.size[edge]).view(np.uint32) >> (31 - 2 * _DIGIT)
        pool.order[0, edge] = edge
    for turn in range(2):
        for digit in range(len(pool.tally)):
            pool.tally[digit] = 0
        for key in pool.key:
            pool.tally[unsigned((key >> (turn * _DIGIT)) % 2**_DIGIT + 1)] += 1
        for digit in range(2**_DIGIT):
            pool.tally[digit + 1] += pool.tally[digit]
        for edge in pool.order[turn]:
            digit = unsigned((pool.key[edge] >> (turn * _DIGIT)) % 2**_DIGIT)
            pool.order[1 - turn, pool.tally[digit]] = edge
            pool.tally[digit] += 1


@kernel
def appraise(problem: PricingProblem, prices: Prices, pool: Pool) -> float:
    """Fill every set's knapsack. Returns the greatest profit over cost of a new ring."""
    _sort_dearest_first(problem, prices, pool)
    for each in range(len(pool.width)):
        pool.room[each], pool.multiplier[each] = pool.capacity[each], 0.0
        pool.profit[each] = flat_profit(prices, pool.width[each])
    for node in range(len(prices.node)):
        row = len(problem.size) + node
        for at in range(pool.first[row], pool.first[row + 1] if prices.node[node] else 0):
            pool.profit[pool.holder[unsigned(at)]] += prices.node[node]
    for edge in pool.order[0]:
        size = problem.size[edge]
        rate = prices.demand[edge] / size
        for at in range(pool.first[edge], pool.first[edge + 1]):
            each = pool.holder[unsigned(at)]
            room = pool.room[each]
            taken = min(size, room)
            pool.room[each], pool.taken[unsigned(at)] = room - taken, taken
            pool.profit[each] += rate * taken
            if room > 0:
                pool.multiplier[each] = rate
    best = -np.inf
    for each in range(pool.new):
        best = max(best, pool.profit[each] / pool.cost[each])
    return best
