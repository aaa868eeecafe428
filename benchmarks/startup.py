"""Whole commands, with an empty cache and then with a full one.

The arguments are our `sonet` command and a peer's, such as the last release's. Install both in the same way, since an
editable install starts more slowly. Without arguments, this Python's sonet runs alone.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import sonet
from benchmarks.tables import print_table

_FIRST_RUNS, _LATER_RUNS = 3, 5
_SOLVES = (
    "metro",
    "metro.csv --problem srap --capacity 155",
    "sndlib:polska --problem idp --capacity 2488 --time-limit 5",
)


class Trial(NamedTuple):
    first: float
    later: float
    first_answer: str


def timed(command: list[str], folder: str) -> float:
    environment, began = os.environ | {"NUMBA_CACHE_DIR": folder}, time.perf_counter()
    subprocess.run([*command, "--quiet"], cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def trial(program: list[str], arguments: str) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        sonet.write(sonet.read("metro"), Path(folder, "metro.csv"))
        command = [*program, "solve", *arguments.split(), "--output", "result.json"]
        first, result = timed(command, folder), sonet.Result.load(Path(folder, "result.json"))
        later = median(timed(command, folder) for _ in range(_LATER_RUNS))
        return Trial(first, later, f"{result.objective}, {result.lower_bound}")


def row(programs: list[list[str]], arguments: str) -> list[object]:
    ours, *peers = zip(*([trial(each, arguments) for each in programs] for _ in range(_FIRST_RUNS)), strict=True)
    cells: list[object] = [f"`solve {arguments}`", " or ".join(sorted({each.first_answer for each in ours}))]
    for run in ("first", "later"):
        seconds, *theirs = (median(getattr(each, run) for each in trials) for trials in (ours, *peers))
        cells += [f"{seconds:.2f}", f"{seconds / theirs[0]:.2f}" if theirs else None]
    return cells


def main(commands: list[str]) -> None:
    programs = [[each] for each in commands] or [[sys.executable, "-m", "sonet"]]
    headings = [
        "command",
        "first design and bound",
        "first run, s",
        "over the peer's",
        "later run, s",
        "over the peer's",
    ]
    print_table("An empty cache", headings, (row(programs, arguments) for arguments in _SOLVES))
    with tempfile.TemporaryDirectory() as folder:
        print(f"\nsonet compile takes {timed([*programs[0], 'compile'], folder):.0f} s.")


if __name__ == "__main__":
    main(sys.argv[1:])
