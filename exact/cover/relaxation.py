"""The most that a set of one width can earn, bounded by a semidefinite relaxation.

A blend is a matrix that could be an average of sets: entry [u, v] says how often both nodes are in the set. Row and
column 0 stand for a node that always is. Douglas-Rachford steps move between the blends that are positive
semidefinite and those whose entries are in range. What the first projection cuts off is the evidence.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel
from sonet.exact.cover.market import LARGEST_TOLL, UNIT, Market, Prices

# These set only how fast the steps converge. The anchor is the weight of row and column 0.
_STIFFNESS, _OVERSHOOT, _ANCHOR, _TOLL_PACE = 0.3, 1.6, 2.0, 0.8
_LARGEST_FACTOR, _LARGEST_SHARE = 2**16, 2**42


class Evidence(NamedTuple):
    """Whole numbers, as docs/proofs.md defines them. Without a factor, each pair's weight is shared equally."""

    toll: int
    factor: np.ndarray | None = None  # upper triangular
    share: np.ndarray | None = None  # [u, v]: what u takes of the pair's weight, for u < v


class Offer(NamedTuple):
    """The prices in ADMs, with the demands in order of price over size, dearest first."""

    node: np.ndarray
    source: np.ndarray
    target: np.ndarray
    size: np.ndarray
    rate: np.ndarray

    @classmethod
    def of(cls, market: Market, prices: Prices) -> "Offer":
        rate = prices.demand / market.size / UNIT
        order, net = np.argsort(-rate), prices.node / UNIT
        return cls(
            net - net.mean(), market.source[order] + 1, market.target[order] + 1, market.size[order], rate[order]
        )


@inlined
def _next_toll(offer: Offer, blend: np.ndarray, toll: float) -> float:
    """The toll rises with the blend's overload. The step is implicit, since the load jumps as the toll moves."""
    give = 1e-12
    for edge in range(len(offer.rate)):
        if blend[offer.source[edge], offer.target[edge]] > 0:
            give += offer.size[edge] ** 2
    pace = _TOLL_PACE * _STIFFNESS / give
    toll -= pace
    for edge in range(len(offer.rate)):
        if toll >= offer.rate[edge]:
            break
        u, v = offer.source[edge], offer.target[edge]
        toll = min(toll + pace * offer.size[edge] * (blend[u, v] + blend[v, u]) / 2, offer.rate[edge])
    return max(toll, 0.0)


@inlined
def _clip_row(blend: np.ndarray, row: int) -> None:
    """The nearest entries for which no pair is more frequent than its node."""
    base, level, count = blend[row, row] + _ANCHOR * (blend[row, 0] + blend[0, row]), 0.0, -1
    entries = blend[row]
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
    blend[row, row], blend[row, 0], blend[0, row] = level, _ANCHOR * level, _ANCHOR * level


@kernel
def step(offer: Offer, state: np.ndarray, semidefinite: np.ndarray, blend: np.ndarray, toll: float) -> float:
    """Given the state's semidefinite part, update the blend and the state. Returns the next toll."""
    toll = _next_toll(offer, blend, toll)
    for row in range(len(state)):
        for column in range(len(state)):
            blend[row, column] = 2 * semidefinite[row, column] - state[row, column]
    for edge in range(len(offer.rate)):
        pull = max(offer.rate[edge] - toll, 0.0) * offer.size[edge] / (2 * _STIFFNESS)
        blend[offer.source[edge], offer.target[edge]] += pull
        blend[offer.target[edge], offer.source[edge]] += pull
    blend[0, 0] = _ANCHOR**2
    for row in range(1, len(state)):
        blend[row, row] += offer.node[row - 1] / _STIFFNESS
        _clip_row(blend, row)
    for row in range(len(state)):
        for column in range(len(state)):
            state[row, column] += _OVERSHOOT * (blend[row, column] - semidefinite[row, column])
    return toll


class Relaxation:
    def __init__(self, nodes: int, width: int, toll: float, like: "Relaxation | None" = None) -> None:
        self.width, self.toll = width, float(toll)
        # Every set of this width is orthogonal to this vector.
        normal = np.append(-width / _ANCHOR, np.ones(nodes))
        self._basis = np.linalg.qr(normal[:, None], "complete")[0][:, 1:].copy()
        self.state, self.blend = np.zeros((2, nodes + 1, nodes + 1))
        if like is not None:
            self.state[:], self.blend[:], self.toll = like.state, like.blend, like.toll

    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        values, vectors = np.linalg.eigh(self._basis.T @ (self.state + self.state.T) @ self._basis)
        return values / 2, self._basis @ vectors

    def advance(self, offer: Offer) -> None:
        values, vectors = self._spectrum()
        kept = values.searchsorted(0)
        semidefinite = (vectors[:, kept:] * values[kept:]) @ vectors[:, kept:].T
        self.toll = step(offer, self.state, semidefinite, self.blend, self.toll)

    def evidence(self, market: Market, prices: Prices) -> Evidence:
        values, vectors = self._spectrum()
        rows = (vectors * np.sqrt(np.maximum(-values, 0) * _STIFFNESS * UNIT)).T
        triangle = np.linalg.qr(rows[:, 1:] + rows[:, :1] * _ANCHOR / self.width, "r")
        factor = np.rint(triangle).clip(-_LARGEST_FACTOR, _LARGEST_FACTOR)
        toll = min(round(self.toll * UNIT), LARGEST_TOLL)
        weight = market.square(market.tolled(prices.demand, toll))
        # What the anchor's row holds for a node goes to that node's own shares.
        cut_off = (vectors[0] * np.maximum(values, 0)) @ vectors[1:].T - (self.state[0, 1:] + self.state[1:, 0]) / 2
        lean = _STIFFNESS * UNIT * (cut_off[:, None] * _ANCHOR / self.width - self.state[1:, 1:] / 2)
        lean = lean - lean.T
        share = np.rint(weight / 2 + factor.T @ factor + lean).clip(-_LARGEST_SHARE, _LARGEST_SHARE)
        return Evidence(toll, factor.astype(np.int64), share.astype(np.int64))
