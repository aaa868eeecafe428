"""Many short runs that stop at a known optimum, kept on disk so that a study resumes."""

import json
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from sonet.api.solving import solve_question
from sonet.comparison.plan import Run


class Trace(NamedTuple):
    """When each better design came, and how the run ended."""

    designs: list[tuple[float, int]]
    status: str

    def cost_after(self, seconds: float) -> int | None:
        return min((cost for when, cost in self.designs if when <= seconds), default=None)


def traces(trials: Sequence[tuple[Run, int | None]], store: Path, jobs: int) -> list[Trace]:
    """Each trial is a run, and the cost at which it may stop."""
    store.parent.mkdir(parents=True, exist_ok=True)
    with store.open("a+") as file:
        file.seek(0)
        known = {key: Trace(*trace) for key, trace in (json.loads(line) for line in file if line.endswith("\n"))}
        waiting = {run.key: (run, goal) for run, goal in trials if run.key not in known}
        with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
            for key, trace in zip(waiting, pool.map(_traced, waiting.values(), chunksize=8), strict=True):
                known[key] = trace
                print(json.dumps([key, trace]), file=file, flush=True)
    return [known[run.key] for run, _ in trials]


def _traced(trial: tuple[Run, int | None]) -> Trace:
    run, goal = trial
    result = solve_question(run.question, run.options, goal=goal)
    assert not result.failures, result.failures
    return Trace([(event.seconds, int(event.objective)) for event in result.history if event.objective], result.status)
