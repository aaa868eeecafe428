"""A master's prices in whole numbers: as a leaf of a certificate, and as the search for rings takes them."""

from typing import Any, NamedTuple

import numpy as np

from sonet.exact.bp.counts import Count
from sonet.exact.bp.hubs.pricing import SHARE_BITS, RingPrices
from sonet.exact.bp.hubs.relaxation import CountTable, LegRelaxation, PartDuals

# What a leaf makes of the dearest ADM, unless its prices would then add up to more than the second.
_RESOLUTION, _MOST_PRICE = 2**30, 2**39
# The checker takes a higher cost to be this one.
_DEAREST = 2**50


class WholePrices(NamedTuple):
    scale: int  # what it makes of one price step
    potentials: np.ndarray  # [passage]: at each hub, and at its target
    counts: dict[Count, int]
    rings: RingPrices

    def leaf(self) -> dict[str, Any]:
        listed = [[price, name, *subject] for (name, subject), price in self.counts.items()]
        return {"scale": self.scale, "potentials": self.potentials.ravel().tolist(), "count_prices": listed}


def whole_prices(relaxation: LegRelaxation, duals: PartDuals) -> WholePrices:
    """Each ring gets an allowance for rounding. Our search is given only half of it, so that the checker's succeeds."""
    part, heaviest = relaxation.part, int(relaxation.weights.max())
    most_unit = _MOST_PRICE / max(duals.potentials.max() + heaviest * sum(map(abs, duals.counts.values())), 1)
    scale = max(int(min(_RESOLUTION, most_unit) / relaxation.cost_unit), 1)
    unit = min(scale * relaxation.cost_unit, most_unit)
    potentials = np.rint(duals.potentials * unit).astype(np.int64).reshape(part.items, -1)
    counts = {count: whole for count, price in duals.counts.items() if (whole := round(price * unit))}
    rounding = 4 * potentials.size + 4 * part.items + heaviest * part.nodes * len(counts)
    counts[relaxation.all_rings] = counts.get(relaxation.all_rings, 0) - 2 * rounding
    rings = _ring_prices(relaxation, scale, potentials, counts)
    return WholePrices(scale, potentials, counts, rings._replace(ring_cost=rings.ring_cost - rounding))


def _ring_prices(relaxation: LegRelaxation, scale: int, potentials: np.ndarray, counts: dict[Count, int]) -> RingPrices:
    def scaled(costs: np.ndarray) -> np.ndarray:
        return np.minimum(costs, _DEAREST // scale) * scale

    tariffs, everywhere = relaxation.tariffs, relaxation.everywhere
    table, price = CountTable(relaxation, [*counts]), np.array([*counts.values()])
    at, (own, cut) = table.of_kind("spare")
    spare_price = price[at, None] * (own[:, None] == np.arange(len(tariffs.capacity)))
    gain = _gains(relaxation, potentials, scaled(relaxation.fees), table, price, spare_price)
    site_cost, ring_cost = scaled(tariffs.adm_cost[:, None] * ~tariffs.installed), scaled(tariffs.ring_cost)
    at, (weighting,) = table.of_kind("adms")
    site_cost -= (price[at] @ relaxation.weights[weighting])[:, None]
    # What a ring earns for having an ADM in each of two sets. With two ADMs or more, some of that is linear.
    at, (weighting, side, other) = table.of_kind("rings")
    earned = np.concatenate([price[at, None] * relaxation.weights[weighting], table.spans[:, None] * spare_price])
    side, other = np.append(side, cut), np.append(other, everywhere ^ cut)
    is_sure = (side == everywhere) & (other == everywhere)
    is_site = (side ^ other == everywhere) & (np.bitwise_count(side) == 1)
    ring_cost -= earned[is_sure].sum(axis=0)
    site_cost -= earned[is_site].T @ (side[is_site, None] >> np.arange(relaxation.part.nodes) & 1)
    is_term = ~is_sure & ~is_site
    route_cost = scaled(np.outer(relaxation.fibres.length_cost, relaxation.shapes.route_length))
    terms = np.column_stack([side, other])[is_term], earned[is_term].T.copy()
    return RingPrices(gain, site_cost, ring_cost, route_cost, *terms)


def _gains(
    relaxation: LegRelaxation,
    potentials: np.ndarray,
    fees: np.ndarray,
    table: CountTable,
    price: np.ndarray,
    spare_price: np.ndarray,
) -> np.ndarray:
    """Return what each leg earns on each tariff: its rise in potential and its own price, less its fee and its toll."""
    stops, nodes, capacity = relaxation.stop_sites, relaxation.part.nodes, relaxation.tariffs.capacity
    potential = np.insert(potentials, -1, 0, axis=1)
    gain = np.repeat([(potential - fees)[:, None, :] - potential[:, :, None]], len(capacity), axis=0)
    at, legs = table.of_kind("leg")
    for bonus, (tariff, passage, enters, leaves) in zip(price[at], legs.T, strict=True):
        gain[tariff, passage] += bonus * np.outer(stops[passage] == enters, stops[passage] == leaves)
    for tariff in np.flatnonzero(spare_price.any(axis=0)).tolist():
        toll = (table.crossing @ spare_price[:, tariff]).astype(np.int64).reshape(nodes, nodes)
        share = relaxation.shapes.share[tariff, :, None, None]
        gain[tariff] -= toll[stops[:, :, None], stops[:, None, :]] * share >> SHARE_BITS
    return gain * relaxation.admits
