"""Recognising an edge list, and which of its columns hold the two ends and the demand."""

from functools import partial

from sonet.instances.edge_list import Columns, read_edges
from sonet.instances.headings import end_columns, names_demand, names_end, names_identifier, words
from sonet.instances.layout import Hints, Layout
from sonet.instances.numerals import is_number
from sonet.instances.table import Row, Table, cell_at, filled, is_comment
from sonet.model.errors import InputError, quoted
from sonet.model.instance import Traffic

_TITLE_ROWS, _SAMPLE_ROWS, _MOST_COLUMNS = 100, 2000, 200


def headed_edges(table: Table, hints: Hints) -> Layout | None:
    """An edge list whose header names its two ends. A title may name them too, so the last such row counts."""
    found = None
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        header = row[1:] if row[0] == "#" and not table.keeps_blanks else row
        ends = end_columns(header) if _could_head(table, index, header) else None
        if ends:
            found = Layout(True, partial(_read, table, hints, index + 1, header, ends))
        elif found and _looks_like_data(row):
            break
    return found


def unheaded_edges(table: Table, hints: Hints) -> Layout | None:
    """An edge list whose columns are told apart by what they hold."""
    rows = table.rows
    start = next((at for at, row in enumerate(rows[:_TITLE_ROWS]) if _looks_like_data(row)), None)
    if start is None:
        return None
    if table.separator == " " and len(rows) > start + 2:  # a title that holds a number has more words than a row
        start += len(rows[start]) > len(rows[start + 1]) == len(rows[start + 2])
    above = rows[start - 1] if start else ()
    header = above if len(filled(above)) > 2 and len(above) == len(rows[start]) and not is_comment(above) else ()
    ends = _ends_by_content(table, hints, header, _sample(table, start))
    return None if ends is None else Layout(False, partial(_read, table, hints, start, header, ends))


def _read(
    table: Table, hints: Hints, start: int, header: Row, ends: tuple[int, int], traffic: Traffic
) -> dict[str, str]:
    columns = Columns(*ends, _demand_column(table, hints, header, ends, _sample(table, start)))
    return read_edges(table, start, header, columns, hints.decimal, traffic)


def _looks_like_data(row: Row) -> bool:
    return len(filled(row)) > 2 and any(map(is_number, row)) and not is_comment(row)


def _could_head(table: Table, index: int, header: Row) -> bool:
    """The only numbers that head columns are years."""
    if any(is_number(cell) and not (cell.isdigit() and len(cell) == 4) for cell in header):
        return False
    below = table.rows[index + 1 : index + 6]
    # A title such as "Traffic from A to B" is not as wide as the rows below it.
    return (
        table.separator != " " or not below or any(len(row) == len(header) and _looks_like_data(row) for row in below)
    )


def _sample(table: Table, start: int) -> list[Row]:
    return [row for row in table.rows[start : start + _SAMPLE_ROWS] if not is_comment(row)]


def _is_numeric(rows: list[Row], column: int) -> bool:
    cells = [cell for row in rows if (cell := cell_at(row, column))]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _ends_by_content(table: Table, hints: Hints, header: Row, sample: list[Row]) -> tuple[int, int] | None:
    """The only two columns of text, or else the first two of three."""
    width = min(max(map(len, sample), default=0), _MOST_COLUMNS)
    used = [at for at in range(width) if 2 * sum(bool(cell_at(row, at)) for row in sample) > len(sample)]
    chosen = _named_column(table, hints, header, width)
    others = [at for at in used if (at != chosen if chosen is not None else not names_demand(cell_at(header, at)))]
    texts = [at for at in others if not _is_numeric(sample, at)]
    is_positional = len(used) == 3 and (len(others) == 2 or len(texts) == 3 or _is_numeric(sample, used[2]))
    ends = texts if len(texts) == 2 else others[:2] if is_positional else []
    if len(ends) < 2:
        return None
    # Neither a site's latitude nor a row number may stand in for a missing end.
    has_coordinate = len(texts) == 1 and any("." in cell_at(sample[0], at) for at in ends if at not in texts)
    headings = [header[at] for at in ends if at < len(header)]
    has_row_number = any(map(names_end, headings)) and any(map(names_identifier, headings))
    return None if has_coordinate or has_row_number else (ends[0], ends[1])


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


def _demand_column(table: Table, hints: Hints, header: Row, ends: tuple[int, int], sample: list[Row]) -> int:
    width = min(len(header) or max(map(len, sample)), _MOST_COLUMNS)
    chosen = _named_column(table, hints, header, width)
    if chosen in ends:
        raise InputError(f"{table.origin}: --demand-column names one of the two node columns.")
    if chosen is not None:
        return chosen
    others = {at for at in range(width) if at not in ends and any(cell_at(row, at) for row in (header, *sample))}
    numeric = {at for at in others if _is_numeric(sample, at) and not (header and names_identifier(header[at]))}
    named = {at for at in others if names_demand(cell_at(header, at))}
    exact = {at for at in named if words(header[at]) == ["demand"]}
    candidates = sorted(exact & numeric or named & numeric or exact or named or numeric or others)
    if not candidates:
        raise InputError(f"{table.origin} has the two ends of each demand but no column for its size.")
    if len(candidates) > 1:
        names = " or ".join(quoted(header[at]) if header else f"column {at + 1}" for at in candidates[:10])
        raise InputError(f"{table.origin}: the demand could be {names}. Choose one with --demand-column.")
    return candidates[0]
