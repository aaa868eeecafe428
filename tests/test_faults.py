"""Interruptions, crashes and hostile surroundings, on real processes."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import psutil
import pytest

import sonet
from sonet.api.solving import open_board
from sonet.model.deadline import Deadline
from sonet.model.design import Design
from sonet.model.problem import pose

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
    return until(lambda: len(found := psutil.Process(process.pid).children(recursive=True)) >= count and found)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize(
    ("method", "children"),
    [
        ("auto", 1),
        ("dmn2", 0),
        ("bp --start lee", 0),
        ("cpsat --start lee", 1),
        ("mip --start lee", 1),
        ("mip --mip-solver cbc --start lee", 2),
    ],
)
def test_ctrl_c_or_a_kill_leaves_a_result_and_no_process(spawn, tmp_path, method, children, ending):
    process = spawn(f"{SOLVE} --method {method}")
    helpers = descendants(process, children) if children else []
    until((tmp_path / "r.json").exists)
    process.send_signal(ending)
    _, err = process.communicate(timeout=60)
    assert process.returncode == (130 if ending == signal.SIGINT else -ending) and "Traceback" not in err
    result = sonet.Result.load(tmp_path / "r.json")
    assert result.interrupted and result.status == "feasible" and sonet.verify(HARD, result).valid
    assert until(lambda: all(map(is_gone, helpers)))


@pytest.mark.parametrize("mishap", [signal.SIGKILL, signal.SIGSTOP])
def test_a_solver_that_dies_or_hangs_costs_only_its_own_part(mishap):
    def strike():
        until(lambda: [child for child in psutil.Process().children() if "sonet.exact.worker" in child.cmdline()])[
            0
        ].send_signal(mishap)

    threading.Thread(target=strike, daemon=True).start()
    with (
        pytest.warns(sonet.SonetWarning, match="highs failed") if mishap == signal.SIGKILL else contextlib.nullcontext()
    ):
        result = sonet.solve(HARD, "idp", method="mip", start="lee", time_limit=2)
    assert (result.status, result.found_by) == ("feasible", "lee")


def test_auto_goes_on_without_a_prover_that_raises(monkeypatch):
    monkeypatch.setattr("sonet.exact.bp.master.Master.solve", lambda *_: 1 / 0)
    with pytest.warns(sonet.SonetWarning, match="bp failed: ZeroDivisionError"):
        result = sonet.solve(sonet.read("metro"))
    assert (result.status, result.bound_by, result.certified) == ("optimal", "cpsat", False)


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


def test_two_first_runs_at_once_share_one_cache(spawn, tmp_path):
    line, environment = (
        "solve metro --method search --iterations 1000",
        os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
    )
    firsts = [spawn(line, env=environment) for _ in range(2)]
    assert any("Compiling" in err for _, err in [process.communicate() for process in firsts])
    later = spawn(line, env=environment)
    assert "Compiling" not in later.communicate()[1]
    assert [process.returncode for process in (*firsts, later)] == [0, 0, 0]


def test_nowhere_to_cache_is_a_warning(spawn, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "hard.json" / "under-a-file")}
    process = spawn("solve metro --method search --iterations 1000", env=environment, stderr=subprocess.STDOUT)
    said = process.communicate()[0]
    assert process.returncode == 0 and "cannot be cached" in said and "4 rings" in said
