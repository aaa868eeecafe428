"""What each row of a list orders, once its columns have their roles."""

from collections.abc import Sequence
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from sonet.base.amounts import EXACT, plain
from sonet.base.errors import InputError, quoted, warn
from sonet.base.units import Unit, circuit_at, require_standard_rate, to_unit
from sonet.instances.hints import Hints
from sonet.instances.tables.demands.roles import Roles, is_count
from sonet.instances.tables.lists.columns import Column, ignoring
from sonet.instances.tables.numerals import NOTHING, PIECES, Merged, Numerals
from sonet.instances.tables.services import Service, is_bare_unit, service_in_cell
from sonet.instances.tables.table import Table

_ADVICE = "Remove any unit, or choose another column with --demand-column."


class Quantities(NamedTuple):
    """For each row, so many of a service. That is None where nothing says what the numbers count."""

    counts: Sequence[Decimal]
    services: Sequence[Unit | None]


class CellReader:
    """`lines` are those of the columns' cells. `stated` is the unit that a title gives."""

    def __init__(self, table: Table, lines: Sequence[int], roles: Roles, hints: Hints, stated: Unit | None) -> None:
        self._table, self._lines, self._roles, self._stated = table, lines, roles, stated
        self._wanted = None if hints.unit is None else to_unit(hints.unit)
        numeric = [each for each in roles.used if each.is_numeric]
        cells = (pair for each in numeric for pair in zip(each.cells, lines, strict=True))
        self.numerals = Numerals(cells, table.place, table.separator, hints.decimal)

    def quantities(self) -> list[Quantities]:
        """One for each column of amounts, or one for the circuits."""
        roles = self._roles
        if roles.rate is None:
            measures = [self._measures(each, len(roles.amounts) > 1) for each in roles.amounts]
            if roles.numbers and roles.wants_circuits:
                ordered = [self._circuits(*each) for each in measures]
                return [Quantities([Decimal(ceil(count)) for count in counts], units) for counts, units in ordered]
            return [Quantities(*each) for each in measures]
        counts = self._counts(roles.count) if roles.count else [Decimal(1)] * len(self._lines)
        sizes, units = self._measures(roles.rate)
        if roles.count and not roles.rate.is_numeric:
            for at, (count, size, unit) in enumerate(zip(counts, sizes, units, strict=True)):
                if unit and unit.is_circuit and size != 1 and count != 1:
                    raise self._error(at, f"both {quoted(roles.rate.cells[at])} and {roles.count.title} give a count.")
        times, circuits = self._circuits(sizes, units)
        return [Quantities(list(map(EXACT.multiply, counts, times)), circuits)]

    def _numbers(self, column: Column, advice: str = _ADVICE, may_be_blank: bool = False) -> list[Decimal]:
        read, heading, amounts = self.numerals.read, column.heading or str(column.at + 1), []
        for cell, line in zip(column.cells, self._lines, strict=True):
            if cell not in NOTHING:
                amounts.append(read(cell, line, heading, advice))
            elif cell or may_be_blank:
                amounts.append(Decimal(0))
            else:
                raise self._error(len(amounts), f"the cell in {column.title} is blank. Enter 0, or delete the row.")
        return amounts

    def _error(self, at: int, message: str) -> InputError:
        return InputError(f"{self._table.place} {self._lines[at]}: {message}")

    def _counts(self, column: Column) -> list[Decimal]:
        bare = {
            value: PIECES.sub("", value).strip() or value
            for value in column.values
            if not column.is_numeric or PIECES.search(value)
        }
        cells = [cell if type(cell) is Merged else bare.get(cell, cell) for cell in column.cells]
        counts = self._numbers(Column(column.at, column.heading, cells), "Give the count alone.")
        for at, count in enumerate(() if column.is_chosen else counts):
            if count != int(count):
                raise self._error(
                    at,
                    f"{plain(count)} in {column.title} is no whole number of circuits. "
                    f"If it is meant, give --count-column {quoted(column.key)}.",
                )
        return counts

    def _measures(self, column: Column, may_be_blank: bool = False) -> tuple[list[Decimal], list[Unit | None]]:
        """Each row's number and its unit, which is in the cell, in the column of units, or in the heading."""
        roles = self._roles
        if column.services or (column is roles.rate and not column.has_numbers):
            services = self._services(column)
            return [each.size for each in services], [each.unit for each in services]
        numbers = self._numbers(column, may_be_blank=may_be_blank)
        if column in roles.units:
            require_standard_rate(roles.units[column].name, f"{self._table.origin}, {column.title}:")
        if roles.unit is None:
            is_foreign = self._stated and is_count(column) and not self._stated.is_circuit  # a count is no bit rate
            return numbers, [roles.units.get(column, None if is_foreign else self._stated)] * len(numbers)
        services = self._services(roles.unit)
        return [*map(EXACT.multiply, numbers, (each.size for each in services))], [each.unit for each in services]

    def _services(self, column: Column) -> list[Service]:
        known: dict[str, Service] = {}
        for cell in dict.fromkeys(column.cells):
            service = service_in_cell(cell)
            if service is None or (is_bare_unit(cell) and column is not self._roles.unit):
                at = column.cells.index(cell)
                fault = "is not one circuit or bit rate that sonet knows" if cell else "is blank"
                raise InputError(
                    f"{self._table.place} {self._lines[at]}, {column.title}: {quoted(cell) if cell else 'the cell'} "
                    f"{fault}. Write one such as E1, DS3, OC-3, GbE or 20 Mb/s. If the column has no bearing, give "
                    f"{ignoring(column)}."
                )
            known[cell] = service
        for name in dict.fromkeys(each.unit.name for each in known.values()):
            require_standard_rate(name, f"{self._table.origin}, {column.title}:")
        if remarked := [cell for cell, service in known.items() if service.has_remark]:
            read = (f"{quoted(cell)} as {_in_words(known[cell])}" for cell in remarked[:3])
            warn(f"{self._table.origin}: remarks in {column.title} are left out, reading {', '.join(read)}.")
        return [known[cell] for cell in column.cells]

    def _circuits(self, sizes: Sequence[Decimal], units: Sequence[Unit | None]) -> Quantities:
        """What one piece at each of these rates is: so many of a circuit."""
        rates, wanted, odd = list(zip(sizes, units, strict=True)), self._wanted, []
        pieces: dict[tuple[Decimal, Unit | None], tuple[Decimal, Unit | None]] = {}
        for size, own in dict.fromkeys(rates):
            if (unit := own or wanted) is None or unit.is_circuit or not size:
                pieces[size, own] = size, own
                continue
            standard, sized = Service(size, unit, is_sized=True).circuit, circuit_at(size, unit, wanted or unit)
            pieces[size, own] = Decimal(1), standard if standard and wanted is None else sized
            odd += [] if standard else [sized.name]
        if odd and wanted and wanted.is_circuit:
            warn(
                f"{self._table.origin}: no standard circuit has {' or '.join(odd[:5])}, so each such circuit takes "
                f"whole {wanted.name}. To change that, name its container, such as VC-12-10v."
            )
        return Quantities([pieces[rate][0] for rate in rates], [pieces[rate][1] for rate in rates])


def _in_words(service: Service) -> str:
    return f"{plain(service.size)} {service.unit.name}" if service.is_sized else service.unit.name
