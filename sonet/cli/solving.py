"""`sonet solve` and `sonet explain`."""

import logging
import sys
from typing import Annotated, Any

from typer import Option

import sonet
from sonet.cli import flags
from sonet.model.errors import InputError


def solve(
    source: flags.Source,
    problem: flags.ProblemKind = None,
    capacity: flags.Capacity = None,
    method: Annotated[str, Option(metavar="NAME", help="See sonet methods.")] = "auto",
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    max_nodes: flags.MaxNodes = None,
    max_rings: flags.MaxRings = None,
    split: flags.Split = None,
    start: Annotated[str | None, Option(metavar="NAME|FILE", help="A start's name, a result or an assignment.")] = None,
    output: Annotated[
        str | None, Option(metavar="RESULT.json", help="Keep the best result here as it improves.")
    ] = None,
    assignment: Annotated[
        str | None, Option(metavar="PLAN.csv|xlsx", help="Write the design as a spreadsheet.")
    ] = None,
    report: Annotated[str | None, Option(metavar="PAGE.html", help="Write a report.")] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    solver_log: Annotated[bool, Option("--solver-log", help="Show the log of CP-SAT or the MIP solver.")] = False,
    objective: Annotated[str | None, Option(metavar="z1..z5", help="Tabu: the objective. [default: z5]")] = None,
    iterations: flags.Iterations = None,
    swaps: flags.Swaps = None,
    outer_loop: flags.OuterLoop = None,
    tenure: flags.Tenure = None,
    alpha: flags.Alpha = None,
    beta: flags.Beta = None,
    stagnation: flags.Stagnation = None,
    pool_size: flags.PoolSize = None,
    mip_solver: flags.MipSolver = None,
    strengthen: flags.Strengthen = None,
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Find the best design, and prove it optimal or that none exists."""
    given = dict(locals())
    from sonet.cli import display

    _check_destinations(source, output, assignment, report)
    instance = flags.read_instance(given)
    logging.getLogger("sonet").setLevel(logging.WARNING if quiet else logging.INFO)
    logging.getLogger("sonet.solver").setLevel(logging.DEBUG if solver_log else logging.INFO)
    names = (*flags.TERMS, *flags.TUNING, "method", "time_limit", "threads", "seed", "start", "objective", "output")
    interrupted = False
    try:
        with display.live_progress(time_limit, shown=not quiet) as progress:
            result = sonet.solve(instance, **flags.picked(given, *names), progress=progress)
    except sonet.Interrupted as interruption:
        result, interrupted = interruption.result, True
    except InputError as error:
        if error.result is not None:
            _save_and_show(instance, error.result, given | {"json": True})
        raise
    _save_and_show(instance, result, given)
    if interrupted:
        raise KeyboardInterrupt


def explain(
    source: flags.Source,
    problem: flags.ProblemKind = None,
    capacity: flags.Capacity = None,
    max_nodes: flags.MaxNodes = None,
    max_rings: flags.MaxRings = None,
    split: flags.Split = None,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    output: Annotated[
        str | None, Option(metavar="RESULT.json", help="Write the design for the least capacity.")
    ] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    format: flags.Format = None,
    sheet: flags.Sheet = None,
    demand_column: flags.DemandColumn = None,
    directions: flags.Directions = "max",
    encoding: flags.Encoding = None,
    decimal: flags.DecimalMark = None,
) -> None:
    """Say why an instance is infeasible and what would mend it, or how much capacity it can spare."""
    given = dict(locals())
    from sonet.api.designs import save_result
    from sonet.cli import display

    _check_destinations(source, output)
    instance = flags.read_instance(given)
    logging.getLogger("sonet").setLevel(logging.WARNING if quiet else logging.INFO)
    with display.live_progress(time_limit, shown=not quiet):
        explanation = sonet.explain(instance, **flags.picked(given, *flags.TERMS, "time_limit", "threads", "seed"))
    try:
        if output is not None:
            save_result(explanation.design or explanation.result, output)
    finally:
        if json:
            sys.stdout.write(explanation.to_json())
        else:
            display.show_explanation(explanation)


def _check_destinations(
    source: str, output: str | None, assignment: str | None = None, report: str | None = None
) -> None:
    from sonet.instances.writing import require_spreadsheet
    from sonet.model.files import require_destinations

    if assignment is not None:
        require_spreadsheet(assignment)
    require_destinations([path for path in (output, assignment, report) if path is not None], [source])


def _save_and_show(instance: "sonet.Instance", result: "sonet.Result", given: dict[str, Any]) -> None:
    """The files come first, since a closed pipe ends the command. The answer is shown even if a file fails."""
    from sonet.cli import display

    try:
        if given["assignment"] is not None:
            sonet.write_assignment(result, given["assignment"])
        if given["report"] is not None:
            from sonet.reporting.pages import EXPLAIN_SECONDS, write_result_page

            write_result_page(
                instance, result, given["report"], min(EXPLAIN_SECONDS, given["time_limit"] - result.seconds)
            )
    finally:
        if given["json"]:
            sys.stdout.write(result.to_json())
        else:
            display.show_result(instance, result)
        sys.stdout.flush()
