"""What a node of the tree stands for: the designs that obey some branching decisions.

Items that must share a ring form a block.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel
from sonet.exact.bp.counts import NODES, RINGS, Count
from sonet.exact.bp.formulation import RingFormulation
from sonet.exact.columns.pool import Columns
from sonet.model.network import Groups


class Decision(NamedTuple):
    """The count is at most `value`, or above it."""

    counted: Count
    value: int
    above: bool


class Blocks(NamedTuple):
    """A subproblem's blocks for compiled code. Each `*_first` array slices the list named after it.

    They are for the rings of one tariff. A block that such a ring may not hold weighs more than the capacity.
    """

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


class Limits(NamedTuple):
    """The first three fields of `Blocks`, by tariff."""

    capacity: np.ndarray
    max_resources: np.ndarray
    weight: np.ndarray


class Subproblem:
    def __init__(
        self,
        form: RingFormulation,
        most_rings: int,
        decisions: tuple[Decision, ...],
        is_slack: np.ndarray | bool = False,
    ) -> None:
        """`is_slack` marks the counts that were well above their least in the parent's master."""
        self.form, self.network = form, form.network
        counts, groups, apart = form.counts, Groups(form.network.items), []
        self.least, self.most = counts.least.copy(), counts.most.copy()
        self.most[0, RINGS] = most_rings
        for counted, value, above in decisions:
            if counted.name == "together" and above:
                groups.join(*counted.subject)
            elif counted.name == "together":
                apart.append(counted.subject)
            elif above:
                self.least[counts.place(counted)] = max(self.least[counts.place(counted)], value + 1)
            else:
                self.most[counts.place(counted)] = min(self.most[counts.place(counted)], value)
        is_capped = self.most < counts.most
        self._close(is_capped)
        if form.counts_adms:
            is_on_one_ring = is_capped[0, NODES:] & (self.most[0, NODES:] + form.tariffs.installed.sum(axis=0) == 1)
            is_capped[0, NODES:] &= ~is_on_one_ring
            for node in np.flatnonzero(is_on_one_ring).tolist():
                edges = self.network.edges_at(node).tolist()
                for edge in edges:
                    groups.join(edges[0], edge)
        self.block_of = groups.labels()
        self.size = np.bincount(self.block_of)
        self.leader = np.unique(self.block_of, return_index=True)[1]
        self.apart = self.block_of[np.array(apart, np.int64).reshape(-1, 2)]
        self.blocks = self._blocks()
        self.limits = self._limits()
        is_raised = (self.least > counts.least) | ((self.least > counts.implied) & np.logical_not(is_slack))
        # The counts that the master has to hold within limits. The ring count comes first.
        self.watched = np.flatnonzero(counts.binding | is_raised | (is_capped & (self.most > 0)))

    def is_empty_below(self, bound: int) -> bool:
        """No design below the bound obeys the decisions, for a reason that needs no duals."""
        if (self.least > self.most).any() or (self.apart[:, 0] == self.apart[:, 1]).any():
            return True
        return len(self.apart) > 0 and self.form.is_ruled_out(bound, self.block_of, self.apart)

    def blocks_on(self, tariff: int) -> Blocks:
        capacity, most, weight = (each[tariff] for each in self.limits)
        return self.blocks._replace(capacity=int(capacity), max_resources=int(most), weight=weight)

    @cached_property
    def needs(self) -> np.ndarray:
        """Return whether each block needs each resource."""
        needs = np.zeros((len(self.size), len(self.form.resource_weight)), bool)
        needs[self.block_of[self.form.items], self.form.resources] = True
        return needs

    def by_item(self, rings: Columns) -> Columns:
        """Return rings of blocks as rings of items."""
        return Columns.of(rings.table(len(self.size))[:, self.block_of], rings.tariff, rings.layout)

    def by_block(self, rings: Columns) -> Columns:
        """Return rings of items as rings of blocks. Each loses what the decisions forbid, and may vanish."""
        kept = rings._replace(first=rings.first.copy(), member=rings.member.copy())
        _restrict(rings, self.blocks, self.block_of, self.size, self.admits, np.zeros_like(self.size), kept)
        return kept.only(kept.lengths > 0)

    def _close(self, is_capped: np.ndarray) -> None:
        """A count that is held below a tariff's weight rules out whatever it counts on that tariff."""
        tariffs = self.form.tariffs
        self._is_closed, self.for_sale = np.zeros(len(tariffs.capacity), bool), ~tariffs.installed
        for weighting, subject in np.argwhere(is_capped).tolist() if self.network.tariffs else ():
            heavier = self.form.counts.weights[weighting] > self.most[weighting, subject]
            self._is_closed |= heavier & (subject == RINGS)
            self.for_sale[heavier, subject - NODES if subject >= NODES else slice(None)] = False

    def _limits(self) -> Limits:
        network, tariffs, blocks = self.network, self.form.tariffs, self.blocks
        self.admits = (blocks.weight <= tariffs.capacity[:, None]) & ~self._is_closed[:, None]
        if network.tariffs:
            absent = ~(self.for_sale | tariffs.installed)
            elsewhere = ~tariffs.admits(network.source, network.target)
            tariff, edge = (absent[:, network.source] | absent[:, network.target] | elsewhere).nonzero()
            self.admits[tariff, self.block_of[edge]] = False
        weight = np.where(self.admits, blocks.weight, tariffs.capacity[:, None] + 1)
        return Limits(tariffs.capacity, self.form.most_resources, weight)

    def _blocks(self) -> Blocks:
        form, count = self.form, len(self.size)
        items, resources, resource_weight = form.items, form.resources, form.resource_weight
        weight = np.zeros(count, np.int64)
        np.add.at(weight, self.block_of, form.item_weight)
        pairs = np.unique(self.block_of[items] * len(resource_weight) + resources)
        block, resource = np.divmod(pairs, len(resource_weight))
        rivals = np.concatenate([self.apart, self.apart[:, ::-1]])
        return Blocks(
            self.network.capacity,
            int(form.most_resources.max()),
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


@kernel
def _restrict(
    rings: Columns,
    blocks: Blocks,
    block_of: np.ndarray,
    size: np.ndarray,
    admits: np.ndarray,
    held: np.ndarray,
    kept: Columns,
) -> None:
    """A ring keeps each block whose items it holds, unless its tariff bars that block or it has kept a rival."""
    end = 0
    for ring, tariff in enumerate(rings.tariff):
        items = rings.member[rings.first[ring] : rings.first[ring + 1]]
        for item in items:
            held[block_of[item]] += 1
        for item in items:
            block = block_of[item]
            if held[block] == size[block] and admits[tariff, block]:
                kept.member[end] = block
                end += 1
                for at in range(blocks.rival_first[block], blocks.rival_first[block + 1]):
                    held[blocks.rival[at]] = 0
            held[block] = 0
        kept.first[ring + 1] = end
