"""The sheets that a workbook has for a design on a map."""

from collections.abc import Sequence
from decimal import Decimal

from sonet.base.errors import printable, warn
from sonet.instances.assignment import FIBRES_SHEET, SITES_SHEET
from sonet.instances.sites import as_cell
from sonet.instances.tables.table import Cells
from sonet.model.labels import capacity_of
from sonet.model.result import Result, Ring
from sonet.model.span_use import loads_by_section, uses_of
from sonet.model.time_slots import slot_plans, why_no_slots

_NO_PLAN = "No plan was found in which each circuit keeps its slots. Without one, a ring needs slot interchange."


def fibre_sheets(result: Result, labels: Sequence[str | int]) -> dict[str, list[Cells]]:
    fibres: list[Cells] = [("a", "z", "km", "fibre pairs", "new fibre pairs", "rings")]
    for (a, z, km), pairs, new_pairs, rings in uses_of(result):
        fibres.append((printable(a), printable(z), km, pairs, new_pairs, printable(", ".join(rings))))
    unit = f" ({result.unit})" if result.unit else ""
    spans: list[Cells] = [("ring", "from", "to", f"load{unit}", f"working capacity{unit}")]
    for label, ring in zip(labels, result.rings, strict=True):
        loads = loads_by_section(ring) if ring.paths else []
        spans += [(label, printable(a), printable(z), load, capacity_of(result, ring)) for a, z, load in loads]
    sites: list[Cells] = [("site", "x", "y")]
    sites += [(printable(site), Decimal(repr(x)), Decimal(repr(y))) for site, x, y in result.positions]
    sheets = {FIBRES_SHEET: fibres, "BLSR spans": spans, "Time slots": _time_slots(result, labels), SITES_SHEET: sites}
    return {title: rows for title, rows in sheets.items() if len(rows) > 1}


def _time_slots(result: Result, labels: Sequence[str | int]) -> list[Cells]:
    rows: list[Cells] = [
        ("ring", "source", "target", "circuit", f"slots ({result.unit})" if result.unit else "slots", "path")
    ]
    if reason := why_no_slots(result):
        return [*rows, (f"There is no plan, since {reason}.",)]
    for label, ring, plan in zip(labels, result.rings, slot_plans(result), strict=True):
        rows += [(label, "", "", _NO_PLAN)] * (plan is None)
        paths = list(map(as_cell, ring.paths)) or [_way_in_words(ring, ends) for ends in ring.ends]
        for at, circuit, runs in plan or ():
            rows.append((label, *map(printable, ring.demands[at][:2]), printable(circuit), _in_words(runs), paths[at]))
    if lacking := [str(row[0]) for row in rows if row[3] == _NO_PLAN]:
        warn(f"Ring {', '.join(lacking[:10])}{' and others' * (len(lacking) > 10)}: {_NO_PLAN}")
    return rows


def _way_in_words(ring: Ring, ends: tuple[str, str]) -> str:
    way = "the whole line" if ring.linear else "right round"
    return f"{as_cell(ends)}, {way}" if ring.legs else way


def _in_words(runs: Sequence[range]) -> str:
    """Such as "1-3, 7"."""
    joined = [runs[0]]
    for run in runs[1:]:
        joined[-1:] = [range(joined[-1].start, run.stop)] if run.start == joined[-1].stop else [joined[-1], run]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in joined)
