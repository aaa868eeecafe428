"""What a user's heuristic is told, and what it must give back."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from reprlib import repr as shortened
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Job:
    """The argument of your own heuristic, which returns a design, or yields one whenever it likes.

    A design is a ring label for each node; or in "idp", for each demand. Labels are whole numbers or text.

    problem : "srap", "idp" or "federal".
    node_count, ends : nodes are numbered from 0 as in `instance.names`. `ends` has a row of two for each demand.
    amounts, capacity : whole numbers. If the demands have decimals, both are multiplied by a power of ten.
    costs : in "federal", what each demand costs if it crosses, in proportion. Otherwise None.
    max_nodes, max_rings : None where there is no limit.
    seed, time_limit : for your random choices; the seconds that you have.
    start : a design to begin from, which may be overloaded; or None.

    >>> def one_ring_each(job):
    ...     yield range(len(job.amounts))
    >>> sonet.solve(sonet.read("grooming"), method=one_ring_each).found_by
    'one_ring_each'
    """

    problem: str
    node_count: int
    ends: np.ndarray
    amounts: np.ndarray
    capacity: int
    costs: np.ndarray | None = None
    max_nodes: int | None = None
    max_rings: int | None = None
    seed: int = 0
    time_limit: float = 60
    start: np.ndarray | None = None


UserFunction = Callable[[Job], Any]


class NoDesign(ValueError):
    """What a user gave is no list of ring labels."""


def numbered(design: Any, job: Job) -> tuple[np.ndarray, list[str]]:
    """Return each item's ring as a number from 0, and the rings' labels."""
    count, noun = (len(job.amounts), "demand") if job.problem == "idp" else (job.node_count, "node")
    return numbered_labels(design, count, noun)


def numbered_labels(design: Any, count: int, noun: str) -> tuple[np.ndarray, list[str]]:
    def fault(what: str) -> NoDesign:
        return NoDesign(f"{what} A design is a list with a ring label for each of the {count:,} {noun}s.")

    if hasattr(design, "tolist"):  # an array, a series or a tensor
        design = design.tolist()
    if not isinstance(design, Iterable) or isinstance(design, str | bytes | Mapping | Set):
        raise fault(f"It is {shortened(design)}.")
    labels, number = list(islice(design, count + 1)), dict[Any, int]()
    for at, label in enumerate(labels):
        if not isinstance(label, int | str | np.bool_) and not (isinstance(label, Real) and label % 1 == 0):
            raise fault(f"The label of {noun} {at} is {shortened(label)}, which is no whole number or text.")
    if len(labels) != count:
        raise fault("It has too many labels." if len(labels) > count else f"Its length is only {len(labels):,}.")
    return np.array([number.setdefault(label, len(number)) for label in labels]), list(map(str, number))
