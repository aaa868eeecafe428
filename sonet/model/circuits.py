"""The circuits within a demand: what each order asks for, and the time slots that it holds on a ring."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

from sonet.base.amounts import EXACT, exact_sum, plain, tidy, to_decimal, whole_number
from sonet.base.errors import InputError
from sonet.base.exact_json import field_of
from sonet.base.units import DS1, E1, GROUP, TEN_MEGABITS, Unit, run_of, units_taken
from sonet.model.traffic import checked_name

# Stretches of slots, each as its first and its last. Slots count from 1.
Slots = tuple[tuple[int, int], ...]


class OrderLine(NamedTuple):
    """So many of a service. That is None where the count is in the demands' own unit."""

    service: Unit | None
    number: Decimal
    order: str = ""


class Circuit(NamedTuple):
    """So many circuits of one kind. Each takes `runs` runs of `width` slots, and a run is contiguous and aligned.

    Circuits that are smaller than a slot are `shared`: those of a pair's `orders` fill slots together, as one.
    Where demands do not count slots, `number` is the amount.
    """

    name: str
    number: Decimal
    runs: int = 1
    width: int = 1
    orders: tuple[str, ...] = ()
    shared: bool = False
    slots: Slots = ()

    @property
    def amount(self) -> Decimal:
        return EXACT.multiply(self.number, self.runs * self.width)

    @property
    def grain(self) -> int:
        """Return the least amount that can be parted from the rest."""
        return self.width if self.shared else self.runs * self.width

    def cut_to(self, amount: Decimal) -> "Circuit":
        """Return so much of it, without slots. The amount must be whole grains."""
        if self.shared:
            return self._replace(runs=int(amount) // self.width, slots=())
        return self._replace(number=tidy(EXACT.divide(amount, self.grain)), slots=())


def circuits_in(lines: Iterable[OrderLine], unit: Unit | None) -> list[Circuit]:
    """Return one for each order and kind of circuit, and then those that share their slots."""
    ordered: dict[tuple[Unit | None, str], Decimal] = defaultdict(Decimal)
    for service, number, order in lines:
        ordered[service or unit, order] = EXACT.add(ordered[service or unit, order], number)
    circuits, sharing, grouped = list[Circuit](), list[OrderLine](), list[OrderLine]()
    for (service, order), number in ordered.items():
        orders = (order,) if order else ()
        if service is None or unit is None or unit.slots is None:
            size = units_taken(service, unit) if service and unit else Fraction(1)
            amount = tidy(EXACT.divide(EXACT.multiply(number, size.numerator), size.denominator))
            circuits.append(Circuit(service.name if service else "", amount, orders=orders))
        elif service.slots and _is_other_tributary(service, unit):
            grouped.append(OrderLine(service, number, order))
        elif service.slots is None or number % 1 or (size := units_taken(service, unit)).denominator > 1:
            sharing.append(OrderLine(service, number, order))
        else:
            run = run_of(service)
            width = int(run / unit.slots) if run and run % unit.slots == 0 else 1
            circuits.append(Circuit(service.name, number, int(size) // width, width, orders))
    if unit and unit.slots:
        circuits += [_shared(grouped, unit, int(GROUP / unit.slots))] if grouped else []
        circuits += [_shared(sharing, unit, 1)] if sharing else []
    return circuits


def _is_other_tributary(service: Unit, unit: Unit) -> bool:
    """Return whether it is made of E1 where the slots are DS1, or the reverse. It then takes whole groups."""
    return {run_of(service), unit.slots} == {DS1, E1} and service.slots != TEN_MEGABITS


def _shared(lines: Sequence[OrderLine], unit: Unit, width: int) -> Circuit:
    numbers: dict[Unit, Decimal] = defaultdict(Decimal)
    for service, number, _ in lines:
        numbers[service or unit] += number
    name = " + ".join(f"{plain(number)} {service.name}" for service, number in numbers.items())
    room = sum(Fraction(number) * units_taken(service, unit) for service, number in numbers.items())
    orders = tuple(dict.fromkeys(each.order for each in lines if each.order))
    return Circuit(name, Decimal(1), ceil(room / width), width, orders, shared=True)


def filled_to(circuits: Sequence[Circuit], amount: Decimal, unit: Unit | None) -> tuple[Circuit, ...] | None:
    """Return them with whatever the amount has besides, or None if they exceed it."""
    rest = tidy(EXACT.subtract(amount, amount_of(circuits)))
    if rest <= 0:
        return None if rest else tuple(circuits)
    if circuits and circuits[-1].shared and circuits[-1].width == 1:
        return (*circuits[:-1], circuits[-1].cut_to(circuits[-1].amount + rest))
    return (*circuits, Circuit(unit.name if unit else "", rest))


def amount_of(circuits: Iterable[Circuit]) -> Decimal:
    return exact_sum(each.amount for each in circuits)


def parted(slots: Slots, count: int) -> tuple[Slots, Slots]:
    """Return the first so many of these slots, and the rest."""
    for at, (first, last) in enumerate(slots):
        if count <= last - first:
            return (*slots[:at], *[(first, first + count - 1)] * (count > 0)), ((first + count, last), *slots[at + 1 :])
        count -= last - first + 1
    return slots, ()


def record_of(circuit: Circuit) -> dict[str, Any]:
    return {key: value for key, value in circuit._asdict().items() if value or key == "name"}


def circuit_of(record: Any, origin: str) -> Circuit:
    def listed(key: str) -> list[Any]:
        return field_of(record, key, (list, type(None)), origin) or []

    name, what = field_of(record, "name", (str,), origin), f"{origin}: a circuit's"
    if not all(isinstance(each, list) and len(each) == 2 for each in listed("slots")):
        raise InputError(f'{what} "slots" are pairs of a first slot and a last.')
    return Circuit(
        name,
        to_decimal(record.get("number"), f'{what} "number"'),
        whole_number(record.get("runs"), f'{what} "runs"', 1),
        whole_number(record.get("width"), f'{what} "width"', 1),
        tuple(checked_name(order, origin) for order in listed("orders")),
        bool(record.get("shared")),
        tuple(
            (whole_number(a, f"{what} slot", 1), whole_number(z, f"{what} last slot", a)) for a, z in listed("slots")
        ),
    )
