"""Comparisons as a researcher makes them: one clock, several tuning values, skipped runs, and tables for IDP."""

import math
from functools import partial
from pathlib import Path

import psutil
import pytest

import sonet
from sonet.comparison.pairs import paired
from sonet.comparison.summary import summary_table
from sonet.instances.generators.recipes import suite
from sonet.running.spares import reusing_processes
from tests.test_compare import rows_of
from tests.test_faults import workers_of

pytestmark = pytest.mark.usefixtures("undrawn")
SMALL = sonet.generate("lee", 5, 6, seed=2)


def test_a_solvers_process_starts_off_the_clock_and_serves_the_next_run(monkeypatch):
    monkeypatch.setattr("sonet.exact.assignment.process._WINDING_UP_SECONDS", 60)
    monkeypatch.setattr("sonet.exact.assignment.process._LOAD_SECONDS", 60)
    monkeypatch.setattr("sonet.running.spares._spares", spares := {})
    with reusing_processes():
        first = sonet.solve(SMALL, "idp", method="cpsat", threads=1)
        processes = workers_of(psutil.Process())
        later = [sonet.solve(SMALL, "idp", method=name, threads=count) for name, count in (("mip", 1), ("mip", 2))]
        assert workers_of(psutil.Process()) == processes != []
    for child, timer in spares.items():
        timer.cancel()
        child.close()
    assert first.startup_seconds > 0 and {(each.status, each.failures) for each in (first, *later)} == {("optimal", ())}


def test_each_tuning_value_makes_a_setting(cli):
    line = "compare grooming --method bts dmn2 lee --iterations 50 --output out"
    status, out, err = cli(f"{line} --tenure 3 9 --diversify restart empty-ring+restart --no-outer-loop --outer-loop")
    settings = [row["setting"] for row in rows_of("out/summary.csv")]
    assert status == 0 and "Warning" not in err and len(settings) == len({*settings}) == 4 + 8 + 1
    assert {"bts outer_loop=False tenure=9", "dmn2 outer_loop=True tenure=3 diversify=restart", "lee"} <= {*settings}
    assert "tenure=9" in out and "tenure=9" in Path("out/index.html").read_text()
    for row in rows_of("out/runs.csv")[:-1]:
        assert f"tenure={sonet.Result.load(Path('out', row['file'])).options['tenure']}" in row["setting"]
        assert f"tenure={row['option_tenure']}" in row["setting"]
    files = sorted(Path("out/runs").glob("*.json"))
    cli(f"{line} --tenure 3 --diversify restart --outer-loop")
    assert sorted(Path("out/runs").glob("*.json")) == files
    assert [row["setting"] for row in rows_of("out/summary.csv")] == ["bts", "dmn2", "lee"]


def test_a_partial_is_named_by_its_arguments(tmp_path):
    def spread(job, rings=1, how="evenly"):
        return [at % rings for at in range(len(job.amounts))]

    methods = [partial(spread, rings=6), partial(spread, rings=5.0, how="oddly")]
    summary = sonet.compare(SMALL, "idp", methods=methods, output=tmp_path, jobs=1).summary
    assert [line["setting"] for line in summary] == ["spread(rings=6)", "spread(rings=5.0, how='oddly')"]


def test_a_method_skips_what_it_cannot_take(tmp_path):
    large = sonet.generate("lee", 60, 700)
    with pytest.warns(sonet.SonetWarning, match="Skipped 3 runs"):
        study = sonet.compare([SMALL, large], "idp", methods=["cut", "dfs", "lee"], output=tmp_path, jobs=1)
    assert [(line["skipped"], line["failed"]) for line in study.summary] == [(2, 0), (1, 0), (0, 0)]
    reasons = [row["error"] for row in study.runs if row["status"] == "skipped"]
    assert "solves srap" in reasons[0] and "600" in reasons[2] and not list(tmp_path.glob("runs/*.log"))
    with pytest.raises(sonet.InputError, match="solves srap"):
        sonet.compare(SMALL, "idp", methods=["cut"], output=tmp_path)


def test_the_table_for_idp_has_costs_and_no_ring_counts(tmp_path):
    instance = sonet.generate("random-low", 30, seed=3)
    study = sonet.compare(instance, "idp", methods=["next-fit", "bts"], seeds=[0, 1, 2], iterations=60, output=tmp_path)
    costs = [row["objective"] for row in study.runs[3:]]
    poor, tabu = study.summary
    assert (tabu["best_cost"], tabu["mean_cost"], tabu["mean_iterations"]) == (min(costs), round(sum(costs) / 3, 2), 60)
    assert poor["mean_gap_percent"] is None and poor["mean_iterations"] is None
    assert poor["mean_gap_to_best_percent"] == pytest.approx(100 * poor["mean_cost"] / min(costs) - 100, abs=0.01)
    headings = summary_table(study.summary)[0]
    assert "At klb" not in headings and {"Mean cost", "Best cost", "Iterations"} <= {*headings}


def test_equal_designs_are_told_apart_by_the_time_to_proof():
    def row(setting, instance, seconds):
        known = {"objective": 5, "status": "feasible" if seconds is None else "optimal", "time_limit": 8}
        return {"setting": setting, "instance": instance, "seconds_to_proof": seconds} | known

    cold = [2, 4, 1, 6, 3, None, None]
    warm = [1, 1, 0.9, 1, 1, 1, None]
    (pair,) = paired([row(name, at, x) for name, own in (("warm", warm), ("cold", cold)) for at, x in enumerate(own)])
    assert (pair["ties"], pair["proof_instances"], pair["proof_wins"], pair["proof_losses"]) == (7, 6, 6, 0)
    assert pair["proof_speedup"] == pytest.approx(math.prod([2, 4, 1 / 0.9, 6, 3, 8]) ** (1 / 6), abs=1e-3)
    assert pair["proof_p_holm"] == 2 / 2**6


def test_no_counting_rule_shows_that_the_overfull_suite_is_infeasible():
    instances = list(suite("overfull"))
    assert {len(each.names) for each in instances} == {50, 75, 100}
    assert {sonet.solve(each, "srap", method="edge").status for each in instances} == {"unknown"}
    for instance in instances[::12]:
        result = sonet.solve(instance, "srap")
        assert result.status == "infeasible" and sonet.verify(instance, result).verified
