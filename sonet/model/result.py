"""The answer to a solve, and its file format."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from sonet.base.amounts import to_capacity, to_decimal, whole_number
from sonet.base.errors import InputError
from sonet.base.exact_json import field_of, from_json, require_version, to_json
from sonet.base.files import PathLike, read_bytes, write_atomically
from sonet.base.version import VERSION
from sonet.model.instance import Demand
from sonet.model.kinds import KINDS, PROBLEMS, Kind

# The latest formats. A file is written in the earliest that can hold it, so that older releases read what they can.
RESULT_FORMAT = 2
CERTIFICATE_FORMAT = 2
_FIRST_FORMAT_OF_RULE = {"cover": 2}
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
# The cost when there is no design, and so the bound that means "infeasible".
NO_DESIGN = 2**62

_NULL = type(None)
_NUMBER = (int, Decimal)


def certificate(rule: str, **witness: Any) -> dict[str, Any]:
    return {"format_version": _FIRST_FORMAT_OF_RULE.get(rule, 1), "rule": rule, **witness}


@dataclass(frozen=True)
class Ring:
    """One ring of a design. Only IDP rings list their demands."""

    nodes: tuple[str, ...]
    load: Decimal
    demands: tuple[Demand, ...] = ()


class Event(NamedTuple):
    """The best design and bound just after one of them improved."""

    seconds: float
    objective: int | None
    lower_bound: int | None
    by: str


@dataclass(frozen=True, kw_only=True)
class Result:
    """docs/formats.md describes each field."""

    problem: str
    capacity: Decimal
    status: str
    objective: int | None
    lower_bound: int | None
    klb: int
    seconds: float
    startup_seconds: float = field(default=0.0, repr=False)
    max_nodes: int | None = field(default=None, repr=False)
    max_rings: int | None = field(default=None, repr=False)
    split: bool = field(default=False, repr=False)
    found_by: str | None = None
    bound_by: str | None = None
    certified: bool = False
    interrupted: bool = field(default=False, repr=False)
    failures: tuple[str, ...] = field(default=(), repr=False)
    instance_name: str = field(default="instance", repr=False)
    instance_hash: str | None = field(default=None, repr=False)
    version: str = field(default=VERSION, repr=False)
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    federal_load: Decimal | None = field(default=None, repr=False)
    rings: tuple[Ring, ...] = field(default=(), repr=False)
    history: tuple[Event, ...] = field(default=(), repr=False)
    certificate: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def traits(self) -> Kind:
        return KINDS[self.problem]

    def record(self) -> dict[str, Any]:
        """The file's content as dicts and lists."""
        is_later = isinstance(self.certificate, dict) and self.certificate.get("format_version") == 2
        record = {"format_version": 2 if is_later else 1, **vars(self)}
        lists_demands = not self.traits.places_nodes
        record["rings"] = [
            {"nodes": ring.nodes, "load": ring.load}
            | ({"demands": [demand._asdict() for demand in ring.demands]} if lists_demands else {})
            for ring in self.rings
        ]
        record["history"] = [event._asdict() for event in self.history]
        return record

    def to_json(self) -> str:
        return to_json(self.record())

    def save(self, path: PathLike) -> None:
        write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        return parse_result(read_bytes(path), str(path))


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

    def count(key: str, least: int) -> int | None:
        return None if record.get(key) is None else whole_number(record[key], f'{origin}: "{key}"', least)

    for key, allowed in (("problem", PROBLEMS), ("status", STATUSES)):
        if required(key, str) not in allowed:
            raise InputError(f'{origin}: "{key}" must be one of {", ".join(allowed)}.')
    options = {key: float(x) if isinstance(x, Decimal) else x for key, x in optional("options", dict, {}).items()}
    return Result(
        problem=record["problem"],
        capacity=to_capacity(required("capacity", *_NUMBER), f'{origin}: "capacity"'),
        status=record["status"],
        objective=required("objective", int, _NULL),
        lower_bound=required("lower_bound", int, _NULL),
        klb=required("klb", int),
        seconds=float(amount("seconds") or 0),
        startup_seconds=float(amount("startup_seconds") or 0),
        max_nodes=count("max_nodes", 2),
        max_rings=count("max_rings", 1),
        split=optional("split", bool, False),
        found_by=optional("found_by", str),
        bound_by=optional("bound_by", str),
        certified=optional("certified", bool, False),
        interrupted=optional("interrupted", bool, False),
        failures=tuple(map(str, optional("failures", list, []))),
        instance_name=optional("instance_name", str, "instance"),
        instance_hash=optional("instance_hash", str),
        version=optional("version", str, "unknown"),
        options=options,
        federal_load=amount("federal_load"),
        rings=tuple(_parse_ring(ring, f"{origin}, ring {n}") for n, ring in enumerate(required("rings", list), 1)),
        history=tuple(_parse_event(event, f"{origin}, history") for event in optional("history", list, [])),
        certificate=record.get("certificate"),
    )


def parse_demand(record: Any, origin: str) -> Demand:
    source, target = (str(field_of(record, end, (str, int), origin)) for end in ("source", "target"))
    return Demand(
        source, target, to_decimal(field_of(record, "amount", (*_NUMBER, str), origin), f"{origin}: the amount")
    )


def _parse_ring(record: Any, origin: str) -> Ring:
    nodes = field_of(record, "nodes", (list,), origin)
    if not all(isinstance(node, str) for node in nodes):
        raise InputError(f"{origin}: node names must be strings.")
    load = to_decimal(field_of(record, "load", _NUMBER, origin), f"{origin}: the load")
    demands = field_of(record, "demands", (list, _NULL), origin) or []
    return Ring(tuple(nodes), load, tuple(parse_demand(demand, origin) for demand in demands))


def _parse_event(record: Any, origin: str) -> Event:
    objective, lower_bound = (
        None
        if field_of(record, key, (int, _NULL), origin) is None
        else whole_number(record[key], f"{origin}: {key}", 0)
        for key in ("objective", "lower_bound")
    )
    seconds = to_decimal(field_of(record, "seconds", _NUMBER, origin), f"{origin}: the time")
    return Event(float(seconds), objective, lower_bound, field_of(record, "by", (str,), origin))
