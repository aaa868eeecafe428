"""A design as the ways that its traffic takes. That is what a later plan finds live, and what moves are judged by."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from sonet.model.circuits import Circuit
from sonet.model.labels import ring_labels
from sonet.model.live import Carriage, Leg
from sonet.model.lots import NEW
from sonet.model.result import Result, Ring
from sonet.model.traffic import name_order


class OrderMove(NamedTuple):
    """One live order, as it was carried and as it will be. `change` is "ring", "direction" or "slots"."""

    live: int
    before: Carriage
    after: Carriage
    change: str


def carriages_on(rings: Sequence[Ring], labels: Sequence[str]) -> list[tuple[int, Carriage]]:
    """Return them in the order of their pairs, each with its `Ring.live`. Legs that join no chain are left out."""
    legs_of: dict[tuple[str, str, int, Decimal], dict[str, list[Leg]]] = defaultdict(lambda: defaultdict(list))
    for label, ring in zip(labels, rings, strict=True):
        for at, ((source, target, amount), (enters, leaves)) in enumerate(zip(ring.demands, ring.ends, strict=True)):
            circuits = (ring.circuits[at] if ring.circuits else ()) or (Circuit("", amount),)
            leg = Leg(label, enters, leaves, ring.paths[at] if ring.paths else (), circuits)
            source, target = sorted((source, target), key=name_order)
            at_site = legs_of[source, target, ring.live[at] if ring.live else NEW, amount]
            at_site[enters].append(leg)
            at_site[leaves].append(leg.turned())
    found = []
    for (source, target, live, amount), at_site in legs_of.items():
        while at_site[source]:
            legs: list[Leg] = []
            while onward := at_site[legs[-1].leaves if legs else source]:
                legs.append(leg := onward.pop(0))
                at_site[leg.leaves].remove(leg.turned())
                if leg.leaves == target:
                    found.append((live, Carriage(source, target, amount, tuple(legs))))
                    break
    return sorted(found, key=lambda each: (name_order(each[1].source), name_order(each[1].target), not each[0]))


def carriages_of(result: Result) -> list[tuple[int, Carriage]]:
    return carriages_on(result.rings, ring_labels(result))


def by_circuit(carriage: Carriage) -> Iterator[Carriage]:
    """Yield each of its orders by itself."""
    for at, circuit in enumerate(carriage.circuits):
        legs = tuple(leg._replace(circuits=leg.circuits[at : at + 1]) for leg in carriage.legs)
        yield carriage._replace(amount=circuit.amount, legs=legs)


def moves_in(live: Sequence[Carriage], planned: Sequence[tuple[int, Carriage]]) -> list[OrderMove]:
    """A direction or a slot that was not known before is no move."""
    moves = []
    for number, carriage in (each for each in planned if each[0] != NEW):
        earlier = list(by_circuit(live[number - 1]))
        for at, after in enumerate(by_circuit(carriage)):
            alike = (each for each in earlier if each.circuits[0].orders == after.circuits[0].orders)
            before = (
                earlier[at]
                if carriage.amount == live[number - 1].amount and at < len(earlier)
                else next(alike, earlier[0])
            )
            if change := _change(before.legs, after.legs):
                moves.append(OrderMove(number, before, after, change))
    return moves


def _change(before: Sequence[Leg], after: Sequence[Leg]) -> str | None:
    if [leg[:3] for leg in before] != [leg[:3] for leg in after]:
        return "ring"
    legs = list(zip(before, after, strict=True))
    if any(old.path and new.path and old.path != new.path for old, new in legs):
        return "direction"
    if any(old.circuits[0].slots not in ((), new.circuits[0].slots) for old, new in legs):
        return "slots"
    return None


def moves_of(result: Result) -> list[OrderMove]:
    return moves_in(result.live, carriages_of(result)) if result.live else []
