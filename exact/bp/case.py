"""One case of the proof tree: the designs that obey some branching decisions.

Both problems take one form here. A ring is a set of items, and each item needs some resources: an IDP
demand needs its two nodes, and an SRAP node needs its edges. Items that must share a ring form a block.
"""

from typing import NamedTuple

import numpy as np

from sonet.model.network import Groups, Network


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
    def __init__(self, network: Network, least_adms: np.ndarray, most_rings: int, decisions: tuple[Decision, ...]):
        self.network = network
        self.least_rings, self.most_rings = network.least_rings, most_rings
        self.least_adms, self.most_adms = least_adms.copy(), np.diff(network.first)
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
        network = self.network
        if self.least_rings > self.most_rings or (self.least_adms > self.most_adms).any():
            return True
        if (self.apart[:, 0] == self.apart[:, 1]).any():
            return True
        if not network.is_srap or not len(self.apart):
            return False
        ends = self.block_of[network.source], self.block_of[network.target]
        return int(network.demand[self.are_apart(*ends)].sum()) > network.capacity

    def are_apart(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        pairs = np.concatenate([self.apart, self.apart[:, ::-1]])
        return np.isin(one * len(self.size) + other, pairs[:, 0] * len(self.size) + pairs[:, 1])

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
        network, count = self.network, len(self.size)
        nodes = np.concatenate([network.source, network.target]).astype(np.int64)
        edges = np.tile(np.arange(len(network.demand)), 2)
        weight = np.zeros(count, np.int64)
        if network.is_srap:
            items, resources, resource_weight = nodes, edges, network.demand
        else:
            items, resources, resource_weight = edges, nodes, np.zeros(network.nodes, np.int64)
            np.add.at(weight, self.block_of, network.demand)
        block, resource = np.divmod(
            np.unique(self.block_of[items] * len(resource_weight) + resources), len(resource_weight)
        )
        rivals = np.concatenate([self.apart, self.apart[:, ::-1]])
        return Blocks(
            network.capacity,
            len(resource_weight) if network.is_srap else network.max_nodes,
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
