"""Where the limits on routes leave traffic without a ring. It is a hint for a run without a design, and no proof."""

from sonet.model.network import Network
from sonet.model.parts import parts_of
from sonet.problems.fibre import is_quick_to_measure
from sonet.problems.routes import allowed_route


def unreached_sites(network: Network) -> list[int]:
    """Return the ends of a demand that no ring is found to pass, or with hubs one such site; or else nothing."""
    if not (network.fibres and network.fibres.limits and is_quick_to_measure(network)):
        return []
    if not network.has_hubs:
        return next(([u, v] for u, v, _ in network.edges() if not _has_ring(network, u, v)), [])
    for part in parts_of(network):
        for site in sorted({end for edge in part.network.edges() for end in edge[:2]}):
            if not any(_has_ring(part.network, site, other) for other in part.network.fibre_map.spans_at[site]):
                return [int(part.sites[site])]
    return []


def _has_ring(network: Network, one: int, other: int) -> bool:
    fibres = network.fibre_map
    if any(one in route and other in route for route in fibres.own_route):
        return True
    return any(
        allowed_route(fibres, one, other, kind)
        for kind in range(network.all_tariffs.types)
        if network.all_tariffs.capacity[kind]
    )
