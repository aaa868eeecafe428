from dataclasses import replace
from math import inf

import pytest

import sonet
from tests.truth import KINDS, deep, optimum, small_problem


def explained(problem, **options):
    terms = {"max_nodes": problem.max_nodes, "max_rings": problem.max_rings, "split": problem.split or None}
    return sonet.explain(problem.instance, problem.problem, problem.capacity, **terms, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_explanations_match_brute_force(kind):
    for seed in range(deep(40)):
        problem = small_problem(kind, seed)
        explanation, best = explained(problem), optimum(problem)
        assert explanation.feasible == (best < inf) and not explanation.unproved, seed
        least = explanation.min_capacity
        if least is None:
            assert optimum(replace(problem, capacity=problem.instance.total_demand)) == inf
        else:
            at_least, below = (optimum(replace(problem, capacity=capacity)) for capacity in (least, least - 1))
            assert (at_least == best < below) if best < inf else (at_least < inf == below), seed
            assert explanation.design.capacity == least and sonet.verify(problem.instance, explanation.design).valid
        core = list(explanation.core)
        assert bool(core) == (best == inf)
        for dropped in range(-1, len(core)) if core else ():
            if rest := [demand for at, demand in enumerate(core) if at != dropped]:
                assert (optimum(replace(problem, instance=sonet.Instance.from_edges(rest))) == inf) == (dropped < 0), (
                    seed
                )


def test_the_reason_names_the_overloaded_node():
    instance = sonet.Instance.from_edges([("Hub", "A", 6), ("Hub", "B", 6.5), ("A", "B", 1)])
    assert '"Hub" alone has traffic of 12.5' in sonet.explain(instance, "srap", 10).reason


def test_a_time_out_says_what_is_unproved():
    instance = sonet.generate("lee", 25, 35)
    explanation = sonet.explain(instance, "srap", time_limit=0)
    assert explanation.feasible is False and len(explanation.core) == 35
    assert any("irreducible" in claim for claim in explanation.unproved)
    assert any("capacity" in claim for claim in explanation.unproved)
    assert sonet.explain(sonet.read("crowded"), time_limit=0).feasible is None
