"""What the user has said about how to read an instance."""

from dataclasses import dataclass, fields

from sonet.base.errors import InputError, flag, quoted
from sonet.base.units import to_unit, warn_of_odd_line_rate
from sonet.model.options import checked
from sonet.model.settings import Reading, flags_of

# Those that say what a list's columns are, and which of its rows count.
LIST_HINTS = ("demand_column", "rate_column", "count_column", "where")
IGNORED = "ignored as asked"
_FOR_ANY_SOURCE = ("directions", "unit", "cost_column", "ignore_column")


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    sheet: str | None = None
    demand_column: str | None = None
    rate_column: str | None = None
    count_column: str | None = None
    ignore_column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    directions: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    cost_column: str | None = None

    def __post_init__(self) -> None:
        for name, (kind, rule) in flags_of(Reading).items():
            value = getattr(self, name)
            if rule.repeats:
                values = value if isinstance(value, list | tuple) else () if value is None else (value,)
                object.__setattr__(self, name, tuple(map(str, values)))
            elif value is not None:
                object.__setattr__(self, name, checked(name, str(value), kind, rule))
        if self.unit is not None:
            warn_of_odd_line_rate(to_unit(self.unit).name, "The unit")
        for condition in self.where:
            if "=" not in condition:
                raise InputError(f"--where takes a column and a value, such as Year=2027, not {quoted(condition)}.")

    def refuse(self, origin: str, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, ()):
                raise InputError(f"{origin} is {kind}, which has no use for {flag(name)}.")

    def allow_only(self, origin: str, kind: str, *names: str) -> None:
        self.refuse(origin, kind, *(each.name for each in fields(self) if each.name not in (*names, *_FOR_ANY_SOURCE)))
