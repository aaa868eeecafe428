"""A design as a spreadsheet. A workbook also says what to order, and holds the ring types and the existing rings."""

from decimal import Decimal
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.errors import printable
from sonet.base.files import PathLike, write_atomically
from sonet.instances.assignment import ASSIGNMENT_SHEET, EXISTING_SHEET, TYPES_SHEET
from sonet.instances.writing import Cells, require_spreadsheet, write_rows
from sonet.model.bill import bill_of
from sonet.model.describing import ring_labels, type_of
from sonet.model.result import Result
from sonet.model.saving import writing_design


def write_assignment(result: Result, path: PathLike) -> None:
    """Write the design as .csv or .xlsx, which `verify`, `start` and `existing` accept back.

    Raises `InputError` if it cannot be written. A result without a design keeps the earlier file beside it.

    >>> sonet.write_assignment(sonet.solve(sonet.read("metro")), "plan.csv")
    """
    require_spreadsheet(path)
    with writing_design(result, path):
        if Path(path).suffix.lower() == ".csv":
            write_rows(path, ASSIGNMENT_SHEET, _placements(result))
        else:
            write_atomically(path, _workbook(result))


def _workbook(result: Result) -> bytes:
    from sonet.instances.tables.workbook import workbook_of

    sheets = {ASSIGNMENT_SHEET: _placements(result), "Equipment": _equipment(result), "Rings": _rings(result)}
    if result.ring_types:
        sheets[TYPES_SHEET] = [("name", "capacity", "adm_cost", "ring_cost", "max_nodes")] + [
            (each.name, each.line_rate or each.capacity, each.adm_cost, each.ring_cost, each.max_nodes or "")
            for each in result.ring_types
        ]
    if result.existing:
        adms = [(ring.name, ring.type or "", node) for ring in result.existing for node in ring.nodes]
        sheets[EXISTING_SHEET] = [("ring", "type", "node"), *(tuple(map(printable, adm)) for adm in adms)]
    return workbook_of(sheets)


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
        "format_version": 2 if result.has_later_terms else 1,
    }
    stated: dict[str, Any] = {key: value for key, value in terms.items() if value}
    items = ["node"] if result.family.places_nodes else ["source", "target", "demand"]
    rows: list[Cells] = [("ring", *items, *["type"] * bool(result.ring_types), *stated)]
    for label, ring in zip(_labels(result), result.rings, strict=True):
        rest = [*([printable(ring.type)] if ring.type else []), *stated.values()]
        if result.family.places_nodes:
            rows += [(label, printable(node), *rest) for node in ring.nodes]
        else:
            rows += [(label, printable(u), printable(v), amount, *rest) for u, v, amount in ring.demands]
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
    if result.federal_load is not None:
        limit = result.federal_capacity
        fill: Decimal | str = round(100 * result.federal_load / limit, 1) if limit else ""
        rows.append(
            ("federal", result.line_rate or "" if limit else "", "new", result.federal_load, limit or "", fill, "", "")
        )
    for label, ring in zip(_labels(result), result.rings, strict=True):
        kind, state = type_of(result, ring), "existing" if ring.existing else "new"
        fill, sites = round(100 * ring.load / kind.capacity, 1), printable(", ".join(ring.nodes))[:30_000]
        name = printable(kind.name or kind.line_rate or "")
        rows.append((label, name, state, ring.load, kind.capacity, fill, len(ring.nodes), sites))
    return rows
