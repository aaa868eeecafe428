"""From what each row orders to the traffic of each pair, in one unit."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from sonet.base.errors import InputError, counted, quoted
from sonet.base.units import Unit, has_overhead, size_of_unit, to_unit, unit_named
from sonet.instances.hints import BARE_NUMBERS, UNKNOWN_UNIT
from sonet.instances.orders import Orders
from sonet.instances.tables.demands.numbering import doubt_about, may_mark_orders
from sonet.instances.tables.demands.quantities import Quantities
from sonet.instances.tables.demands.roles import Roles
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import NOTHING, Numerals
from sonet.instances.tables.services import Service, service_in_cell
from sonet.instances.tables.table import cell_at
from sonet.model.traffic import Traffic


def add_up(
    sources: list[str], targets: list[str], quantities: list[Quantities], roles: Roles, traffic: Traffic
) -> dict[str, str]:
    hints = roles.hints
    wanted = None if hints.unit is None else to_unit(hints.unit)
    # By identity first, for a unit is slow to hash.
    services = {id(each): each for part in quantities for each in part.services}.values()
    units = list(dict.fromkeys(each or wanted for each in services))
    reading = {BARE_NUMBERS: f"count {wanted.name}"} if wanted and not all(services) else {}
    traffic.directions = hints.directions or ("sum" if roles.numbers else "max")
    bit_rates = traffic.directions
    if roles.numbers:
        reading["orders"] = f"numbered in {either(roles.numbers, 'and')}, so each counts by itself"
    elif hints.amount is None:
        reading |= _settle_directions(sources, targets, quantities, units, roles, traffic)
    if wanted and (roles.rate or len(units) > 1 or (roles.numbers and wanted.is_circuit)):
        orders = Orders(wanted)
        for name in dict.fromkeys([*sources, *targets]):
            traffic.add_node(name)
        for part in quantities:
            for source, target, count, service in zip(sources, targets, *part, strict=True):
                orders.add(source, target, count, service or wanted)
        reading |= orders.add_to(traffic, traffic.directions, bit_rates)
        unit: Unit | None = wanted
    else:
        if unit := _only_unit(units, roles, traffic.origin) if any(services) else None:
            traffic.stated["unit"] = unit.name
        for part in quantities:
            for source, target, count in zip(sources, targets, part.counts, strict=True):
                traffic.add(source, target, count)
    if roles.unknown_unit and not (unit or wanted):
        reading[UNKNOWN_UNIT] = roles.unknown_unit.name
    if not (unit and unit.is_circuit) and (circuits := _circuits_within(quantities, roles, wanted)):
        traffic.stated["uncut_circuit"] = max(circuits, key=has_overhead).name
    return reading


def _circuits_within(quantities: list[Quantities], roles: Roles, wanted: Unit | None) -> list[Unit]:
    """Of amounts that are not counted in circuits: those that a column names, and orders such as 2 Mb/s for an E1."""
    named = [
        each.circuit for value in (roles.circuits.values if roles.circuits else ()) if (each := service_in_cell(value))
    ]
    rates = {(size, unit or wanted) for part in quantities if roles.numbers for size, unit in zip(*part, strict=True)}
    ordered = [Service(size, unit, is_sized=True).circuit for size, unit in rates if unit and not unit.is_circuit]
    return [*filter(None, named), *sorted(each for each in ordered if each and each.payload_mbps)]


def _only_unit(units: list[Unit | None], roles: Roles, origin: str) -> Unit | None:
    """Without --unit, all the rows must count the same thing."""
    known = [each for each in units if each and unit_named(each.name)]
    if len(known) == len(units) and len({size_of_unit(each.name) for each in known}) == 1:
        return known[0]
    named = [each for each in units if each]
    circuits = [each for each in known if each.is_circuit]
    advised = min(circuits or known, key=lambda unit: unit.mbps).name if known else "Mb/s"
    adding = f"Add them up with --unit, such as --unit {advised}"
    if (column := roles.unit or roles.rate or (roles.amounts[0] if len(roles.amounts) == 1 else None)) is None:
        raise InputError(
            f"{origin}: the columns {either(roles.amounts, 'and')} count different services. {adding}, "
            "or choose one with --demand-column."
        )
    kind = "rates" if roles.rate else "units"
    fault = f"different {kind}, such as {named[0].name} and {named[-1].name}" if len(named) > 1 else named[0].name
    remedy = (
        f"choose rows with --where {quoted(f'{column.key}={column.values[0]}')}"
        if len(named) > 1
        else f"give {ignoring(column)}"
    )
    raise InputError(f"{origin}: {column.title} gives the rows {fault}. {adding}, or {remedy}.")


def _settle_directions(
    sources: list[str],
    targets: list[str],
    quantities: list[Quantities],
    units: list[Unit | None],
    roles: Roles,
    traffic: Traffic,
) -> dict[str, str]:
    """For rows without order numbers. A circuit is two-way, so those from A to B and from B to A add up."""
    are_circuits = bool(roles.circuits or roles.count or any(unit and unit.is_circuit for unit in units))
    is_converted = roles.wants_circuits and any(unit and not unit.is_circuit for unit in units)
    marks = [] if all(unit and unit.is_circuit for unit in units) or roles.is_graph else may_mark_orders(roles)
    if not (are_circuits or marks):
        return {}
    rows = [
        (source, target, count, service and service.name, part)
        for part, each in enumerate(quantities)
        for source, target, count, service in zip(sources, targets, *each, strict=True)
        if count and source != target
    ]
    pairs = Counter(row[:2] for row in rows)
    both_ways = {pair for pair in pairs if pair[::-1] in pairs and not roles.hints.directions}
    if marks and is_converted and len(quantities) == 1 and (len(pairs) < len(rows) or _has_own_size(quantities, roles)):
        rate = f"--rate-column {quoted(roles.amounts[0].key)}" if roles.amounts else "it the heading Order"
        raise doubt_about(marks[0], traffic.origin, "each take circuits of their own", rate)
    for column in marks:
        marked = {row for row in zip(sources, targets, column.cells, strict=True) if row[:2] in both_ways}
        if any((target, source, cell) not in marked for source, target, cell in marked):
            raise doubt_about(column, traffic.origin, "add up whichever way round they are", "--directions sum")
    is_named = roles.rate or roles.circuits or len(quantities) > 1 or any(each.services[0] for each in quantities)
    is_counted = roles.rate or roles.circuits or len(units) > 1 or all(row[2] == int(row[2]) for row in rows)
    if not (both_ways and are_circuits and is_counted):
        return {}
    mirrored = sum((Counter(rows) & Counter((row[1], row[0], *row[2:]) for row in rows)).values())
    if 2 * (mirrored if is_named else sum(pairs[pair] for pair in both_ways)) > len(rows):
        one, other = map(quoted, min(both_ways))
        raise roles.refusal(
            f"most rows have a mirror, as from {one} to {other} and back. If the list gives each circuit from both "
            "ends, give --directions max. If they are separate orders, give --directions sum."
        )
    traffic.directions = "sum"
    return {"directions": f"orders from either end add up, for {counted(len(both_ways) // 2, 'pair')}"}


def _has_own_size(quantities: list[Quantities], roles: Roles) -> bool:
    """Whether an amount would take other room as a circuit: 155 Mb/s is three STS-1 as an OC-3, and else four."""
    orders = Orders(to_unit(roles.hints.unit or ""))
    rates = {Service(size, unit, is_sized=True) for size, unit in zip(*quantities[0], strict=True) if size and unit}
    return any(
        each.circuit and orders.room_for(Decimal(1), each.circuit) != orders.room_for(each.size, each.unit)
        for each in rates
    )


def add_costs(
    column: Column, rows: Iterable[tuple[str, str, int]], listing: Listing, mark: str | None, traffic: Traffic
) -> None:
    """`rows` are each cell's source, target and line."""
    table, cells = listing.table, list(zip(column.cells, rows, strict=True))
    numerals = Numerals(((cell, row[2]) for cell, row in cells), table.place, table.separator, mark)
    traffic.cost_column = heading = cell_at(listing.header, column.at) or column.key
    for cell, (source, target, line) in cells:
        place = f"{table.place} {line}"
        if not cell:
            raise InputError(f"{place}: the cell under {quoted(heading)} is blank. Enter 0 if crossing costs nothing.")
        cost = Decimal(0) if cell in NOTHING else numerals.read(cell, line, heading, "Give the number alone.", "cost")
        traffic.add_cost(source, target, cost, place)
