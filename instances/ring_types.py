"""The price list: ring types, with their capacities and prices."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sonet.base.amounts import EXACT, tidy
from sonet.base.errors import InputError, quoted
from sonet.base.units import Unit, line_rate_of, standard_circuit, to_unit, warn_of_odd_line_rate
from sonet.instances.tables.headings import UNITS, other_quantity, vocabulary
from sonet.instances.tables.lists.columns import Column, either
from sonet.instances.tables.lists.listing import Listing, with_row_names
from sonet.instances.tables.lists.prices import HARMLESS, money_in, read_prices
from sonet.instances.tables.lists.side_tables import (
    left_out,
    lists_among,
    only_list,
    require_labels,
    rows_in_force,
    tables_in,
)
from sonet.instances.tables.lists.states import ON_SALE, has_ended
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, Numerals, is_number
from sonet.instances.tables.services import is_bare_unit, mentions_service, service_in_cell, service_in_heading
from sonet.instances.tables.table import Row, is_comment, node_name
from sonet.model.equipment import RingType, require_consistent, ring_type_of

_PRICES, _ADMS = ("cost", "price"), ("adm", "node", "site")
# Each heading is a set of words. For the name and the capacity, an earlier one wins.
_HEADINGS = {
    "name": ["name", "type name", "ring type", "type", "model", "product"],
    "capacity": ["capacity", "ring capacity", "line rate", "rate", "speed"],
    "adm_cost": [f"{thing} {price}" for thing in _ADMS for price in _PRICES],
    "ring_cost": [f"ring {price}" for price in _PRICES],
    "max_nodes": [f"{most} {things}s" for most in ("max", "maximum") for things in _ADMS],
}
_KNOWN = ", ".join(_HEADINGS)
_CURRENCIES = vocabulary("currency ccy curr währung devise moneda валюта")
_REMARK = re.compile(r"\s*[(\[].*")


def read_ring_types(
    content: bytes, origin: str, sheet: str | None, unit: str | None, ignored: Collection[str]
) -> tuple[RingType, ...]:
    """`unit` is the demands'."""
    lists = lists_among(tables_in(content, origin, sheet, type_column), type_column)
    listing = only_list(lists, origin, "hold one table with the columns name, capacity and adm_cost")
    listing = with_row_names(listing, [0]) or listing
    columns = _with_roles(listing, positions := type_rows(listing), ignored)
    for at, name in zip(positions, _having(columns, "name")[0].cells, strict=True):
        if has_ended("".join(_REMARK.findall(name))):
            raise listing.table.error(at, f"{quoted(name)} may not be on sale. Delete the row, or the remark.")
    return ring_types_in(listing, rows_in_force(listing.table, positions, columns, ON_SALE), unit, ignored)


def type_column(header: Row) -> list[int] | None:
    """If it heads a price list."""
    fields = _fields_of(header)
    return [fields["name"][0]] if {"name", "capacity", "adm_cost"} <= fields.keys() else None


def type_rows(listing: Listing) -> list[int]:
    def is_remark(row: Row) -> bool:
        return is_comment(row) and (len(row) == 1 or row[0].startswith("# ") or not any(map(is_number, row)))

    return [at for at in listing.body() if not is_remark(listing.table.rows[at])]


def ring_types_in(
    listing: Listing, positions: Sequence[int], unit: str | None, ignored: Collection[str] = ()
) -> tuple[RingType, ...]:
    table, columns = listing.table, _with_roles(listing, positions, ignored)
    if not positions:
        raise table.error(listing.top, "no ring type follows this header.")
    listing.require_headings(positions)
    _require_no_other_terms(columns, table.origin)
    priced = [*_having(columns, "adm_cost"), *_having(columns, "ring_cost")]
    prices = read_prices(listing, positions, priced, next(iter(_having(columns, "currency")), None))
    lines, sized = (
        [table.lines[at] for at in positions],
        [*_having(columns, "capacity"), *_having(columns, "max_nodes")],
    )
    cells = (pair for each in (*sized, *priced) for pair in zip(each.cells, lines, strict=True))
    numerals = Numerals(list(cells) if _has_marks(sized) else (), table.place, table.separator, None, BY_REWRITING)
    capacities = _capacities(columns, numerals, lines, unit)
    types: dict[str, RingType] = {}
    for row, (at, line) in enumerate(zip(positions, lines, strict=True)):
        fields: dict[str, Any] = {
            "name": node_name(_having(columns, "name")[0].cells[row]),
            "capacity": capacities[row],
        }
        fields |= {str(each.role): prices[each][row] for each in priced}
        for column in (each for each in _having(columns, "max_nodes") if each.cells[row] not in NOTHING):
            most = numerals.read(column.cells[row], line, column.heading, "Give the number alone.", "max_nodes")
            fields["max_nodes"] = int(most) if most == int(most) else most
        ring_type = ring_type_of(fields, unit, f"{table.place} {line}")
        if types.setdefault(ring_type.name, ring_type) is not ring_type:
            raise table.error(at, f"the type {quoted(ring_type.name)} stands twice.")
    require_consistent(list(types.values()), (), table.origin)
    return tuple(types.values())


def _has_marks(columns: Sequence[Column]) -> bool:
    return any("," in value or "." in value for each in columns for value in each.values if is_number(value))


def _having(columns: Sequence[Column], role: str) -> list[Column]:
    return [each for each in columns if each.role == role]


def _fields_of(header: Row) -> dict[str, list[int]]:
    """The columns that each field could be in, the most plainly headed first."""
    found: dict[str, list[tuple[int, int]]] = {}
    for at, heading in enumerate(header[:200]):
        bare = _REMARK.sub("", heading)
        said = money_in(bare).rest & service_in_heading(bare)[1] - HARMLESS
        for key, names in _HEADINGS.items():
            ranks = [rank for rank, name in enumerate(names) if said == set(name.split())]
            found |= {key: [*found.get(key, []), (ranks[0], at)]} if ranks else {}
    return {key: [at for _, at in sorted(ranked)] for key, ranked in found.items()}


def _with_roles(listing: Listing, positions: Sequence[int], ignored: Collection[str]) -> list[Column]:
    columns = listing.columns(positions, [name for name in ignored if not name.isdigit()])
    fields = _fields_of(listing.header)
    for key, found in fields.items():
        first, *rivals = [columns[at] for at in found if columns[at].role is None] or [columns[found[0]]]
        if rivals and (
            key not in ("name", "capacity")
            or rivals[0].words == first.words
            or (key == "capacity" and "capacity" in rivals[0].words)
        ):
            raise listing.table.error(listing.top, f"two columns give the {key}: {either([first, rivals[0]], 'and')}.")
        first.take(key)
        for rival in rivals:
            rival.take("label")
    for column in (each for each in columns if each.role is None and each.values and not each.is_numeric):
        if column.words & _CURRENCIES or column.all(
            lambda value: (money := money_in(value)).currency and not money.rest
        ):
            column.take("currency")
        elif (column.words & UNITS and not other_quantity(column.heading)) or (
            column.all(is_bare_unit) and column.services
        ):
            column.take("unit" if column.services or column.words <= UNITS | {"capacity", "rate"} else "label")
    return columns


def _require_no_other_terms(columns: Sequence[Column], origin: str) -> None:
    """A column of other costs, or a misspelt one, cannot be passed over."""
    for role in ("currency", "unit"):
        if len(found := _having(columns, role)) > 1:
            raise left_out(found[1], origin, _KNOWN)
    for column in (each for each in columns if each.role is None and each.values):
        is_limit = (
            column.has_numbers and {"max", "limit", "ring", "adm"} & column.words and not column.words & {"id", "code"}
        )
        is_price = column.has_numbers and any(
            money_in(value).currency or hasattr(value, "currency") for value in column.values
        )
        if (
            is_limit
            or is_price
            or (other_quantity(column.heading) == "cost" and not column.is_dated)
            or "discount" in column.words
        ):
            raise left_out(column, origin, _KNOWN)
    require_labels(columns, origin, _KNOWN)
    priced = [*_having(columns, "adm_cost"), *_having(columns, "ring_cost")]
    remarks = {money_in("".join(_REMARK.findall(each.heading))).rest - HARMLESS - {*_ADMS, "ring"} for each in priced}
    if len(remarks) > 1:
        raise InputError(
            f"{origin}: {either(priced, 'and')} may not be prices of one kind. If they are, head them alike."
        )


def _capacities(
    columns: Sequence[Column], numerals: Numerals, lines: Sequence[int], unit: str | None
) -> list[Decimal | str | None]:
    """Each is a line rate, or a number in the demands' unit. Its own is in the cell, in a column, or in the heading."""
    column, units = _having(columns, "capacity")[0], next(iter(_having(columns, "unit")), None)
    capacities: list[Decimal | str | None] = []
    unconverted = set()
    for row, (cell, line) in enumerate(zip(column.cells, lines, strict=True)):
        own: Unit | None
        place, advice = f"{numerals.place} {line}:", "Give a number, or a line rate such as OC-48."
        if cell in NOTHING or line_rate_of(cell):
            warn_of_odd_line_rate(cell, place)
            capacities.append(None if cell in NOTHING else cell)
            continue
        service, sized = service_in_cell(cell), re.fullmatch(r"([0-9]+) +(\D.*)", cell)
        if service and not is_number(cell) and (service.is_sized or line_rate_of(service.unit.name)):
            if not service.is_sized:
                capacities.append(service.unit.name)
                continue
            size, own = service.size, service.unit
        else:
            is_named = sized and mentions_service(sized[2])
            name = sized[2] if sized and is_named else units.cells[row] if units else ""
            size = numerals.read(sized[1] if sized and is_named else cell, line, column.heading, advice, "capacity")
            own = _unit_named(name, place) if name not in NOTHING else service_in_heading(column.heading)[0]
        unconverted.add(own if unit is None else None)
        if len(unconverted) > 1:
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
