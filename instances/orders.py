"""Adding up circuits and bit rates of several kinds in one unit."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import ceil

from sonet.base.amounts import EXACT, plain, tidy
from sonet.base.errors import counted, warn
from sonet.base.units import Unit, size_of_unit, to_capacity, to_unit
from sonet.model.instance import Instance, instance_of
from sonet.model.traffic import Traffic

# An STS-1 has seven groups, each of 4 DS1 or of 3 E1. The two kinds cannot share a group.
_GROUP = Fraction(1, 7)
_DS1, _E1, _TEN_MEGABITS = Fraction(1, 28), Fraction(1, 21), Fraction(1, 4)
_SERVICES_SHOWN = 12


class Orders:
    """What each pair of nodes has ordered. In a unit that is a circuit, each pair's total is rounded up."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._counts: dict[tuple[str, str], dict[Unit, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        self._services: dict[Unit, None] = {}
        self._uncut: str | None = None

    def add(self, source: str, target: str, count: Decimal, service: Unit, is_circuit: bool = False) -> None:
        """`is_circuit`: the service is a bit rate that is ordered by the piece."""
        self._counts[source, target][service] += Fraction(count)
        if count:
            self._services[service] = None
            if (is_circuit or service.is_circuit) and not self._packs_whole(service):
                self._uncut = self._uncut or service.name

    def add_to(self, traffic: Traffic) -> dict[str, str]:
        """Says how the amounts came about."""
        rounded = 0
        for (source, target), counts in self._counts.items():
            exact = sum((count * self._size(service) for service, count in counts.items()), Fraction(0))
            amount = Fraction(self._whole(counts)) if self.unit.is_circuit else exact
            rounded += amount != exact
            traffic.add(source, target, tidy(EXACT.divide(amount.numerator, amount.denominator)))
        traffic.stated |= {"unit": self.unit.name, "uncut_circuit": self._uncut}
        foreign = [each for each in self._services if self._size(each) != 1][:_SERVICES_SHOWN]
        reading = {"converted": ", ".join(map(self._rule, foreign))} if foreign else {}
        if self.unit.is_circuit:
            changed = f"which raised {counted(rounded, 'pair')}" if rounded else "which changed none"
            reading["rounding"] = f"each pair's total goes up to whole {self.unit.name}, {changed}"
        return reading

    def _size(self, service: Unit) -> Fraction:
        """How many units one of them takes."""
        unit = self.unit
        if unit.slots is None:
            return Fraction(service.mbps) / Fraction(unit.mbps)
        if service.slots is None:
            return Fraction(service.mbps) / Fraction(unit.payload_mbps or unit.mbps)
        if (service.slots, unit.slots) == (_TEN_MEGABITS, _E1):
            return Fraction(5)  # VC-12-5v
        return service.slots / unit.slots

    def _whole(self, counts: dict[Unit, Fraction]) -> int:
        by_kind: dict[Fraction | None, Fraction] = defaultdict(Fraction)
        for service, count in counts.items():
            kind = _DS1 if service.slots == _TEN_MEGABITS else service.slots
            by_kind[kind] += (ceil(count) if service.is_circuit else count) * self._size(service)
        if (slots := self.unit.slots or 0) >= 1:
            for kind in by_kind.keys() & {_DS1, _E1}:
                by_kind[kind] = ceil(by_kind[kind] * slots / _GROUP) * _GROUP / slots
        return ceil(sum(by_kind.values()))

    def _packs_whole(self, service: Unit) -> bool:
        """Whether one unit holds a whole number of them, so that no border between units runs through one."""
        return self.unit.is_circuit and self._size(service).numerator == 1

    def _rule(self, service: Unit) -> str:
        size = self._size(service)
        if self.unit.is_circuit and service.is_circuit:
            return f"{size.denominator} {service.name} = {size.numerator} {self.unit.name}"
        if self.unit.is_circuit:
            return f"{plain(tidy(EXACT.divide(size.denominator, size.numerator)))} {service.name} = 1 {self.unit.name}"
        return f"1 {service.name} = {plain(tidy(EXACT.divide(size.numerator, size.denominator)))} {self.unit.name}"


def in_unit(instance: Instance, unit: str | None) -> Instance:
    """The same traffic, counted in this unit. Demands that have no unit yet are taken to be in it."""
    if unit is None:
        return instance
    wanted = to_unit(unit)
    if size_of_unit(instance.unit) == size_of_unit(wanted.name) or (
        not instance.unit and not (wanted.is_circuit and instance.decimals)
    ):
        converted = replace(instance, unit=wanted.name)
    else:
        converted = _converted(instance, to_unit(instance.unit or unit), wanted)
    if converted.line_rate:
        return replace(converted, capacity=to_capacity(converted.line_rate, "The stated capacity", wanted.name))
    return converted


def _converted(instance: Instance, own: Unit, wanted: Unit) -> Instance:
    orders, traffic = Orders(wanted), Traffic(instance.name)
    for name in instance.names:
        traffic.add_node(name)
    for source, target, amount in instance.demands:
        orders.add(source, target, amount, own)
    reading = instance.reading | orders.add_to(traffic)
    if instance.capacity and not instance.line_rate and own != wanted:
        warn(f"{instance.name} states its capacity in {own.name}, so that is left out. Give one in {wanted.name}.")
    fresh = instance_of(traffic)
    return replace(
        instance,
        **{key: getattr(fresh, key) for key in ("units", "decimals", "unit")},
        rounded_to=fresh.rounded_to,
        uncut_circuit=instance.uncut_circuit or fresh.uncut_circuit,
        capacity=instance.capacity if own == wanted else None,
        reading=reading,
    )
