"""What is live: traffic on its rings, with its direction and its slots. And which of today's orders that is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from sonet.base.amounts import EXACT, exact_sum, tidy, to_decimal
from sonet.base.errors import InputError, quoted
from sonet.base.exact_json import field_of
from sonet.model.circuits import Circuit, Slots, amount_of, circuit_of, parted, record_of
from sonet.model.fibres import path_along
from sonet.model.traffic import checked_name, name_order

_SHARED_NAME = re.compile(r"[0-9.]+ \S")


class Leg(NamedTuple):
    """A stretch on one ring. On a BLSR, `path` has the sites that it passes, if they are known."""

    ring: str
    enters: str
    leaves: str
    path: tuple[str, ...] = ()
    circuits: tuple[Circuit, ...] = ()

    def turned(self) -> "Leg":
        return self._replace(enters=self.leaves, leaves=self.enters, path=self.path[::-1])


class Carriage(NamedTuple):
    """Some of a pair's traffic, which all takes the same legs from `source` to `target`.

    Each leg lists the same circuits, with the slots that they hold on its ring.
    """

    source: str
    target: str
    amount: Decimal
    legs: tuple[Leg, ...]

    @property
    def pair(self) -> frozenset[str]:
        return frozenset(self[:2])

    @property
    def circuits(self) -> tuple[Circuit, ...]:
        return self.legs[0].circuits

    @property
    def way(self) -> tuple[tuple[Any, ...], ...]:
        return tuple(leg[:4] for leg in self.legs)

    @property
    def title(self) -> str:
        orders = [order for circuit in self.circuits for order in circuit.orders]
        between = f"{quoted(self.source)} - {quoted(self.target)}"
        return f"the order {quoted(orders[0])} ({between})" if orders else f"the live traffic {between}"

    def in_order(self) -> "Carriage":
        """Return it from the end that comes first among the nodes, as an instance has its demands."""
        if name_order(self.source) < name_order(self.target):
            return self
        return Carriage(self.target, self.source, self.amount, tuple(leg.turned() for leg in self.legs[::-1]))


class Match(NamedTuple):
    """A part of the earlier circuit at this position is still wanted, and is now this `circuit`."""

    earlier: int
    circuit: Circuit


def matches_between(
    earlier: Sequence[Circuit], wanted: Sequence[Circuit], bare: str, trusts_orders: bool
) -> tuple[list[Match], list[Circuit]]:
    """Return what is still wanted of one pair's earlier circuits, and what is wanted besides.

    Orders are known by their numbers. Without those, or if they cannot be trusted, any circuit of the same kind will
    do. A circuit that has no name, or only the `bare` unit's, may be of any kind.
    """
    held, left, matches = [each.amount for each in earlier], [each.amount for each in wanted], list[Match]()

    def take(at: int, other: int, least: int = 0) -> None:
        grain, amount = wanted[other].grain, min(held[at], max(left[other], Decimal(least)))
        if amount := amount - amount % grain if grain > 1 else amount:
            held[at], left[other] = held[at] - amount, max(left[other] - amount, Decimal(0))
            matches.append(Match(at, wanted[other].cut_to(amount)))

    by_order: dict[str, list[int]] = defaultdict(list)
    for other, circuit in enumerate(wanted):
        for order in circuit.orders:
            by_order[order].append(other)
    for at, circuit in enumerate(earlier):
        for other in dict.fromkeys(other for order in circuit.orders for other in by_order[order]):
            if _is_same_kind(circuit, wanted[other]):
                # Orders on two rings cannot share a slot, though the pair's total is rounded up as if they did.
                take(at, other, wanted[other].grain * wanted[other].shared)
    for may_be_bare in (False, True):
        unmet = [other for other, amount in enumerate(left) if amount]
        for at, circuit in enumerate(earlier):
            for other in unmet if held[at] else ():
                is_bare = may_be_bare and not {"", bare}.isdisjoint((circuit.name, wanted[other].name))
                is_other_order = trusts_orders and circuit.orders and wanted[other].orders
                if left[other] and not is_other_order and (is_bare or _is_same_kind(circuit, wanted[other])):
                    take(at, other)
    return matches, [each.cut_to(amount) for each, amount in zip(wanted, left, strict=True) if amount]


def _is_same_kind(earlier: Circuit, wanted: Circuit) -> bool:
    """The name of shared circuits counts them, so it changes as they grow."""
    return earlier.name == wanted.name or (wanted.shared and _SHARED_NAME.match(earlier.name) is not None)


def still_wanted(
    earlier: Sequence[Carriage], wanted: Sequence[Circuit], bare: str, trusts_orders: bool
) -> Iterator[Carriage]:
    """Yield what remains of one pair's earlier traffic. Each circuit keeps the first of the slots that it held."""
    places = [(carriage, at) for carriage in earlier for at in range(len(carriage.circuits))]
    matches, _ = matches_between([carriage.circuits[at] for carriage, at in places], wanted, bare, trusts_orders)
    free: dict[int, list[Slots]] = {}
    for place, circuit in sorted(matches, key=lambda match: (match.earlier, -match.circuit.width)):
        carriage, at = places[place]
        slots, legs = free.setdefault(place, [leg.circuits[at].slots for leg in carriage.legs]), []
        for number, leg in enumerate(carriage.legs):
            own, slots[number] = parted(slots[number], int(circuit.amount))
            is_aligned = not any((first - 1) % circuit.width or last % circuit.width for first, last in own)
            legs.append(leg._replace(circuits=(circuit._replace(slots=own if is_aligned else ()),)))
        yield carriage._replace(amount=tidy(circuit.amount), legs=tuple(legs))


def joined(carriages: Iterable[Carriage], open_rings: Iterable[str] = ()) -> tuple[Carriage, ...]:
    """Return those that take the same way as one. On the `open_rings`, traffic with no path may go either way."""
    ways: dict[tuple[Any, ...], list[Carriage]] = defaultdict(list)
    either_way = set(open_rings)
    for number, carriage in enumerate(carriages):
        is_open = any(leg.ring in either_way and not leg.path for leg in carriage.legs)
        ways[carriage[:2], carriage.way, number if is_open else None].append(carriage)
    whole = []
    for alike in ways.values():
        legs = tuple(
            leg._replace(circuits=tuple(circuit for each in alike for circuit in each.legs[at].circuits))
            for at, leg in enumerate(alike[0].legs)
        )
        whole.append(alike[0]._replace(amount=amount_of(legs[0].circuits), legs=legs))
    return tuple(sorted(whole, key=lambda each: (name_order(each.source), name_order(each.target), each.way)))


def busiest_load(route: Sequence[str], legs: Sequence[tuple[Leg, Decimal]]) -> Decimal:
    """Return the most that these legs put on one span of a BLSR, or with no route on a UPSR.

    A leg whose path is not known is taken to go the way with fewer spans.
    """
    if not route:
        return exact_sum(amount for _, amount in legs)
    loads: dict[frozenset[str], Decimal] = defaultdict(Decimal)
    for leg, amount in legs:
        path = leg.path or min((path_along(route, leg.enters, leg.leaves, way) for way in (True, False)), key=len)
        for span in map(frozenset, pairwise(path)):
            loads[span] = EXACT.add(loads[span], amount)
    return max(loads.values(), default=Decimal(0))


def carriage_record(carriage: Carriage) -> dict[str, Any]:
    legs = [leg._asdict() | {"circuits": list(map(record_of, leg.circuits))} for leg in carriage.legs]
    return carriage._asdict() | {"legs": legs}


def carriage_of(fields: Mapping[str, Any], place: str) -> Carriage:
    """Read one from a result, and refuse it unless its legs join up and carry the same circuits."""
    source, target = (checked_name(fields.get(end), place) for end in ("source", "target"))
    legs = tuple(_leg_of(record, place) for record in field_of(fields, "legs", (list,), place))
    carriage = Carriage(source, target, to_decimal(fields.get("amount"), f"{place}: the amount"), legs)
    stops = [source, *(leg.leaves for leg in legs)]
    if [*(leg.enters for leg in legs), target] != stops or len(set(stops)) < max(len(stops), 2):
        raise InputError(f"{place}: the legs do not lead from {quoted(source)} to {quoted(target)}.")
    listed = {tuple(each._replace(slots=()) for each in leg.circuits) for leg in legs}
    if len(listed) > 1 or not 0 < carriage.amount == amount_of(carriage.circuits):
        raise InputError(f"{place}: the circuits on each leg must add up to the amount.")
    return carriage.in_order()


def _leg_of(record: Any, place: str) -> Leg:
    names = (checked_name(field_of(record, key, (str,), place), place) for key in Leg._fields[:3])
    path = tuple(checked_name(site, place) for site in field_of(record, "path", (list,), place))
    circuits = tuple(circuit_of(each, place) for each in field_of(record, "circuits", (list,), place))
    return Leg._make([*names, path, circuits])
