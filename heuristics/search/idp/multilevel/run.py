"""Memetic multilevel hypergraph partitioning, after Andre, Schlag and Schulz (2018), with demands as the vertices.

Each child starts from one parent, on bundles that neither parent cuts.
"""

from collections.abc import Generator
from math import ceil
from typing import NamedTuple

import numpy as np

from sonet.heuristics.search.idp.multilevel.anneal import anneal, new_bundle_state
from sonet.heuristics.search.idp.multilevel.levels import Level, coarser_levels, finest_level
from sonet.heuristics.search.idp.round import Round
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.running.board import Task

_SPARE_RINGS, _BUNDLES_PER_RING = 1.06, 12
_SWEEPS, _TOP_SWEEPS, _LAST_SWEEPS = 200, 4000, 100
# Temperatures and the penalty are in ADMs for each node of a bundle.
_MELTING, _WARM, _PENALTY = 0.5, 0.15, 1.0
_COLD, _LAST_TEMPERATURE = 0.12, 0.15
_POPULATION, _FRESH_SHARE = 8, 0.3
_STEPS_PER_SLICE = 100_000


class Member(NamedTuple):
    cost: int
    ring_of: np.ndarray


def _ring_slots(network: Network) -> int:
    return min(ceil(_SPARE_RINGS * network.total / network.capacity), network.max_rings)


class Population:
    def __init__(self, worker: Worker) -> None:
        self.worker, self.network = worker, worker.board.network
        self.rings, self._finest = _ring_slots(self.network), finest_level(self.network)
        self.members: list[Member] = []

    def breed(self) -> Task:
        """Make one design. The best that any thread has found can be a parent too."""
        board, rng = self.worker.board, self.worker.rng
        with board.frozen():
            if self.members and board.design is not None and board.design.ring_count <= self.rings:
                self._admit(Member(board.cost, board.design.ring))
        members = self.members
        if len(members) < _POPULATION // 2 or rng.random() < _FRESH_SHARE:
            ring_of = yield from self._descend(np.zeros(self.network.items, np.int64), True)
        else:
            better, other = (members[at].ring_of for at in sorted(rng.choice(len(members), 2, False)))
            ring_of = yield from self._descend(better + self.rings * other.astype(np.int64), False)
        last_round = Round(self.worker, self.network, ring_of, self.rings)
        if self.worker.steps_left > 0:
            yield from last_round.run(_LAST_TEMPERATURE, _LAST_SWEEPS * len(ring_of))
        child = Member(last_round.best_cost, last_round.chain.best_ring_of)
        if child.cost < board.cost:
            board.offer(Design.whole(child.ring_of), NAME)
        if child.cost < NO_DESIGN:
            self._admit(child)

    def _admit(self, newcomer: Member) -> None:
        """No two members cost the same, which keeps copies out."""
        others = [member for member in self.members if member.cost != newcomer.cost]
        self.members = sorted([newcomer, *others], key=lambda member: member.cost)[:_POPULATION]

    def _descend(self, label: np.ndarray, is_fresh: bool) -> Generator[None, None, np.ndarray]:
        """Bundle demands of one label, and anneal from the coarsest level down. A label's remainder is its ring."""
        worker, levels = self.worker, [(self._finest, label, np.arange(len(label)))]
        heaviest = self.network.capacity // _BUNDLES_PER_RING
        for coarser in coarser_levels(self._finest, label, heaviest, worker.rng, worker.generator):
            levels.append(coarser)
            yield
        ring_of = (worker.rng.permutation(len(levels[-1][1])) if is_fresh else levels[-1][1]) % self.rings
        temperature, sweeps = _MELTING if is_fresh else _MELTING / 2, _TOP_SWEEPS
        for level, _, went_to in reversed(levels):
            if len(level.node):
                ring_of = yield from self._cool(
                    level, ring_of, temperature, min(sweeps * len(ring_of), _SWEEPS * len(label))
                )
            ring_of, temperature, sweeps = ring_of[went_to], _WARM, _SWEEPS
        return ring_of

    def _cool(
        self, level: Level, ring_of: np.ndarray, temperature: float, steps: int
    ) -> Generator[None, None, np.ndarray]:
        worker, capacity, nodes = self.worker, self.network.capacity, len(level.node) / len(ring_of)
        state, weight = new_bundle_state(level, ring_of, self.rings, capacity - capacity // 100), level.weight.mean()
        temperature, penalty = temperature * nodes, _PENALTY * nodes / (weight * max(weight, capacity / 100))
        cooling = (_COLD / temperature) ** (1 / steps)
        for done in range(0, steps, _STEPS_PER_SLICE):
            count = min(steps - done, _STEPS_PER_SLICE, 4 * worker.steps_left)
            anneal(level, state, worker.generator, count, temperature * cooling**done, cooling, penalty)
            worker.spend(-(-count // 4))  # most steps find both bundles on one ring, and end there
            yield
        return state.ring_of


def load_kernels() -> None:
    level, generator, label = finest_level(toy_network()), np.ones(1, np.uint64), np.zeros(3, np.int64)
    next(coarser_levels(level, label, 2, np.random.default_rng(0), generator), None)
    anneal(level, new_bundle_state(level, label, 1, 3), generator, 0, 1.0, 1.0, 1.0)
