"""The price list: ring types, with their capacities and prices."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sonet.base.errors import InputError, quoted, warn
from sonet.instances.tables.headings import UNITS, names_identifier, other_quantity, vocabulary, words
from sonet.instances.tables.lists.capacities import read_capacities
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing, with_row_names
from sonet.instances.tables.lists.prices import HARMLESS, money_in, read_prices
from sonet.instances.tables.lists.side_tables import (
    ended_rows,
    left_out,
    lists_among,
    only_list,
    require_labels,
    tables_in,
)
from sonet.instances.tables.lists.states import ON_SALE, has_ended, is_no, is_yes
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, PIECES, Numerals, Priced, is_number
from sonet.instances.tables.services import is_bare_unit, service_in_heading
from sonet.instances.tables.table import Row, is_comment, node_name
from sonet.model.equipment import NAMES_BLSR, RingType, protection_named, require_consistent, ring_type_of
from sonet.model.instance import Instance

_PRICES, _ADMS, _MOST = ("cost", "price"), ("adm", "node", "site"), ("max", "maximum")
_ROUTE_LENGTHS = "km", "length", "route", "route km", "ring km", "length km", "circumference"
_OTHER_LENGTHS = vocabulary("m mi mile miles metres meters ft feet")
# Each heading is a set of words. For the name and the capacity, an earlier one wins.
_HEADINGS = {
    "name": ["name", "type name", "ring type", "type", "model", "product"],
    "capacity": ["capacity", "ring capacity", "line rate", "rate", "speed"],
    "adm_cost": [f"{thing} {price}" for thing in _ADMS for price in _PRICES],
    "ring_cost": [f"ring {price}" for price in _PRICES],
    "km_cost": [f"{km} {price}" for km in ("km", "kilometre", "kilometer") for price in _PRICES],
    "protection": ["protection", "protection type", "protection scheme", "ring protection"],
    "max_nodes": [f"{most} {things}s" for most in _MOST for things in _ADMS],
    "max_km": [f"{most} {what}" for most in _MOST for what in (*_ROUTE_LENGTHS, "route length", "ring length")],
    "max_fill": [f"{most} {what}" for most in _MOST for what in ("fill", "load", "utilisation", "utilization")],
    "interchange": ["interchange", "slot interchange", "time slot interchange", "timeslot interchange", "tsi"],
}
_KNOWN, _NEEDED = ", ".join(_HEADINGS), {"name", "capacity", "adm_cost"}
_CURRENCIES = vocabulary("currency ccy curr währung devise moneda валюта")
_REMARK = re.compile(r"\s*[(\[].*")


class PriceList(NamedTuple):
    types: tuple[RingType, ...]
    currency: str | None = None


def read_ring_types(content: bytes, origin: str, sheet: str | None, instance: Instance) -> PriceList:
    lists = lists_among(tables_in(content, origin, sheet, type_column, instance.side_hints), type_column)
    listing = only_list(lists, origin, "hold one table with the columns name, capacity and adm_cost")
    listing = with_row_names(listing, [0]) or listing
    columns = _with_roles(listing, positions := type_rows(listing), instance.side_hints.ignored)
    for at, name in zip(positions, _having(columns, "name")[0].cells, strict=True):
        if has_ended("".join(_REMARK.findall(name))):
            remedy = "Delete the remark. If it is discontinued, say so in a column Status."
            raise listing.table.error(at, f"{quoted(name)} may not be on sale. {remedy}")
    return price_list_in(listing, instance.unit, instance.side_hints.ignored)


def price_list_in(listing: Listing, unit: str | None, ignored: Collection[str] = ()) -> PriceList:
    """A discontinued type is read without its prices, since it serves only the rings that are installed."""
    table, positions = listing.table, type_rows(listing)
    ended = ended_rows(table, positions, _with_roles(listing, positions, ignored), ON_SALE)
    if not positions:
        raise table.error(listing.top, "no ring type follows this header.")
    on_sale = [at for at in positions if at not in ended]
    table.settle_marked([table.lines[at] for at in on_sale])
    types, currency = _types_in(listing, on_sale, unit, ignored, False) if on_sale else PriceList(())
    for at in ended:
        try:
            old = _types_in(listing, [at], unit, ignored, True).types
        except InputError as error:
            warn(f"{error} The row is left out, since {ended[at]}.")
        else:
            types += tuple(each for each in old if each.name not in {kind.name for kind in types})
    require_consistent(types, (), table.origin)
    return PriceList(types, currency)


def type_column(header: Row) -> list[int] | None:
    """If it heads a price list."""
    fields = _fields_of(header)
    return [fields["name"][0]] if fields.keys() >= _NEEDED else None


def type_rows(listing: Listing) -> list[int]:
    def is_remark(row: Row) -> bool:
        return is_comment(row) and (len(row) == 1 or row[0].startswith("# ") or not any(map(is_number, row)))

    return [at for at in listing.body() if not is_remark(listing.table.rows[at])]


def _types_in(
    listing: Listing, positions: Sequence[int], unit: str | None, ignored: Collection[str], are_discontinued: bool
) -> PriceList:
    table, columns = listing.table, _with_roles(listing, positions, ignored)
    listing.require_headings(positions)
    _require_no_other_terms(columns, table.origin)
    named, lines = {each.role: each for each in columns}, [table.lines[at] for at in positions]
    priced = [] if are_discontinued else _having(columns, "adm_cost", "ring_cost", "km_cost")
    prices, currency = read_prices(listing, positions, priced, named.get("currency"))
    # The prices may show the decimal mark too, but a doubt about it matters here only if another number has one.
    sized = _having(columns, "capacity", "max_nodes", "max_km", "max_fill")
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
        fields |= _limits(named, row, line, numerals, f"{table.place} {line}")
        fields |= {"adm_cost": 0, "discontinued": True} if are_discontinued else {}
        fields["protection"] = _protection(columns, row, f"{table.place} {line}")
        ring_type = ring_type_of(fields, unit, f"{table.place} {line}")
        if types.setdefault(ring_type.name, ring_type) is not ring_type:
            raise table.error(at, f"the type {quoted(ring_type.name)} stands twice.")
    return PriceList(tuple(types.values()), currency)


def _limits(named: Mapping[Any, Column], row: int, line: int, numerals: Numerals, place: str) -> dict[str, Any]:
    """A fill of 0.85 is what a spreadsheet stores for 85%."""
    fields: dict[str, Any] = {}
    for key, sign in (("max_km", "km"), ("max_fill", "%")):
        if (column := named.get(key)) and (cell := column.cells[row]) not in NOTHING:
            digits = cell.removesuffix(sign).strip() if cell.endswith(sign) else cell
            fields[key] = numerals.read(digits, line, column.heading, "Give the number alone.", key)
            if key == "max_fill" and fields[key] <= 1 and not cell.endswith(sign):
                fields[key] *= 100
            if key == "max_km" and column.words & _OTHER_LENGTHS:
                raise InputError(f"{place}, {column.title}: give the longest route in km.")
    if (column := named.get("interchange")) and (cell := column.cells[row]) not in NOTHING:
        if not is_yes(cell) and not is_no(cell):
            raise InputError(f"{place}, {column.title}: write yes or no, not {quoted(cell)}.")
        fields["interchange"] = is_yes(cell)
    return fields


def _protection(columns: Sequence[Column], row: int, place: str) -> str | None:
    for column in (each for each in _having(columns, "protection") if each.cells[row] not in NOTHING):
        if not protection_named(cell := column.cells[row]):
            remedy = f"If every type is a UPSR, give {ignoring(column)}."
            fault = f"the protection is upsr (or sncp), blsr2 or blsr4, not {quoted(cell)}"
            raise InputError(f"{place}, {column.title}: {fault}. {remedy}")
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
