"""Finding a list that is known by its headings: a price list, installed rings or an assignment."""

from collections.abc import Sequence

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.instances.tables import workbook
from sonet.instances.tables.delimited import delimited
from sonet.instances.tables.headings import NUMBERS, words
from sonet.instances.tables.lists.columns import Column, ignoring
from sonet.instances.tables.lists.listing import KeyColumns, Listing, listing_with
from sonet.instances.tables.lists.states import doubtful_states, has_ended, is_yes, only_says_ended
from sonet.instances.tables.table import Row, Table, is_workbook
from sonet.instances.text import decode
from sonet.model.instance import SideHints


def tables_in(
    content: bytes, origin: str, sheet: str | None, keys_of: KeyColumns, hints: SideHints
) -> dict[str, Table]:
    """By sheet. Text is one sheet without a name."""
    if is_workbook(content):
        return workbook.sheets(content, origin, sheet, hints.hidden_rows)
    if sheet is not None:
        raise InputError(f"{origin} is a text file, so it has no sheet {quoted(sheet)}.")
    return {"": delimited(decode(content, origin, code_page=hints.encoding)[0], origin, keys_of)}


def lists_among(tables: dict[str, Table], keys_of: KeyColumns) -> dict[str, Listing]:
    return {name: listing for name, table in tables.items() if (listing := listing_with(table, keys_of))}


def only_list(lists: dict[str, Listing], origin: str, needed: str) -> Listing:
    """`needed` says what the file must be."""
    if len(lists) > 1:
        names = " or ".join(map(quoted, list(lists)[:10]))
        raise InputError(
            f"{origin}: the table could be on sheet {names}. Choose one, as in {origin}#{next(iter(lists))}."
        )
    if not lists:
        raise InputError(f"{origin} must {needed}.")
    return next(iter(lists.values()))


def column_named(header: Row, *names: str) -> int | None:
    """`names` are lower case with underscores. "Ring no." and "Site name" count as ring and site."""
    plain = ["_".join(word for word in words(heading) if word not in NUMBERS | {"id", "name"}) for heading in header]
    return next((at for at, heading in enumerate(plain) if heading in names), None)


def rows_in_force(
    table: Table, positions: Sequence[int], columns: Sequence[Column], known: frozenset[str]
) -> list[int]:
    """Return the rows but those that are plainly marked as ended. `known` are the words for a row that counts."""
    if left_out := ended_rows(table, positions, columns, known):
        first = min(left_out)
        warn(
            f"{table.origin}: left out {counted(len(left_out), 'row')}, such as {table.line_word} "
            f"{table.lines[first]}, where {left_out[first]}."
        )
    kept = [at for at in positions if at not in left_out]
    table.settle_marked([table.lines[at] for at in kept])
    return kept


def ended_rows(
    table: Table, positions: Sequence[int], columns: Sequence[Column], known: frozenset[str]
) -> dict[int, str]:
    """Return each with the words that end it. A row whose state is in doubt is refused."""
    left_out: dict[int, str] = {}
    for column in (each for each in columns if each.role is None):
        ended, unknown = doubtful_states(column, known)
        for at, cell in zip(positions, column.cells, strict=True):
            if cell in ended and (only_says_ended(cell) or (has_ended(column.heading) and is_yes(cell))):
                left_out[at] = f"{column.title} says {quoted(cell)}"
            elif cell in ended or cell in unknown:
                raise table.error(
                    at,
                    f"{column.title} says {quoted(cell)}, so the row may not count. Delete it if it does not, or give "
                    f"{ignoring(column)}.",
                )
    return left_out


def require_labels(columns: Sequence[Column], origin: str, known: str) -> None:
    """Any other column of numbers could change the answer. `known` lists the columns that are used."""
    first = min(each.at for each in columns if each.role not in (None, "label"))
    for column in (each for each in columns if each.role is None and each.has_numbers):
        if not column.label_evidence(column.at < first, has_traffic=True):
            raise left_out(column, origin, known)


def left_out(column: Column, origin: str, known: str) -> InputError:
    return InputError(
        f"{origin}: the {column.title} would be left out, and could change the answer. The columns are {known}. "
        f"If it has no bearing, give {ignoring(column)}."
    )
