"""The whole numbers of a design that the tree branches on, and that the master holds within limits."""

from typing import NamedTuple

import numpy as np

# What a count is of: the rings, all the ADMs that are bought, or from NODES on those bought at one node.
RINGS, BOUGHT, NODES = range(3)


class Count(NamedTuple):
    """As a certificate names it: ("rings",), ("bought",), ("adms", node) or ("together", item, item).

    The first three may end in the number of a weighting, from 1.
    """

    name: str
    subject: tuple[int, ...] = ()


class Counts(NamedTuple):
    """A weighting gives each tariff a whole number, which each of its rings or ADMs counts for. The first is all ones.

    The other arrays are [weighting, subject], and give the counts' ranges in any design.
    """

    weights: np.ndarray
    least: np.ndarray
    most: np.ndarray
    implied: np.ndarray  # what a count comes to at least, once the master covers every item
    binding: np.ndarray  # the master holds these at all times

    @classmethod
    def plain(cls, least: np.ndarray, most: np.ndarray) -> "Counts":
        """Return the counts for one tariff."""
        is_rings = np.arange(len(least))[None] == RINGS
        return cls(np.ones((1, 1), np.int64), least[None], most[None], np.ones((1, len(least)), np.int64), is_rings)

    def named(self, position: int) -> Count:
        weighting, subject = divmod(position, self.least.shape[1])
        tag = (weighting,) if weighting else ()
        if subject >= NODES:
            return Count("adms", (subject - NODES, *tag))
        return Count("rings" if subject == RINGS else "bought", tag)

    def place(self, count: Count) -> tuple[int, int]:
        name, numbers = count
        if name == "adms":
            return sum(numbers[1:]), NODES + numbers[0]
        return sum(numbers), RINGS if name == "rings" else BOUGHT
