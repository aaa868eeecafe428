"""A part as a linear program: each passage is a unit flow over the legs that fractions of rings offer.

The first rows hold each passage's flow at each hub and at its target, and their prices are its potentials. Each of the
other rows holds a count within limits.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sonet.exact.bp.counts import Count
from sonet.exact.bp.hubs.pricing import FRACTION, LENGTH, SHARE_BITS, SITES, WHOLE, Shapes
from sonet.exact.bp.priced import weightings
from sonet.exact.columns.matrix import Matrix
from sonet.exact.columns.pool import MEMBER, Columns
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems import hubs
from sonet.problems.fibre import across_spans, at_a_node, on_a_ring
from sonet.problems.priced import least_weight
from sonet.problems.routes import all_routes

# The checker takes no larger part.
MOST_SITES, MOST_HUBS, MOST_PASSAGES = 62, 14, 2_000
_SUBJECTS = {"rings": 3, "adms": 1, "leg": 4, "spare": 2}
Limits = tuple[float, float]


def can_be_priced(part: Network) -> bool:
    hub_count = len(part.hubs)
    is_numbered = part.items * (hub_count + 2) ** 2 <= np.iinfo(MEMBER).max
    return is_numbered and part.nodes <= MOST_SITES and hub_count <= MOST_HUBS and part.items <= MOST_PASSAGES


class PartDuals(NamedTuple):
    """In the dearest ADMs."""

    potentials: np.ndarray
    counts: dict[Count, float]

    def scaled(self, factor: float) -> "PartDuals":
        return PartDuals(factor * self.potentials, {count: factor * price for count, price in self.counts.items()})


class LegRelaxation:
    """A count is ("rings", weighting, set, set), ("adms", weighting), ("leg", tariff, passage, site, site) or
    ("spare", tariff, set), as in a certificate.
    """

    def __init__(self, part: Network) -> None:
        self.part, self.tariffs, self.fibres = part, part.all_tariffs, part.fibre_map
        self.everywhere, self.cost_unit = (1 << part.nodes) - 1, self.tariffs.dearest_adm
        self.weights = weightings(at_a_node(part).all_tariffs)
        self.all_rings = Count("rings", (0, self.everywhere, self.everywhere))
        self._spans = [span[:2] for span in self.fibres.spans()]
        self.spans_across, self.limits = cache(self._spans_across), cache(self._range_of)
        listed = all_routes(self.fibres)
        self.lists_routes = listed is not None
        self.shapes = self._shapes(listed)
        source, target, hub_sites = self.shapes[:3]
        # By passage and stop.
        self.stop_sites = np.column_stack([np.broadcast_to(hub_sites, (part.items, len(hub_sites))), source, target])
        is_stop = (self.stop_sites != source[:, None]) & (self.stop_sites != target[:, None])
        may_enter, may_leave = is_stop.copy(), is_stop.copy()
        may_enter[:, -2] = may_leave[:, -1] = True
        self.is_leg = may_enter[:, :, None] & may_leave[:, None, :] & ~np.eye(is_stop.shape[1], dtype=bool)
        self.admits = self._admitted()
        self.fees = part.all_fees[self.stop_sites] * part.demand[:, None] * is_stop
        self.flow_rows = part.items * (len(hub_sites) + 1)
        # A passage must reach its target, and cannot leave a hub more often than it comes.
        self.flow_limits = np.tile(np.append(np.zeros(len(hub_sites)), 1), part.items)

    def _admitted(self) -> np.ndarray:
        """Return by tariff, passage and pair of stops whether a ring may carry that leg."""
        tariffs, is_kept = self.tariffs, self.tariffs.kept_on != FREE_TO_MOVE
        is_leg = self.is_leg & ~is_kept[:, None, None]
        is_leg[:, -2, -1] = True
        fits = self.part.demand <= tariffs.capacity[:, None]
        fits &= ~is_kept | (tariffs.kept_on == np.arange(len(fits))[:, None])
        may_stop = (tariffs.installed | ~tariffs.is_closed[:, None])[:, self.stop_sites] & fits[:, :, None]
        return is_leg & may_stop[:, :, :, None] & may_stop[:, :, None, :]

    def _shapes(self, listed: list[tuple[int, ...]] | None) -> Shapes:
        part, length_of = self.part, dict[int, int]()
        for route in listed or ():
            length_of.setdefault(set_of(route), self.fibres.length_of(route))
        sites, lengths = np.array(list((length_of or {self.everywhere: 0}).items())).T.copy()
        allowed = np.array([set_of(route) or self.everywhere for route in self.fibres.own_route])
        capacities = np.maximum(self.tariffs.capacity, 1).tolist()
        share = [[min((each << SHARE_BITS) // room, WHOLE) for each in part.demand.tolist()] for room in capacities]
        ends = part.source.astype(np.int64), part.target.astype(np.int64)
        return Shapes(
            *ends, part.hubs, sites, lengths, self.fibres.is_blsr, self.tariffs.max_nodes, allowed, np.array(share)
        )

    def _spans_across(self, side: int) -> int:
        """Return the most spans that one ring's traffic can have between these sites and the others."""
        spans = sum((side >> a ^ side >> z) & 1 for a, z in self._spans)
        return 2 * min(spans // 2, side.bit_count(), self.part.nodes - side.bit_count())

    def count_of(self, tariff: int) -> Count:
        """Return the count of the rings of this tariff."""
        weighting = self.weights.tolist().index([int(each == tariff) for each in range(len(self.tariffs.capacity))])
        return Count("rings", (weighting, self.everywhere, self.everywhere))

    def usual_entry(self, count: Count) -> float:
        """Return about what one ring adds to the count."""
        if count.name in ("leg", "spare"):
            return 1
        weights = self.weights[count.subject[0]]
        return float(weights[weights > 0].mean()) * (self.part.nodes**0.5 if count.name == "adms" else 1)

    def rings_below(self, cost: int) -> int:
        """Return the most rings in a design that costs less. A new ring has two ADMs or more."""
        cheapest = int((2 * self.tariffs.adm_cost + self.tariffs.ring_cost)[: self.tariffs.types].min())
        return (cost - 1) // cheapest + self.tariffs.existing if cheapest else hubs.most_rings(self.part)

    def _range_of(self, count: Count) -> Limits:
        """Return its limits in any design."""
        name, subject = count
        if name in ("leg", "spare"):
            return 0, 1 if name == "leg" else np.inf
        part, weight, types = self.part, self.weights[subject[0]], self.tariffs.types
        rings = hubs.most_rings(part)
        most = min(int(weight[:types].max()) * rings + int(weight[types:].sum()), int(weight.max()) * rings)
        if name == "adms":
            return 0, most * part.nodes
        _, side, other = subject
        if side == other == self.everywhere:
            return least_weight(on_a_ring(part), weight, part.demand), most
        if side ^ other != self.everywhere:
            return 0, most
        crosses = (side >> self.shapes.source ^ side >> self.shapes.target) & 1 > 0
        return least_weight(across_spans(part, self.spans_across(side)), weight, part.demand[crosses]), most

    @staticmethod
    def amounts(rings: Columns) -> np.ndarray:
        """Return how much of each member its ring takes."""
        amounts = np.ones(len(rings.member))
        amounts[rings.first[1:] - 1] = rings.layout[:, FRACTION] / WHOLE
        amounts[rings.first[:-1]] = 0
        return amounts

    def first_guess(self, likely_cost: float) -> "PartDuals":
        """Share the cost out among the passages. A hub is half way."""
        share = np.sqrt(self.part.demand) * likely_cost / self.cost_unit / np.sqrt(self.part.demand).sum()
        stages = np.where(self.is_leg[:, -2, :-1], 1 / 2, 0)
        stages[:, -1] = 1
        return PartDuals((stages * share[:, None]).ravel(), {})

    def leg_count(self, tariff: int, member: int) -> Count:
        passage, enters, leaves = np.unravel_index(member, self.is_leg.shape)
        return Count("leg", (tariff, int(passage), *self.stop_sites[passage, [enters, leaves]].tolist()))

    def matrix(self, counts: "CountTable", rings: Columns) -> Matrix:
        tariffs, tariff, amounts, owner = self.tariffs, rings.tariff, self.amounts(rings), rings.owner
        has_adm = rings.layout[:, [SITES]] >> np.arange(self.part.nodes) & 1
        passage, enters, leaves = np.unravel_index(rings.member, self.is_leg.shape)
        cost = np.bincount(owner, amounts * self.fees[passage, leaves], rings.size).astype(float)
        cost += tariffs.adm_cost[tariff] * (has_adm & ~tariffs.installed[tariff]).sum(axis=1)
        cost += tariffs.ring_cost[tariff] + self.fibres.length_cost[tariff] * rings.layout[:, LENGTH]
        # Each entry is known by its ring times the number of rows, plus its row. A passage's source has no row.
        hub_count, rows, values = len(self.shapes.hubs), self.flow_rows + len(counts.listed), self.values(counts, rings)
        first, (ring, count) = owner * rows + passage * (hub_count + 1), values.nonzero()
        arrivals, departures = first + np.minimum(leaves, hub_count), first + enters % (hub_count or 1)
        counted = ring * rows + self.flow_rows + count
        places, place_of = np.unique(np.concatenate([arrivals, departures, counted]), return_inverse=True)
        entries = np.bincount(place_of, np.concatenate([amounts, -amounts * (enters < hub_count), values[ring, count]]))
        ring, row = np.divmod(places[entries != 0], rows)
        first = ring.searchsorted(np.arange(rings.size + 1))
        return Matrix(cost / self.cost_unit, first, row.astype(np.uint32), entries[entries != 0].astype(float))

    def values(self, counts: "CountTable", rings: Columns) -> np.ndarray:
        """Return what each ring adds to each count."""
        values = np.zeros((rings.size, len(counts.listed)))
        tariff, sites = rings.tariff[:, None], rings.layout[:, [SITES]]
        at, (weighting, side, other) = counts.of_kind("rings")
        values[:, at] = self.weights[weighting, tariff] * (sites & side > 0) * (sites & other > 0)
        at, (weighting,) = counts.of_kind("adms")
        values[:, at] = self.weights[weighting, tariff] * np.bitwise_count(sites)
        passage, *stops = np.unravel_index(rings.member, self.is_leg.shape)
        (enters, leaves), amounts, owner = self.stop_sites[passage, stops], self.amounts(rings), rings.owner
        for place, (own, *leg) in zip(counts.of_kind("leg")[0], counts.of_kind("leg")[1].T, strict=True):
            is_it = (passage == leg[0]) & (enters == leg[1]) & (leaves == leg[2])
            values[:, place] = np.bincount(owner, amounts * is_it, rings.size) * (rings.tariff == own)
        at, (own, side) = counts.of_kind("spare")
        if len(at):
            nodes, shares = self.part.nodes, amounts * self.shapes.share[rings.tariff[owner], passage] / WHOLE
            loads = np.bincount((owner * nodes + enters) * nodes + leaves, shares, rings.size * nodes**2)
            touches = (sites & side > 0) & (sites & ~side > 0)
            values[:, at] = (counts.spans * touches - loads.reshape(-1, nodes**2) @ counts.crossing) * (tariff == own)
        return values

    def separated(self, sides: np.ndarray) -> np.ndarray:
        """Return, by pair of sites and by set, whether just one of the two is in it."""
        is_in = sides >> np.arange(self.part.nodes)[:, None] & 1
        return (is_in[:, None] ^ is_in[None, :]).reshape(self.part.nodes**2, len(sides))


class CountTable:
    """Some counts, arranged so that their values can be worked out together."""

    def __init__(self, relaxation: LegRelaxation, listed: Sequence[Count]) -> None:
        self.listed, self._kinds = listed, dict[str, tuple[np.ndarray, np.ndarray]]()
        sides = self.of_kind("spare")[1][1]
        self.spans = np.array([relaxation.spans_across(side) for side in sides.tolist()], np.int64)
        self.crossing = relaxation.separated(sides).astype(float)

    def of_kind(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Return their positions, and a row for each of their subjects."""
        if name not in self._kinds:
            at = [at for at, count in enumerate(self.listed) if count.name == name]
            table = np.array([self.listed[each].subject for each in at], np.int64).reshape(-1, _SUBJECTS[name])
            self._kinds[name] = np.array(at, np.int64), table.T
        return self._kinds[name]


def set_of(sites: Sequence[int]) -> int:
    return sum(1 << site for site in set(sites))
