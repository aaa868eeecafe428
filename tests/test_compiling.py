"""Compiled code: its cache, Ctrl-C while it is made, and the same code uncompiled or with bounds checks."""

import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from sonet.compiling.numba_pipeline import Pipeline
from sonet.compiling.numba_private import ENTRY_OPTIONS
from tests.conftest import ROOT

KERNELS = """
from sonet.compiling.functions import inlined, kernel
from sonet.compiling.numba_private import count_ones, trailing_zeros
from sonet.scratch_constant import OFFSET

@inlined
def both(bits):
    return 100 * count_ones(bits) + trailing_zeros(bits)

@kernel
def answer(bits):
    return both(bits) + OFFSET

@kernel
def caller(bits):
    return answer(bits) + 1
"""
IMPORT = "import sys, sonet; sonet.__path__.append('.'); from sonet.scratch_kernels import answer, caller\n"
REPORT = IMPORT + "from sonet.compiling.watching import compiled_count as count; print(answer(-8), answer(0), count())"


@pytest.fixture
def python(tmp_path):
    """Runs code beside two modules of its own, with a cache of its own."""
    (tmp_path / "scratch_kernels.py").write_text(KERNELS)
    (tmp_path / "scratch_constant.py").write_text("OFFSET = 0")

    def run(code, **settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | settings
        command = [sys.executable, "-B", "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert not done.stderr, f"Has Numba {numba.__version__} changed what numba_private.py uses?\n{done.stderr}"
        return done.stdout.split()

    return run


def test_numbas_private_names_still_do_what_we_need(python):
    assert [python(REPORT), python(REPORT)] == [["6103", "64", "1"], ["6103", "64", "0"]]
    assert python(REPORT, NUMBA_DISABLE_JIT="1") == ["6103", "64", "0"]
    assert python(IMPORT + "answer(1); print('numba.np.linalg' in sys.modules)") == ["False"]
    assert python(IMPORT + "print(answer(1), caller(1))") == python(IMPORT + "print(100, caller(1))") == ["100", "101"]


def test_they_are_used_in_two_files():
    private = re.compile(r"numba\.(core(?! import event)|cpython|np|extending)|_nrt|\._cache\b")
    folders = ("sonet", "exact", "heuristics", "hybrid", "instances")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert {path.name for path in sources if private.search(path.read_text("utf-8"))} == {
        "numba_private.py",
        "numba_pipeline.py",
    }


def test_a_damaged_cache_heals(python, tmp_path):
    python(REPORT)
    (stored,) = tmp_path.glob("sonet/*.bin")
    whole = stored.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]):
        stored.write_bytes(damaged)
        assert [python(REPORT), python(REPORT)] == [["6103", "64", "1"], ["6103", "64", "0"]]


def test_an_edit_to_an_imported_file_is_noticed(python, tmp_path):
    python(REPORT)
    (tmp_path / "scratch_constant.py").write_text("OFFSET = 1")
    assert python(REPORT) == ["6104", "65", "1"]


def test_ctrl_c_inside_llvm_is_not_lost(python):
    code = """
import signal
from numba.core.codegen import CPUCodeLibrary
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
hook, once = CPUCodeLibrary._object_compiled_hook.__func__, [signal.SIGINT]
def interrupted(cls, module, code):
    if 'answer' in module.name and once:
        signal.raise_signal(once.pop())
    hook(cls, module, code)
CPUCodeLibrary._object_compiled_hook = classmethod(interrupted)
"""
    ending = "try: answer(1)\nexcept KeyboardInterrupt: print('interrupted', answer(1))"
    assert python(code + IMPORT + ending) == ["interrupted", "100"]


def _mixed(table, cube, small, out):
    """What the pipeline lowers in its own way: elements, ranges, min and max, and arguments."""
    for row in range(-len(table), len(table)):
        out[0] += table[row, small[0]] * row + table[small[1], -1] + table[row][row] + table[:, 1][row]
        table[row, row] = out[0] / 7
    for at in range(small[0], small[2]):
        cube[at, -1, small[1]] = at > 1
        out[1] += cube[-1, at - 1, at] + min(at, small[1], 2.5) + max(row, at > 1) + max(at > 1, at > 2)
    for start, stop in ((3, 3), (5, -2), (-4, -1)):
        for at in range(start, stop):
            out[2] += at
        for at in range(start, stop, -2):
            out[3] += at
    for _ in range(2):
        out[4] += len(small)
        small = small[1:]
    out[-1] = max(1.5, np.nan, 2.5) + min(-0.5, row)


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int32, np.uint32, np.int64])
def test_our_pipeline_computes_what_numbas_own_does(kind):
    ends = []
    for options in ({}, {"pipeline_class": Pipeline, **ENTRY_OPTIONS}):
        rng = np.random.default_rng(0)
        arrays = rng.integers(99, size=(4, 5)).astype(kind), rng.random((4, 3, 5)) < 0.5, kind([1, 2, 4]), np.zeros(6)
        numba.njit(**options)(_mixed)(*arrays)
        ends.append([array.tolist() for array in arrays])
    assert ends[0] == ends[1] and all(ends[0][-1])


REPEATS = """
import sonet, zlib

generate, types = sonet.generate, {"ring_types": [("S", 48, 10, 5), ("L", 150, 21, 8)]}
for instance, terms in [
    (generate("geometric-low", 600, 3000), {"problem": "idp", "capacity": 2488}),
    (generate("lee", 30, 300), {"problem": "idp", "capacity": 400}),
    (generate("lee", 60, 1600), types),
    (generate("random-low", 200, 210), {"problem": "srap", "capacity": 400}),
]:
    result = sonet.solve(instance, **terms, method="search", threads=1, iterations=5_000_000, time_limit=600)
    print(result.objective, zlib.crc32(repr(result.rings).encode()))
"""


def test_a_seed_and_iterations_give_the_same_design_without_this_processors_vector_instructions():
    """numpy picks its sort by them, and the compiler the order of a sum."""
    found = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", ()))
    plain = {"NPY_DISABLE_CPU_FEATURES": found, "NUMBA_CPU_NAME": "generic", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-c", REPEATS]
    one, other = (subprocess.check_output(command, env=os.environ | settings) for settings in ({}, plain))
    assert one == other and len(one.splitlines()) == 4


def test_no_heuristic_leaves_ties_to_numpys_default_sort():
    sources = [path.read_text("utf-8") for path in (ROOT / "heuristics").rglob("*.py")]
    assert sum(text.count("argsort(") for text in sources) == sum(text.count('kind="stable"') for text in sources) > 0


SOLVES_AND_CHECKS = """
import sonet
from tests.truth import KINDS, answer, optimum, small_problem, solve

for kind in (*KINDS, "mapped"):
    for seed in range(3):
        problem = small_problem(kind, seed)
        for method in ["auto"] + (["bp"] * (kind != "split") + ["dfs"] * (kind != "srap")) * (kind != "mapped"):
            result = solve(problem, method=method, threads=1)
            assert answer(result) == optimum(problem) and sonet.verify(problem.instance, result).verified
for method, problem in [("search", "idp"), ("search", "srap"), ("dmn2", "idp"), ("dmn2", "srap")]:
    assert not sonet.solve(sonet.read("crowded"), problem, 165, method=method, iterations=30).failures
"""
CHECKS = """
import sonet
from pathlib import Path

for path in [*Path("tests/stored/1").glob("[te]*.json"), Path("tests/stored/2/cover.json")]:
    result = sonet.Result.load(path)
    verdict = sonet.verify(sonet.read(path.with_name("instance.json")), result, time_limit=300)
    assert verdict.valid and verdict.verified_bound == result.lower_bound, path
for path in Path("tests/stored/4").glob("*.json"):
    if path.stem in ("knapsack-cover", "split"):
        assert sonet.verify(sonet.read(path.with_name("traffic.json")), path, time_limit=300).valid, path
    elif path.stem != "traffic":
        assert sonet.verify(sonet.read(path.with_name("orders.csv"), unit="STS-1"), path, time_limit=300).valid, path
"""


@pytest.mark.parametrize(
    ("setting", "code"),
    [("NUMBA_DISABLE_JIT", SOLVES_AND_CHECKS + CHECKS), ("NUMBA_BOUNDSCHECK", CHECKS)],
    ids=range(2),
)
def test_the_same_answers_uncompiled_and_with_bounds_checks(setting, code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=os.environ | {setting: "1"}, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
