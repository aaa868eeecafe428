"""The price list: ring types, with their capacities and prices."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from sonet.base.errors import InputError, quoted
from sonet.instances.tables.headings import UNITS, names_identifier, other_quantity, vocabulary, words
from sonet.instances.tables.lists.capacities import read_capacities
from sonet.instances.tables.lists.columns import Column, either, ignoring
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
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, PIECES, Numerals, Priced, is_number
from sonet.instances.tables.services import is_bare_unit, service_in_heading
from sonet.instances.tables.table import Row, is_comment, node_name
from sonet.model.equipment import NAMES_BLSR, RingType, protection_named, require_consistent, ring_type_of
from sonet.model.instance import Instance

_PRICES, _ADMS = ("cost", "price"), ("adm", "node", "site")
# Each heading is a set of words. For the name and the capacity, an earlier one wins.
_HEADINGS = {
    "name": ["name", "type name", "ring type", "type", "model", "product"],
    "capacity": ["capacity", "ring capacity", "line rate", "rate", "speed"],
    "adm_cost": [f"{thing} {price}" for thing in _ADMS for price in _PRICES],
    "ring_cost": [f"ring {price}" for price in _PRICES],
    "km_cost": [f"{km} {price}" for km in ("km", "kilometre", "kilometer") for price in _PRICES],
    "protection": ["protection", "protection type", "protection scheme", "ring protection"],
    "max_nodes": [f"{most} {things}s" for most in ("max", "maximum") for things in _ADMS],
}
_KNOWN, _NEEDED = ", ".join(_HEADINGS), {"name", "capacity", "adm_cost"}
_CURRENCIES = vocabulary("currency ccy curr währung devise moneda валюта")
_REMARK = re.compile(r"\s*[(\[].*")


def read_ring_types(content: bytes, origin: str, sheet: str | None, instance: Instance) -> tuple[RingType, ...]:
    unit, ignored = instance.unit, instance.side_hints.ignored
    lists = lists_among(tables_in(content, origin, sheet, type_column, instance.side_hints), type_column)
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
    return [fields["name"][0]] if fields.keys() >= _NEEDED else None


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
    named, lines = {each.role: each for each in columns}, [table.lines[at] for at in positions]
    priced = _having(columns, "adm_cost", "ring_cost", "km_cost")
    prices = read_prices(listing, positions, priced, named.get("currency"))
    # The prices may show the decimal mark too, but a doubt about it matters here only if another number has one.
    sized = _having(columns, "capacity", "max_nodes")
    has_marks = any(is_number(value) and not value.isdigit() for each in sized for value in each.values)
    cells = [pair for each in (*sized, *priced) for pair in zip(each.cells, lines, strict=True) if has_marks]
    numerals = Numerals(cells, table.place, table.separator, None, BY_REWRITING)
    capacities = read_capacities(named["capacity"], named.get("unit"), numerals, lines, unit)
    types: dict[str, RingType] = {}
    for row, (at, line) in enumerate(zip(positions, lines, strict=True)):
        fields: dict[str, Any] = {str(each.role): prices.get((each, at)) for each in priced}
        fields |= {"name": node_name(named["name"].cells[row]), "capacity": capacities[row]}
        if (widest := named.get("max_nodes")) and widest.cells[row] not in NOTHING:
            most = numerals.read(widest.cells[row], line, widest.heading, "Give the number alone.", "max_nodes")
            fields["max_nodes"] = int(most) if most == int(most) else most
        fields["protection"] = _protection(columns, row, f"{table.place} {line}")
        ring_type = ring_type_of(fields, unit, f"{table.place} {line}")
        if types.setdefault(ring_type.name, ring_type) is not ring_type:
            raise table.error(at, f"the type {quoted(ring_type.name)} stands twice.")
    require_consistent(list(types.values()), (), table.origin)
    return tuple(types.values())


def _protection(columns: Sequence[Column], row: int, place: str) -> str | None:
    for column in (each for each in _having(columns, "protection") if each.cells[row] not in NOTHING):
        if not protection_named(cell := column.cells[row]):
            remedy = f"If every type is a UPSR, give {ignoring(column)}."
            raise InputError(f"{place}: the protection is upsr (or sncp), blsr2 or blsr4, not {quoted(cell)}. {remedy}")
        return cell
    if hint := next(filter(NAMES_BLSR.search, (each.cells[row] for each in columns if each.role is None)), None):
        raise InputError(f'{place}: {quoted(hint)} may be a BLSR. Say which in a column "protection".')
    return None


def _having(columns: Sequence[Column], *roles: str) -> list[Column]:
    return [each for each in columns if each.role in roles]


def _fields_of(header: Row) -> dict[str, list[int]]:
    """The columns that each field could be in, the most plainly headed first."""
    bare = [_REMARK.sub("", heading) for heading in header[:200]]
    said = [money_in(each).rest & service_in_heading(each)[1] - HARMLESS for each in bare]
    said = [
        frozenset() if words(heading)[-1:] == ("unit",) and "capacity" in each else each
        for heading, each in zip(bare, said, strict=True)
    ]
    found = {
        key: [at for name in names for at, each in enumerate(said) if each == set(name.split())]
        for key, names in _HEADINGS.items()
    }
    return {key: columns for key, columns in found.items() if columns}


def _with_roles(listing: Listing, positions: Sequence[int], ignored: Collection[str]) -> list[Column]:
    columns = listing.columns(positions, ignored)
    for key, found in _fields_of(listing.header).items():
        # Only a column that is not needed can be ignored.
        free = [columns[at] for at in found if columns[at].role is None] or [columns[found[0]]] * (key in _NEEDED)
        for rival in free[1:]:
            if key not in ("name", "capacity") or rival.words == free[0].words or "capacity" in rival.words:
                raise listing.table.error(
                    listing.top, f"two columns give the {key}: {either([free[0], rival], 'and')}."
                )
        for column in free[:1]:
            column.take(key)
    for column in (each for each in columns if each.role is None and each.values and not each.has_numbers):
        moneys = list(map(money_in, column.values))
        is_headed_unit = column.words & UNITS and column.words <= UNITS | {"capacity", "rate", "of"}
        if column.words & _CURRENCIES or all(each.currency and not each.rest for each in moneys):
            column.take("currency")
        elif is_headed_unit and column.all(PIECES.fullmatch):
            column.take("label")
        elif is_headed_unit or (column.services and column.all(is_bare_unit)):
            column.take("unit")
    return columns


def _require_no_other_terms(columns: Sequence[Column], origin: str) -> None:
    """A column of other costs, or a misspelt one, cannot be passed over."""
    for role in ("currency", "unit"):
        if len(found := _having(columns, role)) > 1:
            raise left_out(found[1], origin, _KNOWN)
    for column in (each for each in columns if each.role is None and each.values and not each.is_dated):
        is_limit = {"max", "limit", "ring", "adm"} & column.words and not names_identifier(column.heading)
        has_money = any(isinstance(each, Priced) or money_in(each).currency for each in column.values)
        is_cost = other_quantity(column.heading) == "cost" or "discount" in column.words
        is_scale = column.all(lambda value: (money := money_in(value)).power and not money.rest)
        if is_cost or (is_scale and not column.is_numeric) or (column.has_numbers and (is_limit or has_money)):
            raise left_out(column, origin, _KNOWN)
    require_labels(columns, origin, _KNOWN)
    priced, things = _having(columns, "adm_cost", "ring_cost", "km_cost"), {*_ADMS, "ring", "km"}
    remarks = {money_in("".join(_REMARK.findall(each.heading))).rest - HARMLESS - things for each in priced}
    if len(remarks) > 1:
        raise InputError(
            f"{origin}: {either(priced, 'and')} may not be prices of one kind. If they are, head them alike."
        )
