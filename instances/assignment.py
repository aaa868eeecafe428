"""Reading an assignment: its table of the design, and the terms on a workbook's other sheets."""

from dataclasses import replace
from typing import Any

from sonet.base.exact_json import from_json
from sonet.base.units import gross_rate
from sonet.instances.design_table import Assignment, DesignTable, key_columns
from sonet.instances.hubs import hub_column, hub_records
from sonet.instances.ring_types import PriceList, price_list_in, type_column
from sonet.instances.tables.lists.listing import Listing, listing_with
from sonet.instances.tables.lists.side_tables import lists_among, only_list, tables_in
from sonet.instances.tables.table import Table, cell_at
from sonet.model.hubs import hubs_of
from sonet.model.instance import Instance, SideHints
from sonet.model.question import possible_hubs

ASSIGNMENT_SHEET, TYPES_SHEET, EXISTING_SHEET = "Assignment", "Ring types", "Existing"
FIBRES_SHEET, SITES_SHEET, HUBS_SHEET, LIVE_SHEET = "Fibres", "Sites", "Hubs", "Live"
_USES = ("fibre pairs", "new fibre pairs", "rings")  # what our own sheet of the map says of the design


def read_assignment(
    content: bytes, origin: str, sheet: str | None, instance: Instance, is_installed: bool
) -> Assignment:
    """A workbook that we wrote has the ring types, the existing rings and the map on sheets of their own.

    `is_installed`: it says what is paid for. No checker can confirm that, so every column must be accounted for.
    """
    # A filter on a design only shows a part of it, and the checker would miss any row that was left out.
    hints = instance.side_hints if is_installed else instance.side_hints._replace(hidden_rows="count")
    tables = tables_in(content, origin, sheet, key_columns, hints)
    own = {name: replace(table, marked={}) for name, table in tables.items() if ASSIGNMENT_SHEET in tables}
    existing = listing_with(own[EXISTING_SHEET], key_columns) if EXISTING_SHEET in own else None
    known = {cell_at(row, 0) for row in existing.table.rows} if existing else ()
    reader = DesignTable(_design_among(tables, origin), instance, known)
    assignment = reader.read_installed() if is_installed else reader.read()
    if TYPES_SHEET in own and (types := listing_with(own[TYPES_SHEET], type_column)):
        unit = assignment.terms.get("unit")
        kinds, currency = price_list_in(types, unit)
        if reader.version() < 4:  # a line rate then held its gross rate
            kinds = tuple(each._replace(capacity=gross_rate(each.line_rate, unit) or each.capacity) for each in kinds)
        assignment.terms["ring_types"] = PriceList(kinds, currency)
    if FIBRES_SHEET in own and assignment.needs_map:
        from sonet.instances.maps.reading import map_among

        exact = replace(instance, side_hints=SideHints(_USES, names="exact"))
        found = map_among({FIBRES_SHEET: own[FIBRES_SHEET]}, origin, exact, own)
        assignment.terms["fibres"] = found.renamed(reader.as_written)
    if HUBS_SHEET in own and assignment.needs_hubs and (hubs := listing_with(own[HUBS_SHEET], hub_column)):
        sites = possible_hubs(instance, assignment.terms["fibres"].fibres if "fibres" in assignment.terms else ())
        assignment.terms["hubs"] = hubs_of(hub_records(hubs, sites, SideHints()))
    if existing:
        live = listing_with(own[LIVE_SHEET], key_columns) if LIVE_SHEET in own else None
        return _with_installed(assignment, existing, live, instance)
    return assignment


def _with_installed(assignment: Assignment, existing: Listing, live: Listing | None, instance: Instance) -> Assignment:
    exact = replace(instance, side_hints=SideHints(names="exact"))
    table = DesignTable(existing, exact)
    before, retired = table.read(), table.rings_marked("retired")
    assignment.terms["existing"] = before._replace(carried=DesignTable(live, exact).read().carried if live else ())
    if retired:
        assignment.terms["retire"] = retired
    owned = (replace(ring, existing=label) for label, ring in zip(before.labels, before.rings, strict=True))
    return assignment._replace(owned=[ring for ring in owned if ring.existing not in retired])


def reading_of_assignment(content: bytes, origin: str, sheet: str | None, code_page: str | None) -> dict[str, Any]:
    """Return the settings with which its traffic was read."""
    tables = tables_in(content, origin, sheet, key_columns, SideHints(encoding=code_page))
    reader = DesignTable(_design_among(tables, origin), None)
    unit, stated = reader.terms().get("unit"), reader.stated("read_with")
    return (from_json(stated, f'{origin}, column "read_with"') if stated else {}) | {"unit": unit}


def has_placements(content: bytes, origin: str) -> bool:
    """Whether anything stands under the header. Raises InputError if it is no assignment."""
    return len(_design_among(tables_in(content, origin, None, key_columns, SideHints()), origin).table.rows) > 1


def _design_among(tables: dict[str, Table], origin: str) -> Listing:
    found = lists_among(tables, key_columns)
    if ASSIGNMENT_SHEET in found:
        found = {ASSIGNMENT_SHEET: found[ASSIGNMENT_SHEET]}
    return only_list(
        found,
        origin,
        "be a result or a solver's solution, or hold one table headed ring and node, or ring, source and target",
    )
