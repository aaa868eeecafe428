"""Least federal traffic: the bounds that need only counting."""

from fractions import Fraction
from typing import Any

import numpy as np

from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems import srap
from sonet.problems.merging import rings_after_merging


def crossing_cost(network: Network, ring_of: np.ndarray) -> int:
    assert network.crossing is not None
    return int(network.crossing[ring_of[network.source] != ring_of[network.target]].sum())


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    rings, proof = srap.counting_bound(network)
    if rings > network.max_rings:
        return NO_DESIGN, proof
    return -(-sum(_least_crossing(network, node) for node in range(network.nodes)) // 2), certificate("crossing-count")


def cost_ceiling(network: Network) -> int:
    assert network.crossing is not None
    return int(network.crossing.sum())


def ring_caps(network: Network, cost: int) -> list[int]:
    return [min(rings_after_merging(2 * network.total, network.capacity), network.max_rings)]


def _least_crossing(network: Network, node: int) -> int:
    """Each neighbour on the node's ring adds at least half of its other traffic to the load."""
    assert network.crossing is not None
    own = slice(network.first[node], network.first[node + 1])
    edges, room = network.edge_at[own], 2 * (network.capacity - int(network.traffic[node]))
    sizes = network.traffic[network.neighbour[own]] - network.demand[edges]
    pairs, crossing = zip(network.crossing[edges].tolist(), sizes.tolist(), strict=True), 0
    offers = [(cost, size) for cost, size in pairs if size]
    if sum(size for _, size in offers) <= room:
        return 0
    for cost, size in sorted(offers, key=lambda offer: Fraction(*offer), reverse=True):
        crossing += cost - cost * min(size, room) // size
        room -= min(size, room)
    return crossing
