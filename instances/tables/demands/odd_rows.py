"""The rows of a list that are not demands. Each must be a title, a total, a note or a comment."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import product

from sonet.base.amounts import EXACT, plain
from sonet.base.errors import quoted, warn
from sonet.instances.tables.demands.ends import Ends, may_be_numbered
from sonet.instances.tables.headings import end_columns
from sonet.instances.tables.lists.columns import YEAR
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.lists.states import has_ended
from sonet.instances.tables.numerals import NOTHING, is_number, rough_value
from sonet.instances.tables.preamble import counts_in
from sonet.instances.tables.services import service_in_cell
from sonet.instances.tables.table import Table, cell_at, filled, is_comment, is_subtotal, is_total, node_name

_AS_COMMENT = "If it is no demand, start the line with # and a space."
_REMARK = re.compile(r"(?i)(\*|notes?\b|n\.?b\b|source\b|page\b|version\b|rev(ision)?\b|table\b|sheet\b)")
_BETWEEN_WORDS = re.compile(r"[\s,;|:=>\u2013\u2192]+")


def demand_rows(listing: Listing, ends: Ends) -> tuple[list[int], list[int]]:
    """The positions of the rows that have two ends, and of the others that are no comments."""
    rows, (source, target), last = listing.table.rows, ends, max(ends)
    demands, odd, has_margin = list[int](), list[int](), min(ends) > 0
    for at in listing.body():
        row = rows[at]
        has_ends = len(row) > last and row[source] and row[target]
        # Where the first column is an end, a # before the name puts the row out of use.
        if row[0][:1] in "#/%" and is_comment(row) and not (has_ends and has_margin and may_be_numbered(row)):
            continue
        (demands if has_ends else odd).append(at)
    if totals := _totals_among(listing, demands, ends):
        return [at for at in demands if at not in totals], sorted([*odd, *totals])
    return demands, odd


def _totals_among(listing: Listing, positions: list[int], ends: Ends) -> set[int]:
    """With both ends filled, only its sums tell a total from a node called Total."""
    table, rows, (source, target) = listing.table, listing.table.rows, ends
    uses = Counter([rows[at][end] for end in ends for at in positions])
    if not (labels := set(filter(is_subtotal, uses))) or listing.is_as_we_write():
        return set()
    found = {at for at in positions if is_total(rows[at][source]) and rows[at][target] in NOTHING}
    positions = [at for at in positions if at not in found]
    columns = set(range(min(max(len(rows[at]) for at in positions or found), 200))) - set(ends)
    for column, mark in product(columns, ("point", "comma")):
        amounts = ((at, rough_value(cell_at(rows[at], column), mark)) for at in positions)
        numbers = [(at, amount) for at, amount in amounts if amount is not None]
        found |= _subtotals([(at, rows[at][source], rows[at][target], amount) for at, amount in numbers], labels)
        total = Decimal(0)
        for at, amount in numbers:
            one, other = rows[at][source], rows[at][target]
            is_apart = one in labels and is_total(one) and (one == other or uses[other] == 1 or other in labels)
            if is_apart and total and amount == total and uses[one] <= 2:
                found.add(at)
            elif at not in found:
                total = EXACT.add(total, amount)
    for at in positions:
        one, other = rows[at][source], rows[at][target]
        if at not in found and re.fullmatch(r"(?i)(grand )?totals?", one) and uses[one] == uses[other] == 1:
            raise table.error(
                at, f"{quoted(one)} could be a node, or a total that does not add up. Delete the row, or rename it."
            )
    return found


def _subtotals(rows: list[tuple[int, str, str, Decimal]], labels: set[str]) -> set[int]:
    """The rows that say Total, if each is the sum of the source above it, beyond mere chance."""
    found, sums, group = set(), defaultdict[str, Decimal](Decimal), ""
    last, is_of_several = Decimal(0), False
    for at, one, other, amount in rows:
        if one not in labels and other not in labels:
            sums[one], group, last = EXACT.add(sums[one], amount), one, amount
        elif amount == sums[group] != 0:
            found.add(at)
            is_of_several = one == group and amount != last
        elif not is_total(one):
            return set()
    return found if len(found) > 1 or is_of_several else set()


def check_titles(listing: Listing, ends: Ends, nodes: Collection[str]) -> None:
    """What stands above the data must not be a damaged demand."""
    table = listing.table
    for at, row in enumerate(table.rows[: listing.start]):
        pair = [cell_at(row, end) for end in ends]
        if is_comment(row) or end_columns(row) or counts_in(row) or (at >= listing.top and end_columns(listing.header)):
            continue
        if all(pair) and any(name in nodes for name in pair):
            raise table.error(
                at,
                f"this looks like a demand between {quoted(pair[0])} and {quoted(pair[1])}, "
                "but it has no number in place or stands above the header.",
            )
        if _may_be_demand(text := " ".join(filled(row)), nodes, is_title=True):
            raise table.error(at, f"{quoted(text)} could be a title, or a demand that is out of line. {_AS_COMMENT}")


def check_odd_rows(
    table: Table,
    odd: Sequence[int],
    demands: Sequence[int],
    ends: Ends,
    nodes: Collection[str],
    columns: Sequence[int],
    mark: str,
) -> None:
    """Each must be a total or a note, and not a damaged demand. `columns` hold the traffic, with this decimal mark.

    A total may be of the rows above it, of all rows, or of those since the last such row.
    """
    above, total, is_odd = {}, Decimal(0), set(odd)
    for at in sorted([*odd, *demands]) if odd else ():
        if at in is_odd:
            above[at] = total
        else:
            total = EXACT.add(total, rough_value(cell_at(table.rows[at], columns[0]), mark) or 0)
    for at, earlier in zip(odd, [Decimal(0), *above.values()], strict=False):
        totals = above[at], total, EXACT.subtract(above[at], earlier)
        _check_odd_row(table, at, ends, nodes, columns, mark, totals)


def _check_odd_row(
    table: Table,
    at: int,
    ends: Ends,
    nodes: Collection[str],
    columns: Sequence[int],
    mark: str,
    totals: tuple[Decimal, ...],
) -> None:
    row, place = table.rows[at], f"{table.place} {table.lines[at]}"
    text, cell, has_end = " ".join(filled(row)), cell_at(row, columns[0]), any(cell_at(row, end) for end in ends)
    stated = rough_value(cell, mark)
    if any(is_subtotal(each) and each not in nodes for each in row):
        if stated is not None and all(abs(stated - total) > total / 1000 for total in totals):
            warn(f"{place}: the total of {cell} is left out. The demands add up to {plain(totals[1])}.")
    elif stated is not None and not has_end:
        if stated not in totals or not all(map(is_number, filled(row))):
            raise table.error(at, f"the demand {quoted(cell)} has no source or target.")
    elif _may_be_demand(text, nodes) or (
        (has_end or any(cell_at(row, column) for column in columns))
        and (len(filled(row)) > 1 or is_number(text) or node_name(text) in nodes)
    ):
        raise table.error(at, f"expected a source, a target and a demand, but found only {quoted(text)}. {_AS_COMMENT}")
    elif not has_end and service_in_cell(cell):
        raise table.error(
            at, f"{quoted(text)} stands alone in a column of traffic. Put it in the header, or delete it."
        )
    elif has_ended(text) and at + 1 < len(table.rows):
        raise table.error(at, f"{quoted(text)} may head rows that should not count. Delete them, or this line.")
    else:
        warn(f"{place}: {quoted(text)} is left out as a note.")


def _may_be_demand(text: str, nodes: Collection[str], is_title: bool = False) -> bool:
    """Whatever parts its words: nodes with an amount, or a few words that end in one. A title needs more evidence."""
    parts = [part for part in _BETWEEN_WORDS.split(text[:1000].partition(" # ")[0]) if part.strip("-<")]
    runs = {" ".join(parts[at : at + length]) for at in range(len(parts)) for length in range(1, 5)}
    named = sum(name in nodes for name in runs | {end for part in parts for end in part.split("-")})
    amounts = [part for part in parts if is_number(part) or (not is_title and service_in_cell(part))]
    amounts = [part for part in amounts if named > 1 or not YEAR.fullmatch(part)]
    if not amounts or (_REMARK.match(text) and parts[0] not in nodes):
        return False
    is_short = 2 < len(parts) < 8 and parts[-1] in amounts
    return (is_short and named > 0) if is_title else (is_short or named > 0)
