"""Compiled code: its cache, Ctrl-C while it is made, and the same code uncompiled or with bounds checks."""

import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from sonet.compiling.kernels import OPTIONS
from tests.conftest import ROOT, SOURCES

HELPERS = """
from sonet.compiling.functions import count_ones, inlined, trailing_zeros
from sonet.scratch_constant import OFFSET

@inlined
def both(bits):
    return 100 * count_ones(bits) + trailing_zeros(bits) + OFFSET
"""
KERNELS = """
from sonet.compiling.functions import kernel
from sonet.scratch_helpers import both

@kernel
def answer(bits):
    return both(bits)

@kernel
def caller(bits):
    return answer(bits) + 1
"""
IMPORT = "import sys, sonet; sonet.__path__.append('.'); from sonet.scratch_kernels import answer, caller\n"
REPORT = IMPORT + "print(answer(-8), answer(0), 'loaded' if answer.dispatcher.stats.cache_hits else 'compiled')"
COMPILED, LOADED = ["6103", "64", "compiled"], ["6103", "64", "loaded"]


@pytest.fixture
def python(tmp_path):
    """Runs code beside three modules of its own, with a cache of its own."""
    for name, source in {"kernels": KERNELS, "helpers": HELPERS, "constant": "OFFSET = 0"}.items():
        (tmp_path / f"scratch_{name}.py").write_text(source)

    def run(code, **settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | settings
        command = [sys.executable, "-B", "-c", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    return run


def test_a_kernel_is_compiled_once_and_another_may_call_it(python):
    assert [python(REPORT), python(REPORT)] == [COMPILED, LOADED]
    assert python(IMPORT + "print(answer(-8), answer(0), caller(1))", NUMBA_DISABLE_JIT="1") == ["6103", "64", "101"]
    assert python(IMPORT + "print(answer(1), caller(1))") == python(IMPORT + "print(100, caller(1))") == ["100", "101"]


def test_our_one_private_option_still_turns_off_reference_counting():
    def counts_references(**options):
        either = numba.njit(**options)(lambda one, other, at: (one if at else other)[at])
        assert either(np.arange(2), np.zeros(2, int), 1) == 1
        return "NRT_" in either.inspect_llvm(either.signatures[0])

    assert counts_references() and not counts_references(**OPTIONS)


def test_we_use_nothing_else_of_numbas_insides():
    private = re.compile(r"numba\.(core(?! import event)|cpython|np)|pipeline_class|_wrapper\W*True|_nrt|\._cache\b")
    found = {(path.name, used[0]) for path in SOURCES for used in private.finditer(path.read_text("utf-8"))}
    assert found == {("kernels.py", "_nrt")}


def test_the_callers_own_compiled_functions_are_left_alone(python, tmp_path):
    (tmp_path / "own.py").write_text("import numba\n@numba.njit(cache=True)\ndef twice(x): return 2 * x")
    assert python(IMPORT + "import own; print(answer(1), own.twice(4))") == ["100", "8"]
    assert [path.parent.parent for path in tmp_path.rglob("own.*.nbi")] == [tmp_path]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbc", lambda whole: whole[: len(whole) // 2]),
        ("*.nbc", lambda whole: whole[:900] + bytes([whole[900] ^ 1]) + whole[901:]),
        ("*.nbi", lambda whole: b""),
    ],
    ids=["cut short", "one bit of code", "empty index"],
)
def test_a_damaged_cache_heals(python, tmp_path, pattern, damage):
    python(REPORT)
    (stored,) = tmp_path.glob(f"sonet/*/{pattern}")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [python(REPORT), python(REPORT)] == [COMPILED, LOADED]


def test_a_cache_that_is_full_or_read_only_still_serves(python):
    """The tests may run as root, whom permissions do not stop."""
    code = """
import os, warnings
def refuse(*_, **__): raise OSError(28, "No space left on device")
os.replace = refuse
warnings.showwarning = lambda message, *_: print("cannot be cached" in str(message) and "No space" in str(message))
"""
    assert [python(code + REPORT), python(REPORT)] == [["True", *COMPILED], COMPILED]
    assert python(code + "os.mkdir = refuse\n" + REPORT) == LOADED


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("constant", "0", "1"), ("helpers", "+ OFFSET", "+ OFFSET + 1")],
    ids=["constant", "helper"],
)
def test_an_edit_to_an_imported_file_is_noticed(python, tmp_path, name, old, new):
    python(REPORT)
    edited = tmp_path / f"scratch_{name}.py"
    edited.write_text(edited.read_text().replace(old, new))
    assert python(REPORT) == ["6104", "65", "compiled"]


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
from tests.truth import KINDS, answer, deep, optimum, small_problem, solve

for kind in (*KINDS, "mapped"):
    for seed in range(deep(3)):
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
    elif path.stem in ("gross-rate", "unreal-types"):
        assert sonet.verify(sonet.read(path.with_name("megabits.csv")), path, time_limit=300).valid, path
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
