"""`sonet solve` and `sonet explain`."""

import logging
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import sonet
from sonet.base.errors import InputError, printable
from sonet.cli import flags
from sonet.cli.progress import live_progress
from sonet.model.settings import Flag, Reading, TermSettings, Tuning

_UNNOTICED_SECONDS = 0.5


def solve(
    *,
    source: flags.Source,
    terms: TermSettings,
    time_limit: flags.TimeLimit = 60,
    output: Annotated[str | None, Flag("RESULT.json", "Keep the best result here as it improves.")] = None,
    assignment: Annotated[str | None, Flag("PLAN.csv|xlsx", "Write the design as a spreadsheet.")] = None,
    report: Annotated[str | None, Flag("PAGE.html", "Write a report.")] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    reading: Reading,
    start: Annotated[str | None, Flag("NAME|FILE", "A start's name, FILE.py:NAME, or a design's file.")] = None,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    method: Annotated[str, Flag("NAME", "See sonet methods; or your own, as FILE.py:NAME.")] = "auto",
    solver_log: Annotated[bool, Flag(None, "Show the log of CP-SAT or the MIP solver.")] = False,
    traceback: Annotated[bool, Flag(None, "Show the traceback of each method that failed.")] = False,
    objective: Annotated[str | None, Flag("Z", "Tabu: z1 to z5, or your own as FILE.py:NAME. [default: z5]")] = None,
    tuning: Tuning,
) -> None:
    """Find the best design, and prove it optimal or that none exists.

    A workbook that is given with no problem, capacity or price list brings its own prices, installed rings, map and
    hubs. A planner's flags come first below, and those that tune a method last.
    """
    _check_destinations(flags.inputs(source, terms), output, assignment, report)
    instance = sonet.read(source, **reading)
    if assignment is not None and (terms["problem"] or instance.problem) not in ("srap", "federal"):
        from sonet.instances.writing import require_rows_fit

        require_rows_fit(assignment, len(instance.units))
    logging.getLogger("sonet.solver").setLevel(logging.DEBUG if solver_log else logging.INFO)
    if json and not quiet and instance.reading.get("rows"):
        from sonet.api.terms_in_words import reading_in_words

        logging.getLogger("sonet").info("Input: %s", reading_in_words(instance))
    interrupted, errors = False, []
    seconds = time_limit - min(_seconds_to_write(instance, terms, assignment, report), max(time_limit, 0) / 2)
    try:
        with live_progress(time_limit, shown=not quiet) as progress:
            run: dict[str, Any] = {"method": method, "time_limit": seconds, "threads": threads, "seed": seed}
            run |= {"start": start, "objective": objective, "cost_column": reading["cost_column"]}
            result = sonet.solve(instance, output=output, progress=progress, **run, **terms, **tuning)
    except sonet.Interrupted as interruption:
        result, interrupted = interruption.result, True
    except InputError as error:
        if error.result is None:
            raise
        result, errors = error.result, [error]
    for line in "".join(result.tracebacks).splitlines() if traceback else ():
        print(printable(line), file=sys.stderr)
    # The files come first, since a closed pipe ends the command. If one fails, the whole result is printed.
    try:
        errors += _save(instance, result, assignment, report, time_limit - result.seconds)
    finally:
        if json or errors:
            sys.stdout.write(result.to_json())
        else:
            from sonet.cli.display import show_result

            show_result(instance, result)
        sys.stdout.flush()
    if errors:
        raise InputError(" ".join(map(str, errors)))
    if interrupted:
        raise KeyboardInterrupt


def explain(
    *,
    source: flags.Source,
    terms: TermSettings,
    time_limit: flags.TimeLimit = 60,
    threads: flags.Threads = None,
    seed: flags.Seed = 0,
    output: Annotated[str | None, Flag("RESULT.json", "Write the design for the least capacity.")] = None,
    json: flags.Json = False,
    quiet: flags.Quiet = False,
    reading: Reading,
) -> None:
    """Say why an instance is infeasible and what would mend it, or how much capacity it can spare."""
    from sonet.api.designs import save_result
    from sonet.cli import display

    _check_destinations(flags.inputs(source, terms), output)
    instance = sonet.read(source, **reading)
    with live_progress(time_limit, shown=not quiet):
        explanation = sonet.explain(
            instance, time_limit=time_limit, threads=threads, seed=seed, cost_column=reading["cost_column"], **terms
        )
    try:
        if output is not None:
            save_result(explanation.design or explanation.result, output)
    except InputError as error:
        json, error.result = True, None  # the explanation holds the result
        raise
    finally:
        if json:
            sys.stdout.write(explanation.to_json())
            sys.stdout.flush()
        else:
            display.show_explanation(explanation)


def _seconds_to_write(
    instance: "sonet.Instance", terms: TermSettings, assignment: str | None, report: str | None
) -> float:
    """The files of a large design take long enough to come out of the time limit. On a map, they list its paths."""
    demands = len(instance.units)
    path_sites = demands * len(instance.names) if terms["fibres"] or instance.workbook else 0
    seconds = 0.0 if report is None else 2e-5 * demands + 1e-7 * path_sites
    if assignment is not None and assignment.lower().endswith(".xlsx"):
        seconds += 3e-4 * demands + 3e-7 * path_sites
    return max(round(seconds - _UNNOTICED_SECONDS, 1), 0)


def _check_destinations(
    inputs: list[str], output: str | None, assignment: str | None = None, report: str | None = None
) -> None:
    from sonet.api.designs import require_result_name
    from sonet.base.files import require_destinations
    from sonet.instances.writing import require_no_other_format, require_spreadsheet

    if output is not None:
        require_result_name(output)
    if report is not None:
        require_no_other_format(report, ".html", ".htm")
    if assignment is not None:
        require_spreadsheet(assignment)
    require_destinations([path for path in (output, assignment, report) if path is not None], inputs)


def _save(
    instance: "sonet.Instance", result: "sonet.Result", assignment: str | None, report: str | None, seconds_left: float
) -> Iterator[InputError]:
    """Each file is tried, whatever becomes of the other."""
    try:
        if assignment is not None:
            sonet.write_assignment(result, assignment)
    except InputError as error:
        yield error
    try:
        if report is not None:
            from sonet.reporting.result_page import EXPLAIN_SECONDS, write_result_page

            write_result_page(instance, result, report, min(EXPLAIN_SECONDS, seconds_left))
    except InputError as error:
        yield error
