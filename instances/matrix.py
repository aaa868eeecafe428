"""A table with a row and a column for each node: full or triangular, labelled or bare."""

from functools import partial

from sonet.instances.layout import Hints, Layout
from sonet.instances.numerals import NOTHING, Numerals, is_number
from sonet.instances.table import Row, Table, cell_at, filled, is_comment, is_total, node_name
from sonet.model.errors import InputError, quoted, warn
from sonet.model.instance import Traffic

_TITLE_ROWS = 20
# A row of values: its place in the table, its node, and its cells in line with the column labels.
Values = tuple[int, str, Row]


def labelled(table: Table, hints: Hints, strictly: bool) -> Layout | None:
    """`strictly`, rows and columns must bear the same labels. Otherwise it is enough that the body is numbers."""
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        if (
            len(filled(row)) < 2
            or len(row) > 2 * len(table.rows) + 100
            or (strictly and len(table.rows) > 2 * len(row) + 100)
        ):
            continue
        part = table.from_row(index)
        if len(part.rows) < 2 or len(part.rows) > 2 * len(row) + 100:
            continue
        part = _tidied(part)
        header = part.rows[0]
        body = [at for at in range(1, len(part.rows)) if not _is_note(part.rows[at], header)]
        names = {part.rows[at][0] for at in body}
        # Where spaces are the separator, an empty corner leaves no cell behind.
        has_corner = not (table.separator in (" ", "  ") and header[0] in names) and (
            not header[0] or header[0] not in names or header[0] in header[1:]
        )
        labels = header[1:] if has_corner else header
        columns, rows = ({name for name in group if name and not is_total(name)} for group in (labels, names))
        # A first row of numbers alone is a header only if it lists just the rows below it.
        if is_number(header[0]) and not (
            strictly
            and [part.rows[at][0] for at in body] == list(labels)
            and (hints.format == "matrix" or not has_corner)
            and len(part.rows[1]) > len(labels)
        ):
            continue
        if strictly:
            fits = rows == columns and len(columns) > 1
        else:
            shows_labels = not header[0] or 2 * len(rows & columns) >= len(columns) or hints.format == "matrix"
            is_numbered = all(map(is_number, labels)) and all(map(is_number, rows)) and rows & columns
            fits = bool(
                shows_labels
                and (is_numbered or not any(map(is_number, labels)))
                and _is_numbers([part.rows[at][1:] for at in body])
            )
        if fits:
            values = [(at, part.rows[at][0], _in_line(part, part.rows[at], labels)) for at in body]
            return Layout(True, partial(_read, part, hints, labels, values, "labelled matrix"))
    return None


def unlabelled(table: Table, hints: Hints) -> Layout | None:
    """Numbers alone, or with labels on one side only."""
    numeric = [
        not is_comment(row) and len(row) > sum(not _is_value(cell) for cell in row[:200]) * 2
        for row in table.rows[:_TITLE_ROWS]
    ]
    if not any(numeric):
        return None
    start = numeric.index(True)
    part = table.from_row(start)
    rows, above = part.rows, filled(table.rows[start - 1]) if start else []
    if len(rows) > max(map(len, rows)) + 1:
        return None
    names = [row[0] for row in rows] if not any(_is_value(row[0]) for row in rows) else None
    grid = [row[1:] for row in rows] if names else rows
    if not _is_numbers(grid) or (square := _squared(part, grid)) is None:
        return None
    names = names or (above if len(above) == len(square) and not is_comment(table.rows[start - 1]) else None)
    if max(map(len, rows)) == 3 and hints.format != "matrix" and _could_be_edges(rows, square):
        if len(square) != len(rows) or rows[0][0] in (names or ()):
            return None
        raise InputError(
            f"{table.origin} could be a matrix of three nodes or a list of three demands. "
            "Settle it with --format matrix or --format edges."
        )
    labels = tuple(names if names and len(names) == len(square) else map(str, range(1, len(square) + 1)))
    values = [(min(at, len(rows) - 1), labels[at], row) for at, row in enumerate(square)]
    return Layout(
        False, partial(_read, part, hints, labels, values, "matrix" if names else "bare matrix, nodes numbered from 1")
    )


def _tidied(table: Table) -> Table:
    """With the row labels first and spelt as in the header, and without columns of remarks."""
    header, body = table.rows[0], table.rows[1:]
    spelling = {label.casefold(): label for label in header if label}
    if table.separator in (" ", "  ") or len(spelling) < len(filled(header)):
        return table
    width = max(map(len, table.rows))

    def holds_labels(column: int) -> bool:
        cells = {cell_at(row, column).casefold() for row in body}
        return cell_at(header, column).casefold() not in cells - {""} and len(cells & spelling.keys()) >= max(
            2, len(spelling) - 2
        )

    first = next((column for column in dict.fromkeys([0, 1, 2, width - 1]) if holds_labels(column)), None)
    if first is None:
        return table
    names = [spelling.get(cell_at(row, first).casefold(), cell_at(row, first)) for row in body]
    labels = set(names)
    kept = [
        column
        for column in range(width)
        if column != first
        and (
            cell_at(header, column) in labels
            or (column > first and any(is_number(cell_at(row, column)) for row in body))
        )
    ]
    named = zip([cell_at(header, first), *names], table.rows, table.lines, strict=True)
    return Table.of(
        table.origin,
        ((line, [name, *(cell_at(row, column) for column in kept)]) for name, row, line in named),
        table.separator,
    )


def _is_value(cell: str) -> bool:
    return cell in NOTHING or is_number(cell)


def _is_numbers(rows: list[Row]) -> bool:
    """Mostly, so that one bad cell gets an error that names it."""
    cells = [cell for row in rows[:100] for cell in row[:100] if cell]
    return bool(cells) and 4 * sum(map(_is_value, cells)) >= 3 * len(cells)


def _is_note(row: Row, header: Row) -> bool:
    return len(row) == 1 and row[0] not in header


def _is_zero(cell: str) -> bool:
    return cell in NOTHING or not cell.strip("0.,")


def _in_line(table: Table, row: Row, labels: Row) -> Row:
    """Spaces keep no place for the blanks before an upper triangle, so its rows are moved to the right."""
    cells = row[1:]
    if table.separator not in (" ", "  ") or len(cells) >= len(labels) or row[0] not in labels:
        return cells
    is_upper = len(table.rows[1]) > len(table.rows[-1])
    position = labels.index(row[0])
    expected = (len(labels) - position, len(labels) - position - 1) if is_upper else (position, position + 1)
    if len(cells) not in expected:
        raise table.error(
            table.rows.index(row),
            f"row {quoted(row[0])} has too few values to tell their columns. Fill the gaps with 0.",
        )
    return ("",) * (len(labels) - len(cells)) + cells if is_upper else cells


def _squared(table: Table, grid: list[Row]) -> list[Row] | None:
    count, lengths = len(grid), [len(row) for row in grid]
    if all(len(row) == count and row[at] and not any(row[:at]) for at, row in enumerate(grid)):
        grid = [row[at:] for at, row in enumerate(grid)]
        lengths = [len(row) for row in grid]
    is_ragged = count > 1 and all(row and row[0] for row in grid)
    if is_ragged and lengths == list(range(count, 0, -1)):
        shift = 0 if all(_is_zero(row[0]) for row in grid) else 1
        square = [("",) * (at + shift) + row for at, row in enumerate(grid)] + [()] * shift
    elif is_ragged and lengths == list(range(1, count + 1)):
        shift = 0 if all(_is_zero(row[-1]) for row in grid) else 1
        square = [()] * shift + grid
    else:
        keeps_blanks = table.separator not in (" ", "  ")
        if keeps_blanks and max(lengths) == count + 1 and not any(cell_at(row, at) for at, row in enumerate(grid)):
            return [*grid, ()]  # an upper triangle, whose last row is blank
        return grid if count > 1 and max(lengths) == count and (keeps_blanks or min(lengths) == count) else None
    if shift:
        warn(
            f"{table.origin} is read as a triangle without its diagonal, so it has {count + 1} nodes. "
            "Label it if that is wrong."
        )
    return square


def _could_be_edges(rows: list[Row], square: list[Row]) -> bool:
    if not all(
        len(row) == 3 and row[0] != row[1] and row[1].isdigit() and (row[0].isdigit() or not _is_value(row[0]))
        for row in rows
    ):
        return False
    is_symmetric = all(
        cell_at(row, to) == cell_at(square[to], at) for at, row in enumerate(square) for to in range(len(square))
    )
    return not (is_symmetric and all(_is_zero(cell_at(row, at)) for at, row in enumerate(square)))


def _read(
    table: Table, hints: Hints, labels: Row, values: list[Values], layout: str, traffic: Traffic
) -> dict[str, str]:
    hints.refuse(table.origin, "a matrix", "demand_column")
    cells = ((cell, table.lines[at]) for at, _, row in values for cell in row)
    numerals = Numerals(cells, table.place, table.separator, hints.decimal)
    # Totals stand last. A node that is called so would also stand on the diagonal with nothing in its cell.
    ends_in_total = is_total(labels[-1]) and not (
        values[-1][1] == labels[-1]
        and _is_zero(cell_at(values[-1][2], len(labels) - 1))
        and len(values[-1][2]) == len(labels)
    )
    if is_total(values[-1][1]) and (ends_in_total or values[-1][1] not in labels):
        values = values[:-1]
    targets = [node_name(label) for label in labels[: len(labels) - ends_in_total]]
    for kind, names in (("column", filled(labels)), ("row", [name for _, name, _ in values])):
        if len(set(names)) < len(names):
            twice = next(name for at, name in enumerate(names) if name in names[:at])
            raise InputError(f"{table.origin}: the {kind} label {quoted(twice)} stands twice.")
    if strays := {node_name(name) for _, name, _ in values} ^ set(filled(tuple(targets))):
        warn(f"{table.origin}: {quoted(min(strays))} labels a row or a column but not both. Check the spelling.")
    for target in filled(tuple(targets)):
        traffic.add_node(target)
    for at, name, row in values:
        source, line = node_name(name), table.lines[at]
        if (
            not source
            or len(row) > len(labels)
            or any(cell and not target for target, cell in zip(targets, row, strict=False))
        ):
            raise table.error(at, "a value stands in a row or column that has no label.")
        traffic.add_node(source)
        for target, cell in zip(targets, row, strict=False):
            if cell not in NOTHING and cell != "0" and (source != target or is_number(cell)):
                traffic.add(source, target, numerals.read(cell, line, target))
    return {"layout": layout, "decimal mark": numerals.mark}
