"""Instances from Python objects: graphs, frames, arrays and lists."""

from typing import Any

import numpy as np

from sonet.base.errors import InputError
from sonet.instances.hints import Hints
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.recognising import read_table
from sonet.instances.tables.table import Table
from sonet.model.instance import Instance, instance_of
from sonet.model.traffic import Traffic


def from_object(source: Any, hints: Hints) -> Instance:
    hints.refuse("The source", "a Python object", "sheet", "encoding")
    if hasattr(source, "edges") and hasattr(source, "nodes"):
        hints.refuse("The source", "a graph", "format", "decimal", "where", "rate_column", "count_column")
        return Instance.from_networkx(source, weight=hints.demand_column, directions=hints.directions or "max")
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
    reading = read_table(
        Table.of(traffic.origin, ((n, [cell_of(x) for x in row]) for n, row in enumerate(rows, 1))), traffic, hints
    )
    return instance_of(traffic, hints.directions, reading=reading)
