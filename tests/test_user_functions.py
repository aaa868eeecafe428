"""A user's own heuristic, as a method and as a start."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import sonet
from tests.test_compare import rows_of
from tests.test_faults import descendants, is_gone, until
from tests.truth import solve_until

GROOMING = sonet.read("grooming")
FILE = """
import ctypes, os, sys, time
import helper

calls = []

def alone(job):
    print("thinking")
    calls.append(job.seed)
    assert len(calls) == 1
    return helper.each(len(job.amounts))

def raises(job):
    yield range(18)
    raise KeyError("my own")

def exits(job): sys.exit(3)
def dies(job): os._exit(7)
def crashes(job): os.abort() if os.name == "nt" else ctypes.string_at(0)
def overloads(job): return ["north"] * 18
def floods(job): yield from [[0] * 18] * 50 + [range(18)]
def lists_rings(job): return [[0, 1], [2]]
def forgets(job): pass
def maps(job): return dict.fromkeys(range(18), 0)
def is_short(job): return [0, 1]
def has_fractions(job): return [0.5] * 18
def never_ends(job): return iter(int, 1)
def sleeps(job): time.sleep(999)

def holds_the_interpreter(job):
    yield range(18)
    sum(range(10**15))

def yields_forever(job):
    while True:
        yield range(18)

def uses_its_time(job):
    time.sleep(job.time_limit)
    return range(18)
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helper.py").write_text("each = range\n")
    Path("mine.py").write_text(FILE)


def give_grace(monkeypatch, seconds):
    for bound in ("LEAST", "MOST"):
        monkeypatch.setattr(f"sonet.heuristics.user.supervising._{bound}_GRACE_SECONDS", seconds)


def test_a_job_holds_the_question_and_each_design_is_timed(tmp_path):
    instance = sonet.Instance.from_edges([("A", "B", "1.5"), ("C", "B", 3), ("C", "D", 6)])

    def twice(job):
        assert (job.problem, job.node_count, job.capacity, job.max_nodes, job.max_rings) == ("idp", 4, 61, 3, None)
        assert (job.ends.tolist(), job.amounts.tolist()) == ([[0, 1], [1, 2], [2, 3]], [15, 30, 60])
        assert job.seed == 7 and 0 < job.time_limit <= 30 and job.start is None and job.costs is None
        yield [5, 6, 7]
        time.sleep(0.05)
        yield ["a", "a", "b"]
        raise AssertionError("that design meets the bound, so the function is not resumed")

    result = sonet.solve(instance, "idp", "6.15", max_nodes=3, method=twice, seed=7, time_limit=30)
    first, second = (event for event in result.history if event.by == "twice")
    assert (first.objective, second.objective, result.failures) == (6, 5, ()) and second.seconds >= first.seconds + 0.05
    result.save(tmp_path / "r.json")
    assert sonet.verify(instance, tmp_path / "r.json").verified


@pytest.mark.parametrize("problem", ["srap", "federal"])
def test_a_function_can_begin_from_a_start(problem):
    def merge_all(job):
        assert len(set(job.start)) > 1 and (job.costs is None) == (job.problem == "srap")
        return [0] * job.node_count

    metro = sonet.read("metro")
    result = sonet.solve(metro, problem, 9999, method=merge_all, start=sonet.solve(metro, problem))
    assert (result.status, result.found_by, len(result.rings)) == ("optimal", "merge_all", 1)


def test_a_function_can_repair_an_overloaded_start():
    def spread(job):
        assert set(job.start) == {0}
        return range(18)

    with pytest.warns(sonet.SonetWarning) as caught:
        result = sonet.solve(GROOMING, method=spread, start=sonet.solve(GROOMING, capacity=999))
    assert result.objective == 36 and ["only a draft" in str(each.message) for each in caught] == [True]


@pytest.mark.parametrize(
    ("name", "cost", "said", "traced"),
    [
        ("raises", 36, "failed: KeyError: 'my own'", 'raise KeyError("my own")'),
        ("exits", None, "failed: SystemExit: 3", "sys.exit(3)"),
        ("dies", None, "ended with status 7", ""),
        ("crashes", None, "crashed", "in crashes"),
        ("overloads", None, "Ring north carries 257, which is 209 over", ""),
        ("floods", 36, "47 more faulty designs", ""),
        ("lists_rings", None, "The label of demand 0 is [0, 1]", ""),
        ("forgets", None, "It is None.", ""),
        ("maps", None, "It is {0: 0", ""),
        ("is_short", None, "length is only 2", ""),
        ("has_fractions", None, "is 0.5", ""),
        ("never_ends", None, "too many labels", ""),
        ("sleeps", None, "overran", "in sleeps"),
        ("holds_the_interpreter", 36, "overran", "in holds_the_interpreter"),
    ],
)
def test_a_function_that_goes_wrong_is_reported(mine, name, cost, said, traced, monkeypatch):
    give_grace(monkeypatch, 2)  # half of it is for writing a stuck function's stack
    before = set(psutil.Process().children())
    with pytest.warns(sonet.SonetWarning):
        result = sonet.solve(GROOMING, method=f"mine.py:{name}", time_limit=2 if said == "overran" else 60)
    assert (result.objective, result.status) == (cost, "feasible" if cost else "unknown")
    assert said in " ".join(result.failures) and traced in "".join(result.tracebacks)
    assert "worker.py" not in "".join(result.tracebacks) and set(psutil.Process().children()) <= before


@pytest.mark.parametrize("name", ["yields_forever", "uses_its_time"])
def test_using_all_the_time_is_no_failure(mine, name, monkeypatch):
    give_grace(monkeypatch, 60)
    result = sonet.solve(GROOMING, method=f"mine:{name}", time_limit=0.5)
    assert (result.objective, result.failures) == (36, ())


@pytest.mark.parametrize("method", ["bp", "dfs", "cpsat", "mip", "auto", "search", "dmn2"])
def test_a_function_is_a_start(method):
    result = solve_until(
        lambda event: (event.objective or 36) < 36, GROOMING, method=method, start=lambda job: range(18)
    )
    assert [(event.objective, event.by) for event in result.history if event.objective][:1] == [(36, "<lambda>")]


def test_a_start_that_fails_stops_nothing(mine):
    with pytest.warns(sonet.SonetWarning):
        assert sonet.solve(GROOMING, method="dfs", start="mine.py:dies").status == "optimal"


def test_what_a_function_prints_stays_out_of_the_json(mine, spawn):
    out, err = spawn("solve grooming --method mine.py:alone --json").communicate()
    assert json.loads(out)["found_by"] == "mine.py:alone" and "thinking" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method mine.py:alnoe", 'no function "alnoe". It has alone, raises'),
        ("--method absent.py:alone", "absent.py cannot be read"),
        ("--method absent:alone", 'no module "absent"'),
        ("--method mine.py", "Write FILE.py:NAME"),
        ("--method broken.py:alone", "not valid Python"),
        ("--method mine.py:alone --split", "cannot honour --split"),
        ("--start mine.py:alone --split", "--start mine.py:alone cannot honour --split"),
        ("--method mine.py:alone --iterations 5", "no use for --iterations"),
    ],
)
def test_a_slip_is_refused_before_any_run(mine, cli, flags, words):
    Path("broken.py").write_text("def alone(:\n")
    status, _, err = cli(f"solve grooming {flags}")
    assert status == 2 and words in err


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"][sys.platform == "win32" :])
def test_a_stuck_function_ends_with_its_parent(mine, spawn, ending):
    process = spawn("solve grooming --method mine.py:holds_the_interpreter --output r.json")
    helpers = descendants(process, 2)
    until(lambda: Path("r.json").exists() and sonet.Result.load("r.json").objective)  # the first save may have none
    process.send_signal(signal.SIGINT) if ending == "ctrl-c" else process.kill()
    assert until(lambda: all(map(is_gone, helpers))) and sonet.Result.load("r.json").objective == 36


@pytest.mark.usefixtures("undrawn")
def test_a_comparison_repeats_only_what_has_changed_or_failed(mine, cli):
    line = "compare grooming --method mine.py:alone mine.py:crashes lee --seed 0 1 --jobs 1 --output out"
    status, _, err = cli(line)
    assert status == 0 and "failures in 2 runs" in err and "in crashes" in Path("out/index.html").read_text("utf-8")
    assert [row["objective"] for row in rows_of("out/runs.csv")][:4] == ["36", "36", "", ""]
    assert cli(line).err.startswith("4 of 6 runs done")
    Path("helper.py").write_text("each = lambda count: [0, *range(count - 1)]\n")
    assert cli(line).err.startswith("2 of 6 runs done") and rows_of("out/runs.csv")[0]["objective"] != "36"


NOTEBOOK = """
import dataclasses, sys, sonet
WORDS, SHIFT = {"a", "b", "c", "d"}, int(sys.argv[1])

@dataclasses.dataclass
class Plan:
    def labels(self): return range(SHIFT, SHIFT + 18) if "a" in WORDS and Plan else None

def search(job): return Plan().labels()

done = []
comparison = sonet.compare(
    "grooming", methods=[search, lambda job: range(18), lambda job: range(1, 19)], output="out", jobs=1,
    progress=lambda count, _: done.append(count)
)
print(done[0], *(f"{row['setting']}={row['objective']}" for row in comparison.runs), sep=";")
"""


def test_a_function_from_a_notebook_is_known_again_by_what_it_does(tmp_path):
    def run(name, shift):
        (tmp_path / name).write_text("\n" * len(name) + NOTEBOOK)
        done = subprocess.run([sys.executable, name, shift], cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout.strip().split(";")

    assert run("a.py", "0") == ["0", "search (2)=36", "<lambda>=36", "<lambda> (2)=36"]
    assert (run("moved.py", "0")[0], run("a.py", "1")[0]) == ("3", "2")


@pytest.mark.usefixtures("undrawn")
def test_a_cluster_needs_no_copy_of_the_file(mine, tmp_path):
    distributed = pytest.importorskip("distributed")

    def remove(done, planned):
        for name in ("mine.py", "helper.py") * (not done):
            os.remove(name)

    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        pytest.warns(sonet.SonetWarning, match="failures in 2 runs"),
    ):
        methods = ["mine.py:alone", "mine.py:dies", lambda job: range(18)]
        comparison = sonet.compare(
            GROOMING, methods=methods, seeds=[0, 1], output="out", scheduler=cluster.scheduler_address, progress=remove
        )
    assert [row["objective"] for row in comparison.runs] == [36, 36, None, None, 36, 36]


def test_a_functions_name_stays_text(tmp_path):
    def named(job):
        return range(18)

    named.__name__ = "_[a]$\\x^{$<b>"
    sonet.compare(GROOMING, methods=[named], output=tmp_path)
    assert r"\_{[}a]\$\textbackslash{}x\textasciicircum{}\{\$$<$b$>$ &" in (tmp_path / "summary.tex").read_text()
    assert "<b>" not in (tmp_path / "index.html").read_text("utf-8")
    assert "_[a]$\\x^{$&lt;b&gt;" in (tmp_path / "profile.svg").read_text("utf-8")
