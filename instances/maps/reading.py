"""Reading a fibre map from anything, telling the format from the content."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sonet.base.errors import InputError, counted, printable, quoted, warn
from sonet.base.files import file_and_sheet, read_bytes
from sonet.instances.formats import foreign, graphs, sndlib
from sonet.instances.formats.catalogue import format_of
from sonet.instances.formats.records import Graph, listing_of_records
from sonet.instances.maps.lengths import names_length
from sonet.instances.maps.places import Places, axes_in, place_columns
from sonet.instances.maps.span_list import Map, spans_in
from sonet.instances.objects import table_of
from sonet.instances.sites import route_in
from sonet.instances.tables.delimited import delimited
from sonet.instances.tables.demands.pairs import list_of_pairs, pair_ends
from sonet.instances.tables.headings import vocabulary, words
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.lists.side_tables import lists_among, only_list, tables_in
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.table import Table, is_workbook
from sonet.instances.text import decode
from sonet.model.fibres import spans_along, spans_of
from sonet.model.instance import Instance
from sonet.model.spellings import essence_of, respellings

_SHEETS = vocabulary("links fibres fibers fibre fiber spans map ducts cables")
_NEEDED = "be a graph, or hold one list with a header such as a, z and km. A matrix is not read as a map"


def read_map(source: Any, instance: Instance) -> Map:
    """From a path, sndlib:NAME, a loop, a NetworkX graph or a pandas frame."""
    if hasattr(source, "edges"):
        return _of_graph(graphs.graph_of(source, "The map"), "The map", "a graph", instance)
    if hasattr(source, "itertuples"):
        return map_among({"": table_of(source, "The map", "edges")}, "The map", instance)
    name, (path, sheet) = os.fspath(source), file_and_sheet(source)
    if not os.path.isfile(path) and name.startswith("sndlib:"):
        return _of_graph(sndlib.named_map(name), name, "SNDlib, from topohub", instance)
    if not os.path.isfile(path) and (name == "loop" or ">" in name):
        return _loop(sorted(instance.names, key=_natural_order) if name == "loop" else route_in(name))
    content, origin, hints = read_bytes(path), printable(path), instance.side_hints
    foreign.require_no_other_file(content, origin)
    if is_workbook(content) or sheet is not None:
        beside = None if sheet is None else tables_in(content, origin, None, pair_ends, hints)
        return map_among(tables_in(content, origin, sheet, pair_ends, hints), origin, instance, beside)
    text = decode(content, origin, code_page=hints.encoding)[0]
    if (named := format_of(text, origin, None)) is None:
        return map_among({"": delimited(text, origin, pair_ends, has_pairs=True)}, origin, instance)
    if named.links is None:
        foreign.refuse_text(text, origin)
        raise InputError(f"{origin} is {named.title}, which sonet does not read as a map. {foreign.SAVE_AS_CSV}")
    return _of_graph(named.links(text, origin), origin, named.title, instance)


def map_among(tables: dict[str, Table], origin: str, instance: Instance, beside: dict[str, Table] | None = None) -> Map:
    """Any of the sheets, or of those `beside` them, may give the sites' coordinates."""
    located, lists = lists_among(beside or tables, place_columns), _lists_of_spans(tables)
    table = (
        next(iter(tables.values())) if len(tables) == 1 else only_list(likeliest_maps(tables), origin, _NEEDED).table
    )
    if (found := list_of_pairs(table)) is None:
        raise InputError(f"{origin} must {_NEEDED}.")
    places = Places()
    for name, sites in located.items():
        if name not in lists and (axes := axes_in(sites.header)) and (columns := place_columns(sites.header)):
            places.add_rows(sites, sites.body(), columns[0], axes)
    return spans_in(*found, places, instance)


def _lists_of_spans(tables: dict[str, Table]) -> dict[str, Listing]:
    located, lists = lists_among(tables, place_columns), lists_among(tables, pair_ends)
    return {name: each for name, each in lists.items() if each.header == located.get(name, each).header}


def likeliest_maps(tables: dict[str, Table], needs_evidence: bool = False) -> dict[str, Listing]:
    """The evidence is a column of lengths, or the sheet's name."""
    lists = _lists_of_spans(tables)
    measured = {name: each for name, each in lists.items() if any(map(names_length, each.header))}
    named = {name: each for name, each in lists.items() if _SHEETS.intersection(words(name))}
    evident = {name: named[name] for name in measured if name in named} or named or measured
    return evident if evident or needs_evidence else lists


def _of_graph(graph: Graph, origin: str, title: str, instance: Instance) -> Map:
    places = Places()
    for name, data in graph.nodes.items():
        fields = {**data, **graphics} if isinstance(graphics := data.get("graphics"), dict) else dict(data)
        if isinstance(point := fields.get("pos"), list | tuple) and len(point) == 2:
            fields |= dict(zip("xy", point, strict=True))
        if axes := axes_in(tuple(map(str, fields))):
            places.add(name, cell_of([*fields.values()][axes[0]]), cell_of([*fields.values()][axes[1]]), axes[2])
    if loops := [a for a, z, _ in graph.edges if a == z]:
        warn(f"{origin}: left out {counted(len(loops), 'link')} from a site to itself, such as {quoted(loops[0])}.")
    edges = [edge for edge in graph.edges if edge[0] != edge[1]]
    listing = listing_of_records(edges, list({key: None for *_, attributes in edges for key in attributes}), origin)
    # The nodes of a graph differ, however alike they look. Only the traffic's names can be in doubt.
    hints, busy = instance.side_hints, set(map(essence_of, instance.names))
    if graph.nodes and hints.names is None:
        respellings([name for name in graph.nodes if essence_of(name) in busy], origin, None, instance.names)
        instance = replace(instance, side_hints=hints._replace(names="exact"))
    found = spans_in(listing, (0, 1), places, instance)
    return found._replace(reading={"format": title, **found.reading})


def _loop(sites: Sequence[str]) -> Map:
    if not 3 <= len(sites) == len(set(sites)):
        raise InputError("A loop in --fibres needs three sites or more, and none twice.")
    return Map(spans_of(({"a": a, "z": z}, "The loop in --fibres") for a, z in spans_along(sites)))


def _natural_order(name: str) -> list[tuple[int, str]]:
    """So that n2 comes before n10."""
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if part.isdigit() else (0, part)
        for part in re.split("([0-9]+)", name)
    ]
