"""What an edge list's numbers count: one unit in a heading, a unit or a rate on each row, or a column per service."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from sonet.base.amounts import EXACT, plain, tidy
from sonet.base.errors import InputError, quoted, warn
from sonet.base.units import Unit, to_unit, unit_named
from sonet.instances.hints import Hints
from sonet.instances.tables.demand_column import MOST_COLUMNS, is_numeric, named_column
from sonet.instances.tables.headings import BIT_RATES, names_demand, names_identifier, other_quantity, unit_in, words
from sonet.instances.tables.modifiers import AMOUNTS, COUNTS, OCCASIONS, RATES, UNITS
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.table import Row, Table, cell_at

_SIZED = re.compile(r"([0-9]+(?:\.[0-9]{1,2}|\.[0-9]{4,})?|[0-9]{1,2}\.[0-9]{3}) ?([kMGT]|[a-zA-Z][a-zA-Z/]{2,7})")
_PREFIX = re.compile(r"[kKMGT]b?")
_KINDS = {"service", "type", "circuit", "product", "interface", "container"}
_ALTERNATIVES = OCCASIONS | {"peak", "average", "avg", "mean", "min", "max", "low", "high", "current", "future"}
_MOST_SPELLINGS = 500


class ServiceColumns(NamedTuple):
    """A row orders, for each of `amounts`, that cell's number of the column's unit, or else of the row's own.

    The cell in `quantity` multiplies it. With no `amounts`, each row is one circuit.
    """

    amounts: dict[int, Unit | None]
    by_row: int | None = None
    quantity: int | None = None

    @property
    def columns(self) -> list[int]:
        return [*self.amounts, *(at for at in (self.by_row, self.quantity) if at is not None)]


def service_named(cell: str) -> Unit | None:
    """A unit, or a rate such as "2.5 Gb/s" or "100M"."""
    sized = _SIZED.fullmatch(cell.strip())
    if (unit := _unit_of_cell(cell)) or not sized:
        return unit
    rate = _unit_of_cell(sized[2])
    if rate is None or rate.is_circuit or not Decimal(sized[1]):
        return None
    return Unit(f"{plain(Decimal(sized[1]))} {rate.name}", tidy(EXACT.multiply(Decimal(sized[1]), rate.mbps)))


def _unit_of_cell(cell: str) -> Unit | None:
    return unit_named(f"{cell[0]}b/s" if _PREFIX.fullmatch(cell) else cell)


def mixed_plan(
    table: Table, hints: Hints, header: Row, ends: tuple[int, int], sample: list[Row], demand: Callable[[], int]
) -> ServiceColumns | None:
    """For a list that only --unit can add up. `demand` finds the one column of a plain list."""
    others = [at for at in range(min(len(header), MOST_COLUMNS)) if at not in ends]
    numeric = [at for at in others if is_numeric(sample, at)]
    if hints.demand_column is None and (services := _service_columns(table, hints, header, others, numeric)):
        return ServiceColumns(dict(services))
    by_row = _naming_column(header, [at for at in others if at not in numeric], sample)
    if hints.unit is None or by_row is None:
        return None
    chosen = named_column(table, hints.demand_column, header, len(header))
    counts = [at for at in numeric if COUNTS & set(words(header[at])) and at != chosen and not unit_in(header[at])]
    sizes = [at for at in numeric if at not in counts and names_demand(header[at])] if chosen is None else [chosen]
    is_unit = all(not any(map(str.isdigit, cell)) for row in sample if (cell := cell_at(row, by_row)))
    is_unit = bool(UNITS & set(words(header[by_row]))) or is_unit
    if len(counts) > 1 or len(sizes) > 1:
        names = " or ".join(quoted(header[at]) for at in (counts if len(counts) > 1 else sizes)[:10])
        raise InputError(f"{table.origin}: the demand could be {names}. Choose one with --demand-column.")
    if sizes and (unit_in(header[sizes[0]]) or (AMOUNTS & set(words(header[sizes[0]])) and not is_unit)):
        return None  # the rate only describes a bandwidth that the row gives in full
    if sizes and counts and is_unit and chosen is None and "total" not in words(header[sizes[0]]):
        return ServiceColumns({sizes[0]: None}, by_row, counts[0])
    unexplained = [at for at in numeric if not _is_no_amount(header[at])]
    if not (sizes or counts or unexplained):
        return ServiceColumns({}, by_row)
    return ServiceColumns({(sizes or counts or [demand()])[0]: None}, by_row)


def unit_of_column(table: Table, header: Row, column: int, rows: list[Row], ends: tuple[int, int]) -> Unit | None:
    """The unit that a plain list's heading names, or that all its rows do."""
    others = [at for at in range(min(len(header), MOST_COLUMNS)) if at != column and at not in ends]
    heading = cell_at(header, column)
    if unit := None if _numbers_periods(header) else unit_in(heading):
        circuits = [header[at] for at in others if (each := unit_in(header[at])) and each.is_circuit]
        if circuits and not unit.is_circuit:
            warn(
                f"{table.origin}: {quoted(heading)} is taken for all the traffic, so {quoted(circuits[0])} is left out."
            )
        return unit
    by_row = _naming_column(header, others, rows)
    cells = set() if by_row is None else {cell_at(row, by_row) for row in rows}
    units = {_unit_of_cell(cell) for cell in cells}
    unit = units.pop() if len(units) == 1 else None
    is_described = unit and unit.is_circuit and AMOUNTS & set(words(heading))
    return None if is_described and not UNITS & set(words(header[by_row or 0])) else unit


def _is_no_amount(heading: str) -> bool:
    named = set(words(heading))
    return bool(names_identifier(heading) or other_quantity(heading) or named & (OCCASIONS | {"order", "vlan", "port"}))


def _numbers_periods(header: Row) -> bool:
    """T1, T2, T3 count times or scenarios."""
    return any(re.fullmatch(r"[TE][025-9]", heading) for heading in header[:MOST_COLUMNS])


def _service_columns(table: Table, hints: Hints, header: Row, others: list[int], numeric: list[int]) -> dict[int, Unit]:
    units = {at: unit for at in others if (unit := unit_in(header[at])) and not other_quantity(header[at])}
    rest = [at for at in numeric if at not in units and not _is_no_amount(header[at])]
    if len(units) < 2 or _numbers_periods(header) or any(names_demand(header[at]) for at in rest):
        return {}
    for at, unit in units.items():
        named = set(words(header[at])) - BIT_RATES - {"s", "b", "bit"}
        is_whole = "total" in named or (not unit.is_circuit and (not named or names_demand(" ".join(named))))
        if is_whole or named & _ALTERNATIVES or any(re.fullmatch(r"(19|20)[0-9]{2}", word) for word in named):
            return {}
    shown = " and ".join(quoted(header[at]) for at in list(units)[:10])
    if hints.unit is None:
        raise InputError(
            f"{table.origin}: the columns {shown} count different services. Add them up with --unit, such as "
            f"--unit {min(units.values(), key=lambda unit: unit.mbps).name}, or choose one with --demand-column."
        )
    if unknown := [at for at in rest if "total" not in words(header[at])]:
        raise InputError(
            f"{table.origin}: the column {quoted(header[unknown[0]])} stands beside {shown}, but names no circuit or "
            "bit rate that sonet knows. Put its unit in its heading, or delete it."
        )
    return units


def _naming_column(header: Row, columns: list[int], rows: list[Row]) -> int | None:
    """The column that gives each row's unit or rate. One whose heading says so comes first."""
    found = []
    for at in columns:
        named = set(words(header[at]))
        cells = list({cell_at(row, at) for row in rows} - {""})[:_MOST_SPELLINGS]
        known = sum(service_named(cell) is not None for cell in cells if not is_number(cell))
        if known and (
            named & (UNITS | RATES) or (2 * known > len(cells) and (named & _KINDS or names_demand(header[at])))
        ):
            found.append((not named & UNITS, not named & RATES, at))
    return min(found)[-1] if found else None


def service_of_row(table: Table, at: int, header: Row, column: int) -> Unit:
    cell = cell_at(table.rows[at], column)
    return service_named(cell) or to_unit(cell, f"{table.place} {table.lines[at]}, column {quoted(header[column])}:")
