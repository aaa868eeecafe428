"""How to run a method."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

from sonet.base.amounts import whole_number
from sonet.base.errors import InputError, flag, quoted
from sonet.model.settings import DIVERSIFICATIONS, OBJECTIVES, Flag, Tuning, flags_of

UNLIMITED_STEPS = 2**62
_CHECKS = flags_of(Tuning) | {
    "time_limit": (float, Flag(None, "", least=0)),
    "threads": (int, Flag(None, "", least=1)),
    "seed": (int, Flag(None, "", least=0)),
}
_COMMON = ("method", "time_limit", "threads", "seed")


class UserCode(NamedTuple):
    """A user's function, in a form that another process can run."""

    digest: str  # changes with its source
    entry: bytes | tuple[str, str]  # a pickle of it; or its module and its name there
    modules: tuple[tuple[str, str, bytes], ...]  # the user's own that it needs, each with its path and its source
    folder: str  # comes first on the import path


@dataclass(frozen=True)
class Options:
    """Past `seed`, None means "not asked for": a method refuses any of those that it cannot honour."""

    method: str = "auto"
    time_limit: float = 60
    threads: int = 1
    seed: int = 0
    iterations: int | None = None
    start: str | None = None
    objective: str | None = None
    swaps: str | None = None
    outer_loop: bool | None = None
    tenure: int | None = None
    alpha: float | None = None
    beta: float | None = None
    stagnation: int | None = None
    diversify: str | None = None  # several names are joined by "+"
    pool_size: int | None = None
    mip_solver: str | None = None
    strengthen: bool | None = None
    hand_over: bool | None = None
    # Where one of those is the name of a user's function.
    method_source: UserCode | None = field(default=None, repr=False)
    start_source: UserCode | None = field(default=None, repr=False)
    objective_source: UserCode | None = field(default=None, repr=False)
    diversify_source: UserCode | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, (kind, rule) in _CHECKS.items():
            if (value := getattr(self, name)) is not None or name in _COMMON:
                object.__setattr__(self, name, checked(name, value, kind, rule))
        if self.objective is not None and not self.objective_source:
            _require_among("objective", [self.objective], OBJECTIVES)
        if self.diversify is not None and not self.diversify_source:
            _require_among("diversify", self.diversify.split("+"), DIVERSIFICATIONS)

    @property
    def runs_user_code(self) -> bool:
        return any(isinstance(value, UserCode) for value in vars(self).values())

    def asked_for(self) -> list[str]:
        return [name for name in self.record() if name not in _COMMON and not name.endswith("_source")]

    def record(self) -> dict[str, Any]:
        """Those that are set, as a result keeps them."""
        chosen = {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not None}
        return {name: value.digest if isinstance(value, UserCode) else value for name, value in chosen.items()}


def _require_among(name: str, values: list[str], known: tuple[str, ...]) -> None:
    for value in values:
        if value not in known:
            raise InputError(f"{flag(name)} is one of {', '.join(known)} or FILE.py:NAME, not {quoted(value)}.")


def checked(name: str, value: Any, kind: type, rule: Flag) -> Any:
    """The value as its own type, if the rule allows it."""
    if rule.choices and value not in rule.choices:
        raise InputError(f"{flag(name)} is one of {', '.join(rule.choices)}, not {quoted(value)}.")
    if rule.least is None:
        return value
    if kind is int:
        return whole_number(value, flag(name), rule.least)
    if not isinstance(value, Real) or not rule.least <= float(value) < math.inf:
        raise InputError(f"{flag(name)} must be a finite number of at least {rule.least}, not {quoted(value)}.")
    return float(value)
