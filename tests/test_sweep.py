import csv
import json
from pathlib import Path

import pytest

import sonet
from sonet.model.scale import Scale
from tests.truth import optimum, small_problem, terms


def test_a_sweep_over_capacities_matches_separate_solves():
    instance, capacities = sonet.read("crowded"), [400, 155, "OC-12", 159]
    runs = sonet.sweep(instance, capacities=capacities)
    assert [float(run.result.capacity) for run in runs] == [155, 159, 400, 599.04]
    for _, _, result in runs:
        assert result.objective == sonet.solve(instance, capacity=result.capacity).objective
        assert sonet.verify(instance, result).verified
    assert runs[0].result.status == "infeasible"


@pytest.mark.parametrize("kind", ["srap", "idp", "split", "typed", "existing"])
def test_each_run_starts_from_the_tighter_one(kind):
    started = 0
    for seed in range(12):
        problem = small_problem(kind, seed)
        today, grown = (run.result for run in sonet.sweep(problem.instance, **terms(problem), growth=[0, 10]))
        assert today.objective is None or Scale(problem).steps(today.objective) == optimum(problem)
        if grown.rings and kind != "split":
            assert next(event.objective for event in today.history if event.by == "start") <= grown.objective
        started += any(event.by == "start" for event in today.history)
    assert started > 0


def test_growth_is_exact_except_that_circuits_round_up():
    instance = sonet.Instance.from_edges([("a", "b", 10), ("b", "c", 3)])
    grown = [sonet.sweep(instance, "idp", 63, growth=["10%"], unit=unit)[0].instance for unit in (None, "E1")]
    assert [[str(demand.amount) for demand in each.demands] for each in grown] == [["11", "3.3"], ["11", "4"]]


def test_the_folder_holds_a_table_a_chart_and_results_that_verify(cli):
    status, out, _ = cli("sweep grooming --growth 0 25,12.5 --output study")
    rows = list(csv.DictReader(Path("study/sweep.csv").read_text().splitlines()))
    assert status == 0 and "12.5%" in out and [row["growth_percent"] for row in rows] == ["0", "12.5", "25"]
    assert Path("study/sweep.png").read_bytes().startswith(b"\x89PNG")
    assert cli(f"verify study/growth-25-traffic.json study/{rows[2]['file']} --require-proof").status == 0
    runs = json.loads(cli("sweep crowded --capacities 155 OC-12 --json --output study").out)["runs"]
    assert [(run["status"], run["line_rate"]) for run in runs] == [("infeasible", None), ("optimal", "OC-12")]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("", "either --capacities"),
        ("--growth 5 --capacities 200", "either --capacities"),
        ("--capacities 200 --capacity 300", "takes the place of"),
        ("--growth -5", "--growth"),
        ("--growth 5 --method lee", "solves idp"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(cli, flags, said):
    status, _, err = cli(f"sweep metro {flags} --output study")
    assert status == 2 and said in err and not Path("study").exists()
