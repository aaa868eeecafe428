"""Rings on a fibre map: what a design costs, and the bounds that need only counting."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from math import isqrt
from typing import Any

import numpy as np

from sonet.model.blocks import blocks_of
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.route_limits import Step
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems import idp, priced
from sonet.problems.merging import rings_after_merging
from sonet.problems.ring_loading import forward_spans
from sonet.problems.routes import shortest_length, shortest_route, way_between

# Demands times spans. Beyond this, finding each demand's shortest route would keep a first design waiting.
_MOST_MEASURED = 300_000
_SHARE_BITS = 40


def at_a_node(network: Network) -> Network:
    """A priced problem whose capacities are what one ADM can drop: on a BLSR, a span's worth on either side."""
    return across_spans(network, 2)


def on_a_ring(network: Network) -> Network:
    """One whose capacities are what a whole ring can carry: on a BLSR, a span's worth from each ADM to the next."""
    return across_spans(network, network.all_tariffs.max_nodes)


def across_spans(network: Network, spans: np.ndarray | int) -> Network:
    """One in which a BLSR carries what so many of its spans do."""
    tariffs = network.all_tariffs
    capacity = np.minimum(tariffs.capacity * np.where(network.fibre_map.is_blsr, spans, 1), network.total)
    return network._replace(capacity=int(capacity.max()), tariffs=tariffs._replace(capacity=capacity), fibres=None)


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    if network.demand.max() > network.capacity:
        return NO_DESIGN, certificate("heavy-demand", demand=int(network.demand.argmax()))
    if stranded := stranded_demands(network):
        return NO_DESIGN, certificate("no-route", demand=stranded[0], lost=_parting(network, stranded[0]))
    tariffs, fibres, nodes, rings = network.all_tariffs, network.fibre_map, at_a_node(network), on_a_ring(network)
    if overload := kept_overload(network):
        return NO_DESIGN, overload
    if (edge := _out_of_reach(network)) is not None:
        return NO_DESIGN, certificate("too-far", demand=edge)
    if max(rings.least_rings, idp.least_adms(nodes).max()) > network.max_rings:
        return NO_DESIGN, certificate("fibre-count", measures_routes=False)
    is_measured = bool(fibres.length_cost.any()) and is_quick_to_measure(network)
    lengths = shortest_lengths(network) if is_measured else [0] * network.items
    by_node = sum(priced.least_bought(nodes, tariffs.adm_cost))
    by_ring = priced.least_rings(rings, tariffs.ring_cost + fibres.length_cost * min(lengths))
    by_share = _shares(network, lengths) - int(tariffs.adm_cost @ tariffs.installed.sum(axis=1))
    return max(by_node + by_ring, by_share), certificate("fibre-count", measures_routes=is_measured)


def kept_overload(network: Network) -> dict[str, Any] | None:
    """Return a certificate if the demands that must stay on some ring do not fit it."""
    for tariff in range(network.all_tariffs.types, len(network.all_tariffs.capacity)):
        if (spans := _overloaded_cut(network, tariff)) is not None:
            return certificate("kept-spans", tariff=tariff, spans=spans)
    return None


def _out_of_reach(network: Network) -> int | None:
    """Return the demand with the longest cycle of those that no existing ring and no type's longest route can serve."""
    fibres, tariffs = network.fibre_map, network.all_tariffs
    if not fibres.limits or fibres.limits.max_length.min() >= fibres.total_length or not is_quick_to_measure(network):
        return None
    lengths = np.array(shortest_lengths(network))
    reaches = [lengths <= longest for longest in fibres.limits.max_length]
    reaches += [
        np.isin(network.source, route) & np.isin(network.target, route) for route in fibres.own_route[tariffs.types :]
    ]
    is_served = (np.array(reaches) & (network.demand <= tariffs.capacity[:, None])).any(axis=0)
    return None if is_served.all() else int(np.where(is_served, -1, lengths).argmax())


def is_quick_to_measure(network: Network) -> bool:
    return network.items * len(network.fibre_map.spans()) <= _MOST_MEASURED


def shortest_lengths(network: Network) -> list[int]:
    """By demand: of a cycle through both its ends."""
    return [shortest_length(network.fibre_map, u, v) for u, v, _ in network.edges()]


def _shares(network: Network, lengths: list[int]) -> int:
    """Each demand's least share of a ring's cost, as if nothing were installed."""
    fibres, total = network.fibre_map, 0
    offers = set(map(tuple, np.column_stack([*network.all_tariffs[1:5], fibres.length_cost, fibres.is_blsr]).tolist()))
    counted = network.one_to_a_pair
    alike = Counter(zip(network.demand[counted].tolist(), (lengths[edge] for edge in counted.tolist()), strict=True))
    for (demand, length), count in alike.items():
        shares = []
        for capacity, widest, adm_cost, ring_cost, length_cost, is_blsr in (
            each for each in offers if demand <= each[0]
        ):
            in_adms, in_rings = _share_of_ring(demand, capacity, widest, is_blsr)
            shares.append(adm_cost * in_adms + (ring_cost + length_cost * length) * in_rings)
        total += count * min(shares)
    return -(-total >> _SHARE_BITS)


@lru_cache(maxsize=4096)
def _share_of_ring(demand: int, capacity: int, widest: int, is_blsr: bool) -> tuple[int, int]:
    """How much of an ADM, and of a ring, the demand accounts for. Both are rounded down."""
    if not is_blsr:
        return int(idp.adm_share(demand, capacity, widest) * 2**_SHARE_BITS), (demand << _SHARE_BITS) // capacity
    nearness = sum(Fraction(1, 1 + other // 2) for other in range(widest - 1)) / Fraction(2)
    share = isqrt((demand << 2 * _SHARE_BITS) // (capacity * nearness))
    return share, share // widest


def stranded_demands(network: Network, new_spans: list[tuple[int, int]] | None = None) -> list[int]:
    """Those whose ends lie on no common cycle."""
    blocks_at: list[set[int]] = [set() for _ in range(network.fibre_map.sites)]
    for number, block in enumerate(blocks_of([*(span[:2] for span in network.fibre_map.spans()), *(new_spans or ())])):
        for site in block if len(block) > 2 else ():
            blocks_at[site].add(number)
    return [edge for edge, (u, v, _) in enumerate(network.edges()) if blocks_at[u].isdisjoint(blocks_at[v])]


def _parting(network: Network, edge: int) -> list[int]:
    """What a stranded demand's ends cannot do without: nothing, the span between two sites, or else one site."""
    fibres, (u, v, _) = network.fibre_map, network.edges()[edge]
    steps = list(pairwise(way_between(fibres, u, v)))
    blocks = blocks_of(span[:2] for span in fibres.spans())
    bridges = {frozenset(block) for block in blocks if len(block) == 2}
    if bridge := next((step for step in steps if frozenset(step) in bridges), None):
        return sorted(bridge)
    # The way leaves the first of its blocks for good at a site that parts the map.
    first = next((block for block in blocks if steps and block.issuperset(steps[0])), set())
    return next(([one] for one, other in steps if other not in first), [])


def _overloaded_cut(network: Network, tariff: int) -> list[int] | None:
    """Two spans of an existing BLSR that cannot carry the kept demands across them. With none, it fails as a whole."""
    tariffs, kept = network.all_tariffs, np.flatnonzero(network.all_tariffs.kept_on == tariff)
    demand, capacity, is_blsr = network.demand[kept], tariffs.capacity[tariff], network.fibre_map.is_blsr[tariff]
    width = len(np.union1d(network.source[kept], network.target[kept]))
    if width > tariffs.max_nodes[tariff] or (demand.max(initial=0) if is_blsr else demand.sum()) > capacity:
        return []
    passes = forward_spans(network, network.fibre_map.own_route[tariff], kept)
    cuts = combinations(np.unique(passes, axis=1, return_index=True)[1].tolist(), 2) if is_blsr and len(kept) else ()
    return next((sorted(cut) for cut in cuts if demand @ (passes[:, cut[0]] != passes[:, cut[1]]) > 2 * capacity), None)


def cost_ceiling(network: Network) -> int:
    tariffs, fibres = network.all_tariffs, network.fibre_map
    return network.items * int(
        (2 * tariffs.adm_cost + tariffs.ring_cost + fibres.length_cost * fibres.total_length).max()
    )


def ring_caps(network: Network, cost: int) -> list[int]:
    """Rings are sure to merge only on a single loop."""
    tariffs, fibres, caps = network.all_tariffs, network.fibre_map, []
    loop = shortest_route(fibres, *network.edges()[0][:2]) or ()
    is_loop = len(loop) == len(fibres.spans())
    shortest = sum(sorted(length for *_, length in fibres.spans())[: None if is_loop else 3])
    for tariff in range(tariffs.types):
        capacity, widest, adm_cost, ring_cost = (int(column[tariff]) for column in tariffs[1:5])
        fitting = network.demand[(network.demand <= capacity) & (tariffs.kept_on == FREE_TO_MOVE)]
        cheapest = 2 * adm_cost + ring_cost + int(fibres.length_cost[tariff]) * shortest
        most = min(len(fitting), network.max_rings, cost // cheapest if cheapest else NO_DESIGN)
        if most and is_loop and widest == network.nodes:
            most = min(most, rings_after_merging(int(fitting.sum()), capacity))
        caps.append(most)
    return caps + [1] * tariffs.existing


def breaches_of(network: Network, design: Design) -> int:
    """Return how many of its new rings break a limit on routes."""
    assert design.tariff is not None and design.routes is not None
    fibres, taken, count = network.fibre_map, Counter[Step](), 0
    for route, tariff in zip(design.routes, design.tariff.tolist(), strict=True):
        if fibres.limits and tariff < network.all_tariffs.types:
            count += not fibres.limits.allows(route, fibres.length_of(route), tariff, taken)
            taken += fibres.limits.claim(route, tariff)
    return count


def cost_of(network: Network, design: Design) -> int:
    """Whether it fits or not."""
    assert design.tariff is not None and design.routes is not None
    lengths = [network.fibre_map.length_of(route) for route in design.routes]
    return priced.price_of(network, design) + int(network.fibre_map.length_cost[design.tariff] @ lengths)
