"""What can be bought, and what is installed."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import gcd
from typing import Any, NamedTuple

from sonet.base import limits
from sonet.base.amounts import floor_units, from_units, plain, tidy, to_decimal, whole_number
from sonet.base.errors import InputError, quoted
from sonet.base.units import line_rate_of, to_capacity


class RingType(NamedTuple):
    """A new ring of this type costs `ring_cost`, and `adm_cost` for each of its nodes.

    >>> types = [sonet.RingType("small", 155, adm_cost=10), sonet.RingType("large", "OC-12", 25, ring_cost=5)]
    """

    name: str
    capacity: Decimal
    adm_cost: Decimal
    ring_cost: Decimal = Decimal(0)
    max_nodes: int | None = None
    line_rate: str | None = None  # the capacity's name


class ExistingRing(NamedTuple):
    """A ring that is paid for, with an ADM at each of `nodes`. `demands` are the pairs that must stay on it.

    >>> existing = [sonet.ExistingRing("West", "small", ("Ashford", "Bayside"))]
    """

    name: str
    type: str | None
    nodes: tuple[str, ...]
    demands: tuple[tuple[str, str], ...] = ()


def ring_type_of(fields: Mapping[str, Any], unit: str | None, place: str) -> RingType:
    """From a table's row, a file's record or a caller's tuple."""
    for key in ("name", "capacity", "adm_cost"):
        if fields.get(key) in (None, ""):
            raise InputError(f"{place}: a ring type needs its {key}.")
    widest = fields.get("max_nodes")
    return RingType(
        _name(fields["name"], place),
        to_capacity(fields["capacity"], f"{place}: the capacity", unit),
        tidy(to_decimal(fields["adm_cost"], f"{place}: the adm_cost")),
        tidy(to_decimal(fields.get("ring_cost") or 0, f"{place}: the ring_cost")),
        max_nodes=None if widest is None else whole_number(widest, f"{place}: max_nodes", 2),
        line_rate=line_rate_of(fields["capacity"]) or line_rate_of(fields.get("line_rate")),
    )


def existing_ring_of(fields: Mapping[str, Any], place: str) -> ExistingRing:
    nodes, demands, kind = fields.get("nodes"), fields.get("demands") or (), fields.get("type")
    is_listed = all(isinstance(each, list | tuple) for each in (nodes, demands))
    if not is_listed or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in demands):
        raise InputError(f"{place}: an existing ring needs a list of nodes, and its demands are pairs of nodes.")
    return ExistingRing(
        _name(fields.get("name"), place),
        None if kind is None else _name(kind, place),
        tuple(dict.fromkeys(_name(node, place) for node in nodes or ())),
        tuple((_name(one, place), _name(other, place)) for one, other in demands),
    )


def require_consistent(types: Sequence[RingType], existing: Sequence[ExistingRing], origin: str) -> None:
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
    step, dearest = price_step(types), max((max(each.adm_cost, each.ring_cost) for each in types), default=0)
    if dearest / step > limits.PRICE_STEPS:
        raise InputError(
            f"{origin}: the prices have too many digits, for {plain(Decimal(dearest))} is over {limits.PRICE_STEPS:,} "
            f"steps of {plain(step)}. Round them."
        )


def price_step(types: Sequence[RingType]) -> Decimal:
    """The largest amount that divides every price. Inside, and in certificates, costs count these steps."""
    prices = [price for each in types for price in (each.adm_cost, each.ring_cost)]
    decimals = max((-int(price.as_tuple().exponent) for price in prices), default=0)
    return from_units(gcd(*(floor_units(price, decimals) for price in prices)) or 10**decimals, decimals)


def _name(value: object, place: str) -> str:
    text = str(value) if isinstance(value, str | int) else ""
    if not 0 < len(text) <= limits.NAME_LENGTH or any("\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{place}: the name {quoted(value)} must be text of 1 to {limits.NAME_LENGTH:,} characters.")
    return text
