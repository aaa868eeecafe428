"""Recognising a matrix of numbers alone, or with labels on one side only."""

from collections.abc import Sequence
from functools import partial

from sonet.base.errors import InputError
from sonet.instances.hints import Hints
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
from sonet.instances.tables.preamble import counts_in
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment

_MOST_SIZES = 3


def bare_matrix(table: Table, hints: Hints) -> Layout | None:
    start = next((at for at, row in enumerate(table.rows[:TITLE_ROWS]) if is_mostly_numbers(row)), None)
    if start is None or len(table.rows) > 2 * max(map(len, table.rows)) + 100:
        return None
    layout, sizes = _from_row(table, hints, start, ()), list[float]()
    # The first lines may give the size.
    while layout is None and start + 2 < len(table.rows) and (counts := counts_in(table.rows[start])):
        sizes, start = sizes + counts, start + 1
        if len(sizes) > _MOST_SIZES:
            return None
        layout = _from_row(table, hints, start, sizes)
    return layout


def _from_row(table: Table, hints: Hints, start: int, sizes: Sequence[float]) -> Layout | None:
    part = table.from_row(start)
    rows = part.rows
    names = [] if any(is_value(row[0]) for row in rows) else [row[0] for row in rows]
    grid = [row[1:] for row in rows] if names else rows
    square = _squared(part, grid) if mostly_values(grid) else None
    if square is None or (sizes and not len(sizes) < len(square) == sizes[0]):
        return None
    if hints.format != "matrix" and _could_be_edges(rows, square):
        if names or len(square) != len(rows):
            return None
        raise InputError(
            f"{table.origin} could be a matrix of three nodes or a list of three demands. "
            "Settle it with --format matrix or --format edges."
        )
    has_empty_diagonal = all(is_zero(cell_at(row, at)) for at, row in enumerate(square))
    above = [row for row in table.rows[:start][-2:] if table.keeps_blanks or len(row) == len(rows[0])]
    is_headed = any(
        heads_a_list(row) or (names and table.keeps_blanks and len(filled(row)) >= len(rows[0])) for row in above
    )
    if is_headed and not has_empty_diagonal and hints.format != "matrix":
        return None
    if not names and start and not sizes and not is_comment(table.rows[start - 1]):
        names = filled(table.rows[start - 1])
    is_named = len(names) == len(square)
    if len(square) > len(rows) and table.rows[start][0] and not (is_named or sizes or hints.format):
        raise InputError(
            f"{table.origin} is a triangle for {len(square)} nodes if it lacks its diagonal, and else for {len(rows)}. "
            "If it lacks it, give --format matrix. If not, label it."
        )
    labels = tuple(names if is_named else map(str, range(1, len(square) + 1)))
    lines = [MatrixLine(min(at, len(rows) - 1), labels[at], row) for at, row in enumerate(square)]
    layout = "matrix" if is_named else "bare matrix, nodes numbered from 1"
    return Layout(
        False,
        partial(headed_by, table, start, partial(read_matrix, part, hints, labels, lines, layout), hints),
    )


def _squared(table: Table, grid: list[Row]) -> list[Row] | None:
    """A row for each node, with each cell in its node's column. None if the grid is no square and no triangle."""
    count = len(grid)
    if all(len(row) == count and row[at] and not any(row[:at]) for at, row in enumerate(grid)):
        grid = [row[at:] for at, row in enumerate(grid)]
    lengths, is_ragged = [len(row) for row in grid], count > 1 and all(row and row[0] for row in grid)
    if is_ragged and lengths == list(range(count, 0, -1)):
        missing = int(not all(is_zero(row[0]) for row in grid))
        square = [("",) * (at + missing) + row for at, row in enumerate(grid)] + [()] * missing
    elif is_ragged and lengths == list(range(1, count + 1)):
        missing = int(not all(is_zero(row[-1]) for row in grid))
        square = [()] * missing + grid
    elif table.keeps_blanks and max(lengths) == count + 1 and not any(cell_at(row, at) for at, row in enumerate(grid)):
        return [*grid, ()]  # an upper triangle, whose last row is blank
    else:
        is_square = count > 1 and max(lengths) == count and (table.keeps_blanks or min(lengths) == count)
        return grid if is_square else None
    return square


def _could_be_edges(rows: list[Row], square: list[Row]) -> bool:
    def is_edge(row: Row) -> bool:
        return len(row) == 3 and row[0] != row[1] and row[1].isdigit() and (row[0].isdigit() or not is_value(row[0]))

    if not all(map(is_edge, rows)):
        return False
    places = [(at, to) for at in range(len(square)) for to in range(len(square))]
    is_symmetric = all(cell_at(square[at], to) == cell_at(square[to], at) for at, to in places)
    return not (is_symmetric and all(is_zero(cell_at(row, at)) for at, row in enumerate(square)))
