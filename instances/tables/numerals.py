"""Numbers as people type them: with a decimal point or comma, and with or without thousands marks."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, quoted

# Thousands marks in any locale.
_SPACERS = " '\u2019\xa0\u202f\u2009"


class Exact(str):
    """A cell that was stored as a number, so its point is a decimal point in any locale."""


class Priced(Exact):
    """A number that a spreadsheet shows with a currency."""

    currency = ""


class Merged(str):
    """The value of a merged cell, as the rows after its first have it."""


def _written_with(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands}{_SPACERS}]"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{2,3}}(?=[^0-9]))*{mark}[0-9]{{3}}"
    return re.compile(
        rf"[-+\u2212]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {"point": _written_with(".", ","), "comma": _written_with(",", ".")}
_NOT_DIGITS = {
    "point": str.maketrans("\u2212", "-", "," + _SPACERS),
    "comma": str.maketrans("\u2212,", "-.", "." + _SPACERS),
}
_BY_FLAG = "Settle it with --decimal point or --decimal comma."
BY_REWRITING = "Write it without a thousands mark, or with another number of decimals."
NOTHING = frozenset(["", "-", "--", "\u2013", "\u2014"])
CURRENCY = re.compile(
    r"(?:US|[ACR]|NZ|HK)?\$|[\u00a3\u00a5\u20ac\u20b9\u20bd]|(?<![A-Za-z])(?i:dollars?|euros?)(?![a-z])"
    r"|(?<![A-JLN-SU-Za-jl-z])(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|RUB|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|usd|eur|gbp)\b"
)
PIECES = re.compile(
    r"(?i)(?<![^\W\d])(pcs?|pieces?|ea|each|nos?|off|units?|circuits?|ccts?|ckts?|st|stk|st\u00fcck|\u0448\u0442|x|\u00d7)\.?(?![^\W\d])"
)


def is_number(cell: str) -> bool:
    return len(cell) < 400 and any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def rough_value(cell: str, if_in_doubt: str = "point") -> Decimal | None:
    """For holding totals against their rows, before the decimal mark is known."""
    marks = [mark for mark, pattern in _PATTERNS.items() if len(cell) < 40 and pattern.fullmatch(cell)]
    if not marks or re.search(r"[eE].{3}", cell):
        return None
    return Decimal(cell.translate(_NOT_DIGITS[if_in_doubt if if_in_doubt in marks else marks[0]]))


class Numerals:
    """Reads the numbers of one table, all with the same decimal mark."""

    def __init__(
        self, cells: Iterable[tuple[str, int]], place: str, separator: str, mark: str | None, remedy: str = _BY_FLAG
    ) -> None:
        """`cells` come with their line numbers, and `place` words one, as in "plan.csv, line".

        `remedy` is for a mark that could be read both ways.
        """
        self.place, self._remedy = place, remedy
        self.mark = mark or self._mark_of(cells, separator)
        self._known: dict[str, Decimal] = {}

    def read(self, cell: str, line: int, column: str, advice: str = "", what: str = "demand") -> Decimal:
        is_text = type(cell) is str
        amount = self._known.get(cell) if is_text else None
        if amount is None:
            if type(cell) is Merged:
                raise InputError(
                    f"{self.place} {line}: {quoted(cell)} in column {quoted(column)} is merged over several rows, so "
                    "it could count once or for each. Give each row its own."
                )
            mark = self.mark if is_text else "point"
            if len(cell) >= 400 or not _PATTERNS[mark].fullmatch(cell):
                cause = f"does not have a decimal {mark} as the others do" if is_number(cell) else "is not a number"
                raise InputError(
                    f"{self.place} {line}: {quoted(cell)} in column {quoted(column)} {cause}. {advice}".strip()
                )
            amount = to_decimal(cell.translate(_NOT_DIGITS[mark]), f"{self.place} {line}: the {what}")
            if is_text and len(self._known) < 10_000:
                self._known[cell] = amount
        return amount

    def _mark_of(self, cells: Iterable[tuple[str, int]], separator: str) -> str:
        doubtful = None
        for cell, line in cells:
            if type(cell) is str and ("," in cell or "." in cell) and len(cell) < 400:
                marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
                if len(marks) == 1:
                    return marks[0]
                # 1.234 is ordinary, except among semicolons, which come from places that write 1,234 for it.
                if marks and not doubtful and ("," in cell or separator == ";"):
                    doubtful = cell, line
        if doubtful:
            raise InputError(
                f"{self.place} {doubtful[1]}: {quoted(doubtful[0])} could have a decimal mark or a thousands mark. "
                + self._remedy
            )
        return "point"


def cell_of(value: object) -> str:
    """A value that a program stored, as a cell."""
    if value is None or isinstance(value, str):
        return str(value or "")
    return Exact(int(value) if isinstance(value, float | np.floating) and float(value).is_integer() else value)
