"""Names that look alike. They differ only in case, spacing, accents or punctuation, and may be one thing or two."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from sonet.base.errors import InputError, counted, quoted, warn

_ACCENTS = re.compile("[\u0300-\u036f]")
_STROKED_LETTERS = str.maketrans("\u00f8\u0142\u0111\u0127\u0131", "oldhi")
# A mark between two digits tells 1-12 from 11-2, so it stays.
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\W_]+(?=\d)")
_GROUPS_SHOWN = 10


def essence_of(name: str) -> str:
    """It is the same for names that look alike."""
    if name.isascii() and name.isalnum():
        return name.lower()
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", name).casefold()).translate(_STROKED_LETTERS)
    # Letters, their marks, numbers and symbols are kept.
    kept = "".join(each for each in _BETWEEN_DIGITS.sub("|", letters) if unicodedata.category(each)[0] in "LMNS")
    return kept or name


def respellings(names: Iterable[str], origin: str, setting: str | None, known: Collection[str] = ()) -> dict[str, str]:
    """By name, the spelling that takes its place. Without a `setting`, names that look alike are refused.

    The `known` names have been read before, and keep their spellings.
    """
    if setting == "exact":
        return {}
    settled, by_essence = set(known), dict[str, list[str]]()
    for name in dict.fromkeys([*known, *names]):
        by_essence.setdefault(essence_of(name), []).append(name)
    groups = [group for group in by_essence.values() if len(group) > 1 and not settled.issuperset(group)]
    if not groups:
        return {}
    listed = "; ".join(" and ".join(map(quoted, group[:_GROUPS_SHOWN])) for group in groups[:_GROUPS_SHOWN])
    if len(groups) > _GROUPS_SHOWN:
        listed += f"; and {counted(len(groups) - _GROUPS_SHOWN, 'more such name')}"
    if setting is None:
        raise InputError(
            f"{origin}: some names look alike: {listed}. If each is one name, give --names merge. If they differ, "
            "give --names exact."
        )
    warn(f"{origin}: names that look alike are merged: {listed}.")
    respelt: dict[str, str] = {}
    for group in groups:
        best = group[0] if group[0] in settled else min(group, key=_plainness)
        respelt |= {name: best for name in group if name != best and name not in settled}
    return respelt


def nearest_spelling(name: str, known: Iterable[str]) -> str:
    from difflib import SequenceMatcher

    return max(known, key=lambda other: SequenceMatcher(None, name.casefold(), other.casefold()).ratio())


def _plainness(name: str) -> tuple[bool, bool, str]:
    """A spelling with capitals and accents is likelier to be the careful one. The order of the rows has no say."""
    return name.islower() or name.isupper(), name.isascii(), name
