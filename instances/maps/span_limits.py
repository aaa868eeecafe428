"""A map's limits on new rings: the risks that its spans share, and their spare fibres."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sonet.base.errors import InputError, quoted
from sonet.instances.tables.headings import NAMES, NUMBERS, vocabulary
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.lists.states import is_no
from sonet.instances.tables.numerals import BY_REWRITING, NOTHING, Numerals
from sonet.instances.tables.table import node_name
from sonet.model.spellings import essence_of, respellings

FIBRES = vocabulary("fibres fibers strands pairs cores")
# Each role with the words that name it, and those that may stand beside them.
_HEADINGS = {
    "risk": (vocabulary("risk risks srlg srlgs srg"), NAMES | vocabulary("shared link group groups id ids s")),
    "spare": (vocabulary("spare spares free available"), FIBRES | NUMBERS | vocabulary("fibre fiber dark of count")),
}
_GRADES = vocabulary("high medium med low yes no y n")
_NO_GROUP = vocabulary("none na")


def take_limits(columns: Sequence[Column]) -> None:
    """A column of words under "Available" is a state."""
    for column in (each for each in columns if each.role is None):
        for role, (names, others) in _HEADINGS.items():
            is_state = role == "spare" and column.words == {"available"} and not column.is_numeric
            if column.words & names and column.words <= names | others and not is_state:
                column.take(role)


def limits_in(
    columns: Sequence[Column], listing: Listing, positions: Sequence[int], spelling: str | None
) -> list[dict[str, Any]]:
    """Return each row's `risk` and `spare`."""
    origin, rows = listing.table.origin, [dict[str, Any](risk=[]) for _ in positions]
    for column in (each for each in columns if each.role == "risk"):
        for row, groups in zip(rows, _groups_in(column, origin, spelling), strict=True):
            row["risk"] += groups
    if len(spare := [each for each in columns if each.role == "spare"]) > 1:
        raise InputError(f"{origin}: both {either(spare, 'and')} give the spare fibres. Give {ignoring(spare[1])}.")
    for column in spare:
        for row, fibres in zip(rows, _spare_in(column, listing, positions), strict=True):
            row["spare"] = fibres
    return rows


def _groups_in(column: Column, origin: str, spelling: str | None) -> list[list[str]]:
    if column.all(lambda cell: cell.casefold() in _GRADES):
        raise InputError(
            f"{origin}: the {column.title} has words such as {quoted(column.values[0])}, where it should name the "
            f"groups of spans that fail together. If it does not, give {ignoring(column)}."
        )
    listed = [[part.strip() for part in re.split(r"[;\n]", node_name(cell))] for cell in column.cells]
    pieces = {part: [each.strip() for each in re.split(r"[,/|]", part)] for parts in listed for part in parts}
    seen = Counter(essence_of(each) for own in pieces.values() for each in own)

    def groups_of(part: str) -> list[str]:
        """A comma parts two groups only if one of them is named elsewhere too."""
        is_list = any(seen[essence_of(each)] > 1 for each in pieces[part])
        groups = pieces[part] if is_list and essence_of(part) not in _NO_GROUP else [part]
        return [
            each for each in groups if each not in NOTHING and essence_of(each) not in _NO_GROUP and not is_no(each)
        ]

    rows = [[group for part in parts for group in groups_of(part)] for parts in listed]
    respelt = respellings([group for groups in rows for group in groups], origin, spelling)
    return [[respelt.get(group, group) for group in groups] for groups in rows]


def _spare_in(column: Column, listing: Listing, positions: Sequence[int]) -> list[int | None]:
    """A blank is no limit."""
    table, spare = listing.table, list[int | None]()
    cells = [(cell, table.lines[at]) for cell, at in zip(column.cells, positions, strict=True)]
    numerals = Numerals(cells, table.place, table.separator, None, BY_REWRITING)
    for cell, line in cells:
        number = (
            numerals.read(cell, line, column.heading, "Give a number, or a blank for no limit.", "spare")
            if cell
            else None
        )
        if number and number % 1:
            raise InputError(f"{table.place} {line}, {column.title}: {quoted(cell)} is no whole number of fibres.")
        spare.append(None if number is None else int(number) * (2 if column.words & {"pairs"} else 1))
    return spare
