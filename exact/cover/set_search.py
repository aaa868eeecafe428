"""Exact pricing: branch and bound over the node sets of one width, in whole numbers, with a Lagrangian bound.

An open node's score is what it earns with the chosen nodes, and half of what it could with its best open neighbours.
Scores are doubled to keep them whole.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed, unsigned
from sonet.exact.columns.candidates import move_to, rank_among
from sonet.exact.cover.problem import LARGEST_MULTIPLIER, SIZE_BITS, Prices, PricingProblem

CHOSEN, CEILING, LIFTS, _WORK, _LAST_ROW = range(5)
_SETS_KEPT = 16


class SetSearch(NamedTuple):
    """With c nodes chosen, the open ones are `order[:open_count[c]]`. CHOSEN is -1 once the search has ended.

    Each multiplier gives a bound of its own, and has a row of the arrays that depend on it.
    """

    price: np.ndarray
    node_price: np.ndarray
    # Each node's neighbours, and what it earns with them beyond the multiplier, best first.
    first: np.ndarray  # [row, node]
    neighbour: np.ndarray
    weight: np.ndarray
    earned: np.ndarray  # [row, number chosen]
    gain: np.ndarray  # [row, node]
    chosen: np.ndarray
    order: np.ndarray
    place: np.ndarray  # in `order`
    open_count: np.ndarray
    score: np.ndarray
    top: np.ndarray
    inside: np.ndarray
    found: np.ndarray  # [set, node]: the latest sets that lifted the ceiling
    counters: np.ndarray


def new_search(problem: PricingProblem, prices: Prices, width: int, multipliers: list[int], ceiling: int) -> SetSearch:
    nodes, weight = problem.nodes, np.tile([problem.relaxed(prices.demand, each) for each in multipliers], 2)
    row, slot = weight.nonzero()
    owner = row * (nodes + 1) + np.append(problem.source, problem.target)[slot]
    order = np.argsort((owner << 40) - weight[row, slot])
    first = owner[order].searchsorted(np.arange(len(multipliers) * (nodes + 1)))
    return SetSearch(
        prices.demand,
        prices.node,
        first.astype(np.uint32).reshape(len(multipliers), -1),
        np.append(problem.target, problem.source)[slot[order]],
        weight[row, slot][order],
        np.repeat(np.array(multipliers)[:, None], width + 1, 1),
        np.tile(prices.node, (len(multipliers), 1)),
        np.zeros(width, np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.full(width + 1, nodes),
        np.zeros(nodes, np.int64),
        np.zeros(width + 1, np.int64),
        np.zeros(width * width, np.uint32),
        np.zeros((_SETS_KEPT, nodes), bool),
        np.array([0, ceiling, 0, 0, 0]),
    )


@inlined
def _knapsack(problem: PricingProblem, search: SetSearch, enough: int) -> int:
    """Return the least that the chosen set earns, by bisection on the multiplier. It stops at `enough` or less."""
    count, own = 0, 0
    for at in range(len(search.chosen)):
        own += search.node_price[search.chosen[at]]
        for other in range(at):
            edge = problem.edge_between[search.chosen[at], search.chosen[other]]
            search.inside[count] = edge
            count += edge >= 0
    low, high, multiplier, least = 0, LARGEST_MULTIPLIER, 0, search.earned[0, -1]
    for row in range(len(search.gain)):
        least = min(least, search.earned[row, -1])
    while low <= high and least > enough:
        earned, load = own + multiplier, 0
        for at in range(count):
            edge = search.inside[at]
            weight = search.price[edge] - (multiplier * problem.whole_size[edge] >> SIZE_BITS)
            earned, load = earned + max(weight, 0), load + problem.whole_size[edge] * (weight > 0)
        least = min(least, earned)
        low, high = (multiplier + 1, min(high, least)) if load > 1 << SIZE_BITS else (low, multiplier - 1)
        multiplier = (low + high) // 2
    return least


@inlined
def _score(search: SetSearch, row: int, count: int, wanted: int) -> tuple[int, int]:
    """Score the open nodes. Return the sum of the `wanted` best scores, and the best node."""
    top, best = search.top, search.order[0]
    for at in range(wanted):
        top[at] = -1
    for at in range(count):
        node, left = search.order[at], wanted - 1
        score, slot, end = 2 * search.gain[row, node], search.first[row, node], search.first[row, unsigned(node + 1)]
        while left and slot < end:
            is_open = search.place[search.neighbour[slot]] < count
            score, left, slot = score + is_open * search.weight[slot], left - is_open, unsigned(slot + 1)
        search.score[node] = score
        if score > top[unsigned(wanted - 1)] and not rank_among(top, wanted, score):
            best = node
    total = 0
    for at in range(wanted):
        total += top[at]
    return total, best


@inlined
def _spread(search: SetSearch, node: int, sign: int) -> None:
    for row in range(len(search.gain)):
        for slot in range(search.first[row, node], search.first[row, unsigned(node + 1)]):
            search.gain[row, search.neighbour[slot]] += sign * search.weight[slot]


@inlined
def _narrow(search: SetSearch, depth: int) -> int:
    """Close the nodes that no set above the ceiling can have. Return the node to branch on, or -1 for none."""
    counters, wanted, choice, least = search.counters, len(search.chosen) - depth, -1, 2**62
    for turn in range(len(search.gain)):
        row, count = unsigned((counters[_LAST_ROW] + turn) % len(search.gain)), search.open_count[depth]
        counters[_WORK] += (count + 8) * wanted
        if count < wanted:
            return -1
        total, best = _score(search, row, count, wanted)
        margin = total + 2 * (search.earned[row, depth] - counters[CEILING])
        if margin <= 0:
            counters[_LAST_ROW] = row
            return -1
        if margin < least:
            choice, least = signed(best), margin
        for at in range(count - 1, -1, -1):
            if search.score[search.order[at]] <= search.top[wanted - 1] - margin:
                count -= 1
                move_to(search.order, search.place, search.order[at], unsigned(count))
        search.open_count[depth] = count
    return choice


@inlined
def _weigh_chosen(problem: PricingProblem, search: SetSearch) -> None:
    counters = search.counters
    earned, found = _knapsack(problem, search, counters[CEILING]), search.found[counters[LIFTS] % _SETS_KEPT]
    counters[_WORK] += 4 * len(search.chosen) ** 2
    if earned > counters[CEILING]:
        counters[CEILING], counters[LIFTS] = earned, counters[LIFTS] + 1
        found[:] = False
        for node in search.chosen:
            found[node] = True


@kernel
def explore(problem: PricingProblem, search: SetSearch, work: int) -> bool:
    """Do about this much work, and return True at the end. A set that earns more than the ceiling lifts it."""
    counters = search.counters
    depth, limit = counters[CHOSEN], counters[_WORK] + work
    while depth >= 0 and counters[_WORK] < limit:
        if depth == len(search.chosen):
            _weigh_chosen(problem, search)
            node = -1
        else:
            node = _narrow(search, depth)
        count = search.open_count[depth]
        if node < 0:
            depth -= 1
            if depth >= 0:
                _spread(search, search.chosen[depth], -1)
        elif search.place[node] < count:
            move_to(search.order, search.place, unsigned(node), unsigned(count - 1))
            search.chosen[depth] = node
            search.open_count[depth] = search.open_count[depth + 1] = count - 1
            for row in range(len(search.gain)):
                search.earned[row, depth + 1] = search.earned[row, depth] + search.gain[row, node]
            _spread(search, unsigned(node), 1)
            depth += 1
    counters[CHOSEN] = depth
    return depth < 0
