"""Where every demand earns the same per unit, a search for a ring ends only with that very rate as its multiplier."""

import random
from itertools import combinations, islice

import numpy as np
import pytest

from sonet.checker.outcome import Clock
from sonet.checker.searches.ring_search import RingProblem, some_ring_passes
from sonet.exact.bp.exact_pricing import look_for_ring
from sonet.exact.bp.subproblem import Blocks

NODES, SLICES = 12, 20


class CountingClock(Clock):
    slices = 0

    def check(self):
        self.slices += 1
        assert self.slices < SLICES


def even_problem(seed, unit, share_of_a_full_ring):
    """The first 24 demands fill a ring exactly, and no ring can earn more."""
    rng = random.Random(seed)
    needs = [set(pair) for pair in combinations(range(NODES), 2)]
    weight = [rng.randint(6 * unit, 12 * unit) for _ in needs]
    capacity, rate = sum(weight[:24]), rng.randint(10**8, 3 * 10**8) // unit
    threshold, profit = int(share_of_a_full_ring * capacity * rate), [rate * each for each in weight]
    profit[-1] //= 3
    return RingProblem(capacity, NODES, threshold, profit, weight, needs, [0] * NODES, [0] * NODES, [])


def blocks_of(problem):
    def sliced(lists):
        return np.cumsum([0, *map(len, lists)]), np.array([x for each in lists for x in each], np.uint32)

    users = [[block for block, needs in enumerate(problem.needs) if node in needs] for node in range(NODES)]
    weights = np.array(problem.weight), np.array(problem.resource_weight)
    no_rivals = [[] for _ in problem.needs]
    return Blocks(problem.capacity, NODES, *weights, *sliced(problem.needs), *sliced(users), *sliced(no_rivals))


@pytest.mark.parametrize("unit", [1, 10**6])
def test_the_checker_rules_out_a_ring_just_beyond_full(unit):
    for seed in range(10):
        assert not some_ring_passes(even_problem(seed, unit, 1 + 1e-7), CountingClock(30)), seed


@pytest.mark.parametrize("unit", [1, 10**6])
def test_pricing_rules_out_a_ring_just_beyond_full(unit):
    for seed in range(10):
        problem = even_problem(seed, unit, 1 + 1e-7)
        profit, cost = np.array(problem.profit, float), np.array(problem.cost, float)
        search = look_for_ring(blocks_of(problem), profit, cost, problem.threshold + 0.5)
        pauses = list(islice(search, SLICES))
        assert len(pauses) < SLICES and all(ring is None for ring in pauses), seed


def test_the_checker_still_finds_the_full_ring():
    for seed in range(10):
        assert some_ring_passes(even_problem(seed, 1, 1 - 1e-7), Clock(30)), seed
