"""Reading a table in whichever layout it has."""

from functools import partial

from sonet.base import limits
from sonet.base.errors import InputError, printable, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.delimited import SEPARATORS, delimited
from sonet.instances.tables.demands.census import distinct_pairs
from sonet.instances.tables.demands.deciding import may_hold_traffic
from sonet.instances.tables.demands.demand_list import read_list
from sonet.instances.tables.demands.ends import Ends, headed_list
from sonet.instances.tables.demands.pairs import list_of_pairs
from sonet.instances.tables.headings import names_end
from sonet.instances.tables.layout import Layout
from sonet.instances.tables.lists.columns import Column
from sonet.instances.tables.lists.listing import MOST_TITLE_ROWS, Listing
from sonet.instances.tables.services import names_traffic
from sonet.instances.tables.table import OUR_HEADER, Table, filled, is_as_we_write
from sonet.model.traffic import Traffic, too_many_demands

_HEAD_CHARACTERS = 50_000


def read_text(text: str, traffic: Traffic, hints: Hints) -> dict[str, str]:
    origin = traffic.origin
    if hints.amount is None and not is_as_we_write(text):
        from sonet.instances.tables.notations import demand_lines, nested_lists

        if table := nested_lists(text, origin):
            return {"notation": "nested lists"} | read_table(table, traffic, hints)
        if table := demand_lines(text, origin):
            return {"notation": "a demand on each line"} | read_table(table, traffic, hints)
    if not hints.where and text.count("\n") > limits.DEMANDS:
        _require_few_enough(text, origin, hints)
    table = delimited(text, origin, has_pairs=hints.amount is not None)
    return {"separator": SEPARATORS[table.separator]} | read_table(table, traffic, hints)


def _require_few_enough(text: str, origin: str, hints: Hints) -> None:
    """So that a refusal does not have to read it all."""
    head = delimited(text[: text.rfind("\n", 0, _HEAD_CHARACTERS) + 1], origin)
    layout = _layout_of(head, hints) if head.rows else None
    if layout is None or layout.ends is None:
        return
    if distinct_pairs(text, head, layout.ends) - MOST_TITLE_ROWS > limits.DEMANDS:
        raise too_many_demands(origin)


def _layout_of(table: Table, hints: Hints) -> Layout | None:
    """The layouts with most evidence in the table come first."""
    may_be_matrix, may_be_edges = hints.format in (None, "matrix"), hints.format in (None, "edges")
    if hints.amount is not None:
        return _as_layout(list_of_pairs(table, hints.format), hints)
    if table.rows[0] == OUR_HEADER and may_be_edges:
        return _as_layout(headed_list(table, hints), hints)
    from sonet.instances.tables.demands.unheaded import unheaded_list
    from sonet.instances.tables.matrices.bare import bare_matrix
    from sonet.instances.tables.matrices.labelled import labelled_matrix

    if may_be_matrix and (matrix := labelled_matrix(table, hints, strictly=True)):
        return matrix
    headed = headed_list(table, hints) if may_be_edges else None
    if headed and _is_plainly_headed(*headed):
        return _as_layout(headed, hints)
    return (
        (may_be_matrix and labelled_matrix(table, hints, strictly=False))
        or (may_be_matrix and hints.demand_column is None and bare_matrix(table, hints))
        or (may_be_edges and _as_layout(headed or unheaded_list(table, hints), hints, is_headed=False))
        or None
    )


def _other_columns(listing: Listing, ends: Ends) -> list[Column]:
    sample = range(listing.start, min(listing.start + MOST_TITLE_ROWS, len(listing.table.rows)))
    return [each for each in listing.columns(sample) if each.at not in ends]


def _is_plainly_headed(listing: Listing, ends: Ends) -> bool:
    """Without a word of traffic, "Node A" and "Node Z" may as well head a matrix, or a workbook's equipment."""
    others = _other_columns(listing, ends)
    return names_end(listing.header[ends[0]]) or any(each.services or names_traffic(each.heading) for each in others)


def _as_layout(found: tuple[Listing, Ends] | None, hints: Hints, is_headed: bool = True) -> Layout | None:
    if found is None:
        return None
    is_labelled = is_headed and any(map(may_hold_traffic, _other_columns(*found)))
    return Layout(is_labelled, partial(read_list, *found, hints), found[1])


def read_table(table: Table, traffic: Traffic, hints: Hints) -> dict[str, str]:
    if not table.rows:
        raise InputError(f"{table.origin} is empty, so it has no demand.")
    layout = _layout_of(table, hints)
    if layout is None:
        fault = "starts neither a square matrix nor a list of demands that sonet can make out"
        remedy = "Head the columns source, target and demand" + ", or give --format" * (hints.format is None)
        if hints.amount is not None:
            fault, remedy = "starts no list of pairs, which --amount is for", "Head the ends From and To"
        elif len(filled(table.rows[-1])) == 2:
            remedy = "If these are pairs with no amounts, give each one with --amount 1"
        raise table.error(0, f"{quoted(' '.join(table.rows[0]))} {fault}. {remedy}.")
    return layout.read(traffic)


def read_workbook(content: bytes, traffic: Traffic, hints: Hints) -> dict[str, str]:
    from sonet.instances.tables.workbook import sheets

    tables = sheets(content, traffic.origin, hints.sheet, hints.hidden_rows)
    if not tables:
        raise InputError(f"{traffic.origin} is empty, so it has no demand.")
    names = list(tables)
    if len(tables) > 1:
        layouts = {name: layout for name, table in tables.items() if (layout := _layout_of(table, hints))}
        names = [name for name, layout in layouts.items() if layout.is_labelled] or list(layouts) or names
    if len(names) > 1:
        raise InputError(
            f"{traffic.origin}: the demands could be on sheet {' or '.join(map(quoted, names[:10]))}. "
            "Choose one with --sheet."
        )
    return {"format": "xlsx", "sheet": printable(names[0])} | read_table(tables[names[0]], traffic, hints)
