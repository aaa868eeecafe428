"""Bundled examples of our own making. Each is an instance in JSON, or a folder of tables."""

import csv
from importlib import resources
from importlib.resources.abc import Traversable

_SHEETS = ("Orders", "Types", "Installed")


def examples() -> dict[str, Traversable]:
    entries = sorted(resources.files(__name__).iterdir(), key=lambda entry: entry.name)
    return {entry.name.removesuffix(".json"): entry for entry in entries if not entry.name.startswith(("_", "."))}


def as_one_workbook(folder: Traversable) -> bytes:
    """Each of an example's tables on a sheet, as a planner would keep them."""
    from sonet.instances.tables.workbook import workbook_of

    sheets = {}
    for name in _SHEETS:
        rows = csv.reader(folder.joinpath(f"{name.lower()}.csv").read_text("utf-8").splitlines())
        sheets[name] = [[int(cell) if cell.isdigit() else cell for cell in row] for row in rows]
    return workbook_of(sheets)
