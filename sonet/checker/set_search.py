"""The cover rule's search: does some set of a given width earn more than a ceiling? docs/proofs.md has the bound."""

from typing import NamedTuple

import numpy as np

from sonet.checker.running import REFUTED, SURVIVES, UNFINISHED, Clock
from sonet.checker.worth import LARGEST_TOLL, SIZE_BITS, Worth
from sonet.compiling.functions import inlined, kernel, unsigned

_DEPTH, _LUCKY_TOLL = range(2)


class Sets(NamedTuple):
    """With d nodes picked, the candidates are the first `remaining[d]` of `queue`. Arrays by toll have it first."""

    ceiling: int
    price: np.ndarray
    size: np.ndarray
    node_prices: np.ndarray
    degree: np.ndarray  # [toll, node]: how many neighbours have a weight above 0
    neighbour: np.ndarray  # [toll, node, rank], heaviest first
    weight: np.ndarray
    base: np.ndarray  # [toll, depth]: the toll and what the picked nodes earn
    link: np.ndarray  # [toll, node]: its price and its weights to the picked nodes
    picked: np.ndarray
    queue: np.ndarray
    position: np.ndarray
    remaining: np.ndarray
    hope: np.ndarray
    leaders: np.ndarray
    cursor: np.ndarray


def some_set_passes(worth: Worth, width: int, ceiling: int, tolls: list[int], clock: Clock) -> bool:
    weights, nodes = np.array([worth.weights(toll) for toll in tolls]), len(worth.node_prices)
    degree = np.count_nonzero(weights, axis=2)
    neighbour = np.argsort(-weights, axis=2, kind="stable")[:, :, : degree.max()]
    sets = Sets(
        ceiling,
        worth.price,
        worth.size,
        worth.node_prices,
        degree,
        np.ascontiguousarray(neighbour, np.uint32),
        np.ascontiguousarray(np.take_along_axis(weights, neighbour, 2)),
        np.array([[toll] * (width + 1) for toll in tolls]),
        np.array([worth.node_prices] * len(tolls)),
        np.zeros(width, np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.arange(nodes, dtype=np.uint32),
        np.full(width + 1, nodes),
        np.zeros(nodes, np.int64),
        np.zeros(width, np.int64),
        np.zeros(2, np.int64),
    )
    clock.prepare(lambda: _run(sets, 0))
    return not clock.refutes(lambda: _run(sets, 5_000))


@inlined
def _picked_set_passes(sets: Sets) -> bool:
    """False if any toll shows that it does not. The best toll is where the demands that pay it fill the ring."""
    least = sets.base[0, -1]
    for lane in range(len(sets.base)):
        least = min(least, sets.base[lane, -1])
    low, high, toll = 0, LARGEST_TOLL, 0
    while least > sets.ceiling and low <= high:
        earned, load = toll, 0
        for at in range(len(sets.picked)):
            u = sets.picked[at]
            earned += sets.node_prices[u]
            for before in range(at):
                v = sets.picked[before]
                weight = sets.price[u, v] - (toll * sets.size[u, v] >> SIZE_BITS)
                earned, load = earned + max(weight, 0), load + sets.size[u, v] * (weight > 0)
        least = min(least, earned)
        low, high = (toll + 1, min(high, least)) if load > 2**SIZE_BITS else (low, toll - 1)
        toll = (low + high) // 2
    return least > sets.ceiling


@inlined
def _drop(sets: Sets, depth: int, node: int) -> None:
    sets.remaining[depth] -= 1
    end, gap = unsigned(sets.remaining[depth]), sets.position[node]
    last = sets.queue[end]
    sets.queue[gap], sets.position[last] = last, gap
    sets.queue[end], sets.position[node] = node, end


@inlined
def _excess(sets: Sets, depth: int, lane: int) -> tuple[int, int]:
    """Twice the bound's excess over the ceiling, and the likeliest candidate. Drops those that would use it up."""
    needed, count, leaders, likeliest = len(sets.picked) - depth, sets.remaining[depth], sets.leaders, sets.queue[0]
    if count < needed:
        return 0, likeliest
    for rank in range(needed):
        leaders[rank] = -1
    for at in range(count):
        node, places, rank = sets.queue[at], needed - 1, unsigned(0)
        hope, degree = 2 * sets.link[lane, node], sets.degree[lane, node]
        while places > 0 and rank < degree:
            is_candidate = sets.position[sets.neighbour[lane, node, rank]] < count
            hope += is_candidate * sets.weight[lane, node, rank]
            places, rank = places - is_candidate, unsigned(rank + 1)
        sets.hope[node] = hope
        if hope > leaders[unsigned(needed - 1)]:
            likeliest = node if hope > leaders[0] else likeliest
            for place in range(needed):
                leaders[place], hope = max(leaders[place], hope), min(leaders[place], hope)
    excess = 2 * (sets.base[lane, depth] - sets.ceiling)
    for rank in range(needed):
        excess += leaders[rank]
    for at in range(count - 1 if excess > 0 else -1, -1, -1):
        if leaders[needed - 1] - sets.hope[sets.queue[at]] >= excess:
            _drop(sets, depth, sets.queue[at])
    return excess, likeliest


@inlined
def _relink(sets: Sets, node: int, sign: int) -> None:
    for lane in range(len(sets.base)):
        for rank in range(sets.degree[lane, node]):
            sets.link[lane, sets.neighbour[lane, node, rank]] += sign * sets.weight[lane, node, rank]


@kernel
def _run(sets: Sets, steps: int) -> int:
    cursor, lanes = sets.cursor, len(sets.base)
    for _ in range(steps):
        depth, node, least = cursor[_DEPTH], unsigned(0), 2**62
        if depth == len(sets.picked) and _picked_set_passes(sets):
            return SURVIVES
        for turn in range(lanes if depth < len(sets.picked) else 0):
            lane = unsigned((cursor[_LUCKY_TOLL] + turn) % lanes)
            excess, likeliest = _excess(sets, depth, lane)
            if excess < least:
                least, node = excess, likeliest
            if excess <= 0:
                cursor[_LUCKY_TOLL] = lane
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
            for each in range(lanes):
                sets.base[each, depth + 1] = sets.base[each, depth] + sets.link[each, node]
            _relink(sets, node, 1)
            cursor[_DEPTH] += 1
    return UNFINISHED
