"""Reruns the experiments of Pelleau, Van Hentenryck and Truchet on the generated suites, and redraws Figures 5 and 6.

Runs are kept in the output folder, so an interrupted rerun resumes.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import sonet
from benchmarks.tables import mean_time, print_table
from sonet.base.files import write_atomically
from sonet.comparison import charts
from sonet.comparison.summary import Record, by_setting, summarise
from sonet.instances.generators.recipes import suite
from sonet.registry import METHODS
from sonet.reporting.canvas import rendered

TABU = [name for name, method in METHODS.items() if method.kind == "tabu"]
OBJECTIVES = ("z1", "z2", "z3", "z4", "z5")
STAGNATIONS = (10, 50, 10**9)


class Study:
    def __init__(self, folder: Path, seconds: float, exact_seconds: float) -> None:
        self.folder, self.seconds, self.exact_seconds = folder, seconds, exact_seconds
        self.instances = [*suite("goldschmidt"), *suite("lee")]
        self.optima: dict[tuple[str, str], Any] = {}

    def runs(self, name: str, problem: str, instances: Sequence[sonet.Instance], **arguments: Any) -> list[Record]:
        """The rows of a comparison, each set against the optimum that `auto` proved."""
        arguments.setdefault("time_limit", self.seconds)
        rows = sonet.compare(instances, problem, output=self.folder / f"{problem}-{name}", **arguments).runs
        for row in rows:
            row["optimum"] = optimum = self.optima.setdefault((problem, row["instance"]), row["optimum"])
            if row["objective"] and isinstance(optimum, int):
                row["gap_percent"] = 100 * (row["objective"] - optimum) / optimum
        return rows

    def heuristics(self, problem: str) -> None:
        exact = self.runs("optima", problem, self.instances, methods="auto", time_limit=self.exact_seconds)
        feasible = [each for each, row in zip(self.instances, exact, strict=True) if row["status"] != "infeasible"]
        known = sum(row["status"] == "optimal" for row in exact)
        print(f"\n## {problem.upper()}: {len(feasible)} instances not proved infeasible, {known} with a proved optimum")
        others = [
            name
            for name, each in METHODS.items()
            if each.kind in ("heuristic", "constructor") and problem in each.problems
        ]
        rows = self.runs("heuristics", problem, feasible, methods=[*TABU, *others], objectives=OBJECTIVES)
        lines = {line["setting"]: line for line in summarise(rows)}
        drawn = [line for setting, line in lines.items() if setting.split()[0] in TABU]
        figure = charts.optima(drawn) if problem == "idp" else charts.ring_counts(drawn)
        write_atomically(self.folder / f"figure-{5 if problem == 'idp' else 6}.png", rendered(figure, "png"))
        optima = ([name, *(lines.get(f"{name} {z}", {}).get("at_optimum") for z in OBJECTIVES)] for name in TABU)
        print_table("Optima found", ["method", *OBJECTIVES], optima)
        shown = [lines[setting] for setting in (*(f"{name} z5" for name in TABU), *others)]
        _print_quality("Distance from the optimum", shown)

        largest = [each for each in feasible if len(each.names) == 50]
        starts = ("one-ring", "random-klb", "random")
        _print_quality(
            "Starts, at 50 nodes",
            summarise(self.runs("starts", problem, largest, methods=["bts", "dmn2"], starts=starts)),
        )
        paces = [
            summarise(self.runs(f"stagnation-{steps}", problem, feasible, methods="dmn2", stagnation=steps))[0]
            | {"setting": f"dmn2, stagnation {steps:,}"}
            for steps in STAGNATIONS
        ]
        _print_quality("How often to diversify", [*paces[:2], lines["dmn2 z5"], paces[2]])

    def warm_starts(self, problem: str) -> None:
        # One instance of each Goldschmidt family at each size up to 30 nodes.
        sample = [each for each in self.instances[:160:10] if len(each.names) <= 30]
        rows = self.runs(
            "warm", problem, sample, methods=["cpsat", "mip"], starts=["cold", "search"], time_limit=self.exact_seconds
        )
        _print_proofs(f"Warm starts, {problem.upper()}, {len(sample)} instances", by_setting(rows))

    def strengthening(self) -> None:
        sample = [replace(sonet.generate("lee", 9, 13, seed=seed), max_nodes=4) for seed in range(8)]
        groups = {
            name: self.runs(name, "idp", sample, methods="mip", strengthen=on, time_limit=self.exact_seconds)
            for name, on in (("plain", False), ("strengthened", True))
        }
        _print_proofs(
            "Strengthening the MIP: Lee's family, 9 nodes, 13 demands, 4 nodes on a ring, 8 instances", groups
        )


def _print_quality(title: str, lines: Sequence[Record]) -> None:
    rows = (
        [
            line["setting"],
            f"{line['at_optimum']} of {line['optimum_known']}",
            line["mean_gap_percent"],
            line["no_design"],
        ]
        for line in lines
    )
    print_table(title, ["setting", "at the optimum", "mean gap, %", "no design"], rows)


def _print_proofs(title: str, groups: dict[str, list[Record]]) -> None:
    def line(setting: str, rows: list[Record]) -> list[object]:
        gaps = [100 - 100 * row["lower_bound"] / row["objective"] for row in rows if row["objective"]]
        proved = sum(row["status"] in ("optimal", "infeasible") for row in rows)
        unknown = sum(row["status"] == "unknown" for row in rows)
        return [
            setting,
            proved,
            f"{mean_time(row['seconds'] for row in rows):.2f}",
            f"{fmean(gaps or [0]):.1f}",
            unknown,
        ]

    print_table(
        title,
        ["setting", "proved", "mean time, s", "design to bound, %", "unknown"],
        (line(*each) for each in groups.items()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("runs/paper"))
    parser.add_argument("--seconds", type=float, default=0.05, help="for each heuristic run")
    parser.add_argument("--exact-seconds", type=float, default=3, help="for each exact run")
    arguments = parser.parse_args()
    study = Study(arguments.output, arguments.seconds, arguments.exact_seconds)
    for problem in ("idp", "srap"):
        study.heuristics(problem)
    for problem in ("idp", "srap"):
        study.warm_starts(problem)
    study.strengthening()


if __name__ == "__main__":
    main()
