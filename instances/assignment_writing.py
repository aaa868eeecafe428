"""A design as a spreadsheet. A workbook also says what to order, and holds the ring types and the existing rings."""

from decimal import Decimal
from itertools import repeat
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.errors import printable
from sonet.base.files import PathLike
from sonet.base.units import gross_rate
from sonet.instances.assignment import ASSIGNMENT_FORMAT, ASSIGNMENT_SHEET, EXISTING_SHEET, TYPES_SHEET, has_placements
from sonet.instances.sites import as_cell
from sonet.instances.tables.table import Cells
from sonet.instances.writing import require_spreadsheet, write_rows, write_workbook
from sonet.model.bill import bill_of
from sonet.model.labels import capacity_of, ring_labels, type_of
from sonet.model.result import Result
from sonet.model.saving import writing_design

# A longer route stands only on its ring's first row.
_LONGEST_REPEATED = 1_000


def write_assignment(result: Result, path: PathLike) -> None:
    """Write the design as .csv or .xlsx, which `verify`, `start` and `existing` accept back.

    Raises `InputError` if it cannot be written. A result without a design keeps the earlier file beside it.

    >>> sonet.write_assignment(sonet.solve(sonet.read("metro")), "plan.csv")
    """
    require_spreadsheet(path)
    with writing_design(result, path, lambda earlier: has_placements(earlier, str(path))):
        if Path(path).suffix.lower() == ".csv":
            write_rows(path, ASSIGNMENT_SHEET, _placements(result))
        else:
            write_workbook(path, _sheets(result))


def _sheets(result: Result) -> dict[str, list[Cells]]:
    sheets = {ASSIGNMENT_SHEET: _placements(result), "Equipment": _equipment(result), "Rings": _rings(result)}
    if result.fibres:
        from sonet.instances.fibre_sheets import fibre_sheets

        sheets |= fibre_sheets(result, _labels(result))
    if result.hubs:
        from sonet.instances.hub_sheets import hub_sheets

        sheets |= hub_sheets(result)
    if result.ring_types:
        types: list[Cells] = [("name", "capacity", "adm_cost", "ring_cost", "max_nodes", "km_cost", "protection")]
        for each in result.ring_types:
            line_rate = None if each.capacity == gross_rate(each.line_rate, result.unit) else each.line_rate
            limits_and_prices = line_rate or each.capacity, each.adm_cost, each.ring_cost, each.max_nodes or ""
            types.append((each.name, *limits_and_prices, each.km_cost, each.protection))
        sheets[TYPES_SHEET] = [row if result.fibres else row[:-2] for row in types]
    if result.existing:
        adms = [("ring", "type", "node", "route")]
        adms += [
            (printable(old.name), printable(old.type or ""), printable(node), "" if at else as_cell(old.route))
            for old in result.existing
            for at, node in enumerate(old.nodes)
        ]
        sheets[EXISTING_SHEET] = [row if result.fibres else row[:-1] for row in adms]
    return sheets


def _labels(result: Result) -> list[str | int]:
    return [printable(label) if result.existing else int(label) for label in ring_labels(result)]


def _placements(result: Result) -> list[Cells]:
    """Each row repeats the terms, so that no edit or sort loses them."""
    terms = {
        "capacity": None if result.ring_types else result.capacity,
        "unit": result.unit,
        "problem": result.problem if result.family.weighs_federal else None,
        "cost_column": result.cost_column and printable(result.cost_column),
        # A cell holds no more than this, and no design comes near it.
        **{key: Decimal(min(getattr(result, key) or 0, limits.TOTAL_UNITS)) for key in ("max_nodes", "max_rings")},
        "split": "yes" * result.split,
        "protection": result.protection,
        "transit_cost": result.transit_cost,
        "format_version": ASSIGNMENT_FORMAT,
    }
    stated: dict[str, Any] = {key: value for key, value in terms.items() if value}
    items = ["node"] if result.family.places_nodes else ["source", "target", "demand"]
    items += ["enters", "leaves"] * bool(result.hubs)
    rows: list[Cells] = [
        ("ring", *items, *["type"] * bool(result.ring_types), *["route", "path"] * bool(result.fibres), *stated)
    ]
    for label, ring in zip(_labels(result), result.rings, strict=True):
        kind, route = [printable(ring.type)] if ring.type else [], as_cell(ring.route)
        if result.family.places_nodes:
            rows += [(label, printable(node), *stated.values()) for node in ring.nodes]
        for (u, v, amount), ends, path in zip(ring.demands, ring.ends, ring.paths or repeat(()), strict=False):
            way, leg = [route, as_cell(path)] if result.fibres else [], map(printable, ends if result.hubs else ())
            rows.append((label, printable(u), printable(v), amount, *leg, *kind, *way, *stated.values()))
            route = route if len(route) <= _LONGEST_REPEATED else ""
    return rows


def _equipment(result: Result) -> list[Cells]:
    bill = bill_of(result)
    rows: list[Cells] = [("item", "site", "type", "installed", "to buy", "freed", "cost")]
    rows += [(line.item, printable(line.site), printable(line.type), *line[3:]) for line in bill]
    adms = [line for line in bill if line.site]
    totals = (sum(getattr(line, column) for line in adms) for column in ("installed", "to_buy", "freed"))
    return [*rows, ("Total: ADMs, and all costs", "", "", *totals, sum((line.cost for line in bill), Decimal(0)))]


def _rings(result: Result) -> list[Cells]:
    unit = f" ({result.unit})" if result.unit else ""
    rows: list[Cells] = [("ring", "type", "state", f"load{unit}", f"capacity{unit}", "fill %", "ADMs", "sites")]
    rows[0] = (*rows[0], "km", "route") if result.fibres else rows[0]
    if result.federal_load is not None:
        limit = result.federal_capacity
        fill: Decimal | str = round(100 * result.federal_load / limit, 1) if limit else ""
        rows.append(
            ("federal", result.line_rate or "" if limit else "", "new", result.federal_load, limit or "", fill, "", "")
        )
    for label, ring in zip(_labels(result), result.rings, strict=True):
        kind, state = type_of(result, ring), "existing" if ring.existing else "new"
        state += ", linear" * ring.linear
        fill, sites = round(100 * ring.load / capacity_of(result, ring), 1), printable(", ".join(ring.nodes))
        name = printable(kind.name or kind.line_rate or "")
        way = () if ring.km is None else (ring.km, as_cell(ring.route))
        rows.append((label, name, state, ring.load, capacity_of(result, ring), fill, len(ring.nodes), sites, *way))
    return rows
