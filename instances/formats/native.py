"""Our own JSON format for instances."""

import re
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import numpy as np

from sonet.base import limits
from sonet.base.amounts import to_decimal, whole_number
from sonet.base.errors import InputError, quoted, warn
from sonet.base.exact_json import field_of, from_json, require_version, to_json
from sonet.base.units import line_rate_of, to_capacity, to_unit
from sonet.instances.formats.foreign import SAVE_AS_CSV
from sonet.instances.hints import Hints
from sonet.model.families import PROBLEMS
from sonet.model.instance import Instance
from sonet.model.result import parse_demand
from sonet.model.traffic import Traffic, too_many_demands

INSTANCE_FORMAT = 2
_TERMS = ("problem", "capacity", "max_nodes", "max_rings", "split")
_LATER_TERMS = ("unit", "uncut_circuit", "cost_column")


def is_json(text: str) -> bool:
    return re.match(r'\s*\{\s*("|\}|$)', text) is not None


def read_json(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    """Returns the name and the terms that the file states."""
    origin = traffic.origin
    if text.count('"amount"') > limits.DEMANDS:
        _require_few_enough(text, origin)
    record = from_json(text, origin)
    if "format_version" not in record:
        raise InputError(f'{origin} has no "format_version", so it is JSON of another program. {SAVE_AS_CSV}')
    require_version(record, INSTANCE_FORMAT, origin)
    if "rings" in record and "demands" not in record:
        raise InputError(f"{origin} is a result, not an instance. The instance goes first on the command line.")
    terms = _TERMS + _LATER_TERMS * (Decimal(record["format_version"]) > 1)
    for key in sorted(record.keys() - {"format_version", "name", "description", "nodes", "demands", *terms}):
        if meant := get_close_matches(key.lower(), (*_TERMS, *_LATER_TERMS), 1, 0.75):
            remedy = 'needs "format_version": 2' if key == meant[0] else f"may be a slip for {quoted(meant[0])}"
            raise InputError(f"{origin}: the key {quoted(key)} {remedy}.")
        warn(f"{origin}: the key {quoted(key)} means nothing to sonet and is left out.")
    for node in field_of(record, "nodes", (list, type(None)), origin) or []:
        if type(node) not in (str, int):
            raise InputError(f'{origin}: "nodes" must be a list of names.')
        traffic.declare_node(str(node))
    stated = {key: record[key] for key in ("name", *terms) if record.get(key) is not None}
    for key in stated.keys() - {"max_nodes", "max_rings"}:
        field_of(stated, key, {"capacity": (int, Decimal, str), "split": (bool,)}.get(key, (str,)), origin)
    traffic.cost_column = stated.pop("cost_column", None)
    for number, entry in enumerate(field_of(record, "demands", (list,), origin), 1):
        traffic.add(*(demand := parse_demand(entry, place := f"{origin}, demand {number}")))
        if traffic.cost_column is not None:
            cost = to_decimal(field_of(entry, "cost", (int, Decimal), place), f"{place}: the cost")
            traffic.add_cost(demand.source, demand.target, cost, place)
    if stated.get("problem", "idp") not in PROBLEMS:
        raise InputError(f'{origin}: "problem" must be {" or ".join(PROBLEMS)}.')
    if "unit" in stated:
        stated["unit"] = to_unit(stated["unit"], f"{origin}: the unit").name
    if "capacity" in stated:
        stated["line_rate"] = line_rate_of(stated["capacity"])
        stated["capacity"] = to_capacity(stated["capacity"], f'{origin}: "capacity"', stated.get("unit"))
    for key, least in (("max_nodes", 2), ("max_rings", 1)):
        if key in stated:
            stated[key] = whole_number(stated[key], f'{origin}: "{key}"', least)
    return stated


def _require_few_enough(text: str, origin: str) -> None:
    """Counts the distinct pairs without parsing the file, so that a refusal is quick."""
    demands = re.finditer(r'"source": *("[^"]*"), *"target": *(?!\1)("[^"]*"), *"amount": *[0.]*[1-9]', text)
    hashes = np.sort(np.fromiter((hash(demand.groups()) for demand in demands), np.int64))
    if np.count_nonzero(np.diff(hashes)) >= limits.DEMANDS:
        raise too_many_demands(origin)


def json_of(instance: Instance) -> str:
    terms = {key: getattr(instance, key) for key in _TERMS + _LATER_TERMS if getattr(instance, key)}
    terms |= {"capacity": instance.line_rate} if instance.line_rate else {}
    demands = [demand._asdict() for demand in instance.demands]
    for demand, cost in zip(demands, instance.costs.amounts() if instance.costs else (), strict=False):
        demand["cost"] = cost
    heading = {"format_version": INSTANCE_FORMAT, "name": instance.name}
    return to_json(heading | terms | {"nodes": instance.names, "demands": demands})
