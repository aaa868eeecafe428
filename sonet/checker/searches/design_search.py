"""Is there an IDP design of at most so many ADMs? Depth-first branch and bound in 64-bit integers.

A case says, for each node, either exactly which rings it is on (it is closed) or at least how many; and for some
edges, which ring. Everything else is worked out afresh in each case. Sets of rings are bit masks.

Soundness rests on `_survey`, `_breaks_hall`, `_overloads_hub`, `_cuts_too_many_trees`, and on `_push_cases` covering
every design.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, TOO_LARGE, UNFINISHED
from sonet.checker.restated import Restated
from sonet.checker.searches.forest import Trees, needs_more_adms, new_forest
from sonet.compiling.functions import inlined, kernel, trailing_zeros, unsigned

MOST_RINGS = 60
_HALL_RINGS = 10
_STACK_CELLS = 20_000_000
_ANY = -1
# A case is a row: these three, then each node's rings, each node's least count, and each edge's ring.
_DEPTH, _OPENED, _TWINS, _NODES = range(4)


class _DesignTables(NamedTuple):
    capacity: int
    max_nodes: int
    split: bool
    limit: int
    most_rings: int
    shard: tuple[int, int, int]  # of the cases at this depth, dealt into this many hands, search this hand
    ends: np.ndarray
    demand: np.ndarray
    first: np.ndarray  # node v's edges are edge_at[first[v]:first[v + 1]]
    edge_at: np.ndarray
    stack: np.ndarray
    counters: np.ndarray  # the stack's height, and the cases dealt
    # Worked out for the case at hand.
    forest: Trees
    case: np.ndarray
    known: np.ndarray  # rings that each node is surely on
    unplaced: np.ndarray  # each node's traffic that has a choice of rings
    options: np.ndarray  # each edge's possible rings
    load: np.ndarray
    sums: np.ndarray


def design_search(
    part: Restated, least: list[int], limit: int, rings: int, shard: tuple[int, int, int]
) -> Callable[[int], int]:
    """A function that searches on for so many cases."""
    edges_at, edges = part.edges_by_node(), len(part.edges)
    root = [0, 0, ~1, *[_ANY] * part.nodes, *least, *[_ANY] * edges]
    tables = _DesignTables(
        part.capacity, part.max_nodes, part.split, limit, rings, shard,
        np.array([edge[:2] for edge in part.edges], np.uint32),
        np.array([edge[2] for edge in part.edges], np.int64),
        np.cumsum([0, *map(len, edges_at)]),
        np.array([edge for own in edges_at for edge in own], np.uint32),
        np.zeros((_STACK_CELLS // len(root), len(root)), np.int64),
        np.array([1, 0]),
        new_forest(part),
        *(np.zeros(size, np.int64) for size in (len(root), part.nodes, part.nodes, edges, 64, 2**_HALL_RINGS)),
    )  # fmt: skip
    tables.stack[0] = root
    return partial(_search, tables)


@inlined
def _count(rings: int) -> int:
    count = 0
    while rings:
        rings, count = rings & (rings - 1), count + 1
    return count


@inlined
def _survey(t: Any, closed: Any, least: Any, chosen: Any) -> int:
    """Place the edges that have one choice. Returns the ADMs to spare, or a negative number if a limit is broken."""
    for ring in range(len(t.load)):
        t.load[ring] = 0
    for node in range(len(closed)):
        t.known[node], t.unplaced[node] = max(closed[node], 0), 0
    for edge in range(len(chosen)):
        u, v, demand = t.ends[edge, 0], t.ends[edge, 1], t.demand[edge]
        options = t.options[edge] = closed[u] & closed[v] & chosen[edge]
        if options & (options - 1):
            t.unplaced[u] += demand
            t.unplaced[v] += demand
        elif options:
            t.load[unsigned(trailing_zeros(options))] += demand
            t.known[u] |= options
            t.known[v] |= options
        else:
            return -1
    for ring in range(t.case[_OPENED]):
        width = 0
        for node in range(len(closed) if t.max_nodes < len(closed) else 0):
            width += t.known[node] >> ring & 1
        if t.load[ring] > t.capacity or width > t.max_nodes:
            return -1
    spare = t.limit
    for node in range(len(closed)):
        least[node] = max(least[node], _count(t.known[node]))
        spare -= least[node]
    return spare


@inlined
def _breaks_hall(t: Any) -> bool:
    """Whether some set of rings is the only place for more traffic than it holds."""
    rings = min(t.case[_OPENED], _HALL_RINGS)
    for subset in range(1 << rings):
        t.sums[subset] = 0
    for edge in range(len(t.options)):
        if 0 < t.options[edge] < 1 << rings:
            t.sums[unsigned(t.options[edge])] += t.demand[edge]
    for ring in range(rings):
        t.sums[1 << ring] -= t.capacity
    for ring in range(rings):
        subset = 1 << ring
        while subset < 1 << rings:
            t.sums[unsigned(subset)] += t.sums[unsigned(subset - (1 << ring))]
            subset = (subset + 1) | 1 << ring
    worst = 0
    for subset in range(1 << rings):
        worst = max(worst, t.sums[subset])
    return worst > 0


@inlined
def _overloads_hub(t: Any, closed: Any, least: Any, spare: int) -> bool:
    """Whether open nodes must put more on the fullest ring than it has room for."""
    hub = 0
    for ring in range(t.case[_OPENED]):
        hub = ring if t.load[ring] > t.load[hub] else hub
    excess, relief = t.load[hub] - t.capacity, 0
    for node in range(len(closed)):
        spokes = total = heaviest = 0
        for at in range(t.first[node], t.first[node + 1] if closed[node] == _ANY else 0):
            edge = t.edge_at[unsigned(at)]
            spoke = t.options[edge] - (1 << hub)
            if (t.options[edge] >> hub & 1) & (spoke > 0) & (spoke & (spoke - 1) == 0):
                far = unsigned(trailing_zeros(spoke))
                t.sums[far] = t.demand[edge] + (t.sums[far] if spokes & spoke else 0)
                spokes, total, heaviest = spokes | spoke, total + t.demand[edge], max(heaviest, t.sums[far])
        on_hub = t.known[node] >> hub & 1
        if on_hub or _count(spokes) > least[node]:
            forced = max(total - (least[node] - 1) * heaviest, 0)
            excess, relief = excess + forced, max(relief, min(forced, heaviest) if on_hub else forced)
    return excess > 0 and (spare == 0 or relief <= (excess - 1) // spare)


@inlined
def _cuts_too_many_trees(t: Any, closed: Any, least: Any, rings: int, spare: int) -> bool:
    """The test of trees, for these rings."""
    roots = room = 0
    for ring in range(t.case[_OPENED]):
        room = min(room + (t.capacity - t.load[ring]) * (rings >> ring & 1), 2**58)  # more than all demands
    for node in range(len(closed)):
        is_open = (closed[node] == _ANY) & (t.unplaced[node] > 0)
        is_root = is_open & (_count(t.known[node] & rings) == least[node])
        t.forest.eligible[node], t.forest.root[roots] = is_root | (is_open & (least[node] == 1)), node
        roots += is_root
    return needs_more_adms(t, roots, room, spare)


@inlined
def _subject(t: Any, closed: Any, least: Any) -> int:
    """The position in the case of the node or edge to decide next, or -1 if there is none."""
    subject, best_rank, best_weight = -1, 2**62, 0
    for node in range(len(closed)):
        if closed[node] == _ANY and t.unplaced[node]:
            rank = 2 * least[node] - (_count(t.known[node]) == least[node])
            weight = t.unplaced[node] + (t.load[unsigned(trailing_zeros(t.known[node]))] if rank == 1 else 0)
            if rank < best_rank or (rank == best_rank and weight > best_weight):
                subject, best_rank, best_weight = _NODES + node, rank, weight
    for edge in range(len(t.options) if subject < 0 and not t.split else 0):
        if t.options[edge] & (t.options[edge] - 1) and t.demand[edge] > best_weight:
            subject, best_weight = _NODES + 2 * len(closed) + edge, t.demand[edge]
    return subject


@inlined
def _push(t: Any, position: int, value: int, rings: int) -> None:
    """Add a copy of the case with one entry changed, unless it takes a ring without that ring's earlier twin."""
    if rings & t.case[_TWINS] & ~(rings << 1):
        return
    if t.counters[0] < len(t.stack):
        child = t.stack[t.counters[0]]
        for at in range(len(child)):
            child[at] = t.case[at]
        child[position] = value
        child[_DEPTH] += 1
        child[_TWINS] &= ~(rings ^ rings << 1)
        while rings >> child[_OPENED]:
            child[_OPENED] += 1
    t.counters[0] += 1


@inlined
def _push_cases(t: Any, subject: int, least: Any, spare: int) -> bool:
    """An edge takes each of its options. A node takes more rings than its least count, or each set of that many.

    False if there are too many sets to list.
    """
    nodes = len(least)
    if subject >= _NODES + nodes:
        for ring in range(t.case[_OPENED]):
            if t.options[subject - _NODES - 2 * nodes] >> ring & 1:
                _push(t, subject, 1 << ring, 1 << ring)
        return True
    node = subject - _NODES
    if spare and least[node] < t.most_rings and (t.split or least[node] < t.first[node + 1] - t.first[node]):
        _push(t, subject + nodes, least[node] + 1, 0)
    wanted, free = least[node] - _count(t.known[node]), 0
    for ring in range(min(t.case[_OPENED] + wanted, t.most_rings)):
        if not t.known[node] >> ring & 1:
            t.sums[free], free = 1 << ring, free + 1
    picks = (1 << min(wanted, MOST_RINGS + 1)) - 1
    for _ in range(50_000_000):
        if picks >> free:
            return True
        rings, rest, possible = t.known[node], picks, True
        while rest:
            rings, rest = rings | t.sums[unsigned(trailing_zeros(rest))], rest & (rest - 1)
        for at in range(t.first[node], t.first[node + 1]):
            possible &= t.options[t.edge_at[unsigned(at)]] & rings != 0
        if possible:
            _push(t, subject, rings, rings)
        if not picks:
            return True
        # The next larger number with as many bits set.
        carried = picks + (picks & -picks)
        picks = carried | (picks ^ carried) >> (trailing_zeros(picks) + 2)
    return False


@kernel
def _search(t: Any, steps: int) -> int:
    nodes = len(t.known)
    closed, least = t.case[_NODES : _NODES + nodes], t.case[_NODES + nodes : _NODES + 2 * nodes]
    chosen = t.case[_NODES + 2 * nodes :]
    for _ in range(steps):
        if not t.counters[0]:
            return REFUTED
        t.counters[0] -= 1
        top = t.stack[t.counters[0]]
        for at in range(len(top)):
            t.case[at] = top[at]
        spare = _survey(t, closed, least, chosen)
        if spare < 0:
            continue
        subject = _subject(t, closed, least)
        early = _NODES <= subject < _NODES + nodes and least[subject - _NODES] == 1
        if not early and (_overloads_hub(t, closed, least, spare) or _breaks_hall(t)):
            continue
        if subject < 0:
            return SURVIVES
        rings, own = (1 << t.case[_OPENED]) - 1, t.known[subject - _NODES] if early else 0
        while early and not _cuts_too_many_trees(t, closed, least, rings, spare):
            early, rings = own != 0 and own != rings, own
        if early:
            continue
        if t.case[_DEPTH] == t.shard[0]:
            t.counters[1] += 1
            if t.counters[1] % t.shard[1] != t.shard[2]:
                continue
        if not _push_cases(t, subject, least, spare) or t.counters[0] > len(t.stack):
            return TOO_LARGE
    return UNFINISHED
