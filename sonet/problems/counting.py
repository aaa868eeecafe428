"""Bounds that need only counting, for any family. docs/proofs/ proves each; the checker derives them on its own."""

from pkgutil import resolve_name
from typing import Any

from sonet.model.network import Network
from sonet.model.result import NO_DESIGN


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    """The best counting bound with its certificate. NO_DESIGN means infeasible."""
    return resolve_name(network.family.counting).counting_bound(network)


def cost_ceiling(network: Network) -> int:
    """If any design exists, one costs at most this."""
    return resolve_name(network.family.counting).cost_ceiling(network)


def ring_caps(network: Network, cost: int = NO_DESIGN) -> list[int]:
    """Some optimum has at most so many rings of each tariff, given that a design of `cost` exists."""
    return resolve_name(network.family.counting).ring_caps(network, cost)


def rings_after_merging(carried: int, capacity: int) -> int:
    """The most rings that can carry so much, if no two of them would fit on one."""
    return max(1, -(-2 * carried // capacity) - 1)
