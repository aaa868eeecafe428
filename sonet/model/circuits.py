"""The circuits within a demand, as a plan of time slots needs them."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

from sonet.base.amounts import plain, whole_number
from sonet.base.exact_json import field_of
from sonet.base.units import DS1, E1, GROUP, TEN_MEGABITS, Unit, run_of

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
    circuits, sharing, grouped, groups = [], [], [], Fraction(0)
    for service, count in ordered:
        run = run_of(service) if service.slots else None
        if service.slots and _is_other_tributary(service, run, unit):
            grouped.append(f"{plain(count)} {service.name}")
            groups += ceil(count) * service.slots / GROUP
        elif service.slots is None or (size := service.slots / unit.slots).denominator > 1:
            sharing.append(f"{plain(count)} {service.name}")
        else:
            width = int(run / unit.slots) if run and run % unit.slots == 0 else 1
            circuits.append(Circuit(service.name, ceil(count), int(size) // width, width))
    if grouped:
        circuits.append(Circuit(" + ".join(grouped), 1, ceil(groups), int(GROUP / unit.slots)))
    rest = amount - slots_taken(circuits)
    return (*circuits, *[Circuit(" + ".join(sharing) or unit.name, 1, rest, 1)] * (rest > 0))


def _is_other_tributary(service: Unit, run: Fraction | None, unit: Unit) -> bool:
    """Whether it is made of E1 where the slots are DS1, or the reverse. It then takes whole groups."""
    return {run, unit.slots} == {DS1, E1} and service.slots != TEN_MEGABITS


def slots_taken(circuits: Iterable[Circuit]) -> int:
    return sum(each.number * each.runs * each.width for each in circuits)


def circuit_of(record: Any, origin: str) -> Circuit:
    name, keys = field_of(record, "name", (str,), origin), Circuit._fields[1:]
    return Circuit(name, *(whole_number(record.get(key), f'{origin}: a circuit\'s "{key}"', 1) for key in keys))
