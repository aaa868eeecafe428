"""Which rings each node is on, what that leaves wrong, and what each ADM's removal would add to it.

A demand's options are the rings of both its ends. Two things can be wrong: a demand has no option, or a cut is
overloaded. A cut is a set of rings, and its load is the demands that have options there and nowhere else.
"""

from typing import Any, NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, lowest, signed, unsigned
from sonet.model.network import Network

MOST_RINGS, CUTS = 32, 64
EVERY_RING = 2**MOST_RINGS - 1
ADMS, UNCOVERED, STEP = range(3)
# Twice as many of these as of Python's floats fit in a vector register.
_short: Any = np.float32


class NodeSets(NamedTuple):
    """Sets of rings are bit masks. Sizes are in mean demands."""

    capacity: float
    size: np.ndarray
    rings_at: np.ndarray
    width: np.ndarray
    uncovered: np.ndarray  # the demands without an option come first
    place: np.ndarray  # in `uncovered`
    weight: np.ndarray  # the penalty for leaving a demand without an option
    outside: np.ndarray  # by cut: the rings that are not in it
    excess: np.ndarray  # by cut: its load less its capacity
    penalty: np.ndarray  # by cut: the penalty for each unit of excess
    margin: np.ndarray  # by cut: capacity held back, since whole demands did not fit in it
    violated_at: np.ndarray
    loss: np.ndarray  # [node, ring]: the weight of the demands that only this ADM gives an option
    strain: np.ndarray  # [node, ring, cut]: the load that its removal would add
    changed_at: np.ndarray  # [node, ring]
    ring_of: np.ndarray  # the demands' latest places, which may be out of date
    load: np.ndarray
    # Working space.
    flexible: np.ndarray
    ranks: np.ndarray
    scratch: np.ndarray
    counters: np.ndarray


def new_node_sets(network: Network, ring_of: np.ndarray, rings: int) -> NodeSets:
    """Its tables are empty until `recount`."""
    edges, mean = len(ring_of), network.demand.mean()
    member = np.zeros((network.nodes, rings), bool)
    member[network.source, ring_of] = member[network.target, ring_of] = True
    single = (1 << np.arange(rings)).astype(np.uint32)
    size = (network.demand / mean).astype(np.float32)
    return NodeSets(
        float(network.capacity / mean),
        size,
        (member @ single).astype(np.uint32),
        member.sum(0),
        np.arange(edges, dtype=np.uint32),
        np.arange(edges, dtype=np.uint32),
        np.ones(edges, np.float32),
        np.resize(~single, CUTS),
        np.zeros(CUTS, np.float32),
        np.zeros(CUTS, np.float32),
        np.zeros(CUTS, np.float32),
        np.zeros(CUTS, np.int64),
        np.zeros(member.shape, np.float32),
        np.zeros((*member.shape, CUTS), np.float32),
        np.full(member.shape, -100),
        ring_of.astype(np.uint32),
        np.zeros(rings, np.int64),
        np.zeros(edges, np.uint32),
        np.zeros((3, rings), np.int64),
        np.zeros(CUTS, np.float32),
        np.array([member.sum(), 0, 0]),
    )


@inlined
def options_of(network: Network, state: NodeSets, edge: int) -> int:
    return unsigned(state.rings_at[network.source[edge]] & state.rings_at[network.target[edge]])


@inlined
def confined(state: NodeSets, options: int, cut: int, size: float) -> float:
    return _short(size) if (options != 0) & (unsigned(options & state.outside[cut]) == 0) else _short(0)


@inlined
def _tally(network: Network, state: NodeSets, edge: int, options: int, sign: float, first: int, end: int) -> None:
    """Add a demand's part to the tables of some cuts, or take it off."""
    u, v, size, left = network.source[edge], network.target[edge], _short(sign * state.size[edge]), options
    for cut in range(first, end):
        state.excess[cut] += confined(state, options, cut, size)
    while left:
        ring, left = lowest(left), unsigned(left & (left - 1))
        others, one, other = unsigned(options ^ (1 << ring)), state.strain[u, ring], state.strain[v, ring]
        for cut in range(first, end):
            change = confined(state, others, cut, size) - confined(state, options, cut, size)
            one[cut] += change
            other[cut] += change


@inlined
def _count(network: Network, state: NodeSets, edge: int, options: int, sign: int) -> None:
    if options:
        _tally(network, state, edge, options, sign, 0, len(state.excess))
        if not options & (options - 1):
            state.loss[network.source[edge], lowest(options)] += sign * state.weight[edge]
            state.loss[network.target[edge], lowest(options)] += sign * state.weight[edge]
        return
    at = unsigned(state.counters[UNCOVERED] - (sign < 0))
    other, place = state.uncovered[at], state.place[edge]
    state.uncovered[place], state.place[other] = other, place
    state.uncovered[at], state.place[edge] = edge, at
    state.counters[UNCOVERED] += sign


@inlined
def flip(network: Network, state: NodeSets, node: int, ring: int) -> None:
    before, bit = state.rings_at[node], unsigned(1 << ring)
    state.rings_at[node], state.changed_at[node, ring] = before ^ bit, state.counters[STEP]
    state.width[ring] += -1 if before & bit else 1
    state.counters[ADMS] += -1 if before & bit else 1
    for at in range(network.first[node], network.first[node + 1]):
        theirs = state.rings_at[network.neighbour[unsigned(at)]]
        if theirs & bit:
            for sign in range(-1, 2, 2):
                options = unsigned(theirs & (before if sign < 0 else before ^ bit))
                _count(network, state, network.edge_at[unsigned(at)], options, sign)


@inlined
def _empty_cut(state: NodeSets, cut: int) -> None:
    state.excess[cut] = state.margin[cut] - 1e-3
    for ring in range(len(state.width)):
        state.excess[cut] -= state.capacity * (1 - (signed(state.outside[cut]) >> ring & 1))
        for node in range(len(state.rings_at)):
            state.strain[node, ring, cut] = 0


@inlined
def replace_cut(network: Network, state: NodeSets, cut: int, outside: int) -> None:
    state.outside[cut], state.margin[cut] = outside, 0
    _empty_cut(state, cut)
    for edge in range(len(state.size)):
        options = options_of(network, state, edge)
        beyond = unsigned(options & outside)
        if not beyond & (beyond - 1):
            _tally(network, state, edge, options, 1, cut, cut + 1)


@inlined
def recount(network: Network, state: NodeSets) -> None:
    for cut in range(len(state.excess)):
        _empty_cut(state, cut)
    for node in range(len(state.rings_at)):
        for ring in range(len(state.width)):
            state.loss[node, ring] = 0
    state.counters[UNCOVERED] = 0
    for edge in range(len(state.size)):
        _count(network, state, edge, options_of(network, state, edge), 1)
