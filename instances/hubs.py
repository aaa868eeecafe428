"""The hubs, from a list of sites or from a table."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sonet.base.errors import InputError, printable, quoted
from sonet.base.files import file_and_sheet, read_bytes
from sonet.instances.sites import path_in, site_headings, sites_by_cell, sites_in
from sonet.instances.tables.headings import NAMES, SITES, vocabulary, words
from sonet.instances.tables.lists.columns import Column, ignoring
from sonet.instances.tables.lists.listing import Listing, listing_with, with_row_names
from sonet.instances.tables.lists.prices import HARMLESS, money_in, read_prices
from sonet.instances.tables.lists.side_tables import (
    column_named,
    left_out,
    only_list,
    require_labels,
    rows_in_force,
    tables_in,
)
from sonet.instances.tables.lists.states import IN_FORCE, is_yes
from sonet.instances.tables.numerals import NOTHING
from sonet.instances.tables.table import Row, Table, is_comment
from sonet.model.hubs import Hub, hubs_of
from sonet.model.instance import SideHints
from sonet.model.spellings import respellings

_HUBS, _PRICES = vocabulary("hub hubs"), vocabulary("cost price")
_TRANSIT = vocabulary("transit hand over handover cross connect")
_NO = ("no",), ("n",), ("false",), ("0",)
_KNOWN = "site and transit_cost"
_FILE_NAME = re.compile(r"(?i)\.(csv|tsv|txt|xlsx|xlsm|xls|ods|json)$")
Record = tuple[Mapping[str, Any], str]


def read_hubs(given: Any, sites: Sequence[str], hints: SideHints) -> tuple[Hub, ...]:
    """From "all", a text such as "A,B", a path, a list of sites, or the sites with their prices."""
    records, origin = list(_records(given, sites, hints)), "--hubs"
    names = [str(fields["site"]) for fields, _ in records]
    respelt = respellings(names, origin, hints.names, sites)
    return hubs_of(
        ({**fields, "site": respelt.get(name, name)}, place)
        for (fields, place), name in zip(records, names, strict=True)
    )


def _records(given: Any, sites: Sequence[str], hints: SideHints) -> Iterator[Record]:
    if isinstance(given, str | os.PathLike):
        text, (path, sheet) = os.fspath(given), file_and_sheet(given)
        is_file = os.path.isfile(path) or _FILE_NAME.search(os.fspath(path)) or not isinstance(given, str)
        if is_file and text != "all" and text not in sites:
            tables = tables_in(read_bytes(path), printable(path), sheet, hub_column, hints)
            yield from hub_records(_hubs_among(tables, printable(path), sites), sites, hints)
            return
        given = sites if text == "all" else [text] if text in sites else path_in(text)
        if not given:
            raise InputError("--hubs names no site. Give a list such as A,B, or a table, or all.")
    if not hasattr(given, "__iter__"):
        raise InputError("hubs takes a path, a list of sites, or a dict from each site to its transit cost.")
    for number, entry in enumerate(given.items() if isinstance(given, Mapping) else given, 1):
        fields = _fields_of(entry)
        if "site" not in fields or fields.keys() - set(Hub._fields):
            raise InputError(f"Entry {number} of hubs, {quoted(entry)}, may only give a site and its transit_cost.")
        yield fields, f"Entry {number} of --hubs"


def _fields_of(entry: Any) -> Mapping[str, Any]:
    if isinstance(entry, list | tuple):
        return dict(zip((*Hub._fields, "more"), entry, strict=False))
    return entry if isinstance(entry, dict) else {"site": entry}


def hub_column(header: Row) -> list[int] | None:
    """If it heads a list of sites, and not one of rings."""
    if column_named(header, "ring") is not None or len(headed := site_headings(header)) > 1:
        return None
    said = (set(words(heading)) - NAMES for heading in header[:1000])
    return headed or [at for at, own in enumerate(said) if own & _HUBS and own <= _HUBS | SITES][:1] or None


def _hubs_among(tables: dict[str, Table], origin: str, sites: Sequence[str]) -> Listing:
    known, lists = sites_by_cell(sites), {}
    for name, table in tables.items():
        if listing := listing_with(table, hub_column):
            lists[name] = with_row_names(listing, [0]) or listing
        elif table.rows and len(tables) == 1 and all(site in known for site in sites_in(table.rows[0][0], known)):
            # With no header, each cell is a site.
            cells = [((cell,), line) for row, line in zip(table.rows, table.lines, strict=True) for cell in row if cell]
            one_column = replace(table, rows=[row for row, _ in cells], lines=[line for _, line in cells])
            lists[name] = Listing(one_column, ("site",), 0, 0)
    named = {name: each for name, each in lists.items() if _HUBS.intersection(words(name))}
    return only_list(named or lists, origin, "hold one table with a column headed site")


def hub_records(listing: Listing, sites: Sequence[str], hints: SideHints) -> Iterator[Record]:
    table, known = listing.table, sites_by_cell(sites)
    positions = [at for at in listing.body() if not (is_comment(table.rows[at]) and table.rows[at][0] not in known)]
    positions = rows_in_force(table, positions, _columns(listing, positions, hints), IN_FORCE)
    for mark in (each for each in _columns(listing, positions, hints) if each.role == "mark"):
        positions = [at for at, cell in zip(positions, mark.cells, strict=True) if is_yes(cell)]
    if not positions:
        raise table.error(listing.top, "no hub follows this header.")
    listing.require_headings(positions)
    columns = _columns(listing, positions, hints)
    _require_only_hubs(columns, table.origin)
    priced = [each for each in columns if each.role == "transit_cost"]
    prices = {at: price for (_, at), price in read_prices(listing, positions, priced, None)[0].items()}
    for at, cell in zip(positions, next(each for each in columns if each.role == "site").cells, strict=True):
        if cell in NOTHING and cell not in known:
            raise table.error(at, "the row needs a site.")
        for site in sites_in(cell, known):
            yield {"site": site, "transit_cost": prices.get(at)}, f"{table.place} {table.lines[at]}"


def _columns(listing: Listing, positions: Sequence[int], hints: SideHints) -> list[Column]:
    columns = listing.columns(positions, hints.ignored)
    columns[(hub_column(listing.header) or [0])[0]].take("site")
    for column in (each for each in columns if each.role is None):
        said = money_in(column.heading).rest - HARMLESS
        if said & _PRICES and said & _TRANSIT and said <= _PRICES | _TRANSIT:
            if any(each.role == "transit_cost" for each in columns):
                raise left_out(column, listing.table.origin, _KNOWN)
            column.take("transit_cost")
        elif column.words & _HUBS and column.all(lambda cell: is_yes(cell) or words(cell) in _NO):
            column.take("mark")
    return columns


def _require_only_hubs(columns: Sequence[Column], origin: str) -> None:
    """A table of all the sites is no list of hubs, and another price cannot be passed over."""
    for column in (each for each in columns if each.role is None):
        if column.words & _PRICES and column.values:
            raise left_out(column, origin, _KNOWN)
        says_hub = {bool(_HUBS.intersection(words(cell))) for cell in column.cells}
        may_mark = len(says_hub) > 1 or (column.words & _HUBS and len(set(column.cells)) > 1)
        if may_mark and not column.is_headed_label:
            raise InputError(
                f"{origin}: the {column.title} may say that only some of these sites are hubs. List the hubs alone, or "
                f"mark them with yes in a column headed hub. If they all are, give {ignoring(column)}."
            )
    require_labels(columns, origin, _KNOWN)
