"""The capacities in a price list, in the unit of the demands."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from sonet.base.amounts import EXACT, tidy
from sonet.base.errors import InputError, quoted
from sonet.base.units import Unit, line_rate_of, standard_circuit, to_unit
from sonet.instances.tables.lists.columns import Column
from sonet.instances.tables.numerals import NOTHING, Numerals
from sonet.instances.tables.services import mentions_service, service_in_cell, unit_in

_ADVICE = "Give a number, or a line rate such as OC-48."


def read_capacities(
    column: Column, units: Column | None, numerals: Numerals, lines: Sequence[int], unit: str | None
) -> list[Decimal | str | None]:
    """Each is a line rate, or a number in `unit`. Its own unit is in the cell, in a column, or in the heading."""
    capacities: list[Decimal | str | None] = []
    own_units = set()
    for row, (cell, line) in enumerate(zip(column.cells, lines, strict=True)):
        place, service = f"{numerals.place} {line}:", service_in_cell(cell)
        service = None if service and service.has_remark else service
        if cell in NOTHING or (service and not service.is_sized and line_rate_of(service.unit.name)):
            capacities.append(service and service.unit.name)
            continue
        if service and service.is_sized:
            size, name = service.size, service.unit.name
        else:
            counted = re.fullmatch(r"([0-9]+) +(\D.*)", cell)
            digits, name = (
                counted.groups()
                if counted and mentions_service(counted[2])
                else (cell, units.cells[row] if units else "")
            )
            size = numerals.read(digits, line, column.heading, _ADVICE, "capacity")
        own_units.add(own := unit_in(column.heading) if name in NOTHING else _unit_named(name, place))
        if unit is None and len(own_units) > 1:
            raise InputError(f"{place} the capacities are in several units, and the demands in none. Give --unit.")
        capacities.append(_in_unit(size, own, unit, place) if own and unit else size)
    return capacities


def _unit_named(cell: str, place: str) -> Unit:
    service = service_in_cell(cell)
    if service is None or service.is_sized:
        raise InputError(f"{place} the unit {quoted(cell)} is neither a bit rate, such as Mb/s, nor a circuit.")
    return service.unit


def _in_unit(size: Decimal, own: Unit, unit: str, place: str) -> Decimal | str:
    wanted = to_unit(unit)
    if own.slots and wanted.slots:
        return Decimal(Fraction(size) * own.slots // wanted.slots)
    if not own.slots and not wanted.slots:
        return tidy(EXACT.divide(EXACT.multiply(size, own.mbps), wanted.mbps))
    line = None if own.slots else standard_circuit(EXACT.multiply(size, own.mbps))
    if line and line.slots and line.slots in (3, 12, 48, 192, 768) and line.name != "E4":
        return f"STM-{line.slots // 3}"
    raise InputError(f"{place} a capacity in {own.name} does not go with demands in {unit}. Give a line rate.")
