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
from sonet.heuristics.search.tuning import ANNEAL, MULTILEVEL
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.running.board import Task

_STEPS_PER_SLICE = 100_000
# Most steps find both bundles on one ring, and end there. So this many count as one of `--iterations`.
_STEPS_PER_ITERATION = 4


class Member(NamedTuple):
    cost: int
    ring_of: np.ndarray


def applies_to(network: Network) -> bool:
    has_large_rings = network.items >= MULTILEVEL.least_demands_per_ring * network.least_rings
    is_free = network.max_nodes == network.nodes and not network.split
    return network.nodes >= MULTILEVEL.least_nodes and has_large_rings and is_free


class Population:
    """One thread's best designs, the cheapest first."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.network = worker, worker.board.network
        rings = ceil((1 + MULTILEVEL.spare_rings) * self.network.total / self.network.capacity)
        self.rings, self._finest = min(rings, self.network.max_rings), finest_level(self.network)
        self.members: list[Member] = []

    def breed(self) -> Task:
        """Make one design. The best that any thread has found can be a parent too."""
        board, rng = self.worker.board, self.worker.rng
        with board.frozen():
            if self.members and board.design is not None and board.design.ring_count <= self.rings:
                self._admit(Member(board.cost, board.design.ring))
        members = self.members
        if len(members) < MULTILEVEL.population // 2 or rng.random() < MULTILEVEL.fresh_share:
            ring_of = yield from self._descend(np.zeros(self.network.items, np.int64), True)
        else:
            better, other = (members[at].ring_of for at in sorted(rng.choice(len(members), 2, False)))
            ring_of = yield from self._descend(better + self.rings * other.astype(np.int64), False)
        last_round = Round(self.worker, self.network, ring_of, self.rings)
        yield from last_round.run(ANNEAL.safe, MULTILEVEL.sweeps // 2 * len(ring_of))
        if last_round.best_ring_of is not None:
            self._admit(Member(last_round.best_cost, last_round.best_ring_of))
            if last_round.best_cost < board.cost:
                self.worker.offer(Design.whole(last_round.best_ring_of))

    def _admit(self, newcomer: Member) -> None:
        """No two members cost the same, which keeps copies out."""
        others = [member for member in self.members if member.cost != newcomer.cost]
        self.members = sorted([newcomer, *others], key=lambda member: member.cost)[: MULTILEVEL.population]

    def _descend(self, label: np.ndarray, is_fresh: bool) -> Generator[None, None, np.ndarray]:
        """Bundle demands of one label, and anneal from the coarsest level down. A label's remainder is its ring."""
        worker, levels = self.worker, [(self._finest, label, np.arange(len(label)))]
        heaviest = self.network.capacity // MULTILEVEL.bundles_per_ring
        for coarser in coarser_levels(self._finest, label, heaviest, worker.rng, worker.generator):
            levels.append(coarser)
            yield
        ring_of = (worker.rng.permutation(len(levels[-1][1])) if is_fresh else levels[-1][1]) % self.rings
        temperature = MULTILEVEL.melting if is_fresh else MULTILEVEL.melting / 2
        sweeps = MULTILEVEL.top_sweeps
        for level, _, went_to in reversed(levels):
            if len(level.node):
                steps = min(sweeps * len(ring_of), MULTILEVEL.sweeps * len(label))
                ring_of = yield from self._cool(level, ring_of, temperature, steps)
            ring_of, temperature, sweeps = ring_of[went_to], ANNEAL.safe, MULTILEVEL.sweeps
        return ring_of

    def _cool(self, level: Level, ring_of: np.ndarray, heat: float, steps: int) -> Generator[None, None, np.ndarray]:
        worker, margin = self.worker, MULTILEVEL.margin * self.network.capacity
        state = new_bundle_state(level, ring_of, self.rings, self.network.capacity - int(margin))
        nodes, weight = len(level.node) / len(ring_of), level.weight.mean()  # of a typical bundle
        hot, penalty = heat * nodes, nodes / (weight * max(weight, margin))
        for taken in range(0, steps, _STEPS_PER_SLICE):
            count = min(steps - taken, _STEPS_PER_SLICE, _STEPS_PER_ITERATION * worker.steps_left)
            temperature = hot * (MULTILEVEL.cold / hot) ** (taken / steps)
            anneal(level, state, worker.generator, count, temperature, (MULTILEVEL.cold / hot) ** (1 / steps), penalty)
            worker.spend(ceil(count / _STEPS_PER_ITERATION))
            yield
        return state.ring_of


def load_kernels() -> None:
    toy, generator = toy_network(), np.ones(1, np.uint64)
    level, label = finest_level(toy), np.zeros(toy.items, np.int64)
    next(coarser_levels(level, label, 2, np.random.default_rng(0), generator), None)
    anneal(level, new_bundle_state(level, label, 1, toy.capacity), generator, 0, 1.0, 1.0, 1.0)
