"""All that can be asked besides the traffic, and when two sets of terms ask the same."""

from dataclasses import dataclass, field, fields
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from sonet.base.units import size_of_unit
from sonet.model.blocks import bridges_of, cut_sites
from sonet.model.equipment import UPSR, ExistingRing, RingType, as_if_on_sale
from sonet.model.families import FAMILIES, HUB_RULES, OPTIONAL_TERMS, Family
from sonet.model.fibres import Position, Span, spans_along
from sonet.model.hubs import Hub
from sonet.model.live import Carriage
from sonet.model.traffic import name_order


@dataclass(frozen=True, kw_only=True)
class Terms:
    """A question and its result both have these fields. Whatever copies or compares terms takes them from here."""

    problem: str
    capacity: Decimal  # with ring types, the largest of theirs
    max_nodes: int | None = field(default=None, repr=False)
    max_rings: int | None = field(default=None, repr=False)
    split: bool = field(default=False, repr=False)
    unit: str | None = field(default=None, repr=False)
    line_rate: str | None = field(default=None, repr=False)  # only the name of `capacity`
    ring_types: tuple[RingType, ...] = field(default=(), repr=False)
    existing: tuple[ExistingRing, ...] = field(default=(), repr=False)
    keep_demands: bool = field(default=False, repr=False)
    cost_column: str | None = field(default=None, repr=False)
    fibres: tuple[Span, ...] = field(default=(), repr=False)
    protection: str | None = field(default=None, repr=False)  # without ring types: which BLSR, or None for a UPSR
    positions: tuple[Position, ...] = field(default=(), repr=False)  # only for drawing `fibres`
    hubs: tuple[Hub, ...] = field(default=(), repr=False)  # those that were named
    transit_cost: Decimal = field(default=Decimal(0), repr=False)
    live: tuple[Carriage, ...] = field(default=(), repr=False)  # what the existing rings carry of today's orders
    retire: tuple[str, ...] = field(default=(), repr=False)
    currency: str | None = field(default=None, repr=False)  # only for showing the prices

    @property
    def family(self) -> Family:
        """The problem's first that takes these terms, or else the nearest."""
        stated = {name for name in OPTIONAL_TERMS if getattr(self, name)}
        return min((each for each in FAMILIES if each.problem == self.problem), key=lambda f: len(stated - {*f.terms}))

    @cached_property
    def types_on_sale(self) -> tuple[RingType, ...]:
        only = RingType("", self.capacity, Decimal(1), line_rate=self.line_rate, protection=self.protection or UPSR)
        return tuple(as_if_on_sale(self.ring_types or (only,)))

    @property
    def rules(self) -> tuple[str, ...]:
        """Return the checker's rules that hold on these terms."""
        return HUB_RULES if self.hubs else self.family.rules

    @property
    def has_prices(self) -> bool:
        """Without ring types an ADM costs 1, so a price on hand-overs is in ADMs."""
        return bool(self.ring_types or self.transit_cost or any(hub.transit_cost for hub in self.hubs))

    @property
    def has_decimal_cost(self) -> bool:
        """Whether the cost is money or traffic, and not a count."""
        return self.has_prices or self.family.weighs_federal

    @cached_property
    def transit_costs(self) -> dict[str, Decimal]:
        """Return the price at each hub. Once any is named, a site whose loss would part the map is one too."""
        unnamed = cut_sites(span[:2] for span in self.fibres) if self.hubs else ()
        costs = dict.fromkeys(sorted(unnamed, key=name_order), self.transit_cost)
        return costs | {site: self.transit_cost if cost is None else cost for site, cost in self.hubs}

    @cached_property
    def bridges(self) -> set[frozenset[str]]:
        """Return the spans that lie on no cycle."""
        return bridges_of(span[:2] for span in self.fibres)

    @cached_property
    def kept(self) -> frozenset[int]:
        """Return the positions of the live traffic that must stay, from 1. None of it is on a retired ring."""
        numbered = enumerate(self.live if self.keep_demands else (), 1)
        return frozenset(at for at, each in numbered if all(leg.ring not in self.retire for leg in each.legs))

    def type_named(self, name: str | None) -> RingType:
        """Without ring types, there is one that has no name, and an ADM costs 1."""
        return next((each for each in self.types_on_sale if each.name == name), self.types_on_sale[0])


TERMS = tuple(each.name for each in fields(Terms))


def terms_of(terms: Terms) -> dict[str, Any]:
    return {name: getattr(terms, name) for name in TERMS}


def differing_terms(one: Terms, other: Terms) -> list[str]:
    ours, theirs = essence_of_terms(one), essence_of_terms(other)
    return [name for name in TERMS if ours.get(name) != theirs.get(name)]


def essence_of_terms(terms: Terms) -> dict[str, Any]:
    """Neither the order of a list nor the spelling of an amount or a unit changes what is asked."""
    essence = terms_of(terms) | {"capacity": Fraction(terms.capacity), "unit": size_of_unit(terms.unit)}
    essence["ring_types"] = sorted(map(_type_essence, terms.ring_types))
    essence["existing"] = sorted(map(_ring_essence, terms.existing))
    essence["fibres"] = sorted(map(_span_essence, terms.fibres))
    essence["hubs"] = sorted((site, None if cost is None else Fraction(cost)) for site, cost in terms.hubs)
    essence["transit_cost"] = Fraction(terms.transit_cost)
    essence["live"] = [_live_essence(each, terms.keep_demands) for each in terms.live]
    essence["retire"] = sorted(terms.retire)
    # The later terms are left out where they are not set, since stored comparisons go by the digest.
    later = "fibres", "protection", "hubs", "transit_cost", "live", "retire"
    absent = ["line_rate", "positions", "currency", *(name for name in later if not essence[name])]
    return {name: value for name, value in essence.items() if name not in absent}


def _type_essence(kind: RingType) -> tuple[Any, ...]:
    on_fibre = (Fraction(kind.km_cost), kind.protection) if kind.km_cost or kind.protection != UPSR else ()
    limits = Fraction(kind.max_km or 0), Fraction(kind.max_fill or 0), kind.interchange, kind.discontinued
    return kind.name, *map(Fraction, kind[1:4]), kind.max_nodes, *on_fibre, *[limits] * any(limits)


def _span_essence(span: Span) -> tuple[Any, ...]:
    limits = (span.risk, span.spare) if span.risk or span.spare is not None else ()
    return *sorted(span[:2]), Fraction(span.km), *limits


def _live_essence(carriage: Carriage, is_kept: bool) -> tuple[Any, ...]:
    """Where it may move, all that matters is how it parts its pair's traffic."""
    slots = [[each.slots for each in leg.circuits] for leg in carriage.legs]
    return *carriage[:2], Fraction(carriage.amount), *(carriage.way, slots) * is_kept


def _ring_essence(ring: ExistingRing) -> tuple[Any, ...]:
    pairs = sorted({tuple(sorted(pair)) for pair in ring.demands})
    return ring.name, ring.type, sorted(ring.nodes), pairs, *sorted(map(sorted, spans_along(ring.route)))
