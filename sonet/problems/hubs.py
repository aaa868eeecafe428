"""IDP with hubs: what a design costs, and the bounds that need only counting. docs/proofs/hubs.md proves them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sonet.model.blocks import bridges_of
from sonet.model.design import Design
from sonet.model.network import Groups, Network
from sonet.model.parts import Part, parts_of
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems import fibre, priced


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    if network.demand.max() > network.capacity:
        return NO_DESIGN, certificate("heavy-demand", demand=int(network.demand.argmax()))
    if stranded := stranded_demands(network):
        return NO_DESIGN, certificate("no-chain", demand=stranded[0])
    if overload := (fibre if network.fibres else priced).kept_overload(network):
        return NO_DESIGN, overload
    parts = parts_of(network)
    if cramped_part(parts) or sum(least_rings(part.network) for part in parts) > network.max_rings:
        return NO_DESIGN, certificate("hub-count")
    return forced_fees(parts) + sum(part_bound(part.network) for part in parts), certificate("hub-count")


def stranded_demands(network: Network, new_spans: Sequence[tuple[int, int]] = ()) -> list[int]:
    """Return those whose ends no fibre joins, or only a spur on which no UPSR type holds them."""
    if network.fibres is None:
        return []
    spans = [*(span[:2] for span in network.fibres.spans()), *new_spans]
    bridges, by_any, by_cycles = bridges_of(spans), Groups(network.nodes), Groups(network.nodes)
    for a, z in spans:
        by_any.join(a, z)
        if frozenset((a, z)) not in bridges:
            by_cycles.join(a, z)
    on_spur = network.all_tariffs.capacity.max(initial=0, where=~network.fibres.is_blsr)
    groups = (by_any if demand <= on_spur else by_cycles for demand in network.demand.tolist())
    pairs = zip(groups, network.edges(), strict=True)
    return [edge for edge, (joined, (u, v, _)) in enumerate(pairs) if joined.find(u) != joined.find(v)]


def cramped_part(parts: Sequence[Part]) -> Part | None:
    """Return one with a passage that fits none of its rings. Only a ring that is installed elsewhere holds that."""
    return next((part for part in parts if part.network.demand.max() > part.network.capacity), None)


def forced_fees(parts: Sequence[Part]) -> int:
    """Return the price of the hand-overs from one part to the next."""
    return sum(_fees(part.network, part.network.source, part.network.demand * (part.earlier > 0)) for part in parts)


def _fees(network: Network, nodes: np.ndarray, amounts: np.ndarray) -> int:
    return int(network.all_fees[nodes] @ amounts)


def least_rings(part: Network) -> int:
    busy = np.count_nonzero(part.traffic)
    return max(fibre.on_a_ring(part).least_rings, -(-int(busy) // int(part.all_tariffs.max_nodes.max())))


def part_bound(part: Network) -> int:
    """Return the least that its ADMs, its rings and its fibre can cost."""
    tariffs, fibres = part.all_tariffs, part.fibre_map
    adms = sum(priced.least_bought(fibre.at_a_node(part), tariffs.adm_cost))
    rings = priced.least_rings(fibre.on_a_ring(part), tariffs.ring_cost)
    unserved = set(np.flatnonzero(part.traffic).tolist()).difference(*fibres.own_route)
    second = 0 if fibres.is_spur else 1  # a linear system may come and go by one span
    length = sum(fibres.nearest_first[site][0][0] + fibres.nearest_first[site][second][0] for site in unserved)
    return adms + rings + int(fibres.length_cost[: tariffs.types].min()) * (length // 2)


def most_rings(part: Network) -> int:
    return min(part.max_rings, part.items * (1 + len(part.hubs)))


def part_ceiling(part: Network) -> int:
    """No design of the part costs more."""
    tariffs, fibres = part.all_tariffs, part.fibre_map
    rings = tariffs.ring_cost + tariffs.adm_cost * tariffs.max_nodes + 2 * fibres.length_cost * fibres.total_length
    return most_rings(part) * int(rings.max()) + part.total * sum(part.all_fees[part.hubs].tolist())


def cost_ceiling(network: Network) -> int:
    """Unless some limit forbids it, each passage that is not kept can have a ring of its own."""
    parts = parts_of(network)
    tariffs, has_room = network.all_tariffs, sum(part.network.items for part in parts) <= network.max_rings
    is_on_sale = network.demand.max() <= tariffs.capacity[: tariffs.types].max() and not tariffs.is_closed.any()
    may_be_apart = has_room and is_on_sale and not (network.fibres and network.fibres.limits)
    return forced_fees(parts) + sum((_all_apart if may_be_apart else part_ceiling)(part.network) for part in parts)


def _all_apart(part: Network) -> int:
    tariffs, fibres, types = part.all_tariffs, part.fibre_map, part.all_tariffs.types
    is_measured = fibres.length_cost.any() and fibre.is_quick_to_measure(part)
    lengths = fibre.shortest_lengths(part) if is_measured else [2 * fibres.total_length] * part.items
    costs = 2 * tariffs.adm_cost + tariffs.ring_cost + np.outer(lengths, fibres.length_cost)
    fits = part.demand[:, None] <= tariffs.capacity
    alone = costs[:, :types].min(axis=1, initial=NO_DESIGN, where=fits[:, :types])
    return int(np.where(tariffs.kept_on == FREE_TO_MOVE, alone, 2 * tariffs.adm_cost[tariffs.kept_on]).sum())


def ring_caps(network: Network, cost: int) -> list[int]:
    """Each new ring has two ADMs or more, so only so many can be paid for."""
    tariffs = network.all_tariffs
    if counting_bound(network)[0] == NO_DESIGN:
        return [0] * tariffs.types + [1] * tariffs.existing
    cost = min(cost, cost_ceiling(network))
    cheapest = (2 * tariffs.adm_cost + tariffs.ring_cost)[: tariffs.types].tolist()
    caps = [min(network.max_rings, cost // each if each else NO_DESIGN) for each in cheapest]
    return [cap * bool(holds) for cap, holds in zip(caps, tariffs.capacity, strict=False)] + [1] * tariffs.existing


def legs_of(part: Network, design: Design) -> tuple[Network, Design]:
    """Return the problem in which the design's legs are the demands, and the design as one for that."""
    legs = part.with_legs(design.leg_ends, design.item)
    return legs, design._replace(item=np.arange(legs.items), ends=None)


def cost_of(part: Network, design: Design) -> int:
    """Return what a part's design costs, whether it fits or not."""
    leaves = design.leg_ends[:, 1]
    handed_over = part.demand[design.item] * (leaves != part.target[design.item])
    return fibre.cost_of(*legs_of(part, design)) + _fees(part, leaves, handed_over)


def possible_legs(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return the demand and the ends of every leg that some chain could have, in the order of the demands."""
    legs = []
    is_free = network.all_tariffs.kept_on == FREE_TO_MOVE
    for part in parts_of(network):
        hubs = part.sites[part.network.hubs].tolist()
        passages = zip(
            part.demands.tolist(), *part.sites[[part.network.source, part.network.target]].tolist(), strict=True
        )
        for edge, u, v in passages:
            between = [hub for hub in hubs if hub not in (u, v) and is_free[edge]]
            legs += [(edge, a, z) for a in (u, *between) for z in (*between, v) if a != z]
    table = np.array(sorted(legs))
    return table[:, 0], table[:, 1:]


def possible_leg_count(network: Network) -> int:
    """Return no fewer than `possible_legs` has, without listing them."""
    if stranded_demands(network):
        return network.items
    return sum(part.network.items * (1 + len(part.network.hubs)) ** 2 for part in parts_of(network))
