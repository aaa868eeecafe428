"""The lengths in a list of spans: which columns hold them, and in what unit."""

import re
from collections.abc import Sequence
from decimal import Decimal

from sonet.base.amounts import EXACT, tidy
from sonet.base.errors import InputError, quoted, warn
from sonet.instances.tables.headings import BANDWIDTHS, UNITS, vocabulary, words
from sonet.instances.tables.lists.columns import Column
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, Numerals

_KM_IN = {
    word: Decimal(km)
    for km, units in (
        ("1", "km kms kilometre kilometer kilometres kilometers км"),
        ("1.609344", "mi mile miles mileage"),
        ("0.001", "m metre meter metres meters м"),
        ("0.0003048", "ft feet"),
    )
    for word in vocabulary(units)
}
_LENGTHS = vocabulary("length len distance dist länge entfernung distanz longueur distancia distanza lunghezza длина")
_QUALIFIERS = vocabulary("fibre fiber span route cable duct link optical otdr sheath total of in east west from to a z")
# With one of these, a heading is about something else than the span's length.
_NO_LENGTH = vocabulary("per max maximum min minimum limit slack spare reserve cost price db loss ps x k thousand")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]+)\.?")
_LONGEST_KM = 20_000


def names_length(heading: str) -> bool:
    """Such as "km", "Fibre length" and "Measured length (m)". A last word that is unknown may be a unit."""
    said, measures = words(heading), {*_LENGTHS, *_KM_IN}
    if not measures.intersection(said) or _NO_LENGTH.intersection(said) or any(map(str.isdigit, said)):
        return False
    return {*said} <= measures | _QUALIFIERS or (bool(_LENGTHS.intersection(said)) and said[-1] in measures)


def take_lengths(columns: Sequence[Column]) -> None:
    """Give the columns of lengths, and of their units, those roles. Where none is plain, a weight will do."""
    free = [each for each in columns if each.role is None and each.values]
    for column in free:
        # 100M under "Speed" is no length.
        is_open = not (column.words & (BANDWIDTHS | _NO_LENGTH | {"speed"}) or column.services)
        is_headed_unit = column.words & UNITS and column.words <= UNITS | _LENGTHS | _QUALIFIERS
        has_units = 2 * sum(bool(_parted(value)[1]) for value in column.values) > len(column.values)
        if is_headed_unit or (is_open and column.all(_KM_IN.__contains__)):
            column.take("unit")
        elif names_length(column.heading) or (is_open and has_units):
            column.take("length")
    for column in () if any(each.role == "length" for each in free) else free:
        # A depth or a height may be in metres, but hardly in km.
        is_far = {*words(column.heading)[-1:]} & {"km", "miles"} and not column.words & _NO_LENGTH
        if column.is_numeric and (is_far or column.words == {"weight"} or (len(columns) == 3 and not column.heading)):
            column.take("label" if column.values == ["1"] and not is_far else "length")


def lengths_in(column: Column, units: Sequence[Column], listing: Listing, lines: Sequence[int]) -> list[Decimal | None]:
    """By row, in km. The unit is in the cell; or else in the heading and the columns of `units`; or else in a title."""
    table, parted = listing.table, list(map(_parted, column.cells))
    cells = [(digits, line) for (digits, _), line in zip(parted, lines, strict=True)]
    numerals = Numerals(cells, table.place, table.separator, None, BY_REWRITING)
    of_title = {word for row in table.rows[: listing.top] for word in words(" ".join(row[:20]))} & _KM_IN.keys()
    lengths, is_assumed = list[Decimal | None](), False
    for row, ((digits, own), line) in enumerate(zip(parted, lines, strict=True)):
        if digits in NOTHING:
            lengths.append(None)
            continue
        around = (column.words & _KM_IN.keys()) | ({each.cells[row].lower() for each in units} - NOTHING)
        named = {own} if own else around or of_title
        length = numerals.read(digits, line, column.heading, "Give it in km.", "length")
        sizes = {_KM_IN.get(word, Decimal(0)) for word in named}
        if len(sizes) > 1 or 0 in sizes or (length > _LONGEST_KM and not named):
            fault = f"is in {quoted(' and '.join(sorted(named)))}" if named else "is too long to be in km"
            raise InputError(
                f"{table.place} {line}: {quoted(digits)} in the {column.title} {fault}. Name one unit: km, m or miles."
            )
        lengths.append(tidy(EXACT.multiply(length, min(sizes, default=1))))
        is_assumed |= not named
    if is_assumed:
        warn(f"{table.origin}: the {column.title} states no unit, and is taken to be in km.")
    return lengths


def _parted(cell: str) -> tuple[str, str | None]:
    """The number, and the unit of length that follows it."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2].lower()) if found and found[2].lower() in _KM_IN else (cell, None)
