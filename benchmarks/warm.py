"""What a warm start saves CP-SAT and the MIP, what strengthening the model gains, and a user's objective."""

import warnings
from dataclasses import replace
from itertools import product
from statistics import fmean
from typing import Any

import sonet
from benchmarks.tables import mean_time, print_table
from sonet.instances.generators.recipes import suite

SECONDS = 3
STARTS: dict[str, dict[str, Any]] = {
    "cold": {},
    "a design from `search`": {"start": "search", "hand_over": False},
    "the same, with hand-over": {"start": "search"},
    "`auto`, with hand-over": {"start": "auto"},
}


def solved(instances: list[sonet.Instance], problem: str, method: str, **options: Any) -> list[sonet.Result]:
    return [sonet.solve(each, problem, method=method, time_limit=SECONDS, threads=1, **options) for each in instances]


def proved(results: list[sonet.Result]) -> list[sonet.Result]:
    return [result for result in results if result.status in ("optimal", "infeasible")]


def mean_gap(results: list[sonet.Result]) -> str:
    ratios = [int(each.lower_bound or 0) / int(each.objective) for each in results if each.objective]
    return f"{100 - 100 * fmean(ratios):.1f}"


def warm_starts() -> None:
    # One instance of each Goldschmidt family at each size up to 30 nodes.
    sample, rows = [each for each in list(suite("goldschmidt"))[::10] if len(each.names) <= 30], []
    for problem, method in product(("idp", "srap"), ("cpsat", "mip")):
        runs = {name: solved(sample, problem, method, **options) for name, options in STARTS.items()}
        times = {name: mean_time(result.seconds for result in results) for name, results in runs.items()}
        for name, results in runs.items():
            unaided = sum(result.bound_by in ("cpsat", "highs") for result in proved(results))
            ratio = f"{times[name] / times['cold']:.2f}"
            rows.append(
                [f"{problem.upper()}, `{method}`", name, len(proved(results)), unaided, ratio, mean_gap(results)]
            )
    headings = ["", "start", f"proved of {len(sample)}", "by the solver's bound", "time over cold", "gap, %"]
    print_table("Warm starts", headings, rows)


def given_designs() -> None:
    """What a design saves CP-SAT in IDP once it is there, on the larger instances."""
    sample = [each for each in list(suite("goldschmidt"))[1::10] if len(each.names) >= 25]
    designs = [sonet.solve(each, "idp", method="search", time_limit=0.3, threads=1) for each in sample]
    runs = {
        "cold": solved(sample, "idp", "cpsat"),
        "a design that is given": [
            solved([each], "idp", "cpsat", start=design)[0] for each, design in zip(sample, designs, strict=True)
        ],
        "a design from `search`, on the clock": solved(sample, "idp", "cpsat", start="search"),
    }
    times = {name: mean_time(result.seconds for result in results) for name, results in runs.items()}
    rows = ([name, len(proved(own)), f"{times[name] / times['cold']:.2f}", mean_gap(own)] for name, own in runs.items())
    print_table("Larger instances", ["start", f"proved of {len(sample)}", "time over cold", "gap, %"], rows)


def own_objective() -> None:
    """z5 as a user writes it, against ours."""

    def z5(cost: float, overload: float, *others: float) -> float:
        return cost + overload

    rows = []
    for problem, nodes in product(("idp", "srap"), (50, 200)):
        instance = sonet.generate("random-high", nodes, seed=1)
        steps = 4_000_000 // nodes**2 * 10
        ours, own = (sonet.solve(instance, problem, method="dmn2", objective=z, iterations=steps) for z in ("z5", z5))
        rows.append([problem, nodes, own.iterations, own.rings == ours.rings, f"{ours.seconds / own.seconds:.2f}"])
    print_table("A user's objective", ["problem", "nodes", "steps", "same design", "speed over z5's"], rows)


def strengthening() -> None:
    sample = [replace(sonet.generate("lee", 10, 16, seed=seed), max_nodes=4) for seed in range(8)]
    runs = {on: solved(sample, "idp", "mip", strengthen=on) for on in (False, True)}
    rows = ([on, len(proved(results)), mean_gap(results)] for on, results in runs.items())
    print_table("Strengthening the MIP", ["strengthened", f"proved of {len(sample)}", "gap, %"], rows)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*start.*search.* gave no feasible design")  # some have none
    warm_starts()
    given_designs()
    strengthening()
    own_objective()
