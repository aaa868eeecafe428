"""Does any ring on the map earn more than a threshold? The rings are taken one order of the nodes at a time."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated, Tariff
from sonet.checker.routes import steps_of
from sonet.checker.searches.cycles import all_cycles, shortest_cycles
from sonet.checker.searches.ring_search import BITS, OPEN, OUT, RingProblem, tables_of
from sonet.checker.searches.span_search import UNDIRECTED, SpanTables, search_spans

# A route that costs more is taken to cost this, which keeps every sum below 2^63.
_DEAREST = 2**58


class Group(NamedTuple):
    """Routes that pass nodes only in the `order` of this cycle, or in its reverse."""

    order: list[int]
    routes: list[list[int]]


class _Rows(NamedTuple):
    """What a group's rings must fit. Each direction of a demand loads the rows in two ranges."""

    number: int
    spans_each: int  # a row holds what so many spans do
    ranges: np.ndarray  # [demand, direction, 4]
    directions: int
    has_both_ends: np.ndarray
    lengths: list[int]  # of the routes, the shortest first
    passes: np.ndarray  # [route, node]


class RouteSearch:
    """Unless it `lists_routes`, a new ring may pass any nodes, and is as long as their demands' shortest cycles."""

    def __init__(self, question: Restated, lists_routes: bool, clock: Clock) -> None:
        self._question, self._lists_routes, self._clock = question, lists_routes, clock
        self._ends = np.array([edge[:2] for edge in question.edges])
        self._rows_of: dict[tuple[bool, tuple[int, ...]], list[_Rows]] = {}

    def some_ring_passes(self, scale: Any, problem: RingProblem, clock: Clock) -> bool:
        question, tariff, items = self._question, self._question.tariffs[problem.tariff], [*problem.block_of]
        if (key := (tariff.is_blsr, tariff.route)) not in self._rows_of:
            self._rows_of[key] = list(self._all_rows(tariff))
        tables, block_of = tables_of(problem, other_splits=len(items)), np.array([*problem.block_of.values()])
        amounts, height, price = (
            [question.edges[item][2] for item in items],
            len(tables.status),
            scale * tariff.length_cost,
        )
        floor = np.zeros((question.nodes * (price > 0 and not self._lists_routes),) * 2, np.int64)
        if floor.size:
            floor[*self._ends.T] = [min(price * length, _DEAREST) for length in self._shortest]
        for rows in self._rows_of[key]:
            capacity = rows.spans_each * tariff.capacity
            spans = SpanTables(
                capacity,
                block_of,
                np.array(amounts),
                np.array([(min(amount, capacity) << BITS) // capacity for amount in amounts]),
                rows.ranges[items],
                np.array([min(price * length, _DEAREST) for length in rows.lengths]),
                rows.passes,
                floor,
                np.full((height, len(items)), UNDIRECTED if rows.directions > 1 else 0, np.int8),
                np.zeros(height, np.int64),
                np.full((height, rows.number), 0.3 * sum(problem.profit) * capacity / sum(amounts) / rows.number),
                np.zeros((4, rows.number + 1), np.int64),
                np.zeros((2, rows.number + 1)),
                np.zeros((len(items), 2), np.int64),
            )
            tables.status[0], tables.paid[0], tables.height[0] = OPEN, 0, 1
            tables.status[0, block_of[~rows.has_both_ends[items] | (spans.amount > tariff.capacity)]] = OUT
            if not clock.refutes(partial(search_spans, tables, spans), 1 + 100_000 // len(items)):
                return True
        return False

    @cached_property
    def _shortest(self) -> list[int]:
        return shortest_cycles(self._question, self._clock)

    @cached_property
    def _cycles(self) -> list[list[int]]:
        return all_cycles(self._question, self._clock)

    def _all_rows(self, tariff: Tariff) -> Iterator[_Rows]:
        nodes, is_listed = self._question.nodes, self._lists_routes or bool(tariff.route)
        routes = [[*tariff.route]] if tariff.route else self._cycles if is_listed else [[*range(nodes)]]
        by_span, busy = tariff.is_blsr and is_listed, set(self._ends.ravel().tolist())
        for order, members in grouped(routes, busy, self._clock) if by_span else [Group(sorted(busy), routes)]:
            place = np.full(nodes, -1)
            place[order] = range(len(order))
            (low, high), none = np.sort(np.maximum(place[self._ends], 0)).T, np.zeros(len(self._ends), np.int64)
            if by_span:
                count, ranges = len(order), [[low, high, none, none], [none, low, high, none + len(order)]]
            elif tariff.is_blsr:
                count, ranges = len(order), [[low, low + 1, high, high + 1]] * 2
            else:
                count, ranges = 1, [[none, none + 1, none, none]] * 2
            measured = sorted((self._length(route) if is_listed else 0, route) for route in members)
            passes = np.array([np.isin(range(nodes), route) for _, route in measured])
            if count and measured:
                table, spans_each = (
                    np.array(ranges, np.uint32).transpose(2, 0, 1).copy(),
                    1 + (tariff.is_blsr and not by_span),
                )
                on_route = (place[self._ends] >= 0).all(axis=1)
                yield _Rows(count, spans_each, table, 1 + by_span, on_route, [each[0] for each in measured], passes)

    def _length(self, route: list[int]) -> int:
        return sum(self._question.spans[step] for step in steps_of(route))


def grouped(routes: list[list[int]], nodes: set[int], clock: Clock) -> list[Group]:
    """Each route is in one group."""
    groups: list[Group] = []
    for own, route in sorted((([n for n in route if n in nodes], route) for route in routes), key=lambda x: -len(x[0])):
        clock.check()
        passed = set(own)
        for order, members in groups:
            within = [node for node in order if node in passed]
            start = within.index(own[0]) if own and len(within) == len(own) else 0
            if within[start:] + within[:start] in (own, own[:1] + own[:0:-1]):
                members.append(route)
                break
        else:
            groups.append(Group(own, [route]))
    return groups
