"""Reruns the experiments of Pelleau, Van Hentenryck and Truchet on the generated suites, and redraws Figures 5 and 6.

Runs are kept in the output folder, so an interrupted rerun resumes.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.claims import OBJECTIVES, TABU, Setting, contrasts, interval, under
from benchmarks.tables import print_table
from benchmarks.trials import Trace, traces
from sonet.api.posing import pose
from sonet.base.files import write_atomically
from sonet.comparison import charts
from sonet.comparison.plan import Run
from sonet.comparison.summary import RING_COUNTS, Record
from sonet.instances.generators.recipes import suite
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.registry import METHODS
from sonet.reporting.canvas import rendered

EXACT_SECONDS = 3
SAMPLED_SIZES, SAMPLED_PER_FAMILY, LARGE_PER_FAMILY = (25, 30, 50), 2, 4


class Study:
    """One problem, on the instances whose optimum `auto` proves."""

    def __init__(self, kind: str, folder: Path, seconds: float, seeds: int, jobs: int) -> None:
        self.kind, self.folder, self.seeds, self.jobs = kind, folder, range(seeds), jobs
        self.budgets = (seconds / 100, seconds / 10, seconds)
        problems = [pose(instance, kind) for name in ("goldschmidt", "lee") for instance in suite(name)]
        exact = self._traces([(Run(each, Options(time_limit=EXACT_SECONDS)), None) for each in problems])
        proved = [(each, trace) for each, trace in zip(problems, exact, strict=True) if trace.status == "optimal"]
        self.optimum = {each: trace.designs[-1][1] for each, trace in proved}
        print(f"\n## {kind.upper()}: {dict(Counter(trace.status for trace in exact))}")

    def figure(self) -> None:
        """Every instance, at the middle budget and the first seed."""
        others = [name for name, each in METHODS.items() if each.kind in ("heuristic", "constructor")]
        settings = [each for name in TABU for z in OBJECTIVES for each in under(z, [name])]
        drawn = len(settings)
        settings += [Setting(name, None) for name in others if self.kind in METHODS[name].problems]
        trials = [self._trial(each, setting, 0, self.budgets[1]) for each in self.optimum for setting in settings]
        costs = [trace.cost_after(np.inf) for trace in self._traces(trials)]
        lines = [
            self._line(" ".join(filter(None, setting[:2])), costs[at :: len(settings)])
            for at, setting in enumerate(settings)
        ]
        optima = self._line("the proved optimum", list(self.optimum.values()))
        figure = charts.optima(lines[:drawn]) if self.kind == "idp" else charts.ring_counts([optima, *lines[:drawn]])
        write_atomically(self.folder / f"figure-{5 if self.kind == 'idp' else 6}.png", rendered(figure, "png"))
        shown = [line for line, setting in zip(lines, settings, strict=True) if setting.objective in ("z5", None)]
        rows = ([line[key] for key in ("setting", "at_optimum", "gap", "no_design")] for line in shown)
        title = f"All {len(self.optimum)} instances, of which {optima['at_klb']} have klb as their optimum"
        print_table(title, ["method", "at the optimum", "mean gap, %", "no design"], rows)

    def claims(self) -> None:
        mixed, large = self._sample(SAMPLED_SIZES, SAMPLED_PER_FAMILY), self._sample((50,), LARGE_PER_FAMILY)
        hits = {
            at_50: self._hits(sample, [s for c in contrasts() if c.at_50_nodes == at_50 for s in (*c.one, *c.other)])
            for at_50, sample in ((False, mixed), (True, large))
        }

        def share(settings: list[Setting], at_50: bool = False) -> np.ndarray:
            return np.mean([hits[at_50][each] for each in settings], axis=0)

        headings = [f"{budget:g} s" for budget in self.budgets]
        rows = ([z, *(f"{100 * row.mean():.0f}" for row in share(under(z)))] for z in OBJECTIVES)
        print_table(f"Runs at the optimum, %, on {len(mixed)} instances", ["objective", *headings], rows)
        rows = (
            [title, *map(interval, share(one, at_50) - share(other, at_50))] for title, one, other, at_50 in contrasts()
        )
        print_table(f"Leads, in points; starts on {len(large)} instances", ["lead of", *headings], rows)

    def _sample(self, sizes: Sequence[int], per_family: int) -> list[Question]:
        """The first few of each Goldschmidt family and size."""
        taken, sample = Counter[tuple[str, int]](), []
        for each in self.optimum:
            group = "-".join(each.instance.name.split("-")[:2]), len(each.instance.names)
            taken[group] += 1
            sample += [each] * (not group[0].startswith("lee") and group[1] in sizes and taken[group] <= per_family)
        return sample

    def _hits(self, sample: list[Question], settings: list[Setting]) -> dict[Setting, np.ndarray]:
        """[budget, instance]: the share of seeds that reach the optimum.

        A tabu run does not know its time limit, so one long run also tells what the shorter ones find. `search` does.
        """
        settings = list(dict.fromkeys(settings))
        cells = list(product(sample, self.seeds, settings, self.budgets))
        trials = [
            self._trial(each, setting, seed, self.budgets[-1] if setting.method in TABU else budget)
            for each, seed, setting, budget in cells
        ]
        reached = [
            trace.cost_after(budget) == self.optimum[each]
            for (each, _, _, budget), trace in zip(cells, self._traces(trials), strict=True)
        ]
        shares = np.reshape(reached, (len(sample), len(self.seeds), len(settings), -1)).mean(axis=1)
        return dict(zip(settings, shares.transpose(1, 2, 0), strict=True))

    def _trial(self, question: Question, setting: Setting, seed: int, seconds: float) -> tuple[Run, int]:
        return Run(question, Options(time_limit=seconds, seed=seed, **setting._asdict())), self.optimum[question]

    def _traces(self, trials: Sequence[tuple[Run, int | None]]) -> list[Trace]:
        return traces(trials, self.folder / f"{self.kind}.jsonl", self.jobs)

    def _line(self, setting: str, costs: list[int | None]) -> Record:
        found = [(cost, best, each.klb) for cost, (each, best) in zip(costs, self.optimum.items(), strict=True) if cost]
        excess = Counter(min(cost - klb, 2) for cost, _, klb in found)
        return dict(zip(RING_COUNTS, [excess[0], excess[1], excess[2], len(costs) - len(found)], strict=True)) | {
            "setting": setting,
            "at_optimum": sum(cost == best for cost, best, _ in found),
            "optimum_known": len(costs),
            "gap": f"{fmean([100 * (cost / best - 1) for cost, best, _ in found]):.1f}" if found else None,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("runs/paper"))
    parser.add_argument(
        "--seconds", type=float, default=0.5, help="the longest of three budgets, each a tenth of the next"
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="runs at once")
    arguments = parser.parse_args()
    for kind in ("idp", "srap"):
        study = Study(kind, arguments.output, arguments.seconds, arguments.seeds, arguments.jobs)
        study.figure()
        study.claims()


if __name__ == "__main__":
    main()
