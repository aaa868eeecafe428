"""One column of a list: what its heading says, what its cells hold, and the role that it has been given."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from sonet.base.errors import InputError, quoted
from sonet.instances.tables.headings import (
    AMOUNTS,
    CARRIERS,
    COUNTS,
    NAMES,
    NUMBERS,
    OCCASIONS,
    PARTIES,
    REMARKS,
    SITES,
    names_identifier,
    other_quantity,
    vocabulary,
    words,
)
from sonet.instances.tables.numerals import CURRENCY, NOTHING, Priced, is_number
from sonet.instances.tables.services import mentions_service, names_service

_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:uary|ruary|ch|il|e|y|ust|tember|ober|ember)?"
DATE = re.compile(
    r"(?:[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}"
    rf"|(?:[0-9]{{1,2}}[- ])?{_MONTH}[- ](?:[0-9]{{1,2}},? )?[0-9]{{2,4}})(?:[ T][0-9:.Z+]+)?"
)
YEAR = re.compile(r"(?:FY ?|Q[1-4][- /]?)?(?:19[89]|20[0-6])[0-9](?:-[0-9]{2}|[- ]?[QH][1-4])?")
# Nodes may be numbered like these, so they count as dates only outside the ends.
_SHORT_DATE = re.compile(r"20[0-6][0-9](0[1-9]|1[0-2])[0-3][0-9]|[0-3]?[0-9]([-/.])[0-3]?[0-9]\2[0-9]{2}")
# A number with a word or a sign beside it, as in "4 pcs" or "x4", may still be a count.
_DRESSED_NUMBER = re.compile(
    r"[(~<>x\u00d7]? ?[0-9][0-9.,]{0,20}(?: ?[-+] ?[0-9]{1,3}(?<!1\+[01]))? ?(?:[^\W\d_]{1,12}\.?|[)*+?%\u00d7])?"
)
_MEASURE = re.compile(rf"[0-9.,]+ ?(km|mi|miles|ms|dB|nm|days?|weeks?|months?|years?|W|kg|%)|.*({CURRENCY.pattern}).*")
# A heading that has only these words says what its numbers are.
_LABEL_WORDS = PARTIES | REMARKS | OCCASIONS | CARRIERS | SITES | NAMES
_LABEL_WORDS |= vocabulary("vlan port slot shelf bay class cos qos tier region zone zip postcode phone ticket po sku")
_LABEL_WORDS -= vocabulary("forecast sites nodes")
_QUALIFIERS = vocabulary("a b z from to source target destination due start install delivery protection contract part")
ROW_WORDS = NUMBERS | vocabulary("order circuit service link demand item pos position line row serial s sl sr lfd")
_SAMPLE, _COLUMNS_SHOWN = 2000, 100
_FEWER_DIGITS = str.maketrans("23456789", "11100000")  # E1 to E4 are circuits, and E5 is none


@dataclass(eq=False)
class Column:
    at: int
    heading: str
    cells: Sequence[str]
    role: str | None = None
    reason: str = ""  # why it has that role
    is_chosen: bool = False  # by a flag

    def take(self, role: str, reason: str = "") -> "Column":
        self.role, self.reason = role, reason
        return self

    @property
    def name(self) -> str:
        """As a message has it."""
        return quoted(self.heading) if self.heading else f"column {self.at + 1}"

    @property
    def title(self) -> str:
        return f"column {quoted(self.heading)}" if self.heading else self.name

    @property
    def key(self) -> str:
        """What a flag calls it."""
        return self.heading if 0 < len(self.heading) < 45 and self.heading.isprintable() else str(self.at + 1)

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(words(self.heading))

    @cached_property
    def values(self) -> list[str]:
        """Each once, and no blank."""
        return [value for value in dict.fromkeys(self.cells) if value not in NOTHING]

    def all(self, test: Callable[[str], object]) -> bool:
        return bool(self.values) and all(map(test, self.values))

    @cached_property
    def is_numeric(self) -> bool:
        """Mostly, so that one bad cell gets an error that names it."""
        cells = list(islice((cell for cell in self.cells if cell not in NOTHING), _SAMPLE))
        return 2 * sum(map(is_number, cells)) > len(cells)

    @cached_property
    def has_numbers(self) -> bool:
        return self.is_numeric or any(
            is_number(value)
            or (_DRESSED_NUMBER.fullmatch(CURRENCY.sub("", value).strip()) and not names_service(value))
            for value in self.values
            if len(value) < 40 and (not value[0].isalpha() or value[0] == "x")
        )

    @cached_property
    def services(self) -> list[str]:
        """The values in which a circuit or a bit rate is named."""
        if self.is_numeric:
            return []
        if len(self.values) > _SAMPLE:  # such as ids, which have few shapes
            shapes = set("\n".join(self.values).translate(_FEWER_DIGITS).split("\n"))
            if not mentions_service("\n".join(shapes)):
                return []
        return list(filter(names_service, self.values))

    @property
    def is_headed_label(self) -> bool:
        return bool(names_identifier(self.heading) or self.words & (REMARKS | NUMBERS) or other_quantity(self.heading))

    @property
    def is_yes_or_no(self) -> bool:
        """Or a kind of protection."""
        return self.all(re.compile(r"(?i)y|n|yes|no|true|false|x|none|1[+:][01n]|(un)?protected").fullmatch)

    @property
    def has_measures(self) -> bool:
        return self.all(lambda value: isinstance(value, Priced) or _MEASURE.fullmatch(value))

    @cached_property
    def is_dated(self) -> bool:
        """A few cells may say TBD."""
        dates = sum(bool(DATE.fullmatch(value) or _SHORT_DATE.fullmatch(value)) for value in self.values[:_SAMPLE])
        return 2 * dates > len(self.values[:_SAMPLE])

    def label_evidence(self, leads: bool, has_traffic: bool, has_rate: bool = False) -> str | None:
        """Why its numbers have no bearing, if its heading or its cells show that.

        `leads`: it stands left of the ends. `has_traffic`: another column is headed as the amount or the count.
        `has_rate`: another names each row's circuit.
        """
        said = self.words
        if quantity := other_quantity(self.heading):
            return f"a {quantity}"
        if names_identifier(self.heading):
            return "ids"
        if said & (AMOUNTS | COUNTS) and not (said <= ROW_WORDS and len(said) > 1):
            return None
        if self.is_dated and (leads or has_traffic or has_rate or not self.is_numeric):
            return "dates"
        if said & _LABEL_WORDS and said <= _LABEL_WORDS | ROW_WORDS | _QUALIFIERS:
            return "as its heading says"
        if self.has_measures:
            return "prices or measures"
        if said and self.all(lambda value: re.fullmatch(r"0([.,]0*)?", value)):
            return "always 0"
        if not (leads or has_traffic or has_rate):
            return None  # the only amounts may well look like years or ids
        if self.all(YEAR.fullmatch) and not self.all(lambda value: value in ("2000", "2048")):
            return "years"
        is_numbered = said <= ROW_WORDS | _QUALIFIERS and bool(said & ROW_WORDS)
        is_of_orders = is_numbered and has_traffic and said - NUMBERS
        # "SO #" is numbered, but "ESCON No." may count, so an unknown word needs more.
        is_numbered = is_numbered or (leads and not NUMBERS.isdisjoint(words(self.heading)[-1:]))
        return "ids" if is_of_orders or self._has_ids(leads or has_traffic, is_numbered) else None

    def _has_ids(self, leads: bool, is_numbered: bool) -> bool:
        if not self.all(lambda value: value.isascii() and value.isdigit() and len(value) < 20):
            return False
        numbers, is_one_each = list(map(int, self.values)), len(self.values) == len(self.cells)
        if len(set(map(len, self.values))) == 1 and (
            (self.values[0][0] == "0" and len(self.values[0]) > 2)
            or (is_numbered and min(numbers) >= 1000)
            or (is_one_each and min(numbers) >= 1000 and 0 < max(numbers) - min(numbers) < 20 * len(numbers))
        ):
            return True
        steps = {later - earlier for earlier, later in pairwise(numbers)}
        # Three counts may run 1, 2, 3 by chance.
        counts_up = steps == {1} and (len(numbers) >= 8 or (not self.heading and numbers[0] < 2))
        return leads and is_one_each and (counts_up or (is_numbered and min(steps, default=1) > 0))


def column_called(columns: Sequence[Column], wanted: str) -> Column | None:
    """By its heading, or by its number from 1."""
    matches = [each for each in columns if each.heading.casefold().split() == wanted.casefold().split() != []]
    if len(matches) == 1:
        return matches[0]
    is_number_of_one = wanted.isascii() and wanted.isdigit() and 1 <= int(wanted[:9]) <= len(columns)
    return columns[int(wanted[:9]) - 1] if is_number_of_one else None


def required_column(columns: Sequence[Column], wanted: str, origin: str) -> Column:
    if column := column_called(columns, wanted):
        return column
    choices = ", ".join([each.name for each in columns if each.heading][:20]) or "none has a name"
    raise InputError(
        f"{origin} has no single column {quoted(wanted)}. Give a name ({choices}) or a number from 1 to {len(columns)}."
    )


def account_of(columns: Iterable[Column]) -> dict[str, str]:
    """Each one's role, and the reason for it."""
    account = {}
    for each in islice((each for each in columns if each.heading or each.values), _COLUMNS_SHOWN):
        named, reason = f"{quoted(each.heading)}: " * bool(each.heading), f" ({each.reason})" * bool(each.reason)
        account[f"column {each.at + 1}"] = f"{named}{each.role or 'label'}{reason}"
    return account


def either(columns: Iterable[Column], word: str = "or") -> str:
    return f" {word} ".join(each.name for each in islice(columns, 10))


def ignoring(column: Column) -> str:
    return f"--ignore-column {quoted(column.key)}"
