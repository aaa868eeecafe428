"""From the terms that a caller gives, which may name files, to a question."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sonet.api.designs import load_design
from sonet.base.amounts import Amount, tidy, to_decimal
from sonet.base.errors import InputError, noting_warnings, printable, quoted, warn
from sonet.base.files import file_and_sheet, read_bytes
from sonet.base.units import line_rate_of, require_standard_rate, to_capacity, to_unit
from sonet.instances.hints import UNKNOWN_UNIT
from sonet.instances.solution import Solution
from sonet.model.equipment import (
    UPSR,
    ExistingRing,
    RingType,
    existing_ring_of,
    on_map,
    require_real,
    ring_type_of,
    to_protection,
)
from sonet.model.families import OPTIONAL_TERMS, PROBLEMS, problems_with
from sonet.model.fibres import Position, Span, spans_of
from sonet.model.instance import Instance, require_instance, with_warnings
from sonet.model.live import Carriage
from sonet.model.options import checked
from sonet.model.question import Question, possible_hubs
from sonet.model.result import Result
from sonet.model.settings import Assertions, flags_of
from sonet.model.terms import TERMS

SIDE_TABLES = ("ring_types", "existing", "fibres", "hubs")  # the terms that may name a file


def pose(instance: Instance, problem: str | None = None, capacity: Amount | None = None, **settings: Any) -> Question:
    """Combine the caller's terms with those that the instance states. The caller's win. Other settings are let be."""
    instance = counted_in(instance, settings.get("unit"), settings.get("cost_column"))
    require_standard_rate(capacity, "The capacity")
    is_sized = capacity is not None or settings.get("ring_types") or (problem and settings.get("max_nodes"))
    if instance.workbook and problem in (None, "idp") and not is_sized:
        from sonet.instances.own_sheets import sheets_with_terms

        sheets = sheets_with_terms(instance, {name for name in SIDE_TABLES if settings.get(name) is not None})
        instance = replace(instance, read_with={**instance.read_with, "sheets": sheets}) if sheets else instance
        settings |= on_sheets(instance, sheets)
    with noting_warnings(instance.workbook, *map(settings.get, SIDE_TABLES)) as notes:
        given = given_terms(instance, settings | {"problem": problem, "capacity": capacity})
        # A copy lets go of the source's content, which a question has no use for.
        question = question_of(replace(instance), given)
        _check_live_slots(question)
    for kind in question.types_on_sale:
        require_real(kind, question.unit)
        if kind.line_rate and not question.unit and (heading := instance.reading.get(UNKNOWN_UNIT)):
            raise InputError(
                f"{instance.name}: the numbers under {heading} may not be Mb/s, so nothing says how many of them an "
                f"{kind.line_rate} holds. Give --unit, such as --unit E1, or a number as the capacity."
            )
    return replace(question, instance=with_warnings(instance, notes)) if notes else question


def _check_live_slots(question: Question) -> None:
    if not (kept := [question.live[number - 1] for number in sorted(question.kept)]):
        return
    from sonet.instances.live_traffic import require_free_slots

    require_free_slots(kept, {ring.name: question.type_named(ring.type) for ring in question.existing})
    unknown = [each for each in kept if not all(circuit.slots for leg in each.legs for circuit in leg.circuits)]
    if unknown and question.needs_slots:
        warn(
            f"The time slots of some live traffic are not known, such as {unknown[0].title}. This plan gives it some, "
            "which may not be those in use. Compare them before you provision."
        )


def on_sheets(instance: Instance, sheets: Mapping[str, str]) -> dict[str, str]:
    """Return the settings that name these sheets of the instance's workbook."""
    return {term: f"{instance.workbook}#{sheets[term]}" for term in SIDE_TABLES if term in sheets and instance.workbook}


def question_of(instance: Instance, given: Mapping[str, Any]) -> Question:
    has_equipment = given.get("ring_types") or given.get("existing") or given.get("fibres") or given.get("hubs")
    problem = given.get("problem") or instance.problem or ("idp" if has_equipment else None)
    if problem is None:
        choices = " or ".join(PROBLEMS)
        raise InputError(f"{instance.name} does not say which problem to solve. Give --problem {choices}.")
    stated = stated_terms(instance, problem)
    for name in OPTIONAL_TERMS:
        if getattr(instance, name, None) and name not in stated:
            takers = " and ".join(problems_with(name))
            warn(f"{instance.name} states {name}. That applies to {takers} only, so {problem} ignores it.")
    terms = {**stated, **given, "problem": problem}
    if "capacity" not in terms and terms.get("max_nodes") and not terms.get("fibres"):
        terms["capacity"] = instance.total_demand  # it can never bind
    if "capacity" not in terms:
        raise InputError(f"{instance.name} states no ring capacity. Give one with --capacity.")
    terms["existing"] = as_they_count(terms.get("existing", ()), terms.get("keep_demands"), terms.get("fibres", ()))
    return Question(instance=instance, **terms)


def stated_terms(instance: Instance, problem: str) -> dict[str, Any]:
    """Those of the instance's own that the problem has."""
    names = (name for name in TERMS if name not in OPTIONAL_TERMS or problem in problems_with(name))
    stated = {name: value for name in names if (value := getattr(instance, name, None))}
    return stated | (_capacity_terms(instance.line_rate or instance.capacity, instance) if instance.capacity else {})


def given_terms(instance: Instance, settings: Mapping[str, Any], beside: Mapping[str, Any] = {}) -> dict[str, Any]:
    """The terms among the settings, in the instance's unit and with their files read.

    The terms `beside` them give the existing rings their types and their map, if the settings name none.
    """
    rules, given = flags_of(Assertions), {}
    for name in TERMS:
        if (value := settings.get(name)) is not None and name in rules and name != "retire":
            given[name] = bool(value) if rules[name][0] is bool else checked(name, value, *rules[name])
    if retired := settings.get("retire"):
        names = [retired] if isinstance(retired, str | int) else retired
        given["retire"] = tuple(dict.fromkeys(map(str, names)))
    if "unit" in given:
        given["unit"] = to_unit(given["unit"]).name
    if "cost_column" in given:
        given["cost_column"] = instance.cost_column
    if "protection" in given:
        given["protection"] = None if (named := to_protection(given["protection"], "--protection")) == UPSR else named
    lack = None
    if "fibres" in given:
        given["fibres"], given["positions"], lack = _map_of(given["fibres"], instance)
    if "hubs" in given:
        from sonet.instances.hubs import read_hubs

        sites = possible_hubs(instance, given.get("fibres", beside.get("fibres", ())))
        given["hubs"] = read_hubs(given["hubs"], sites, instance.side_hints)
    if "transit_cost" in given:
        given["transit_cost"] = tidy(to_decimal(given["transit_cost"], "--transit-cost"))
    if "ring_types" in given:
        given["ring_types"], given["currency"] = _ring_types_of(given["ring_types"], instance)
    types = given.get("ring_types", beside.get("ring_types", ()))
    if lack and any(each.km_cost for each in types):
        raise InputError(f"{lack} The ring types have a km_cost, so every span needs one or the other.")
    if given.get("ring_types"):
        if "capacity" in given:
            raise InputError("--ring-types gives each type its capacity, so leave out --capacity.")
    elif "capacity" in given:
        given |= _capacity_terms(given["capacity"], instance)
    if "existing" in given:
        from sonet.instances.live_traffic import live_traffic

        around = {"capacity": instance.capacity, **beside, **given, "ring_types": types}
        given["existing"], earlier = _existing_of(given["existing"], around, instance)
        _require_what_is_live(given, earlier, instance)
        given["live"] = live_traffic(earlier, around | {"existing": given["existing"]}, instance)
    if given.get("ring_types"):
        installed = {ring.type for ring in given.get("existing", beside.get("existing", ()))}
        types = tuple(each for each in types if not each.discontinued or each.name in installed) or types
        given |= {"ring_types": types, "capacity": max(each.capacity for each in types), "line_rate": None}
    return given


def _require_what_is_live(given: Mapping[str, Any], earlier: Sequence[Carriage], instance: Instance) -> None:
    is_said = earlier or (instance.book and instance.book.rings) or any(ring.demands for ring in given["existing"])
    if given.get("keep_demands") and not is_said:
        raise InputError(
            "--keep-demands needs to know what is live. Give an earlier result or assignment as --existing, or "
            "name the order book's column of rings with --ring-column."
        )


def as_they_count(
    existing: Sequence[ExistingRing], keep_demands: bool | None, fibres: Sequence[Span]
) -> tuple[ExistingRing, ...]:
    return on_map((ring if keep_demands else ring._replace(demands=()) for ring in existing), fibres)


def _capacity_terms(capacity: object, instance: Instance) -> dict[str, Any]:
    amount = to_capacity(capacity, "--capacity", instance.unit)
    return {"capacity": amount, "line_rate": line_rate_of(capacity), "ring_types": ()}


def counted_in(instance: Instance, unit: str | None, cost_column: str | None = None) -> Instance:
    require_instance(instance)
    if unit is None and cost_column is None:
        return instance
    from sonet.instances import reading

    return reading.counted_in(instance, unit, cost_column)


def _map_of(given: Any, instance: Instance) -> tuple[tuple[Span, ...], tuple[Position, ...], str | None]:
    """The spans and the sites' positions; and why it has no lengths, if only some were missing."""
    if hasattr(given, "fibres"):  # a result, or a map that has been read
        return given.fibres, given.positions, None
    if isinstance(given, str | os.PathLike) or hasattr(given, "edges") or hasattr(given, "itertuples"):
        from sonet.instances.maps.reading import read_map

        found = read_map(given, instance)
        return found.fibres, found.positions, found.lack
    return spans_of(_records(given, Span._fields, "fibres")), (), None


def _ring_types_of(given: Any, instance: Instance) -> tuple[tuple[RingType, ...], str | None]:
    """Return them with their currency."""
    if hasattr(given, "currency"):  # a price list that has been read
        return given
    if isinstance(given, str | os.PathLike):
        from sonet.instances.ring_types import read_ring_types

        path, sheet = file_and_sheet(given)
        return read_ring_types(read_bytes(path), printable(path), sheet, instance)
    records = _records(given, RingType._fields, "ring_types")
    return tuple(ring_type_of(record, instance.unit, place) for record, place in records), None


def _existing_of(
    given: Any, terms: Mapping[str, Any], instance: Instance
) -> tuple[tuple[ExistingRing, ...], list[Carriage]]:
    """Return the rings, and the traffic that an earlier design has on them."""
    if isinstance(given, str | os.PathLike | Result) or hasattr(given, "labels"):
        from sonet.instances.existing import existing_in

        if isinstance(given, str | os.PathLike):
            design, name = load_design(given, instance, is_installed=True), printable(str(given))
            if isinstance(design, Solution):
                raise InputError(f"{name} is a solver's solution. Make an assignment of it with `sonet report`.")
            return existing_in(design, name, terms, instance)
        return existing_in(given, "The earlier design", terms, instance)
    return tuple(existing_ring_of(*entry) for entry in _records(given, ExistingRing._fields, "existing")), []


def _records(given: Any, fields: Sequence[str], name: str) -> list[tuple[dict[str, Any], str]]:
    entries = () if given is None else given
    if not isinstance(entries, list | tuple) or not all(isinstance(each, list | tuple | dict) for each in entries):
        raise InputError(f"{name} takes a path, or a list with a tuple or a dict of {', '.join(fields)} for each.")
    records = []
    for number, entry in enumerate(entries, 1):
        record = entry if isinstance(entry, dict) else dict(zip(fields, entry, strict=False))
        if len(record) < len(entry) or record.keys() - set(fields):
            raise InputError(f"Entry {number} of {name}, {quoted(entry)}, may only give {', '.join(fields)}.")
        records.append((record, f"Entry {number} of {name}"))
    return records
