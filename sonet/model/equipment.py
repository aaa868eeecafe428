"""What can be bought, and what is installed."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

from sonet.base import limits
from sonet.base.amounts import EXACT, exact_sum, floor_units, from_units, plain, tidy, to_decimal, whole_number
from sonet.base.errors import InputError, quoted
from sonet.base.units import line_rate_of, require_standard_rate, to_capacity, to_unit
from sonet.model.fibres import Span, closed, is_spur, lengths_of, only_route, route_fault
from sonet.model.traffic import checked_name

UPSR, BLSR_NODES = "upsr", 16
_SPELLINGS = {
    UPSR: r"(2f)?(upsr|sncp)",
    "blsr2": r"(2f(ibre|iber)?)?(blsr|msspring)|(blsr|msspring)2f?",
    "blsr4": r"4f(ibre|iber)?(blsr|msspring)|(blsr|msspring)4f?",
}
NAMES_BLSR = re.compile(r"(?i)blsr|(?<![a-z])ms[- ]?sp(?!(?!r)[a-z])")


class RingType(NamedTuple):
    """A new ring of this type costs `ring_cost`, and `adm_cost` for each of its nodes.

    On a fibre map it also costs `km_cost` for each km of its route, and `protection` is "upsr", "blsr2" or "blsr4".
    A new ring's route is at most `max_km` long, and no ring is loaded beyond `max_fill` per cent. With `interchange`,
    its ADMs can move a passing circuit to other slots. Nothing more is bought of a type that is `discontinued`.

    >>> types = [sonet.RingType("small", 155, adm_cost=10), sonet.RingType("large", "OC-12", 25, ring_cost=5)]
    """

    name: str
    capacity: Decimal
    adm_cost: Decimal
    ring_cost: Decimal = Decimal(0)
    max_nodes: int | None = None
    line_rate: str | None = None  # the capacity's name
    km_cost: Decimal = Decimal(0)
    protection: str = UPSR
    max_km: Decimal | None = None
    max_fill: Decimal | None = None
    interchange: bool = False
    discontinued: bool = False


class ExistingRing(NamedTuple):
    """A ring that is paid for, with an ADM at each of `nodes`. `demands` are the pairs that must stay on it.

    On a fibre map, `route` has the sites that it passes, in order. With hubs, that may be the path of a spur.

    >>> existing = [sonet.ExistingRing("West", "small", ("Ashford", "Bayside"))]
    """

    name: str
    type: str | None
    nodes: tuple[str, ...]
    demands: tuple[tuple[str, str], ...] = ()
    route: tuple[str, ...] = ()


def protection_named(text: object) -> str | None:
    letters = re.sub(r"[-_/() ]", "", str(text).casefold())
    return next((name for name, spellings in _SPELLINGS.items() if re.fullmatch(spellings, letters)), None)


def to_protection(text: object, what: str) -> str:
    if (name := protection_named(text)) is None:
        raise InputError(f"{what} is upsr (or sncp), blsr2 (or blsr, ms-spring) or blsr4, not {quoted(text)}.")
    return name


def working_capacity(kind: RingType) -> Decimal:
    """What each span may carry. A two-fibre BLSR keeps half its line for protection."""
    return tidy(EXACT.divide(kind.capacity, 2)) if kind.protection == "blsr2" else kind.capacity


def usable_capacity(kind: RingType) -> Decimal:
    """Return the most that each span may be loaded to."""
    return tidy(EXACT.multiply(working_capacity(kind), kind.max_fill or 100).scaleb(-2, EXACT))


def as_if_on_sale(types: Sequence[RingType]) -> list[RingType]:
    """Return them with the dearest prices on those that are discontinued. No design pays those, and bounds gain."""
    dearest = {key: max(getattr(each, key) for each in types) for key in ("adm_cost", "ring_cost", "km_cost")}
    return [each._replace(**dearest) if each.discontinued else each for each in types]


def require_real(kind: RingType, unit: str | None) -> None:
    """Refuse a type that no maker builds. A stored result may have one, so this is only for a new question."""
    which = f"The ring type {quoted(kind.name)}" if kind.name else "The ring"
    if kind.protection == UPSR and NAMES_BLSR.search(kind.name) and not re.search(r"(?i)upsr|sncp", kind.name):
        raise InputError(
            f'{which} is named as a BLSR, but would be planned as a UPSR. Give it the "protection" blsr2 or blsr4 '
            "and a map in --fibres, or rename it."
        )
    if kind.name:
        require_standard_rate(kind.line_rate, f"{which}:")
    if kind.protection == "blsr2" and not _halves(kind, unit):
        line = kind.line_rate or f"a line of {plain(kind.capacity)} {unit}"
        raise InputError(
            f"{which} is a two-fibre BLSR, which keeps half of its STS-1s or VC-4s for protection. There is none on "
            f"{line}, which has no even number of them. Choose a line such as OC-12 or STM-4, or another protection."
        )


def _halves(kind: RingType, unit: str | None) -> bool:
    """Whether its line has an even number of slots. A bare number, or a part of a slot, names no real line."""
    if kind.line_rate:
        slots = to_unit(kind.line_rate).slots
    else:
        each = to_unit(unit).slots if unit else None
        slots = each and each * Fraction(kind.capacity)
    return not slots or slots % 2 != 1


def ring_type_of(fields: Mapping[str, Any], unit: str | None, place: str) -> RingType:
    """From a table's row, a file's record or a caller's tuple."""
    for key in ("name", "capacity", "adm_cost"):
        if fields.get(key) in (None, ""):
            raise InputError(f"{place}: a ring type needs its {key}.")
    widest = fields.get("max_nodes")
    max_km, max_fill = (
        None if fields.get(key) is None else tidy(to_decimal(fields[key], f"{place}: the {key}"))
        for key in ("max_km", "max_fill")
    )
    if max_km == 0:
        raise InputError(f"{place}: the max_km is 0. For no limit, leave it blank.")
    if max_fill is not None and not 1 < max_fill <= 100:
        raise InputError(f"{place}: the max_fill is in per cent, above 1 and up to 100, and not {plain(max_fill)}.")
    for key in ("interchange", "discontinued"):
        if fields.get(key) not in (None, False, True):
            raise InputError(f"{place}: {key} is True or False, not {quoted(fields[key])}.")
    return RingType(
        checked_name(fields["name"], place),
        to_capacity(fields["capacity"], f"{place}: the capacity", unit),
        tidy(to_decimal(fields["adm_cost"], f"{place}: the adm_cost")),
        tidy(to_decimal(fields.get("ring_cost") or 0, f"{place}: the ring_cost")),
        max_nodes=None if widest is None else whole_number(widest, f"{place}: max_nodes", 2),
        line_rate=line_rate_of(fields["capacity"]) or line_rate_of(fields.get("line_rate")),
        km_cost=tidy(to_decimal(fields.get("km_cost") or 0, f"{place}: the km_cost")),
        protection=to_protection(fields.get("protection") or UPSR, f"{place}: the protection"),
        max_km=max_km,
        max_fill=max_fill,
        interchange=bool(fields.get("interchange")),
        discontinued=bool(fields.get("discontinued")),
    )


def existing_ring_of(fields: Mapping[str, Any], place: str) -> ExistingRing:
    nodes, demands, kind = fields.get("nodes"), fields.get("demands") or (), fields.get("type")
    is_listed = all(isinstance(each, list | tuple) for each in (nodes, demands))
    if not is_listed or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in demands):
        raise InputError(f"{place}: an existing ring needs a list of nodes, and its demands are pairs of nodes.")
    if not isinstance(route := fields.get("route") or (), list | tuple):
        raise InputError(f"{place}: an existing ring's route is a list of sites.")
    return ExistingRing(
        checked_name(fields.get("name"), place),
        None if kind is None else checked_name(kind, place),
        tuple(dict.fromkeys(checked_name(node, place) for node in nodes or ())),
        tuple((checked_name(one, place), checked_name(other, place)) for one, other in demands),
        tuple(checked_name(site, place) for site in route),
    )


def on_map(existing: Iterable[ExistingRing], fibres: Sequence[Span]) -> tuple[ExistingRing, ...]:
    """Without a map their routes have no bearing. A single loop leaves only one route, which need not be stated."""
    loop, lengths = only_route(fibres), lengths_of(fibres)
    return tuple(ring._replace(route=closed(ring.route or loop, lengths) if fibres else ()) for ring in existing)


def require_route(
    ring: ExistingRing,
    lengths: Mapping[frozenset[str], Decimal],
    bridges: Collection[frozenset[str]],
    has_hubs: bool,
    place: str,
) -> None:
    if is_spur(ring.route, bridges):
        fault = None if has_hubs else "is a linear system on a spur, so it needs --hubs"
    else:
        fault = route_fault(ring.route, lengths)
    if not fault and (strays := [node for node in ring.nodes if node not in ring.route]):
        fault = f"has an ADM at {quoted(strays[0])}, which its route does not pass"
    if fault:
        raise InputError(f"{place}: the existing ring {quoted(ring.name)} {fault}.")


def require_consistent(
    types: Sequence[RingType], existing: Sequence[ExistingRing], origin: str, fibres: Sequence[Span] = ()
) -> None:
    if len(types) > limits.RING_TYPES:
        raise InputError(f"{origin} has more than the limit of {limits.RING_TYPES} ring types.")
    for what, names in (("ring type", [each.name for each in types]), ("ring", [each.name for each in existing])):
        if len(set(names)) < len(names):
            raise InputError(f"{origin} names the {what} {quoted(max(names, key=names.count))} twice.")
    kept: dict[frozenset[str], str] = {}
    for ring in existing:
        if ring.type not in [each.name for each in types] if types else ring.type is not None:
            raise InputError(f"{origin}: the existing ring {quoted(ring.name)} has none of the ring types.")
        for pair in ring.demands:
            demand = f"the demand {quoted(pair[0])} - {quoted(pair[1])}"
            if kept.setdefault(frozenset(pair), ring.name) != ring.name:
                raise InputError(f"{origin}: {demand} is on two rings, so --keep-demands cannot keep it whole.")
            if not all(node in ring.nodes for node in pair):
                raise InputError(f"{origin}: the ring {quoted(ring.name)} lacks an end of {demand}.")
    step, km = price_step(types, fibres), exact_sum(span.km for span in fibres)
    dearest = max((max(each.adm_cost, each.ring_cost, EXACT.multiply(each.km_cost, km)) for each in types), default=0)
    if dearest / step > limits.PRICE_STEPS:
        raise InputError(
            f"{origin}: the prices{' and lengths' * bool(km)} have too many digits, for {plain(Decimal(dearest))} is "
            f"over {limits.PRICE_STEPS:,} steps of {plain(step)}. Round them."
        )


def price_step(types: Sequence[RingType], fibres: Sequence[Span] = (), fees: Iterable[Decimal] = ()) -> Decimal:
    """Return the largest amount that divides every price, each span's, and these fees for a hand-over.

    Inside, and in certificates, costs count these.
    """
    km = common_step(span.km for span in fibres)
    prices = (price for each in types for price in (each.adm_cost, each.ring_cost, EXACT.multiply(each.km_cost, km)))
    return common_step([*prices, *fees]) or Decimal(1)


def common_step(amounts: Iterable[Decimal]) -> Decimal:
    """The largest amount that divides them all, or 0 if they are all 0."""
    distinct = set(amounts)
    decimals = max([0, *(-int(amount.as_tuple().exponent) for amount in distinct)])
    return from_units(gcd(*(floor_units(amount, decimals) for amount in distinct)), decimals)
