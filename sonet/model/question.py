"""What is asked: an instance, and every term on which it is to be solved."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil, gcd

from sonet.base import limits
from sonet.base.amounts import EXACT, exact_sum, plain
from sonet.base.errors import InputError, flag, quoted
from sonet.base.units import gross_rate, has_overhead, line_rate_of, to_capacity, to_unit, unit_named
from sonet.model.equipment import (
    UPSR,
    RingType,
    price_step,
    require_consistent,
    require_route,
    usable_capacity,
    working_capacity,
)
from sonet.model.families import FAMILIES, OPTIONAL_TERMS, problems_with
from sonet.model.fibres import Span, is_joint, is_spur, lengths_of, require_on_map, sites_of
from sonet.model.instance import Instance
from sonet.model.live import Leg, busiest_load
from sonet.model.lots import Lot, lots_of, traffic_of
from sonet.model.spellings import nearest_spelling
from sonet.model.terms import Terms, essence_of_terms
from sonet.model.traffic import name_order


@dataclass(frozen=True, kw_only=True, eq=False)
class Question(Terms):
    """It raises InputError unless its terms suit each other and the instance. Two are equal if their digests are."""

    instance: Instance
    also_kept: frozenset[int] = frozenset()  # live traffic that stays without `keep_demands`, as in `kept`

    def __post_init__(self) -> None:
        self._require_one_family()
        instance = self.instance
        if self.split and (circuit := circuit_at_risk(instance, self.unit)):
            raise InputError(
                f"--split could cut a circuit of {circuit} in two, since the demands count {instance.unit}. "
                "Leave out --split, or choose a --unit that holds each circuit whole."
            )
        for kind in self.types_on_sale:
            if circuit := _circuit_at_bare_rate(instance, self.unit, kind):
                raise InputError(
                    f"The demands hold circuits of {circuit} but count bit rates, which do not tell how many of them "
                    f"an {kind.line_rate} holds. Count circuits, as with --unit E1, --unit DS1 or --unit STS-1."
                )
        self._require_installed()
        if self.cost_column not in (None, instance.cost_column):
            raise InputError(f"{instance.name} has no costs in a column {quoted(self.cost_column)}.")
        if (len(self.ring_types) + len(self.existing)) * self.nodes > limits.TARIFF_CELLS:
            raise InputError(f"The existing rings times the nodes are above the limit of {limits.TARIFF_CELLS:,}.")
        require_consistent(self.ring_types, self.existing, "The equipment", self.fibres)
        if self.fibres:
            self._require_map()
        else:
            self._require_no_need_of_map()
        if self.hubs:
            self._require_hubs()
        elif self.transit_cost:
            raise InputError("--transit-cost is the price of a hand-over, so it needs --hubs.")
        if self.capacity != max(each.capacity for each in self.types_on_sale):
            raise InputError("The capacity is not that of the largest ring type.")
        named: tuple[Terms | RingType, ...] = (self, *self.ring_types)
        for each in (each for each in named if each.line_rate):
            payload = to_capacity(line_rate_of(each.line_rate), unit=self.unit)
            if each.capacity not in (payload, gross_rate(each.line_rate, self.unit)):
                raise InputError(f"{quoted(each.line_rate)} does not hold {plain(each.capacity)}, as it is said to.")

    def _require_one_family(self) -> None:
        stated = [name for name in OPTIONAL_TERMS if getattr(self, name)]
        for name in stated:
            if self.problem not in problems_with(name):
                raise InputError(f"{flag(name)} applies to {' and '.join(problems_with(name))} only.")
            if name not in self.family.terms:
                own = [family.terms for family in FAMILIES if family.problem == self.problem and name in family.terms]
                clashes = [flag(other) for other in stated if other not in own[0]]
                raise InputError(f"{flag(name)} does not go with {' or '.join(clashes)}.")

    def _require_installed(self) -> None:
        rings = {ring.name: ring for ring in self.existing}
        if self.keep_demands and not rings:
            raise InputError("--keep-demands needs --existing, with the rings that the live traffic is on.")
        if not self.keep_demands and any(ring.demands for ring in self.existing):
            raise InputError("An existing ring has demands that must stay on it, which needs --keep-demands.")
        for name in (each for each in self.retire if each not in rings):
            nearest = f"The nearest spelling is {quoted(nearest_spelling(name, [*rings]))}." if rings else ""
            raise InputError(f"--retire names {quoted(name)}, which is no ring in --existing. {nearest}".strip())
        nodes = set(self.sites[: self.nodes]) if self.kept else ()
        for carriage in (self.live[number - 1] for number in sorted(self.kept)):
            if len(carriage.legs) > 1 and not self.hubs:
                raise InputError(
                    f"--keep-demands holds {carriage.title} on two rings, which meet at "
                    f"{quoted(carriage.legs[0].leaves)}. Give the hubs with --hubs."
                )
            for ring, site in ((leg.ring, end) for leg in carriage.legs for end in leg[1:3]):
                if ring not in rings or site not in rings[ring].nodes or site not in nodes:
                    raise InputError(
                        f"--keep-demands holds {carriage.title} on the ring {quoted(ring)}, which needs an ADM "
                        f"at {quoted(site)}, and that site in the traffic or on the map."
                    )

    def _require_no_need_of_map(self) -> None:
        if self.protection:
            raise InputError('A BLSR needs a map. Give --fibres, such as "loop" for one loop through all the nodes.')
        for kind in self.ring_types:
            needs = {"is a BLSR": kind.protection != UPSR, "has a km_cost": kind.km_cost, "has a max_km": kind.max_km}
            if need := next(filter(needs.get, needs), None):
                raise InputError(f"The ring type {quoted(kind.name)} {need}, so it needs a map. Give --fibres.")
        if any(ring.route for ring in self.existing):
            raise InputError("The existing rings have routes, so they need a map. Give --fibres.")

    def _require_map(self) -> None:
        busy = zip(self.instance.names, self.instance.node_traffic().tolist(), strict=True)
        require_on_map([name for name, traffic in busy if traffic], self.fibres)
        if self.protection and self.ring_types:
            raise InputError("--ring-types gives each type its protection, so leave out --protection.")
        lengths = lengths_of(self.fibres)
        for term in ("km_cost", "max_km"):
            if any(getattr(each, term) for each in self.ring_types) and not any(lengths.values()):
                raise InputError(f"The ring types have a {term}, but the map in --fibres has no lengths. Give it some.")
        for ring in self.existing:
            require_route(ring, lengths, self.bridges, bool(self.hubs), "The equipment")
            if self.type_named(ring.type).protection != UPSR and is_spur(ring.route, self.bridges):
                raise InputError(f"The existing ring {quoted(ring.name)} lies on a spur, so it cannot be a BLSR.")

    def _require_hubs(self) -> None:
        if self.split:
            raise InputError("--hubs does not go with --split.")
        sites = possible_hubs(self.instance, self.fibres)
        if strangers := sorted({hub.site for hub in self.hubs}.difference(sites), key=name_order):
            where, nearest = "map" if self.fibres else "traffic", nearest_spelling(strangers[0], sites)
            raise InputError(
                f"The hub {quoted(strangers[0])} is no site of the {where}. The nearest spelling is {quoted(nearest)}."
            )
        types, km = self.types_on_sale, exact_sum(span.km for span in self.fibres)
        prices = [max(each.adm_cost, each.ring_cost, EXACT.multiply(each.km_cost, km)) for each in types]
        all_traffic = EXACT.multiply(max(self.transit_costs.values()), self.instance.total_demand)
        step = price_step(types, self.fibres, self.fees.values())
        if max(*prices, all_traffic / limits.TRANSIT_PRICES) > step * limits.PRICE_STEPS:
            raise InputError(
                f"With these transit costs and demands, costs come in steps of {plain(step)}, which is too fine "
                "beside the dearest price. Round the transit costs or the demands."
            )

    @cached_property
    def has_slots(self) -> bool:
        """Return whether time slots are planned. On a map, whole numbers without a unit are taken to count them."""
        traffic = self.traffic
        counts_slots = to_unit(self.unit).is_circuit if self.unit else bool(self.fibres)
        return (
            counts_slots and fits_a_plan(self, self.instance) and not traffic.decimals and not self.family.places_nodes
        )

    @property
    def needs_slots(self) -> bool:
        """Return whether a ring without interchange is no design unless it has a plan of them."""
        return self.unit is not None and self.has_slots

    @cached_property
    def kept(self) -> frozenset[int]:
        return super().kept | self.also_kept

    @cached_property
    def lots(self) -> list[Lot]:
        return lots_of(self.instance, self.live, self.kept)

    @cached_property
    def traffic(self) -> Instance:
        """Return the demands that a design places, which are the `lots`. Certificates refer to them by position."""
        return traffic_of(self.lots, self.sites[: self.nodes], self.instance) if self.live else self.instance

    @cached_property
    def homes(self) -> dict[int, str]:
        """Return the existing ring that each demand of the `traffic` must be on, if there is one."""
        if not (self.keep_demands or self.kept):
            return {}
        staying = (ring for ring in self.existing if ring.name not in self.retire)
        pinned = {frozenset(pair): ring.name for ring in staying for pair in ring.demands}
        rings = (lot.home.ring if lot.home else pinned.get(frozenset(lot.ends)) for lot in self.lots)
        return {edge: ring for edge, ring in enumerate(rings) if ring}

    @cached_property
    def load_limits(self) -> dict[str, Decimal]:
        """Return the most that each existing ring may carry. Kept traffic may stay above a limit on the fill."""
        legs_on: dict[str, list[tuple[Leg, Decimal]]] = defaultdict(list)
        for lot in self.lots if self.kept else ():
            if lot.home:
                legs_on[lot.home.ring].append((lot.home, lot.demand.amount))
        limits = {}
        for ring in self.existing:
            kind = self.type_named(ring.type)
            held = busiest_load(ring.route if kind.protection != UPSR else (), legs_on[ring.name])
            limits[ring.name] = min(max(usable_capacity(kind), held), working_capacity(kind))
        return limits | dict.fromkeys(self.retire, Decimal(0))

    @cached_property
    def fees(self) -> dict[str, Decimal]:
        """Return each hub's price for the largest amount that divides every demand."""
        divisor = self.traffic.amount(gcd(*self.traffic.units.tolist())) if self.hubs else 0
        return {site: EXACT.multiply(cost, divisor) for site, cost in self.transit_costs.items()}

    @property
    def nodes(self) -> int:
        """Return how many of the `sites` may have an ADM. A hub needs no traffic of its own."""
        return len(self.sites if self.hubs else self.instance.names)

    @cached_property
    def sites(self) -> tuple[str, ...]:
        """The nodes, and then the map's other sites. Routes and certificates refer to them by position."""
        return (*self.instance.names, *sorted({*sites_of(self.fibres)} - {*self.instance.names}, key=name_order))

    @cached_property
    def digest(self) -> str:
        """A hash of the traffic, its costs if they count, and every term."""
        costs = self.instance.costs if self.cost_column else None
        content = [self.instance.digest, costs and (costs.units.tolist(), costs.decimals), essence_of_terms(self)]
        return "sha256:" + hashlib.sha256(ascii(content).encode()).hexdigest()

    @property
    def klb(self) -> int:
        return ceil(Fraction(self.instance.total_demand) / Fraction(self.capacity))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Question) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


def fits_a_plan(terms: Terms, instance: Instance) -> bool:
    """Return whether a plan of time slots is within its limits."""
    return terms.capacity <= limits.RING_SLOTS and instance.total_demand <= limits.PLANNED_SLOTS


def possible_hubs(instance: Instance, fibres: Sequence[Span]) -> list[str]:
    if not fibres:
        return list(instance.names)
    nodes = set(instance.names)
    return [site for site in sites_of(fibres) if site in nodes or not is_joint(site)]


def circuit_at_risk(instance: Instance, unit: str | None) -> str | None:
    """A circuit that splitting would cut: one larger than the unit, or the unit itself if demands hold parts of one."""
    has_parts = instance.decimals > 0 and unit is not None and to_unit(unit).is_circuit
    return instance.uncut_circuit or (unit if has_parts else None)


def _circuit_at_bare_rate(instance: Instance, unit: str | None, kind: RingType) -> str | None:
    """A circuit whose bit rate is not its share of the line: 70 E1 are 143.4 Mb/s, but an STM-1 holds 63."""
    gross = gross_rate(kind.line_rate, unit)
    if instance.uncut_circuit is None or gross is None:
        return None
    circuit = unit_named(instance.uncut_circuit)
    is_exact_share = circuit is not None and not has_overhead(circuit) and kind.capacity == gross
    return None if is_exact_share else instance.uncut_circuit
