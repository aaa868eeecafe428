"""Recognising a list whose rows need be no more than two names: the spans of a map, or pairs without amounts."""

from itertools import chain

from sonet.base.errors import quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.demands.ends import Ends
from sonet.instances.tables.demands.unheaded import unheaded_list
from sonet.instances.tables.headings import end_candidates, names_end
from sonet.instances.tables.lists.listing import Listing, is_words, listing_with
from sonet.instances.tables.matrices.labelled import labelled_matrix
from sonet.instances.tables.preamble import counts_in
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment


def pair_ends(header: Row) -> list[int] | None:
    found = end_candidates(header, has_traffic=True)
    return [found[0][0], found[1][0]] if found and len(found[0]) == len(found[1]) == 1 else None


def list_of_pairs(table: Table, layout: str | None = None) -> tuple[Listing, Ends] | None:
    """The `layout` "edges" says that a first row which could be a header is a pair."""
    rows, headed = table.rows, listing_with(table, pair_ends)
    listed = [at for at, row in enumerate(rows) if len(filled(row)) > 1 and not is_comment(row)]
    is_wide = any(len(rows[at]) > 2 for at in listed)
    if not listed or (is_wide and labelled_matrix(table, Hints(), strictly=True)):
        return None
    first, fault = rows[listed[0]], None
    if headed and (found := pair_ends(headed.header)):
        ends, own = (found[0], found[1]), rows[headed.start - 1]
        # Sites may be called A and B. Then only a heading over numbers tells a header from a pair.
        has_digits, heads_digits = _has_digits(own, ends), any(_has_digits(rows[at], ends) for at in listed)
        recurs = _recurs(own, [rows[at] for at in listed if at != headed.start - 1], ends)
        if names_end(headed.header[ends[0]]) or (is_words(own) and (not recurs or (heads_digits and not has_digits))):
            return headed, ends
        fault = "a header" if own is first and is_words(own) and not has_digits else None
    if is_wide and not fault:
        return unheaded_list(table, Hints(format=layout))
    below, counts = [rows[at] for at in listed[1:]], counts_in(first)
    if len(counts) == 2 and counts[1] == len(below) and 1 <= counts[0] / len({*chain(*below)} or [0]) < 2:
        fault = "counts of nodes and pairs"
    elif below and not counts and not _recurs(first, below, (0, 1)):
        fault = "a header"
    if fault and layout is None:
        raise table.error(
            listed[0],
            f"{quoted(' '.join(filled(first)))} could be a pair of sites, or {fault}. "
            "Put the header From, To above the first pair, and delete any other.",
        )
    return Listing(table, (), listed[0], listed[0]), (0, 1)


def _recurs(row: Row, others: list[Row], ends: Ends) -> bool:
    names = {cell_at(row, end) for end in ends}
    return any(cell_at(other, end) in names for other in others for end in ends)


def _has_digits(row: Row, ends: Ends) -> bool:
    return any(cell[:1].isdigit() for at, cell in enumerate(row) if at not in ends)
