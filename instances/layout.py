"""What the readers of tables share: the user's hints, and a layout that has been recognised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sonet.model.errors import InputError, quoted
from sonet.model.instance import Traffic

FORMATS = ("edges", "matrix", "json", "sndlib", "csplib")


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    sheet: str | None = None
    demand_column: str | None = None
    directions: str = "max"
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("format", FORMATS), ("decimal", ("point", "comma"))):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"--{name} is one of {', '.join(allowed)}, not {quoted(getattr(self, name))}.")

    def refuse(self, origin: str, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"{origin} is {kind}, which has no use for --{name.replace('_', '-')}.")


class Layout(NamedTuple):
    """`read` adds the table's demands to the traffic, and says how it understood them."""

    is_labelled: bool  # the table's own headings show that it is traffic
    read: Callable[[Traffic], dict[str, str]]
