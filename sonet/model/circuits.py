"""The circuits within a demand, as a plan of time slots needs them."""

from collections.abc import Iterable
from decimal import Decimal
from math import ceil
from typing import Any, NamedTuple

from sonet.base.amounts import plain, whole_number
from sonet.base.exact_json import field_of
from sonet.base.units import Unit, run_of

# What a pair has ordered: each service with its count.
Ordered = tuple[tuple[Unit, Decimal], ...]


class Circuit(NamedTuple):
    """So many circuits of one kind. Each takes `runs` runs of `width` slots, and a run is contiguous and aligned."""

    name: str
    number: int
    runs: int
    width: int


def circuits_in(ordered: Iterable[tuple[Unit, Decimal]], amount: int, unit: Unit) -> tuple[Circuit, ...]:
    """They take up `amount` slots, each of one `unit`. What fills no whole slots shares those that are left."""
    assert unit.slots
    circuits, sharing = [], []
    for service, count in ordered:
        if service.slots is None or (size := service.slots / unit.slots).denominator > 1:
            sharing.append(f"{plain(count)} {service.name}")
        else:
            width = int(run.numerator if (run := run_of(service) / unit.slots).denominator == 1 else 1)
            circuits.append(Circuit(service.name, ceil(count), int(size) // width, width))
    rest = amount - slots_taken(circuits)
    return (*circuits, *[Circuit(" + ".join(sharing) or unit.name, 1, rest, 1)] * (rest > 0))


def slots_taken(circuits: Iterable[Circuit]) -> int:
    return sum(each.number * each.runs * each.width for each in circuits)


def circuit_of(record: Any, origin: str) -> Circuit:
    name, keys = field_of(record, "name", (str,), origin), Circuit._fields[1:]
    return Circuit(name, *(whole_number(record.get(key), f'{origin}: a circuit\'s "{key}"', 1) for key in keys))
