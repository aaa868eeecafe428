"""A question's terms, as a verdict lists them and in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from sonet.base.amounts import exact_sum, plain
from sonet.base.errors import counted, printable, quoted
from sonet.base.units import line_rate_note, measured, to_unit
from sonet.model.equipment import RingType
from sonet.model.families import problems_with
from sonet.model.instance import Instance
from sonet.model.live import carriage_record
from sonet.model.question import fits_a_plan
from sonet.model.result import LATER_TERMS, RECORD_TERMS, record_of_term
from sonet.model.terms import TERMS, Terms, terms_of
from sonet.model.traffic import name_order

_BLSRS = {"blsr2": "two-fibre BLSR", "blsr4": "four-fibre BLSR"}
_MOST_NAMED = 20
_ON_SHEETS = {"ring_types": "prices", "existing": "installed rings", "fibres": "the map", "hubs": "hubs"}


def listed_terms(instance: Instance, terms: Terms) -> dict[str, Any]:
    listed = {name: value for name, value in terms_of(terms).items() if value or name not in LATER_TERMS}
    listed |= {name: list(map(record_of_term, listed[name])) for name in RECORD_TERMS if name in listed}
    listed |= {"live": list(map(carriage_record, terms.live))} if terms.live else {}
    listed.pop("positions", None)
    return listed | {"split_grain": instance.amount(1) if terms.split else None, "rounded_to": instance.rounded_to}


def reading_in_words(instance: Instance) -> str:
    """Such as "read 48 pairs from 120 rows; Qty x Service in STS-1; left out: Customer, Due date"."""
    reading = {key: said.replace('"', "") for key, said in instance.reading.items()}
    source = counted(int(reading["rows"]), "row") if "rows" in reading else reading.get("layout", reading.get("format"))
    source = f"a {source}" if source and "matrix" in source else source
    said = [f"read {counted(len(instance.units), 'pair')}" + (f" from {source}" if source else "")]
    traffic, unit = reading.get("demand", "amounts" * bool(instance.unit)), instance.unit or ""
    said += [traffic if unit in traffic else f"{traffic} in {unit}"]
    left_out = [reading.get("other columns"), "filtered out" in reading and reading["filtered out"].partition(":")[0]]
    said += [f"left out: {', '.join(each for each in left_out if each)}"] * any(left_out)
    return "; ".join(filter(None, said))


def rows_left_out(instance: Instance) -> list[str]:
    """A verdict says this, since the settings may be the result's own."""
    conditions = instance.read_with.get("where", ())
    return [f"Only the rows with {' and '.join(map(quoted, conditions))} count."] * bool(conditions)


def sheets_in_words(read_with: Mapping[str, Any]) -> list[str]:
    sheets = read_with.get("sheets")
    named = [
        f"{what} from {quoted(sheets[term])}"
        for term, what in _ON_SHEETS.items()
        if isinstance(sheets, dict) and term in sheets
    ]
    return [f"Sheets: {', '.join(named)}."] * bool(named)


def shown_reading(instance: Instance) -> dict[str, str]:
    """Without the entries that the list of columns repeats."""
    repeated = ("source", "target", "cost", "other columns") if "rows" in instance.reading else ()
    return {key: said for key, said in instance.reading.items() if key not in repeated}


def capacity_in_words(terms: Terms) -> str:
    return measured(terms.capacity, terms.unit, terms.line_rate)


def rings_in_words(terms: Terms) -> str:
    """It follows "a design exists"."""
    rings = "with these ring types" if terms.ring_types else f"at capacity {capacity_in_words(terms)}"
    return rings + " on this map" * bool(terms.fibres)


def in_words(instance: Instance, terms: Terms) -> str:
    own = (name for name in TERMS if terms.problem in problems_with(name))
    names = ["problem", *["capacity"] * (not terms.ring_types)]
    names += [name for name in own if getattr(terms, name) or name not in LATER_TERMS]
    return " ".join([f"Terms: {', '.join(phrase(name, terms) for name in names)}.", *caveats(instance, terms)])


def caveats(instance: Instance, terms: Terms) -> list[str]:
    """What a bound rests on besides the terms that were asked for."""
    said, unit = [], terms.unit
    if terms.split:
        finer = "" if unit and to_unit(unit).is_circuit else "; finer shares may do better"
        said.append(f"Demands split only in whole multiples of {measured(instance.amount(1), unit)}{finer}.")
    if unnamed := [printable(site) for site in terms.transit_costs.keys() - dict(terms.hubs).keys()]:
        said.append(f"A site whose loss would part the map is a hub too: {some_of(sorted(unnamed, key=name_order))}.")
    counts_slots = terms.unit and to_unit(terms.unit).is_circuit and not terms.family.places_nodes
    if counts_slots and not fits_a_plan(terms, instance):
        said.append("There are more slots than a plan may have, so none is made. Count in a larger unit.")
    if instance.rounded_to:
        said.append(f"It is about demands that were rounded to the nearest {plain(instance.rounded_to)}.")
    named = [each for each in terms.types_on_sale if each.line_rate]
    return said + (line_rate_note(named[0].capacity, named[0].line_rate, unit) if named else [])


def phrase(name: str, terms: Terms) -> str:
    value = getattr(terms, name)
    if name == "problem":
        return "least federal traffic" if terms.family.weighs_federal else value.upper()
    if name in ("capacity", "ring_types"):
        types = ", ".join(_type_phrase(each, terms.unit) for each in terms.ring_types)
        return f"the ring types {types}" if types else f"capacity {capacity_in_words(terms)}"
    adms = counted(sum(len(ring.nodes) for ring in terms.existing), "ADM")
    km = exact_sum(span.km for span in terms.fibres)
    absent, present = {
        "max_nodes": ("any number of nodes on a ring", f"at most {value} nodes on a ring"),
        "max_rings": ("any number of rings", f"at most {counted(terms.max_rings or 0, 'ring')}"),
        "split": ("whole demands", "demands that may split"),
        "unit": ("demands without a unit", f"demands in the unit {value}"),
        "existing": ("no existing rings", f"{counted(len(terms.existing), 'existing ring')} with {adms}"),
        "keep_demands": ("demands that may move", "demands that stay on their rings"),
        "retire": ("no ring retired", f"{some_of([*map(quoted, terms.retire)])} retired"),
        "live": (
            "no live traffic",
            f"live traffic of {measured(exact_sum(each.amount for each in terms.live), terms.unit)}",
        ),
        "fibres": (
            "no fibre map",
            f"a map of {counted(len(terms.fibres), 'span')}" + f" and {plain(km)} km" * bool(km) + _span_limits(terms),
        ),
        "hubs": ("no hubs", _hubs_phrase(terms)),
        "transit_cost": ("hand-overs at no cost", f"{plain(terms.transit_cost)} for each unit handed over"),
        "protection": ("unidirectional rings", f"{_BLSRS.get(terms.protection or '')} rings"),
        "cost_column": ("demands that cost their amounts", f"the costs in the column {quoted(terms.cost_column)}"),
    }[name]
    return present if value else absent


def _span_limits(terms: Terms) -> str:
    groups = {group for span in terms.fibres for group in span.risk}
    said = [counted(len(groups), "shared risk")] if groups else []
    if scarce := sum(span.spare is not None for span in terms.fibres):
        said.append(f"spare fibres on {counted(scarce, 'span')}")
    return f" ({'; '.join(said)})" * bool(said)


def _hubs_phrase(terms: Terms) -> str:
    hubs = [printable(site) + ("" if cost is None else f" (at {plain(cost)})") for site, cost in terms.hubs]
    return f"hubs at {some_of(hubs)}"


def some_of(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {counted(rest, 'other')}" * (rest > 0)


def _type_phrase(kind: RingType, unit: str | None) -> str:
    said = [f"holds {measured(kind.capacity, unit)}", f"{plain(kind.adm_cost)} an ADM"]
    said += [f"{plain(kind.ring_cost)} a ring"] * bool(kind.ring_cost)
    said += [f"{plain(kind.km_cost)} a km"] * bool(kind.km_cost)
    said += [_BLSRS[kind.protection]] if kind.protection in _BLSRS else []
    said += [f"at most {kind.max_nodes} nodes"] * bool(kind.max_nodes)
    said = [said[0], "discontinued"] if kind.discontinued else said
    said += [f"at most {plain(kind.max_km)} km"] if kind.max_km else []
    said += [f"at most {plain(kind.max_fill)}% full"] if kind.max_fill else []
    said += ["slot interchange"] * kind.interchange
    return f"{printable(kind.name)} ({'; '.join(said)})"
