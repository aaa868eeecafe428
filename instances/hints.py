"""What the user has said about how to read an instance."""

from dataclasses import dataclass, fields

from sonet.base.errors import InputError, flag, quoted
from sonet.base.units import to_unit
from sonet.model.options import checked
from sonet.model.settings import Reading, flags_of


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    sheet: str | None = None
    demand_column: str | None = None
    where: str | None = None
    directions: str = "max"
    encoding: str | None = None
    decimal: str | None = None
    unit: str | None = None
    cost_column: str | None = None

    def __post_init__(self) -> None:
        for name, (kind, rule) in flags_of(Reading).items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checked(name, str(value), kind, rule))
        if self.unit is not None:
            to_unit(self.unit)
        if self.where is not None and "=" not in self.where:
            raise InputError(f"--where takes a column and a value, such as Year=2027, not {quoted(self.where)}.")

    def refuse(self, origin: str, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{origin} is {kind}, which has no use for {flag(name)}.")

    def allow_only(self, origin: str, kind: str, *names: str) -> None:
        self.refuse(
            origin,
            kind,
            *(each.name for each in fields(self) if each.name not in (*names, "directions", "unit", "cost_column")),
        )
