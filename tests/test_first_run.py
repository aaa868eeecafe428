"""Runs with an empty cache, and `sonet compile`."""

import json
import os
import subprocess
import sys
from functools import partial

import pytest

import sonet
from sonet.compiling.watching import NotCached
from sonet.running.compilers import compile_and_load, load_kernels
from sonet.running.deadline import Deadline
from tests.conftest import ROOT, SONET, SOURCES
from tests.test_faults import descendants, is_gone, until

REPORT = """
import json, logging, sonet, sys, warnings

logging.basicConfig(level=logging.INFO, stream=sys.stdout)
with warnings.catch_warnings(record=True) as said:
    result = sonet.solve(sonet.read("metro"), {arguments})
report = dict(status=result.status, rule=result.certificate["rule"], rings=[ring.nodes for ring in result.rings])
report |= dict(said=" ".join(str(each.message) for each in said))
print(json.dumps(report), result.startup_seconds > result.seconds, sep="\\n")
"""
SEARCH = "solve metro --method search --iterations 1000"


@pytest.fixture
def empty_cache(tmp_path):
    return os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}


def solved(arguments, environment):
    """The log, the answer, and whether start-up took longer than the solve."""
    command = [sys.executable, "-c", REPORT.format(arguments=arguments)]
    *log, report, waited = subprocess.check_output(command, env=environment, text=True).splitlines()
    return "\n".join(log), json.loads(report), waited == "True"


def test_the_first_solve_waits_off_the_clock_and_gives_the_answer_of_the_next(empty_cache):
    (log, first, waited), (later_log, second, _) = (solved("threads=1", empty_cache) for _ in range(2))
    assert "Compiling" in log and "0 of 4 parts" in log and waited and not later_log
    assert first == second and (first["status"], first["rule"], first["said"]) == ("optimal", "tree", "")


def test_two_first_runs_at_once_share_one_cache(empty_cache, spawn):
    firsts = [spawn(SEARCH, env=empty_cache) for _ in range(2)]
    assert max(process.communicate()[1].count("Compiling for") for process in firsts) == 1
    later = spawn(SEARCH, env=empty_cache)
    assert "Compiling" not in later.communicate()[1]
    assert [process.returncode for process in (*firsts, later)] == [0, 0, 0]


def test_a_cache_that_cannot_be_written_still_serves_the_run_but_fails_sonet_compile(empty_cache, tmp_path, spawn):
    (tmp_path / "cache").write_text("in the folder's way")
    process = spawn(SEARCH, env=empty_cache)
    out, err = process.communicate()
    assert process.returncode == 0 and err.count("cannot be cached") == 1 and "4 rings" in out
    done = subprocess.run([*SONET, "compile"], env=empty_cache, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "") and "NUMBA_CACHE_DIR" in done.stderr


def guarded(parent):
    """Its processes, once a worker has started its guard."""
    found = descendants(parent, 2)
    return any(each.ppid() != parent.pid for each in found) and found


@pytest.mark.parametrize("ending", ["terminate", "kill"][sys.platform == "win32" :])
def test_the_compilers_end_with_their_parent(empty_cache, spawn, ending):
    parent = spawn("compile", env=empty_cache)
    while "parts done" not in parent.stderr.readline():
        assert parent.poll() is None
    helpers = until(lambda: guarded(parent))
    getattr(parent, ending)()
    assert until(lambda: all(map(is_gone, helpers))) and parent.wait() != 0
    assert ending == "kill" or (parent.returncode, "Traceback" in parent.stderr.read()) == (130, False)


@pytest.mark.parametrize("mishap", [partial(os._exit, 1), json.loads], ids=["crash", "error"])
def test_what_the_pool_fails_to_do_falls_to_the_caller(mishap):
    caller, done = os.getpid(), []
    loaders = [lambda at=at: done.append(at) if os.getpid() == caller else mishap() for at in range(3)]
    compile_and_load(loaders)
    assert done == [0, 1, 2]
    with pytest.raises(TypeError):
        compile_and_load([json.loads, json.dumps])


def test_so_does_all_the_work_where_no_pool_can_start(monkeypatch):
    done = []
    monkeypatch.setattr("sonet.running.pools.new_pool", lambda _: os.stat("no such folder/semaphore"))
    compile_and_load([lambda: done.append(1), lambda: done.append(2)])
    assert done == [1, 2]


def test_another_process_may_fill_the_cache_just_after_a_miss():
    calls = []

    def loader():
        calls.append(os.getpid())
        if len(calls) == 1:
            raise NotCached

    load_kernels(Deadline(60), [loader], lambda: [loader])
    assert calls == [os.getpid()] * 2


def test_a_containers_limit_on_cores_is_kept(monkeypatch):
    """The library reads this variable where it reads the container's limit."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert sonet.solve(sonet.read("metro")).options["threads"] == 1


EVERYTHING = """
import gc, sonet
from pathlib import Path
from sonet.api.loaders import every_loader
from sonet.compiling.kernels import Kernel
from sonet.compiling.watching import load_if_cached
from tests.truth import EVERY_KIND, small_problem, solve, solve_until

def variants():
    kernels = (each for each in gc.get_objects() if type(each) is Kernel)
    return sorted((each.__module__, each.__name__, len(each.dispatcher.signatures)) for each in kernels)

assert all(map(load_if_cached, every_loader()))
loaded = variants()
for kind in EVERY_KIND:
    for seed in range(12):
        sonet.verify((problem := small_problem(kind, seed)).instance, solve(problem))
dense = sonet.generate("lee", 30, 300)
for terms in ({"problem": "idp", "capacity": 400}, {"ring_types": [("S", 48, 10, 5), ("L", 150, 21, 8)]}):
    sonet.verify(dense, solve_until(lambda event: event.by in ("cover", "knapsack"), dense, **terms))
for method in ("dmn2", "pr1", "ss"):
    sonet.solve(dense, "idp", 400, method=method, iterations=30)
for path in [*Path("tests/stored/1").glob("[te]*.json"), Path("tests/stored/2/cover.json")]:
    sonet.verify(sonet.read(path.with_name("instance.json")), path)
assert variants() == loaded, set(variants()) ^ set(loaded)
print(sum(count > 0 for *_, count in loaded))
"""


def test_sonet_compile_leaves_no_kernel_out(cli):
    assert cli("compile").out.startswith("Nothing was left to compile.")
    kernels = sum(path.read_text("utf-8").count("\n@kernel\n") for path in SOURCES)
    assert subprocess.check_output([sys.executable, "-c", EVERYTHING], cwd=ROOT, text=True) == f"{kernels}\n"
