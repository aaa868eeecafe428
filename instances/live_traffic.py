"""What is live today: from an earlier plan, or from the order book's own column of rings."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from math import prod
from typing import Any

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.base.units import to_unit
from sonet.instances.tables.numerals import NOTHING
from sonet.instances.tables.table import node_name
from sonet.model.book import OrderBook
from sonet.model.circuits import amount_of, circuits_in
from sonet.model.equipment import UPSR, ExistingRing, RingType, on_map, working_capacity
from sonet.model.fibres import path_along
from sonet.model.instance import Demand, Instance
from sonet.model.live import Carriage, Leg, joined, matches_between, still_wanted
from sonet.model.spellings import essence_of, nearest_spelling

_NO_RING = re.compile(r"(?i)tb[acd]|new|none|n/?a|unassigned|\?+")
_MOST_CHOICES = 10_000


def live_traffic(earlier: Sequence[Carriage], terms: Mapping[str, Any], instance: Instance) -> tuple[Carriage, ...]:
    """Return as much of the earlier traffic as is still ordered, and what the book adds. `terms` has the rings."""
    rings = {ring.name: ring for ring in on_map(terms["existing"], terms.get("fibres", ()))}
    types = {each.name: each for each in terms.get("ring_types", ())}
    blsrs = {
        name
        for name, ring in rings.items()
        if (types[ring.type].protection if ring.type in types else terms.get("protection") or UPSR) != UPSR
    }
    by_pair: dict[frozenset[str], list[Carriage]] = defaultdict(list)
    for carriage in earlier:
        legs = (_as_it_lies(leg, rings[leg.ring].route if leg.ring in blsrs else ()) for leg in carriage.legs)
        by_pair[carriage.pair].append(carriage._replace(legs=tuple(legs)))
    book = instance.book
    column = _RingColumn(book, rings, terms, instance) if book and book.rings else None
    live, bare, trusts_orders = list[Carriage](), instance.unit or "", _has_same_numbers(earlier, book)
    for demand in instance.demands if earlier or column else ():
        wanted = instance.circuits_of(demand)
        planned = list(still_wanted(by_pair[frozenset(demand[:2])], wanted, bare, trusts_orders))
        rest = matches_between([each.circuits[0] for each in planned], wanted, bare, False)[1]
        live += [*planned, *still_wanted(column.carriages(demand, planned) if column else [], rest, bare, True)]
    if column:
        column.say_what_was_assumed()
    return joined(live, blsrs)


def _as_it_lies(leg: Leg, route: Sequence[str]) -> Leg:
    """Only on a BLSR, whose route is given, does a leg have a path."""
    is_on_route = {leg.enters, leg.leaves} <= {*route}
    ways = [path_along(route, leg.enters, leg.leaves, way) for way in (True, False) if is_on_route]
    return leg if leg.path in ways else leg._replace(path=())


def _has_same_numbers(earlier: Sequence[Carriage], book: OrderBook | None) -> bool:
    """A book may number its rows afresh each year. Then no number recurs, or one recurs for another pair."""
    before, now = defaultdict(set), defaultdict(set)
    for carriage in earlier:
        for order in (order for circuit in carriage.circuits for order in circuit.orders):
            before[order].add(carriage.pair)
    for order, *pair in zip(book.orders, book.sources, book.targets, strict=True) if book and before else ():
        now[order].add(frozenset(pair))
    recurring = before.keys() & now.keys()
    return bool(recurring) and all(before[order] & now[order] for order in recurring)


class _RingColumn:
    """A cell names an order's rings, as in "North / Core". The site where two meet may stand between them."""

    def __init__(
        self, book: OrderBook, rings: Mapping[str, ExistingRing], terms: Mapping[str, Any], instance: Instance
    ) -> None:
        self._book, self._rings, self._unit = book, rings, to_unit(instance.unit) if instance.unit else None
        self._must_stay, self._hubs = bool(terms.get("keep_demands")), {hub.site for hub in terms.get("hubs", ())}
        sites = {site for ring in rings.values() for site in ring.nodes}
        self._named = {key: name for key_of in (essence_of, str) for name in (*sites, *rings) for key in [key_of(name)]}
        self._guesses: list[str] = []
        self._faults: list[str] = []

    def carriages(self, demand: Demand, planned: Sequence[Carriage]) -> list[Carriage]:
        """Return what the column says of a pair's orders. Those that the earlier plan has are only compared with it."""
        book, rows_on = self._book, defaultdict(list)
        for row in book.rows_between(*demand[:2]):
            if (cell := node_name(book.rings[row])) in NOTHING or (
                _NO_RING.fullmatch(cell) and cell not in self._rings
            ):
                continue
            known = [each for each in planned if book.orders[row] in (each.circuits[0].orders or [book.orders[row]])]
            names = self._names_in(cell)
            if not known:
                rows_on[names].append(row)
            elif all({leg.ring for leg in each.legs} != {*names} & self._rings.keys() for each in known):
                self._refuse(row, f"the earlier plan has this order on the ring {quoted(known[0].legs[0].ring)}")
        found = []
        for names, rows in rows_on.items():
            circuits = tuple(circuits_in(book.lines_in(rows), self._unit))
            if circuits and (legs := self._legs(demand, names, rows[0])):
                legs = [leg._replace(circuits=circuits) for leg in legs]
                found.append(Carriage(demand.source, demand.target, amount_of(circuits), tuple(legs)))
        return found

    def _names_in(self, cell: str) -> tuple[str, ...]:
        splits = (re.split(marks, cell) for marks in (r"\Z.", r"\s+/\s+", r"\s*(?:[/>+,;\n]|\s-\s)\s*"))
        named = [
            tuple(self._named.get(part) or self._named.get(essence_of(part), part) for part in each) for each in splits
        ]
        return next((each for each in named if all(name in self._named for name in each)), named[-1])

    def _legs(self, demand: Demand, names: Sequence[str], row: int) -> list[Leg] | None:
        strangers = [name for name in names if name not in self._named] or [*names][: not self._rings.keys() & {*names}]
        if strangers:
            nearest = quoted(nearest_spelling(strangers[0], [*self._rings]))
            self._refuse(row, f"no installed ring is called {quoted(strangers[0])}. The nearest spelling is {nearest}")
            return None
        chains = [*self._chains(demand, names), *(self._chains(demand, names[::-1]) if len(names) > 1 else ())]
        if not chains:
            ends = f"{quoted(demand.source)} to {quoted(demand.target)}"
            self._refuse(row, f"the ADMs of {quoted(' / '.join(names))} do not lead from {ends}")
            return None
        at_hubs = [chain for chain in chains if all(leg.leaves in self._hubs for leg in chain[:-1])] or chains
        chosen = min(at_hubs, key=lambda chain: (sum(map(self._spans_of, chain)), chain))
        if len(at_hubs) > 1:
            written = [chosen[0].ring, *(name for leg in chosen[1:] for name in (leg.enters, leg.ring))]
            self._guesses.append(f"{self._book.place} {self._book.lines[row]} is read as {quoted(' / '.join(written))}")
        return chosen

    def _chains(self, demand: Demand, names: Sequence[str]) -> Iterator[list[Leg]]:
        places = [at for at, name in enumerate(names) if name in self._rings]
        rings = [self._rings[names[at]] for at in places]
        meetings = [
            [site for site in names[at + 1 : later] or one.nodes if site in one.nodes and site in other.nodes]
            for (at, later), (one, other) in zip(pairwise(places), pairwise(rings), strict=True)
        ]
        is_few = prod(map(len, meetings)) <= _MOST_CHOICES
        if demand.source in rings[0].nodes and demand.target in rings[-1].nodes and is_few:
            for stops in ((demand.source, *hubs, demand.target) for hubs in product(*meetings)):
                if len(set(stops)) == len(stops):
                    yield [Leg(ring.name, *ends) for ring, ends in zip(rings, pairwise(stops), strict=True)]

    def _spans_of(self, leg: Leg) -> int:
        route = self._rings[leg.ring].route or self._rings[leg.ring].nodes
        apart = abs(route.index(leg.enters) - route.index(leg.leaves)) if {*leg[1:3]} <= {*route} else 0
        return min(apart, len(route) - apart)

    def _refuse(self, row: int, fault: str) -> None:
        """Where live orders may move anyway, such a row only loses its claim to stay."""
        book = self._book
        said = f"{book.place} {book.lines[row]}, column {quoted(book.ring_column)}: {fault}."
        if self._must_stay:
            raise InputError(f"{said} Mend the cell, or give --ignore-column {quoted(book.ring_column)}.")
        self._faults.append(said)

    def say_what_was_assumed(self) -> None:
        if self._faults:
            warn(f"{self._faults[0]} So the column is passed over in {counted(len(self._faults), 'row')}.")
        if self._guesses:
            warn(
                f"Two rings meet at several sites, so the shortest way is taken for "
                f"{counted(len(self._guesses), 'pair')}: {self._guesses[0]}. "
                "For another site, write it between the rings in the same way."
            )


def require_free_slots(live: Sequence[Carriage], kinds: Mapping[str, RingType]) -> None:
    """Refuse kept traffic whose slots clash, or lie beyond its ring's. `kinds` has each ring's type."""
    held: dict[tuple[str, object], list[tuple[int, int, str]]] = defaultdict(list)
    for title, leg in ((carriage.title, leg) for carriage in live for leg in carriage.legs):
        spans = map(frozenset, pairwise(leg.path)) if kinds[leg.ring].protection != UPSR else [None]
        stretches = [(*stretch, title) for circuit in leg.circuits for stretch in circuit.slots]
        for span in spans:
            held[leg.ring, span] += stretches
    for (ring, _), stretches in held.items():
        beyond = int(working_capacity(kinds[ring])) + 1
        for (_, last, one), (first, _, other) in pairwise([*sorted(stretches), (beyond, beyond, "")]):
            if first <= last:
                fault = f"and so does {other}" if other else "which the ring does not have"
                raise InputError(
                    f"In --existing, {one} holds slot {first} of the ring {quoted(ring)}, {fault}. If that design was "
                    "edited, have its slots planned again with sonet report."
                )
