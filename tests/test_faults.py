"""Interruptions, crashes and hostile surroundings, on real processes."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.model.design import Design
from sonet.running.child import Child
from sonet.running.deadline import Deadline
from tests.test_exact import SMALL

HARD = sonet.generate("random-low", 40, 150)
SOLVE = "solve hard.json --problem idp --time-limit 600 --output r.json"


@pytest.fixture(autouse=True)
def hard(tmp_path):
    sonet.write(HARD, tmp_path / "hard.json")


def until(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


def descendants(process, count):
    found = until(lambda: len(found := psutil.Process(process.pid).children(recursive=True)) >= count and found)
    if sys.platform == "win32":  # a process is born suspended there, and stays so if its parent is killed just then
        time.sleep(2)
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"][sys.platform == "win32" :])
@pytest.mark.parametrize(
    ("method", "children"),
    [
        ("auto", 0),
        ("dmn2", 0),
        ("bp --start lee", 0),
        ("cpsat --start lee", 2),
        ("mip --start lee", 2),
        ("mip --mip-solver cbc --start lee", 3),
    ],
)
def test_ctrl_c_or_a_kill_leaves_a_result_and_no_process(spawn, tmp_path, method, children, ending):
    process = spawn(f"{SOLVE} --method {method}")
    helpers = descendants(process, children) if children else []
    until((tmp_path / "r.json").exists)
    process.send_signal(signal.SIGINT) if ending == "ctrl-c" else process.kill()
    _, err = process.communicate(timeout=60)
    assert (process.returncode == 130) == (ending == "ctrl-c") and "Traceback" not in err
    result = sonet.Result.load(tmp_path / "r.json")
    assert result.interrupted and result.status == "feasible" and sonet.verify(HARD, result).valid
    assert until(lambda: all(map(is_gone, helpers)))


def workers_of(parent):
    found = []
    for child in parent.children():
        with contextlib.suppress(psutil.Error):  # it has just ended
            found += [child] * ("sonet.exact.assignment.worker" in child.cmdline())
    return found


@pytest.mark.parametrize("mishap", ["kill", "suspend"])
def test_a_solver_that_dies_or_hangs_costs_only_its_own_part(mishap, monkeypatch):
    def struck(*arguments, **options):
        getattr(psutil.Process((child := Child(*arguments, **options)).process.pid), mishap)()
        return child

    monkeypatch.setattr("sonet.running.spares.Child", struck)
    with pytest.warns(sonet.SonetWarning, match="highs failed" if mishap == "kill" else "Loading was slow"):
        result = sonet.solve(HARD, "idp", method="mip", start="lee", time_limit=600 if mishap == "kill" else 1)
    assert (result.status, result.found_by) == ("feasible", "lee")


def test_a_paused_solver_does_not_outlive_a_killed_parent(spawn):
    process = spawn(f"{SOLVE} --method cpsat")
    helpers = descendants(process, 2)
    until(lambda: workers_of(psutil.Process(process.pid)))[0].suspend()
    process.kill()
    assert until(lambda: all(map(is_gone, helpers)))


def test_the_callers_socket_timeout_does_not_reach_a_solver():
    complete = sonet.Instance.from_matrix([[int(u != v) for u in range(160)] for v in range(160)])
    socket.setdefaulttimeout(30)
    try:
        assert not sonet.solve(complete, "srap", 8000, method="cpsat", time_limit=2).failures
    finally:
        socket.setdefaulttimeout(None)


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"][sys.platform == "win32" :])
def test_a_solver_that_takes_turns_in_auto_ends_with_its_parent(spawn, tmp_path, ending):
    """With prices and splitting no exact engine of ours applies, so CP-SAT stands in."""
    sonet.write(sonet.generate("lee", 12, 40), tmp_path / "small.json")
    (tmp_path / "types.csv").write_text("name,capacity,adm_cost\nS,150,10\nL,300,17\n")
    process = spawn("solve small.json --ring-types types.csv --split --time-limit 600 --output r.json")
    helpers = descendants(process, 2)
    process.send_signal(signal.SIGINT) if ending == "ctrl-c" else process.kill()
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert until(lambda: all(map(is_gone, helpers)))


def test_auto_goes_on_without_highs(tmp_path):
    code = "import sys, sonet; sys.modules['highspy'] = None; print(sonet.solve(sonet.read('metro')).status)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "optimal\n" and "bp is left out" in done.stderr


def test_slow_loading_that_costs_time_is_reported(monkeypatch):
    sonet.solve(HARD, "idp", method="search", iterations=1)
    monkeypatch.setattr("sonet.running.deadline._USUAL_LOAD_SECONDS", 0)
    monkeypatch.setattr("sonet.heuristics.search.idp.plain.loaders", lambda network: [lambda: time.sleep(0.3)])
    with pytest.warns(sonet.SonetWarning, match=r"Loading was slow, and took (?!0\.[012])"):
        sonet.solve(HARD, "idp", method="search", iterations=1)


def test_auto_goes_on_without_a_prover_that_raises(monkeypatch):
    monkeypatch.setattr("sonet.exact.columns.simplex.SimplexMaster.solve", lambda *_: 1 / 0)
    with pytest.warns(sonet.SonetWarning, match="bp failed: ZeroDivisionError"):
        result = sonet.solve(sonet.read("metro"))
    assert (result.status, result.bound_by, result.certified) == ("optimal", "cpsat", False)


def test_a_failure_keeps_its_traceback_and_shows_it_on_request(cli, monkeypatch):
    monkeypatch.setattr("sonet.exact.bp.branch_and_price.BranchAndPrice.has_work_for", lambda *_: 1 / 0)
    status, out, err = cli("solve metro --output r.json")
    assert status == 0 and "Optimal" in out and "--traceback" in out and "bp failed" in err and "Traceback" not in err
    assert "in _guarded" in sonet.Result.load("r.json").tracebacks[0]
    assert "Traceback" in cli("solve metro --traceback").err


def test_a_fault_in_the_scheduler_itself_reaches_the_caller(monkeypatch):
    monkeypatch.setattr("sonet.hybrid.policy.Policy.weights", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sonet.solve(HARD, "idp", time_limit=600)


def test_a_solvers_process_leaves_its_traceback():
    exact = sonet.Instance.from_edges([("a", "b", 10**6), ("b", "c", 10**6 + 1)])
    with pytest.warns(sonet.SonetWarning, match="highs failed"):
        assert "in solve_request" in sonet.solve(exact, "idp", 1_500_000, split=True, method="mip").tracebacks[0]


def test_cbc_takes_its_start_in_a_folder_with_a_space_in_its_name(spawn, tmp_path):
    (tmp_path / "Jo Bloggs").mkdir()
    sonet.write(SMALL, tmp_path / "small.json")
    line = "solve small.json --problem idp --capacity 48 --method mip --mip-solver cbc --start best-fit --solver-log"
    err = spawn(line, env=os.environ | {"TMPDIR": str(tmp_path / "Jo Bloggs")}).communicate()[1]
    assert "MIPStart provided solution" in err and "failed" not in err and not list(tmp_path.rglob("*pulp*"))


def test_the_board_takes_no_bad_design_and_no_refuted_bound():
    board = open_board(pose(sonet.read("grooming"), "idp", None), Deadline(9))
    with pytest.raises(sonet.InternalError, match="checker rejects"):
        board.offer(Design.whole([0] * 18), "search")
    board.offer(Design.whole(list(range(18))), "search")
    with pytest.raises(sonet.InternalError, match="refuted"):
        board.raise_bound(37, "cpsat")


def test_a_full_disk_keeps_the_old_file_and_shows_the_answer(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    status, out, err = cli("solve metro --output r.json --quiet")
    assert (status, err) == (2, "Error: r.json cannot be written: No space left on device.\n")
    assert '"objective": 4' in out
    assert Path("r.json").read_text() == "old" and not list(Path().glob("*.part"))


def test_a_closed_pipe_ends_quietly_after_the_files_are_written(spawn, tmp_path):
    process = spawn("solve metro --quiet --output r.json")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 141)
    assert sonet.Result.load(tmp_path / "r.json").objective == 4


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_full_standard_output(spawn):
    with open("/dev/full", "w") as full:
        process = spawn("info metro", stdout=full)
    assert (process.stderr.read(), process.wait()) == ("Error: the output: No space left on device.\n", 2)
