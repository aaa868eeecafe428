"""The circuits and bit rates that cells and headings name, as in "OC-12 (unprot)", "2.5G" or "Traffic (Gb/s)"."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from sonet.base.amounts import EXACT
from sonet.base.units import Unit, standard_circuit, unit_named
from sonet.instances.tables.headings import (
    AMOUNTS,
    CIRCUITS,
    COUNTS,
    NUMBERS,
    OCCASIONS,
    names_demand,
    vocabulary,
    words,
)

# Wider than what can be read, so that a circuit which sonet does not know cannot pass for a label.
_MENTION = re.compile(
    r"(?<![^\W_x])(?:(?i:(?:oc|sts|stm|vc|vt|ds|odu|otu|fc)[- ]?[0-9]|[kmgt](?:bps|b/s|bit)|escon|ficon|gig-?e|gbe"
    r"|fast ?eth|gigabit|fib(?:re|er) channel|[et]-?[1-4]s?(?![^\W_]))"
    r"|[0-9][0-9.,]{0,9} ?(?:[kKMGT](?:[bB]|[eE]|[bB][eE])?|"
    r"(?i:(?:[kmgt](?:bps|b/s|bit)|g?base|gig)\w*|[mg]b?e|[mg]b))(?![^\W_])"
    r"|(?:GE|FE|SDI)(?![^\W_]))"
)
_TOKEN = re.compile(r"(?:[^\W_]|[.,](?=[0-9])|-(?![^\W\d]{3})|/(?=(?i:s|sec)\b)|(?<=[0-9])[+:](?=[0-9]))+|[^\s_/,.-]")
_TIMES = re.compile(r"(?<=[0-9]) ?[xX*\u00d7] ?(?=[A-Za-z0-9])|(?<=[0-9Ee ])[xX*\u00d7] ?(?=[0-9])")
# "2,048" may be two thousand.
_SIZED = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,9}|,[0-9]{1,2})?)[- ]?([kKMGT]|[kKMGT]b|[a-zA-Z][a-zA-Z/]{2,7})")
_LOOKALIKES = str.maketrans("\u0415\u0422\u0421\u041c\u2010\u2011\u2013", "ETSM---")
_HARMLESS_NUMBER = re.compile(
    r"1[+:][01]|G\.?7[0-9]{2}|(?:850|1310|1550)(?:nm)?|(?:75|120)(?i:ohms?)?|M13|B8ZS|HDB3|CRC-?4|[SILV]R?-?[0-9.]+"
)
_CHANGES_THE_AMOUNT = vocabulary("""x n nx dual double twin triple quad two three four five six seven eight nine ten
    half quarter third frac fractional fraction partial part sub subrate pair pairs bundle bonded multi multiple
    several or and plus not ex was of % doppelt zwei drei deux trois dos tres""")
# These add nothing to the circuit in a heading such as "No. of E1 circuits".
COUNTING_WORDS = (
    COUNTS | CIRCUITS | NUMBERS | vocabulary("of in ordered order required requested req x de der во how values")
)
_LONGEST_LABEL = 200


class Service(NamedTuple):
    """So many of a unit: "2.5G" is 2.5 Gb/s, "4 x E1" is 4 E1, and "DS3" is 1 DS3."""

    size: Decimal
    unit: Unit
    is_sized: bool = False  # the size was written out
    has_remark: bool = False

    @property
    def mbps(self) -> Decimal:
        return EXACT.multiply(self.size, self.unit.mbps)

    @property
    def circuit(self) -> Unit | None:
        """The standard circuit that it names, by name or by its bit rate."""
        return self.unit if self.unit.is_circuit else standard_circuit(self.mbps) if self.is_sized else None

    @property
    def essence(self) -> Fraction | Decimal:
        """The same for two names of one thing, such as E1 and 2M."""
        circuit = self.circuit
        if circuit is None or circuit.slots is None:
            return -self.mbps
        return circuit.slots * Fraction(self.size if self.unit.is_circuit else 1)


def mentions_service(text: str) -> bool:
    return _MENTION.search(_plain(text)) is not None


def names_service(cell: str) -> bool:
    """Whether or not it can be read."""
    return mentions_service(cell) or (2 < len(cell) < 30 and _exactly(cell) is not None)


def is_bare_unit(cell: str) -> bool:
    """A bit rate without a number, such as Mb/s."""
    service = service_in_cell(cell)
    return service is not None and not service.is_sized and not service.unit.is_circuit


@lru_cache(maxsize=10_000)
def service_in_cell(cell: str) -> Service | None:
    """None unless it names one service, and nothing else in it could change how much is meant."""
    if len(cell) > _LONGEST_LABEL:
        return None
    if re.fullmatch(r"[kKMGT]b?", cell):
        return _exactly(f"{cell[0]}b/s")
    found, rest = _scan(cell)
    if len({each.essence for each in found}) != 1:
        return None
    service = max(found, key=lambda each: each.unit.is_circuit)
    times = re.fullmatch(r"([0-9]{1,6}) x|x ([0-9]{1,6})", " ".join(rest))
    if times and service.unit.is_circuit:
        return Service(Decimal(times[1] or times[2]), service.unit, is_sized=True)
    remarks = [token for token in rest if not _HARMLESS_NUMBER.fullmatch(token)]
    if any(re.search(r"[0-9+&?<>~*]", token) or _CHANGES_THE_AMOUNT & set(words(token)) for token in remarks):
        return None
    return service._replace(has_remark=any(token[0].isalnum() for token in rest))


@lru_cache(maxsize=1000)
def service_in_heading(heading: str) -> tuple[Unit | None, frozenset[str]]:
    """The one unit that a heading names, and its other words."""
    found, rest = _scan(heading[:_LONGEST_LABEL])
    others = frozenset(word for token in rest for word in words(token))
    units = {each.circuit if each.is_sized else each.unit for each in found}
    # "Link 1 Gb/s" may be no count of Gigabit Ethernet, "OC-48 ring" is none of OC-48, and t1 is a time.
    is_spaced = any(each.is_sized for each in found) and re.search(r"(?<![0-9.,])([0-9]|10) [kKMGT]", heading)
    is_doubtful = is_spaced and not others <= COUNTING_WORDS | AMOUNTS
    is_doubtful = is_doubtful or (not others.isdisjoint({"ring", "rings"}) and any(each.circuit for each in found))
    if len({each.essence for each in found}) != 1 or is_doubtful or re.search(r"\bt[0-9]\b", heading):
        return None, frozenset(words(heading))
    return min(units, key=str), others


def unit_in(heading: str) -> Unit | None:
    return service_in_heading(heading)[0]


def names_traffic(heading: str) -> bool:
    return bool(names_demand(heading) or unit_in(heading) or COUNTS & set(words(heading)))


def _plain(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def _scan(text: str) -> tuple[list[Service], list[str]]:
    """The services in it, and the tokens that are left."""
    tokens, found, rest = _TOKEN.findall(_TIMES.sub(" x ", _plain(text))), [], list[str]()
    while tokens:
        numbers_a_period = tokens[0].isdigit() and (
            re.fullmatch(r"(19|20)[0-9]{2}", tokens[0]) or (rest and rest[-1].lower() in OCCASIONS)
        )
        lengths = () if numbers_a_period and (rest or tokens[0] not in ("2048", "2000")) else (3, 2, 1)
        for length in lengths:
            if service := _exactly(" ".join(tokens[:length])):
                found.append(service)
                break
        else:
            length = 1
            rest.append(tokens[0])
        tokens = tokens[length:]
    return found, [token for token in rest if token not in "()[]-"]


def _exactly(text: str) -> Service | None:
    if unit := unit_named(text) or unit_named(re.sub(r"(?<=[0-9E])s$|(?<=STM.1)[eoEO]$|(?<=STM1)[eoEO]$", "", text)):
        return Service(Decimal(1), unit)
    sized = _SIZED.fullmatch(text)
    # 4G and 5G are mobile networks.
    if not sized or re.fullmatch(r"[2-6]G", text):
        return None
    rate, size = unit_named(f"{sized[2][0]}b/s" if len(sized[2]) < 3 else sized[2]), Decimal(sized[1].replace(",", "."))
    return Service(size, rate, is_sized=True) if rate and not rate.is_circuit and size else None
