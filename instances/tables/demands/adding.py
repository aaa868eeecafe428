"""From what each row orders to the traffic of each pair, in one unit."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.base.units import Unit, has_overhead, size_of_unit, to_unit, unit_named
from sonet.instances.tables.demands.quantities import Quantities
from sonet.instances.tables.demands.roles import Roles
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import NOTHING, Numerals
from sonet.instances.tables.services import service_in_cell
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
    reading = _settle_directions(sources, targets, quantities, units, roles, traffic)
    if wanted and (roles.rate or len(units) > 1):
        from sonet.instances.orders import Orders

        orders = Orders(wanted)
        for name in dict.fromkeys([*sources, *targets]):
            traffic.add_node(name)
        for part in quantities:
            for source, target, count, service in zip(sources, targets, *part, strict=True):
                orders.add(source, target, count, service or wanted)
        return reading | orders.add_to(traffic, traffic.directions, hints.directions or "max")
    if unit := _only_unit(units, roles, traffic.origin) if any(services) else None:
        traffic.stated["unit"] = unit.name
    if roles.circuits:
        named = [each.circuit for value in roles.circuits.values if (each := service_in_cell(value))]
        circuit = max(filter(None, named), key=has_overhead, default=None)
        if circuit and not (unit and unit.is_circuit):
            traffic.stated["uncut_circuit"] = circuit.name
    for part in quantities:
        for source, target, count in zip(sources, targets, part.counts, strict=True):
            traffic.add(source, target, count)
    return reading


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
    """A circuit is two-way, so orders from A to B and from B to A add up, unless every row has its mirror."""
    traffic.directions = roles.hints.directions or "max"
    if roles.hints.directions or not (roles.circuits or roles.count or any(unit and unit.is_circuit for unit in units)):
        return {}
    rows = [
        (source, target, count, service and service.name, part)
        for part, each in enumerate(quantities)
        for source, target, count, service in zip(sources, targets, *each, strict=True)
        if count and source != target
    ]
    pairs = {row[:2] for row in rows}
    both_ways = [pair for pair in pairs if pair[0] < pair[1] and pair[::-1] in pairs]
    is_named = roles.rate or roles.circuits or len(quantities) > 1 or any(each.services[0] for each in quantities)
    is_counted = roles.rate or roles.circuits or len(units) > 1 or all(row[2] == int(row[2]) for row in rows)
    if not both_ways or not is_counted:
        return {}
    unmatched = sum((Counter(rows) - Counter((row[1], row[0], *row[2:]) for row in rows)).values())
    if not unmatched:
        warn(f"{traffic.origin}: every row has a mirror, so each circuit counts once. --directions sum counts both.")
        return {"directions": "every row has a mirror, and each counts once"}
    traffic.directions, (one, other) = "sum", min(both_ways)
    if not is_named or 2 * unmatched < len(rows):
        warn(
            f"{traffic.origin}: circuits are two-way, so those from {quoted(one)} to {quoted(other)} and those back "
            "add up. If the list gives each circuit from both ends, give --directions max."
        )
    return {"directions": f"orders from either end add up, for {counted(len(both_ways), 'pair')}"}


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
