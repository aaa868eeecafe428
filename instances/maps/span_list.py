"""A list of spans: two ends to a row, and most often a length."""

import re
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import Any

from sonet.base.amounts import EXACT, plain, tidy
from sonet.base.errors import InputError, counted, quoted, warn
from sonet.instances.maps.places import Places, axes_in
from sonet.instances.tables.headings import BANDWIDTHS, NAMES, SITES, end_candidates, other_quantity, vocabulary, words
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.lists.side_tables import left_out, require_labels, rows_in_force
from sonet.instances.tables.lists.states import INSTALLED
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, Numerals
from sonet.instances.tables.table import Row, cell_at, is_comment, is_total, node_name
from sonet.model.fibres import Span, spans_of

_KM_IN = {
    word: Decimal(km)
    for km, units in (
        ("1", "km kms kilometres kilometers км"),
        ("1.609344", "mi mile miles mileage"),
        ("0.001", "m metres meters"),
    )
    for word in vocabulary(units)
}
_LENGTHS = vocabulary("length len distance dist länge entfernung distanz longueur distancia distanza lunghezza длина")
_QUALIFIERS = vocabulary("fibre fiber span route cable duct link optical total of in east west from to a z")
# GNPy's columns for the attenuation and the connectors.
_OPTICAL = vocabulary("att lineic con")
# What a span has room for, or what it carries today.
_SUPPLY = BANDWIDTHS | vocabulary("capacity speed fibres fibers strands pairs cores")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]+)")
_KNOWN = "a, z and km"
_METRE, _LONGEST_KM = Decimal("0.001"), 20_000


def span_ends(header: Row) -> list[int] | None:
    found = end_candidates(header, has_traffic=True)
    return [found[0][0], found[1][0]] if found and len(found[0]) == len(found[1]) == 1 else None


def names_length(heading: str) -> bool:
    said = {*words(heading)}
    return bool(said & {*_LENGTHS, *_KM_IN}) and said <= {*_LENGTHS, *_KM_IN, *_QUALIFIERS} and said != {"m"}


def spans_in(listing: Listing, ends: Sequence[int], places: Places, ignored: Collection[str]) -> tuple[Span, ...]:
    """Coordinates in its rows are added to `places`, which give the lengths that it lacks."""
    table = listing.table
    positions = [at for at in listing.body() if not _is_remark(table.rows[at], ends)]
    positions = rows_in_force(table, positions, _with_roles(listing, positions, ends, ignored), INSTALLED)
    if not positions:
        raise InputError(f"{table.origin} has no span.")
    listing.require_headings(positions)
    columns = _with_roles(listing, positions, ends, ignored)
    for end in ends:
        if axes := axes_in(listing.header, columns[end].words - SITES - NAMES or frozenset([""])):
            places.add_rows(listing, positions, end, axes)
            for at in axes[:2]:
                columns[at].take("label")
    _require_no_other_terms(columns, table.origin)
    return spans_of(_records(listing, positions, ends, [each for each in columns if each.role == "length"], places))


def _is_remark(row: Row, ends: Sequence[int]) -> bool:
    return not all(cell_at(row, end) for end in ends) and (is_comment(row) or any(map(is_total, row)))


def _with_roles(
    listing: Listing, positions: Sequence[int], ends: Sequence[int], ignored: Collection[str]
) -> list[Column]:
    columns = listing.columns(positions, ignored)
    for column in columns:
        if column.at in ends:
            column.take("site")
        elif column.role is None and names_length(column.heading):
            column.take("length")
        elif column.role is None and column.words & _OPTICAL:
            column.take("label")
    return columns


def _require_no_other_terms(columns: Sequence[Column], origin: str) -> None:
    """A price for each span, or a length of another kind, cannot be passed over."""
    free = [each for each in columns if each.role is None and each.has_numbers]
    for column in free:
        is_loss = bool(column.words & {"db", "loss", "attenuation", "ps", "dispersion", "pmd"})
        if other_quantity(column.heading) in ("cost", "distance") and not is_loss:
            raise left_out(column, origin, _KNOWN)
    if supply := [each.take("label") for each in free if each.words & _SUPPLY or {"fibre", "count"} <= each.words]:
        warn(f"{origin}: a span has as many fibres as the rings need, so {either(supply, 'and')} is left out.")
    require_labels(columns, origin, _KNOWN)


def _records(
    listing: Listing, positions: Sequence[int], ends: Sequence[int], lengths: Sequence[Column], places: Places
) -> Iterator[tuple[dict[str, Any], str]]:
    table, lines = listing.table, [listing.table.lines[at] for at in positions]
    lengths = [each for each in lengths if each.values]
    cells = [(_parted(cell)[0], line) for each in lengths for cell, line in zip(each.cells, lines, strict=True)]
    numerals, measured, rounded = Numerals(cells, table.place, table.separator, None, BY_REWRITING), 0, 0
    for row, (at, line) in enumerate(zip(positions, lines, strict=True)):
        a, z = (node_name(cell_at(table.rows[at], end)) for end in ends)
        if not (a and z):
            raise table.error(at, "a span needs a site at both ends.")
        stated = {each: _km(each, row, line, numerals) for each in lengths if each.cells[row] not in NOTHING}
        if len(set(stated.values())) > 1:
            both = " and ".join(plain(km) for km in stated.values())
            remedy = f"Make them one, or give {ignoring([*stated][-1])}."
            raise table.error(at, f"the span {quoted(a)} - {quoted(z)} has two lengths, {both} km. {remedy}")
        km = next(iter(stated.values())) if stated else places.km_between(a, z)
        if km is None and (lengths or places.give_lengths):
            raise table.error(at, f"the span {quoted(a)} - {quoted(z)} has no length, and an end has no coordinates.")
        measured, rounded = measured + (not stated), rounded + bool(km and km % _METRE)
        yield {"a": a, "z": z, "km": km and km.quantize(_METRE, context=EXACT)}, f"{table.place} {line}"
    if measured and places.give_lengths:
        warn(
            f"{table.origin}: the straight line between its ends is taken as the length of {counted(measured, 'span')}."
        )
    if rounded:
        warn(f"{table.origin}: the length of {counted(rounded, 'span')} is rounded to the metre.")
    for column in lengths:
        if not column.words & _KM_IN.keys() and not all(_parted(value)[1] for value in column.values):
            warn(f"{table.origin}: the {column.title} states no unit, and is taken to be in km.")


def _parted(cell: str) -> tuple[str, Decimal | None]:
    """The number, and the km in the unit that follows it."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], _KM_IN[found[2].lower()]) if found and found[2].lower() in _KM_IN else (cell, None)


def _km(column: Column, row: int, line: int, numerals: Numerals) -> Decimal:
    digits, own = _parted(column.cells[row])
    units = {own} if own else {_KM_IN[word] for word in column.words & _KM_IN.keys()}
    if len(units) > 1:
        raise InputError(f"{numerals.place} {line}: the {column.title} names two units. Keep one.")
    km = tidy(
        EXACT.multiply(numerals.read(digits, line, column.heading, "Give it in km.", "length"), max(units or [1]))
    )
    if km > _LONGEST_KM and not units:
        raise InputError(
            f"{numerals.place} {line}: {quoted(digits)} in the {column.title} is too long to be in km. "
            "Put its unit in the heading: km, m or miles."
        )
    return km
