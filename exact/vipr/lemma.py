"""Proving an inequality over one ring's variables, by branch and bound.

An LP in floating point only suggests multipliers and branches. A case ends once exact arithmetic agrees.
"""

from collections.abc import Mapping, Sequence
from itertools import chain

import highspy
import numpy as np

from sonet.base.errors import InternalError
from sonet.exact.vipr.derivation import Derivation, ProofRow, Terms, Weighted

_TOLERANCE = 1e-6
# Rounding a multiplier to a whole number loses about one part in this many.
_RESOLUTION = 2**24


class Lemma:
    """That the `goal` is at most 0 wherever the `rows` hold. `urgency` weighs the variables to branch on."""

    def __init__(
        self,
        derivation: Derivation,
        lp: highspy.Highs,
        goal: Terms,
        rows: Sequence[ProofRow],
        urgency: Mapping[int, float],
    ) -> None:
        self.derivation, self.lp, self.goal = derivation, lp, goal
        self.rows = [row for row in rows if row.terms]  # a ring of idle nodes has an empty capacity row
        self.variables = list(dict.fromkeys(chain(goal, *(row.terms for row in rows))))
        self.urgency = np.array([urgency.get(variable, 0.0) for variable in self.variables])
        self.is_free = np.ones(len(self.variables), bool)
        self.fixings: dict[tuple[int, int], ProofRow] = {}
        self._load_lp()

    def _load_lp(self) -> None:
        column, count = {variable: at for at, variable in enumerate(self.variables)}, len(self.variables)
        sizes = np.array([len(row.terms) for row in self.rows])
        starts = (sizes.cumsum() - sizes).astype(np.int32)
        columns = np.array([column[variable] for row in self.rows for variable in row.terms], np.int32)
        factors = np.array([factor for row in self.rows for factor in row.terms.values()], float)
        self.row_scale = np.maximum.reduceat(np.abs(factors), starts)
        limits = np.array([row.limit for row in self.rows], float) / self.row_scale
        worth = np.array([self.goal.get(variable, 0) for variable in self.variables], float)
        self.size = np.abs(worth)
        self.goal_scale = self.size.max()
        self.goal_weight = 1 + int(_RESOLUTION * self.row_scale.max() / self.goal_scale)
        self.lp.clearModel()
        self.lp.addVars(count, np.zeros(count), np.ones(count))
        self.lp.changeColsCost(count, np.arange(count, dtype=np.int32), -worth / self.goal_scale)
        factors /= np.repeat(self.row_scale, sizes)
        self.lp.addRows(len(sizes), np.full(len(sizes), -np.inf), limits, len(factors), starts, columns, factors)

    def proved(self) -> ProofRow:
        holds, fails = self.derivation.split(self.goal, 0)
        return self.derivation.join(holds, holds, self._refuted(fails), fails)

    def _refuted(self, failure: ProofRow) -> ProofRow:
        # For each split on the way: its column, its two assumptions, and the refutation of the second once it is known.
        path: list[tuple[int, ProofRow, ProofRow, ProofRow | None]] = []
        while True:
            if (refuted := self._closed(failure)) is None:
                column = self._branching_column()
                zero, one = self.derivation.split({self.variables[column]: 1}, 0)
                path.append((column, zero, one, None))
                self._fix(column, 1, one)
                continue
            while path and (if_one := path[-1][3]) is not None:
                column, zero, one, _ = path.pop()
                self._release(column)
                refuted = self.derivation.join(refuted, zero, if_one, one)
            if not path:
                return refuted
            column, zero, one, _ = path.pop()
            path.append((column, zero, one, refuted))
            self._fix(column, 0, zero)

    def _fix(self, column: int, value: int, assumption: ProofRow) -> None:
        self.fixings.pop((self.variables[column], 1), None)
        self.fixings[self.variables[column], value], self.is_free[column] = assumption, False
        self.lp.changeColBounds(column, value, value)

    def _release(self, column: int) -> None:
        del self.fixings[self.variables[column], 0]
        self.is_free[column] = True
        self.lp.changeColBounds(column, 0, 1)

    def _closed(self, failure: ProofRow) -> ProofRow | None:
        """Return a contradiction in the present case, if one sum of rows gives it."""
        if not self.is_free.any():
            for row in (failure, *self.rows):
                if refuted := self.derivation.attempt({}, -1, [(1, row)], self.fixings):
                    return refuted
            raise InternalError("A ring refutes the prices of a certificate that the checker accepts.")
        self.lp.run()
        if self.lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            ray = np.abs(self.lp.getDualRay()[2])
            rows = self._rounded(ray / ray.max(initial=_TOLERANCE) * _RESOLUTION * self.row_scale.max())
        elif -self.lp.getObjectiveValue() < 1 / self.goal_scale + _TOLERANCE:
            duals = -np.array(self.lp.getSolution().row_dual)
            rows = [(self.goal_weight, failure), *self._rounded(duals * self.goal_scale * self.goal_weight)]
        else:
            return None
        return self.derivation.attempt({}, -1, rows, self.fixings)

    def _rounded(self, multipliers: np.ndarray) -> Weighted:
        whole = np.rint(multipliers / self.row_scale)
        return [(int(whole[at]), self.rows[at]) for at in np.flatnonzero(whole > 0).tolist()]

    def _branching_column(self) -> int:
        value = np.array(self.lp.getSolution().col_value)
        fraction = np.minimum(value, 1 - value)
        score = fraction * (self.urgency + _TOLERANCE) * (fraction > _TOLERANCE) * self.is_free
        # With nothing fractional, only rounding keeps the case open. It is worst in the goal's largest terms.
        return int((score if score.any() else np.where(self.is_free, self.size, -1)).argmax())
