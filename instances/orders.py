"""Adding up circuits and bit rates of several kinds in one unit."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import ceil

from sonet.base.amounts import EXACT, plain, tidy
from sonet.base.errors import counted, warn
from sonet.base.units import (
    DS1,
    E1,
    GROUP,
    TEN_MEGABITS,
    Unit,
    has_overhead,
    shortfall_of,
    size_of_unit,
    to_capacity,
    to_unit,
    units_taken,
)
from sonet.model.circuits import OrderLine
from sonet.model.instance import Instance, instance_of
from sonet.model.traffic import Traffic, warn_of_unequal

_SERVICES_SHOWN = 12

Counts = dict[str, Decimal]  # by the name of the service


class Orders:
    """What each pair of nodes has ordered. In a unit that is a circuit, each pair's total is rounded up."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._counts: dict[tuple[str, str], Counts] = defaultdict(dict)
        self._services: dict[str, Unit] = {}
        self._sizes: dict[str, Fraction] = {}

    def add(self, source: str, target: str, count: Decimal, service: Unit) -> None:
        if count:
            counts = self._counts[source, target]
            counts[service.name] = EXACT.add(counts.get(service.name, 0), count)
            if service.name not in self._services:
                self._services[service.name], self._sizes[service.name] = service, units_taken(service, self.unit)

    def room_for(self, count: Decimal, service: Unit) -> int:
        return ceil(Fraction(count) * units_taken(service, self.unit))

    def add_to(self, traffic: Traffic, circuits: str = "max", bit_rates: str = "max") -> dict[str, str]:
        """A pair's two directions combine as stated for each kind of service. Says how the amounts came about."""
        rounded, unequal = 0, []
        # Many pairs order the same.
        totals: dict[tuple[tuple[str, Decimal], ...], tuple[Decimal, bool, list[OrderLine]]] = {}
        ordered: dict[tuple[str, str], list[OrderLine]] = {}
        for (source, target), counts in self._counts.items():
            if source != target and (back := self._counts.get((target, source))):
                if source > target:
                    continue
                counts, differs = self._combined(counts, back, {True: circuits, False: bit_rates})
                unequal += [(source, target)] * differs
            if (key := tuple(counts.items())) not in totals:
                exact = self._exact(counts)
                amount = Fraction(self._whole(counts)) if self.unit.is_circuit else exact
                totals[key] = _decimal(amount), amount != exact, [OrderLine(self._services[s], n) for s, n in key]
            total, is_rounded, ordered[source, target] = totals[key]
            traffic.add(source, target, total)
            rounded += is_rounded and source != target
        warn_of_unequal(unequal, traffic.origin)
        uncut = [each for each in self._services.values() if each.is_circuit and not self._packs_whole(each)]
        circuit = max(uncut, key=has_overhead, default=None)
        traffic.stated |= {"unit": self.unit.name, "uncut_circuit": circuit and circuit.name, "ordered": ordered}
        foreign = [each for each in self._services.values() if self._is_converted(each)][:_SERVICES_SHOWN]
        reading = {"converted": ", ".join(map(self._rule, foreign))} if foreign else {}
        if self.unit.is_circuit:
            changed = f"which raised {counted(rounded, 'pair')}" if rounded else "which changed none"
            reading["rounding"] = f"each pair's total goes up to whole {self.unit.name}, {changed}"
        elif circuit and has_overhead(circuit):
            warn(
                f"{traffic.origin}: in {self.unit.name}, circuits such as {circuit.name} count without their "
                "containers. For a SONET or SDH ring, give a --unit that is a circuit."
            )
        return reading

    def _combined(self, one: Counts, other: Counts, rules: dict[bool, str]) -> tuple[Counts, bool]:
        """And whether the larger direction was taken where the two differ. `rules` is for circuits, and the rest."""
        combined: Counts = {}
        rivals: list[Counts] = [{}, {}]
        for counts, rival in zip((one, other), rivals, strict=True):
            for name, count in counts.items():
                kept = combined if rules[self._services[name].is_circuit] == "sum" else rival
                kept[name] = EXACT.add(kept.get(name, 0), count)
        larger = max(rivals, key=self._whole if self.unit.is_circuit else self._exact)
        return combined | larger, all(rivals) and self._exact(rivals[0]) != self._exact(rivals[1])

    def _exact(self, counts: Counts) -> Fraction:
        return sum((Fraction(count) * self._sizes[name] for name, count in counts.items()), Fraction(0))

    def _whole(self, counts: Counts) -> int:
        """Each kind of tributary fills whole groups, unless the unit is of its kind and so pairs can share a group."""
        slots, by_kind = self.unit.slots or Fraction(1), defaultdict[Fraction | None, Fraction](Fraction)
        for name, count in counts.items():
            service = self._services[name]
            by_kind[self._kind(service)] += Fraction(ceil(count) if service.is_circuit else count) * self._sizes[name]
        for kind in by_kind.keys() & {DS1, E1} - {self._kind(self.unit)}:
            by_kind[kind] = ceil(by_kind[kind] * slots / GROUP) * GROUP / slots
        return ceil(sum(by_kind.values()))

    def _kind(self, service: Unit) -> Fraction | None:
        """The tributary that it is made of, if any."""
        if service.slots == TEN_MEGABITS and self.unit.slots == E1:
            return E1
        if service.slots is None or (service.slots / GROUP).denominator == 1:
            return None
        return E1 if (service.slots / E1).denominator == 1 else DS1

    def _packs_whole(self, service: Unit) -> bool:
        """Whether one unit holds a whole number of them, so that no border between units runs through one."""
        return self.unit.is_circuit and self._sizes[service.name].numerator == 1

    def _is_converted(self, service: Unit) -> bool:
        return self._sizes[service.name] != 1 or service.name[0].isdigit()

    def _rule(self, service: Unit) -> str:
        size, unit = self._sizes[service.name], self.unit.name
        name = f"\u00d7 {service.name}" if " " in service.name else service.name
        if not self.unit.is_circuit:
            return f"1 {name} = {plain(_decimal(size))} {unit}"
        if not service.is_circuit:
            return f"{plain(_decimal(1 / size))} {name} = 1 {unit}"
        carried = shortfall_of(service)
        remark = f" (carrying {plain(carried)} Mb/s)" if carried else ""
        return f"{size.denominator} {name} = {size.numerator} {unit}{remark}"


def _decimal(amount: Fraction) -> Decimal:
    return tidy(EXACT.divide(amount.numerator, amount.denominator))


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
    orders, traffic = Orders(wanted), Traffic(instance.name, "exact")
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
        ordered=instance.ordered or fresh.ordered,
        book=instance.book and instance.book.counted_in(own),
        capacity=instance.capacity if own == wanted else None,
        reading=reading,
    )
