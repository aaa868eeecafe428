"""How to run a method."""

import math
import os
from dataclasses import dataclass, fields
from numbers import Real

from sonet.model.errors import InputError, quoted
from sonet.model.problem import whole_number

CHOICES = {
    "objective": ("z1", "z2", "z3", "z4", "z5"),
    "swaps": ("all", "blocked"),
    "mip_solver": ("highs", "cbc"),
}
_LEAST_WHOLE = {"threads": 1, "seed": 0, "iterations": 1, "tenure": 1, "stagnation": 1, "pool_size": 2}
_LEAST_REAL = {"time_limit": 0, "alpha": 1, "beta": 2}
_COMMON = ("method", "time_limit", "threads", "seed")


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
    pool_size: int | None = None
    mip_solver: str | None = None
    strengthen: bool | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if value is None and name not in _COMMON:
                continue
            if name in CHOICES and value not in CHOICES[name]:
                raise InputError(f"{flag(name)} is one of {', '.join(CHOICES[name])}, not {quoted(value)}.")
            if name in _LEAST_WHOLE:
                object.__setattr__(self, name, whole_number(value, flag(name), _LEAST_WHOLE[name]))
            if name in _LEAST_REAL:
                least = _LEAST_REAL[name]
                if not isinstance(value, Real) or not least <= float(value) < math.inf:
                    raise InputError(f"{flag(name)} must be a finite number of at least {least}, not {quoted(value)}.")
                object.__setattr__(self, name, float(value))

    def asked_for(self) -> list[str]:
        return [f.name for f in fields(self) if f.name not in _COMMON and getattr(self, f.name) is not None]


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
