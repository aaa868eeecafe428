"""Recognising a list of demands whose ends no heading names, by what its columns hold."""

import re

from sonet.base.errors import quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.demands.ends import SAMPLE_ROWS, Ends, is_data
from sonet.instances.tables.headings import PARTIES, UNITS, end_columns, names_end, names_identifier
from sonet.instances.tables.lists.columns import DATE, Column, column_called
from sonet.instances.tables.lists.listing import MOST_TITLE_ROWS, Listing, is_words, joined, with_row_names
from sonet.instances.tables.lists.states import is_state
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.preamble import counts_in
from sonet.instances.tables.services import names_traffic
from sonet.instances.tables.table import Table, cell_at, filled, is_comment


def unheaded_list(table: Table, hints: Hints) -> tuple[Listing, Ends] | None:
    """A list whose ends are told by what its columns hold. Any row of words above the data is its header."""
    rows = table.rows
    start = next((at for at in range(min(len(rows), MOST_TITLE_ROWS)) if is_data(table, at)), None)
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
        if len(rows) == start + 4 and all(cell_at(row, at) == "0" for at, row in enumerate(rows[-3:])):
            raise table.error(
                start, "this may number the nodes of a matrix. If so, label its rows too. If not, give --format edges."
            )
    return ends and (listing, ends)


def _with_header(table: Table, start: int) -> Listing:
    def is_heading_row(at: int, least: int) -> bool:
        if at < 0:
            return False
        row = table.rows[at]
        has_headings = len(filled(row)) > (1 if row[0] == "#" else 3)  # as in "# of E1, # of DS3, Here, There"
        is_remark = is_comment(row) and not (table.keeps_blanks and has_headings)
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
        at for at in range(listing.start, min(listing.start + SAMPLE_ROWS, len(rows))) if not is_comment(rows[at])
    ]
    columns = listing.columns(sample, hints.ignore_column)
    named = (hints.demand_column, hints.rate_column, hints.count_column)
    chosen = [column_called(columns, name) for name in named if name is not None]
    has_row_names = listing.header[:1] == ("",) and len(listing.header) > 3
    headed = end_columns(listing.header) if has_row_names else None
    if headed and not any(columns[end].is_dated or columns[end].role for end in headed):
        return headed
    used = [each for each in columns if 2 * sum(map(bool, each.cells)) > len(sample) and each.role is None]
    used = [each for each in used if not (has_row_names and each.at == 0 and len(each.values) == len(sample))]
    others = [each for each in used if each not in chosen and not each.all(DATE.fullmatch)]
    others = [each for each in others if hints.demand_column or not names_traffic(each.heading)]
    texts = [each for each in others if not each.is_numeric]
    # Two columns of text that are alike are the ends, even if the nodes are called E1 or 4th St.
    kinds = {(bool(each.services), each.has_numbers, each.is_dated) for each in texts}
    if len(texts) != 2 or not (len(used) == 3 or len(kinds) == 1 or set(texts[0].values) & set(texts[1].values)):
        others = [each for each in others if not each.is_dated and 2 * len(each.services) <= len(each.values)]
        texts = [each for each in others if not each.has_numbers]
    unexplained = [each for each in others if not _is_no_end(each)]
    ends = unexplained if len(unexplained) == 2 else [each for each in unexplained if each in texts]
    if not (len(ends) == 2 and _could_be_ends(ends[0], ends[1], is_alone=len(others) == 2 or ends == texts)):
        is_positional = len(used) == 3 and (len(others) == 2 or len(texts) == 3 or used[2].is_numeric)
        ends = sorted(texts, key=columns.index) if len(texts) == 2 and len(others) < 5 else others[:2] * is_positional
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
    return bool(is_headed or column.is_yes_or_no or (column.is_numeric and column.label_evidence(True, False)))


def _could_be_ends(one: Column, other: Column, is_alone: bool) -> bool:
    """Among other columns, they must share a name."""
    return one.is_numeric == other.is_numeric and (is_alone or not set(one.values).isdisjoint(other.values))
