"""A design: which ring each item is on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The sites that a ring passes, in order, by their positions in `Question.sites`.
Route = tuple[int, ...]


class Design(NamedTuple):
    """Parallel arrays, one entry per placement. Items are nodes in SRAP and demands in IDP.

    Rings are numbered from 0 without gaps. Unless demands are split, entry i places item i and `share` is None.
    In a priced problem, `tariff` gives each ring's position among the ring types and then the existing rings.
    On a map, each ring has one of `routes`. A demand on a BLSR is `forward` if it runs from its source in that order.
    """

    item: np.ndarray
    ring: np.ndarray
    share: np.ndarray | None = None
    tariff: np.ndarray | None = None
    routes: tuple[Route, ...] | None = None
    forward: np.ndarray | None = None

    @classmethod
    def whole(cls, ring_of: np.ndarray | list[int], tariff_of: np.ndarray | None = None) -> "Design":
        """From any ring label for each item, and if it is priced a tariff for each label."""
        labels, ring = np.unique(ring_of, return_inverse=True)
        return cls(np.arange(len(ring_of)), ring, None, None if tariff_of is None else tariff_of[labels])

    @classmethod
    def routed(
        cls, ring_of: np.ndarray, tariff_of: np.ndarray, route_of: Sequence[Route], forward: np.ndarray
    ) -> "Design":
        """As `whole`, with a route for each label too."""
        routes = tuple(route_of[label] for label in np.unique(ring_of).tolist())
        return cls.whole(ring_of, tariff_of)._replace(routes=routes, forward=forward)

    @classmethod
    def shared(cls, item: np.ndarray, ring_of: np.ndarray, share: np.ndarray) -> "Design":
        """From pieces of demands. Pieces of one demand on one ring are joined."""
        labels, ring = np.unique(ring_of, return_inverse=True)
        places, place_of = np.unique(item * len(labels) + ring, return_inverse=True)
        joined = np.zeros(len(places), np.int64)
        np.add.at(joined, place_of, share)
        return cls(places // len(labels), places % len(labels), joined)

    @property
    def ring_count(self) -> int:
        return int(self.ring.max(initial=-1)) + 1

    def by_ring(self) -> list[np.ndarray]:
        """The positions of each ring's entries."""
        order = np.argsort(self.ring, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.ring))[:-1])
