"""The sheets of a planner's workbook that hold the rest of the question: prices, installed rings, map and hubs."""

from sonet.base.errors import printable
from sonet.base.files import read_bytes
from sonet.instances.design_table import key_columns
from sonet.instances.hubs import hub_column
from sonet.instances.maps.reading import likeliest_maps
from sonet.instances.ring_types import type_column
from sonet.instances.tables import workbook
from sonet.instances.tables.headings import words
from sonet.instances.tables.lists.side_tables import lists_among, only_list
from sonet.model.instance import Instance

_HUBS = {"hub", "hubs"}


def sheets_with_terms(instance: Instance, given: set[str]) -> dict[str, str]:
    """Return the sheet for each term but those that are given. Without a price list, return none."""
    assert instance.workbook is not None
    origin = printable(instance.workbook)
    tables = workbook.sheets(read_bytes(instance.workbook), origin, None, instance.side_hints.hidden_rows)
    tables = {name: table for name, table in tables.items() if printable(name) != instance.reading["sheet"]}
    prices, rings = lists_among(tables, type_column), lists_among(tables, key_columns)
    others = {name: table for name, table in tables.items() if name not in prices | rings}
    hubs = {
        name: listing
        for name, listing in lists_among(others, hub_column).items()
        if any(_HUBS.intersection(words(text)) for text in (name, *listing.header))
    }
    found = {
        "ring_types": prices,
        "existing": rings,
        "fibres": likeliest_maps(others, needs_evidence=True),
        "hubs": hubs,
    }
    chosen = {term: lists for term, lists in found.items() if lists and prices and term not in given}
    for lists in chosen.values():
        only_list(lists, origin, "")
    return {term: next(iter(lists)) for term, lists in chosen.items()}
