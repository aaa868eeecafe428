"""Recognising a list of demands by a header that names its two ends."""

import re
from collections.abc import Sequence

from sonet.base.errors import InputError, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import KINDS, end_candidates, names_end, words
from sonet.instances.tables.lists.columns import DATE, YEAR, Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing, headers_in, is_words, listing_of, with_row_names
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.services import is_bare_unit, names_service, names_traffic, service_in_cell
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment

Ends = tuple[int, int]
SAMPLE_ROWS = 2000


def headed_list(table: Table, hints: Hints) -> tuple[Listing, Ends] | None:
    """A list whose header names its two ends. A title may name them too, so the last such row counts."""
    found, previous = None, -1
    for header, index in headers_in(table):
        if found and index <= previous:
            break  # two rows are joined only where no one row will do
        previous = index
        if found and index < found[0].start:
            continue
        header = _in_line(table, index, header)
        ends = _named_ends(table, index, header, hints)
        if ends and (found or is_data(table, index)) and not _is_no_demand(table, index, header, ends, hints):
            ends = None
        if ends and _is_as_wide_as_the_data(table, index, header):
            found = listing_of(table, index, header, ends), ends
        elif found and is_data(table, index):
            break
    if found and (moved := with_row_names(*found)):
        return moved, (found[1][0] + 1, found[1][1] + 1)
    return found


def require_one_naming(columns: Sequence[Column], ends: Ends, origin: str) -> None:
    """With "From city" and "From site", the rings could be between cities or between sites."""
    candidates = end_candidates(tuple(each.heading for each in columns), has_traffic=True) or ([], [])
    for end, rivals in zip(ends, candidates, strict=True):
        for rival in (columns[at] for at in rivals if end in rivals and columns[at].role is None):
            both = len(set(zip(columns[end].cells, rival.cells, strict=True)))
            is_time = rival.is_dated or rival.all(YEAR.fullmatch)
            if rival.values and not is_time and not both == len(columns[end].values) == len(rival.values):
                raise InputError(
                    f"{origin}: an end could be {either([columns[end], rival])}, which differ. "
                    f"Leave one out, as with {ignoring(rival)}."
                )


def _named_ends(table: Table, index: int, header: Row, hints: Hints) -> Ends | None:
    """Columns of dates are no ends, even if they are headed From and To."""
    has_traffic = any(names_traffic(heading) or KINDS & set(words(heading)) for heading in header[:200])
    ignored = {" ".join(name.casefold().split()) for name in hints.ignore_column}
    left_out = {at for at, cell in enumerate(header) if {" ".join(cell.casefold().split()), str(at + 1)} & ignored}
    below = table.rows[index + 1 : index + 20]

    def without(columns: set[int]) -> Ends | None:
        found = end_candidates(tuple("" if at in columns else cell for at, cell in enumerate(header)), has_traffic)
        if found is None:
            return None
        ends = found[0][0], found[1][0]
        dated, years = (
            {end for end in ends if 2 * sum(bool(pattern.fullmatch(cell_at(row, end))) for row in below) > len(below)}
            for pattern in (DATE, YEAR)
        )
        # Nodes may be numbered like years, so those stay unless other columns can take their place.
        return without(columns | dated) if dated else (len(years) == 2 and without(columns | years)) or ends

    return without(left_out)


def _in_line(table: Table, index: int, header: Row) -> Row:
    """Spaces part the words of a heading too, so a word or two beyond the rows belong to the last."""
    widths = {len(row) for row in table.rows[index + 1 : index + 6]}
    last = min(widths) - 1 if len(widths) == 1 else 0
    is_longer = table.separator == " " and 2 <= last < len(header) <= last + 3
    return (*header[:last], " ".join(header[last:])) if is_longer and all(map(names_end, header[:2])) else header


def may_be_numbered(row: Row) -> bool:
    """It starts like a comment, but so does the order number #4711."""
    return re.match(r"#[^\s#]", row[0]) is not None


def is_data(table: Table, at: int) -> bool:
    """It has a number, or it names a circuit in a column where its neighbour does too."""
    row, following = table.rows[at], table.rows[at + 1] if at + 1 < len(table.rows) else table.rows[at - 1] * (at > 0)
    if len(filled(row)) < 3 or (is_comment(row) and not may_be_numbered(row)):
        return False
    return any(map(is_number, row)) or any(
        names_service(cell) and names_service(below) and not is_bare_unit(cell) and service_in_cell(cell)
        for cell, below in zip(row[:200], following, strict=False)
    )


def _is_no_demand(table: Table, index: int, header: Row, ends: Ends, hints: Hints) -> bool:
    """For a row that has a number, or follows a header. It may be a demand between "Site A" and "Site B"."""
    rows, above = table.rows, [table.rows[at] for at in range(index) if is_data(table, at)]
    said = [{word for word in words(header[end]) if len(word) > 1 and not word.isdigit()} for end in ends]
    names = {cell_at(row, end) for row in (*above, *rows[index + 1 : index + SAMPLE_ROWS]) for end in ends}
    if not all(said) or any((said[0] | said[1]).intersection(words(name)) for name in names):
        return False
    if is_words(header):
        return any(map(is_number, header)) or not is_data(table, index)
    is_first = table.keeps_blanks and all(len(filled(row)) < 3 or is_comment(row) for row in rows[:index])
    is_plain = names_end(header[ends[0]]) or "end" in said[0]
    if is_first and not is_plain and hints.format is None:
        raise table.error(
            index,
            f"{quoted(' '.join(filled(header)))} could be a demand, or a header with a number. If it is a demand, give "
            "--format edges. If not, head the ends From and To.",
        )
    return is_first and is_plain


def _is_as_wide_as_the_data(table: Table, index: int, header: Row) -> bool:
    below = range(index + 1, min(index + 6, len(table.rows)))
    # A title such as "Traffic from A to B" is not as wide as the rows below it. R's rows are one wider.
    return (
        table.separator != " "
        or not below
        or any(len(table.rows[at]) == len(header) and is_data(table, at) for at in below)
        or with_row_names(Listing(table, header, index, index + 1), ()) is not None
    )
