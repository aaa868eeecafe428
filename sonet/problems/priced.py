"""IDP with ring types or existing rings: the bounds that need only counting, and giving rings their tariffs."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np

from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems import idp
from sonet.problems.merging import rings_after_merging


def counting_bound(network: Network) -> tuple[int, dict[str, Any]]:
    tariffs = network.all_tariffs
    adms, proof = idp.counting_bound(network)
    if proof["rule"] != "adm-count":
        return adms, proof
    if overload := kept_overload(network):
        return NO_DESIGN, overload
    installed = tariffs.installed.sum(axis=1)
    by_count = int(tariffs.adm_cost.min()) * (idp.adm_bound(network, idp.least_adms(network)) - int(installed.sum()))
    by_node = sum(least_bought(network, tariffs.adm_cost))
    bound = max(
        max(by_node, by_count) + least_rings(network, tariffs.ring_cost),
        ceil(_shares(network)) - int(tariffs.adm_cost @ installed),
    )
    return (NO_DESIGN if bound > cost_ceiling(network) else bound), certificate("cost-count")


def kept_overload(network: Network) -> dict[str, Any] | None:
    """Return a certificate if the demands that must stay on some ring do not fit it."""
    tariffs = network.all_tariffs
    for tariff in range(tariffs.types, len(tariffs.capacity)):
        kept = tariffs.kept_on == tariff
        width = len({*network.source[kept].tolist(), *network.target[kept].tolist()})
        if network.demand[kept].sum() > tariffs.capacity[tariff] or width > tariffs.max_nodes[tariff]:
            return certificate("kept-demands", tariff=tariff)
    return None


def cost_ceiling(network: Network) -> int:
    tariffs = network.all_tariffs
    alone = int((-(-network.demand // max(network.capacity, 1))).sum()) if network.split else len(network.demand)
    # Under a tight ring limit, demands may have to be cut into more pieces than they need alone.
    rings, width = (network.max_rings, tariffs.max_nodes) if network.split and alone > network.max_rings else (alone, 2)
    return rings * int((width * tariffs.adm_cost + tariffs.ring_cost).max())


def ring_caps(network: Network, cost: int) -> list[int]:
    """Only new rings of one type can merge."""
    tariffs, caps, cost = network.all_tariffs, [], min(cost, cost_ceiling(network))
    for capacity, widest, adm_cost, ring_cost in np.column_stack(tariffs[1:5])[: tariffs.types].tolist():
        fitting = network.demand[_fits(network, network.demand, capacity) & (tariffs.kept_on == FREE_TO_MOVE)]
        pieces = int(fitting.sum()) if network.split else len(fitting)
        most = min(pieces, network.max_rings, cost // max(2 * adm_cost + ring_cost, 1) if adm_cost else NO_DESIGN)
        if most and widest == network.nodes:
            most = min(most, rings_after_merging(int(fitting.sum()), capacity))
        caps.append(most)
    return caps + [1] * tariffs.existing


def _fits(network: Network, demands: Any, capacity: int) -> Any:
    """Whole or, where they may split, in part."""
    return (np.sign(demands) if network.split else demands) <= capacity


def least_rings(network: Network, weight: np.ndarray) -> int:
    """The least that a design's rings weigh, given a weight for each tariff."""
    return least_weight(network, weight, network.demand)


def least_bought(network: Network, weight: np.ndarray) -> list[int]:
    """The same for the ADMs that each node has to buy."""
    weights = weight * ~network.all_tariffs.installed.T
    return [
        least_weight(network, weights[node], network.demand[network.edges_at(node)]) for node in range(len(weights))
    ]


def least_weight(network: Network, weight: np.ndarray, demands: np.ndarray) -> int:
    """The same for any rings that carry these demands."""
    tariffs = network.all_tariffs
    priced = list(zip(weight.tolist(), tariffs.capacity.tolist(), strict=True))
    for_nothing = max((capacity for each, capacity in priced[: tariffs.types] if not each), default=0)
    useful = [(each, capacity) for each, capacity in priced if capacity > for_nothing]
    need = int(demands[~_fits(network, demands, for_nothing)].sum()) - sum(
        capacity for each, capacity in useful if not each
    )
    offers = _by_value(frozenset(offer for offer in useful if offer[0]))
    least, spent = NO_DESIGN if offers and need > 0 else 0, 0
    for at, (each, capacity) in enumerate(offers if least else ()):
        whole = (need - 1) // capacity
        least = min(least, spent + (whole + 1) * each)
        if whole and at + 1 < len(offers):
            rest = (need - (whole - 1) * capacity) * offers[at + 1][0]
            least = min(least, spent + (whole - 1) * each - (-rest // offers[at + 1][1]))
        need, spent = need - whole * capacity, spent + whole * each
    return least


@lru_cache(maxsize=256)
def _by_value(offers: frozenset[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted(offers, key=lambda offer: (Fraction(*offer), offer[1]))


def _shares(network: Network) -> Fraction:
    """Each demand's least share of a ring's cost, as if nothing were installed."""
    offers, total = set(map(tuple, np.column_stack(network.all_tariffs[1:5]).tolist())), Fraction(0)
    for demand, count in Counter(network.demand[network.one_to_a_pair].tolist()).items():
        total += count * min(
            adm_cost * idp.adm_share(demand, capacity, widest) + Fraction(ring_cost * demand, capacity)
            for capacity, widest, adm_cost, ring_cost in offers
            if _fits(network, demand, capacity)
        )
    return total


def slots_of(network: Network, design: Design) -> np.ndarray:
    """A slot for each demand. The first slots are the existing rings, and the others hold new rings of any type."""
    tariffs = network.all_tariffs
    assert design.tariff is not None
    is_new = design.tariff < tariffs.types
    return np.where(is_new, tariffs.existing + is_new.cumsum() - 1, design.tariff - tariffs.types)[design.ring]


def design_in_slots(network: Network, slot_of: np.ndarray) -> Design:
    """Each new ring takes the cheapest type that holds it, if any does."""
    tariffs, design = network.all_tariffs, Design.whole(slot_of)
    slots = np.zeros(design.ring_count, np.int64)
    slots[design.ring] = slot_of
    cheapest = _ring_costs(network, design, tariffs.types).argmin(axis=1)
    return design._replace(tariff=np.where(slots < tariffs.existing, slots + tariffs.types, cheapest))


def cost_of(network: Network, design: Design) -> int:
    """NO_DESIGN if a ring breaks its limits."""
    tariffs = network.all_tariffs
    assert design.tariff is not None
    ring, node = _adms(network, design)
    fits = idp.loads(network, design) <= tariffs.capacity[design.tariff]
    fits &= np.bincount(ring) <= tariffs.max_nodes[design.tariff]
    is_on_sale = tariffs.installed[design.tariff[ring], node] | ~tariffs.is_closed[design.tariff[ring]]
    return price_of(network, design) if fits.all() and is_on_sale.all() else NO_DESIGN


def price_of(network: Network, design: Design) -> int:
    """Of its ADMs and its rings."""
    assert design.tariff is not None
    tariffs, (ring, node) = network.all_tariffs, _adms(network, design)
    tariff = design.tariff[ring]
    return int(tariffs.adm_cost[tariff] @ ~tariffs.installed[tariff, node] + tariffs.ring_cost[design.tariff].sum())


def with_best_tariffs(network: Network, design: Design) -> Design:
    """The same rings, each on the existing ring or of the type that makes the whole cheapest."""
    tariffs, rings = network.all_tariffs, np.arange(design.ring_count)
    costs = _ring_costs(network, design, len(tariffs.capacity))
    kept = np.flatnonzero((kept_on := tariffs.kept_on[design.item]) != FREE_TO_MOVE)
    costs[design.ring[kept], kept_on[kept]] -= 2 * costs.max() + 1
    tariff = costs[:, : tariffs.types].argmin(axis=1)
    if tariffs.existing:
        from scipy.optimize import linear_sum_assignment

        saving = np.maximum(costs[rings, tariff][:, None] - costs[:, tariffs.types :], 0)
        ring, existing = linear_sum_assignment(saving, maximize=True)
        saves = saving[ring, existing] > 0
        tariff[ring[saves]] = tariffs.types + existing[saves]
    return design._replace(tariff=tariff)


def _ring_costs(network: Network, design: Design, count: int) -> np.ndarray:
    """[ring, tariff] for the first `count` tariffs. Where a ring does not fit, it costs more than any design."""
    tariffs, load = network.all_tariffs, idp.loads(network, design)
    ring, node = _adms(network, design)
    width = np.bincount(ring)[:, None]
    installed = np.add.reduceat(tariffs.installed[:count, node], width.cumsum() - width[:, 0], axis=1, dtype=int).T
    costs = (width - installed) * tariffs.adm_cost[:count] + tariffs.ring_cost[:count]
    misfit = np.maximum(load[:, None] - tariffs.capacity[:count], 0) / load[:, None]
    misfit += (width > tariffs.max_nodes[:count]) | (tariffs.is_closed[:count] & (width > installed))
    return costs + (cost_ceiling(network) + 1.0) * (misfit + (misfit > 0))


def _adms(network: Network, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """The ring and the node of each, in ring order."""
    ends = np.sort(
        np.tile(design.ring, 2) * network.nodes + np.append(network.source[design.item], network.target[design.item])
    )
    return np.divmod(ends[np.diff(ends, prepend=-1) > 0], network.nodes)
