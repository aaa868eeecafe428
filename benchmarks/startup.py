"""Whole commands with an empty cache. The peer is another sonet, such as the last release, if its command is given."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.tables import print_table
from sonet import Result

_RUNS = 5
_SOLVES = ("metro", "sndlib:polska --problem idp --capacity 2488 --time-limit 5")


def timed(command: list[str], cache: str) -> float:
    began = time.perf_counter()
    subprocess.run([*command, "--quiet"], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True)
    return time.perf_counter() - began


def first_and_second(sonet: list[str], arguments: str) -> tuple[float, float, str]:
    with tempfile.TemporaryDirectory() as cache:
        command = [*sonet, "solve", *arguments.split(), "--output", str(output := Path(cache, "result.json"))]
        first, result = timed(command, cache), Result.load(output)
        return first, timed(command, cache), f"{result.objective}, {result.lower_bound}"


def row(ours: list[str], peer: list[str], arguments: str) -> list[object]:
    runs = [[first_and_second(sonet, arguments) for sonet in (ours, peer) if sonet] for _ in range(_RUNS)]
    first, second = (f"{median(run[0][at] for run in runs):.1f}" for at in (0, 1))  # type: ignore[type-var]
    ratio = f"{median(run[0][0] / run[1][0] for run in runs):.2f}" if peer else None
    return [f"`solve {arguments}`", first, ratio, " or ".join(sorted({run[0][2] for run in runs})), second]


def main(peer: list[str]) -> None:
    ours = [sys.executable, "-m", "sonet"]
    headings = ["command", "first run, s", "against the peer", "its design and bound", "second run, s"]
    print_table("An empty cache", headings, (row(ours, peer, arguments) for arguments in _SOLVES))
    with tempfile.TemporaryDirectory() as cache:
        print(f"\nsonet compile takes {timed([*ours, 'compile'], cache):.0f} s.")


if __name__ == "__main__":
    main(sys.argv[1:])
