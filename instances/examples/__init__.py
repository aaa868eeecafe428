"""Bundled examples of our own making. Each is an instance in JSON, or a folder of tables."""

import csv
from importlib import resources
from importlib.resources.abc import Traversable

# By example and by workbook: its sheets, each with its table.
_WORKBOOKS = {
    "county": {"county": {title: title.lower() for title in ("Orders", "Prices", "Rings", "Ducts", "Sites", "Hubs")}},
    "valley": {
        "valley": {"Orders": "orders", "Types": "types", "Installed": "installed"},
        "valley-map": {"Fibres": "map", "Sites": "map-sites", "Types": "map-types", "Installed": "map-installed"},
    },
}


def examples() -> dict[str, Traversable]:
    entries = sorted(resources.files(__name__).iterdir(), key=lambda entry: entry.name)
    return {entry.name.removesuffix(".json"): entry for entry in entries if not entry.name.startswith(("_", "."))}


def files_of(folder: Traversable) -> dict[str, bytes]:
    """An example's workbooks, as a planner would keep them, and the first one's sheets as CSV."""
    from sonet.instances.tables.workbook import workbook_of

    def rows_of(table: str) -> list[list[str | int]]:
        rows = csv.reader(folder.joinpath(f"{table}.csv").read_text("utf-8").splitlines())
        return [[int(cell) if cell.removeprefix("-").isdigit() else cell for cell in row] for row in rows]

    books = _WORKBOOKS[folder.name]
    copies = {
        f"{name}.csv": folder.joinpath(f"{name}.csv").read_bytes() for name in sorted(books[folder.name].values())
    }
    return copies | {
        f"{name}.xlsx": workbook_of({title: rows_of(table) for title, table in sheets.items()})
        for name, sheets in books.items()
    }
