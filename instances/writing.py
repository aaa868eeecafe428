"""Writing instances, and rows of any kind, as JSON, CSV or xlsx."""

import csv
import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from sonet.base import limits
from sonet.base.amounts import plain
from sonet.base.errors import InputError, quoted
from sonet.base.files import PathLike, write_atomically
from sonet.instances.tables.table import OUR_HEADER, WHOLE_FLOAT, Cells, guarded, survives_as_cell
from sonet.model.instance import Instance

_FORMAT_SUFFIXES = {
    ".csv", ".doc", ".docx", ".gz", ".htm", ".html", ".jpeg", ".jpg", ".json", ".md", ".ods", ".odt", ".pdf", ".png",
    ".pptx", ".svg", ".tsv", ".xls", ".xlsm", ".xlsx", ".xml", ".yaml", ".yml", ".zip",
}  # fmt: skip


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as .json, .csv or .xlsx. Only JSON keeps the capacity and limits.

    Raises `InputError` if it cannot be written, or could not be read again.

    >>> sonet.write(sonet.read("metro"), "metro.csv")
    """
    if Path(path).suffix.lower() == ".json":
        from sonet.instances.formats.native import json_of

        write_atomically(path, json_of(instance), limits.FILE_BYTES)
        return
    if not is_spreadsheet(path):
        raise InputError(f"{path}: an instance is written as .json, .csv or .xlsx.")
    names = set(instance.names)
    for name in instance.names:
        if not survives_as_cell(name) or ((whole := WHOLE_FLOAT.fullmatch(name)) and whole[1] in names):
            raise InputError(f"The name {quoted(name)} would not survive in a spreadsheet. Write {path} as .json.")
    busy = {*instance.source.tolist(), *instance.target.tolist()}
    idle = [(name, name, 0) for node, name in enumerate(instance.names) if node not in busy]
    # Idle nodes go first, where none can pass for a totals row.
    header = (*OUR_HEADER[:2], f"demand ({instance.unit})") if instance.unit else OUR_HEADER
    rows: list[Cells] = [header, *idle, *instance.demands]
    if instance.costs:
        costs: Cells = [instance.costs.column, *[0] * len(idle), *instance.costs.amounts()]
        rows = [(*row, cost) for row, cost in zip(rows, costs, strict=True)]
    write_rows(path, "Demands", rows, limits.FILE_BYTES)


def is_spreadsheet(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".csv", ".xlsx")


def require_spreadsheet(path: PathLike) -> None:
    if not is_spreadsheet(path):
        raise InputError(f"{path}: an assignment is written as .csv or .xlsx.")


def require_no_other_format(path: PathLike, *suffixes: str) -> None:
    """Any name will do, unless it promises a format that will not be written."""
    suffix = Path(path).suffix.lower()
    if suffix in _FORMAT_SUFFIXES and suffix not in suffixes:
        raise InputError(f"{path}: sonet does not write this as {suffix}. End the name in {' or '.join(suffixes)}.")


def write_rows(path: PathLike, title: str, rows: Sequence[Cells], limit: int = limits.DESIGN_BYTES) -> None:
    if Path(path).suffix.lower() == ".xlsx":
        write_workbook(path, {title: rows})
        return
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([_text(cell) for cell in row] for row in rows)
    text = stream.getvalue()
    # Without the mark, Excel reads accents in the machine's own code page.
    write_atomically(path, text if text.isascii() else "\ufeff" + text, limit)


def require_rows_fit(path: PathLike, rows: int) -> None:
    if Path(path).suffix.lower() == ".xlsx" and rows > limits.SHEET_ROWS:
        raise InputError(f"{path} would have {rows:,} rows, and a sheet holds {limits.SHEET_ROWS:,}. Write it as .csv.")


def write_workbook(path: PathLike, sheets: Mapping[str, Sequence[Cells]]) -> None:
    """The first sheet is the one that is read back, so it must hold all its rows."""
    from sonet.instances.tables.workbook import workbook_of
    from sonet.instances.tables.xlsx_archive import require_readable_size

    require_rows_fit(path, len(next(iter(sheets.values()))) - 1)
    require_readable_size(content := workbook_of(sheets), f"{path} is not written, since it")
    write_atomically(path, content)


def write_records(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    """As CSV, with their keys for a header."""
    write_rows(path, path.stem, [list(records[0]), *([_cell(value) for value in each.values()] for each in records)])


def _cell(value: Any) -> Any:
    if isinstance(value, float) and value < 0:
        return Decimal(repr(value))  # as text, its sign would be guarded like a formula's
    return "" if value is None else str(value).lower() if isinstance(value, bool | float) else value


def _text(cell: str | int | Decimal) -> str:
    return guarded(cell) if isinstance(cell, str) else plain(Decimal(cell))
