"""Columns, and a pool of distinct ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Nothing that is priced has more members than this type can number.
MEMBER = np.uint16
_SCRAMBLE = np.random.default_rng(0).integers(2**62, size=np.iinfo(MEMBER).max + 1)


class Columns(NamedTuple):
    """Rings that a master may use. `first` slices `member` into each ring's demands, nodes, or blocks of either."""

    tariff: np.ndarray
    first: np.ndarray
    member: np.ndarray
    layout: np.ndarray  # [ring]: on a map, what its route costs, and then how it lies. Otherwise nothing

    @classmethod
    def of(cls, holds: np.ndarray, tariff: np.ndarray | int, layout: np.ndarray | None = None) -> "Columns":
        """Return the rings of a table that says, by ring and member, which holds which."""
        count, (ring, member) = len(holds), holds.nonzero()
        layout = np.zeros((count, 0), np.int64) if layout is None else layout
        return cls(np.full(count, tariff), ring.searchsorted(np.arange(count + 1)), member.astype(MEMBER), layout)

    @classmethod
    def blank(cls, rings: int = 0, members: int = 0, layout_size: int = 0) -> "Columns":
        """Return room for a kernel to write so many rings, or with no arguments no rings at all."""
        layout = np.zeros((rings, layout_size), np.int64)
        return cls(np.zeros(rings, np.int64), np.zeros(rings + 1, np.int64), np.zeros(members, MEMBER), layout)

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        tariff, first, member, layout = zip(*parts, strict=True)
        return cls(np.concatenate(tariff), chained(first), np.concatenate(member), np.concatenate(layout))

    @property
    def size(self) -> int:
        return len(self.tariff)

    @property
    def lengths(self) -> np.ndarray:
        return self.first[1:] - self.first[:-1]

    @property
    def owner(self) -> np.ndarray:
        """Return the ring of each entry of `member`."""
        return np.arange(self.size).repeat(self.lengths)

    @property
    def route_cost(self) -> np.ndarray | int:
        return self.layout[:, 0] if self.layout.shape[1] else 0

    def table(self, members: int) -> np.ndarray:
        holds = np.zeros((self.size, members), bool)
        holds[self.owner, self.member] = True
        return holds

    def only(self, picked: np.ndarray) -> "Columns":
        """Return the rings at these positions, or those that this mask marks."""
        lengths = self.lengths[picked]
        first = np.zeros(len(lengths) + 1, np.int64)
        lengths.cumsum(out=first[1:])
        entries = (self.first[:-1][picked] - first[:-1]).repeat(lengths) + np.arange(first[-1])
        return Columns(self.tariff[picked], first, self.member[entries], self.layout[picked])

    def sums(self, by_member: np.ndarray) -> np.ndarray:
        """Add up a value over each ring's members. No ring may be empty."""
        return np.add.reduceat(by_member[self.member], self.first[:-1])


def chained(firsts: Sequence[np.ndarray]) -> np.ndarray:
    """Return the array that slices several lists laid end to end, given the array that slices each."""
    parts, end = [firsts[0]], firsts[0][-1]
    for first in firsts[1:]:
        parts.append(first[1:] + end)
        end += first[-1]
    return np.concatenate(parts)


class Pool:
    """Distinct columns, the oldest first. They are told apart by a hash, so a clash only loses one."""

    def __init__(self, layout_size: int = 0) -> None:
        self.columns = Columns.blank(layout_size=layout_size)
        self._keys: dict[int, None] = {}

    def add(self, columns: Columns) -> Columns:
        """Add those that are new and not empty, and return them."""
        if not columns.lengths.all():
            columns = columns.only(columns.lengths > 0)
        keys = columns.sums(_SCRAMBLE) + _SCRAMBLE.take(-1 - columns.tariff, mode="wrap") * (2 * columns.route_cost + 1)
        place_of = {key: place for place, key in enumerate(keys.tolist()) if key not in self._keys}
        if len(place_of) < columns.size:
            columns = columns.only(np.array([*place_of.values()], np.int64))
        self._keys |= dict.fromkeys(place_of)
        self.columns = Columns.joined([self.columns, columns])
        return columns

    def keep(self, positions: np.ndarray) -> None:
        self.columns = self.columns.only(positions)
        self._keys = dict.fromkeys(np.array([*self._keys])[positions].tolist())
