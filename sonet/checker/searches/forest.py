"""The exhaustion rule's test of trees: must more open nodes gain an ADM than there are ADMs to spare?

docs/proofs/exhaustion.md defines roots, trees and their weights, which are doubled here. Sets of nodes are bits.
"""

from typing import Any, NamedTuple

import numpy as np

from sonet.checker.restated import Restated
from sonet.compiling.functions import inlined, trailing_zeros, unsigned

_HUGE = 2**60


class Trees(NamedTuple):
    adjacent: np.ndarray  # [node, word]
    border: np.ndarray  # [tree, word]: the neighbours of its nodes
    unclaimed: np.ndarray
    eligible: np.ndarray
    node_weight: np.ndarray  # by node
    weight: np.ndarray  # by tree
    turn: np.ndarray  # by tree: its weight while it can grow
    root: np.ndarray


def new_forest(part: Restated) -> Trees:
    adjacent = np.zeros((part.nodes, part.nodes // 64 + 1), np.uint64)
    for u, v, _ in part.edges:
        adjacent[u, v // 64] |= np.uint64(1 << v % 64)
        adjacent[v, u // 64] |= np.uint64(1 << u % 64)
    bits = adjacent.view(np.int64)
    eligible, node_weight, weight, turn, root = np.zeros((5, part.nodes + 1), np.int64)
    return Trees(bits, bits.copy(), bits[0].copy(), eligible, node_weight, weight, turn, root)


@inlined
def _claim(f: Trees, tree: int, node: Any, is_first: bool) -> None:
    f.unclaimed[node >> 6] &= ~(1 << (node & 63))
    f.weight[tree] = f.node_weight[node] + (0 if is_first else f.weight[tree])
    for word in range(len(f.unclaimed)):
        f.border[tree, word] = f.adjacent[node, word] | (0 if is_first else f.border[tree, word])


@inlined
def _extends(f: Trees, tree: Any) -> bool:
    for word in range(len(f.unclaimed)):
        if f.border[tree, word] & f.unclaimed[word]:
            _claim(f, tree, unsigned(64 * word + trailing_zeros(f.border[tree, word] & f.unclaimed[word])), False)
            return True
    return False


@inlined
def needs_more_adms(t: Any, roots: int, room: int, spare: int) -> bool:
    """`eligible` marks the roots and the open nodes of least count 1, and `root` lists the former."""
    f = t.forest
    for word in range(len(f.unclaimed)):
        bits = 0
        for node in range(64 * word, min(64 * word + 64, len(t.unplaced))):
            f.node_weight[node], bits = 2 * t.unplaced[node], bits | f.eligible[node] << (node & 63)
        f.unclaimed[word] = bits
    for edge in range(len(t.demand)):
        half = t.demand[edge] * (f.eligible[t.ends[edge, 0]] & f.eligible[t.ends[edge, 1]])
        f.node_weight[t.ends[edge, 0]] -= half
        f.node_weight[t.ends[edge, 1]] -= half
    for tree in range(roots):
        _claim(f, tree, unsigned(f.root[tree]), True)
        f.turn[tree] = f.weight[tree]
    while True:
        next_tree, lowest = 0, _HUGE
        for tree in range(roots):
            next_tree, lowest = tree if f.turn[tree] < lowest else next_tree, min(f.turn[tree], lowest)
        if lowest > 2 * room:
            break
        f.turn[next_tree] = f.weight[next_tree] if _extends(f, unsigned(next_tree)) else _HUGE
    while spare >= 0:
        heaviest = total = 0
        for tree in range(roots):
            heaviest, total = tree if f.weight[tree] > f.weight[heaviest] else heaviest, total + f.weight[tree]
        if total <= 2 * room:
            break
        f.weight[heaviest], spare = 0, spare - 1
    for word in range(len(f.unclaimed)):
        while f.unclaimed[word] and spare >= 0:
            _claim(f, 0, unsigned(64 * word + trailing_zeros(f.unclaimed[word])), True)
            while f.weight[0] <= 2 * t.capacity and _extends(f, 0):
                pass
            spare -= f.weight[0] > 2 * t.capacity
    return spare < 0
