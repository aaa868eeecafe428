"""What `auto` proves and the checker confirms on the generated suites, with CP-SAT beside it on a sample."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import sonet
from benchmarks.tables import mean_time, print_table
from sonet.instances.generators.recipes import suite

SECONDS, THREADS = 10, 2
PROVED = ("optimal", "infeasible")
CASES = [*product(("goldschmidt", "lee"), ("srap", "idp")), ("overfull", "srap")]


def whole_suite(name: str, problem: str) -> list[object]:
    results, verified, checking = [], 0, []
    for instance in suite(name):
        results.append(sonet.solve(instance, problem, time_limit=SECONDS, threads=THREADS))
        began = time.perf_counter()
        verified += sonet.verify(instance, results[-1]).verified
        checking.append(time.perf_counter() - began)
    statuses = [result.status for result in results]
    infeasible = [
        result.seconds + spent for result, spent in zip(results, checking, strict=True) if result.status == "infeasible"
    ]
    slowest = f"{max(infeasible):.2f}" if infeasible else None
    counted = sum(result.status == "infeasible" and result.bound_by == "counting" for result in results)
    return [
        name,
        problem,
        len(results),
        *map(statuses.count, PROVED),
        counted,
        verified,
        slowest,
        f"{max(checking):.1f}",
    ]


def as_a_command(path: Path, problem: str, method: str) -> tuple[bool, float, float]:
    """Whether it proves the answer, the solve's seconds, and the command's seconds."""
    flags = f"--problem {problem} --method {method} --time-limit {SECONDS} --threads {THREADS} --json --quiet"
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "sonet", "solve", path, *flags.split()], capture_output=True, check=True
    )
    whole, result = time.perf_counter() - began, json.loads(done.stdout)
    return result["status"] in PROVED, result["seconds"], whole


def beside_cpsat(problem: str) -> Iterator[list[object]]:
    runs: dict[str, list[tuple[bool, float, float]]] = {"auto": [], "cpsat": []}
    with tempfile.TemporaryDirectory() as folder:
        for instance in [*list(suite("goldschmidt"))[::10], *list(suite("lee"))[::20]]:
            sonet.write(instance, path := Path(folder) / "instance.json")
            for method, own in runs.items():
                own.append(as_a_command(path, problem, method))
    times = {method: [mean_time(run[at] for run in own) for at in (1, 2)] for method, own in runs.items()}
    for method, own in runs.items():
        shown = [f"{mine:.2f} ({mine / ours:.1f})" for mine, ours in zip(times[method], times["auto"], strict=True)]
        yield [problem, method, f"{sum(run[0] for run in own)} of {len(own)}", *shown]


def main() -> None:
    for example in ("metro", "grooming"):  # so that no timed check has to compile
        sonet.verify(sonet.read(example), sonet.solve(sonet.read(example), "idp"))
        sonet.verify(sonet.read(example), sonet.solve(sonet.read(example), "srap"))
    headings = [
        "suite",
        "problem",
        "instances",
        "optimal",
        "infeasible",
        "of those, by counting",
        "verified",
        "slowest infeasible, s",
        "slowest check, s",
    ]
    print_table("The suites", headings, (whole_suite(*each) for each in CASES))
    headings = ["problem", "method", "proves", "solve, s (ratio)", "whole command, s (ratio)"]
    print_table("Beside CP-SAT", headings, (row for problem in ("srap", "idp") for row in beside_cpsat(problem)))


if __name__ == "__main__":
    main()
