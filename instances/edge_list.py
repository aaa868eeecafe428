"""A table with one demand to a row."""

from decimal import Decimal
from functools import partial

from sonet.instances.headings import end_columns, names_demand, names_end, names_identifier, words
from sonet.instances.layout import Hints, Layout
from sonet.instances.numerals import NOTHING, Numerals, is_number
from sonet.instances.table import Row, Table, cell_at, filled, is_comment, is_total, node_name
from sonet.model.amounts import EXACT, plain
from sonet.model.errors import InputError, quoted, warn
from sonet.model.instance import Traffic

_TITLE_ROWS, _SAMPLE_ROWS = 100, 2000
_ADVICE = "Remove any unit, or choose another column with --demand-column."


def with_header(table: Table, hints: Hints) -> Layout | None:
    """An edge list whose header names its two ends."""
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        header = row[1:] if row[0] == "#" and table.separator.isspace() and table.separator != "\t" else row
        ends = end_columns(header)
        if (
            ends
            and not any(is_number(cell) and cell not in ("1", "2") and len(cell) != 4 for cell in header)
            and _heads(table, index, header)
        ):
            return Layout(True, partial(_read, table, hints, index + 1, header, ends))
    return None


def without_known_header(table: Table, hints: Hints) -> Layout | None:
    """An edge list whose columns are told apart by what they hold."""
    looks_like_data = [
        len(filled(row)) > 2 and any(map(is_number, row)) and not is_comment(row) for row in table.rows[:_TITLE_ROWS]
    ]
    if not any(looks_like_data):
        return None
    start = looks_like_data.index(True)
    if table.separator == " " and len(table.rows) > start + 2:  # a title that holds a number has more words than a row
        start += len(table.rows[start]) > len(table.rows[start + 1]) == len(table.rows[start + 2])
    sample = [row for row in table.rows[start : start + _SAMPLE_ROWS] if not is_comment(row)]
    above = table.rows[start - 1] if start else ()
    header = above if len(filled(above)) > 2 and len(above) == len(table.rows[start]) and not is_comment(above) else ()
    used = [
        at
        for at in range(min(max(map(len, sample), default=0), 200))
        if 2 * sum(bool(cell_at(row, at)) for row in sample) > len(sample)
    ]
    chosen = _named_column(table, hints, header, max(used, default=0) + 1)
    others = [at for at in used if at != chosen and not (chosen is None and names_demand(cell_at(header, at)))]
    texts = [at for at in others if not _is_numeric(sample, at)]
    if len(texts) == 2:
        ends = texts
    elif len(used) == 3 and (len(others) == 2 or _is_numeric(sample, used[2]) or len(texts) == 3):
        ends = others[:2]
    else:
        return None
    if len(ends) < 2 or any(
        _is_numeric(sample, at) and any("." in cell_at(row, at) for row in sample[:1]) and texts for at in ends
    ):
        return None
    if header and any(names_end(header[at]) for at in ends) and any(names_identifier(header[at]) for at in ends):
        return None  # one end is missing, and a row number must not stand in for it
    return Layout(False, partial(_read, table, hints, start, header, (ends[0], ends[1])))


def _heads(table: Table, index: int, header: Row) -> bool:
    """A title such as "Traffic from A to B" also has these words, but is not as wide as the rows below it."""
    below = table.rows[index + 1 : index + 6]
    return (
        table.separator != " "
        or not below
        or any(len(row) == len(header) and any(map(is_number, row)) for row in below)
    )


def _is_numeric(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows if (cell := cell_at(row, column))]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _named_column(table: Table, hints: Hints, header: Row, width: int) -> int | None:
    wanted = hints.demand_column
    if wanted is None:
        return None
    matches = [at for at, heading in enumerate(header) if heading.casefold() == wanted.strip().casefold()]
    if len(matches) == 1:
        return matches[0]
    if wanted.isascii() and wanted.isdigit() and 1 <= int(wanted[:9]) <= width:
        return int(wanted) - 1
    choices = ", ".join(map(quoted, filled(header)[:20])) or "none has a name"
    raise InputError(
        f"{table.origin} has no single column {quoted(wanted)}. Give a name ({choices}) or a number from 1 to {width}."
    )


def _demand_column(table: Table, hints: Hints, start: int, header: Row, ends: tuple[int, int]) -> int:
    sample = [row for row in table.rows[start : start + _SAMPLE_ROWS] if not is_comment(row)]
    width = len(header) or max(map(len, sample))
    chosen = _named_column(table, hints, header, width)
    if chosen in ends:
        raise InputError(f"{table.origin}: --demand-column names one of the two node columns.")
    if chosen is not None:
        return chosen
    others = [
        at
        for at in range(min(width, 200))
        if at not in ends and (cell_at(header, at) or any(cell_at(row, at) for row in sample))
    ]
    numeric = [at for at in others if _is_numeric(sample, at) and not (header and names_identifier(header[at]))]
    named = [at for at in others if names_demand(cell_at(header, at))]
    exact = [at for at in named if words(header[at]) == ["demand"]]
    candidates = (
        [at for at in exact if at in numeric]
        or [at for at in named if at in numeric]
        or exact
        or named
        or numeric
        or others
    )
    if not candidates:
        raise InputError(f"{table.origin} has the two ends of each demand but no column for its size.")
    if len(candidates) > 1:
        names = " or ".join(quoted(header[at]) if header else f"column {at + 1}" for at in candidates[:10])
        raise InputError(f"{table.origin}: the demand could be {names}. Choose one with --demand-column.")
    return candidates[0]


def _read(
    table: Table, hints: Hints, start: int, header: Row, ends: tuple[int, int], traffic: Traffic
) -> dict[str, str]:
    rows, column = table.rows, _demand_column(table, hints, start, header, ends)
    body = range(start, len(rows))
    numerals = Numerals(
        ((cell_at(rows[at], column), table.lines[at]) for at in body), table.place, table.separator, hints.decimal
    )
    heading, width = cell_at(header, column) or str(column + 1), len(header) or len(rows[start])
    total, odd_rows = Decimal(0), []
    for at in body:
        row = rows[at]
        source, target, cell = cell_at(row, ends[0]), cell_at(row, ends[1]), cell_at(row, column)
        if row[0][:1] in "#/%" and is_comment(row):
            continue
        if not (source and target and cell) or row == header or _is_totals_row(source, target, cell, total, traffic):
            odd_rows.append((at, total))
            continue
        if len(row) > width and table.separator in (",", " ") and _spills(row, width, table.separator):
            raise table.error(
                at,
                f"{len(row)} cells where {width} are expected. "
                "Put quotes round a name or number that holds the separator.",
            )
        if row[0][:1] == "#" and node_name(source) not in traffic.nodes and ends[0] == 0:
            warn(
                f"{table.place} {table.lines[at]}: {quoted(source)} is read as a node. "
                "A comment needs a space after its #."
            )
        amount = Decimal(0) if cell in NOTHING else numerals.read(cell, table.lines[at], heading, _ADVICE)
        total = EXACT.add(total, amount)
        traffic.add(node_name(source), node_name(target), amount)
    _check_titles(table, start, header, ends, traffic)
    for at, total_above in odd_rows:
        if rows[at] != header:
            _check_odd_row(table, at, (*ends, column), numerals, (total_above, total), traffic)
    named = [quoted(header[at]) if cell_at(header, at) else f"column {at + 1}" for at in (*ends, column)]
    reading = {
        "layout": "edge list",
        **dict(zip(("source", "target", "demand"), named, strict=True)),
        "decimal mark": numerals.mark,
    }
    passed_over = [table.lines[at] for at in (*range(start), *(at for at, _ in odd_rows))]
    return reading | ({"not data": "line " + ", ".join(map(str, passed_over[:12]))} if passed_over else {})


def _is_totals_row(source: str, target: str, cell: str, total: Decimal, traffic: Traffic) -> bool:
    """With both ends filled, only the sum tells a totals row from a node called Total."""
    if source in traffic.nodes or not total or not is_total(source) or (target in traffic.nodes and target != source):
        return False
    return target in NOTHING or cell.replace(",", ".").rstrip("0.") == plain(total).rstrip("0.")


def _spills(row: Row, width: int, separator: str) -> bool:
    return separator == "," or not row[width].startswith("#")


def _check_titles(table: Table, start: int, header: Row, ends: tuple[int, int], traffic: Traffic) -> None:
    for at, row in enumerate(table.rows[:start]):
        pair = [cell_at(row, end) for end in ends]
        if all(pair) and not is_comment(row) and not end_columns(row) and traffic.nodes.intersection(pair):
            raise table.error(
                at,
                f"this looks like a demand between {quoted(pair[0])} and {quoted(pair[1])}, "
                "but it has no number in place or stands above the header.",
            )


def _check_odd_row(
    table: Table,
    at: int,
    columns: tuple[int, ...],
    numerals: Numerals,
    totals: tuple[Decimal, Decimal],
    traffic: Traffic,
) -> None:
    """A row without two ends and a number must be a total or a note, and not a damaged demand."""
    row, line = table.rows[at], table.lines[at]
    source, target, cell = (cell_at(row, column) for column in columns)
    is_labelled = any(is_total(text) and text not in traffic.nodes for text in row)
    if is_labelled or not (source or target):
        stated = numerals.read(cell, line, "total") if is_number(cell) else None
        if stated is not None and not is_labelled and stated not in totals:
            raise table.error(at, f"the demand {quoted(cell)} has no source or target.")
        if stated is not None and all(abs(stated - total) > total / 1000 for total in totals):
            warn(f"{table.place} {line}: the total of {cell} is left out. The demands add up to {plain(totals[1])}.")
    elif (
        len(filled(row)) == 1
        and node_name(source or target) not in traffic.nodes
        and not _holds_demand(source or target)
    ):
        warn(f"{table.place} {line}: {quoted(source or target)} is left out as a note.")
    elif source and target:
        raise table.error(
            at, f"the demand between {quoted(source)} and {quoted(target)} is blank. Enter 0, or delete the row."
        )
    else:
        raise table.error(
            at, f"expected a source, a target and a demand, but found only {quoted(' '.join(filled(row)))}."
        )


def _holds_demand(text: str) -> bool:
    """A whole row in one cell, as when it has another separator than the rest."""
    return any(text.count(separator) > 1 and is_number(text.rsplit(separator, 1)[1].strip()) for separator in ",;\t|")
