"""The sheets that a workbook has for a design on a map."""

from collections.abc import Sequence
from decimal import Decimal

from sonet.base.errors import printable
from sonet.instances.assignment import FIBRES_SHEET, SITES_SHEET
from sonet.instances.tables.table import Cells
from sonet.model.failures import MOST_SPANS, can_analyse, failures_of
from sonet.model.labels import capacity_of
from sonet.model.result import Result
from sonet.model.span_use import loads_by_section, uses_of


def fibre_sheets(result: Result, labels: Sequence[str | int]) -> dict[str, list[Cells]]:
    is_limited = any(span.risk or span.spare is not None for span in result.fibres)
    fibres: list[Cells] = [("a", "z", "km", "fibre pairs", "new fibre pairs", "rings", *["risk", "spare"] * is_limited)]
    for (a, z, km, risk, spare), pairs, new_pairs, rings in uses_of(result):
        limits = [printable("; ".join(risk)), "" if spare is None else spare] * is_limited
        fibres.append((printable(a), printable(z), km, pairs, new_pairs, printable(", ".join(rings)), *limits))
    unit = f" ({result.unit})" if result.unit else ""
    spans: list[Cells] = [("ring", "from", "to", f"load{unit}", f"working capacity{unit}")]
    for label, ring in zip(labels, result.rings, strict=True):
        loads = loads_by_section(ring) if ring.paths else []
        spans += [(label, printable(a), printable(z), load, capacity_of(result, ring)) for a, z, load in loads]
    sites: list[Cells] = [("site", "x", "y")]
    sites += [(printable(site), Decimal(repr(x)), Decimal(repr(y))) for site, x, y in result.positions]
    sheets = {FIBRES_SHEET: fibres, "BLSR spans": spans, "Failures": _failures(result), SITES_SHEET: sites}
    return {title: rows for title, rows in sheets.items() if len(rows) > 1}


def _failures(result: Result) -> list[Cells]:
    unit = f" ({result.unit})" if result.unit else ""
    tolls = [
        f"{what} {fate}{own}"
        for fate in ("switched", "lost", "ending there")
        for what, own in (("circuits", ""), ("traffic", unit))
    ]
    rows: list[Cells] = [("failure", "name", *tolls)]
    if not can_analyse(result):
        excuse = f"Failures are listed where the routes have at most {MOST_SPANS:,} spans in all."
        return [*rows, (excuse,)] if result.rings else rows
    return rows + [
        (kind, printable(name), *switched, *lost, *own) for kind, name, switched, lost, own in failures_of(result)
    ]
