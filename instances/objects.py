"""Instances from Python objects: graphs, frames, arrays and lists."""

from typing import Any

import numpy as np

from sonet.base.errors import InputError
from sonet.instances.formats.graphs import graph_of, read_graph
from sonet.instances.hints import Hints
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.recognising import read_table
from sonet.instances.tables.table import OUR_HEADER, Table
from sonet.model.instance import Instance, instance_of
from sonet.model.traffic import Traffic

_ROWS = np.ndarray | list | tuple


def from_object(source: Any, hints: Hints) -> Instance:
    hints.refuse("The source", "a Python object", "sheet", "encoding")
    if not (hasattr(source, "edges") and hasattr(source, "nodes")):
        traffic = Traffic("The table", hints.names)
        reading = read_table(
            table_of(source, traffic.origin, "edges" if hints.amount else hints.format), traffic, hints
        )
        return instance_of(traffic, hints.directions, reading=reading)
    hints.refuse("The source", "a graph", "format", "decimal", "where", "rate_column", "count_column")
    if hints.amount is None:
        directions = hints.directions or "max"
        return Instance.from_networkx(source, weight=hints.demand_column, directions=directions, names=hints.names)
    traffic = Traffic("The graph", hints.names)
    return instance_of(traffic, hints.directions, **read_graph(graph_of(source, traffic.origin), traffic, hints))


def table_of(source: Any, origin: str, layout: str | None = None) -> Table:
    """Of a frame, an array or a list of rows. In a list, two columns can only be the ends."""
    if hasattr(source, "columns"):
        body = source.astype(object).where(source.notna(), None).to_numpy().tolist()
        rows = [list(source.columns), *body]
        is_labelled = set(map(str, source.index)) == set(map(str, source.columns)) and rows[0] != [0, 1, 2]
        if layout == "matrix" or (layout is None and is_labelled):
            rows = [[label, *row] for label, row in zip([None, *source.index], rows, strict=True)]
        elif rows[0] == list(range(len(rows[0]))) or (len(rows[0]) == 2 and layout == "edges"):
            rows = body  # pandas' own numbering is no header
    elif isinstance(source, _ROWS) and all(isinstance(row, _ROWS) for row in source):
        rows = [list(row) for row in source]
    else:
        raise InputError(
            f"sonet.read takes a path, a graph, a frame or a two-dimensional array, not {type(source).__name__}."
        )
    is_pairs = layout == "edges" and all(len(row) == 2 for row in rows)
    numbered = enumerate([OUR_HEADER[:2], *rows]) if is_pairs else enumerate(rows, 1)
    return Table.of(origin, ((number, [cell_of(value) for value in row]) for number, row in numbered))
