"""A design as a spreadsheet. A workbook also says what to order, and holds the ring types and the existing rings."""

import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.errors import printable
from sonet.base.files import PathLike
from sonet.base.units import gross_rate
from sonet.instances.assignment import ASSIGNMENT_SHEET, EXISTING_SHEET, LIVE_SHEET, TYPES_SHEET, has_placements
from sonet.instances.design_table import ASSIGNMENT_FORMAT
from sonet.instances.order_cells import ORDER_COLUMNS, cells_of
from sonet.instances.order_sheets import order_sheets
from sonet.instances.sites import as_cell
from sonet.instances.tables.table import Cells
from sonet.instances.writing import require_spreadsheet, write_rows, write_workbook
from sonet.model.bill import bill_of, changes_of
from sonet.model.labels import capacity_of, ring_labels, type_of
from sonet.model.result import Result, Ring
from sonet.model.saving import writing_design

# A longer route stands only on its ring's first row.
_LONGEST_REPEATED = 1_000
# An assignment has these settings for reading in other ways.
_SAID = "unit", "cost_column", "sheets"


def write_assignment(result: Result, path: PathLike) -> None:
    """Write the design as .csv or .xlsx, which `verify`, `start` and `existing` accept back.

    Raises `InputError` if it cannot be written. A result without a design keeps the earlier file beside it.

    >>> sonet.write_assignment(sonet.solve(sonet.read("metro")), "plan.csv")
    """
    require_spreadsheet(path)
    with writing_design(result, path, lambda earlier: has_placements(earlier, str(path))):
        if Path(path).suffix.lower() == ".csv":
            write_rows(path, ASSIGNMENT_SHEET, _placements(result, False))
        else:
            write_workbook(path, _sheets(result))


def _sheets(result: Result) -> dict[str, list[Cells]]:
    sheets = {ASSIGNMENT_SHEET: _placements(result, True), "Equipment": _equipment(result), "Rings": _rings(result)}
    sheets |= order_sheets(result, _labels(result))
    if result.fibres:
        from sonet.instances.fibre_sheets import fibre_sheets

        sheets |= fibre_sheets(result, _labels(result))
    if result.hubs:
        from sonet.instances.hub_sheets import hub_sheets

        sheets |= hub_sheets(result)
    if result.ring_types:
        sheets[TYPES_SHEET] = _ring_types(result)
    if result.existing:
        sheets[EXISTING_SHEET] = _existing(result)
    if result.live:
        sheets[LIVE_SHEET] = _live(result)
    return sheets


def _filled(rows: Sequence[Cells], needed: int) -> list[Cells]:
    """Return the rows with their first so many columns, and those of the others that hold anything."""
    kept = [at for at in range(len(rows[0])) if at < needed or any(row[at] != "" for row in rows[1:])]
    return [[row[at] for at in kept] for row in rows]


def _ring_types(result: Result) -> list[Cells]:
    prices, limits = ("adm_cost", "ring_cost"), ("max_km", "max_fill", "interchange", "status", "currency")
    rows: list[Cells] = [("name", "capacity", *prices, "max_nodes", "km_cost", "protection", *limits)]
    any_discontinued = any(each.discontinued for each in result.ring_types)
    for each in result.ring_types:
        line_rate = None if each.capacity == gross_rate(each.line_rate, result.unit) else each.line_rate
        adm_cost, ring_cost, km_cost = ("" if each.discontinued else cost for cost in (*each[2:4], each.km_cost))
        on_map = (km_cost, each.protection) if result.fibres else ("", "")
        status = "discontinued" if each.discontinued else "current" * any_discontinued
        basics = each.name, line_rate or each.capacity, adm_cost, ring_cost, each.max_nodes or ""
        engineering = each.max_km or "", each.max_fill or "", "yes" * each.interchange
        rows.append((*basics, *on_map, *engineering, status, printable(result.currency or "")))
    return _filled(rows, 5)


def _existing(result: Result) -> list[Cells]:
    rows: list[Cells] = [("ring", "type", "node", "route", "retired")]
    for old in result.existing:
        names, retired = (printable(old.name), printable(old.type or "")), "yes" * (old.name in result.retire)
        rows += [
            (*names, printable(node), "" if at else as_cell(old.route), retired) for at, node in enumerate(old.nodes)
        ]
    return _filled(rows, 3)


def _live(result: Result) -> list[Cells]:
    """Return the traffic as it was before this plan, in the columns of an assignment."""
    way = "enters", "leaves", "route", "path"
    rows: list[Cells] = [("ring", "source", "target", "demand", *way, *ORDER_COLUMNS, "live", "format_version")]
    for number, (source, target, amount, legs) in enumerate(result.live, 1):
        for ring, enters, leaves, path, circuits in legs:
            demand = printable(ring), printable(source), printable(target), amount
            leg = printable(enters), printable(leaves), "", as_cell(path)
            rows.append((*demand, *leg, *cells_of(circuits), number, ASSIGNMENT_FORMAT))
    return rows


def _labels(result: Result) -> list[str | int]:
    return [printable(label) if result.existing else int(label) for label in ring_labels(result)]


def _placements(result: Result, has_sheets: bool) -> list[Cells]:
    """Each row repeats the terms, so that no edit or sort loses them."""
    items = ["node"] if result.family.places_nodes else ["source", "target", "demand"]
    items += ["enters", "leaves"] * bool(result.hubs)
    stated = _stated_terms(result)
    needed = ["ring", *items, *["type"] * bool(result.ring_types), *["route", "path"] * bool(result.fibres), *stated]
    headings = [*needed, *ORDER_COLUMNS, "live", "owned", "read_with"]
    read_with = {key: each for key, each in result.read_with.items() if key not in _SAID}
    stated["read_with"] = json.dumps(read_with) if read_with else ""
    # A workbook has what is owned on its sheet Existing.
    owned = {ring.name: ring for ring in result.existing if ring.name not in result.retire and not has_sheets}
    records = []
    for label, ring in zip(_labels(result), result.rings, strict=True):
        of_ring = {"ring": label, "type": printable(ring.type or "")}
        lists = {"route": as_cell(ring.route)}
        if ring.existing in owned:
            lists["owned"] = as_cell(owned.pop(ring.existing).nodes)
        repeated = {key: cell for key, cell in lists.items() if len(cell) <= _LONGEST_REPEATED}
        records += [of_ring | item | (repeated if at else lists) for at, item in enumerate(_items_on(result, ring))]
    for idle in owned.values() if result.rings else ():
        of_ring = {"ring": printable(idle.name), "type": printable(idle.type or "")}
        records.append(of_ring | {"route": as_cell(idle.route), "owned": as_cell(idle.nodes)})
    rows = [[record.get(key, stated.get(key, "")) for key in headings] for record in records]
    return _filled([headings, *rows], len(needed))


def _stated_terms(result: Result) -> dict[str, Any]:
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
        "keep_demands": "yes" * bool(result.keep_demands and result.live),
        "format_version": ASSIGNMENT_FORMAT,
    }
    return {key: value for key, value in terms.items() if value}


def _items_on(result: Result, ring: Ring) -> Iterator[dict[str, Any]]:
    """Yield the cells of each of the ring's nodes or demands, by their headings."""
    if result.family.places_nodes:
        yield from ({"node": printable(node)} for node in ring.nodes)
    for at, ((source, target, amount), ends) in enumerate(zip(ring.demands, ring.ends, strict=True)):
        sites = zip(("source", "target", "enters", "leaves"), map(printable, (source, target, *ends)), strict=True)
        cells: dict[str, Any] = dict(sites, demand=amount)
        if ring.paths:
            cells["path"] = as_cell(ring.paths[at])
        if ring.circuits:
            cells.update(zip(ORDER_COLUMNS, cells_of(ring.circuits[at]), strict=True))
        if ring.live and ring.live[at]:
            cells["live"] = ring.live[at]
        yield cells


def _equipment(result: Result) -> list[Cells]:
    bill = bill_of(result)
    rows: list[Cells] = [("item", "site", "type", "installed", "to buy", "freed", "cost")]
    rows += [(line.item, printable(line.site), printable(line.type), *line[3:]) for line in bill]
    adms = [line for line in bill if line.site]
    totals = (sum(getattr(line, column) for line in adms) for column in ("installed", "to_buy", "freed"))
    rows.append(("Total: ADMs, and all costs", "", "", *totals, sum((line.cost for line in bill), Decimal(0))))
    for old, _, _, _, removed, is_retired in changes_of(result):
        item = f"ADM to take out of {printable(old.name)}, {'which is retired' if is_retired else 'for its node limit'}"
        rows += [(item, printable(site), printable(old.type or ""), "", "", "", "") for site in removed]
    return rows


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
