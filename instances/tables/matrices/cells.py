"""Reading a matrix once its rows and columns are known: a row and a column for each node."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from sonet.base.errors import InputError, quoted
from sonet.instances.hints import LIST_HINTS, Hints
from sonet.instances.tables.headings import other_quantity
from sonet.instances.tables.numerals import NOTHING, Numerals, is_number
from sonet.instances.tables.preamble import account_for, require_no_other_caption, unit_in_captions
from sonet.instances.tables.services import names_traffic
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment, is_total, node_name
from sonet.model.spellings import essence_of
from sonet.model.traffic import Traffic

TITLE_ROWS = 20


class MatrixLine(NamedTuple):
    """A row of the matrix: its place in the table, its node, and its cells in line with the column labels."""

    at: int
    label: str
    cells: Row


def is_value(cell: str) -> bool:
    return cell in NOTHING or is_number(cell)


def is_zero(cell: str) -> bool:
    return cell in NOTHING or not cell.strip("0.,")


def is_mostly_numbers(row: Row) -> bool:
    cells = filled(row[:200]) or [""]
    return not is_comment(row) and 2 * sum(map(is_value, cells)) > len(cells)


def heads_a_list(row: Row) -> bool:
    """Its words are those of a list's header, and not the names of nodes."""
    return len(filled(row)) > 2 and any(names_traffic(cell) or other_quantity(cell) for cell in row[:200])


def mostly_values(rows: list[Row]) -> bool:
    """Not all, so that one bad cell gets an error that names it."""
    cells = [cell for row in rows[:100] for cell in row[:100] if cell]
    return bool(cells) and 4 * sum(map(is_value, cells)) >= 3 * len(cells)


def read_matrix(
    table: Table, hints: Hints, labels: Row, lines: list[MatrixLine], layout: str, traffic: Traffic
) -> dict[str, str]:
    hints.refuse(table.origin, "a matrix", *LIST_HINTS)
    cells = ((cell, table.lines[line.at]) for line in lines for cell in line.cells)
    numerals = Numerals(cells, table.place, table.separator, hints.decimal)
    has_total_column = _ends_in_totals(table, labels, lines, numerals)
    has_total_row = is_total(lines[-1].label) and (has_total_column or lines[-1].label not in labels)
    lines, targets = (
        lines[: len(lines) - has_total_row],
        tuple(map(node_name, labels[: len(labels) - has_total_column])),
    )
    _check_labels(table, filled(targets), [node_name(line.label) for line in lines], hints)
    for target in filled(targets):
        traffic.add_node(target)
    for at, label, row in lines:
        source = node_name(label)
        if not source or len(row) > len(labels) or any(cell and not to for to, cell in zip(targets, row, strict=False)):
            raise table.error(at, "a value stands in a row or column that has no label.")
        traffic.add_node(source)
        for target, cell in zip(targets, row, strict=False):
            is_diagonal_mark = source == target and not is_number(cell)
            if cell not in NOTHING and cell != "0" and not is_diagonal_mark:
                traffic.add(source, target, numerals.read(cell, table.lines[at], target))
    totals = {"not data": "the totals"} if has_total_row or has_total_column else {}
    return {"layout": layout, "decimal mark": numerals.mark} | totals


def headed_by(
    whole: Table, start: int, read: Callable[[Traffic], dict[str, str]], hints: Hints, traffic: Traffic
) -> dict[str, str]:
    """Read a matrix that begins in row `start`, and account for what stands above it and in its corner."""
    reading, corner = read(traffic), whole.rows[start][0]
    if hints.format != "matrix":
        require_no_other_caption(whole, start, "" if corner in traffic.nodes else corner, "give --format matrix")
    if unit := unit_in_captions(whole, start, "" if corner in traffic.nodes else corner):
        traffic.stated["unit"] = unit.name
    whole.settle_marked(whole.lines[start:])
    account_for(whole, start, {len(traffic.nodes)})
    return reading


def _ends_in_totals(table: Table, labels: Row, lines: list[MatrixLine], numerals: Numerals) -> bool:
    """A node may be called Total or Somme too. Its diagonal is then empty, and its column is not the rows' sums."""
    last = len(labels) - 1
    if not is_total(labels[last]):
        return False
    if lines[-1].label != labels[last] or not is_zero(cell_at(lines[-1].cells, last)):
        return True

    def adds_up(line: MatrixLine) -> bool:
        amounts = [numerals.read(cell, table.lines[line.at], "") if is_number(cell) else 0 for cell in line.cells]
        return sum(amounts[:last]) == sum(amounts[last:])

    return all(map(adds_up, lines[:-1]))


def _check_labels(table: Table, columns: list[str], rows: list[str], hints: Hints) -> None:
    for kind, names in (("column", columns), ("row", rows)):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"{table.origin}: the {kind} label {quoted(twice[0])} stands twice.")
    across, down = ({essence_of(name): name for name in names} for names in (columns, rows))
    only_across, only_down = across.keys() - down.keys(), down.keys() - across.keys()
    # A triangle lacks a row and a column, and a table of hubs against spokes has other names on each side.
    is_triangle = [*across][1:] == [*down][:-1] or [*across][:-1] == [*down][1:]
    if only_across and only_down and len(only_down) < len(down) and not is_triangle and hints.names is None:
        raise InputError(
            f"{table.origin}: {quoted(across[min(only_across)])} labels only a column, and "
            f"{quoted(down[min(only_down)])} only a row. Mend the spelling, or if they differ give --names exact."
        )
