"""One case of the proof tree: the designs that obey some branching decisions.

Items that must share a ring form a block.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonet.exact.bp.counts import BOUGHT, NODES, RINGS, Count
from sonet.exact.bp.formulation import RingFormulation
from sonet.model.network import Groups
from sonet.model.tariffs import FREE_TO_MOVE


class Decision(NamedTuple):
    """The count is at most `value`, or above it."""

    counted: Count
    value: int
    above: bool


class Blocks(NamedTuple):
    """A case's blocks for compiled code. Each `*_first` array slices the list named after it.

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


class Rings(NamedTuple):
    holds: np.ndarray  # [ring, block], or [ring, item]
    tariff: np.ndarray
    layout: np.ndarray  # [ring]: on a map, what its route costs, and then how it lies. Otherwise nothing

    @classmethod
    def without_routes(cls, holds: np.ndarray, tariff: np.ndarray | int) -> "Rings":
        return cls(holds, np.full(len(holds), tariff), np.zeros((len(holds), 0), np.int64))

    @classmethod
    def empty(cls, count: int, blocks: int, form: RingFormulation) -> "Rings":
        return cls(
            np.zeros((count, blocks), bool), np.zeros(count, np.int64), np.zeros((count, form.layout_size), np.int64)
        )

    @property
    def route_cost(self) -> np.ndarray | int:
        return self.layout[:, 0] if self.layout.shape[1] else 0

    @classmethod
    def joined(cls, parts: list["Rings"]) -> "Rings":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, picked: np.ndarray | list[int] | slice) -> "Rings":
        return Rings(self.holds[picked], self.tariff[picked], self.layout[picked])

    def identities(self) -> Iterator[tuple[int, bytes]]:
        kinds = self.tariff + (self.route_cost << 16)
        return zip(kinds.tolist(), map(np.ndarray.tobytes, self.holds), strict=True)


class Case:
    def __init__(
        self,
        form: RingFormulation,
        most_rings: int,
        decisions: tuple[Decision, ...],
        is_slack: np.ndarray | bool = False,
    ):
        """`is_slack` marks the counts that were well above their least in the parent case."""
        self.form, self.network = form, form.network
        counts, groups, apart = form.counts, Groups(form.network.items), []
        self.least, self.most = counts.least.copy(), counts.most.copy()
        self.most[0, RINGS] = most_rings
        for counted, value, above in decisions:
            if counted.name != "together":
                place = counts.place(counted)
                if above:
                    self.least[place] = max(self.least[place], value + 1)
                else:
                    self.most[place] = min(self.most[place], value)
            elif above:
                groups.join(*counted.subject)
            else:
                apart.append(counted.subject)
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
        weighting, self.watched_subject = np.divmod(self.watched, self.least.shape[1])
        self.watched_weight = counts.weights[weighting].T  # [tariff, watched count]

    def is_empty_below(self, bound: int) -> bool:
        """No design below the bound obeys the decisions, for a reason that needs no duals."""
        if (self.least > self.most).any() or (self.apart[:, 0] == self.apart[:, 1]).any():
            return True
        return len(self.apart) > 0 and self.form.is_ruled_out(bound, self.block_of, self.apart)

    def blocks_on(self, tariff: int) -> Blocks:
        capacity, most, weight = (each[tariff] for each in self.limits)
        return self.blocks._replace(capacity=int(capacity), max_resources=int(most), weight=weight)

    def resources_of(self, rings: np.ndarray) -> np.ndarray:
        """[ring, resource] from [ring, block]."""
        return _any_in_slices(rings[:, self.blocks.user], self.blocks.user_first)

    def subjects_of(self, rings: Rings, resources: np.ndarray) -> np.ndarray:
        """[ring, subject]: what each ring adds to the counts, before its tariff's weight."""
        subjects = np.ones((len(resources), self.least.shape[1]))
        if self.form.counts_adms:
            subjects[:, NODES:] = resources & self.for_sale[rings.tariff]
            subjects[:, BOUGHT] = subjects[:, NODES:].sum(axis=1)
        return subjects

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
            elsewhere = (tariffs.kept_on != FREE_TO_MOVE) & (tariffs.kept_on != np.arange(len(absent))[:, None])
            tariff, edge = (absent[:, network.source] | absent[:, network.target] | elsewhere).nonzero()
            self.admits[tariff, self.block_of[edge]] = False
        weight = np.where(self.admits, blocks.weight, tariffs.capacity[:, None] + 1)
        return Limits(tariffs.capacity, self.form.most_resources, weight)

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


def _any_in_slices(table: np.ndarray, first: np.ndarray) -> np.ndarray:
    filled = first[1:] > first[:-1]
    found = np.zeros((len(table), len(filled)), bool)
    found[:, filled] = np.logical_or.reduceat(table, first[:-1][filled], axis=1)
    return found
