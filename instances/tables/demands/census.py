"""Counting a long edge list's demands, without keeping its rows."""

from collections.abc import Sequence
from itertools import compress
from operator import ne

import numpy as np

from sonet.instances.tables.delimited import rows_of
from sonet.instances.tables.table import Table

_PIECE_CHARACTERS = 200_000


def distinct_pairs(text: str, head: Table, ends: tuple[int, int]) -> int:
    """It errs low: a row is not counted if any other column holds 0, since that may be its demand."""
    width, hashes, start = max(map(len, head.rows[-20:])), [], 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        columns, start = _columns(text[start:end], head, width), end
        one, other = (columns[at] for at in ends)
        counts = list(map(ne, one, other))
        for column in (column for at, column in enumerate(columns) if at not in ends):
            if zeros := {cell for cell in set(column) if cell and not cell.strip("0.,- ")}:
                counts = [counted and cell not in zeros for counted, cell in zip(counts, column, strict=True)]
        hashes.append(np.fromiter(map(hash, compress(zip(one, other, strict=True), counts)), np.int64))
    return int(np.count_nonzero(np.diff(np.sort(np.concatenate(hashes)))))


def _columns(piece: str, head: Table, width: int) -> list[Sequence[str]]:
    """Of the rows that have this width."""
    separator = head.separator
    cells = piece.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    is_regular = len(cells) % (width + 1) == 0 and set(cells[width :: width + 1]) == {"\n"}
    if is_regular and '"' not in piece and "#" not in piece:
        return [cells[at :: width + 1] for at in range(width)]
    rows = [row for _, row in rows_of(piece, separator, head.origin) if len(row) >= width]
    return [[row[at] for row in rows] for at in range(width)]
