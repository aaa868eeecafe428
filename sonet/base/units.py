"""What demands count, and how much of it a line rate holds. docs/input.md has the table, with its sources."""

import re
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from sonet.base.amounts import EXACT, plain, tidy, to_decimal
from sonet.base.errors import InputError, quoted


class Unit(NamedTuple):
    """A bit rate, or a circuit. A slot is an STS-1."""

    name: str
    mbps: Decimal
    slots: Fraction | None = None  # what one circuit takes up
    payload_mbps: Decimal | None = None  # what its container offers to other traffic, if it is one container

    @property
    def is_circuit(self) -> bool:
        return self.slots is not None


# A slot has seven groups, each of 4 DS1 or of 3 E1. The two kinds cannot share a group. These are their slots.
GROUP, DS1, E1 = Fraction(1, 7), Fraction(1, 28), Fraction(1, 21)
TEN_MEGABITS = Fraction(1, 4)  # as 7 DS1. Where the unit is E1, it is 5 of those
_SLOT_MBPS = Decimal("51.84")
_VC11, _VC12, _VC3, _VC4 = map(Decimal, ("1.6", "2.176", "48.384", "149.76"))
_CIRCUITS = {
    re.sub(r"[- ]", "", name).upper(): Unit(name, Decimal(mbps), Fraction(slots), payload)
    for slots, payload, rates in (
        ("1/28", _VC11, {"DS1": "1.544", "T1": "1.544", "VT1.5": "1.728", "VC-11": "1.664"}),
        ("1/21", _VC12, {"E1": "2.048", "VT2": "2.304", "VC-12": "2.24"}),
        ("1", _VC3, {"DS3": "44.736", "T3": "44.736", "E3": "34.368", "VC-3": "48.96"}),
        ("3", _VC4, {"E4": "139.264", "VC-4": "150.336"}),
        # Ethernet, as VT1.5-7v, STS-1-2v, STS-3c-7v, STS-192c, STS-768c and ten STS-192c.
        ("1/4", None, {"10BASE-T": "10"}),
        ("2", None, {"FE": "100"}),
        ("21", None, {"GbE": "1000"}),
        ("192", None, {"10GbE": "10000"}),
        ("768", None, {"40GbE": "40000"}),
        ("1920", None, {"100GbE": "100000"}),
    )
    for name, mbps in rates.items()
}
_MEMBERS = {"10BASE-T": 7, "FE": 2, "GbE": 7, "100GbE": 10}
_ETHERNET = {
    "10BASE-T": r"10BASE\w*|10M(BE|E|ETH|ETHERNET)|(ETH|ETHERNET)10M?",
    "FE": r"FASTE(THERNET)?|100BASE\w*|100M(BE|E|ETH|ETHERNET)|(ETH|ETHERNET)100M?",
    "GbE": r"1?(GE|GBE|GIGE)|1?(G|GIGABIT)ETHERNET|1000BASE\w*",
    **{f"{n}GbE": rf"{n}(GE|GBE|GIGE)|{n}(G|GIGABIT)ETHERNET|{n}GBASE\w*" for n in (10, 40, 100)},
}
# The least and the most Mb/s by which each circuit is commonly called.
_NOMINAL_RATES = {
    "DS1": ("1.5", "1.55"), "E1": ("2", "2.05"), "10BASE-T": ("10", "10"), "E3": ("34", "34.4"), "DS3": ("44", "45"),
    "STS-1": ("51", "52"), "FE": ("100", "100"), "E4": ("139", "140"), "VC-4": ("149.76", "150.4"),
    "STM-1": ("155", "156"), "STM-4": ("620", "622.1"), "GbE": ("1000", "1000"), "STM-16": ("2400", "2500"),
    "STM-64": ("9950", "9954"), "10GbE": ("10000", "10000"), "STM-256": ("39800", "39814"),
    "40GbE": ("40000", "40000"), "100GbE": ("100000", "100000"),
}  # fmt: skip
_SONET_LEVELS, _SDH_LEVELS = (1, 3, 9, 12, 18, 24, 36, 48, 96, 192, 768), (0, 1, 4, 16, 64, 256)
_BIT_RATES = {"": ("b/s", -6), "K": ("kb/s", -3), "M": ("Mb/s", 0), "G": ("Gb/s", 3), "T": ("Tb/s", 6)}
# A capital B after a prefix, and before a small letter, is bytes.
_BIT_RATE = re.compile(r"(?![kKMGT]?B(?:ps|/s))(?i:([kmgt]?)(?:bps|b/s|bits?/s(?:ec)?|(?<=[kmgt])bits?))")
_LINE_RATE = re.compile(r"(OC|STS|STM)[- ]?([1-9][0-9]{0,3}|(?:(?<=STM)|(?<=STM.))0)(C?)", re.IGNORECASE)
_CONCATENATED = re.compile(r"(.+?)-([1-9][0-9]{0,2})([CV])", re.IGNORECASE)


def unit_named(text: str) -> Unit | None:
    text = text.strip()
    if rate := _BIT_RATE.fullmatch(text):
        name, exponent = _BIT_RATES[rate[1].upper()]
        return Unit(name, tidy(Decimal(1).scaleb(exponent)))
    if rate := _LINE_RATE.fullmatch(text):
        slots = int(rate[2]) * (3 if rate[1].upper() == "STM" else 1) or 1
        payload = _VC3 if slots == 1 else EXACT.multiply(_VC4, slots // 3) if slots % 3 == 0 else None
        name = f"{rate[1].upper()}-{rate[2]}{rate[3].lower()}"
        return Unit(name, tidy(EXACT.multiply(_SLOT_MBPS, slots)), Fraction(slots), payload)
    key = re.sub(r"[- ]", "", text).upper()
    key = next((name for name, forms in _ETHERNET.items() if re.fullmatch(forms, key)), key)
    if circuit := _CIRCUITS.get(key.replace("-", "").upper()):
        return circuit
    group = _CONCATENATED.fullmatch(text)
    if group and (member := unit_named(group[1])) and member.slots and member.payload_mbps:
        count, name = int(group[2]), f"{member.name}-{group[2]}{group[3].lower()}"
        mbps, payload = (tidy(EXACT.multiply(each, count)) for each in (member.mbps, member.payload_mbps))
        return Unit(name, mbps, member.slots * count, payload)
    return None


def to_unit(text: object, what: str = "--unit") -> Unit:
    if (unit := unit_named(str(text))) is None:
        raise InputError(
            f"{what} {quoted(text)} is neither a bit rate, such as Mb/s or Gb/s, nor a circuit, such as E1, DS1, DS3, "
            "STS-1, VC-4 or GbE."
        )
    return unit


def standard_circuit(mbps: Decimal) -> Unit | None:
    """The circuit that goes by this bit rate, as E1 does by 2 Mb/s."""
    names = (name for name, (least, most) in _NOMINAL_RATES.items() if Decimal(least) <= mbps <= Decimal(most))
    return unit_named(next(names, ""))


def circuit_at(size: Decimal, rate: Unit, counted_in: Unit) -> Unit:
    """One circuit of so many Mb/s or Gb/s. If no standard circuit has that rate, it takes whole units."""
    mbps = tidy(EXACT.multiply(size, rate.mbps))
    standard, name = standard_circuit(mbps), f"{plain(tidy(size))} {rate.name}"
    whole_units = ceil(Fraction(mbps) / Fraction(counted_in.payload_mbps or counted_in.mbps))
    return Unit(name, mbps, standard.slots if standard else whole_units * (counted_in.slots or Fraction(1)))


def has_overhead(circuit: Unit) -> bool:
    """Whether it takes up more of a line than its own bit rate, or less. An OC-3 takes exactly its own."""
    return circuit.slots is not None and circuit.slots * Fraction(_SLOT_MBPS) != Fraction(circuit.mbps)


def run_of(circuit: Unit) -> Fraction | None:
    """The slots that must lie side by side: all of its own, or one member's if it is virtually concatenated.

    None for a rate that no standard has, which takes any slots.
    """
    assert circuit.slots
    name = standard.name if (standard := " " in circuit.name and standard_circuit(circuit.mbps)) else circuit.name
    if (group := _CONCATENATED.fullmatch(name)) and group[3] == "v":
        return circuit.slots / int(group[2])
    return circuit.slots / _MEMBERS.get(name, 1) if unit_named(name) else None


def shortfall_of(circuit: Unit) -> Decimal | None:
    """What the slots of an Ethernet circuit carry, in Mb/s, if that is below its full rate."""
    if circuit.name not in _ETHERNET or circuit.slots is None or circuit.slots < 1:
        return None
    slots = int(circuit.slots)
    carried = tidy(EXACT.multiply(_VC3, slots) if slots % 3 else EXACT.multiply(_VC4, slots // 3))
    return carried if carried < circuit.mbps else None


def require_standard_rate(text: object, place: str) -> None:
    """No equipment runs at OC-5, so such a name is a slip."""
    rate = _LINE_RATE.fullmatch(str(text).strip())
    if rate and not rate[3] and rate[1].upper() != "STS":
        family, level = rate[1].upper(), int(rate[2])
        if level not in (_SDH_LEVELS if family == "STM" else _SONET_LEVELS):
            slots = to_unit(rate[0]).slots
            raise InputError(f"{place} {family}-{level} is no standard line rate. If it is meant, write STS-{slots}.")


def units_taken(service: Unit, unit: Unit) -> Fraction:
    """Return how many of the unit one such circuit or bit rate takes."""
    if unit.slots is None:
        return Fraction(service.mbps) / Fraction(unit.mbps)
    if service.slots is None:
        return Fraction(service.mbps) / Fraction(unit.payload_mbps or unit.mbps)
    if (service.slots, unit.slots) == (TEN_MEGABITS, E1):
        return Fraction(5)  # VC-12-5v
    return service.slots / unit.slots


def size_of_unit(name: str | None) -> tuple[bool, Fraction] | None:
    """Two names for one container, such as E1 and VC-12, have the same."""
    unit = None if name is None else to_unit(name)
    return unit and (unit.is_circuit, unit.slots or Fraction(unit.mbps))


def line_rate_of(value: object) -> str | None:
    """Its usual spelling, if the value names one."""
    rate = _LINE_RATE.fullmatch(value.strip()) if isinstance(value, str) else None
    return f"{rate[1].upper()}-{rate[2]}" if rate and not rate[3] else None


def to_capacity(value: object, what: str = "The capacity", unit: str | None = None) -> Decimal:
    """A positive number, or a line rate's payload. Demands that have no unit are taken to be in Mb/s."""
    if name := line_rate_of(value):
        line, counted = to_unit(name), to_unit(unit or "Mb/s")
        if line.slots is None or counted.slots is None:
            payload = line.payload_mbps or EXACT.multiply(_VC3, int(line.slots or 0))
            return tidy(EXACT.divide(payload, counted.mbps))
        if line.slots < counted.slots:
            raise InputError(f"{what} {name} is too small for one {counted.name}.")
        return Decimal(line.slots // counted.slots)
    capacity = to_decimal(value, what)
    if not capacity:
        raise InputError(f"{what} must be above zero.")
    return tidy(capacity)


def measured(amount: Decimal, unit: str | None, line_rate: str | None = None) -> str:
    """Such as "63 E1 (STM-1)"."""
    return plain(amount) + (f" {unit}" if unit else "") + (f" ({line_rate})" if line_rate else "")


def gross_rate(line_rate: str | None, unit: str | None) -> Decimal | None:
    """A line's rate with its overhead, if the unit is a bit rate. Results up to format 4 have it as their capacity."""
    counted = to_unit(unit or "Mb/s")
    if line_rate_of(line_rate) is None or counted.is_circuit:
        return None
    return tidy(EXACT.divide(to_unit(line_rate).mbps, counted.mbps))


def line_rate_note(capacity: Decimal, line_rate: str | None, unit: str | None) -> list[str]:
    """One sentence if bit rates are held against a line rate, and else none."""
    if (gross := gross_rate(line_rate, unit)) is None:
        return []
    amount = measured(capacity, unit or "Mb/s")
    if capacity == gross:
        return [f"{line_rate} counts here at its gross rate of {amount}, which is more than its payload."]
    return [f"{line_rate} holds its payload of {amount}. For circuits, give --unit."]
