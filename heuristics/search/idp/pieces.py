"""Cutting demands into pieces, so that methods that move whole edges can split them."""

from typing import NamedTuple

import numpy as np

from sonet.heuristics.search.tuning import ITERATED
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.problems.priced import design_in_slots

MOST_CUTS = 2


class Pieces(NamedTuple):
    network: Network  # has one edge per piece
    demand_of: np.ndarray | None  # None where the problem allows no splitting

    @classmethod
    def of(cls, network: Network, cuts: int = 0, rng: np.random.Generator | None = None) -> "Pieces":
        """Cut full rings off demands that exceed one, then cut every piece at random, `cuts` times over."""
        if not network.split:
            return cls(network, None)
        parts = -(-network.demand // network.capacity)
        demand_of = np.repeat(np.arange(len(parts)), parts)
        size = np.full(len(demand_of), network.capacity)
        size[np.cumsum(parts) - 1] = network.demand - (parts - 1) * network.capacity
        for _ in range(cuts):
            assert rng is not None
            cut_off = rng.integers(size // 4, size // 2 + 1)
            size, demand_of = np.concatenate([size - cut_off, cut_off]), np.tile(demand_of, 2)
            size, demand_of = size[size > 0], demand_of[size > 0]
        return cls(network.in_pieces(demand_of, size), demand_of)

    @classmethod
    def of_design(cls, network: Network, design: Design, rng: np.random.Generator) -> tuple["Pieces", Design]:
        """Return the design's shares, some of them cut in two at random, and the same design for those pieces."""
        if not network.split:
            return cls(network, None), design
        size = network.demand[design.item] if design.share is None else design.share
        cut_off = rng.integers(size) * (rng.random(len(size)) < ITERATED.cut_chance)
        size, entry = np.append(size - cut_off, cut_off), np.tile(np.arange(len(size)), 2)
        size, entry = size[size > 0], entry[size > 0]
        pieces = cls(network.in_pieces(design.item[entry], size), design.item[entry])
        return pieces, Design(np.arange(len(size)), design.ring[entry], None, design.tariff)

    def design(self, ring_of: np.ndarray) -> Design:
        if self.network.tariffs:
            return self.joined(design_in_slots(self.network, ring_of.astype(np.int64)))
        return self.joined(Design.whole(ring_of))

    def joined(self, design: Design) -> Design:
        """Return the design for the demands, given one for the pieces."""
        if self.demand_of is None:
            return design
        return Design.shared(self.demand_of, design.ring, self.network.demand)._replace(tariff=design.tariff)
