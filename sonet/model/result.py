"""The answer to a solve, and its file format."""

import json
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from typing import Any, NamedTuple

from sonet.base import limits
from sonet.base.amounts import Cost, to_decimal, whole_number
from sonet.base.errors import InputError, quoted
from sonet.base.exact_json import field_of, from_json, require_version, to_json
from sonet.base.files import PathLike, read_bytes, write_atomically
from sonet.base.units import to_capacity, to_unit
from sonet.base.version import VERSION
from sonet.model.blocks import folded
from sonet.model.circuits import Circuit, circuit_of, record_of
from sonet.model.equipment import UPSR, existing_ring_of, require_consistent, ring_type_of, to_protection
from sonet.model.families import PROBLEMS
from sonet.model.fibres import Position, spans_along, spans_of
from sonet.model.hubs import hubs_of
from sonet.model.instance import Demand
from sonet.model.live import carriage_of, carriage_record
from sonet.model.saving import writing_design
from sonet.model.terms import TERMS, Terms

RESULT_FORMAT = 6
CERTIFICATE_FORMAT = 5
RECORD_TERMS = ("ring_types", "existing", "fibres", "hubs")  # each a list of named tuples
# Written only where they are set.
_LIMITS = ("max_km", "max_fill", "interchange", "discontinued", "risk", "spare")
LATER_TERMS = TERMS[TERMS.index("unit") :]
_OPTIONAL_FIELDS = (*LATER_TERMS, "handed_over", "read_with", "machine", "tracebacks")
# The answer comes before the terms that may be long lists.
_LEADING_FIELDS = ("problem", "capacity", "status", "objective", "lower_bound", "klb", "seconds", "startup_seconds")
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
# The cost when there is no design, and so the bound that means "infeasible".
NO_DESIGN = 2**62

_NULL = type(None)
_NUMBER = (int, Decimal)
# Those that a file may leave out, and that need no check but that of their type.
_PLAIN_FIELDS = {
    **dict.fromkeys(("split", "keep_demands", "certified", "interrupted"), bool),
    **dict.fromkeys(("line_rate", "cost_column", "instance_name", "instance_hash"), str),
    **dict.fromkeys(("machine", "found_by", "bound_by", "currency", "date"), str),
    **dict.fromkeys(("handed_over", "read_with"), dict),
    "iterations": int,
}


def certificate(rule: str, **witness: Any) -> dict[str, Any]:
    return {"format_version": CERTIFICATE_FORMAT, "rule": rule, **witness}


@dataclass(frozen=True)
class Ring:
    """One ring of a design. Only IDP rings list their demands. `existing` names the existing ring that it is.

    On a fibre map it follows `route`, which is `km` long. On a BLSR, `paths` has the sites that each demand passes,
    and `load` is that of the busiest span.

    With hubs, `legs` has the sites where each demand enters and leaves the ring. A `linear` system lies on a spur, and
    its route is a path.

    `circuits` has each demand's orders, with their time slots. Where some traffic is live, a pair may stand several
    times. `live` then has each one's position in the result's `live`, counted from 1, or 0 for new traffic.

    >>> max(ring.load for ring in sonet.solve(sonet.read("metro")).rings) <= 155
    True
    """

    nodes: tuple[str, ...]
    load: Decimal
    demands: tuple[Demand, ...] = ()
    type: str | None = None
    existing: str | None = None
    route: tuple[str, ...] = ()
    km: Decimal | None = None
    paths: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    circuits: tuple[tuple[Circuit, ...], ...] = field(default=(), repr=False)
    legs: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    linear: bool = field(default=False, repr=False)
    live: tuple[int, ...] = field(default=(), repr=False)

    @property
    def ends(self) -> tuple[tuple[str, str], ...]:
        """Return the two sites where each demand needs an ADM on this ring."""
        return self.legs or tuple(demand[:2] for demand in self.demands)

    @property
    def spans(self) -> list[tuple[str, str]]:
        """Return the spans that it passes. A linear system passes each of them twice."""
        return spans_along(folded(self.route) if self.linear else self.route)


class Event(NamedTuple):
    """The best design and bound just after one of them improved.

    >>> result = sonet.solve(sonet.read("metro"), progress=lambda event: (event.seconds, event.objective))
    """

    seconds: float
    objective: Cost | None
    lower_bound: Cost | None
    by: str


@dataclass(frozen=True, kw_only=True)
class Result(Terms):
    """What `solve` found, beside the terms that it was asked. docs/formats.md describes each field.

    `status` is "optimal" if the design's `objective` equals `lower_bound`, and else "feasible", "infeasible" or
    "unknown". `rings` is the design, and `certified` says whether `verify` can confirm the bound.

    >>> sonet.solve(sonet.read("metro")).save("metro-result.json")
    >>> sonet.Result.load("metro-result.json").objective
    4
    """

    status: str
    objective: Cost | None
    lower_bound: Cost | None
    klb: int
    seconds: float
    startup_seconds: float = field(default=0.0, repr=False)
    iterations: int | None = field(default=None, repr=False)
    found_by: str | None = None
    bound_by: str | None = None
    certified: bool = False
    interrupted: bool = field(default=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    failures: tuple[str, ...] = field(default=(), repr=False)
    tracebacks: tuple[str, ...] = field(default=(), repr=False)
    instance_name: str = field(default="instance", repr=False)
    instance_hash: str | None = field(default=None, repr=False)
    read_with: dict[str, Any] = field(default_factory=dict, repr=False)
    date: str | None = field(default=None, repr=False, compare=False)
    version: str = field(default=VERSION, repr=False)
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    machine: str | None = field(default=None, repr=False)
    handed_over: dict[str, Any] = field(default_factory=dict, repr=False)
    federal_load: Decimal | None = field(default=None, repr=False)
    rings: tuple[Ring, ...] = field(default=(), repr=False)
    history: tuple[Event, ...] = field(default=(), repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def federal_capacity(self) -> Decimal | None:
        return None if self.family.weighs_federal else self.capacity

    def record(self) -> dict[str, Any]:
        """The file's content as dicts and lists."""
        record: dict[str, Any] = {"format_version": RESULT_FORMAT}
        record |= {key: getattr(self, key) for key in (*_LEADING_FIELDS, *(each.name for each in fields(self)))}
        record |= {key: list(map(record_of_term, record[key])) for key in (*RECORD_TERMS, "positions")}
        record["live"] = list(map(carriage_record, self.live))
        record = {key: value for key, value in record.items() if value or key not in _OPTIONAL_FIELDS}
        lists_demands = not self.family.places_nodes
        record["rings"] = [
            ({"type": ring.type} if self.ring_types else {})
            | ({"existing": ring.existing} if self.existing else {})
            | {"nodes": ring.nodes, "load": ring.load}
            | ({"route": ring.route, "km": ring.km} if self.fibres else {})
            | ({"linear": True} if ring.linear else {})
            | ({"demands": _demand_records(ring)} if lists_demands else {})
            for ring in self.rings
        ]
        record["history"] = [event._asdict() for event in self.history]
        return record

    def to_json(self) -> str:
        """The text that `save` writes."""
        return to_json(self.record())

    def save(self, path: PathLike) -> None:
        """Write it as JSON. If it has no design and the file there has one, that file is kept beside it."""
        with writing_design(self, path, lambda earlier: bool(parse_result(earlier, str(path)).rings)):
            write_atomically(path, self.to_json(), limits.DESIGN_BYTES)

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a result of this release or any earlier one. Raises `InputError` if the file is none."""
        return parse_result(read_bytes(path, limits.DESIGN_BYTES), str(path))


def record_of_term(term: Any) -> dict[str, Any]:
    """Return a ring type, a span or the like as a dict. It has an engineering limit only if that is set."""
    unset = {key for key in _LIMITS if key in term._fields and getattr(term, key) == term._field_defaults[key]}
    return {key: value for key, value in term._asdict().items() if key not in unset}


def _demand_records(ring: Ring) -> list[dict[str, Any]]:
    records = [demand._asdict() for demand in ring.demands]
    for record, (enters, leaves) in zip(records, ring.legs, strict=False):
        record |= {"enters": enters, "leaves": leaves}
    for record, path in zip(records, ring.paths, strict=False):
        record["path"] = path
    for record, circuits in zip(records, ring.circuits, strict=False):
        record["circuits"] = list(map(record_of, circuits))
    for record, live in zip(records, ring.live, strict=False):
        record |= {"live": live} if live else {}
    return records


def status_of(cost: int, bound: int) -> str:
    if cost == NO_DESIGN:
        return "infeasible" if bound == cost else "unknown"
    return "optimal" if bound == cost else "feasible"


def parse_result(content: bytes, origin: str) -> Result:
    try:
        record = from_json(content.decode(json.detect_encoding(content)), origin)
    except UnicodeDecodeError:
        raise InputError(f"{origin} is not a result: it is not JSON text.") from None
    require_version(record, RESULT_FORMAT, origin)

    def required(key: str, *kinds: type) -> Any:
        return field_of(record, key, kinds, origin)

    def optional(key: str, kind: type, default: Any = None) -> Any:
        return default if record.get(key) is None else required(key, kind)

    def amount(key: str) -> Decimal | None:
        return None if record.get(key) is None else to_decimal(required(key, *_NUMBER), f'{origin}: "{key}"')

    def limit(key: str, least: int) -> int | None:
        return None if record.get(key) is None else whole_number(record[key], f'{origin}: "{key}"', least)

    for key, allowed in (("problem", PROBLEMS), ("status", STATUSES)):
        if required(key, str) not in allowed:
            raise InputError(f'{origin}: "{key}" must be one of {", ".join(allowed)}.')
    options = {key: float(x) if isinstance(x, Decimal) else x for key, x in optional("options", dict, {}).items()}
    equipment = _parse_equipment(record, origin)
    equipment["transit_cost"] = amount("transit_cost") or Decimal(0)
    is_decimal = Terms(problem=record["problem"], capacity=Decimal(1), **equipment).has_decimal_cost
    return Result(
        **equipment,
        **{key: required(key, kind) for key, kind in _PLAIN_FIELDS.items() if record.get(key) is not None},
        problem=record["problem"],
        capacity=to_capacity(required("capacity", *_NUMBER), f'{origin}: "capacity"'),
        status=record["status"],
        objective=_cost(record, "objective", is_decimal, origin),
        lower_bound=_cost(record, "lower_bound", is_decimal, origin),
        klb=required("klb", int),
        seconds=float(amount("seconds") or 0),
        startup_seconds=float(amount("startup_seconds") or 0),
        max_nodes=limit("max_nodes", 2),
        max_rings=limit("max_rings", 1),
        warnings=tuple(map(str, optional("warnings", list, []))),
        failures=tuple(map(str, optional("failures", list, []))),
        tracebacks=tuple(map(str, optional("tracebacks", list, []))),
        version=optional("version", str, "unknown"),
        options=options,
        federal_load=amount("federal_load"),
        rings=tuple(_parse_ring(ring, f"{origin}, ring {n}") for n, ring in enumerate(required("rings", list), 1)),
        history=tuple(_parse_event(event, is_decimal, f"{origin}, history") for event in optional("history", list, [])),
        certificate=record.get("certificate"),
    )


def parse_demand(record: Any, origin: str) -> Demand:
    source, target = (str(field_of(record, end, (str, int), origin)) for end in ("source", "target"))
    return Demand(
        source, target, to_decimal(field_of(record, "amount", (*_NUMBER, str), origin), f"{origin}: the amount")
    )


def _parse_equipment(record: dict[str, Any], origin: str) -> dict[str, Any]:
    def entries(key: str) -> list[tuple[dict[str, Any], str]]:
        listed = field_of(record, key, (list, _NULL), origin) or []
        if not all(isinstance(entry, dict) for entry in listed):
            raise InputError(f'{origin}: each entry of "{key}" must be an object.')
        return [(entry, f'{origin}, entry {number} of "{key}"') for number, entry in enumerate(listed, 1)]

    unit = field_of(record, "unit", (str, _NULL), origin)
    unit = None if unit is None else to_unit(unit, f"{origin}: the unit").name
    types = tuple(ring_type_of(entry, unit, place) for entry, place in entries("ring_types"))
    existing = tuple(existing_ring_of(entry, place) for entry, place in entries("existing"))
    fibres, named = spans_of(entries("fibres")), field_of(record, "protection", (str, _NULL), origin)
    protection = to_protection(named or UPSR, f"{origin}: the protection")
    positions = tuple(
        Position(field_of(entry, "site", (str,), place), *(float(field_of(entry, key, _NUMBER, place)) for key in "xy"))
        for entry, place in entries("positions")
    )
    require_consistent(types, existing, origin, fibres)
    on_fibre = {"fibres": fibres, "protection": None if protection == UPSR else protection, "positions": positions}
    live = tuple(carriage_of(entry, place) for entry, place in entries("live"))
    installed = {"existing": existing, "live": live, "retire": _names_in(record, "retire", origin, _NULL)}
    return {"unit": unit, "ring_types": types, "hubs": hubs_of(entries("hubs"))} | installed | on_fibre


def _names_in(record: Any, key: str, origin: str, *kinds: type) -> tuple[str, ...]:
    names = field_of(record, key, (list, *kinds), origin) or ()
    if {*map(type, names)} - {str}:
        raise InputError(f"{origin}: node names must be strings.")
    return tuple(names)


def _parse_ring(record: Any, origin: str) -> Ring:
    nodes = _names_in(record, "nodes", origin)
    load = to_decimal(field_of(record, "load", _NUMBER, origin), f"{origin}: the load")
    demands = field_of(record, "demands", (list, _NULL), origin) or []
    names = (field_of(record, key, (str, _NULL), origin) for key in ("type", "existing"))
    ring = Ring(nodes, load, tuple(parse_demand(demand, origin) for demand in demands), *names)
    if any("enters" in demand or "leaves" in demand for demand in demands):
        ring = replace(ring, legs=tuple(_leg_in(demand, origin) for demand in demands))
    if any("circuits" in demand for demand in demands):
        listed = (field_of(demand, "circuits", (list, _NULL), origin) or () for demand in demands)
        ring = replace(ring, circuits=tuple(tuple(circuit_of(each, origin) for each in own) for own in listed))
    if any("live" in demand for demand in demands):
        ring = replace(ring, live=tuple(whole_number(each.get("live", 0), f'{origin}: "live"', 0) for each in demands))
    if record.get("route") is None:
        return ring
    paths = tuple(_names_in(demand, "path", origin, _NULL) for demand in demands)
    return replace(
        ring,
        route=_names_in(record, "route", origin),
        km=to_decimal(field_of(record, "km", _NUMBER, origin), f"{origin}: the length"),
        paths=paths if any(paths) else (),
        linear=bool(field_of(record, "linear", (bool, _NULL), origin)),
    )


def _leg_in(demand: dict[str, Any], origin: str) -> tuple[str, str]:
    """An end that is not given is the demand's own."""
    enters = field_of(demand, "enters", (str, _NULL), origin) or demand["source"]
    leaves = field_of(demand, "leaves", (str, _NULL), origin) or demand["target"]
    return str(enters), str(leaves)


def _parse_event(record: Any, is_decimal: bool, origin: str) -> Event:
    seconds = to_decimal(field_of(record, "seconds", _NUMBER, origin), f"{origin}: the time")
    cost, bound = (_cost(record, key, is_decimal, origin) for key in ("objective", "lower_bound"))
    return Event(float(seconds), cost, bound, field_of(record, "by", (str,), origin))


def _cost(record: Any, key: str, is_decimal: bool, origin: str) -> Cost | None:
    """A cost is so many price steps, and may lie beyond the limits on any one price."""
    value = field_of(record, key, (*_NUMBER, _NULL) if is_decimal else (int, _NULL), origin)
    cost = Decimal(value or 0)
    if not cost.is_finite() or cost < 0 or abs(cost.adjusted()) > limits.COST_DIGITS:
        raise InputError(f'{origin}: "{key}" is {quoted(value)}, which is not a cost.')
    return cost if is_decimal and value is not None else value
