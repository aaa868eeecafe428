"""A list: a table with a header and one record to a row. Demands, price lists and rings are all read through it."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from operator import itemgetter

from sonet.base import limits
from sonet.base.errors import InputError
from sonet.instances.hints import IGNORED
from sonet.instances.tables.headings import CARRIERS, NAMES, SITES, UNITS, vocabulary, words
from sonet.instances.tables.lists.columns import DATE, YEAR, Column, column_called
from sonet.instances.tables.numerals import NOTHING, Merged, is_number
from sonet.instances.tables.services import mentions_service, names_service, service_in_heading
from sonet.instances.tables.table import Row, Table, cell_at, filled, is_comment, node_name
from sonet.model.traffic import name_order

MOST_TITLE_ROWS = 100
_BY_CHANCE = 5  # so many rows may show a pattern without meaning it
# What a second row of a header may hold under the columns that name things.
_SECOND_WORDS = SITES | NAMES | UNITS | vocabulary("text string type")

# The columns without which a header would not be one, such as the two ends.
KeyColumns = Callable[[Row], Sequence[int] | None]


@dataclass(frozen=True)
class Listing:
    table: Table
    header: Row  # two rows are joined into one; empty if there is none
    top: int  # the header's first row
    start: int  # the first row below the header

    @property
    def width(self) -> int:
        """Of the header, in which a heading may be blank."""
        widths = self.table.widths[self.top : self.start] if self.table.keeps_blanks else ()
        return max((len(self.header), *widths))

    def body(self) -> list[int]:
        """Without the header's repeats."""
        rows, repeats = self.table.rows, {self.header, *self.table.rows[self.top : self.start]}
        firsts = {row[0] for row in repeats if row}
        return [at for at in range(self.start, len(rows)) if rows[at][0] not in firsts or rows[at] not in repeats]

    def columns(self, positions: Sequence[int], ignored: Collection[str] = ()) -> list[Column]:
        """With their cells in these rows."""
        rows = [self.table.rows[at] for at in positions]
        width = max(len(self.header), max(map(len, rows), default=0))
        if width * len(rows) > limits.TABLE_CELLS:
            raise InputError(f"{self.table.origin} spans more than the limit of {limits.TABLE_CELLS:,} cells.")
        shortest = min(map(len, rows), default=0)
        cells = [list(map(itemgetter(at), rows)) for at in range(shortest)]
        cells += [[row[at] if at < len(row) else "" for row in rows] for at in range(shortest, width)]
        columns = [Column(at, " ".join(cell_at(self.header, at).split()), each) for at, each in enumerate(cells)]
        for wanted in ignored:
            if column := column_called(columns, wanted):
                column.take("label", IGNORED)
        return columns

    def is_as_we_write(self) -> bool:
        """`sonet.write` gives each pair once and in order, after the nodes that have no traffic."""
        if self.top or not re.fullmatch(r"source,target,demand( \(.+\))?", ",".join(self.header[:3])):
            return False
        rows = self.table.rows[self.start :]
        if any(len(row) != len(self.header) for row in rows):
            return False
        pairs = [(row[0] != row[1], name_order(node_name(row[0])), name_order(node_name(row[1]))) for row in rows]
        return all(one <= other for _, one, other in pairs) and all(one < other for one, other in pairwise(pairs))

    def require_headings(self, positions: Sequence[int], may_lack_one: bool = False) -> None:
        """Where commas or spaces part the cells, one too many is most likely half of a name or a number.

        `may_lack_one`: if every row has one more, that is a column without a heading.
        """
        rows, widths = self.table.rows, self.table.widths
        width = len(self.header) or (len(rows[positions[0]]) if positions else 0)
        usual = {widths[at] for at in positions[: len(widths)] if at < len(widths)}
        if usual == {self.width} or (may_lack_one and usual == {width + 1}):
            width = max(width, *usual)
        for at in positions if self.table.separator in (",", " ") else ():
            if len(rows[at]) > width:
                raise self.table.error(
                    at,
                    f"{len(rows[at])} cells where {width} are expected. "
                    "Head each column, and put quotes round a name or number that holds the separator.",
                )


def listing_under(table: Table, index: int, header: Row, keys: Sequence[int]) -> Listing:
    """The list that this header begins, which may have a second row above or below it."""
    rows, top, start = table.rows, index, index + 1
    if table.keeps_blanks and start + 1 < len(rows) and _is_second_row(rows[start], header, keys):
        # Sites may be called as their columns are, such as Site A. Then they recur beside other names.
        own = {cell_at(rows[start], key) for key in keys} - NOTHING
        below = ({cell_at(row, key) for key in keys} for row in rows[start + 1 :] if own and row != header)
        if not any(names & own and names - own for names in below):
            header, start = joined(header, rows[start]), start + 1
    if table.keeps_blanks and index and table.lines[index - 1] == table.lines[index] - 1:
        above = rows[index - 1]
        is_title = ":" in "".join(above) or (len(filled(above)) == 1 and len(above) <= max(keys))
        if _is_second_row(above, header, keys) and not is_title and not CARRIERS & set(words(" ".join(above))):
            header, top = joined(above, header), index - 1
    return Listing(table, header, top, start)


def listing_with(table: Table, keys_of: KeyColumns) -> Listing | None:
    """The list under the first header that has the key columns, in one row or in two."""
    for header, index in headers_in(table):
        if keys := keys_of(header):
            listing = listing_of(table, index, header, keys)
            return listing if keys_of(listing.header) == keys else Listing(table, header, index, index + 1)
    return None


def headers_in(table: Table) -> Iterator[tuple[Row, int]]:
    """Each row that could be a header, and then each two rows that could be one together."""
    rows = table.rows[:MOST_TITLE_ROWS]
    for index, row in enumerate(rows):
        yield row[1:] if row[0] == "#" and not table.keeps_blanks else row, index
    for index in range(1, len(rows) if table.keeps_blanks else 0):
        if (
            len(filled(rows[index - 1])) > 1
            and not is_comment(rows[index - 1])
            and all(map(is_words, rows[index - 1 : index + 1]))
        ):
            yield joined(rows[index - 1], rows[index]), index


def listing_of(table: Table, index: int, header: Row, keys: Sequence[int]) -> Listing:
    """For a header from `headers_in`."""
    if index and table.keeps_blanks and header != table.rows[index]:
        return Listing(table, header, index - 1, index + 1)
    return listing_under(table, index, header, keys)


def with_row_names(listing: Listing, keys: Sequence[int]) -> Listing | None:
    """R's write.table starts each row with a name that has no heading, so its header must move one to the right."""
    table, moved = listing.table, replace(listing, header=("", *listing.header))
    sample = [at for at in range(listing.start, len(table.widths)) if not is_comment(table.rows[at])]
    rows, names = [table.rows[at] for at in sample], [table.rows[at][0] for at in sample]
    is_one_wider = table.separator and {table.widths[at] for at in sample} == {listing.width + 1}
    if not is_one_wider or len(set(names)) < len(names):
        return None
    numbers = [str(number) for number in range(len(rows) + 1)]
    count_up = names in (numbers[1:], numbers[:-1])
    if len(keys) == 2:
        one, other = ({cell_at(row, key + 1) for row in rows} for key in keys)
        are_numbers = [all(map(is_number, each)) for each in (names, one, other)]
        if are_numbers[1] != are_numbers[2] or any(map(names_service, other)) or "" in one | other:
            return None
        if are_numbers[:2] == [True, False] or (one & other and not set(names) & (one | other)):
            return moved
    # The rows of a path, 1 2 and 2 3, also count up. And a separator may merely end each row.
    is_path = all(cell_at(row, 1) == following for row, following in zip(rows, names[1:], strict=False))
    if not count_up or (is_path and len(rows) > _BY_CHANCE):
        return None
    if (is_path and is_number(cell_at(rows[0], 1))) or (
        max(map(len, rows)) <= listing.width and all(is_number(cell_at(row, 1)) for row in rows)
    ):
        raise table.error(
            listing.start,
            "each row has one cell more than the header, and may start with its number. Head every column.",
        )
    return moved


def is_words(row: Row) -> bool:
    """The only numbers that head columns are years."""
    return not any((is_number(cell) or DATE.fullmatch(cell)) and not YEAR.fullmatch(cell) for cell in row[:200])


def joined(upper: Row, lower: Row) -> Row:
    """A heading over several columns, such as "Price" over E1 and DS3, goes with each."""
    headings, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        unit, rest = service_in_heading(below)
        group = above or (group if (unit and not rest) or YEAR.fullmatch(below) else "")
        headings.append(group if below in NOTHING or below == group else f"{group} {below}".strip())
    return tuple(headings)


def _is_second_row(row: Row, header: Row, keys: Sequence[int]) -> bool:
    """It names nothing in the key columns, so it is no record."""
    cells = [cell for key in keys if (cell := cell_at(row, key)) != cell_at(header, key) and type(cell) is not Merged]
    are_words = all(set(words(cell)) <= _SECOND_WORDS for cell in cells if cell not in NOTHING)
    is_record = any(cells) and any(map(mentions_service, row)) and not set(words(" ".join(cells))) & (SITES | UNITS)
    is_record |= any(re.match(r"[0-9]{1,3} ", cell) and not names_service(cell) for cell in row)  # as in "3 pcs"
    is_remark = is_comment(row) and (row[0] != "#" or len(filled(row)) == 1)
    return are_words and not is_record and is_words(row) and not is_remark and row != header
