"""The most that a set of one width can earn, bounded by a semidefinite relaxation.

A moment matrix could be an average of sets: entry [u, v] says how often both nodes are in the set. Row and column 0
stand for a node that always is. Douglas-Rachford splitting (Lions and Mercier, 1979) moves between the matrices that
are positive semidefinite and those whose entries are in range. What the first projection cuts off is the evidence.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel
from sonet.exact.cover.problem import LARGEST_MULTIPLIER, UNIT, Prices, PricingProblem
from sonet.exact.cover.tuning import TUNING

# These set only how fast the steps converge. The anchor is the weight of row and column 0.
_STIFFNESS, _OVERSHOOT, _ANCHOR, _MULTIPLIER_PACE = TUNING.stiffness, TUNING.overshoot, 2.0, TUNING.multiplier_pace
_LARGEST_FACTOR, _LARGEST_SHARE = 2**16, 2**42


class Evidence(NamedTuple):
    """Whole numbers, as docs/proofs/cover.md defines them. Without a factor, each pair's weight is shared equally."""

    multiplier: int
    factor: np.ndarray | None = None  # upper triangular
    share: np.ndarray | None = None  # [u, v]: what u takes of the pair's weight, for u < v


class SortedPrices(NamedTuple):
    """The prices in ADMs, with the demands in order of price over size, dearest first."""

    node: np.ndarray
    source: np.ndarray
    target: np.ndarray
    size: np.ndarray
    rate: np.ndarray

    @classmethod
    def of(cls, problem: PricingProblem, prices: Prices) -> "SortedPrices":
        rate = prices.demand / problem.size / UNIT
        order, net = np.argsort(-rate), prices.node / UNIT
        return cls(
            net - net.mean(), problem.source[order] + 1, problem.target[order] + 1, problem.size[order], rate[order]
        )


@inlined
def _next_multiplier(prices: SortedPrices, moments: np.ndarray, multiplier: float) -> float:
    """It rises with the overload. The step is implicit, since the load jumps as the multiplier moves."""
    give = 1e-12
    for edge in range(len(prices.rate)):
        if moments[prices.source[edge], prices.target[edge]] > 0:
            give += prices.size[edge] ** 2
    pace = _MULTIPLIER_PACE * _STIFFNESS / give
    multiplier -= pace
    for edge in range(len(prices.rate)):
        if multiplier >= prices.rate[edge]:
            break
        u, v = prices.source[edge], prices.target[edge]
        multiplier = min(multiplier + pace * prices.size[edge] * (moments[u, v] + moments[v, u]) / 2, prices.rate[edge])
    return max(multiplier, 0.0)


@inlined
def _clip_row(moments: np.ndarray, row: int) -> None:
    """Move to the nearest entries for which no pair is more frequent than its node."""
    base, level, count = moments[row, row] + _ANCHOR * (moments[row, 0] + moments[0, row]), 0.0, -1
    entries = moments[row]
    entries[0] = entries[row] = 0
    while True:
        total, above = base, 0
        for entry in entries:
            total, above = total + entry * (entry > level), above + (entry > level)
        if 0 <= count <= above:
            break
        level, count = min(max(total / (1 + 2 * _ANCHOR**2 + above), 0.0), 1.0), above
    for column in range(len(entries)):
        entries[column] = min(max(entries[column], 0.0), level)
    moments[row, row], moments[row, 0], moments[0, row] = level, _ANCHOR * level, _ANCHOR * level


@kernel
def step(
    prices: SortedPrices, state: np.ndarray, semidefinite: np.ndarray, moments: np.ndarray, multiplier: float
) -> float:
    """Given the state's semidefinite part, update the moments and the state. Return the next multiplier."""
    multiplier = _next_multiplier(prices, moments, multiplier)
    for row in range(len(state)):
        for column in range(len(state)):
            moments[row, column] = 2 * semidefinite[row, column] - state[row, column]
    for edge in range(len(prices.rate)):
        pull = max(prices.rate[edge] - multiplier, 0.0) * prices.size[edge] / (2 * _STIFFNESS)
        moments[prices.source[edge], prices.target[edge]] += pull
        moments[prices.target[edge], prices.source[edge]] += pull
    moments[0, 0] = _ANCHOR**2
    for row in range(1, len(state)):
        moments[row, row] += prices.node[row - 1] / _STIFFNESS
        _clip_row(moments, row)
    for row in range(len(state)):
        for column in range(len(state)):
            state[row, column] += _OVERSHOOT * (moments[row, column] - semidefinite[row, column])
    return multiplier


class Relaxation:
    def __init__(self, nodes: int, width: int, multiplier: float, like: "Relaxation | None" = None) -> None:
        self.width, self.multiplier = width, float(multiplier)
        # Every set of this width is orthogonal to this vector.
        normal = np.append(-width / _ANCHOR, np.ones(nodes))
        self._basis = np.linalg.qr(normal[:, None], "complete")[0][:, 1:].copy()
        self.state, self.moments = np.zeros((2, nodes + 1, nodes + 1))
        if like is not None:
            self.state[:], self.moments[:], self.multiplier = like.state, like.moments, like.multiplier

    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eigh(self._basis.T @ (self.state + self.state.T) @ self._basis)
        return values / 2, self._basis @ vectors

    def advance(self, prices: SortedPrices) -> None:
        values, vectors = self._spectrum()
        kept = values.searchsorted(0)
        semidefinite = (vectors[:, kept:] * values[kept:]) @ vectors[:, kept:].T
        self.multiplier = step(prices, self.state, semidefinite, self.moments, self.multiplier)

    def evidence(self, problem: PricingProblem, prices: Prices) -> Evidence:
        values, vectors = self._spectrum()
        rows = (vectors * np.sqrt(np.maximum(-values, 0) * _STIFFNESS * UNIT)).T
        triangle = np.linalg.qr(rows[:, 1:] + rows[:, :1] * _ANCHOR / self.width, "r")
        factor = np.rint(triangle).clip(-_LARGEST_FACTOR, _LARGEST_FACTOR)
        multiplier = min(round(self.multiplier * UNIT), LARGEST_MULTIPLIER)
        weight = problem.square(problem.relaxed(prices.demand, multiplier))
        # What the anchor's row holds for a node goes to that node's own shares.
        cut_off = (vectors[0] * np.maximum(values, 0)) @ vectors[1:].T - (self.state[0, 1:] + self.state[1:, 0]) / 2
        lean = _STIFFNESS * UNIT * (cut_off[:, None] * _ANCHOR / self.width - self.state[1:, 1:] / 2)
        lean = lean - lean.T
        share = np.rint(weight / 2 + factor.T @ factor + lean).clip(-_LARGEST_SHARE, _LARGEST_SHARE)
        return Evidence(multiplier, factor.astype(np.int64), share.astype(np.int64))
