"""The cover rule's search: does some set of a given width earn more than a ceiling? docs/proofs/cover.md has it."""

from typing import NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, UNFINISHED, Clock
from sonet.checker.searches.earnings import LARGEST_MULTIPLIER, SIZE_BITS, Earnings
from sonet.compiling.functions import inlined, kernel, unsigned

_DEPTH, _LUCKY_MULTIPLIER = range(2)


class Sets(NamedTuple):
    """With d nodes picked, the candidates are the first `remaining[d]` of `queue`. Each multiplier has a row."""

    ceiling: int
    price: np.ndarray
    size: np.ndarray
    node_prices: np.ndarray
    degree: np.ndarray  # [multiplier, node]: how many neighbours have a weight above 0
    neighbour: np.ndarray  # [multiplier, node, rank], heaviest first
    weight: np.ndarray
    base: np.ndarray  # [multiplier, depth]: the multiplier and what the picked nodes earn
    link: np.ndarray  # [multiplier, node]: its price and its weights to the picked nodes
    picked: np.ndarray
    queue: np.ndarray
    position: np.ndarray
    remaining: np.ndarray
    potential: np.ndarray
    leaders: np.ndarray
    cursor: np.ndarray


class Knapsack(NamedTuple):
    """What a ring has left for the demands. With no cells, only multipliers bound what it earns."""

    room: int = 2**SIZE_BITS
    cells: np.ndarray = np.zeros((0, 0), np.int64)  # that each demand takes
    best: np.ndarray = np.zeros(0, np.int64)  # for each number of cells, up to the ring's own


def some_set_passes(
    earnings: Earnings, width: int, ceiling: int, multipliers: list[int], clock: Clock, knapsack: Knapsack | None = None
) -> bool:
    nodes, knapsack = len(earnings.node_prices), knapsack or Knapsack()
    degree, neighbour, weight = earnings.ranked(multipliers)
    sets = Sets(
        ceiling,
        earnings.price,
        earnings.size,
        earnings.node_prices,
        degree,
        neighbour,
        weight,
        np.array([[multiplier * knapsack.room >> SIZE_BITS] * (width + 1) for multiplier in multipliers]),
        np.array([earnings.node_prices] * len(multipliers)),
        np.zeros(width, np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.full(width + 1, nodes),
        np.zeros(nodes, np.int64),
        np.zeros(width, np.int64),
        np.zeros(2, np.int64),
    )
    return not clock.refutes(lambda steps: _run(sets, knapsack, steps), 5_000)


@inlined
def _whole_earnings(sets: Sets, knapsack: Knapsack) -> int:
    """By dynamic programming over the cells."""
    best, earned = knapsack.best, 0
    for cell in range(len(best)):
        best[cell] = 0
    for at in range(len(sets.picked)):
        u = sets.picked[at]
        earned += sets.node_prices[u]
        for before in range(at):
            price, cells = sets.price[u, sets.picked[before]], knapsack.cells[u, sets.picked[before]]
            for cell in range(len(best) - 1 if price else -1, cells - 1, -1):
                best[cell] = max(best[cell], best[cell - cells] + price)
    return earned + best[-1]


@inlined
def _picked_set_passes(sets: Sets, knapsack: Knapsack) -> bool:
    """False if any multiplier shows that it does not. At the best, the demands that pay it fill the ring."""
    least = sets.base[0, -1]
    for row in range(len(sets.base)):
        least = min(least, sets.base[row, -1])
    low, high, multiplier = 0, LARGEST_MULTIPLIER, 0
    if least > sets.ceiling and len(knapsack.best):
        least = _whole_earnings(sets, knapsack)
    while least > sets.ceiling and low <= high:
        earned, load = multiplier * knapsack.room >> SIZE_BITS, 0
        for at in range(len(sets.picked)):
            u = sets.picked[at]
            earned += sets.node_prices[u]
            for before in range(at):
                v = sets.picked[before]
                weight = sets.price[u, v] - (multiplier * sets.size[u, v] >> SIZE_BITS)
                earned, load = earned + max(weight, 0), load + sets.size[u, v] * (weight > 0)
        least = min(least, earned)
        low, high = (multiplier + 1, high) if load > knapsack.room else (low, multiplier - 1)
        high = min(high, least) if knapsack.room == 2**SIZE_BITS else high
        multiplier = (low + high) // 2
    return least > sets.ceiling


@inlined
def _drop(sets: Sets, depth: int, node: int) -> None:
    sets.remaining[depth] -= 1
    end, gap = unsigned(sets.remaining[depth]), sets.position[node]
    last = sets.queue[end]
    sets.queue[gap], sets.position[last] = last, gap
    sets.queue[end], sets.position[node] = node, end


@inlined
def _excess(sets: Sets, depth: int, row: int) -> tuple[int, int]:
    """Twice the bound's excess over the ceiling, and the likeliest candidate. Drops those that would use it up."""
    needed, count, leaders, likeliest = len(sets.picked) - depth, sets.remaining[depth], sets.leaders, sets.queue[0]
    if count < needed:
        return 0, likeliest
    for rank in range(needed):
        leaders[rank] = -1
    for at in range(count):
        node, places, rank = sets.queue[at], needed - 1, unsigned(0)
        potential, degree = 2 * sets.link[row, node], sets.degree[row, node]
        while places > 0 and rank < degree:
            is_candidate = sets.position[sets.neighbour[row, node, rank]] < count
            potential += is_candidate * sets.weight[row, node, rank]
            places, rank = places - is_candidate, unsigned(rank + 1)
        sets.potential[node] = potential
        if potential > leaders[unsigned(needed - 1)]:
            likeliest = node if potential > leaders[0] else likeliest
            for place in range(needed):
                leaders[place], potential = max(leaders[place], potential), min(leaders[place], potential)
    excess = 2 * (sets.base[row, depth] - sets.ceiling)
    for rank in range(needed):
        excess += leaders[rank]
    for at in range(count - 1 if excess > 0 else -1, -1, -1):
        if leaders[needed - 1] - sets.potential[sets.queue[at]] >= excess:
            _drop(sets, depth, sets.queue[at])
    return excess, likeliest


@inlined
def _relink(sets: Sets, node: int, sign: int) -> None:
    for row in range(len(sets.base)):
        for rank in range(sets.degree[row, node]):
            sets.link[row, sets.neighbour[row, node, rank]] += sign * sets.weight[row, node, rank]


@kernel
def _run(sets: Sets, knapsack: Knapsack, steps: int) -> int:
    cursor, rows = sets.cursor, len(sets.base)
    for _ in range(steps):
        depth, node, least = cursor[_DEPTH], unsigned(0), 2**62
        if depth == len(sets.picked) and _picked_set_passes(sets, knapsack):
            return SURVIVES
        for turn in range(rows if depth < len(sets.picked) else 0):
            row = unsigned((cursor[_LUCKY_MULTIPLIER] + turn) % rows)
            excess, likeliest = _excess(sets, depth, row)
            if excess < least:
                least, node = excess, likeliest
            if excess <= 0:
                cursor[_LUCKY_MULTIPLIER] = row
                break
        if depth == len(sets.picked) or least <= 0:
            if depth == 0:
                return REFUTED
            cursor[_DEPTH] -= 1
            _relink(sets, sets.picked[depth - 1], -1)
        elif sets.position[node] < sets.remaining[depth]:
            # First the sets with this node. On the way back, it is no longer a candidate.
            _drop(sets, depth, node)
            sets.picked[depth], sets.remaining[depth + 1] = node, sets.remaining[depth]
            for each in range(rows):
                sets.base[each, depth + 1] = sets.base[each, depth] + sets.link[each, node]
            _relink(sets, node, 1)
            cursor[_DEPTH] += 1
    return UNFINISHED
