"""What the user has said about how to read an instance."""

from dataclasses import dataclass, fields

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, flag, quoted
from sonet.base.units import require_standard_rate, to_unit
from sonet.model.options import checked
from sonet.model.settings import Reading, flags_of

# Those that say what a list's columns are, and which of its rows count.
LIST_HINTS = ("demand_column", "rate_column", "count_column", "ring_column", "where", "amount")
IGNORED = "ignored as asked"
# An entry in the account of a list whose own numbers have no unit, and so took the one that was given.
BARE_NUMBERS = "bare numbers"
# Another, for a list whose heading shows that its numbers are no Mb/s, though it names no unit that sonet knows.
UNKNOWN_UNIT = "unknown unit"
_FOR_ANY_SOURCE = ("directions", "unit", "cost_column", "ignore_column", "names", "hidden_rows")


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    sheet: str | None = None
    demand_column: str | None = None
    rate_column: str | None = None
    count_column: str | None = None
    ring_column: str | None = None
    ignore_column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    directions: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    cost_column: str | None = None
    amount: str | None = None
    names: str | None = None
    hidden_rows: str | None = None

    def __post_init__(self) -> None:
        for name, (kind, rule) in flags_of(Reading).items():
            value = getattr(self, name)
            if rule.repeats:
                values = value if isinstance(value, list | tuple) else () if value is None else (value,)
                object.__setattr__(self, name, tuple(map(str, values)))
            elif value is not None:
                object.__setattr__(self, name, checked(name, str(value), kind, rule))
        if self.unit is not None:
            require_standard_rate(to_unit(self.unit).name, "The unit")
        if self.amount is not None and not to_decimal(self.amount, "--amount"):
            raise InputError("--amount must be above zero.")
        for condition in self.where:
            if "=" not in condition:
                raise InputError(f"--where takes a column and a value, such as Year=2027, not {quoted(condition)}.")

    def refuse(self, origin: str, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, ()):
                raise InputError(f"{origin} is {kind}, which has no use for {flag(name)}.")

    def allow_only(self, origin: str, kind: str, *names: str) -> None:
        self.refuse(origin, kind, *(each.name for each in fields(self) if each.name not in (*names, *_FOR_ANY_SOURCE)))
