"""Reading an instance from anything, telling the format from the content."""

import os
import re
import sys
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Unpack

from sonet.base.errors import InputError, printable, warn
from sonet.base.files import file_and_sheet, read_bytes, read_stream
from sonet.instances.costs import with_costs
from sonet.instances.formats.foreign import require_no_other_file
from sonet.instances.hints import IGNORED, Hints
from sonet.instances.tables.table import is_as_we_write, is_workbook
from sonet.instances.text import decode
from sonet.model.instance import Instance, instance_of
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
    ignore_column : one that has no bearing, or a list of them.
    where : "COLUMN=VALUE", "COLUMN!=VALUE" or "COLUMN=ONE|OTHER", or a list of these. Only such rows count.
    directions : where a pair has traffic both ways, "max" takes the larger and "sum" adds them. By default circuits
        in a list add up, and otherwise the larger counts.
    encoding, decimal : the text encoding, and the decimal mark ("point" or "comma").
    unit : what the demands count, such as "Gb/s" or "E1". Amounts that the file gives in other units are converted.
    cost_column : for the problem "federal", the column that says what each demand costs if it crosses between rings.

    >>> len(sonet.read("metro").names)
    20
    """
    return reader_of(source)(**reading)


def reader_of(source: Any) -> Callable[..., Instance]:
    """It may be called with several settings, and takes a file's content once, as a pipe demands."""
    return partial(_read, source, cache(read_bytes), cache(lambda: read_stream(sys.stdin.buffer, "Standard input")))


def _read(source: Any, file: Callable[[str], bytes], piped: Callable[[], bytes], **reading: Any) -> Instance:
    hints = Hints(**reading)
    instance = _as_stated(source, hints, file, piped)
    if hints.encoding:
        instance = replace(instance, code_page=hints.encoding)
    if hints.ignore_column:
        instance = _with_ignored(instance, hints)
    if hints.cost_column is not None and instance.reading.get("cost") is None:
        instance = with_costs(replace(instance, reread=None), hints.cost_column)
    if hints.unit is None:
        return instance
    from sonet.instances.orders import in_unit

    return in_unit(instance, hints.unit)


def _with_ignored(instance: Instance, hints: Hints) -> Instance:
    """A price list or a table of rings may be read later, and have a column that this source lacks."""
    headings = [said for key, said in instance.reading.items() if key.startswith("column ")]
    if sum(said.endswith(f"({IGNORED})") for said in headings) < len(set(hints.ignore_column)):
        warn(f"{instance.name} lacks a column that --ignore-column names. It is looked for in any other table.")
    # A number is a place in this table alone.
    return replace(instance, ignored_columns=tuple(name for name in hints.ignore_column if not name.isdigit()))


def _as_stated(source: Any, hints: Hints, file: Callable[[str], bytes], piped: Callable[[], bytes]) -> Instance:
    if not isinstance(source, str | os.PathLike):
        from sonet.instances.objects import from_object

        instance = from_object(source, hints)
        if "other columns" not in instance.reading:
            return instance
        return replace(instance, reread=partial(_with_cost_column, partial(from_object, copy(source)), hints))
    name = os.fspath(source)
    if name == "-":
        return _from_bytes(piped(), "Standard input", "stdin", hints)
    if name.startswith("sndlib:") and not os.path.exists(name):
        from sonet.instances.formats.sndlib import read_named

        hints.allow_only(name, "a named network")
        read_named(name.removeprefix("sndlib:"), traffic := Traffic(name))
        return instance_of(
            traffic, hints.directions, name=name.removeprefix("sndlib:"), reading={"format": "SNDlib, from topohub"}
        )
    if not os.path.isfile(name) and re.fullmatch(r"[\w-]+", name):
        from sonet.instances.examples import examples

        bundled = examples()
        if name in bundled and bundled[name].is_file():  # we know its encoding, which spares loading the detector
            return _from_bytes(bundled[name].read_bytes(), name, name, replace(hints, encoding="utf-8"))
        if not os.path.exists(name) and name in bundled:
            raise InputError(f"The example {name} has several files. Copy them out with: sonet example {name}")
        if not os.path.exists(name):
            raise InputError(f"{name}: no such file or bundled example. The examples are {', '.join(bundled)}.")
    name, sheet = file_and_sheet(name)
    if sheet is not None:
        hints.refuse(os.fspath(source), "one sheet", "sheet")
        hints = replace(hints, sheet=sheet)
    return _from_bytes(file(name), printable(name), printable(Path(name).stem), hints)


def _from_bytes(content: bytes, origin: str, name: str, hints: Hints) -> Instance:
    """Each reader is imported only if it is needed."""
    require_no_other_file(content, origin)
    traffic = Traffic(origin)
    stated: dict[str, Any]
    if content.startswith(b"\x93NUMPY") or re.match(rb"PK.{28}[^\0/]{1,200}?\.npy", content, re.DOTALL):
        from sonet.instances.formats.arrays import read_npy

        hints.allow_only(origin, "a numpy array", "format", "demand_column")
        stated = {"reading": {"format": "numpy"} | read_npy(content, traffic, hints)}
    elif is_workbook(content):
        from sonet.instances.tables.recognising import read_workbook

        hints.refuse(origin, "a workbook", "encoding")
        stated = {"reading": read_workbook(content, traffic, hints)}
    else:
        hints.refuse(origin, "a text file", "sheet")
        stated = _from_text(*decode(content, origin, hints.encoding), traffic, hints)
    if traffic.has_spare_columns:
        stated["reread"] = partial(_with_cost_column, partial(_from_bytes, content, origin, name), hints)
    return instance_of(traffic, hints.directions, **({"name": name} | stated))


def _with_cost_column(reader: Callable[[Hints], Instance], hints: Hints, column: str) -> Instance:
    return reader(replace(hints, cost_column=column))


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
