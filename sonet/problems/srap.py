"""SRAP: its loads, and the bounds that need only counting."""

from typing import Any

import numpy as np

from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.merging import rings_after_merging


def loads(network: Network, ring_of: np.ndarray, rings: int) -> tuple[np.ndarray, int]:
    """Each ring's load, and the federal ring's."""
    one, other = ring_of[network.source], ring_of[network.target]
    load, crossing = np.zeros(rings, np.int64), network.demand * (one != other)
    np.add.at(load, one, network.demand)
    np.add.at(load, other, crossing)
    return load, int(crossing.sum())


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    node = int(network.traffic.argmax())
    if network.traffic[node] > network.capacity:
        return NO_DESIGN, certificate("heavy-node", node=node)
    return network.least_rings, certificate("total-traffic")


def cost_ceiling(network: Network) -> int:
    return ring_caps(network, NO_DESIGN)[0]


def ring_caps(network: Network, cost: int) -> list[int]:
    return [min(rings_after_merging(network.total + network.capacity, network.capacity), network.nodes, cost)]
