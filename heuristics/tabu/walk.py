"""A walk through designs: what each metaheuristic steers."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from sonet.base.errors import InputError
from sonet.heuristics.tabu import steps
from sonet.heuristics.tabu.objectives import Objective
from sonet.heuristics.tabu.state import move_all, one_ring
from sonet.model.network import Network
from sonet.model.options import UNLIMITED_STEPS, Options
from sonet.model.result import NO_DESIGN
from sonet.running.randomness import new_generator

_MOST_CELLS = 40_000_000
_MOVES_PER_SLICE = 200_000
_NONE = np.zeros(0, np.int64)


class Point(NamedTuple):
    """A design, feasible or not, and its objective value."""

    value: float
    ring_of: np.ndarray


class Variation(NamedTuple):
    """A user's own parts of the search."""

    objective_address: int = 0
    diversify: Callable[["Walk"], None] | None = None


def rings_for(network: Network, start_rings: int, method: str) -> int:
    """Return how many rings a walk has room for. Refuse an instance whose tables would be too large."""
    # Under a node limit, a ring may hold no more demands than a tree on its nodes has.
    narrow = network.items // (network.max_nodes - 1) if network.max_nodes < network.nodes else 0
    rings = max(min(network.items, 2 * network.least_rings + narrow + 4), start_rings) + 1
    if (network.items + network.nodes) * rings > _MOST_CELLS:
        raise InputError(f"This instance is too large for the tables of {method}. Use --method search.")
    return rings


class Walk:
    def __init__(self, network: Network, options: Options, start_rings: int = 0, own: Variation | None = None) -> None:
        items, self.options, self.own = network.items, options, own or Variation()
        self.network, self.rng = network, np.random.default_rng(options.seed)
        self.rings = rings_for(network, start_rings, options.method)
        number = 0 if self.own.objective_address else int((options.objective or "z5")[1])
        self.pool_size = min(options.pool_size or 8, _MOST_CELLS // items)
        self.rules = steps.Rules(
            Objective(number, options.alpha or 1.0, options.beta or 2.0, self.own.objective_address),
            min(options.tenure or 2 + items // 8, 2**30),
            options.stagnation or 50 + 3 * items,
            options.swaps == "blocked",
        )
        self.state = one_ring(network, self.rings)
        self.memory = steps.Memory(
            tabu_until=np.zeros((items, self.rings), np.int64),
            counters=np.array([0, 0, NO_DESIGN]),
            best_ring_of=np.zeros(items, np.int64),
            leg_value=np.full(1, np.inf),
            leg_ring_of=np.zeros(items, np.int64),
            detours=np.zeros((0, items), np.int64),
            detour_value=np.zeros(0),
            between=np.zeros(items, np.int64),
            generator=new_generator(self.rng),
        )
        self.steps_left = options.iterations or UNLIMITED_STEPS
        self.legs = 0

    @property
    def best_cost(self) -> int:
        return int(self.memory.counters[steps.BEST_COST])

    @property
    def steps_taken(self) -> int:
        return int(self.memory.counters[steps.STEP])

    def here(self) -> Point:
        return Point(self.take_best_of(_NONE, _NONE), self.state.ring_of.copy())

    def jump(self, ring_of: np.ndarray) -> None:
        if ring_of.max() >= self.rings:  # a user's diversification may open any number
            self.rings = rings_for(self.network, int(ring_of.max()) + 1, self.options.method)
            self.state = one_ring(self.network, self.rings)
            self.memory = self.memory._replace(tabu_until=np.zeros((len(ring_of), self.rings), np.int64))
        move_all(self.network, self.state, ring_of.astype(np.int64))
        self.memory.tabu_until[:] = 0

    def descend(self) -> Generator[None, None, Point]:
        """Take tabu steps until they stagnate. Return the leg's best point and stays at its last."""
        memory, items = self.memory, self.network.items
        memory.leg_value[0], memory.leg_ring_of[:] = self.here()
        memory.counters[steps.STALE] = 0
        per_slice = 1 + _MOVES_PER_SLICE // (items * (self.rings + items // 2))
        while memory.counters[steps.STALE] < self.rules.stagnation:
            self.steps_left -= steps.take_steps(
                self.network, self.state, self.rules, memory, min(per_slice, self.steps_left)
            )
            yield
        self.legs += 1
        return Point(float(memory.leg_value[0]), memory.leg_ring_of.copy())

    def take_best_of(self, items: np.ndarray, rings: np.ndarray) -> float:
        return steps.take_best_of(self.network, self.state, self.rules, self.memory, items, rings)

    def used_rings(self) -> np.ndarray:
        return np.flatnonzero(self.state.size)

    def items_on(self, ring: int) -> np.ndarray:
        return self.rng.permutation(np.flatnonzero(self.state.ring_of == ring))

    def random_design(self, rings: int | None = None) -> np.ndarray:
        """Put each item on any of `rings` rings: by default a random number of them, from klb up."""
        least = min(self.network.least_rings, self.rings)
        return self.rng.integers(
            min(rings or self.rng.integers(least, self.rings + 1), self.rings), size=self.network.items
        )

    def remember_detours(self) -> None:
        self.memory = self.memory._replace(
            detours=np.zeros((self.pool_size, self.network.items), np.int64),
            detour_value=np.full(self.pool_size, np.inf),
        )
