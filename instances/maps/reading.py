"""Reading a fibre map from anything, telling the format from the content."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sonet.base.errors import InputError, printable
from sonet.base.files import file_and_sheet, read_bytes
from sonet.instances.formats import graphs, sndlib
from sonet.instances.formats.foreign import require_no_other_file
from sonet.instances.formats.records import listing_of_records
from sonet.instances.maps.places import Places, axes_in, place_columns
from sonet.instances.maps.span_list import names_length, span_ends, spans_in
from sonet.instances.sites import route_in
from sonet.instances.tables.headings import vocabulary, words
from sonet.instances.tables.lists.side_tables import lists_among, only_list, tables_in
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.table import Table, is_workbook
from sonet.instances.text import decode
from sonet.model.fibres import Position, Span, sites_of, spans_along, spans_of
from sonet.model.instance import Instance
from sonet.model.traffic import warn_of_lookalikes

_SHEETS = vocabulary("links fibres fibers fibre fiber spans map")
_NEEDED = "be GML or GraphML, or hold one table with the columns a, z and km"


class Map(NamedTuple):
    fibres: tuple[Span, ...]
    positions: tuple[Position, ...] = ()

    def renamed(self, name_of: Mapping[str, str]) -> "Map":
        return Map(
            tuple(Span(name_of.get(a, a), name_of.get(z, z), km) for a, z, km in self.fibres),
            tuple(Position(name_of.get(site, site), x, y) for site, x, y in self.positions),
        )


def read_map(source: Any, instance: Instance) -> Map:
    """From a path, sndlib:NAME, a loop, a NetworkX graph or a pandas frame."""
    ignored = instance.ignored_columns
    if hasattr(source, "edges"):
        return _of_graph(source, "The map", ignored)
    if hasattr(source, "itertuples"):
        rows = [source.columns, *source.astype(object).where(source.notna(), None).itertuples(index=False)]
        table = Table.of("The map", enumerate([*map(cell_of, row)] for row in rows))
        return map_among({"": table}, "The map", ignored)
    name, (path, sheet) = os.fspath(source), file_and_sheet(source)
    if not os.path.isfile(path) and name.startswith("sndlib:"):
        return _of_sndlib(name)
    if not os.path.isfile(path) and (name == "loop" or ">" in name):
        return _loop(sorted(instance.names, key=_natural_order) if name == "loop" else route_in(name))
    content, origin = read_bytes(path), printable(path)
    require_no_other_file(content, origin)
    if is_workbook(content):
        tables = tables_in(content, origin, None, span_ends)
        return map_among(
            tables if sheet is None else tables_in(content, origin, sheet, span_ends), origin, ignored, tables
        )
    text = decode(content, origin, code_page=instance.code_page)[0]
    if sheet is None and (graphs.is_graphml(text) or graphs.is_gml(text)):
        return _of_graph(
            (graphs.gml_graph if graphs.is_gml(text) else graphs.graphml_graph)(text, origin), origin, ignored
        )
    return map_among(tables_in(text.encode(), origin, sheet, span_ends), origin, ignored)


def map_among(
    tables: dict[str, Table], origin: str, ignored: Sequence[str], beside: dict[str, Table] | None = None
) -> Map:
    """Any of the sheets, or of those `beside` them, may give the sites' coordinates."""
    located, lists = lists_among(beside or tables, place_columns), lists_among(tables, span_ends)
    lists = {name: each for name, each in lists.items() if each.header == located.get(name, each).header}
    measured = {name: each for name, each in lists.items() if any(map(names_length, each.header))}
    named = {name: each for name, each in lists.items() if _SHEETS.intersection(words(name))}
    likeliest = {name: named[name] for name in measured if name in named} or named or measured or lists
    listing, places = only_list(likeliest, origin, _NEEDED), Places()
    for name, sites in located.items():
        if name not in lists and (axes := axes_in(sites.header)) and (columns := place_columns(sites.header)):
            places.add_rows(sites, sites.body(), columns[0], axes)
    return _located(spans_in(listing, span_ends(listing.header) or (), places, ignored), places, origin)


def _of_graph(graph: Any, origin: str, ignored: Sequence[str]) -> Map:
    names, records = graphs.named_edges(graph, origin)
    places = Places()
    for node, data in graph.nodes(data=True):
        fields = {**data, **graphics} if isinstance(graphics := data.get("graphics"), dict) else dict(data)
        if isinstance(point := fields.get("pos"), list | tuple) and len(point) == 2:
            fields |= dict(zip("xy", point, strict=True))
        if axes := axes_in(tuple(map(str, fields))):
            x, y = (cell_of([*fields.values()][at]) for at in axes[:2])
            places.add(names[node], x, y, axes[2], origin)
    listing = listing_of_records(records, list({key: None for *_, attributes in records for key in attributes}), origin)
    return _located(spans_in(listing, (0, 1), places, ignored), places, origin)


def _of_sndlib(name: str) -> Map:
    """Some of its networks are drawn on a screen, and not on the globe. Their links have no length."""
    graph, places = sndlib.network_named(name.removeprefix("sndlib:")), Places()
    names = {node["id"]: node["name"] for node in graph["nodes"]}
    are_degrees = any(x % 1 for node in graph["nodes"] for x in node["pos"])
    for node in graph["nodes"]:
        places.add(node["name"], cell_of(node["pos"][0]), cell_of(node["pos"][1]), are_degrees, name)
    ends = [(names[link["source"]], names[link["target"]]) for link in graph.get("edges") or graph["links"]]
    return _located(spans_of(({"a": a, "z": z, "km": places.km_between(a, z)}, name) for a, z in ends), places, name)


def _located(fibres: tuple[Span, ...], places: Places, origin: str) -> Map:
    warn_of_lookalikes(sites := sites_of(fibres), origin, "sites")
    return Map(fibres, places.of(sites))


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
