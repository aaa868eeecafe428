"""Reading an instance from anything, telling the format from the content."""

import os
import re
import sys
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from sonet.base.errors import InputError, noting_warnings, printable, quoted, warn
from sonet.base.files import PathLike, file_and_sheet, read_bytes, read_stream
from sonet.base.units import to_unit
from sonet.instances.formats.foreign import require_no_other_file
from sonet.instances.hints import BARE_NUMBERS, IGNORED, Hints
from sonet.instances.orders import in_unit
from sonet.instances.tables.table import is_as_we_write, is_workbook
from sonet.instances.text import decode
from sonet.model.instance import Instance, SideHints, instance_of, with_warnings
from sonet.model.settings import Reading, spelt_out
from sonet.model.traffic import Traffic


@spelt_out
def read(source: Any, **reading: Unpack[Reading]) -> Instance:
    """Read an `Instance`. Raises `InputError` rather than guess, and warns of anything dropped or assumed.

    source : a path, "-" for standard input, a bundled example's name, "sndlib:NAME", a NetworkX graph, a pandas frame
        or a numpy array.
    format : "edges", "matrix" or a format that docs/input.md names, where the content does not tell.
    sheet : a name, or a number from 1. So are the columns below.
    demand_column, rate_column, count_column : the one that holds the amount; or that names a circuit, and counts it.
    ring_column : the one that names a live order's rings, as in "North / Core". "Current ring" needs no mention.
    ignore_column : one that has no bearing, or a list of them.
    where : "COLUMN=VALUE", "COLUMN!=VALUE" or "COLUMN=ONE|OTHER", or a list of these. Only such rows count.
    directions : where a pair has traffic both ways, "max" takes the larger and "sum" adds them. By default orders
        and circuits in a list add up, and otherwise the larger counts.
    amount : each pair's demand, for a list or a graph that has no amounts.
    names : "exact" or "merge", for names that differ only in case, spacing, accents or punctuation.
    hidden_rows : "count" or "skip", for rows that a sheet hides or strikes through.
    encoding, decimal : the text encoding, and the decimal mark ("point" or "comma").
    unit : what the demands count, such as "Gb/s" or "E1". Amounts that the file gives in other units are converted.
    cost_column : for the problem "federal", the column that says what each demand costs if it crosses between rings.

    >>> len(sonet.read("metro").names)
    20
    """
    return reader_of(source)(**reading)


def reader_of(source: Any) -> Callable[..., Instance]:
    """It may be called with several settings, and takes a file's content once, as a pipe demands."""
    path = source if isinstance(source, str | os.PathLike) else None
    return partial(_read, _opened(source), path)


def counted_in(instance: Instance, unit: str | None, cost_column: str | None) -> Instance:
    """What `read` would have given with these settings too. Both bear on a list's columns, so it is read again."""
    changes = {}
    if unit is not None and to_unit(unit).name != instance.unit and BARE_NUMBERS not in instance.reading:
        changes["unit"] = unit
    if cost_column is not None and (instance.cost_column or "").casefold() != str(cost_column).strip().casefold():
        changes["cost_column"] = cost_column
    if changes and instance.reread:
        instance = instance.reread(**changes)
    elif "cost_column" in changes:
        raise _no_costs(instance, cost_column)
    if unit is None or to_unit(unit).name == instance.unit:
        return instance
    with noting_warnings() as notes:
        instance = in_unit(instance, unit)
    return with_warnings(instance, notes)


def _no_costs(instance: Instance, column: str | None) -> InputError:
    return InputError(
        f"{instance.name} has no column {quoted(column)} to take costs from. "
        "--cost-column needs a list with a row for each demand."
    )


def _read(parse: Callable[[Hints], Instance], path: PathLike | None, **reading: Any) -> Instance:
    hints = Hints(**reading)
    with noting_warnings(path) as notes:
        instance = in_unit(parse(hints), hints.unit)
        headings = [said for key, said in instance.reading.items() if key.startswith("column ")]
        if sum(said.endswith(f"({IGNORED})") for said in headings) < len(set(hints.ignore_column)):
            warn(f"{instance.name} lacks a column that --ignore-column names. It is looked for in any other table.")
    is_list, own_costs = "rows" in instance.reading, (instance.cost_column or "").casefold()
    if hints.cost_column is not None and not is_list and own_costs != hints.cost_column.strip().casefold():
        raise _no_costs(instance, hints.cost_column)
    ignored = tuple(name for name in hints.ignore_column if not name.isdigit())  # a number is a place in one table
    side_hints = SideHints(ignored, hints.encoding, hints.names, hints.hidden_rows)
    settings = {key: list(value) if isinstance(value, tuple) else value for key, value in vars(hints).items() if value}
    is_book = path is not None and "sheet" in instance.reading and os.path.isfile(file_and_sheet(path)[0])
    workbook = os.fspath(file_and_sheet(path)[0]) if path and is_book else None
    instance = replace(
        instance, warnings=tuple(dict.fromkeys(notes)), side_hints=side_hints, read_with=settings, workbook=workbook
    )
    object.__setattr__(instance, "reread", partial(_read, parse, path, **reading) if is_list else None)
    return instance


def _opened(source: Any) -> Callable[[Hints], Instance]:
    if not isinstance(source, str | os.PathLike):
        from sonet.instances.objects import from_object

        return partial(from_object, copy(source))
    name = os.fspath(source)
    if name == "-":
        return partial(_from_bytes, read_stream(sys.stdin.buffer, "Standard input"), "Standard input", "stdin")
    if name.startswith("sndlib:") and not os.path.exists(name):
        from sonet.instances.formats.sndlib import read_named

        return partial(read_named, name)
    if not os.path.isfile(name) and re.fullmatch(r"[\w-]+", name):
        from sonet.instances.examples import examples

        bundled = examples()
        if name in bundled and bundled[name].is_file():  # we know its encoding, which spares loading the detector
            return partial(_from_bytes, bundled[name].read_bytes(), name, name, encoding="utf-8")
        if not os.path.exists(name) and name in bundled:
            raise InputError(f"The example {name} has several files. Copy them out with: sonet example {name}")
        if not os.path.exists(name):
            raise InputError(f"{name}: no such file or bundled example. The examples are {', '.join(bundled)}.")
    name, sheet = file_and_sheet(name)
    return partial(_from_bytes, read_bytes(name), printable(name), printable(Path(name).stem), sheet=sheet)


def _from_bytes(
    content: bytes, origin: str, name: str, hints: Hints, sheet: str | None = None, encoding: str | None = None
) -> Instance:
    """Each reader is imported only if it is needed. `sheet` and `encoding` are what the source's name tells."""
    require_no_other_file(content, origin)
    if sheet is not None:
        hints.refuse(f"{origin}#{printable(sheet)}", "one sheet", "sheet")
        hints = replace(hints, sheet=sheet)
    traffic = Traffic(origin, hints.names)
    stated: dict[str, Any]
    if content.startswith(b"\x93NUMPY") or re.match(rb"PK.{28}[^\0/]{1,200}?\.npy", content, re.DOTALL):
        from sonet.instances.formats.arrays import read_npy

        hints.allow_only(origin, "a numpy array", "format", "demand_column", "amount")
        stated = {"reading": {"format": "numpy"} | read_npy(content, traffic, hints)}
    elif is_workbook(content):
        from sonet.instances.tables.recognising import read_workbook

        hints.refuse(origin, "a workbook", "encoding")
        stated = {"reading": read_workbook(content, traffic, hints)}
    else:
        hints.refuse(origin, "a text file", "sheet")
        stated = _from_text(*decode(content, origin, encoding or hints.encoding), traffic, hints)
    return instance_of(traffic, hints.directions, **({"name": name} | stated))


def _from_text(text: str, encoding: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    """The fields of the instance that the file states, and how it was read."""
    if hints.format is not None or not is_as_we_write(text):
        from sonet.instances.formats.catalogue import format_of

        if named := format_of(text, traffic.origin, hints.format):
            hints.allow_only(traffic.origin, named.title, "format", "encoding", *named.hints)
            stated = named.read(text, traffic, hints)
            return stated | {"reading": {"format": named.title, "encoding": encoding} | stated.get("reading", {})}
    from sonet.instances.tables.recognising import read_text

    return {"reading": {"format": "text", "encoding": encoding} | read_text(text, traffic, hints)}
