"""What `auto` proves and the checker confirms on the generated suites, with CP-SAT beside it on a sample."""

import time

import sonet
from benchmarks.tables import mean_time, print_table
from sonet.instances.generating import SUITES, suite

SECONDS, THREADS = 10, 2
PROVED = ("optimal", "infeasible")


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
    return [name, problem, len(results), *map(statuses.count, PROVED), verified, slowest, f"{max(checking):.1f}"]


def beside_cpsat(problem: str) -> list[object]:
    sample = [*list(suite("goldschmidt"))[::10], *list(suite("lee"))[::20]]
    ours, theirs = (
        [sonet.solve(instance, problem, method=method, time_limit=SECONDS, threads=THREADS) for instance in sample]
        for method in ("auto", "cpsat")
    )
    ratio = mean_time(result.seconds for result in theirs) / mean_time(result.seconds for result in ours)
    return [
        problem,
        len(sample),
        *(sum(result.status in PROVED for result in side) for side in (ours, theirs)),
        f"{ratio:.0f}",
    ]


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
        "verified",
        "slowest infeasible, s",
        "slowest check, s",
    ]
    print_table("The suites", headings, (whole_suite(name, problem) for name in SUITES for problem in ("srap", "idp")))
    headings = ["problem", "instances", "auto proves", "cpsat proves", "cpsat's time over auto's"]
    print_table("Beside CP-SAT", headings, map(beside_cpsat, ("srap", "idp")))


if __name__ == "__main__":
    main()
