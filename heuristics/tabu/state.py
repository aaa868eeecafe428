"""A partition of items into rings, for either problem, and the effect of each move on it.

Invariant: every array is a function of `ring_of`, and `move` keeps it so.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed, unsigned
from sonet.model.network import Network

COST, FEDERAL = range(2)


class Partition(NamedTuple):
    ring_of: np.ndarray
    load: np.ndarray
    size: np.ndarray  # items on each ring
    # [node, ring]. SRAP: the node's traffic to the ring. IDP: how many of its edges are on the ring.
    link: np.ndarray
    totals: np.ndarray  # COST, FEDERAL


class Effect(NamedTuple):
    """Changes to the ring that is left, the ring that is entered, the federal ring and the cost."""

    left: int
    entered: int
    federal: int
    cost: int


def empty_partition(network: Network, rings: int) -> Partition:
    shapes = (network.items, rings, rings, (network.nodes, rings), 2)
    return Partition(*(np.zeros(shape, np.int64) for shape in shapes))


@inlined
def move_effect(network: Network, state: Partition, item: int, ring: int) -> Effect:
    home, link = state.ring_of[item], state.link
    if network.places_nodes:
        traffic = network.traffic[item]
        opened = signed(state.size[ring] == 0) - signed(state.size[home] == 1)
        return Effect(
            link[item, home] - traffic, traffic - link[item, ring], link[item, home] - link[item, ring], opened
        )
    adms = _adm_change(link, network.source[item], home, ring) + _adm_change(link, network.target[item], home, ring)
    return Effect(-network.demand[item], network.demand[item], 0, adms)


@inlined
def swap_effect(network: Network, state: Partition, item: int, partner: int, between: int) -> Effect:
    """`between` is the SRAP demand between the two nodes."""
    home, ring, link = state.ring_of[item], state.ring_of[partner], state.link
    if network.places_nodes:
        out, back = move_effect(network, state, item, ring), move_effect(network, state, partner, home)
        return Effect(
            out.left + back.entered + between,
            out.entered + back.left + between,
            out.federal + back.federal + 2 * between,
            0,
        )
    u, v, x, y = network.source[item], network.target[item], network.source[partner], network.target[partner]
    # A node that both edges share keeps its place on both rings.
    adms = ((u != x) & (u != y)) * _adm_change(link, u, home, ring) + ((v != x) & (v != y)) * _adm_change(
        link, v, home, ring
    )
    adms += ((x != u) & (x != v)) * _adm_change(link, x, ring, home) + ((y != u) & (y != v)) * _adm_change(
        link, y, ring, home
    )
    shift = network.demand[item] - network.demand[partner]
    return Effect(-shift, shift, 0, adms)


@inlined
def _adm_change(link: np.ndarray, node: int, home: int, ring: int) -> int:
    return signed(link[node, unsigned(ring)] == 0) - signed(link[node, unsigned(home)] == 1)


@inlined
def move(network: Network, state: Partition, item: int, ring: int) -> None:
    home, effect = state.ring_of[item], move_effect(network, state, item, ring)
    state.ring_of[item] = ring
    state.load[home] += effect.left
    state.load[ring] += effect.entered
    state.size[home] -= 1
    state.size[ring] += 1
    state.totals[FEDERAL] += effect.federal
    state.totals[COST] += effect.cost
    if network.places_nodes:
        for at in range(network.first[item], network.first[item + 1]):
            state.link[network.neighbour[at], home] -= network.demand[network.edge_at[at]]
            state.link[network.neighbour[at], ring] += network.demand[network.edge_at[at]]
    else:
        for node in (network.source[item], network.target[item]):
            state.link[node, home] -= 1
            state.link[node, ring] += 1


@kernel
def move_all(network: Network, state: Partition, ring_of: np.ndarray) -> None:
    for item in range(len(ring_of)):
        if ring_of[item] != state.ring_of[item]:
            move(network, state, item, ring_of[item])


def one_ring(network: Network, rings: int) -> Partition:
    """Everything on ring 0. Every other partition is reached from here by moves."""
    state, degree = empty_partition(network, rings), np.diff(network.first)
    state.load[0], state.size[0] = network.total, network.items
    state.link[:, 0] = network.traffic if network.places_nodes else degree
    state.totals[COST] = 1 if network.places_nodes else np.count_nonzero(degree)
    return state
