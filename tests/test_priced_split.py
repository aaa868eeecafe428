"""Prices with demands that may split, against brute force over single units."""

import random
from dataclasses import replace
from math import inf

import pytest

import sonet
from sonet.api.posing import pose
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.scale import Scale
from sonet.problems.counting import cost_ceiling, counting_bound
from tests.test_checker import bound_from, tampered
from tests.test_priced_proofs import count_accepted, covered_problems, easier
from tests.truth import answer, deep, no_fewer_than, optimum, small_problem, solve

pytestmark = pytest.mark.soundness("cost-count", "priced-cover")

TYPES = [("S", 12, 10, 5), ("L", 48, 30, 10)]


def problems(count, scaled=deep):
    return [(seed, small_problem("priced-split", seed)) for seed in range(scaled(count))]


def test_both_sides_count_alike_and_no_more_than_the_optimum():
    tight = 0
    for seed, problem in problems(400):
        bound, proof = counting_bound(network := Network.of(problem))
        assert bound_from(problem, proof) == (inf if bound == NO_DESIGN else bound) <= optimum(problem), seed
        assert optimum(problem) == inf or optimum(problem) <= cost_ceiling(network), seed
        tight += bound == min(optimum(problem), NO_DESIGN)
    assert tight > deep(100)


def test_the_cover_bound_holds_however_its_certificate_is_forged():
    rng, met = random.Random(0), 0
    for seed, problem, made in covered_problems("priced-split", deep(100)):
        proof = made.certificate()
        checked = bound_from(problem, proof)
        assert made.bound() <= checked <= optimum(problem), seed
        count_accepted((problem, tampered(proof, rng)) for _ in range(6))
        count_accepted((target, proof) for target in easier(problem, rng))
        met += checked == optimum(problem)
    assert met > deep(10)


@pytest.mark.soundness("heavy-demand", "priced-tree", "knapsack-cover")
def test_no_proof_for_whole_demands_proves_too_much_for_split_ones():
    cheaper = 0
    for _, problem in problems(150):
        whole = replace(problem, split=False)
        proofs = [solve(whole, method="bp", threads=1).certificate, certificate("heavy-demand", demand=0)]
        proofs += [
            certificate("knapsack-cover", scale=1, steps=1, prices=[9] * len(whole.instance.units), surpluses=[])
        ]
        count_accepted((problem, proof) for proof in proofs)
        cheaper += optimum(problem) < optimum(whole)
    assert cheaper > deep(20)


@pytest.mark.soundness()
@pytest.mark.parametrize(("method", "count"), [("auto", 40), ("cpsat", 10), ("mip", 10)])
def test_the_exact_methods_find_the_optimum(method, count):
    for seed, problem in problems(count):
        result = solve(problem, method=method, threads=1)
        assert answer(result, problem) == optimum(problem) and sonet.verify(problem.instance, result).valid, seed


def test_search_nearly_always_finds_it():
    missed = 0
    for seed, problem in (cases := [each for each in problems(100, no_fewer_than) if optimum(each[1]) < inf]):
        result = solve(problem, method="search", iterations=100_000, threads=1)
        assert not result.failures, seed
        missed += result.objective != Scale(problem).cost(optimum(problem))
    assert missed < len(cases) / 20


def test_a_demand_fills_the_room_on_two_existing_rings_unless_it_is_kept(tmp_path):
    instance = sonet.Instance.from_edges([("A", "B", 20), ("B", "C", 2)])
    terms = {"ring_types": TYPES, "existing": [("one", "S", [*"ABC"]), ("two", "S", [*"AB"])], "split": True}
    result = sonet.solve(instance, **terms, output=tmp_path / "plan.json")
    assert (result.objective, sonet.solve(instance, **terms | {"split": False}).objective) == (0, 70)
    assert sonet.Result.load(tmp_path / "plan.json").record()["format_version"] == 6
    assert sonet.verify(instance, result).verified
    kept = [("one", "S", [*"ABC"], [("A", "B")]), ("two", "S", [*"AB"])]
    forged = replace(result, existing=sonet.solve(instance, **terms | {"existing": kept}, keep_demands=True).existing)
    assert "must stay" in sonet.verify(instance, replace(forged, keep_demands=True)).reason


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_an_assignment_is_read_back_as_a_design_and_as_a_start(name, tmp_path):
    instance = sonet.Instance.from_edges([("A", "B", 20), ("B", "C", 2)])
    terms = {"ring_types": TYPES, "existing": [("one", "S", [*"ABC"])]}
    result = sonet.solve(instance, **terms, split=True)
    sonet.write_assignment(result, path := tmp_path / name)
    assert sonet.verify(instance, path, **terms).objective == result.objective == 25
    assert sonet.solve(instance, **terms, split=True, method="cpsat", start=path).objective == 25


@pytest.mark.soundness("knapsack-cover")
def test_a_knapsack_of_whole_demands_says_nothing_of_split_ones():
    """Whole, the demand needs a large ring. Split, two small ones cost 50."""
    whole = pose(sonet.Instance.from_edges([("A", "B", 20)]), ring_types=[("S", 12, 10, 5), ("L", 48, 30, 11)])
    proof = certificate("knapsack-cover", scale=1, steps=1, prices=[71], surpluses=[])
    assert (bound_from(whole, proof), bound_from(replace(whole, split=True), proof)) == (71, None)
