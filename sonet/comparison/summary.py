"""The tidy table of runs, and one line for each setting."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf
from statistics import fmean, median
from typing import Any, NamedTuple

from sonet.base.amounts import Cost
from sonet.base.errors import InternalError
from sonet.comparison.plan import Run
from sonet.model.result import NO_DESIGN, Event, Result

Record = dict[str, Any]
COMPARISON_FORMAT = 2
RING_COUNTS = ("at_klb", "at_klb_plus_1", "above", "no_design")
_SHOWN_IF_ANY = {"Infeasible": "infeasible", "Failed": "failed", "Skipped": "skipped", "Iterations": "mean_iterations"}


class Missing(NamedTuple):
    """Why a run has no result."""

    status: str  # "failed" or "skipped"
    reason: str


def has_ended(row: Record) -> bool:
    return row["status"] not in ("failed", "skipped")


def tidy_rows(outcomes: Sequence[tuple[Run, Result | Missing, str]]) -> list[Record]:
    """One row for each run. An instance's optimum is known when some run's design meets some run's bound."""
    costs: dict[str, Cost] = defaultdict(lambda: NO_DESIGN)
    bounds: dict[str, Cost] = defaultdict(int)
    for run, result, _ in outcomes:
        name = run.question.instance.name
        if isinstance(result, Result):
            costs[name] = min(costs[name], NO_DESIGN if result.objective is None else result.objective)
            bounds[name] = max(bounds[name], NO_DESIGN if result.lower_bound is None else result.lower_bound)
            if bounds[name] > costs[name]:
                raise InternalError(f"On {name}, one run's design refutes another run's bound.")
    known = {name: cost for name, cost in costs.items() if bounds[name] == cost}
    return [
        _row(run, result, file, known.get(run.question.instance.name), costs[run.question.instance.name])
        for run, result, file in outcomes
    ]


def best_costs(rows: Sequence[Record]) -> dict[str, Cost]:
    """By instance, where some run has a design."""
    best: dict[str, Cost] = {}
    for row in rows:
        if row["objective"] is not None and row["objective"] < best.get(row["instance"], inf):
            best[row["instance"]] = row["objective"]
    return best


def primal_gap(cost: Cost | None, best: Cost) -> Fraction:
    """After Berthold (2013): from 0 at the best cost known, to 1 without a design."""
    if cost is None:
        return Fraction(1)
    return 1 - Fraction(best) / Fraction(cost) if cost else Fraction(0)


def primal_integral(history: Sequence[Event], best: Cost, time_limit: float) -> float:
    """The area under the primal gap, in seconds. A run that ends early keeps its last gap up to the limit."""
    times = [0.0, *(min(event.seconds, time_limit) for event in history), time_limit]
    gaps = [1.0, *(float(primal_gap(event.objective, best)) for event in history)]
    return round(sum(gap * (end - start) for gap, (start, end) in zip(gaps, pairwise(times), strict=True)), 4)


def _row(run: Run, outcome: Result | Missing, file: str, optimum: Cost | None, best: Cost) -> Record:
    question, options = run.question, run.options
    result = outcome if isinstance(outcome, Result) else None
    cost = result.objective if result else None
    return {
        "instance": question.instance.name,
        "nodes": len(question.instance.names),
        "demands": len(question.instance.units),
        "problem": question.problem,
        "capacity": question.capacity,
        "setting": run.label,
        "method": options.method,
        "objective_function": options.objective,
        "start": options.start,
        "seed": options.seed,
        "status": outcome.status,
        "objective": cost,
        "lower_bound": result and result.lower_bound,
        "certified": result and result.certified,
        "rings": len(result.rings) if result and result.rings else None,
        "klb": question.klb,
        "optimum": "infeasible" if optimum == NO_DESIGN else optimum,
        "gap_percent": _gap_percent(cost, optimum),
        "seconds": result and result.seconds,
        "seconds_to_best": next((event.seconds for event in result.history if event.objective == cost), None)
        if result and result.rings
        else None,
        "error": outcome.reason if isinstance(outcome, Missing) else " ".join(outcome.failures) or None,
        "file": f"runs/{file}" if result else None,
        "format_version": COMPARISON_FORMAT,
        "primal_integral": primal_integral(result.history, best, options.time_limit)
        if result and best != NO_DESIGN
        else None,
        "best_known": None if best == NO_DESIGN else best,
        "gap_to_best_percent": _gap_percent(cost, best),
        "seconds_to_proof": result.seconds if result and result.status in ("optimal", "infeasible") else None,
        "time_limit": options.time_limit,
        "iterations": result and result.iterations,
    } | {f"option_{name}": getattr(options, name) for name in run.varied}


def _gap_percent(cost: Cost | None, optimum: Cost | None) -> float | None:
    """No percentage says how far a cost is above an optimum of 0."""
    if cost is None or optimum is None or cost > optimum == 0:
        return None
    return round(float(100 * (cost - optimum) / optimum), 3) if optimum else 0.0


def by_setting(rows: Sequence[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = defaultdict(list)
    for row in rows:
        groups[row["setting"]].append(row)
    return groups


def time_ratios(rows: Sequence[Record], shortest: float) -> dict[str, list[float]]:
    """By setting: each run's time to the best answer, over the quickest run's on that instance and seed.

    The best answer is the cheapest design of any run, or else a proof that there is none. A run that misses it has
    infinity. An instance that no run answers is left out.
    """
    best = best_costs(rows)
    times, quickest = [], defaultdict[tuple[str, int], float](lambda: inf)
    rows = [row for row in rows if row["status"] != "skipped"]
    for row in rows:
        seconds = row["seconds_to_best"] if row["objective"] == best.get(row["instance"], NO_DESIGN) else inf
        times.append(max(row["seconds"] if row["status"] == "infeasible" else seconds, shortest))
        quickest[row["instance"], row["seed"]] = min(quickest[row["instance"], row["seed"]], times[-1])
    answered = {instance for (instance, _), seconds in quickest.items() if seconds < inf}
    ratios: dict[str, list[float]] = {row["setting"]: [] for row in rows}
    for row, seconds in zip(rows, times, strict=True):
        if row["instance"] in answered:
            ratios[row["setting"]].append(seconds / quickest[row["instance"], row["seed"]] if seconds < inf else inf)
    return ratios


def summarise(rows: Sequence[Record]) -> list[Record]:
    return [{"setting": setting, **_figures(group)} for setting, group in by_setting(rows).items()]


def _figures(rows: list[Record]) -> Record:
    ended = [row for row in rows if has_ended(row)]
    designs = [row for row in ended if row["objective"] is not None]
    excess = [row["rings"] - row["klb"] for row in designs]
    gaps = [row["gap_percent"] for row in designs if row["gap_percent"] is not None]
    infeasible = sum(row["optimum"] == "infeasible" for row in ended)
    integrals = [row["primal_integral"] for row in ended if row["primal_integral"] is not None]
    return {
        "runs": len(rows),
        "failed": sum(row["status"] == "failed" for row in rows),
        "at_klb": sum(rings <= 0 for rings in excess),  # BLSRs can be fewer
        "at_klb_plus_1": excess.count(1),
        "above": sum(rings > 1 for rings in excess),
        "no_design": len(ended) - len(designs) - infeasible,
        "infeasible": infeasible,
        "at_optimum": gaps.count(0),
        "optimum_known": sum(isinstance(row["optimum"], Cost) for row in ended),
        "mean_gap_percent": round(fmean(gaps), 2) if gaps else None,
        "proved": sum(row["status"] in ("optimal", "infeasible") for row in ended),
        "median_seconds_to_best": round(median(row["seconds_to_best"] or 0 for row in designs), 3) if designs else None,
        "mean_seconds": round(fmean(row["seconds"] for row in ended), 3) if ended else None,
        "mean_primal_integral": round(fmean(integrals), 4) if integrals else None,
        "skipped": sum(row["status"] == "skipped" for row in rows),
        "problem": ", ".join(sorted({row["problem"] for row in rows})),
        "mean_cost": _mean([row["objective"] for row in designs], 2),
        "best_cost": _mean(list(best_costs(rows).values()), 2),
        "mean_gap_to_best_percent": _mean([row["gap_to_best_percent"] for row in designs], 2),
        "mean_iterations": _mean([row["iterations"] or None for row in ended], None),
    }


def _mean(values: Sequence[Any], digits: int | None) -> float | None:
    known = [float(each) for each in values if each is not None]
    return round(fmean(known), digits) if known else None


def counts_rings(summary: Sequence[Record]) -> bool:
    """Only in SRAP does a design's number of rings say how good it is."""
    return any("srap" in line["problem"] for line in summary)


def summary_table(summary: Sequence[Record]) -> tuple[list[str], list[list[str]]]:
    """Headings and cells, for the terminal and the page."""
    columns = {
        "Setting": "{setting}",
        "Runs": "{runs}",
        "At klb": "{at_klb}",
        "klb+1": "{at_klb_plus_1}",
        "Above": "{above}",
        "Mean cost": "{mean_cost}",
        "Best cost": "{best_cost}",
        "No design": "{no_design}",
        "Infeasible": "{infeasible}",
        "Failed": "{failed}",
        "Skipped": "{skipped}",
        "Optimum": "{at_optimum}/{optimum_known}",
        "Gap %": "{mean_gap_to_best_percent}",
        "Proved": "{proved}",
        "To best, s": "{median_seconds_to_best}",
        "Time, s": "{mean_seconds}",
        "Integral, s": "{mean_primal_integral}",
        "Iterations": "{mean_iterations}",
    }
    idle = [] if counts_rings(summary) else ["At klb", "klb+1", "Above"]
    for heading, key in _SHOWN_IF_ANY.items():
        idle += [] if any(line[key] for line in summary) else [heading]
    columns = {heading: cell for heading, cell in columns.items() if heading not in idle}
    lines = [{key: "-" if value is None else value for key, value in line.items()} for line in summary]
    return list(columns), [[cell.format(**line) for cell in columns.values()] for line in lines]
