import csv
import multiprocessing
import os
import threading
from math import inf
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
import psutil
import pytest
from scipy import stats

import sonet
from sonet.api.posing import pose
from sonet.base.machine import machine_in_words
from sonet.comparison import plan, workers
from sonet.comparison.charts import charts
from sonet.comparison.pairs import holm, paired
from sonet.comparison.summary import primal_integral, time_ratios
from sonet.model.options import Options
from tests.test_faults import descendants, is_gone, until

UNPROVED = {"seconds_to_proof": None, "time_limit": 1}


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_each_method_gets_the_objectives_and_starts_that_it_takes(cli):
    line = (
        "compare metro crowded --method bts cut,bp --objective z1 z5 --start cold search --seed 0 1 --iterations "
        "3000 --output out"
    )
    status, out, err = cli(line)
    assert status == 0 and "20 of 20 runs done" in err and "bp from search" in out
    summary = {row["setting"]: row for row in rows_of("out/summary.csv")}
    assert list(summary) == ["bts z1", "bts z5", "cut", "bp", "bp from search"]
    assert [summary["cut"][key] for key in ("runs", "at_klb_plus_1", "infeasible", "at_optimum", "proved")] == [
        "4",
        "2",
        "2",
        "2",
        "0",
    ]
    assert summary["bp"]["proved"] == "4"
    for row in rows_of("out/runs.csv"):
        assert row["optimum"] == {"metro": "4", "crowded": "infeasible"}[row["instance"]]
        assert sonet.verify(sonet.read(row["instance"]), Path("out", row["file"])).valid
    assert {"klb.png", "gap.png", "time_to_best.png", "proved.png", "index.html"} <= set(os.listdir("out"))


def test_a_comparison_is_fit_for_a_paper(tmp_path):
    sonet.compare("grooming", methods=["lee", "auto"], seeds=[3, 1], time_limit=7, output=tmp_path)
    page, table = ((tmp_path / name).read_text("utf-8") for name in ("index.html", "summary.tex"))
    assert all(words in text for words in ("7 s for each run", "1, 3", machine_in_words()) for text in (page, table))
    body = [line for line in table.splitlines() if line.endswith(r"\\")]
    assert [line.count("&") for line in body] == [11] * 3 and r"Gap \%" in body[0] and body[2].startswith("auto & 2 &")
    assert (tmp_path / "profile.pdf").read_bytes().startswith(b"%PDF") and "<svg" in (tmp_path / "gap.svg").read_text()


def test_the_gap_axis_starts_at_zero(tmp_path):
    comparison = sonet.compare("grooming", methods="auto", output=tmp_path)
    assert charts(comparison.runs, comparison.summary)["gap"][1].axes[0].get_xlim() == (0, 1)


def test_the_profile_holds_each_run_against_the_quickest_to_the_best_answer():
    fields = ("instance", "setting", "status", "objective", "seconds_to_best", "seconds")
    runs = [
        ("a", "one", "optimal", 5, 2.0, 9.0), ("a", "two", "feasible", 5, 0.5, 9.0),
        ("a", "three", "feasible", 6, 0.1, 9.0),
        ("b", "one", "infeasible", None, None, 3.0), ("b", "two", "unknown", None, None, 1.0),
        ("c", "one", "unknown", None, None, 9.0), ("c", "two", "failed", None, None, None),
    ]  # fmt: skip
    rows = [dict(zip(fields, run, strict=True), seed=0) for run in runs]
    assert time_ratios(rows, 1e-3) == {"one": [4, 1], "two": [1, inf], "three": [inf]}


def test_the_primal_integral_is_the_area_under_the_gap():
    history = [sonet.Event(0.5, None, 2, "a"), sonet.Event(1, 10, 2, "a"), sonet.Event(3, 5, 2, "a")]
    assert primal_integral(history, 4, 8) == pytest.approx(1 + 2 * 0.6 + 5 * 0.2)
    assert primal_integral(history, 4, 2) == pytest.approx(1 + 0.6)
    assert primal_integral([], 4, 8) == 8 and primal_integral([sonet.Event(1, 0, 0, "a")], 0, 8) == 1


def test_a_pair_is_judged_once_for_each_instance():
    costs = {f"i{at}": {"one": (10, 10), "two": (10, 11 + at), "three": (10, 10)} for at in range(6)}
    costs |= {"none": dict.fromkeys(["one", "two", "three"], (None, None))}
    costs |= {"lost": {"one": (None, None), "two": (7, 7), "three": ("failed", "failed")}}
    rows = [
        {"instance": name, "setting": setting, "status": cost, "objective": None if cost == "failed" else cost}
        | UNPROVED
        for name, own in costs.items()
        for setting, both in own.items()
        for cost in both
    ]
    counts = [(each["other"], each["wins"], each["ties"], each["losses"]) for each in paired(rows)]
    assert counts == [("two", 6, 0, 1), ("three", 0, 6, 0), ("three", 0, 0, 6)]
    _, tied, beaten = paired(rows)
    # Six differences of one sign are 2 of the 64 patterns of signs.
    assert (tied["p_holm"], beaten["p_value"], beaten["p_holm"]) == pytest.approx((1, 2 / 64, 3 * 2 / 64))
    leads = [-50 * (1 - 10 / (11 + at)) for at in range(6)]
    assert beaten["mean_lead_percent"] == pytest.approx(fmean(leads), abs=1e-3)
    assert beaten["margin_percent"] == pytest.approx(2.5706 * stdev(leads) / 6**0.5, abs=1e-3)


@pytest.mark.parametrize("count", [9, 13, 14, 60])
def test_the_p_value_is_scipys(count):
    costs = np.random.default_rng(count).choice([10, 20, 40, 40], count).tolist()
    rows = [
        {"instance": at, "setting": setting, "status": "feasible", "objective": cost} | UNPROVED
        for at, dear in enumerate(costs)
        for setting, cost in (("one", 5 if at % 3 else dear), ("two", dear if at % 3 else 5))
    ]
    leads = [(1 - 5 / cost) * (1 if at % 3 else -1) for at, cost in enumerate(costs)]
    assert paired(rows)[0]["p_value"] == pytest.approx(stats.wilcoxon(leads).pvalue)


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.usefixtures("undrawn")
def test_pairs_are_published_and_go_with_their_settings(cli):
    status, out, _ = cli("compare grooming --method euler auto --output out")
    [pair] = rows_of("out/pairs.csv")
    assert status == 0 and "Losses" in out and pair["losses"] == "1" and float(pair["mean_lead_percent"]) < 0
    assert "euler & auto & 0 & 0 & 1 & $-$" in Path("out/pairs.tex").read_text()
    assert float(rows_of("out/summary.csv")[0]["mean_primal_integral"]) > 0.4
    assert cli("compare grooming --method auto --output out").status == 0 and not list(Path("out").glob("pairs.*"))


def test_a_killed_comparison_resumes_with_nothing_lost_or_repeated(spawn, tmp_path):
    line = "compare grooming --method bts --seed 0,1,2,3,4,5,6,7,8,9 --time-limit 0.4 --jobs 2 --output out"
    process = spawn(line)
    until(lambda: len(list(tmp_path.glob("out/runs/*.json"))) >= 2)
    psutil.Process(process.pid).suspend()  # so that it saves no more, however long the next step takes
    helpers = descendants(process, 2)
    process.kill()
    assert until(lambda: all(map(is_gone, helpers)))
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/runs/*.json")}
    assert len(saved) < 10 and spawn(line).wait() == 0
    assert all(path.stat().st_mtime_ns == written for path, written in saved.items())
    assert sorted(row["seed"] for row in rows_of(tmp_path / "out/runs.csv")) == list("0123456789")


def test_a_failed_run_does_not_stop_the_rest(tmp_path, monkeypatch):
    def carry_out_or_crash(run):
        return workers.carry_out(run) if run.options.seed else 1 / 0

    monkeypatch.setattr(workers, "outcomes", lambda runs, *_: workers.on_processes(runs, 1, carry_out_or_crash))
    with pytest.warns(sonet.SonetWarning, match=r"1 run failed.*\.log"):
        comparison = sonet.compare("metro", methods=["cut"], seeds=[0, 1], output=tmp_path)
    assert [row["status"] for row in comparison.runs] == ["failed", "feasible"]
    assert "in carry_out_or_crash" in next(tmp_path.glob("runs/*.log")).read_text()


def test_a_crashed_process_costs_only_its_own_run():
    problem = pose(sonet.read("metro"), None, None)
    runs = [plan.Run(problem, Options("cut", seed=seed)) for seed in range(4)]
    outcomes = workers.on_processes(
        runs, 1, lambda run: os._exit(3) if run.options.seed == 1 else workers.carry_out(run)
    )
    assert [isinstance(outcome, Exception) for _, outcome in outcomes] == [False, True, False, False]


def statuses_of_a_comparison(folder):
    comparison = sonet.compare(["metro", "grooming"], methods=["cut"], jobs=1, output=folder)
    return [row["status"] for row in comparison.runs]


def test_a_pools_worker_can_compare(tmp_path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(statuses_of_a_comparison, [tmp_path]) == ["feasible", "skipped"]


@pytest.mark.usefixtures("undrawn")
def test_one_folder_takes_one_comparison_at_a_time(tmp_path):
    def intrude(done, planned):
        with pytest.raises(sonet.InputError, match="Another comparison"):
            sonet.compare("metro", methods="cut", output=tmp_path)

    assert len(sonet.compare("metro", methods="cut", output=tmp_path, progress=intrude).runs) == 1


@pytest.mark.usefixtures("undrawn")
def test_a_cluster_survives_the_loss_of_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, killed = psutil.Process(min(client.run(os.getpid).values())), threading.Event()

        def kill_mid_run(done, planned):
            if done == 2:
                victim.kill()
                killed.set()

        comparison = sonet.compare(
            "grooming",
            methods="bts",
            seeds=range(8),
            iterations=5000,
            time_limit=600,
            output=tmp_path,
            scheduler=cluster.scheduler_address,
            progress=kill_mid_run,
        )
    assert killed.is_set()
    assert [(row["seed"], row["status"]) for row in comparison.runs] == [(seed, "feasible") for seed in range(8)]
