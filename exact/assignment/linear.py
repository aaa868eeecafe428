"""An integer linear model that belongs to no solver."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

Sense = Literal["<=", "==", ">="]
# What a solver does best to reason on: counts of ADMs, with or without prices, or the linear relaxation.
BoundFrom = Literal["counts", "priced counts", "relaxation"]


class Row(NamedTuple):
    variables: list[int]
    coefficients: list[int]
    sense: Sense
    limit: int


@dataclass
class LinearModel:
    """Minimise the sum of the `objective` variables, each times its cost. Each variable runs from 0 to its `upper`."""

    names: list[str] = field(default_factory=list)
    upper: list[int] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    objective: dict[int, int] = field(default_factory=dict)
    start: list[int] | None = None
    bound_from: BoundFrom = "relaxation"

    def table(self, prefix: str, upper: Iterable[int], rings: int) -> np.ndarray:
        """Return new variables [subject, ring], named by position so that no user's text reaches a model file."""
        first = len(self.names)
        for subject, most in enumerate(upper, 1):
            self.names += [f"{prefix}_{subject}_{ring}" for ring in range(1, rings + 1)]
            self.upper += [most] * rings
        return np.arange(first, len(self.names)).reshape(-1, rings)

    def require(self, *terms: tuple[np.ndarray | int, np.ndarray | int], sense: Sense, limit: int) -> None:
        """Each term is (coefficients, variables), either of which may be a single number."""
        variables: list[int] = []
        coefficients: list[int] = []
        for factor, block in terms:
            if isinstance(block, np.ndarray):
                variables += block.ravel().tolist()
                coefficients += np.broadcast_to(factor, block.shape).ravel().tolist()
            else:
                variables.append(int(block))
                coefficients.append(int(factor))
        self.rows.append(Row(variables, coefficients, sense, int(limit)))

    def imply(self, causes: np.ndarray, effects: np.ndarray) -> None:
        """Each cause is at most its effect."""
        causes, effects = np.broadcast_arrays(causes, effects)
        pairs = zip(causes.ravel().tolist(), effects.ravel().tolist(), strict=True)
        self.rows += [Row([cause, effect], [1, -1], "<=", 0) for cause, effect in pairs]
