"""Every exact method against brute force, and against the others."""

import json
import logging
import re
import time
from dataclasses import replace
from math import inf

import highspy
import pytest

import sonet
from sonet.api.posing import pose
from sonet.exact.assignment.backend import Request
from sonet.exact.assignment.model import Known
from sonet.exact.assignment.solving import solve_request
from sonet.exact.dfs import deepening
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.model.scale import Scale
from sonet.problems.counting import counting_bound
from tests.truth import EVERY_KIND, KINDS, PRICED, TREES, answer, deep, optimum, retune, small_problem, solve, terms

pytestmark = pytest.mark.soundness()

CERTIFYING = (
    [("auto", kind) for kind in EVERY_KIND if kind != "priced-split"]  # there the last step may be CP-SAT's word
    + [("bp", kind) for kind in EVERY_KIND if kind not in ("split", "priced-split", "mapped")]
    + [("dfs", kind) for kind in KINDS[1:]]
)
# Counting does not settle it, and each solver soon does.
SMALL = sonet.Instance.from_edges(sonet.read("grooming").demands[:7])
EQUIPMENT = {
    "ring_types": [("small", 40, 3, 1), ("large", 160, 7, 4)],
    "existing": [("old", "small", sonet.read("grooming").names[:3])],
}


def known_of(problem, seed):
    """Every other run is told the tightest that is true, which must cut off no optimum."""
    best = optimum(problem)
    return Known(best, best - (seed % 4 == 1 and best > 0)) if seed % 2 and best < inf else Known()


def test_the_small_problems_include_every_sort():
    for kind in ("srap", "limited", "split", "federal", "mapped", *PRICED):
        problems = [small_problem(kind, seed) for seed in range(100)]
        beyond_counting = [each for each in problems if counting_bound(Network.of(each))[0] < NO_DESIGN]
        assert any(optimum(each) == inf for each in beyond_counting)
        assert any(optimum(each) < inf for each in problems)


@pytest.mark.soundness(*TREES, "exhaustion")
@pytest.mark.parametrize(("method", "kind"), CERTIFYING)
def test_certifying_methods_match_brute_force(method, kind):
    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        result = solve(problem, method=method, threads=1 + seed % 2, seed=seed)
        assert answer(result, problem) == optimum(problem), seed
        assert sonet.verify(problem.instance, result).verified, seed


@pytest.mark.parametrize("kind", EVERY_KIND)
@pytest.mark.parametrize("solver", ["cpsat", "highs", "cbc"])
def test_assignment_models_match_brute_force(solver, kind, tmp_path):
    """In this process and without the counting bound, so that the model alone has to get there."""
    highspy.Highs.resetGlobalScheduler(True)  # HiGHS refuses any thread count but its first in a process
    # CBC needs minutes for a few tiny maps in a hundred, since it cannot tell that their rings are interchangeable.
    for seed in range(deep(5 if (solver, kind) == ("cbc", "mapped") else 25)):
        problem = small_problem(kind, seed)
        network, said = Network.of(problem), {"design": [], "bound": []}
        if network.capacity:
            known, ends_at = known_of(problem, seed), time.time() + 600
            request = Request(solver, network, None, known, seed % 3 > 0, 1, 0, ends_at, str(tmp_path), False)
            solve_request(request, lambda what, content, said=said: said[what].append(content))
            best = min(optimum(problem), NO_DESIGN)
            doubt = best // 10**9 if best < NO_DESIGN else 0  # a solver's last digits are not trusted
            assert best - doubt <= max(said["bound"], default=0) <= best, seed
            assert bool(said["design"]) == (optimum(problem) < inf)


def test_one_worker_shows_that_a_map_has_no_design(tmp_path):
    """Core-guided search alone does not, in ten minutes."""
    problem, said = small_problem("mapped", 340), []
    known, ends_at = known_of(problem, 340), time.time() + 600
    request = Request("cpsat", Network.of(problem), None, known, True, 1, 0, ends_at, str(tmp_path), False)
    solve_request(request, lambda *report: said.append(report))
    assert said[-1] == ("bound", NO_DESIGN)


def test_cpsat_reports_an_optimum_that_its_callback_did_not_see(tmp_path):
    network, said = Network.of(small_problem("srap", 90)), []
    request = Request("cpsat", network, None, Known(), False, 1, 0, time.time() + 600, str(tmp_path), False)
    solve_request(request, lambda *report: said.append(report))
    assert [content.ring_count for what, content in said if what == "design"][-1] == 3


@pytest.mark.parametrize("options", [{"method": "cpsat"}, {"method": "mip"}, {"method": "mip", "mip_solver": "cbc"}])
@pytest.mark.parametrize(("problem", "capacity", "expected"), [("srap", 165, 3), ("srap", 155, inf), ("idp", 200, 17)])
def test_a_solvers_word_is_valid_but_not_verified(options, problem, capacity, expected):
    instance = sonet.read("crowded")
    result = sonet.solve(instance, problem, capacity, **options, start="search" if expected < inf else None)
    verdict = sonet.verify(instance, result)
    assert answer(result) == expected
    assert verdict.valid and not verdict.verified and not result.certified
    assert "word of" in verdict.reason


@pytest.mark.parametrize(
    ("options", "accepted"),
    [
        ({"method": "cpsat"}, "The solution hint is complete and is feasible"),
        ({"method": "mip"}, "MIP start solution is feasible|feasibility of MIP solution .*: feasible"),
        ({"method": "mip", "mip_solver": "cbc"}, "MIPStart provided solution"),
    ],
)
@pytest.mark.parametrize(
    ("instance", "terms"),
    [
        (sonet.read("crowded"), {"capacity": 165}),
        (SMALL, {"problem": "idp", "capacity": 48}),
        (SMALL, {"problem": "idp", "capacity": 48, "max_nodes": 4, "split": True}),
        (SMALL, EQUIPMENT),
        (sonet.Instance.from_edges(sonet.read("metro").demands[:26]), {"problem": "federal", "capacity": 155}),
    ],
)
def test_the_solver_accepts_the_warm_start(options, accepted, instance, terms, caplog):
    start = sonet.solve(instance, method="search", iterations=5000, threads=1, **terms)
    with caplog.at_level(logging.DEBUG, "sonet.solver"):
        sonet.solve(instance, **options, **terms, start=start, time_limit=600, threads=1)
    assert re.search(accepted, caplog.text)


@pytest.mark.soundness("tree", "exhaustion")
def test_dfs_and_bp_agree_on_dense_networks():
    """Dense enough for the hub and Hall rules, and too large for brute force."""
    for seed in range(deep(8)):
        instance = sonet.generate("lee", 7, 17 + seed % 4, seed=seed)
        problem = pose(instance, "idp", 60 + 7 * (seed % 6))
        results = [solve(problem, method=method, start="search") for method in ("dfs", "bp")]
        assert answer(results[0]) == answer(results[1]), seed
        assert all(sonet.verify(instance, result).verified for result in results)


@pytest.mark.soundness("exhaustion")
def test_sharded_search_proves_the_same(monkeypatch):
    instance = sonet.generate("random-low", 25, 52, seed=1)
    whole = sonet.solve(instance, "idp", method="dfs", threads=1)
    retune(monkeypatch, deepening.TUNING, worth_sharding_seconds=0)
    sharded = sonet.solve(instance, "idp", method="dfs", threads=2)
    assert any(part["shard_depth"] for part in sharded.certificate["parts"])
    assert answer(sharded) == answer(whole)
    assert sonet.verify(instance, sharded).verified


def test_a_ring_limit_can_force_more_pieces_than_demands():
    instance = sonet.Instance.from_edges([("a", "b", 2), ("c", "d", 2), ("e", "f", 2)])
    for method in ("auto", "cpsat", "dfs"):
        assert answer(sonet.solve(instance, "idp", 3, max_rings=2, split=True, method=method)) == 8


def test_idle_nodes_do_not_hide_infeasibility_under_a_ring_limit():
    edges = [("a", "b", 5), ("b", "c", 5), ("c", "d", 5), ("a", "d", 2), ("a", "c", 1)]
    instance = sonet.Instance.from_edges(edges, nodes="vwxyz")
    result = sonet.solve(instance, "idp", 9, max_rings=2, method="dfs")
    assert answer(result) == inf and sonet.verify(instance, result).verified


@pytest.mark.parametrize("method", ["bp", "dfs", "cpsat", "mip"])
def test_a_time_out_leaves_a_sound_bound(method):
    instance = sonet.generate("random-low", 60, 200, seed=0)
    result = sonet.solve(instance, "idp", method=method, start="lee", time_limit=1)
    assert result.status == "feasible"
    assert 60 < result.lower_bound < result.objective
    assert sonet.verify(instance, result).valid


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_highs_reads_an_export_back(suffix, kind, tmp_path):
    names = ["x + y", "end", "3e5", "\\ cut", "Z\u00fcrich\n", "<=", "ST", "a:b"]
    for seed in (1, 2, 3, 4, 6):
        problem = small_problem(kind, seed)
        edges = [(names[int(u)], names[int(v)], amount) for u, v, amount in problem.instance.demands]
        path = tmp_path / f"model.{suffix}"
        is_named = problem.existing or problem.cost_column or problem.fibres
        sonet.export(problem.instance if is_named else sonet.Instance.from_edges(edges), **terms(problem), output=path)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        assert (inf if infeasible else round(highs.getObjectiveValue() / float(Scale(problem).price_step))) == optimum(
            problem
        ), seed


def test_a_model_is_exported_where_the_limits_leave_room_for_no_ring(tmp_path):
    path, line = tmp_path / "model.lp", sonet.Instance.from_edges([(node, node + 1, 1) for node in range(7)])
    sonet.export(line, "idp", capacity=10, max_rings=1, max_nodes=2, output=path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_a_warm_run_says_what_it_handed_over(cli):
    line = "solve grooming --method mip --time-limit 0.2 --quiet"
    cold, bare, full = (
        json.loads(cli(f"{line} --json {flags}").out).get("handed_over")
        for flags in ("", "--start lee --no-hand-over", "--start lee")
    )
    assert cold is None and bare.keys() == {"design"}
    assert full["least_adms"] <= full["lower_bound"] < full["design"] and full["ring_cap"] >= 2
    assert "was handed a design that costs" in cli(f"{line} --start lee").out
    assert "--start" in cli(f"{line} --hand-over").err


def test_a_starts_bound_is_taken_only_once_it_is_checked():
    instance = sonet.read("grooming")
    proved = sonet.solve(instance, method="bp", start="search")
    assert sonet.verify(instance, sonet.solve(instance, method="cpsat", start=proved)).verified
    assert sonet.verify(instance, sonet.solve(instance, method="cpsat", start="auto", time_limit=600)).verified
    assert (
        sonet.solve(instance, method="cpsat", start=proved, hand_over=False, time_limit=0.5).certificate["rule"]
        != "tree"
    )
    forged = replace(proved, certificate=proved.certificate | {"bound": proved.objective + 1})
    with pytest.warns(sonet.SonetWarning, match="not handed over"):
        result = sonet.solve(instance, method="cpsat", start=forged, time_limit=0.5)
    assert result.handed_over["lower_bound"] < proved.objective
