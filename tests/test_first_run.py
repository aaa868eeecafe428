"""Runs with an empty cache, and `sonet compile`."""

import json
import os
import re
import subprocess
import sys

import psutil
import pytest

from sonet.running import child
from sonet.running.compilers import Compilers
from tests.conftest import ROOT, SONET

REPORT = """
import json, psutil, sonet, warnings
from sonet.compiling.watching import compiled_count

with warnings.catch_warnings(record=True) as said:
    result = sonet.solve(instance := sonet.read("metro"), {arguments})
report = dict(compiled=compiled_count(), children=len(psutil.Process().children()))
report |= dict(status=result.status, rule=result.certificate["rule"], said=" ".join(str(each.message) for each in said))
print(json.dumps(report))
"""


@pytest.fixture
def empty_cache(tmp_path):
    return os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}


def solved(arguments, environment):
    return json.loads(
        subprocess.check_output([sys.executable, "-c", REPORT.format(arguments=arguments)], env=environment)
    )


def test_the_first_solve_is_proved_and_leaves_nothing_to_compile_and_no_process(empty_cache):
    first, second = (solved("time_limit=300", empty_cache) for _ in range(2))
    assert first["compiled"] > 0 and first | {"compiled": 0} == second
    assert second == {"compiled": 0, "children": 0, "status": "optimal", "rule": "tree", "said": ""}


@pytest.mark.parametrize("method", ["auto", "search", "bp", "dfs", "dmn2"])
def test_without_time_to_compile_there_is_a_design_and_the_counting_bound(method, empty_cache):
    arguments = f"'idp', method={method!r}, time_limit=0.05"
    code = "import sonet.api.compiling as c; c._GRACE_SECONDS = 0\n" + REPORT.format(arguments=arguments)
    report = json.loads(subprocess.check_output([sys.executable, "-c", code], env=empty_cache))
    assert (report["status"], report["rule"], report["children"]) == ("feasible", "adm-count", 0)
    assert "sonet compile" in report["said"]


def test_a_run_that_must_repeat_waits_for_the_compiler(empty_cache):
    report = solved("'idp', method='search', iterations=10, time_limit=0.5", empty_cache)
    assert report["compiled"] > 0 and (report["children"], report["said"]) == (0, "")
    assert solved("'idp', method='search', iterations=10", empty_cache)["compiled"] == 0


def test_a_cache_that_cannot_be_written_still_serves_the_run(empty_cache, tmp_path):
    (tmp_path / "cache").write_text("in the folder's way")
    report = solved("'idp', method='search', iterations=10", empty_cache)
    assert report["compiled"] == 2 and "cannot be cached" in report["said"]  # two annealers, and neither twice
    done = subprocess.run([*SONET, "compile"], env=empty_cache, capture_output=True, text=True)
    assert done.returncode == 2 and "NUMBA_CACHE_DIR" in done.stderr and "parts done" not in done.stderr


def test_the_compilers_end_with_a_parent_that_is_killed(empty_cache, spawn):
    parent = spawn("compile", env=empty_cache)
    while "parts done" not in parent.stderr.readline():
        assert parent.poll() is None
    compilers = psutil.Process(parent.pid).children()
    parent.kill()
    alive = psutil.wait_procs(compilers, 20)[1]
    assert compilers and all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


@pytest.mark.parametrize("can_start", [True, False])
def test_what_no_compiler_can_do_falls_to_the_caller(can_start, monkeypatch):
    if not can_start:
        monkeypatch.setattr(child.sys, "executable", "no such program")
    compilers, failing = Compilers(), [json.loads, json.dumps, json.load]  # each lacks its argument
    for loader in failing:
        compilers.request(loader)
    while compilers.unfinished:
        compilers.wait(1)
    compilers.close()
    assert compilers.finished == set(failing) and not compilers.busy


EVERYTHING = """
import gc, numba, sonet
from pathlib import Path
from sonet.api.loaders import every_loader
from sonet.compiling.watching import compiled_count
from tests.truth import EVERY_KIND, small_problem, solve

def variants():
    dispatchers = (each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher))
    return sorted((each.py_func.__qualname__, len(each.signatures)) for each in dispatchers if each.signatures)

for loader in every_loader():
    loader()
loaded = variants()
for kind in EVERY_KIND:
    for seed in range(12):
        sonet.verify((problem := small_problem(kind, seed)).instance, solve(problem))
dense = sonet.generate("lee", 30, 300)
for terms in ({"problem": "idp", "capacity": 400}, {"ring_types": [("S", 48, 10, 5), ("L", 150, 21, 8)]}):
    sonet.verify(dense, sonet.solve(dense, **terms, time_limit=2))
for method in ("dmn2", "pr1", "ss"):
    sonet.solve(dense, "idp", 400, method=method, iterations=30)
for path in [*Path("tests/stored/1").glob("[te]*.json"), Path("tests/stored/2/cover.json")]:
    sonet.verify(sonet.read(path.with_name("instance.json")), path)
assert variants() == loaded, set(variants()) ^ set(loaded)
print(compiled_count(), len(loaded))
"""


def test_sonet_compile_leaves_no_kernel_out(cli):
    assert cli("compile").out.startswith("Nothing was left to compile.")
    sources = [path for top in ("sonet", "exact", "heuristics") for path in (ROOT / top).rglob("*.py")]
    kernels = sum(len(re.findall("^@kernel", path.read_text("utf-8"), re.MULTILINE)) for path in sources)
    assert subprocess.check_output([sys.executable, "-c", EVERYTHING], cwd=ROOT, text=True) == f"0 {kernels}\n"
