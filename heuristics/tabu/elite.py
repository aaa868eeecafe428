"""Comparing designs whose rings are numbered differently, and keeping the best distinct ones."""

import numpy as np

from sonet.heuristics.tabu.walk import Point


def aligned(guide: np.ndarray, ring_of: np.ndarray, rings: int) -> np.ndarray:
    """Return the guide with its rings renumbered after those of `ring_of`, greatest overlap first."""
    pairs, overlap = np.unique(guide * rings + ring_of, return_counts=True)
    label, taken = np.full(rings, -1), np.zeros(rings, bool)
    for pair in pairs[np.argsort(-overlap, kind="stable")].tolist():
        theirs, ours = divmod(pair, rings)
        if label[theirs] < 0 and not taken[ours]:
            label[theirs], taken[ours] = ours, True
    label[label < 0] = np.flatnonzero(~taken)
    return label[guide]


def distance(one: np.ndarray, other: np.ndarray, rings: int) -> int:
    """Return how many items must move to turn one design into the other."""
    return int(np.count_nonzero(aligned(one, other, rings) != other))


class Elite:
    """The best distinct points seen, best first."""

    def __init__(self, size: int, rings: int) -> None:
        self.size, self.rings = size, rings
        self.points: list[Point] = []

    def add(self, point: Point) -> bool:
        """Return whether the point got in."""
        if len(self.points) == self.size and point.value >= self.points[-1].value:
            return False
        if any(distance(point.ring_of, other.ring_of, self.rings) == 0 for other in self.points):
            return False
        self.points = sorted([*self.points, point], key=lambda member: member.value)[: self.size]
        return True
