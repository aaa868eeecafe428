"""One case of the proof tree: the designs that obey some branching decisions.

Items that must share a ring form a block.
"""

from typing import NamedTuple

import numpy as np

from sonet.exact.bp.formulation import Formulation
from sonet.model.network import Groups


class Count(NamedTuple):
    """A whole number that every design has: ("rings",), ("adms", node) or ("together", item, item)."""

    name: str
    subject: tuple[int, ...] = ()


class Decision(NamedTuple):
    """The count is at most `value`, or above it."""

    counted: Count
    value: int
    above: bool


class Blocks(NamedTuple):
    """A case's blocks for compiled code. Each `*_first` array slices the list named after it."""

    capacity: int
    max_resources: int
    weight: np.ndarray
    resource_weight: np.ndarray
    need_first: np.ndarray
    need: np.ndarray
    user_first: np.ndarray
    user: np.ndarray
    rival_first: np.ndarray
    rival: np.ndarray


class Case:
    def __init__(self, form: Formulation, most_rings: int, decisions: tuple[Decision, ...]):
        self.form = form
        self.network = network = form.network
        self.least_rings, self.most_rings = network.least_rings, most_rings
        self.least_adms, self.most_adms = form.least_adms.copy(), np.diff(network.first)
        groups, apart = Groups(network.items), []
        for (name, subject), value, above in decisions:
            if name == "rings" and above:
                self.least_rings = max(self.least_rings, value + 1)
            elif name == "rings":
                self.most_rings = min(self.most_rings, value)
            elif name == "adms" and above:
                self.least_adms[subject] = max(self.least_adms[subject], value + 1)
            elif name == "adms":
                self.most_adms[subject] = min(self.most_adms[subject], value)
                if value == 1:
                    edges = network.edges_at(subject[0]).tolist()
                    for edge in edges:
                        groups.join(edges[0], edge)
            elif above:
                groups.join(*subject)
            else:
                apart.append(subject)
        self.block_of = groups.labels()
        self.size = np.bincount(self.block_of)
        self.leader = np.unique(self.block_of, return_index=True)[1]
        self.apart = self.block_of[np.array(apart, np.int64).reshape(-1, 2)]
        self.blocks = self._blocks()
        # Nodes whose ADM count the master has to hold within limits.
        capped = (self.most_adms > 1) & (self.most_adms < np.diff(network.first))
        self.watched = np.flatnonzero((self.least_adms > 1) | capped)

    @property
    def is_empty(self) -> bool:
        """No design obeys the decisions, for a reason that needs no duals."""
        if self.least_rings > self.most_rings or (self.least_adms > self.most_adms).any():
            return True
        if (self.apart[:, 0] == self.apart[:, 1]).any():
            return True
        return len(self.apart) > 0 and self.form.is_hopeless(self.block_of, self.apart)

    def resources_of(self, rings: np.ndarray) -> np.ndarray:
        """[ring, resource] from [ring, block]."""
        return _any_in_slices(rings[:, self.blocks.user], self.blocks.user_first)

    def adapt(self, rings: np.ndarray) -> np.ndarray:
        """[ring, block] from [ring, item], dropping from each ring what the decisions forbid."""
        order = np.argsort(self.block_of, kind="stable")
        whole = np.logical_and.reduceat(rings[:, order], np.cumsum(self.size) - self.size, axis=1)
        for one, other in self.apart.tolist():
            whole[:, other] &= ~whole[:, one]
        return whole

    def _blocks(self) -> Blocks:
        form, count = self.form, len(self.size)
        items, resources, resource_weight = form.items, form.resources, form.resource_weight
        weight = np.zeros(count, np.int64)
        np.add.at(weight, self.block_of, form.item_weight)
        block, resource = np.divmod(
            np.unique(self.block_of[items] * len(resource_weight) + resources), len(resource_weight)
        )
        rivals = np.concatenate([self.apart, self.apart[:, ::-1]])
        return Blocks(
            self.network.capacity,
            form.most_resources,
            weight,
            resource_weight,
            *_lists(block, resource, count),
            *_lists(resource, block, len(resource_weight)),
            *_lists(rivals[:, 0], rivals[:, 1], count),
        )


def _lists(owner: np.ndarray, member: np.ndarray, owners: int) -> tuple[np.ndarray, np.ndarray]:
    first = np.zeros(owners + 1, np.int64)
    np.cumsum(np.bincount(owner, minlength=owners), out=first[1:])
    return first, member[np.argsort(owner, kind="stable")].astype(np.uint32)


def _any_in_slices(table: np.ndarray, first: np.ndarray) -> np.ndarray:
    filled = first[1:] > first[:-1]
    found = np.zeros((len(table), len(filled)), bool)
    found[:, filled] = np.logical_or.reduceat(table, first[:-1][filled], axis=1)
    return found
