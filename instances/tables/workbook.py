"""xlsx workbooks, to and from tables."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import repeat
from typing import Any

from sonet.base import limits
from sonet.base.amounts import plain
from sonet.base.errors import InputError, printable, quoted
from sonet.instances.tables.numerals import CURRENCY, Exact, Merged, Priced
from sonet.instances.tables.table import Cells, Table, guarded, without_escapes
from sonet.instances.tables.xlsx_archive import Archive, Merge

# What a spreadsheet's floating point holds exactly.
_DIGITS = 15
# A cell holds 32,767 characters, of which one beyond the basic plane takes two.
_CELL_CHARACTERS, _CONTINUED = 16_000, " (continued)"


def sheets(content: bytes, origin: str, wanted: str | None, hidden_rows: str | None) -> dict[str, Table]:
    """The wanted sheet, or else every visible one that holds anything."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
            archive = Archive(content, origin)
            books = [
                openpyxl.load_workbook(io.BytesIO(archive.content), read_only=True, data_only=values)
                for values in (True, False)[: 1 + archive.has_formulas]
            ]
            names = [sheet.title for sheet in books[0].worksheets if sheet.sheet_state == "visible"]
            if wanted is not None:
                names = [_sheet_named([sheet.title for sheet in books[0].worksheets], wanted, origin)]
            tables = {
                name: _table([book[name] for book in books], archive, f"{origin}, sheet {quoted(name)}", hidden_rows)
                for name in names
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML layers raise
        raise InputError(
            f"{origin} is not a readable xlsx workbook ({printable(str(error))[:100]}). Save it again as xlsx or CSV."
        ) from None
    return {name: table for name, table in tables.items() if table.rows}


def workbook_of(rows_by_title: Mapping[str, Sequence[Cells]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in rows_by_title.items():
        header, *body = _within_cells(rows)
        for number, first in enumerate(range(0, len(body) or 1, limits.SHEET_ROWS), 1):
            sheet = book.create_sheet(title if number == 1 else f"{title} {number}")
            _fill(sheet, [header, *body[first : first + limits.SHEET_ROWS]])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _within_cells(rows: Sequence[Cells]) -> list[list[Any]]:
    """A text that is too long for a cell goes on in further columns, at the right."""
    grid, width = [list(row) for row in rows], max(map(len, rows))
    for at, heading in enumerate(rows[0]):
        long = [(row, row[at]) for row in grid if at < len(row) and len(str(row[at])) > _CELL_CHARACTERS]
        for start in range(_CELL_CHARACTERS, max((len(str(text)) for _, text in long), default=0), _CELL_CHARACTERS):
            for row, text in [(grid[0], ""), *long]:
                row += [""] * (width - len(row)) + [str(text)[start : start + _CELL_CHARACTERS]]
                row[at] = str(row[at])[:_CELL_CHARACTERS]
            grid[0][width], width = f"{heading}{_CONTINUED}", width + 1
    return grid


def _fill(sheet: Any, rows: Sequence[Cells]) -> None:
    sheet.freeze_panes = "A2"
    continuing = {column for column, heading in enumerate(rows[0], 1) if str(heading).endswith(_CONTINUED)}
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if value == "":
                continue
            if isinstance(value, Decimal) and len(value.as_tuple().digits) > _DIGITS:
                value = format(value, "e") if value % 1 else plain(value)
            is_guarded = isinstance(value, str) and value[:1] in "'#/%" and column not in continuing
            cell = sheet.cell(line, column, guarded(str(value)) if is_guarded else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", value[:1] in "=+-@"
    for column in sheet.iter_cols(max_row=1):
        sheet.column_dimensions[column[0].column_letter].width = 18


def _sheet_named(names: list[str], wanted: str, origin: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted in map(str, range(1, len(names) + 1)):
        return names[int(wanted) - 1]
    raise InputError(f"{origin} has no sheet {quoted(wanted)}. It has {', '.join(map(quoted, names))}.")


def _table(views: list[Any], archive: Archive, origin: str, hidden_rows: str | None) -> Table:
    """`views` are the sheet's values and, if it has any, its formulas."""
    hidden, merges = archive.layout_of(views[0]._worksheet_path)
    struck = set[int]()
    rows = _rejoined(_with_merges(_rows(views, struck if archive.has_strikes else None), merges))
    if hidden_rows == "skip":
        rows = ((line, cells) for line, cells in rows if line not in hidden and line not in struck)
    return replace(Table.of(origin, rows), marked={"hidden": hidden, "struck through": struck}, hidden_rows=hidden_rows)


def _rejoined(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Undoes `_within_cells`."""
    continued: dict[int, int] = {}
    for line, cells in rows:
        if line == 1:
            firsts = {heading + _CONTINUED: at for at, heading in enumerate(cells)}
            continued = {at: firsts[heading] for at, heading in enumerate(cells) if heading in firsts}
        for at, first in continued.items():
            if at < len(cells):
                cells[first], cells[at] = cells[first] + cells[at] * (line > 1), ""
        yield line, cells


def _rows(views: list[Any], struck: set[int] | None) -> Iterator[tuple[int, list[str]]]:
    for view in views:
        view.reset_dimensions()  # some programs state them wrongly
    formulas = views[1].iter_rows(values_only=True) if len(views) > 1 else repeat(None)
    for line, (cells, typed) in enumerate(zip(views[0].iter_rows(), formulas, strict=False), 1):
        if struck is not None and any(cell.value is not None and cell.font.strike for cell in cells):
            struck.add(line)
        # A formula that was never calculated has no value. Its text stands in, so that it cannot pass for a blank.
        yield (
            line,
            [
                str(typed[at]) if typed and cell.value is None and cell.data_type == "n" and typed[at] else _text(cell)
                for at, cell in enumerate(cells)
            ],
        )


def _with_merges(rows: Iterator[tuple[int, list[str]]], merges: list[Merge]) -> Iterator[tuple[int, list[str]]]:
    """A cell that is merged downwards also stands in each later row that holds anything else."""
    pending, spread = sorted(merges, reverse=True), list[tuple[Merge, str]]()
    for line, cells in rows:
        spread = [(merge, value) for merge, value in spread if merge.bottom >= line]
        for merge, value in spread if any(cells) else ():
            cells += [""] * (merge.column + 1 - len(cells))
            cells[merge.column] = value
        while pending and pending[-1].top <= line:
            if (merge := pending.pop()).column < len(cells) and cells[merge.column]:
                spread.append((merge, Merged(cells[merge.column].strip())))
        yield line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return without_escapes(str(value))
    shown, digits = cell.number_format or "", str(value) if type(value) is int else format(value, f".{_DIGITS}g")
    if shown == "General":
        return Exact(digits)
    # "[$-407]" names a language, and "[$EUR-407]" a currency too.
    if currency := CURRENCY.search(shown.replace("[$", "[")):
        priced = Priced(digits)
        # A comma before it only scales what is shown.
        priced.currency = "k" * bool(re.search(r'[0#][\\ "]*k', shown)) + currency[0]
        return priced
    return Exact(digits.zfill(len(shown)) if type(value) is int and re.fullmatch("00+", shown) else digits)
