"""Recognising a list of demands, and which of its columns hold the two ends."""

import re
from collections.abc import Sequence

from sonet.base.errors import InputError, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import KINDS, PARTIES, UNITS, end_candidates, names_end, names_identifier, words
from sonet.instances.tables.lists.columns import DATE, YEAR, Column, column_called, either, ignoring
from sonet.instances.tables.lists.listing import (
    MOST_TITLE_ROWS,
    Listing,
    headers_in,
    is_words,
    joined,
    listing_of,
    with_row_names,
)
from sonet.instances.tables.lists.states import is_state
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.preamble import counts_in
from sonet.instances.tables.services import is_bare_unit, names_service, names_traffic, service_in_cell
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment

Ends = tuple[int, int]
_SAMPLE_ROWS = 2000


def headed_list(table: Table, hints: Hints) -> tuple[Listing, Ends] | None:
    """A list whose header names its two ends. A title may name them too, so the last such row counts."""
    found, previous = None, -1
    for header, index in headers_in(table):
        if found and index <= previous:
            break  # two rows are joined only where no one row will do
        previous = index
        if found and index < found[0].start:
            continue
        ends = _named_ends(table, index, header, hints)
        if ends and _is_header(table, index, header, ends, follows_header=found is not None):
            found = listing_of(table, index, header, ends), ends
        elif found and _is_data(table, index):
            break
    if found and (moved := with_row_names(*found)):
        return moved, (found[1][0] + 1, found[1][1] + 1)
    return found


def unheaded_list(table: Table, hints: Hints) -> tuple[Listing, Ends] | None:
    """A list whose ends are told by what its columns hold. Any row of words above the data is its header."""
    rows = table.rows
    start = next((at for at in range(min(len(rows), MOST_TITLE_ROWS)) if _is_data(table, at)), None)
    if start is None:
        return None
    if table.separator == " " and len(rows) > start + 2:  # a title that holds a number has more words than a row
        start += len(rows[start]) > len(rows[start + 1]) == len(rows[start + 2])
    start += _is_counts_line(table, start)
    if start == len(rows):
        return None
    listing = _with_header(table, start)
    if listing.header:
        listing = (
            with_row_names(listing, (0, 1)) or (len(listing.header) > 3 and with_row_names(listing, ())) or listing
        )
    ends = _ends_by_content(listing, hints)
    if ends and not listing.header and hints.format is None:
        _require_no_year_heading(table, start)
    return ends and (listing, ends)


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


def _is_data(table: Table, at: int) -> bool:
    """It has a number, or it names a circuit in a column where its neighbour does too."""
    row, following = table.rows[at], table.rows[at + 1] if at + 1 < len(table.rows) else table.rows[at - 1] * (at > 0)
    if len(filled(row)) < 3 or is_comment(row):
        return False
    return any(map(is_number, row)) or any(
        names_service(cell) and names_service(below) and not is_bare_unit(cell) and service_in_cell(cell)
        for cell, below in zip(row[:200], following, strict=False)
    )


def _is_header(table: Table, index: int, header: Row, ends: Ends, follows_header: bool) -> bool:
    """Its headings name the ends. But so may a title, or a demand between the nodes "Site A" and "Site B"."""
    rows, is_data = table.rows, _is_data(table, index)
    if is_data or follows_header:
        said = {word for end in ends for word in words(header[end]) if len(word) > 1}
        names = {cell_at(row, end) for row in rows[index + 1 : index + _SAMPLE_ROWS] for end in ends}
        is_first = not (follows_header or any(_is_data(table, at) for at in range(index)))
        if not said or not (is_first or is_words(header)) or any(said.intersection(words(name)) for name in names):
            return False
        if is_data and not (any(map(is_number, header)) and (table.keeps_blanks or is_words(header))):
            return False
    below = range(index + 1, min(index + 6, len(table.rows)))
    # A title such as "Traffic from A to B" is not as wide as the rows below it. R's rows are one wider.
    return (
        table.separator != " "
        or not below
        or any(len(table.rows[at]) == len(header) and _is_data(table, at) for at in below)
        or with_row_names(Listing(table, header, index, index + 1), (0, 1)) is not None
    )


def _with_header(table: Table, start: int) -> Listing:
    def is_heading_row(at: int, least: int) -> bool:
        if at < 0:
            return False
        row = table.rows[at]
        is_remark = is_comment(row) and not (table.keeps_blanks and len(filled(row)) > 1 + (row[0] != "#"))
        return len(filled(row)) >= least and not is_remark and not counts_in(row)

    rows, above = table.rows, start - 1
    if not table.keeps_blanks:
        # Spaces also part the words of a heading, so only a row of about the right length is in line with the data.
        short = len(rows[start]) - len(rows[above])
        listing = Listing(table, rows[above], above, start)
        if is_heading_row(above, 3) and (not short or with_row_names(listing, (0, 1))):
            return listing
    elif is_heading_row(above, 1) and is_words(rows[above]):
        has_two = is_heading_row(above - 1, 3 if rows[above][0] else 2) and (
            is_words(rows[above - 1]) or not rows[above][0]
        )
        if has_two and table.lines[above - 1] == table.lines[above] - 1:
            return Listing(table, joined(rows[above - 1], rows[above]), above - 1, start)
        if len(filled(rows[above])) > 1 or len(rows[above]) > 2:
            return Listing(table, rows[above], above, start)
    return Listing(table, (), start, start)


def _require_no_year_heading(table: Table, start: int) -> None:
    """A first row such as "Ort, Gegenstelle, 2027" may be a header, unless its names occur again."""
    row, below = table.rows[start], table.rows[start + 1 :]
    names = {cell for cell in row if cell and not is_number(cell)}
    if below and len(names) > 1 and is_words(row) and any(map(is_number, row)) and all(map(names.isdisjoint, below)):
        raise table.error(
            start,
            f"{quoted(' '.join(filled(row)))} could be a demand, or a header with a year. If it is a demand, give "
            "--format edges. If not, head the ends From and To.",
        )


def _is_counts_line(table: Table, start: int) -> bool:
    """Whether a first row of whole numbers counts the nodes and the rows below it, and so is no demand."""
    counts = counts_in(table.rows[start])
    if len(counts) < 3:
        return False
    below = [row for row in table.rows[start + 1 :] if not is_comment(row)]
    nodes = {cell for row in below for cell in row[:2]}
    if len(below) < 3 or not all(node.isascii() and node.isdigit() and len(node) < 19 for node in nodes):
        return len(below) in counts[:2] and len(nodes) in counts[:2] and not nodes & set(table.rows[start][:2])
    top = max(map(int, nodes))
    sizes, (one, other, third) = {top, top + ("0" in nodes), len(nodes)}, counts[:3]
    is_sparse_matrix = one == other and one in sizes and third == len(below)
    if is_sparse_matrix or (
        len(below) > top and ((other == len(below) and one >= top) or (one == len(below) and other in sizes))
    ):
        return True
    if (one >= top and other == len(below)) or (one in sizes and other > top + 1 and top <= len(nodes)):
        raise table.error(
            start,
            f"{quoted(' '.join(table.rows[start]))} could be a demand, or counts of nodes and demands; "
            f"{len(below)} rows follow. Put the header source, target, demand above the first demand.",
        )
    return False


def _ends_by_content(listing: Listing, hints: Hints) -> Ends | None:
    """The only two columns of names, or else the first two of three."""
    rows = listing.table.rows
    sample = [
        at for at in range(listing.start, min(listing.start + _SAMPLE_ROWS, len(rows))) if not is_comment(rows[at])
    ]
    columns = listing.columns(sample, hints.ignore_column)
    named = (hints.demand_column, hints.rate_column, hints.count_column)
    chosen = [column_called(columns, name) for name in named if name is not None]
    has_row_names = listing.header[:1] == ("",) and len(listing.header) > 3
    used = [each for each in columns if 2 * sum(map(bool, each.cells)) > len(sample) and each.role is None]
    used = [each for each in used if not (has_row_names and each.at == 0 and len(each.values) == len(sample))]
    others = [each for each in used if each not in chosen and not each.is_dated and not each.all(names_service)]
    others = [each for each in others if hints.demand_column or not names_traffic(each.heading)]
    texts = [each for each in others if not each.has_numbers and 2 * len(each.services) <= len(each.values)]
    texts += [each for each in others if each.has_numbers and not each.is_numeric and len(used) == 3]
    unexplained = [each for each in others if not _is_no_end(each)]
    ends = unexplained if len(unexplained) == 2 else [each for each in unexplained if each in texts]
    if not (len(ends) == 2 and _could_be_ends(ends[0], ends[1], is_alone=len(others) == 2 or ends == texts)):
        is_positional = len(used) == 3 and (len(others) == 2 or len(texts) == 3 or used[2].is_numeric)
        ends = sorted(texts, key=columns.index) if len(texts) == 2 and len(others) < 4 else others[:2] * is_positional
    if len(ends) < 2:
        return None
    # Neither a site's latitude nor a row number may stand in for a missing end.
    has_coordinate = len(texts) == 1 and any("." in each.cells[0] for each in ends if each not in texts)
    one, other = ({re.sub(r"\.0+$", "", value) for value in each.values} for each in ends)
    has_coordinate |= not texts and not one & other and any("." in name for name in other)
    is_punctuation = any(len(each) == 1 < len(sample) and not any(map(str.isalnum, min(each))) for each in (one, other))
    headings = [each.heading for each in ends]
    has_row_number = any(map(names_end, headings)) and any(not each or names_identifier(each) for each in headings)
    return None if has_coordinate or has_row_number or is_punctuation else (ends[0].at, ends[1].at)


def _is_no_end(column: Column) -> bool:
    is_headed = column.is_headed_label or column.words & (PARTIES | UNITS) or is_state(column)
    return bool(is_headed or column.is_yes_or_no or (column.has_numbers and column.label_evidence(True, True)))


def _could_be_ends(one: Column, other: Column, is_alone: bool) -> bool:
    """Among other columns, they must share a name."""
    return one.is_numeric == other.is_numeric and (is_alone or not set(one.values).isdisjoint(other.values))
