"""Which rows of a list count: those that --where keeps. A column that may tell rows apart cannot be passed over."""

import re
from collections import Counter
from collections.abc import Sequence

from sonet.base.errors import InputError, quoted, warn
from sonet.instances.hints import IGNORED
from sonet.instances.tables.demands.numbering import ORDERS
from sonet.instances.tables.headings import (
    CARRIERS,
    IDENTIFIERS,
    INTERFACES,
    KINDS,
    NUMBERS,
    OCCASIONS,
    PARTIES,
    REMARKS,
    other_quantity,
    vocabulary,
    words,
)
from sonet.instances.tables.lists.columns import YEAR, Column, column_called, ignoring, required_column
from sonet.instances.tables.lists.states import IN_FORCE, doubtful_states, is_state

# Rows that differ in one of these are separate orders, which add up.
_PARTS = IDENTIFIERS | NUMBERS | KINDS | PARTIES | REMARKS | INTERFACES | CARRIERS
_PARTS |= vocabulary("class cos order priority status protection application vlan slot")
_DUE = vocabulary(
    "due order ordered delivery install installation rfs termin liefertermin echeance livraison entrega срок"
)
# A "target year" may be a forecast's.
_DUE_DATES = vocabulary("""delivered installed ready required requested request need needed service created entered
    received completion completed commit promised target foc activation""")
_SCENARIO = re.compile(r"low|high|base|baseline|medium|optimistic|pessimistic|best|worst|scenario.*|case.*|[qh][1-4]")


def selected(columns: Sequence[Column], conditions: Sequence[str], origin: str) -> tuple[list[int], dict[int, bool]]:
    """The rows that meet every condition. And by column, whether its conditions name what is kept."""
    parsed: dict[tuple[Column, str | None], tuple[str, bool]] = {}
    for condition in conditions:
        name, _, value = condition.partition("=")
        keeps = not name.endswith("!") or column_called(columns, name) is not None
        column = required_column(columns, name if keeps else name[:-1], origin)
        if keeps and (column, None) in parsed:
            raise InputError(f"--where is given {column.name} twice. For rows with either value, put | between them.")
        parsed[column, None if keeps else value] = value, keeps
    kept, named = list(range(len(columns[0].cells))), dict[int, bool]()
    for (column, _), (value, keeps) in parsed.items():
        spellings = {cell: _compared(cell) for cell in dict.fromkeys(column.cells)}
        held = set(spellings.values())
        wanted = [value] if _compared(value) in held else value.split("|")
        matching = set(map(_compared, wanted))
        kept = [at for at in kept if (spellings[column.cells[at]] in matching) == keeps]
        missing = [each for each in wanted if _compared(each) not in held]
        said = f"{origin}: no row has {quoted(missing[0])} in {column.title}." if missing else ""
        holds = f"It holds {', '.join(map(quoted, list(spellings)[:10]))}."
        if not kept:
            raise InputError(f"{said} {holds}" if keeps and missing else f"{origin}: --where leaves no row.")
        if missing:
            warn(f"{said} {holds}")
        named[column.at] = keeps or named.get(column.at, False)
    return kept, named


def _compared(value: str) -> str:
    """A workbook gives a date a time of day."""
    return " ".join(value.casefold().split()).removesuffix(" 00:00:00")


def require_all_in_force(columns: Sequence[Column], filters: dict[int, bool], origin: str) -> None:
    """Such as cancelled orders and disconnects."""
    for column in columns:
        if column.role in ("end", "ring") or filters.get(column.at) or column.reason == IGNORED:
            continue
        ended, unknown = doubtful_states(column, IN_FORCE)
        if doubtful := ended or (unknown if column.at not in filters else []):
            meaning = "" if ended else ", and sonet cannot tell whether those count"
            condition = quoted(f"{column.key}!={'|'.join(doubtful)}")
            condition = quoted(f"{column.key}!=VALUE|VALUE") if condition.endswith('..."') else condition
            raise InputError(
                f"{origin}: {column.title} marks some rows {' or '.join(map(quoted, doubtful[:5]))}{meaning}. "
                f"Leave those out with --where {condition}, or count them all with {ignoring(column)}."
            )


def require_no_alternatives(
    columns: Sequence[Column], filters: dict[int, bool], are_circuits: bool, origin: str
) -> None:
    """The same pair under two years or scenarios is not the sum of both."""
    labels = [each for each in columns if each.role == "label" and each.reason != IGNORED]
    labels = [each for each in labels if not filters.get(each.at) and len(each.values) > 1]
    is_order_book = are_circuits or any(each.words & ORDERS and len(each.values) == len(each.cells) for each in labels)
    ends = [each.cells for each in columns if each.role == "end"]
    directed = list(zip(*ends, strict=True)) if labels else []
    undirected = [(one, other) if one < other else (other, one) for one, other in directed]
    for column in labels if len(set(undirected)) < len(undirected) else ():
        is_dated = column.is_dated or column.all(YEAR.fullmatch)
        is_headed_due = column.words & (_DUE | _DUE_DATES if column.is_dated or "date" in column.words else _DUE)
        if (
            (is_headed_due and (is_dated or column.words & OCCASIONS))
            or is_state(column)
            or other_quantity(column.heading)
        ):
            continue
        is_part = bool(column.words & _PARTS) and not column.words & OCCASIONS
        is_scenario = not is_part and column.all(lambda value: _SCENARIO.fullmatch(" ".join(words(value)[:1])))
        # In an order book, a date is when a circuit is due, unless its heading says more.
        is_due = (
            is_order_book and column.is_dated and not column.words & OCCASIONS - vocabulary("date datum fecha дата")
        )
        is_occasion = bool(column.words & OCCASIONS or is_dated or is_scenario) and not is_due
        pairs, first = undirected if is_occasion else directed, dict[tuple[str, ...], str]()
        repeats = [
            (pair, cell) for pair, cell in zip(pairs, column.cells, strict=True) if first.setdefault(pair, cell) != cell
        ]
        # Whatever it is called, a column that lists the pairs over again for each of its values may hold alternatives.
        lists_again = min(Counter(column.cells).values()) > 1 and 3 * len(repeats) >= len(pairs)
        lists_again = lists_again and all(column.cells) and not column.is_yes_or_no
        if repeats and (is_occasion or (lists_again and not is_part)):
            (one, other), cell = repeats[0]
            raise InputError(
                f"{origin}: {column.title} gives the pair {quoted(one)} - {quoted(other)} under both "
                f"{quoted(first[one, other])} and {quoted(cell)}, which may be years or scenarios. Choose rows with "
                f"--where {quoted(f'{column.key}={column.values[0]}')}, or add them up with {ignoring(column)}."
            )
