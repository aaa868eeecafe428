"""What a user's heuristic is told."""

from collections.abc import Callable
from dataclasses import dataclass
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
