"""A design: which ring each item is on."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

# The sites that a ring passes, in order, by their positions in `Question.sites`.
Route = tuple[int, ...]


class Design(NamedTuple):
    """Parallel arrays, one entry per placement. Items are nodes in SRAP and demands in IDP.

    Rings are numbered from 0 without gaps. Unless demands are split, entry i places item i and `share` is None.
    In a priced problem, `tariff` gives each ring's position among the ring types and then the existing rings.
    On a map, each ring has one of `routes`. A demand on a BLSR is `forward` if it runs from its source in that order.

    With hubs an entry is a leg, and `ends` has the sites where it enters and leaves its ring. A demand's legs stand
    together, from its source to its target. A linear system's route is folded, so it passes each span twice.
    """

    item: np.ndarray
    ring: np.ndarray
    share: np.ndarray | None = None
    tariff: np.ndarray | None = None
    routes: tuple[Route, ...] | None = None
    forward: np.ndarray | None = None
    ends: np.ndarray | None = None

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

    @classmethod
    def joined(cls, designs: Sequence["Design"], rank: np.ndarray) -> "Design":
        """Return the legs of all these designs, on rings of their own, in the order of their ranks."""
        order, offsets = np.argsort(rank, kind="stable"), np.cumsum([0, *(each.ring_count for each in designs)])
        item, _, _, tariff, routes, forward, ends = zip(*designs, strict=True)
        ring = np.concatenate([each.ring + offset for each, offset in zip(designs, offsets, strict=False)])
        legs = cls(np.concatenate(item)[order], ring[order], None, np.concatenate(tariff))
        legs = legs._replace(ends=np.concatenate(ends)[order])
        if routes[0] is None:
            return legs
        return legs._replace(routes=tuple(chain(*routes)), forward=np.concatenate(forward)[order])

    def only(self, entries: np.ndarray) -> "Design":
        """Return these legs, with the rings that they use."""
        assert self.tariff is not None and self.ends is not None
        rings, ring = np.unique(self.ring[entries], return_inverse=True)
        legs = Design(self.item[entries], ring, None, self.tariff[rings], ends=self.ends[entries])
        if self.routes is None or self.forward is None:
            return legs
        return legs._replace(routes=tuple(self.routes[each] for each in rings.tolist()), forward=self.forward[entries])

    def spliced(self, leaving: np.ndarray, legs: "Design", places: np.ndarray) -> "Design":
        """Return it without the `leaving` entries, and with each of those legs where its place says."""
        staying = np.setdiff1d(np.arange(len(self.item)), leaving)
        return Design.joined([self.only(staying), legs], np.append(staying, places))

    @property
    def leg_ends(self) -> np.ndarray:
        assert self.ends is not None
        return self.ends

    @property
    def ring_count(self) -> int:
        return int(self.ring.max(initial=-1)) + 1

    def ends_by_entry(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Return the two sites where each entry needs an ADM, given the ends of the demands."""
        return np.column_stack([source[self.item], target[self.item]]) if self.ends is None else self.ends

    def by_ring(self) -> list[np.ndarray]:
        """The positions of each ring's entries."""
        order = np.argsort(self.ring, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.ring))[:-1])
