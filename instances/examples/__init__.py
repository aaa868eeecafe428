"""Bundled examples of our own making. Each is an instance in JSON, or a folder of tables."""

import csv
from importlib import resources
from importlib.resources.abc import Traversable

# By what a workbook adds to the example's name: its sheets, each with its table.
_WORKBOOKS = {
    "": {"Orders": "orders", "Types": "types", "Installed": "installed"},
    "-map": {"Fibres": "map", "Sites": "map-sites", "Types": "map-types", "Installed": "map-installed"},
}


def examples() -> dict[str, Traversable]:
    entries = sorted(resources.files(__name__).iterdir(), key=lambda entry: entry.name)
    return {entry.name.removesuffix(".json"): entry for entry in entries if not entry.name.startswith(("_", "."))}


def files_of(folder: Traversable) -> dict[str, bytes]:
    """An example's workbooks, as a planner would keep them, and the first one's sheets as CSV."""
    from sonet.instances.tables.workbook import workbook_of

    def rows_of(table: str) -> list[list[str | int]]:
        rows = csv.reader(folder.joinpath(f"{table}.csv").read_text("utf-8").splitlines())
        return [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]

    copies = {f"{table}.csv": folder.joinpath(f"{table}.csv").read_bytes() for table in sorted(_WORKBOOKS[""].values())}
    return copies | {
        f"{folder.name}{ending}.xlsx": workbook_of({title: rows_of(table) for title, table in sheets.items()})
        for ending, sheets in _WORKBOOKS.items()
    }
