"""A look ahead at the ADMs that open nodes must still gain. docs/proofs/exhaustion.md proves it.

Take some of the rings. A root is an open node that they give all the ADMs it is charged for. Its tree spreads over
open nodes that are charged one. Unless a node of the tree gains an ADM, all the tree's edges are on those rings.
Weights are doubled, since two nodes that may both be in trees share their edge.
"""

from sonet.compiling.functions import WORD_BITS, count_ones, inlined, lowest, signed, unsigned
from sonet.exact.dfs.state import OPEN, Descent, Forest
from sonet.model.network import Network

_ENDLESS = 2**60
# Trees without a root seldom number more than this.
_ROOTLESS = 3


@inlined
def _take(forest: Forest, tree: int, node: int) -> None:
    forest.weight[tree] += forest.own[node]
    forest.free[node >> 6] &= ~(1 << (node & 63))
    for word in range(len(forest.free)):
        forest.reach[tree, word] |= forest.neighbours[node, word]


@inlined
def _plant(forest: Forest, tree: int, node: int) -> None:
    forest.weight[tree] = 0
    for word in range(len(forest.free)):
        forest.reach[tree, word] = 0
    _take(forest, tree, node)


@inlined
def _grow(forest: Forest, tree: int) -> bool:
    for word in range(len(forest.free)):
        within = forest.reach[tree, word] & forest.free[word]
        if within:
            _take(forest, tree, unsigned(WORD_BITS * word + lowest(within)))
            return True
    return False


@inlined
def _list_roots(network: Network, state: Descent, at: int, rings: int) -> int:
    forest, roots = state.forest, unsigned(0)
    for word in range(len(forest.free)):
        free = 0
        for node in range(WORD_BITS * word, min(WORD_BITS * word + WORD_BITS, network.nodes)):
            node = unsigned(node)
            is_open, least = (state.allowed[at, node] == OPEN) & (state.left[at, node] > 0), state.least[at, node]
            is_root = is_open & (count_ones(state.rings_at[at, node] & rings) == least)
            fit = forest.fit[node] = is_root | (is_open & (least == 1))
            forest.own[node], forest.rank[roots] = 2 * state.left[at, node], node
            free, roots = free | signed(fit) << (node & 63), unsigned(roots + is_root)
        forest.free[word] = free
    return roots


@inlined
def _cuts_to_fit(forest: Forest, roots: int, room: int) -> int:
    """Grow the roots' trees evenly, and count how many of the heaviest must go for the rest to fit."""
    weight, rank, cuts = forest.weight, forest.rank, 0
    for tree in range(roots):
        _plant(forest, tree, unsigned(rank[tree]))
        rank[tree] = weight[tree]
    while True:
        lightest, least = unsigned(0), _ENDLESS
        for tree in range(roots):
            lightest, least = tree if rank[tree] < least else lightest, min(least, rank[tree])
        if least > room:
            break
        rank[lightest] = weight[lightest] if _grow(forest, lightest) else _ENDLESS
    for tree in range(roots):
        room -= weight[tree]
    while room < 0:
        heaviest = unsigned(0)
        for tree in range(roots):
            heaviest = tree if weight[tree] > weight[heaviest] else heaviest
        room, weight[heaviest], cuts = room + weight[heaviest], 0, cuts + 1
    return cuts


@inlined
def _too_many_cuts(network: Network, state: Descent, at: int, rings: int, spare: int) -> bool:
    forest, roots, room = state.forest, _list_roots(network, state, at, rings), 0
    if roots + _ROOTLESS <= spare:
        return False
    for ring in range(state.opened[at]):
        room = min(room + 2 * (network.capacity - state.load[at, ring]) * (rings >> ring & 1), _ENDLESS - 1)
    for edge in range(len(network.demand)):
        u, v = network.source[edge], network.target[edge]
        shared = network.demand[edge] * (forest.fit[u] & forest.fit[v])
        forest.own[u] -= shared
        forest.own[v] -= shared
    spare -= _cuts_to_fit(forest, roots, room)
    # A tree of the nodes left over must fit on one ring.
    for word in range(len(forest.free)):
        while forest.free[word] and 0 <= spare < _ROOTLESS + 1:
            _plant(forest, 0, unsigned(WORD_BITS * word + lowest(forest.free[word])))
            while forest.weight[0] <= 2 * network.capacity and _grow(forest, 0):
                pass
            spare -= forest.weight[0] > 2 * network.capacity
    return spare < 0


@inlined
def overgrown(network: Network, state: Descent, at: int, ring_bit: int, spare: int) -> bool:
    """Try all the rings in use, and then the given one alone."""
    rings = (1 << state.opened[at]) - 1
    while not _too_many_cuts(network, state, at, rings, spare):
        if rings == ring_bit or not ring_bit:
            return False
        rings = ring_bit
    return True
