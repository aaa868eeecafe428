"""The rules for least federal traffic, and the search by width that dense traffic takes, against brute force."""

import random
from dataclasses import replace
from itertools import combinations
from math import inf

import pytest

import sonet
from sonet.api.posing import pose
from sonet.checker.outcome import Clock
from sonet.checker.searches import width_search
from sonet.checker.searches.ring_search import RingProblem
from sonet.exact.bp.tuning import TUNING
from sonet.model.network import Network
from sonet.model.result import certificate
from sonet.problems.counting import counting_bound
from tests.test_checker import bound_from, tampered
from tests.truth import answer, deep, no_fewer_than, optimum, retune, small_problem, solve

pytestmark = pytest.mark.soundness("federal-tree", "dense-tree")


@pytest.fixture
def by_width(monkeypatch):
    retune(monkeypatch, TUNING, dense_nodes=0, dense_share=0, even=inf)


def with_search(proof, is_by_width):
    return proof | {"tree": [entry | {"by_width": is_by_width} for entry in proof["tree"]]}


def near_equal(nodes, seed):
    rng = random.Random(seed)
    return sonet.Instance.from_edges([(u, v, rng.randint(100, 200)) for u, v in combinations(range(nodes), 2)])


def test_the_search_by_width_is_exact():
    for seed in range(deep(300)):
        rng = random.Random(seed)
        blocks, size, dearest = rng.randint(1, 8), rng.choice([9, 10**15]), rng.choice([5, 2**24, 2**33])
        ends = [set(rng.choices(range(blocks), k=2)) for _ in range(rng.randint(1, 30))]
        needs = [{at for at, each in enumerate(ends) if block in each} for block in range(blocks)]
        cost, weight = [rng.randint(0, dearest) for _ in ends], [rng.randint(1, size) for _ in ends]
        profit = [rng.randint(0, dearest * (1 + len(own))) for own in needs]
        rivals = [rng.sample(range(blocks), 2) for _ in range(rng.randint(0, 2) if blocks > 1 else 0)]
        rings = [set(each) for count in range(blocks) for each in combinations(range(blocks), count + 1)]
        used = [set().union(*(needs[block] for block in ring)) for ring in rings]
        capacity = max(1, sum(weight[each] for each in rng.choice(used)) - rng.randint(0, 1))
        values = [
            sum(profit[block] for block in ring) - sum(cost[each] for each in own)
            for ring, own in zip(rings, used, strict=True)
            if sum(weight[each] for each in own) <= capacity and not any(set(pair) <= ring for pair in rivals)
        ]
        for threshold in (max(values, default=0) - 1, max(values, default=0)):
            problem = RingProblem(capacity, len(ends), threshold, profit, [0] * blocks, needs, cost, weight, rivals)
            assert width_search.some_ring_passes(problem, Clock(30)) == any(value > threshold for value in values), seed


@pytest.mark.parametrize("kind", ["srap", "federal"])
def test_pricing_by_width_matches_brute_force_and_tampering_proves_nothing_false(kind, by_width):
    rng, searched = random.Random(kind), 0
    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        result = solve(problem, method="bp", threads=1)
        assert answer(result, problem) == optimum(problem) and sonet.verify(problem.instance, result).verified, seed
        searched += any("by_width" in entry for entry in result.certificate.get("tree", ()))
        roomier = replace(problem, capacity=problem.capacity + 1 + problem.capacity // 4, max_rings=None)
        trials = [(problem, tampered(result.certificate, rng)) for _ in range(8)] + [(roomier, result.certificate)]
        for target, forged in trials:
            assert (bound_from(target, forged) or 0) <= optimum(target), (seed, forged)
    assert searched > deep(20)


@pytest.mark.parametrize("is_by_width", [False, True])
def test_a_tree_must_not_prove_one_step_more_than_the_optimum(is_by_width):
    """With its prices as they are, and raised until their sum would do."""
    tried = 0
    for seed in range(deep(100)):
        problem = small_problem("federal", seed)
        proof = solve(problem, method="bp", threads=1).certificate
        if proof["rule"] == "federal-tree" and optimum(problem) < inf:
            forged = with_search(proof, is_by_width) | {"bound": proof["bound"] + 1}
            assert (bound_from(problem, forged) or 0) <= optimum(problem), seed
            for leaf in (entry for entry in proof["tree"] if "prices" in entry):
                leaf["prices"][0] += 1 + leaf["scale"] // proof["steps"]
            assert bound_from(problem, forged) is None, seed
            tried += 1
    assert tried > deep(20)


def test_a_case_is_empty_only_if_the_pairs_kept_apart_cost_the_whole_bound():
    problem = pose(sonet.Instance.from_edges([("a", "b", 3), ("a", "c", 4), ("b", "d", 4)]), "federal", 7)
    joined = {"scale": 0, "ring_price": 0, "prices": [1, 0, 0, 0]}
    tree = [{"branch": ["together", 0, 1], "at_most": 0}, {}, joined]
    bounds = [bound_from(problem, certificate("federal-tree", bound=bound, steps=1, tree=tree)) for bound in (3, 4)]
    assert bounds == [3, None] and optimum(problem) == 3


@pytest.mark.soundness("crossing-count")
def test_counting_is_sound_and_sometimes_exact():
    """In a triangle, two nodes on a ring already bring all the traffic."""
    problem = pose(sonet.Instance.from_edges([(at, (at + 1) % 3, 5) for at in range(3)]), "federal", 10)
    assert counting_bound(Network.of(problem))[0] == bound_from(problem, certificate("crossing-count")) == 3
    tight = 0
    for seed in range(no_fewer_than(200)):
        problem = small_problem("federal", seed)
        bound = bound_from(problem, certificate("crossing-count")) or 0
        assert bound <= optimum(problem), seed
        tight += 0 < bound == optimum(problem)
    assert tight > 1


def test_both_searches_agree_beyond_brute_force():
    for seed in range(deep(2)):
        instance = near_equal(16, seed)
        capacity = instance.total_demand * (40 + 5 * (seed % 5)) // 100
        wide = sonet.solve(instance, "federal", capacity, method="bp", start="search")
        for is_by_width in (False, True):
            assert sonet.verify(
                instance, replace(wide, certificate=with_search(wide.certificate, is_by_width))
            ).verified


@pytest.mark.parametrize(("percent", "expected"), [(55, inf), (70, 3)])
def test_srap_is_settled_on_a_full_matrix_of_near_equal_demands(percent, expected):
    instance = near_equal(36, 0)
    result = sonet.solve(instance, "srap", instance.total_demand * percent // 100)
    assert answer(result) == expected and result.record()["format_version"] == 6
    assert sonet.verify(instance, result).verified
