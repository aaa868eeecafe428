"""Demands that a format gives as records: two ends, and attributes that are judged as a table's columns are."""

from collections.abc import Mapping, Sequence
from typing import Any

from sonet.base import limits
from sonet.base.errors import InputError, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import names_demand, words
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.table import Table, guarded, node_name
from sonet.model.traffic import Traffic

Record = tuple[str, str, Mapping[str, Any]]


def names_by_key(labels: Mapping[Any, object]) -> dict[Any, str]:
    """The nodes' labels if they tell them all apart, and otherwise their keys."""
    names = {key: node_name(str("" if label is None else label).strip()) for key, label in labels.items()}
    if all(names.values()) and len(set(names.values())) == len(names):
        return names
    return {key: node_name(str(key)) for key in labels}


def listing_of_records(records: Sequence[Record], keys: Sequence[Any], origin: str) -> Listing:
    """The two ends, and then a column for each key."""
    if len(keys) * len(records) > limits.TABLE_CELLS:
        raise InputError(f"{origin}: its edges times its attributes are above the limit of {limits.TABLE_CELLS:,}.")
    rows = [(guarded(u), guarded(v), *(cell_of(attributes.get(key)) for key in keys)) for u, v, attributes in records]
    table = Table(origin, rows, list(range(1, len(rows) + 1)), line_name="edge")
    return Listing(table, ("", "", *map(str, keys)), 0, 0)


def read_records(records: Sequence[Record], traffic: Traffic, hints: Hints) -> dict[str, str]:
    from sonet.instances.tables.demands.demand_list import read_rows

    origin, keys = traffic.origin, list({key: None for *_, attributes in records for key in attributes})
    if not records:
        raise InputError(f"{origin} has no edge, so it has no demand.")
    # A graph is more often a map of links, with lengths and capacities, than a list of demands.
    capacities = [str(key) for key in keys if "capacity" in words(str(key))]
    is_chosen = any((hints.demand_column, hints.rate_column, hints.count_column))
    if not is_chosen and not any(names_demand(str(key)) and str(key) not in capacities for key in keys):
        held = f"Name one of {', '.join(map(quoted, keys[:10]))} with --demand-column." if keys else "Add one."
        raise InputError(f"{origin}: its edges have no attribute called demand, traffic or weight. {held}")
    keys = [key for key in keys if is_chosen or str(key) not in capacities or str(key) in "".join(hints.where)]
    return read_rows(listing_of_records(records, keys, origin), list(range(len(records))), (0, 1), hints, traffic)[0]
