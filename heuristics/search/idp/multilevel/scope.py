"""Where multilevel search pays. Elsewhere the rest of it is never loaded."""

from sonet.model.network import Network

# On smaller networks or rings, annealing single demands sees far enough.
_LEAST_NODES, _LEAST_DEMANDS_PER_RING = 256, 40


def applies_to(network: Network) -> bool:
    is_large = network.nodes >= _LEAST_NODES and network.items >= _LEAST_DEMANDS_PER_RING * network.least_rings
    is_free = network.max_nodes == network.nodes and not network.split
    return is_large and is_free
