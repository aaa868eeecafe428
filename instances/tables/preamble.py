"""The lines above a table's data. Each must be a title, a comment, or counts that agree with the data."""

import re
from collections.abc import Collection

from sonet.base.errors import quoted, warn
from sonet.base.units import Unit
from sonet.instances.tables.headings import names_demand, other_quantity, words
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.services import service_in_heading
from sonet.instances.tables.table import Row, Table, filled, is_comment

_MOST_COUNTS, _LONGEST_CAPTION = 5, 6
_COUNTS = re.compile(r"[0-9]{1,15}(( [0-9]{1,15}){0,4}|( [0-9]{1,15}){0,3} [0-9]{1,15}[.,][0-9]{1,15})")
# "COST 266" is a network.
_OTHER_CAPTION = re.compile(r"\b(distances?|length|km|miles|mileage|latency|delay|costs|cost matrix)\b", re.IGNORECASE)


def counts_in(row: Row) -> list[float]:
    """Its numbers, if it holds only a few, and they are whole but for a last one that may be a capacity."""
    line = " ".join(" ".join(row[:50]).split())
    return [float(cell) for cell in line.replace(",", ".").split()] if _COUNTS.fullmatch(line) else []


def require_no_other_caption(table: Table, end: int, corner: str, remedy: str) -> None:
    """For data without a heading of its own: a short line above it may say that its numbers are not traffic."""
    captions = [*(" ".join(row[:20]) for row in table.rows[:end]), corner]
    if any(names_demand(word) for caption in captions for word in words(caption) if word != "value"):
        return
    for at, caption in enumerate(captions):
        if len(words(caption)) <= _LONGEST_CAPTION and _OTHER_CAPTION.search(caption):
            said = f"{quoted(caption)} says that each number is a {other_quantity(caption) or 'distance'}."
            raise table.error(at, f"{said} If they are traffic, {remedy}.")


def unit_in_captions(table: Table, end: int, corner: str = "") -> Unit | None:
    """Above the data, "OC-48" may as well be the rings' line rate, so a circuit must be called one."""
    captions = [*(" ".join(row[:20]) for row in table.rows[:end]), corner]
    units = set()
    for unit, said in map(service_in_heading, captions):
        if unit and (not unit.is_circuit or ("circuits" in said and not said & {"capacity", "line"})):
            units.add(unit)
    return units.pop() if len(units) == 1 else None


def account_for(table: Table, end: int, sizes: Collection[int]) -> None:
    """The rows before `end`. `sizes` are what a count could be: of the nodes, or of the demands."""
    numeric = [at for at in range(end) if not is_comment(table.rows[at]) and _is_data(table.rows[at])]
    counts = [counts_in(table.rows[at]) for at in numeric]
    stated = [count for row in counts for count in row]
    if len(stated) == 1 and 1990 <= stated[0] <= 2100 and stated[0] not in sizes:
        return  # a year, as a title
    if numeric and (not all(counts) or len(stated) > _MOST_COUNTS or not set(stated) & set(sizes)):
        at = next((at for at, row in zip(numeric, counts, strict=True) if not row), numeric[0])
        raise table.error(
            at,
            f"{quoted(' '.join(filled(table.rows[at])))} is no title, and counts neither the nodes nor the demands "
            "below. If it is not traffic, delete it or start it with # and a space.",
        )
    if unused := [count for count in stated if count not in sizes and count > 1]:
        warn(
            f"{table.place} {table.lines[numeric[0]]}: this is read as counts, and its {unused[0]:.15g} is left out. "
            "If that is the capacity, give it with --capacity."
        )


def _is_data(row: Row) -> bool:
    """A title has no more numbers than words, but for one."""
    parts = " ".join(row[:200]).split()
    numbers = sum(map(is_number, parts))
    return numbers > 0 and (numbers == len(parts) or numbers > len(parts) - numbers + 1)
