"""Reading an edge list whose rows or columns count different services."""

from decimal import Decimal

from sonet.base.amounts import EXACT
from sonet.base.errors import quoted, warn
from sonet.base.units import to_unit, unit_named
from sonet.instances.hints import Hints
from sonet.instances.orders import Orders
from sonet.instances.tables.modifiers import require_no_modifier
from sonet.instances.tables.numerals import NOTHING, Numerals, is_number
from sonet.instances.tables.odd_rows import check_titles
from sonet.instances.tables.services import ServiceColumns, service_of_row
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment, is_subtotal, is_total, node_name
from sonet.model.traffic import Traffic


def read_orders(
    table: Table, start: int, header: Row, ends: tuple[int, int], plan: ServiceColumns, hints: Hints, traffic: Traffic
) -> dict[str, str]:
    rows, orders = table.rows, Orders(to_unit(hints.unit))
    body = [at for at in range(start, len(rows)) if not is_comment(rows[at]) and rows[at] != header]
    numeric = [column for column in plan.columns if column != plan.by_row]
    cells = ((cell_at(rows[at], column), table.lines[at]) for at in body for column in numeric)
    numerals, passed_over = Numerals(cells, table.place, table.separator, hints.decimal), []

    def number(at: int, column: int) -> Decimal:
        cell = cell_at(rows[at], column)
        if not cell and plan.by_row is not None:
            raise table.error(at, f"the cell under {quoted(header[column])} is blank. Enter 0, or delete the row.")
        return Decimal(0) if cell in NOTHING else numerals.read(cell, table.lines[at], header[column])

    for at in body:
        source, target = (node_name(cell_at(rows[at], end)) for end in ends)
        if not (source and target) or (is_total(source) and target in NOTHING):
            _require_no_order(table, at, traffic)
            passed_over.append(at)
            continue
        if len(rows[at]) > len(header) and table.separator in (",", " "):
            raise table.error(at, "a cell stands under no heading. Put quotes round one that holds the separator.")
        traffic.add_node(source), traffic.add_node(target)
        own = None if plan.by_row is None else service_of_row(table, at, header, plan.by_row)
        if plan.quantity is not None:
            # So many circuits, each of this bandwidth.
            size, own = number(at, plan.columns[0]), own or orders.unit
            sized = own._replace(name=f"{size:f} {own.name}", mbps=EXACT.multiply(size, own.mbps))
            is_rate, count = not own.is_circuit and size > 0, number(at, plan.quantity)
            orders.add(
                source, target, count if is_rate else EXACT.multiply(size, count), sized if is_rate else own, True
            )
        elif own is not None:
            count = number(at, plan.columns[0]) if plan.amounts else Decimal(1)
            orders.add(source, target, count, own, is_circuit=unit_named(own.name) is None)
        for column, unit in plan.amounts.items() if own is None else ():
            orders.add(source, target, number(at, column), unit or orders.unit)
    orders_only = [rows[at] for at in sorted(set(body) - set(passed_over))]
    require_no_modifier(table.origin, header, orders_only, (*ends, *plan.columns), is_chosen=True, is_converted=True)
    check_titles(table, start, ends, traffic)
    used = [quoted(header[at]) for at in (*ends, *plan.columns)]
    reading = {"layout": "order book", "source": used[0], "target": used[1], "demand": ", ".join(used[2:])}
    reading |= orders.add_to(traffic) | {"decimal mark": numerals.mark}
    if unused := [quoted(name) for at, name in enumerate(header[:30]) if name and at not in (*ends, *plan.columns)]:
        reading["other columns"] = ", ".join(unused)
    lines = [table.lines[at] for at in (*range(start), *passed_over)]
    return reading | {"not data": "line " + ", ".join(map(str, lines[:12]))}


def _require_no_order(table: Table, at: int, traffic: Traffic) -> None:
    """A row without both ends must be a total or a note."""
    row, text = table.rows[at], " ".join(filled(table.rows[at]))
    if any(is_subtotal(cell) and cell not in traffic.nodes for cell in row):
        return
    if len(filled(row)) > 1 or is_number(text) or text in traffic.nodes or max(map(text.count, ",;\t|")) > 1:
        raise table.error(at, f"expected a source, a target and what is ordered, but found only {quoted(text)}.")
    warn(f"{table.place} {table.lines[at]}: {quoted(text)} is left out as a note.")
