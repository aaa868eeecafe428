"""Recognising a matrix that names its nodes along the top and down one side."""

from functools import partial
from itertools import pairwise, starmap
from operator import ne

from sonet.base.errors import quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import end_columns
from sonet.instances.tables.layout import Layout
from sonet.instances.tables.matrices.cells import (
    TITLE_ROWS,
    MatrixLine,
    headed_by,
    heads_a_list,
    is_mostly_numbers,
    is_value,
    is_zero,
    mostly_values,
    read_matrix,
)
from sonet.instances.tables.numerals import NOTHING, is_number
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_total


def labelled_matrix(table: Table, hints: Hints, strictly: bool) -> Layout | None:
    """`strictly`, rows and columns must bear the same labels. Otherwise it is enough that the body is numbers."""
    for index, row in enumerate(table.rows[:TITLE_ROWS]):
        if index and len(filled(table.rows[index - 1])) > 2 and is_mostly_numbers(table.rows[index - 1]):
            break  # data has begun, so no header follows
        above = table.rows[index - 1] if index and table.keeps_blanks and hints.format != "matrix" else ()
        if heads_a_list(above) and (not strictly or end_columns(above)):
            break
        shorter, longer = sorted((len(row), len(table.rows)))
        if len(filled(row)) < 2 or longer > 2 * shorter + 100:
            continue
        part = table.from_row(index)
        if len(part.rows) < 2:
            continue
        part = _tidied(part)
        header = part.rows[0]
        body = [at for at, row in enumerate(part.rows) if at and (len(row) > 1 or row[0] in header)]
        rows = [part.rows[at] for at in body]
        # Where spaces are the separator, an empty corner leaves no cell behind.
        lacks_corner = any(header[0] == row[0] != "" for row in rows) and header[0] not in header[1:]
        labels = header if lacks_corner else header[1:]
        if not strictly and hints.format is None and _has_only_an_index(header, rows):
            raise part.error(0, "this matrix names its columns but numbers its rows. Label both alike.")
        if _labels_fit(header, labels, rows, hints, strictly) and not _may_be_traffic(part, labels, rows, hints):
            lines = [MatrixLine(at, part.rows[at][0], _in_line(part, at, labels)) for at in body]
            read = partial(read_matrix, part, hints, labels, lines, "labelled matrix")
            return Layout(True, partial(headed_by, table, index, read, hints))
    return None


def _has_only_an_index(header: Row, rows: list[Row]) -> bool:
    is_square = not header[0] and len(rows) == len(header) - 1 > 1 and not any(map(is_number, header))
    return is_square and all(row[0].isdigit() and is_zero(cell_at(row, at)) for at, row in enumerate(rows, 1))


def _labels_fit(header: Row, labels: Row, rows: list[Row], hints: Hints, strictly: bool) -> bool:
    across, down = (
        {name for name in names if name and not is_total(name)} for names in (labels, [row[0] for row in rows])
    )
    if strictly:
        return down == across and len(across) > 1
    shows_labels = not header[0] or 2 * len(down & across) >= len(across) or hints.format == "matrix"
    is_numbered = all(map(is_number, down | across)) and bool(down & across)
    # Rows that are numbered under a header of words are a list with an index, as pandas writes it.
    is_index = all(map(is_number, down)) and (header[0] or hints.format != "matrix")
    is_named = not any(map(is_number, labels)) and not is_index
    return shows_labels and (is_numbered or is_named) and mostly_values([row[1:] for row in rows])


def _may_be_traffic(table: Table, labels: Row, rows: list[Row], hints: Hints) -> bool:
    """Whether a first row of numbers is no header: in a bare symmetric matrix it also equals the first column."""
    corner = table.rows[0][0]
    if is_number(corner):
        lists_the_rows = [row[0] for row in rows] == list(labels) and len(rows[0]) > len(labels)
        if not lists_the_rows or labels == table.rows[0]:
            return not lists_the_rows
    elif (
        corner not in NOTHING
        or not all(map(is_value, labels))
        or _count_up(labels)
        or any(cell_at(row, at) != corner for at, row in enumerate(rows, 1))
    ):
        return False
    if not _are_whole(labels) or len(set(labels)) < len(labels) or (is_number(corner) and len(labels) < 3):
        return True
    cells = ((cell_at(row, to), cell_at(rows[to - 1], at)) for at, row in enumerate(rows, 1) for to in range(1, at))
    is_lopsided, ascends = any(starmap(ne, cells)), all(int(one) < int(other) for one, other in pairwise(labels))
    # Under a 0, three amounts ascend too often by chance to be doubted.
    are_labels = is_lopsided or (_count_up(labels) if is_number(corner) else ascends)
    is_doubtful = (are_labels or (ascends and len(labels) > 3)) if is_number(corner) else not is_lopsided
    if is_doubtful and hints.format is None:
        raise table.error(
            0,
            "the first row and column could be numbers of nodes, or traffic. --format matrix reads them as "
            f"{'numbers of nodes' if are_labels else 'traffic'}. Or label the matrix, with a word in its corner.",
        )
    return not are_labels


def _are_whole(labels: Row) -> bool:
    return all(label.isascii() and label.isdigit() and len(label) < 20 for label in labels)


def _count_up(labels: Row) -> bool:
    return _are_whole(labels) and all(int(other) - int(one) == 1 for one, other in pairwise(labels))


def _tidied(table: Table) -> Table:
    """With the row labels first and spelt as in the header, and without columns of remarks."""
    header, body = table.rows[0], table.rows[1:]
    spelling = {label.casefold(): label for label in header if label}
    if not table.keeps_blanks or len(spelling) < len(filled(header)):
        return table
    width = max(map(len, table.rows))

    def holds_labels(column: int) -> bool:
        cells = {cell_at(row, column).casefold() for row in body} - {""}
        is_headed_by_a_node = cell_at(header, column).casefold() in cells
        return not is_headed_by_a_node and len(cells & spelling.keys()) >= max(2, len(spelling) - 2)

    first = next((column for column in (0, 1, 2, width - 1) if holds_labels(column)), None)
    if first is None:
        return table
    names = [spelling.get(cell_at(row, first).casefold(), cell_at(row, first)) for row in body]

    def is_traffic(column: int) -> bool:
        return cell_at(header, column) in names or (
            column > first and any(is_number(cell_at(row, column)) for row in body)
        )

    kept = [column for column in range(width) if column != first and is_traffic(column)]
    rows = [
        [name, *(cell_at(row, column) for column in kept)]
        for name, row in zip([cell_at(header, first), *names], table.rows, strict=True)
    ]
    return Table.of(table.origin, zip(table.lines, rows, strict=True), table.separator)


def _in_line(table: Table, at: int, labels: Row) -> Row:
    """Spaces keep no place for the blanks before an upper triangle, so its rows are moved to the right."""
    label, cells = table.rows[at][0], table.rows[at][1:]
    if table.keeps_blanks or len(cells) >= len(labels) or label not in labels:
        return cells
    is_upper, position = len(table.rows[1]) > len(table.rows[-1]), labels.index(label)
    off_diagonal = len(labels) - position - 1 if is_upper else position
    if len(cells) not in (off_diagonal, off_diagonal + 1):
        raise table.error(at, f"row {quoted(label)} has too few values to tell their columns. Fill the gaps with 0.")
    return ("",) * (len(labels) - len(cells)) + cells if is_upper else cells
