"""Bounds that need only counting, for any family. docs/proofs/ proves each; the checker derives them on its own."""

from typing import Any, Protocol

from sonet.model.families import FEDERAL, FIBRE, IDP, PRICED, SRAP, Family
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.problems import federal, fibre, hubs, idp, priced, srap


class CountingBounds(Protocol):
    """A family's module has these three functions, as they are described below."""

    def counting_bound(self, network: Network) -> tuple[int, dict[str, Any]]: ...
    def cost_ceiling(self, network: Network) -> int: ...
    def ring_caps(self, network: Network, cost: int) -> list[int]: ...


COUNTING: dict[Family, CountingBounds] = {SRAP: srap, IDP: idp, PRICED: priced, FIBRE: fibre, FEDERAL: federal}


def _bounds_of(network: Network) -> CountingBounds:
    return hubs if network.has_hubs else COUNTING[network.family]


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    """Return the best counting bound with its certificate. NO_DESIGN means infeasible."""
    return _bounds_of(network).counting_bound(network)


def cost_ceiling(network: Network) -> int:
    """If any design exists, one costs at most this."""
    return _bounds_of(network).cost_ceiling(network)


def ring_caps(network: Network, cost: int = NO_DESIGN) -> list[int]:
    """Some optimum has at most so many rings of each tariff, given that a design of `cost` exists."""
    return _bounds_of(network).ring_caps(network, cost)
