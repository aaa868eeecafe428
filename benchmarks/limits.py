"""Whether each command keeps its time limit on maps of several shapes, and how it grows at ten times the size."""

import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from math import isqrt
from pathlib import Path

import psutil

from benchmarks.maps import Spans, loop, traffic
from benchmarks.tables import print_table

SECONDS = 2
TYPES = "name,capacity,adm_cost,ring_cost,km_cost,protection\nU,48,2000,900,2,upsr\nB,192,5300,2000,2,blsr2\n"
TERMS = "traffic.csv --unit STS-1 --ring-types types.csv --fibres map.csv"
COMMANDS = {
    "solve": f"solve {TERMS} --time-limit {SECONDS} --output result.json",
    "verify": f"verify traffic.csv result.json --time-limit {SECONDS}",
    "explain": f"explain {TERMS} --time-limit {SECONDS}",
    "report, page": "report traffic.csv result.json --output page.html",
    "report, workbook": "report traffic.csv result.json --output plan.xlsx",
    # With all the rings that such traffic could need, the model would be refused as too large.
    "export": f"export {TERMS} --max-rings 2 --output model.mps",
}


def grid(sites: int) -> Spans:
    rng, width = random.Random(sites), isqrt(sites)
    pairs = [(site, site + 1) for site in range(sites - 1) if (site + 1) % width]
    return [(a, z, rng.randint(20, 80)) for a, z in pairs + [(site, site + width) for site in range(sites - width)]]


def tree(sites: int) -> Spans:
    rng = random.Random(sites)
    return [(rng.randrange(site), site, rng.randint(20, 80)) for site in range(1, sites)]


def complete(sites: int) -> Spans:
    rng = random.Random(sites)
    return [(a, z, rng.randint(20, 80)) for a, z in combinations(range(sites), 2)]


# Each with its usual number of sites. There are three demands for each site.
SHAPES: list[tuple[Callable[[int], Spans], int]] = [(grid, 100), (tree, 100), (complete, 20), (loop, 300)]


def timed(command: str, folder: Path) -> tuple[float, float, int]:
    """Wall seconds, the most megabytes that the command's own process held, and its exit status."""
    began, most = time.perf_counter(), 0
    line, quiet = [sys.executable, "-m", "sonet", *command.split()], subprocess.DEVNULL
    with psutil.Popen(line, cwd=folder, stdout=quiet, stderr=quiet) as process:
        while process.poll() is None:
            with suppress(psutil.Error):  # it has just ended
                most = max(most, process.memory_info().rss)
            time.sleep(0.02)
    return time.perf_counter() - began, most / 1e6, process.returncode


def write_case(spans: Spans, sites: int, folder: Path) -> None:
    tables: dict[str, list[tuple[object, ...]]] = {
        "map.csv": [("a", "z", "km"), *spans],
        "traffic.csv": [("source", "target", "demand"), *traffic(sites, 3 * sites).demands],
    }
    for name, rows in tables.items():
        with (folder / name).open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)
    (folder / "types.csv").write_text(TYPES)


def rows() -> Iterator[list[object]]:
    for shape, sites in SHAPES:
        runs, statuses = [], []
        for size in (sites, 10 * sites):
            with tempfile.TemporaryDirectory() as name:
                write_case(shape(size), size, folder := Path(name))
                runs.append({title: timed(command, folder) for title, command in COMMANDS.items()})
                statuses.append(json.loads((folder / "result.json").read_text())["status"])
        for title in COMMANDS:
            (usual, _, usual_exit), (large, megabytes, large_exit) = (each[title] for each in runs)
            ending = statuses if title == "solve" else [f"exit {usual_exit}", f"exit {large_exit}"]
            figures = f"{usual:.1f}", f"{large:.1f}", f"{large / usual:.1f}", f"{megabytes:.0f}"
            yield [f"{shape.__name__}, {sites} sites", title, *figures, ", ".join(ending)]


def main() -> None:
    subprocess.run([sys.executable, "-m", "sonet", "compile", "--quiet"], check=True, stdout=subprocess.DEVNULL)
    headings = ["map", "command", "usual, s", "tenfold, s", "ratio", "tenfold, MB", "endings"]
    print_table(f"With a limit of {SECONDS} s", headings, rows())


if __name__ == "__main__":
    main()
