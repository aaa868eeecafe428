"""IDP: its loads, and the bounds that need only counting."""

from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from itertools import accumulate, pairwise
from math import ceil, comb, isqrt
from typing import Any

import numpy as np

from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.merging import rings_after_merging


def loads(network: Network, design: Design) -> np.ndarray:
    load = np.zeros(design.ring_count, np.int64)
    np.add.at(load, design.ring, network.demand[design.item] if design.share is None else design.share)
    return load


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    demand = int(network.demand.argmax())
    if (1 if network.split else network.demand[demand]) > network.capacity:
        return NO_DESIGN, certificate("heavy-demand", demand=demand)
    if network.least_rings > network.max_rings:
        return NO_DESIGN, certificate("total-traffic")
    adms = least_adms(network)
    if adms.max() > network.max_rings:
        return NO_DESIGN, certificate("busy-node", node=int(adms.argmax()))
    bound = adm_bound(network, adms)
    return (NO_DESIGN if bound > cost_ceiling(network) else bound), certificate("adm-count")


def cost_ceiling(network: Network) -> int:
    alone, widest = int((-(-network.demand // network.capacity)).sum()), network.max_rings * network.max_nodes
    # Under a tight ring limit, demands may have to be cut into more pieces than they need alone.
    return widest if network.split and alone > network.max_rings else min(2 * alone, widest)


def ring_caps(network: Network, cost: int) -> list[int]:
    after_merging = rings_after_merging(network.total, network.capacity)
    cost = min(cost, cost_ceiling(network))
    if network.max_nodes < network.nodes:
        # A half-empty ring may be too wide to merge, but then it costs many ADMs.
        after_merging += 1 + cost // (network.max_nodes // 2 + 1)
    # Join each ring to its nodes. Those links are the ADMs, and they connect each component.
    by_links = cost - network.nodes + int(network.components().max()) + 1
    return [min(after_merging, network.max_rings, cost // 2, max(by_links, 0))]


def least_adms(network: Network) -> np.ndarray:
    """For each node, how many rings its own demands need."""
    capacity, demand = network.capacity, network.demand[network.edge_at].tolist()
    least, counted = [], network.one_to_a_pair
    neighbours = np.bincount(np.append(network.source[counted], network.target[counted]), minlength=network.nodes)
    for (start, end), degree in zip(pairwise(network.first.tolist()), neighbours.tolist(), strict=True):
        sizes = sorted(demand[start:end])
        rings = max(-(-sum(sizes) // capacity), -(-degree // (network.max_nodes - 1)))
        if sizes and not network.split:
            rings = max(rings, -(-len(sizes) // most_that_fit(sizes, capacity)), _bins_for_large(sizes, capacity))
        least.append(rings)
    return np.array(least, np.int64)


def adm_share(demand: int, capacity: int, widest: int) -> Fraction:
    """The least part of an ADM that a demand accounts for, on rings of at most `widest` nodes."""
    best = max(2, isqrt(2 * capacity // demand))
    widths = {min(widest, max(2, width)) for width in (best - 1, best, best + 1)}
    return min(Fraction(1, width) + Fraction((width + 1) * demand, 2 * capacity) for width in widths)


def most_that_fit(ascending: list[int], capacity: int) -> int:
    return bisect_right(list(accumulate(ascending)), capacity)


def _bins_for_large(ascending: list[int], capacity: int) -> int:
    """Demands above half a ring never share one, and those above a third go at most in pairs."""
    above_half = len(ascending) - bisect_right(ascending, capacity // 2)
    above_third = len(ascending) - bisect_right(ascending, capacity // 3)
    return max(above_half, -(-above_third // 2))


def adm_bound(network: Network, adms: np.ndarray) -> int:
    component = network.components()
    sizes: dict[int, list[int]] = {}
    counted = network.one_to_a_pair
    for label, demand in zip(
        component[network.source[counted]].tolist(), network.demand[counted].tolist(), strict=True
    ):
        sizes.setdefault(label, []).append(demand)
    nodes, by_node = np.bincount(component), np.zeros(network.nodes, np.int64)
    np.add.at(by_node, component, adms)
    traffic = np.zeros(network.nodes, np.int64)
    np.add.at(traffic, component[network.source], network.demand)
    return sum(
        max(int(by_node[label]), _component_bound(network, int(nodes[label]), sorted(demands), int(traffic[label])))
        for label, demands in sizes.items()
    )


def _component_bound(network: Network, nodes: int, ascending: list[int], traffic: int) -> int:
    capacity, widest = network.capacity, min(nodes, network.max_nodes)
    fit = len(ascending) if network.split else most_that_fit(ascending, capacity)
    rings = max(-(-traffic // capacity), -(-len(ascending) // fit), -(-(nodes - 1) // (widest - 1)))
    densest = max(Fraction(min(comb(width, 2), fit), width) for width in range(2, min(widest, fit + 1) + 1))
    shares = sum(count * adm_share(demand, capacity, widest) for demand, count in Counter(ascending).items())
    return max(nodes + rings - 1, ceil(len(ascending) / densest), ceil(shares))
