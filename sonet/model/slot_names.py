"""Time slots as planners write them: by their numbers, and in SDH by VC-4 and K-L-M."""

import re
from collections.abc import Callable
from fractions import Fraction

from sonet.base.units import E1, to_unit
from sonet.model.circuits import Slots

_SDH_UNITS = {"VC-12", "E1", "VC-3", "E3"}
_STRETCH = re.compile(r"\s*([0-9]{1,9})\s*(?:[-\u2013]\s*([0-9]{1,9})\s*)?")


def in_numbers(slots: Slots) -> str:
    """Return such as "1-3, 7"."""
    return _listed(slots, str, "-")


def slots_in(text: str) -> Slots | None:
    """Undo `in_numbers`. Return None if the text is no such list."""
    stretches = [_STRETCH.fullmatch(part) for part in text.split(",")] if text.strip() else []
    slots = tuple((int(each[1]), int(each[2] or each[1])) for each in stretches if each)
    return slots if len(slots) == len(stretches) and all(0 < first <= last for first, last in slots) else None


def is_sdh(unit: str | None) -> bool:
    return unit in _SDH_UNITS


def in_words(slots: Slots, unit: str | None) -> str:
    return in_sdh(slots, unit) if unit and is_sdh(unit) else in_numbers(slots)


def in_sdh(slots: Slots, unit: str) -> str:
    """Return such as "VC-4 #2 1-3-1 to 1-3-3". K is the TUG-3, L the TUG-2 within it, and M the TU-12 within that."""
    size: Fraction | None = to_unit(unit).slots

    def name(slot: int) -> str:
        if size != E1:
            return f"VC-4 #{(slot - 1) // 3 + 1} {(slot - 1) % 3 + 1}-0-0"
        container, at = divmod(slot - 1, 63)
        return f"VC-4 #{container + 1} {at // 21 + 1}-{at % 21 // 3 + 1}-{at % 3 + 1}"

    return re.sub(r"(VC-4 #[0-9]+ )(\S+ to )\1", r"\1\2", _listed(slots, name, " to "))


def _listed(slots: Slots, name: Callable[[int], str], between: str) -> str:
    return ", ".join(name(first) + (between + name(last)) * (last > first) for first, last in slots)
