"""The paper's claims as paired comparisons: how much more often some settings find the optimum than others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sonet.comparison.pairs import margin
from sonet.registry import METHODS

TABU = [name for name, method in METHODS.items() if method.kind == "tabu"]
OBJECTIVES = ("z1", "z2", "z3", "z4", "z5")
NEVER = 10**9


class Setting(NamedTuple):
    method: str
    objective: str | None = "z5"
    start: str | None = None
    stagnation: int | None = None


class Contrast(NamedTuple):
    title: str
    one: list[Setting]
    other: list[Setting]
    at_50_nodes: bool = False


def under(objective: str, methods: Sequence[str] = TABU) -> list[Setting]:
    return [Setting(name, objective) for name in methods if objective in METHODS[name].objectives]


def contrasts() -> list[Contrast]:
    def rest(name: str) -> list[Setting]:
        return [Setting(other) for other in TABU if other != name]

    def started(start: str | None) -> list[Setting]:
        return [Setting(name, start=start) for name in ("bts", "dmn2")]

    def every(steps: int) -> list[Setting]:
        return [Setting("dmn2", stagnation=steps)]

    return [
        *(Contrast(f"z5 over {z}", under("z5", [each.method for each in under(z)]), under(z)) for z in OBJECTIVES[:4]),
        *(Contrast(f"`{name}` over the other six", [Setting(name)], rest(name)) for name in ("bts", "xts")),
        *(Contrast(f"`dmn2` over `dmn`, {z}", under(z, ["dmn2"]), under(z, ["dmn"])) for z in ("z3", "z4")),
        *(
            Contrast(f"`one-ring` over `{name}`", started(None), started(name), True)
            for name in ("random", "random-klb")
        ),
        Contrast("diversifying after 50 steps over never", every(50), every(NEVER)),
        Contrast("after 10 steps over 50", every(10), every(50)),
        Contrast("`search` over the tabu family", [Setting("search", None)], under("z5")),
    ]


def interval(differences: np.ndarray) -> str:
    """The mean and its 95% t interval, in points. It is bold if the interval leaves out 0."""
    mean, within = 100 * differences.mean(), 100 * margin(differences)
    said = f"{round(mean):+d} \u00b1 {within:.0f}"
    return f"**{said}**" if abs(mean) > within else said
