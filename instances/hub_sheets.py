"""The sheets that a workbook has for a design with hubs."""

from sonet.base.errors import printable
from sonet.instances.assignment import HUBS_SHEET
from sonet.instances.sites import as_cell
from sonet.instances.tables.table import Cells
from sonet.model.chains import chains_of, hand_overs_of
from sonet.model.result import Result


def hub_sheets(result: Result) -> dict[str, list[Cells]]:
    unit = f" ({result.unit})" if result.unit else ""
    hubs: list[Cells] = [("site", "transit_cost")]
    hubs += [(printable(site), "" if cost is None else cost) for site, cost in result.hubs]
    hand_overs: list[Cells] = [("hub", "from ring", "to ring", f"traffic{unit}", "demands")]
    hand_overs += [
        (*map(printable, (hub, *rings)), amount, count) for hub, rings, amount, count in hand_overs_of(result)
    ]
    chains: list[Cells] = [
        ("source", "target", f"demand{unit}", "rings", "stops", "unprotected spans", "unprotected sites")
    ]
    for (source, target, amount), stops, rings, spans, sites in chains_of(result):
        exposed = "; ".join(map(as_cell, spans)), printable("; ".join(sites))
        chains.append((printable(source), printable(target), amount, as_cell(rings), as_cell(stops), *exposed))
    return {HUBS_SHEET: hubs, "Hand-overs": hand_overs, "Chains": chains}
