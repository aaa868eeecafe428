"""What the nodes of any design pay for their rings, at least, by dynamic programming. See docs/proofs/cover.md.

A node's rings must together hold all its neighbours. The closer they come to holding each neighbour just once, the
more rings the whole design needs: that is the node's overlap.
"""

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.cover.problem import OVERLAP, REBATE, RING, Prices, PricingProblem

# A node on more rings than this is charged the lowest width price for each, and no overlap.
MOST_COUNTED = 16


def new_table(problem: PricingProblem) -> np.ndarray:
    """Return room for the least that width prices come to, by rings and by the sum of their widths."""
    return np.zeros((MOST_COUNTED + 1, MOST_COUNTED * problem.widest + 1))


@inlined
def _extend(cheapest: np.ndarray, width_price: np.ndarray, rings: int) -> None:
    widest = len(width_price) - 1
    for total in range(rings * widest + 1):
        cheapest[rings, total] = np.inf if rings else 0.0
    for width in range(2, widest + 1 if rings else 0):
        before, after, price = cheapest[rings - 1], cheapest[rings, width:], width_price[width]
        for total in range((rings - 1) * widest + 1):
            after[total] = min(after[total], before[total] + price)


@inlined
def _count_widths(cheapest: np.ndarray, width_price: np.ndarray, rings: int, total: int, count: np.ndarray) -> None:
    widest = len(width_price) - 1
    for left in range(rings - 1, -1, -1):
        for width in range(max(2, total - left * widest), min(widest, total) + 1):
            if cheapest[left, total - width] + width_price[width] == cheapest[left + 1, total]:
                count[width] += 1
                total -= width
                break


@kernel
def least_income(problem: PricingProblem, prices: Prices, cheapest: np.ndarray, needed: Prices) -> float:
    """Return the least that any design pays at these prices, and in `needed` how much of each thing it then buys.

    It is exact if the prices are whole numbers.
    """
    nodes, widest, lowest, filled, overlap_price = len(prices.node), problem.widest, 2, 0, prices.single[OVERLAP]
    income, dearest = prices.single[RING] * problem.least_rings - prices.single[REBATE] * problem.most_rings, 0.0
    needed.single[RING], needed.single[OVERLAP], needed.single[REBATE] = problem.least_rings, 0, problem.most_rings
    for edge in range(len(prices.demand)):
        income, needed.demand[edge] = income + prices.demand[edge], 1
    for width in range(2, widest + 1):
        needed.width[width], dearest = 0, max(dearest, prices.width[width])
        lowest = width if prices.width[width] < prices.width[lowest] else lowest
    most = MOST_COUNTED if dearest or overlap_price else 0
    for node in range(nodes):
        degree, rings, total = problem.degree[node], max(problem.least_adms[node], most + 1), 0
        each, offset = prices.node[node] + prices.width[lowest], nodes - 2 - 2 * degree
        best = rings * each
        for count in range(problem.least_adms[node], most + 1):
            if count * each >= best:
                break
            while filled <= count:
                _extend(cheapest, prices.width, filled)
                filled += 1
            for widths in range(max(degree, count) + count, count * widest + 1):
                cost = count * prices.node[node] + cheapest[count, unsigned(widths)]
                if cost < best:
                    cost += np.floor(overlap_price * (count - 1) / max(widths + offset, 1))
                    if cost < best:
                        best, rings, total = cost, count, widths
        income, needed.node[node] = income + best, rings
        if total:
            needed.single[OVERLAP] += (rings - 1) / max(total + offset, 1)
            _count_widths(cheapest, prices.width, rings, total, needed.width)
        else:
            needed.width[lowest] += rings
    return income
