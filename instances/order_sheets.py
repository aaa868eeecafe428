"""The sheets for those who provision a design: each order's rings and slots, the moves, and each circuit's slots."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from sonet.base.errors import printable
from sonet.instances.sites import as_cell
from sonet.instances.tables.table import Cells
from sonet.model.carriages import by_circuit, carriages_of, moves_in
from sonet.model.circuits import Circuit, Slots, parted
from sonet.model.live import Carriage
from sonet.model.lots import NEW
from sonet.model.result import Result, Ring
from sonet.model.slot_names import in_numbers, in_sdh, in_words, is_sdh

_NO_SLOTS = "none kept from end to end"


def order_sheets(result: Result, labels: Sequence[str | int]) -> dict[str, list[Cells]]:
    if not any(ring.circuits for ring in result.rings):
        return {"Time slots": _time_slots(result, labels)} if result.fibres else {}
    planned, unit = carriages_of(result), f" ({result.unit})" if result.unit else ""
    moves, what = moves_in(result.live, planned), ("order", "source", "target", "circuit", f"traffic{unit}")
    moved = {(move.live, move.after) for move in moves}
    orders: list[Cells] = [(*what, "state", *_way_headings(result, ""))]
    for live, order in ((live, order) for live, carriage in planned for order in by_circuit(carriage)):
        state = "new" if live == NEW else "moves" if (live, order) in moved else "stays"
        orders += [(*_what(order, name), state, *_way(result, order)) for name in order.circuits[0].orders or [""]]
    rows: list[Cells] = [(*what, "change", *_way_headings(result, "old "), *_way_headings(result, "new "))]
    for _, before, after, change in moves:
        ways = *_way(result, before), *_way(result, after)
        rows += [(*_what(after, name), change, *ways) for name in after.circuits[0].orders or [""]]
    sheets = {"Orders": orders} | ({"Moves": rows} if result.live else {})
    return sheets | ({"Time slots": _time_slots(result, labels)} if result.fibres or _has_slots(result) else {})


def _has_slots(result: Result) -> bool:
    return any(each.slots for ring in result.rings for circuits in ring.circuits for each in circuits)


def _what(order: Carriage, name: str) -> tuple[str | Decimal, ...]:
    circuit = order.circuits[0]
    shares = " (shared)" * (len(circuit.orders) > 1)
    return *map(printable, (name, order.source, order.target, circuit.name + shares)), order.amount


def _way_headings(result: Result, prefix: str) -> list[str]:
    return [prefix + each for each in ("rings", "slots", *["paths"] * bool(result.fibres or result.hubs))]


def _way(result: Result, order: Carriage) -> list[str]:
    """Each cell has an entry for each leg."""
    rings, slots = (leg.ring for leg in order.legs), [leg.circuits[0].slots for leg in order.legs]
    named = (in_words(each, result.unit) for each in slots)
    paths = [" / ".join(as_cell(leg.path or leg[1:3]) for leg in order.legs)] * bool(result.fibres or result.hubs)
    return [printable(" / ".join(rings)), " / ".join(named) if any(slots) else "", *paths]


def _time_slots(result: Result, labels: Sequence[str | int]) -> list[Cells]:
    unit, sdh = result.unit or "", ["VC-4 and K-L-M"] * is_sdh(result.unit)
    rows: list[Cells] = [
        ("ring", "source", "target", "circuit", f"slots ({unit})" if unit else "slots", "path", "order", *sdh)
    ]
    if not _has_slots(result):
        return [*rows, ("There is no plan, since the demands do not count slots, or take more than its limit.",)]
    for label, ring in zip(labels, result.rings, strict=True):
        paths = list(map(as_cell, ring.paths)) or [_way_in_words(ring, ends) for ends in ring.ends]
        for demand, circuits, path in zip(ring.demands, ring.circuits, paths, strict=False):
            for circuit, slots in ((each, own) for each in circuits for own in _one_by_one(each, unit)):
                names, order = map(printable, (*demand[:2], circuit.name)), printable(" + ".join(circuit.orders))
                rows.append(
                    (label, *names, in_numbers(slots) or _NO_SLOTS, path, order, *(in_sdh(slots, unit) for _ in sdh))
                )
    return rows


def _one_by_one(circuit: Circuit, unit: str) -> Iterator[Slots]:
    """Yield the slots of each circuit. A bare amount stands as one."""
    is_one = not circuit.slots or (circuit.name == unit and not circuit.orders)
    left = circuit.slots
    for _ in range(0 if is_one else int(circuit.number) - 1):
        own, left = parted(left, circuit.runs * circuit.width)
        yield own
    yield left


def _way_in_words(ring: Ring, ends: tuple[str, str]) -> str:
    way = "the whole line" if ring.linear else "right round"
    return f"{as_cell(ends)}, {way}" if ring.legs else way
