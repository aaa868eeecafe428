"""The state of the depth-first search. Sets of rings are bit masks."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import WORD_BITS, count_ones, inlined, lowest, unsigned
from sonet.model.network import Network

MOST_RINGS = 60
HALL_RINGS = 10
OPEN = -1  # as a mask: any ring
UNCHOSEN, DEFERRED = -1, -2


class Forest(NamedTuple):
    """Working space for the look ahead. Sets of nodes are bits, in words of 64."""

    neighbours: np.ndarray  # [node, word]
    reach: np.ndarray  # [tree, word]
    free: np.ndarray
    fit: np.ndarray  # by node: whether it may be in a tree
    own: np.ndarray  # by node: its weight
    weight: np.ndarray
    rank: np.ndarray  # by tree: first its root, and then its weight while it can grow


def _new_forest(network: Network) -> Forest:
    nodes = network.nodes
    joined = np.zeros((nodes, -(-nodes // WORD_BITS) * WORD_BITS), bool)
    joined[network.source, network.target] = joined[network.target, network.source] = True
    neighbours = np.packbits(joined, axis=1, bitorder="little").view("<i8")
    own, weight, rank = np.zeros((3, nodes + 1), np.int64)
    return Forest(neighbours, neighbours.copy(), neighbours[0].copy(), np.zeros(nodes, bool), own, weight, rank)


class Descent(NamedTuple):
    """Row d of each table is the state at depth d, so that backing up needs no undoing."""

    rings_at: np.ndarray  # [depth, node]: rings that the node is known to be on
    allowed: np.ndarray  # [depth, node]: OPEN, or its rings once it is closed
    least: np.ndarray  # [depth, node]: the ADMs that it is charged for
    left: np.ndarray  # [depth, node]: its traffic not yet placed
    load: np.ndarray  # [depth, ring]
    ring_of: np.ndarray  # [depth, edge]: -1 until placed
    cost: np.ndarray
    opened: np.ndarray  # rings in use
    twins: np.ndarray  # bit r: rings r - 1 and r are alike so far, so r is never taken without r - 1
    subject: np.ndarray  # the node decided at this depth, or the node count plus the edge
    tried: np.ndarray  # the last choice for it
    visits: np.ndarray
    depth: np.ndarray
    scratch: np.ndarray
    forest: Forest


def new_descent(network: Network, least_adms: np.ndarray, limit: int) -> Descent:
    nodes, edges = network.nodes, len(network.demand)
    depths = nodes + edges + max(limit - int(least_adms.sum()), 0) + 2
    state = Descent._make(
        [
            *np.zeros((4, depths, nodes), np.int64),
            np.zeros((depths, MOST_RINGS), np.int64),
            np.full((depths, edges), -1, np.int8),
            *np.zeros((7, depths), np.int64),
            np.zeros(2**HALL_RINGS, np.int64),
            _new_forest(network),
        ]
    )
    state.allowed[0], state.least[0], state.left[0] = OPEN, least_adms, network.traffic
    state.cost[0], state.twins[0], state.tried[0] = least_adms.sum(), ~1, UNCHOSEN
    return state


@inlined
def copy_down(network: Network, state: Descent, at: int) -> None:
    below = unsigned(at + 1)
    for node in range(network.nodes):
        state.rings_at[below, node] = state.rings_at[at, node]
    for node in range(network.nodes):
        state.allowed[below, node] = state.allowed[at, node]
    for node in range(network.nodes):
        state.least[below, node] = state.least[at, node]
    for node in range(network.nodes):
        state.left[below, node] = state.left[at, node]
    for ring in range(state.opened[at]):
        state.load[below, ring] = state.load[at, ring]
    for edge in range(len(network.demand)):
        state.ring_of[below, edge] = state.ring_of[at, edge]
    state.cost[below], state.opened[below], state.twins[below] = state.cost[at], state.opened[at], state.twins[at]
    state.tried[below] = UNCHOSEN


@inlined
def _join(state: Descent, at: int, node: int, rings: int) -> None:
    state.rings_at[at, node] |= rings
    extra = max(count_ones(state.rings_at[at, node]) - state.least[at, node], 0)
    state.least[at, node] += extra
    state.cost[at] += extra


@inlined
def place(network: Network, state: Descent, at: int, edge: int, ring_bit: int) -> bool:
    """Return whether the edge fits."""
    ring, demand = lowest(ring_bit), network.demand[edge]
    state.ring_of[at, edge] = ring
    state.load[at, ring] += demand
    for node in (network.source[edge], network.target[edge]):
        state.left[at, node] -= demand
        _join(state, at, node, ring_bit)
    return state.load[at, ring] <= network.capacity


@inlined
def close(network: Network, state: Descent, at: int, node: int, rings: int) -> bool:
    """Fix the node's rings, and place each edge that is left with one choice. Return False if one does not fit."""
    state.allowed[at, node] = rings
    _join(state, at, node, rings)
    for slot in range(network.first[node], network.first[node + 1]):
        edge, common = network.edge_at[unsigned(slot)], rings & state.allowed[at, network.neighbour[unsigned(slot)]]
        if (state.ring_of[at, edge] < 0) & (count_ones(common) == 1) and not place(network, state, at, edge, common):
            return False
    return True
