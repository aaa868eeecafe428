"""Demands that a format gives as records: two ends, and attributes that are judged as a table's columns are."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sonet.base import limits
from sonet.base.errors import InputError, quoted
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import TRAFFIC, names_demand, words
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import cell_of
from sonet.instances.tables.table import Table, guarded, node_name
from sonet.model.traffic import Traffic

Record = tuple[str, str, Mapping[str, Any]]


class Graph(NamedTuple):
    nodes: Mapping[str, Mapping[str, Any]]  # the attributes of each
    edges: Sequence[Record]


def names_by_key(labels: Mapping[Any, object], origin: str) -> dict[Any, str]:
    """Each node goes by its label, or without one by its key. Where that is not its alone, the key is added."""
    names = {key: node_name(str("" if label is None else label).strip()) for key, label in labels.items()}
    uses = Counter(names.values())
    for key, name in names.items():
        if not name:
            names[key] = node_name(f"id {key}" if str(key) in uses else str(key))
        elif uses[name] > 1:
            names[key] = f"{name} (id {key})"
    if len(set(names.values())) < len(names):
        raise InputError(f"{origin}: two nodes have the same id as text. Rename one.")
    return names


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
    if hints.amount is not None:
        keys = [key for key in keys if {*words(str(key))} & (TRAFFIC | {"weight"}) or str(key) in "".join(hints.where)]
    elif not is_chosen and not any(names_demand(str(key)) and str(key) not in capacities for key in keys):
        held = f"Name one of {', '.join(map(quoted, keys[:10]))} with --demand-column, or give" if keys else "Give"
        raise InputError(f"{origin}: its edges have no attribute called demand, traffic or weight. {held} --amount 1.")
    keys = [key for key in keys if is_chosen or str(key) not in capacities or str(key) in "".join(hints.where)]
    return read_rows(listing_of_records(records, keys, origin), list(range(len(records))), (0, 1), hints, traffic)[0]
