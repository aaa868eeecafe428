"""Reading an instance from anything, telling the format from the content."""

import os
import re
import sys
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from sonet.instances import csplib, native, sndlib, workbook
from sonet.instances.bare_matrix import bare_matrix
from sonet.instances.edge_columns import headed_edges, unheaded_edges
from sonet.instances.labelled_matrix import labelled_matrix
from sonet.instances.layout import Hints, Layout
from sonet.instances.numerals import Exact
from sonet.instances.table import SEPARATORS, Table, delimited
from sonet.instances.text import decode
from sonet.model.errors import InputError, printable, quoted
from sonet.model.files import read_bytes, read_stream
from sonet.model.instance import Instance, Traffic

_EXAMPLES = resources.files("sonet.instances.examples")
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
_TABLE_HINTS = ("sheet", "demand_column", "decimal")


def read(
    source: Any,
    *,
    format: str | None = None,
    sheet: str | None = None,
    demand_column: str | int | None = None,
    directions: str = "max",
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Read an instance. Raises `InputError` rather than guess, and warns of anything dropped or assumed.

    Parameters
    ----------
    source
        A path, "-" for standard input, a bundled example's name, "sndlib:NAME", a NetworkX graph, a pandas frame
        or a numpy array.
    format
        "edges", "matrix", "json", "sndlib" or "csplib", where the content does not tell.
    sheet, demand_column
        A name, or a number from 1.
    directions
        Where a pair has traffic both ways, "max" takes the larger and "sum" adds them.
    encoding, decimal
        The text encoding, and the decimal mark ("point" or "comma").
    """
    sheet, column = (None if hint is None else str(hint) for hint in (sheet, demand_column))
    hints = Hints(format, sheet, column, directions, encoding, decimal)
    if not isinstance(source, str | os.PathLike):
        return _from_object(source, hints)
    name = os.fspath(source)
    if name == "-":
        return _from_bytes(read_stream(sys.stdin.buffer, "Standard input"), "Standard input", "stdin", hints)
    if name.startswith("sndlib:") and not os.path.exists(name):
        hints.refuse(name, "a named network", "format", "encoding", *_TABLE_HINTS)
        sndlib.read_named(name.removeprefix("sndlib:"), traffic := Traffic(name))
        return traffic.instance(
            directions, name=name.removeprefix("sndlib:"), reading={"format": "SNDlib, from topohub"}
        )
    if not os.path.isfile(name) and name in examples():
        return _from_bytes((_EXAMPLES / f"{name}.json").read_bytes(), name, name, hints)
    if not os.path.exists(name) and re.fullmatch(r"[\w-]+", name):
        raise InputError(f"{name}: no such file or bundled example. The examples are {', '.join(examples())}.")
    return _from_bytes(read_bytes(name), printable(name), printable(Path(name).stem), hints)


def examples() -> list[str]:
    return sorted(entry.name.removesuffix(".json") for entry in _EXAMPLES.iterdir() if entry.name.endswith(".json"))


def _from_bytes(content: bytes, origin: str, name: str, hints: Hints) -> Instance:
    for mark, kind in _OTHER_FILES.items():
        if content.startswith(mark):
            raise InputError(f"{origin} is {kind}, which sonet cannot read. Save it as CSV or xlsx.")
    traffic, stated = Traffic(origin), {"name": name}
    if workbook.is_workbook(content):
        hints.refuse(origin, "a workbook", "encoding")
        reading = _read_workbook(content, traffic, hints)
        return traffic.instance(hints.directions, **stated, reading=reading)
    hints.refuse(origin, "a text file", "sheet")
    text, encoding = decode(content, origin, hints.encoding)
    kind = hints.format or _kind_of(text)
    reading = {
        "format": {"json": "sonet JSON", "sndlib": "SNDlib", "csplib": "CSPLib 056"}.get(kind, "text"),
        "encoding": encoding,
    }
    if kind == "sndlib" and sndlib.is_xml(text):
        hints.refuse(origin, "SNDlib XML", "demand_column")
        sndlib.read_xml(text, traffic, hints.decimal)
    elif kind in ("json", "sndlib", "csplib"):
        hints.refuse(origin, reading["format"], *_TABLE_HINTS)
        stated |= {"json": native.read_json, "sndlib": sndlib.read_native, "csplib": csplib.read_csplib}[kind](
            text, traffic
        ) or {}
    else:
        table = delimited(text, origin)
        reading |= {"separator": SEPARATORS[table.separator]} | _read_table(table, traffic, hints)
    return traffic.instance(hints.directions, **stated, reading=reading)


def _kind_of(text: str) -> str:
    if re.match(r'\s*(\{\s*("|\}|$)|\[\s*[\[{"])', text):
        return "json"
    if sndlib.is_xml(text) or sndlib.is_native(text):
        return "sndlib"
    return "csplib" if csplib.is_csplib(text) else "table"


def _layout_of(table: Table, hints: Hints) -> Layout | None:
    """The layouts with most evidence in the table come first."""
    may_be_matrix, may_be_edges = hints.format in (None, "matrix"), hints.format in (None, "edges")
    return (
        (may_be_matrix and labelled_matrix(table, hints, strictly=True))
        or (may_be_edges and headed_edges(table, hints))
        or (may_be_matrix and labelled_matrix(table, hints, strictly=False))
        or (may_be_matrix and hints.demand_column is None and bare_matrix(table, hints))
        or (may_be_edges and unheaded_edges(table, hints))
        or None
    )


def _read_table(table: Table, traffic: Traffic, hints: Hints) -> dict[str, str]:
    if not table.rows:
        raise InputError(f"{table.origin} is empty, so it has no demand.")
    layout = _layout_of(table, hints)
    if layout is None:
        raise table.error(
            0,
            "this starts neither a square matrix nor a list of demands that sonet can make out. "
            "Head the columns source, target and demand, or give --format.",
        )
    return layout.read(traffic)


def _read_workbook(content: bytes, traffic: Traffic, hints: Hints) -> dict[str, str]:
    tables = workbook.sheets(content, traffic.origin, hints.sheet)
    if not tables:
        raise InputError(f"{traffic.origin} is empty, so it has no demand.")
    names = list(tables)
    if len(tables) > 1:
        layouts = {name: layout for name, table in tables.items() if (layout := _layout_of(table, hints))}
        names = [name for name, layout in layouts.items() if layout.is_labelled] or list(layouts) or names
    if len(names) > 1:
        raise InputError(
            f"{traffic.origin}: the demands could be on sheet {' or '.join(map(quoted, names[:10]))}. "
            "Choose one with --sheet."
        )
    return {"format": "xlsx", "sheet": printable(names[0])} | _read_table(tables[names[0]], traffic, hints)


def _from_object(source: Any, hints: Hints) -> Instance:
    hints.refuse("The source", "a Python object", "sheet", "encoding")
    if hasattr(source, "edges") and hasattr(source, "nodes"):
        hints.refuse("The source", "a graph", "format", "decimal")
        return Instance.from_networkx(source, weight=hints.demand_column, directions=hints.directions)
    if hasattr(source, "columns"):
        body = source.astype(object).where(source.notna(), None).to_numpy().tolist()
        rows = [list(source.columns), *body]
        is_labelled = set(map(str, source.index)) == set(map(str, source.columns)) and rows[0] != [0, 1, 2]
        if hints.format == "matrix" or (hints.format is None and is_labelled):
            rows = [[label, *row] for label, row in zip([None, *source.index], rows, strict=True)]
        elif rows[0] == list(range(len(rows[0]))):
            rows = body  # pandas' own numbering is no header
    elif isinstance(source, np.ndarray | list | tuple) and all(
        isinstance(row, np.ndarray | list | tuple) for row in source
    ):
        rows = [list(row) for row in source]
    else:
        raise InputError(
            f"sonet.read takes a path, a graph, a frame or a two-dimensional array, not {type(source).__name__}."
        )
    traffic = Traffic("The table")
    reading = _read_table(
        Table.of(traffic.origin, ((n, [_cell(x) for x in row]) for n, row in enumerate(rows, 1))), traffic, hints
    )
    return traffic.instance(hints.directions, reading=reading)


def _cell(value: object) -> str:
    if value is None or isinstance(value, str):
        return str(value or "")
    return Exact(int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value)
