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
    width: np.ndarray  # IDP: the ADMs on each ring
    # What the objectives take for each ring's load. It is higher than that on a ring with too many nodes.
    strain: np.ndarray
    node_strain: int  # what each node too many adds: an average demand, or 0 without a node limit


class Effect(NamedTuple):
    """Changes to the ring that is left, the ring that is entered, the federal ring and the cost."""

    left: int
    entered: int
    federal: int
    cost: int


def empty_partition(network: Network, rings: int) -> Partition:
    shapes = (network.items, rings, rings, (network.nodes, rings), 2)
    node_strain = -(-network.total // network.items) if network.max_nodes < network.nodes else 0
    ring_of, load, size, link, totals = (np.zeros(shape, np.int64) for shape in shapes)
    return Partition(ring_of, load, size, link, totals, np.zeros_like(load), np.zeros_like(load), node_strain)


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
def _strain(network: Network, state: Partition, load: int, width: int) -> int:
    excess = width - network.max_nodes
    return load if excess <= 0 else max(load, network.capacity) + excess * state.node_strain


@inlined
def strained(network: Network, state: Partition, item: int, ring: int, partner: int, effect: Effect) -> Effect:
    """Turn a move's changes in load into changes in strain. `partner` is -1 unless it is a swap."""
    if not state.node_strain:
        return effect
    home = state.ring_of[item]
    freed, gained = _ends_changed(network, state, item, ring, partner)
    if partner >= 0:
        freed_there, gained_here = _ends_changed(network, state, partner, home, item)
        freed, gained = freed - gained_here, gained - freed_there
    left = _strain(network, state, state.load[home] + effect.left, state.width[home] - freed)
    entered = _strain(network, state, state.load[ring] + effect.entered, state.width[ring] + gained)
    return Effect(left - state.strain[home], entered - state.strain[ring], effect.federal, effect.cost)


@inlined
def _ends_changed(network: Network, state: Partition, edge: int, ring: int, partner: int) -> tuple[int, int]:
    """Count the ADMs that an edge frees on its own ring, and those that it needs on the other."""
    freed = gained = 0
    for node in (network.source[edge], network.target[edge]):
        if partner < 0 or (node != network.source[partner] and node != network.target[partner]):
            freed += signed(state.link[node, state.ring_of[edge]] == 1)
            gained += signed(state.link[node, ring] == 0)
    return freed, gained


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
            state.width[home] -= signed(state.link[node, home] == 0)
            state.width[ring] += signed(state.link[node, ring] == 1)
    for changed in (home, ring):
        state.strain[changed] = _strain(network, state, state.load[changed], state.width[changed])


@kernel
def move_all(network: Network, state: Partition, ring_of: np.ndarray) -> None:
    for item in range(len(ring_of)):
        if ring_of[item] != state.ring_of[item]:
            move(network, state, item, ring_of[item])


def one_ring(network: Network, rings: int) -> Partition:
    """Return the state with everything on ring 0. Every other partition is reached from here by moves."""
    state, degree = empty_partition(network, rings), np.diff(network.first)
    state.load[0], state.size[0] = network.total, network.items
    state.link[:, 0] = network.traffic if network.places_nodes else degree
    state.totals[COST] = 1 if network.places_nodes else np.count_nonzero(degree)
    state.width[0] = 0 if network.places_nodes else state.totals[COST]
    state.strain[0] = network.total
    if (excess := state.width[0] - network.max_nodes) > 0:
        state.strain[0] += excess * state.node_strain  # the capacity is at most the total
    return state
