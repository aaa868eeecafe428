"""Reading an edge list once its columns are known: one demand to a row."""

from decimal import Decimal
from typing import NamedTuple

from sonet.instances.headings import end_columns
from sonet.instances.numerals import NOTHING, Numerals, is_number
from sonet.instances.table import Row, Table, cell_at, filled, is_comment, is_total, node_name
from sonet.model.amounts import EXACT, plain
from sonet.model.errors import quoted, warn
from sonet.model.instance import Traffic

_ADVICE = "Remove any unit, or choose another column with --demand-column."


class Columns(NamedTuple):
    source: int
    target: int
    demand: int


def read_edges(
    table: Table, start: int, header: Row, columns: Columns, decimal: str | None, traffic: Traffic
) -> dict[str, str]:
    """Add the rows from `start` on to the traffic, and say how they were understood."""
    rows, ends, column = table.rows, columns[:2], columns.demand
    body = range(start, len(rows))
    numerals = Numerals(
        ((cell_at(rows[at], column), table.lines[at]) for at in body), table.place, table.separator, decimal
    )
    heading, width = cell_at(header, column) or str(column + 1), len(header) or len(rows[start])
    total, odd_rows = Decimal(0), []
    for at in body:
        row = rows[at]
        source, target, cell = cell_at(row, ends[0]), cell_at(row, ends[1]), cell_at(row, column)
        if row[0][:1] in "#/%" and is_comment(row):
            continue
        if not (source and target and cell) or row == header or _is_totals_row(source, target, cell, total, traffic):
            odd_rows.append((at, total))
            continue
        if len(row) > width and table.separator in (",", " ") and _spills(row, width, table.separator):
            raise table.error(
                at,
                f"{len(row)} cells where {width} are expected. "
                "Put quotes round a name or number that holds the separator.",
            )
        if row[0][:1] == "#" and node_name(source) not in traffic.nodes and ends[0] == 0:
            warn(
                f"{table.place} {table.lines[at]}: {quoted(source)} is read as a node. "
                "A comment needs a space after its #."
            )
        amount = Decimal(0) if cell in NOTHING else numerals.read(cell, table.lines[at], heading, _ADVICE)
        total = EXACT.add(total, amount)
        traffic.add(node_name(source), node_name(target), amount)
    _check_titles(table, start, ends, traffic)
    for at, total_above in odd_rows:
        if rows[at] != header:
            _check_odd_row(table, at, columns, numerals, (total_above, total), traffic)
    named = [quoted(header[at]) if cell_at(header, at) else f"column {at + 1}" for at in columns]
    reading = {
        "layout": "edge list",
        **dict(zip(("source", "target", "demand"), named, strict=True)),
        "decimal mark": numerals.mark,
    }
    passed_over = [table.lines[at] for at in (*range(start), *(at for at, _ in odd_rows))]
    return reading | ({"not data": "line " + ", ".join(map(str, passed_over[:12]))} if passed_over else {})


def _is_totals_row(source: str, target: str, cell: str, total: Decimal, traffic: Traffic) -> bool:
    """With both ends filled, only the sum tells a totals row from a node called Total."""
    if source in traffic.nodes or not total or not is_total(source) or (target in traffic.nodes and target != source):
        return False
    return target in NOTHING or cell.replace(",", ".").rstrip("0.") == plain(total).rstrip("0.")


def _spills(row: Row, width: int, separator: str) -> bool:
    return separator == "," or not row[width].startswith("#")


def _check_titles(table: Table, start: int, ends: tuple[int, int], traffic: Traffic) -> None:
    """What stands above the data must not be a damaged demand."""
    for at, row in enumerate(table.rows[:start]):
        pair = [cell_at(row, end) for end in ends]
        if is_comment(row) or end_columns(row):
            continue
        if all(pair) and traffic.nodes.keys() & set(pair):
            raise table.error(
                at,
                f"this looks like a demand between {quoted(pair[0])} and {quoted(pair[1])}, "
                "but it has no number in place or stands above the header.",
            )
        if len(filled(row)) > 2 and any(map(is_number, row)) and traffic.nodes.keys() & set(row):
            warn(f"{table.place} {table.lines[at]}: {quoted(' '.join(filled(row)))} is left out as a title.")


def _check_odd_row(
    table: Table,
    at: int,
    columns: Columns,
    numerals: Numerals,
    totals: tuple[Decimal, Decimal],
    traffic: Traffic,
) -> None:
    """A row without two ends and a number must be a total or a note, and not a damaged demand."""
    row, line = table.rows[at], table.lines[at]
    source, target, cell = (cell_at(row, column) for column in columns)
    is_labelled = any(is_total(text) and text not in traffic.nodes for text in row)
    if is_labelled or not (source or target):
        stated = numerals.read(cell, line, "total") if is_number(cell) else None
        if stated is not None and not is_labelled and stated not in totals:
            raise table.error(at, f"the demand {quoted(cell)} has no source or target.")
        if stated is not None and all(abs(stated - total) > total / 1000 for total in totals):
            warn(f"{table.place} {line}: the total of {cell} is left out. The demands add up to {plain(totals[1])}.")
    elif (
        len(filled(row)) == 1
        and node_name(source or target) not in traffic.nodes
        and not _holds_demand(source or target)
    ):
        warn(f"{table.place} {line}: {quoted(source or target)} is left out as a note.")
    elif source and target:
        raise table.error(
            at, f"the demand between {quoted(source)} and {quoted(target)} is blank. Enter 0, or delete the row."
        )
    else:
        raise table.error(
            at, f"expected a source, a target and a demand, but found only {quoted(' '.join(filled(row)))}."
        )


def _holds_demand(text: str) -> bool:
    """A whole row in one cell, as when it has another separator than the rest."""
    return any(text.count(separator) > 1 and is_number(text.rsplit(separator, 1)[1].strip()) for separator in ",;\t|")
