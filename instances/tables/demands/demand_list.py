"""Reading a list of demands: from its rows and columns to the traffic, and an account of both."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sonet.base import limits
from sonet.base.errors import InputError, counted, quoted, warn
from sonet.instances.hints import Hints
from sonet.instances.tables.demands.adding import add_costs, add_up
from sonet.instances.tables.demands.deciding import roles_of
from sonet.instances.tables.demands.ends import Ends, require_one_naming
from sonet.instances.tables.demands.numbering import order_numbers, require_each_once
from sonet.instances.tables.demands.odd_rows import check_odd_rows, check_titles, demand_rows
from sonet.instances.tables.demands.quantities import CellReader
from sonet.instances.tables.demands.roles import Roles
from sonet.instances.tables.demands.selecting import require_all_in_force, require_no_alternatives, selected
from sonet.instances.tables.headings import AMOUNTS, COUNTS, NAMES, NUMBERS, vocabulary
from sonet.instances.tables.lists.columns import Column, account_of, required_column
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import NOTHING
from sonet.instances.tables.preamble import account_for, require_no_other_caption, unit_in_captions
from sonet.instances.tables.table import OUR_HEADER, WHOLE_FLOAT, node_name
from sonet.model.book import OrderBook
from sonet.model.spellings import respellings
from sonet.model.traffic import Traffic

_LINES_SHOWN, _COLUMNS_SHOWN = 12, 100
_RINGS, _TODAY = vocabulary("ring rings s"), vocabulary("current existing live present")


def read_list(listing: Listing, ends: Ends, hints: Hints, traffic: Traffic) -> dict[str, str]:
    """Add the demands to the traffic, and say how they were understood. Every other line is accounted for too."""
    table = listing.table
    positions, odd = demand_rows(listing, ends)
    # A flag excuses the numbers in other columns, which must not hide the half of one.
    chosen = {hints.demand_column, hints.count_column} - {None}
    listing.require_headings(positions, not chosen or str(len(listing.header) + 1) in (*chosen, *hints.ignore_column))
    if not positions:
        check_odd_rows(table, odd, positions, ends, (), [max(ends) + 1], "point")
        raise InputError(f"{table.origin} has no demand below its header.")
    reading, roles = read_rows(listing, positions, ends, hints, traffic)
    first = roles.used[0]
    if not first.words & (AMOUNTS | COUNTS) and not first.is_chosen and not roles.rate and not roles.units:
        # A header that is a cell short may be out of line.
        require_no_other_caption(
            table, listing.top if first.heading else listing.start, "", f"give --demand-column {first.at + 1}"
        )
    nodes = traffic.nodes.keys() | ({table.rows[at][end] for at in positions for end in ends} if hints.where else ())
    check_titles(listing, ends, nodes)
    numbers = [int(name) for name in traffic.nodes if name.isascii() and name.isdigit() and len(name) < 19]
    top = max(numbers, default=0)
    account_for(table, listing.top, {len(positions), len(traffic.nodes), top, top + (0 in numbers)})
    check_odd_rows(table, odd, positions, ends, nodes, [each.at for each in roles.used], reading["decimal mark"])
    if lines := _lines_without(listing, positions):
        reading["not data"] = lines
    return {"layout": "order book" if roles.rate or len(roles.amounts) > 1 else "edge list"} | reading


def read_rows(
    listing: Listing, positions: list[int], ends: Ends, hints: Hints, traffic: Traffic
) -> tuple[dict[str, str], Roles]:
    """Each of these rows has both ends."""
    table, origin = listing.table, listing.table.origin
    columns, filters, reading = listing.columns(positions, hints.ignore_column), dict[int, bool](), {}
    if hints.where:
        kept, filters = selected(columns, hints.where, origin)
        dropped = sorted(set(positions) - {positions[at] for at in kept})
        reading["filtered out"] = f"{counted(len(dropped), 'row')}{': ' * bool(dropped)}{_listed(listing, dropped)}"
        positions = [positions[at] for at in kept]
        columns = [replace(each, cells=[each.cells[at] for at in kept]) for each in columns]
    lines = [table.lines[at] for at in positions]
    table.settle_marked(lines)
    source, target = (columns[end].take("end", name) for end, name in zip(ends, OUR_HEADER, strict=False))
    require_one_naming(columns, ends, origin)
    cost = None if hints.cost_column is None else required_column(columns, hints.cost_column, origin)
    if cost and cost.role == "end":
        raise InputError(f"{origin}: --cost-column names one of the two node columns.")
    if cost:
        cost.take("cost")
    rings = _ring_column(columns, hints.ring_column, origin)
    for column in (columns[at] for at in filters if columns[at].role is None):
        if len(column.values) < 2 and not column.services and not column.words & (AMOUNTS | COUNTS):
            column.take("filter")
    roles = roles_of(columns, origin, hints, is_graph=table.line_name == "edge")
    roles.numbers = order_numbers(roles)
    require_all_in_force(columns, filters, origin)
    reader = CellReader(table, lines, roles, hints, unit_in_captions(table, listing.top))
    quantities = reader.quantities()
    are_circuits = any(each.is_circuit for part in quantities for each in part.services[:1] if each)
    require_no_alternatives(columns, filters, are_circuits, origin)
    sources, targets = _names(source, target, listing, lines, hints.names)
    if roles.numbers:
        pairs = zip(sources, targets, strict=True)
        sites = list(pairs) if hints.directions == "max" else list(map(frozenset, pairs))
        kinds = (
            quantities[0].services if roles.rate else (roles.circuits.cells if roles.circuits else [""] * len(lines))
        )
        require_each_once(roles, list(zip(sites, kinds, strict=True)), table.place, lines)
    reading |= add_up(sources, targets, quantities, roles, traffic)
    if roles.numbers or rings:
        orders = list(map(node_name, roles.numbers[0].cells)) if roles.numbers else [""] * len(lines)
        orders = ["" if order in NOTHING else order[: limits.NAME_LENGTH] for order in orders]
        on_rings = (rings.cells, table.place, lines, rings.key) if rings else ((), "", (), "")
        traffic.stated["book"] = OrderBook(sources, targets, quantities, orders, *on_rings)
    if cost:
        add_costs(cost, zip(sources, targets, lines, strict=True), listing, hints.decimal, traffic)
    for column in (columns[at] for at in filters if columns[at].role == "label"):
        column.take("filter")
    account = _account(columns, ends, roles, cost) | {"rows": str(len(positions)), "decimal mark": reader.numerals.mark}
    return account | reading, roles


def _ring_column(columns: Sequence[Column], wanted: str | None, origin: str) -> Column | None:
    """Return the one that says where each live order is."""
    if wanted is None:
        said = ((each, each.words - NAMES - NUMBERS - {"id"}) for each in columns if each.role is None)
        headed = (each for each, own in said if own & _RINGS and own & _TODAY and own <= _RINGS | _TODAY)
        return next((each.take("ring") for each in headed), None)
    if (column := required_column(columns, wanted, origin)).role is not None:
        raise InputError(f"{origin}: --ring-column names {column.title}, which has another use.")
    return column.take("ring")


def _names(
    source: Column, target: Column, listing: Listing, lines: Sequence[int], spelling: str | None
) -> tuple[list[str], list[str]]:
    """A program that holds ids as numbers may write 2 in one column and 2.0 in the other."""
    table, names = listing.table, {cell: node_name(cell) for cell in dict.fromkeys([*source.cells, *target.cells])}
    floats = {cell: whole[1] for cell in names if "." in cell and (whole := WHOLE_FLOAT.fullmatch(cell))}
    if twice := [cell for cell, whole in floats.items() if whole in names]:
        both = f"{table.origin}: {quoted(twice[0])} and {quoted(floats[twice[0]])}"
        if any(re.fullmatch(r"[0-9]+\.[0-9]+", cell) for cell in names.keys() - floats.keys()):
            raise InputError(f"{both} could be one node or two. Rename one.")
        warn(f"{both} are read as one node.")
        names |= floats
    marked = [cell for cell in source.values if cell[0] == "#"] if source.at == 0 else []
    if marked and not any(cell[0] == "#" for cell in target.values):
        raise InputError(
            f"{table.place} {lines[source.cells.index(marked[0])]}: {quoted(marked[0])} could be a node, or a row put "
            "out of use. Put a space after the # of a comment, or an apostrophe before that of a name."
        )
    respelt = respellings(names.values(), table.origin, spelling)
    names = {cell: respelt.get(name, name) for cell, name in names.items()}
    return [names[cell] for cell in source.cells], [names[cell] for cell in target.cells]


def _account(columns: Sequence[Column], ends: Ends, roles: Roles, cost: Column | None) -> dict[str, str]:
    factors = (each.name for each in (roles.count, roles.rate, roles.unit) if each)
    demand = " \u00d7 ".join(filter(None, (" + ".join(each.name for each in roles.amounts), *factors)))
    reading = {"source": columns[ends[0]].name, "target": columns[ends[1]].name, "demand": demand}
    reading |= {"cost": cost.name} if cost else {}
    if labels := [each.name for each in columns if each.role == "label" and (each.heading or each.values)]:
        reading["other columns"] = ", ".join(labels[:_COLUMNS_SHOWN])
    return reading | account_of(columns)


def _lines_without(listing: Listing, positions: Sequence[int]) -> str:
    lines = listing.table.lines
    others = (
        range(positions[0])
        if positions[0] + len(positions) == len(lines)
        else sorted({*range(len(lines))} - {*positions})
    )
    return _listed(listing, [at for at in others if lines[at]])


def _listed(listing: Listing, positions: Sequence[int]) -> str:
    shown = ", ".join(str(listing.table.lines[at]) for at in positions[:_LINES_SHOWN])
    more = f" and {len(positions) - _LINES_SHOWN:,} more" * (len(positions) > _LINES_SHOWN)
    return shown and f"{listing.table.line_word} {shown}{more}"
