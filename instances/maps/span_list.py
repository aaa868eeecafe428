"""A list of spans: two ends to a row, and most often a length."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from sonet.base.amounts import EXACT, plain
from sonet.base.errors import InputError, counted, quoted, warn
from sonet.instances.maps.lengths import lengths_in, take_lengths
from sonet.instances.maps.places import Places, axes_in
from sonet.instances.maps.span_limits import FIBRES, limits_in, take_limits
from sonet.instances.tables.demands.odd_rows import check_titles
from sonet.instances.tables.demands.pairs import pair_ends
from sonet.instances.tables.headings import BANDWIDTHS, NAMES, SITES, other_quantity, vocabulary
from sonet.instances.tables.lists.columns import Column, account_of, either, ignoring
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.lists.side_tables import left_out, require_labels, rows_in_force
from sonet.instances.tables.lists.states import INSTALLED
from sonet.instances.tables.preamble import account_for
from sonet.instances.tables.table import Row, cell_at, is_comment, is_total, node_name
from sonet.model.fibres import Position, Span, is_joint, sites_of, spans_of
from sonet.model.instance import Instance
from sonet.model.spellings import respellings

# GNPy's columns for the attenuation and the connectors.
_OPTICAL = vocabulary("att lineic con")
# What a span has room for, or what it carries today.
_SUPPLY = BANDWIDTHS | FIBRES | {"capacity", "speed"}
_LOSSES = vocabulary("db loss attenuation ps dispersion pmd")
_DUCTS = vocabulary("duct conduit trench route")
_KNOWN = "a, z, km, risk and spare"
_METRE = Decimal("0.001")


class Map(NamedTuple):
    fibres: tuple[Span, ...]
    positions: tuple[Position, ...] = ()
    reading: Mapping[str, str] = {}
    lack: str | None = None  # why it has no lengths, if only some were missing

    def renamed(self, name_of: Mapping[str, str]) -> "Map":
        return self._replace(
            fibres=tuple(
                span._replace(a=name_of.get(span.a, span.a), z=name_of.get(span.z, span.z)) for span in self.fibres
            ),
            positions=tuple(Position(name_of.get(site, site), x, y) for site, x, y in self.positions),
        )


def spans_in(listing: Listing, ends: Sequence[int], places: Places, instance: Instance) -> Map:
    """Coordinates in its rows are added to `places`, which give the lengths that it lacks."""
    table, hints = listing.table, instance.side_hints
    positions = [at for at in listing.body() if not _is_remark(table.rows[at], ends)]
    positions = rows_in_force(table, positions, _with_roles(listing, positions, ends, hints.ignored), INSTALLED)
    if not positions:
        raise InputError(f"{table.origin} has no span.")
    listing.require_headings(positions)
    columns = _with_roles(listing, positions, ends, hints.ignored)
    for end in ends:
        if axes := axes_in(listing.header, columns[end].words - SITES - NAMES or frozenset([""])):
            places.add_rows(listing, positions, end, axes)
            for at in axes[:2]:
                columns[at].take("coordinate")
    _require_no_other_terms(columns, table.origin)
    pairs = list(zip(*(map(node_name, columns[end].cells) for end in ends), strict=True))
    for at, pair in zip(positions, pairs, strict=True):
        if not all(pair):
            raise table.error(at, "a span needs a site at both ends.")
    sites = [site for pair in pairs for site in pair]
    above = replace(listing, start=listing.top) if pair_ends(listing.header) else listing  # a header may be A, B
    check_titles(above, (ends[0], ends[1]), set(sites))
    account_for(table, listing.top, {len(set(sites)), len(pairs)})
    lengths, lack = _lengths(listing, [table.lines[at] for at in positions], columns, pairs, places)
    respelt = respellings(sites, table.origin, hints.names, instance.names)
    ducts = next((each.cells for each in columns if each.words & _DUCTS and each.role is None), [""] * len(pairs))
    limits = limits_in(columns, listing, positions, hints.names)
    fibres = spans_of(
        (
            {"a": respelt.get(a, a), "z": respelt.get(z, z), "km": km, "duct": duct} | own,
            f"{table.place} {table.lines[at]}",
        )
        for at, (a, z), km, duct, own in zip(positions, pairs, lengths, ducts, limits, strict=True)
    )
    if joints := [site for site in sites_of(fibres) if is_joint(site)]:
        warn(f"{table.origin}: spans between the same two sites are separate ducts, such as {quoted(joints[0])}.")
    reading = account_of(columns) | {"rows": str(len(positions))}
    return Map(fibres, places.of(sites), reading, lack).renamed(respelt)


def _is_remark(row: Row, ends: Sequence[int]) -> bool:
    if all(cell_at(row, end) for end in ends):
        return row[0].startswith(("# ", "//"))
    return is_comment(row) or any(map(is_total, row))


def _with_roles(
    listing: Listing, positions: Sequence[int], ends: Sequence[int], ignored: Collection[str]
) -> list[Column]:
    columns = listing.columns(positions, ignored)
    for column in columns:
        if column.at in ends:
            column.take("site")
        elif column.role is None and column.words & _OPTICAL:
            column.take("label")
    take_limits(columns)
    take_lengths(columns)
    return columns


def _require_no_other_terms(columns: Sequence[Column], origin: str) -> None:
    """A price for each span, a length of another kind, or a span with no fibre to spare, cannot be passed over."""
    free = [each for each in columns if each.role is None and each.has_numbers]
    for column in free:
        quantity, is_loss = other_quantity(column.heading), column.words & _LOSSES
        is_limit = column.words & {"spare", "free", "available"} or (column.words & FIBRES and "0" in column.values)
        if is_limit or (quantity in ("cost", "distance") and not is_loss):
            raise left_out(column, origin, _KNOWN)
    supply = [each.take("label") for each in free if each.words & _SUPPLY or {"fibre", "count"} <= each.words]
    if supply and not any(each.role == "spare" for each in columns):
        warn(f"{origin}: a span has as many fibres as the rings need, so {either(supply, 'and')} is left out.")
    require_labels(columns, origin, _KNOWN)


def _lengths(
    listing: Listing, lines: Sequence[int], columns: Sequence[Column], pairs: list[tuple[str, ...]], places: Places
) -> tuple[Sequence[Decimal | None], str | None]:
    """By row. Only a price by the km needs lengths, so if one is missing there are none, and the second says why."""
    table, units = listing.table, [each for each in columns if each.role == "unit"]
    given = {each: lengths_in(each, units, listing, lines) for each in columns if each.role == "length"}
    found, measured = [], 0
    for row, (a, z) in enumerate(pairs):
        stated = {column: km for column, lengths in given.items() if (km := lengths[row]) is not None}
        km = min(stated.values()) if stated else places.km_between(a, z)
        if km is None or len(set(stated.values())) > 1:
            span = f"{table.place} {lines[row]}: the span {quoted(a)} - {quoted(z)}"
            if stated:
                both, remedy = " and ".join(map(plain, stated.values())), ignoring([*stated][-1])
                raise InputError(f"{span} has two lengths, {both} km. Make them one, or give {remedy}.")
            lack = f"{span} has no length, and {quoted(z if places.has_degrees(a) else a)} has no coordinates."
            if has_some := bool(given or places.give_lengths):
                warn(f"{lack} So the map is taken to have no lengths.")
            return [None] * len(pairs), lack if has_some else None
        found.append(km)
        measured += not stated
    if measured:
        spans = counted(measured, "span")
        warn(f"{table.origin}: the straight line between its ends is taken as the length of {spans}.")
    if rounded := sum(bool(km % _METRE) for km in found):
        warn(f"{table.origin}: the length of {counted(rounded, 'span')} is rounded to the metre.")
    return [km.quantize(_METRE, context=EXACT) for km in found], None
