"""The sheets that a workbook has for a design on a map."""

from collections.abc import Sequence
from decimal import Decimal

from sonet.base.errors import printable, warn
from sonet.instances.assignment import FIBRES_SHEET, SITES_SHEET
from sonet.instances.sites import as_cell
from sonet.instances.writing import Cells
from sonet.model.describing import capacity_of
from sonet.model.result import Result
from sonet.model.span_use import loads_by_span, uses_of
from sonet.model.time_slots import has_slots, slot_plan

_NO_PLAN = "No plan was found in which each circuit keeps its slots. Without one, this ring needs slot interchange."


def fibre_sheets(result: Result, labels: Sequence[str | int]) -> dict[str, list[Cells]]:
    fibres: list[Cells] = [("a", "z", "km", "fibre pairs", "new fibre pairs", "rings")]
    for (a, z, km), pairs, new_pairs, rings in uses_of(result):
        fibres.append((printable(a), printable(z), km, pairs, new_pairs, printable(", ".join(rings))[:30_000]))
    unit = f" ({result.unit})" if result.unit else ""
    spans: list[Cells] = [("ring", "from", "to", f"load{unit}", f"working capacity{unit}")]
    for label, ring in zip(labels, result.rings, strict=True):
        loads = loads_by_span(ring) if ring.paths else []
        spans += [(label, printable(a), printable(z), load, capacity_of(result, ring)) for a, z, load in loads]
    sites: list[Cells] = [("site", "x", "y")]
    sites += [(printable(site), Decimal(repr(x)), Decimal(repr(y))) for site, x, y in result.positions]
    sheets = {FIBRES_SHEET: fibres, "BLSR spans": spans, "Time slots": _time_slots(result, labels), SITES_SHEET: sites}
    return {title: rows for title, rows in sheets.items() if len(rows) > 1}


def _time_slots(result: Result, labels: Sequence[str | int]) -> list[Cells]:
    rows: list[Cells] = [
        ("ring", "source", "target", "circuit", f"slots ({result.unit})" if result.unit else "slots", "path")
    ]
    if not has_slots(result):
        return [
            *rows,
            ("There is no plan, since the demands do not count slots. Count circuits, as in STS-1 or VC-12.",),
        ]
    for label, ring in zip(labels, result.rings, strict=True):
        if (plan := slot_plan(result, ring)) is None:
            warn(f"Ring {label}: {_NO_PLAN}")
            rows.append((label, "", "", _NO_PLAN))
        for demand, circuit, runs in plan or ():
            ends, path = (
                map(printable, ring.demands[demand][:2]),
                as_cell(ring.paths[demand]) if ring.paths else "right round",
            )
            rows.append((label, *ends, printable(circuit), _in_words(runs)[:30_000], path))
    return rows


def _in_words(runs: Sequence[range]) -> str:
    """Such as "1-3, 7"."""
    joined = [runs[0]]
    for run in runs[1:]:
        joined[-1:] = [range(joined[-1].start, run.stop)] if run.start == joined[-1].stop else [joined[-1], run]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in joined)
