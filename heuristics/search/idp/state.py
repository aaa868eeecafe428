"""An IDP design under annealing, and the one way to change it.

Invariant: every array is a function of `ring_of`, and `shift` keeps it so.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import WORD_BITS, inlined, kernel, own_cache_line, signed, trailing_zeros, unsigned
from sonet.heuristics.search.edge_lists import delist, enlist
from sonet.heuristics.search.idp.billing import COST, OVERLOAD, OVERWIDTH, Billing, billing, capacity_of, rebill
from sonet.model.network import Network


class Grooming(NamedTuple):
    ring_of: np.ndarray
    load: np.ndarray
    width: np.ndarray  # nodes on each ring
    ends: np.ndarray  # [node, ring]: the node's edges on the ring, and one more if its ADM is installed
    rings_at: np.ndarray  # [node, word]: the same as a bit set
    # Each ring's edges form a circular list.
    head: np.ndarray
    after: np.ndarray
    before: np.ndarray
    totals: np.ndarray  # COST, OVERLOAD, OVERWIDTH
    bill: Billing | None


def grooming(network: Network, ring_of: np.ndarray, rings: int, adm_cost: float = 1) -> Grooming:
    edges = len(ring_of)
    state = Grooming(
        ring_of.astype(np.uint32),
        np.zeros(rings, np.int64),
        np.zeros(rings, np.int64),
        np.zeros((network.nodes, rings), np.uint32),
        np.zeros((network.nodes, -(-rings // WORD_BITS)), np.uint64),
        np.full(rings, -1, np.int64),
        np.zeros(edges, np.uint32),
        np.zeros(edges, np.uint32),
        own_cache_line(),
        billing(network, rings, adm_cost),
    )
    if state.bill is not None:
        node, ring = state.bill.installed.nonzero()
        state.ends[node, ring] = 1
        np.bitwise_or.at(state.rings_at, (node, ring >> 6), np.uint64(1) << (ring & 63).astype(np.uint64))
    place_all(network, state)
    return state


@inlined
def above(value: int, limit: int) -> int:
    return max(value - limit, 0)


@inlined
def _count_end(network: Network, state: Grooming, bill: Billing | None, node: int, ring: int, change: int) -> None:
    state.ends[node, ring] += change
    if state.ends[node, ring] == (change > 0):
        state.rings_at[node, ring >> 6] ^= np.uint64(1) << np.uint64(ring & 63)
        width = state.width[ring]
        state.width[ring] = width + change
        if bill is None:
            state.totals[COST] += change
            state.totals[OVERWIDTH] += above(width + change, network.max_nodes) - above(width, network.max_nodes)
        else:
            bill.bought[ring] += change
    elif bill is not None:
        state.width[ring] += change * (state.ends[node, ring] == bill.installed[node, ring] + (change > 0))


@inlined
def _count_edge(network: Network, state: Grooming, bill: Billing | None, edge: int, ring: int, change: int) -> None:
    load = state.load[ring]
    state.load[ring] = load + change * network.demand[edge]
    _count_end(network, state, bill, network.source[edge], ring, change)
    _count_end(network, state, bill, network.target[edge], ring, change)
    if bill is None:
        state.totals[OVERLOAD] += above(state.load[ring], network.capacity) - above(load, network.capacity)
    else:
        rebill(bill, ring, state.load[ring], state.width[ring], state.totals)


@inlined
def set_penalty(state: Grooming, bill: Billing | None, penalty: float) -> None:
    if bill is not None:
        bill.penalty[0] = penalty
        for ring in range(len(state.load)):
            rebill(bill, ring, state.load[ring], state.width[ring], state.totals)


@inlined
def _place(network: Network, state: Grooming, edge: int, ring: int) -> None:
    state.ring_of[edge] = ring
    _count_edge(network, state, state.bill, edge, ring, 1)
    enlist(state.head, state.after, state.before, edge, ring)


@inlined
def shift(network: Network, state: Grooming, edge: int, ring: int) -> None:
    _count_edge(network, state, state.bill, edge, state.ring_of[edge], -1)
    delist(state.head, state.after, state.before, edge, state.ring_of[edge])
    _place(network, state, edge, ring)


@kernel
def place_all(network: Network, state: Grooming) -> None:
    for edge in range(len(state.ring_of)):
        _place(network, state, edge, state.ring_of[edge])


@inlined
def roomiest_common_ring(network: Network, state: Grooming, edge: int) -> int:
    """Return the other ring with most room that has both of the edge's ends, or -1."""
    u, v, own = network.source[edge], network.target[edge], state.ring_of[edge]
    best, least = -1, 2**62
    for word in range(state.rings_at.shape[1]):
        common = state.rings_at[u, word] & state.rings_at[v, word]
        while common:
            ring = unsigned(WORD_BITS * word + signed(trailing_zeros(common)))
            common &= common - np.uint64(1)
            excess = state.load[ring] - capacity_of(state.bill, network, ring)
            if ring != own and excess < least:
                best, least = signed(ring), excess
    return best
