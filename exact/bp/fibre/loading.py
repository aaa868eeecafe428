"""What a subproblem's demands put on the capacity rows of one ordering."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, unsigned
from sonet.exact.bp.fibre.orderings import BY_NODE, BY_SPAN, Orderings

# Columns of a ring's layout. Its demands' directions follow, as bits.
ROUTE_COST, ROUTE, DIRECTIONS = range(3)
BITS = 62
BACKWARD, FORWARD, EITHER = range(3)


class Demands(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    amount: np.ndarray
    block_of: np.ndarray
    member_first: np.ndarray
    member: np.ndarray
    rows_of: np.ndarray  # [item, direction]: it loads the rows from the first up to the second, and so the next two


@inlined
def arrange(orderings: Orderings, ordering: int, demands: Demands) -> bool:
    """Fill in `rows_of`. Return whether the directions differ."""
    kind, rows, place = orderings.kind[ordering], orderings.rows[ordering], orderings.place[ordering]
    for item in range(len(demands.amount)):
        one, other = max(place[demands.source[item]], 0), max(place[demands.target[item]], 0)
        low, high = min(one, other), max(one, other)
        for way in range(2):
            stretches = (0, low, high, rows)
            if kind == BY_NODE:
                stretches = (low, low + 1, high, high + 1)
            elif kind == BY_SPAN and (way == FORWARD) == (one < other):
                stretches = (low, high, 0, 0)
            for at in range(4):
                demands.rows_of[item, way, at] = stretches[at]
    return kind == BY_SPAN


@inlined
def row_capacity(orderings: Orderings, ordering: int, capacity: int) -> int:
    return 2 * capacity if orderings.kind[ordering] == BY_NODE else capacity


@inlined
def add_load(demands: Demands, item: int, way: int, amount: int, load: np.ndarray) -> None:
    stretches = demands.rows_of[item, way]
    for row in range(stretches[0], stretches[1]):
        load[unsigned(row)] += amount
    for row in range(stretches[2], stretches[3]):
        load[unsigned(row)] += amount


@inlined
def overload_of(demands: Demands, item: int, way: int, load: np.ndarray, capacity: int) -> int:
    """Return what it would add to the rows' overload."""
    stretches, amount, added = demands.rows_of[item, way], demands.amount[item], 0
    for row in range(stretches[0], stretches[1]):
        added += min(max(load[unsigned(row)] + amount - capacity, 0), amount)
    for row in range(stretches[2], stretches[3]):
        added += min(max(load[unsigned(row)] + amount - capacity, 0), amount)
    return added


@inlined
def write_layout(layout: np.ndarray, route_cost: int, route: int, way: np.ndarray) -> None:
    layout[:] = 0
    layout[ROUTE_COST], layout[ROUTE] = route_cost, route
    for item in range(len(way)):
        layout[DIRECTIONS + item // BITS] |= (way[item] == FORWARD) << item % BITS
