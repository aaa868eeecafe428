"""Bounds that need only counting, for any problem. docs/proofs.md proves each; the checker derives them on its own."""

from typing import Any

from sonet.model.network import Network
from sonet.model.result import NO_DESIGN

_PACKAGE = "sonet.problems"


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    """The best counting bound with its certificate. NO_DESIGN means infeasible."""
    return network.traits.part(_PACKAGE).counting_bound(network)


def cost_ceiling(network: Network) -> int:
    """If any design exists, one costs at most this."""
    return network.traits.part(_PACKAGE).cost_ceiling(network)


def ring_cap(network: Network, cost: int = NO_DESIGN) -> int:
    """Some optimum has at most this many rings, given that a design of `cost` exists."""
    return network.traits.part(_PACKAGE).ring_cap(network, cost)


def rings_after_merging(carried: int, capacity: int) -> int:
    """The most rings that can carry so much, if no two of them would fit on one."""
    return max(1, -(-2 * carried // capacity) - 1)
