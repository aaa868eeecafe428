"""`sonet.compare`."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

from filelock import FileLock, Timeout

from sonet.api.posing import pose
from sonet.base.amounts import Amount, whole_number
from sonet.base.errors import InputError, counted, printable, quoted, warn
from sonet.base.files import PathLike, make_folder, write_atomically
from sonet.base.machine import usable_cores
from sonet.comparison import plan, workers
from sonet.comparison.pairs import paired
from sonet.comparison.summary import Missing, Record, summarise, tidy_rows
from sonet.heuristics.user.job import UserFunction
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.result import Result
from sonet.model.settings import ConditionsAndTuning, Counting, Tuning, flags_of, picked, with_keywords_shown
from sonet.model.terms import differing_terms


@dataclass(frozen=True)
class Comparison:
    """`runs`, `summary` and `pairs` are the rows of the CSV files of those names, as dicts for `pandas.DataFrame`.

    >>> sonet.compare("metro", methods=["cut"], output="study").runs[0]["method"]
    'cut'
    """

    folder: Path
    summary: list[Record]
    runs: list[Record] = field(repr=False)
    pairs: list[Record] = field(default_factory=list, repr=False)


@with_keywords_shown
def compare(
    instances: Sequence[Instance | PathLike] | Instance | PathLike,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    methods: Sequence[str | UserFunction],
    output: PathLike,
    objectives: Sequence[str | Callable[..., float]] = (),
    starts: Sequence[str | UserFunction] = (),
    seeds: Sequence[int] = (0,),
    time_limit: float = 10,
    threads: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    reading: dict[str, Any] | None = None,
    progress: Callable[[int, int], None] | None = None,
    **settings: Unpack[ConditionsAndTuning],
) -> Comparison:
    """Run methods x objectives x starts x tuning values x seeds on instances, files, folders or suites.

    Each run is saved in the folder `output` as it ends, and a run found there is not repeated. A method gets only the
    objectives, starts and tuning arguments of `solve` that it takes; the start "cold" means none. A tuning argument may
    be a list, as in `tenure=[3, 9]`. A method, a start, an objective or a diversification may be your own function,
    whose runs are repeated once its source changes. `reading` goes to `sonet.read`, and `progress` is called with the
    runs done and planned.

    Returns a `Comparison`. A run that crashed has the status "failed", and one whose method cannot take its instance
    "skipped". Raises `InputError` for a bad argument.

    >>> len(sonet.compare(["metro", "crowded"], methods=["cut", "edge"], output="study").runs)
    4
    """
    if unknown := settings.keys() - flags_of(ConditionsAndTuning).keys():
        raise InputError(f"compare has no argument {quoted(min(unknown))}.")
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs counts local processes. On a cluster, the workers decide.")
    tuning = {name: _listed(given) for name, given in picked(Tuning, settings).items() if given is not None}
    shared = {"time_limit": time_limit, "threads": threads}
    all_options = plan.settings(_listed(methods), _listed(objectives), _listed(starts), seeds, tuning, shared)
    varied = [name for name in flags_of(Tuning) if len(tuning.get(name, ())) > 1]
    jobs = max(1, usable_cores() // threads) if jobs is None else whole_number(jobs, "--jobs", 1)
    reading = picked(Counting, settings) | {key: value for key, value in (reading or {}).items() if value is not None}
    terms = settings | picked(Counting, reading)
    questions = plan.gather(_listed(instances), reading, lambda each: pose(each, problem, capacity, **terms))
    at_once = "as the cluster decided" if scheduler else str(jobs)
    runs, folder = plan.runs_of(questions, all_options, varied), make_folder(output)
    with _locked(make_folder(folder / "runs")):
        outcomes, files = _carry_out(runs, folder / "runs", jobs, scheduler, progress or (lambda done, planned: None))
        rows = tidy_rows([(run, outcomes[run.key], files[run.key].name) for run in runs])
        comparison = Comparison(folder, summarise(rows), rows, paired(rows))
        from sonet.comparison.publishing import publish

        results = {key: each for key, each in outcomes.items() if isinstance(each, Result)}
        tracebacks = {f"runs/{files[key].name}": "\n".join(each.tracebacks) for key, each in results.items()}
        conditions = _conditions(all_options, list(results.values()), at_once)
        publish(folder, rows, comparison.summary, comparison.pairs, tracebacks, conditions)
    return comparison


def _conditions(settings: Sequence[Options], results: Sequence[Result], at_once: str) -> dict[str, str]:
    """What a reader needs to know to repeat the runs. Some may be from an earlier day, or another machine."""
    return {
        "Time limit": f"{settings[0].time_limit:g} s for each run",
        "Threads": f"{settings[0].threads} for each run",
        "Runs at once": at_once,
        "Seeds": ", ".join(map(str, sorted({options.seed for options in settings}))),
        "Machine": "; ".join(sorted({result.machine or "not recorded" for result in results})),
        "Version": "sonet " + ", ".join(sorted({result.version for result in results})),
    }


def _listed(given: Any) -> Sequence[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Instance) else [given]


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder.parent / ".lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another comparison is running in {folder.parent}.") from None
    try:
        yield
    finally:
        lock.release()


def _carry_out(
    runs: list[plan.Run], store: Path, jobs: int, scheduler: str | None, progress: Callable[[int, int], None]
) -> tuple[dict[str, Result | Missing], dict[str, Path]]:
    """Each run's result or why it has none, and its file."""
    outcomes: dict[str, Result | Missing] = {run.key: _missing(run.refusal) for run in runs if run.refusal}
    files = {run.key: store / f"{run.key}.json" for run in runs}
    for run in runs:
        for path in filter(Path.exists, (files[run.key], store / f"{run.former_key}.json")):
            try:
                result = Result.load(path)
            except InputError as error:
                raise InputError(f"{error} Delete the file to run it again.") from None
            # A user's function may have failed for want of a library, which its source does not show.
            has_failed = run.options.runs_user_code and result.tracebacks and not result.rings
            if run.key not in outcomes and not differing_terms(result, run.question) and not has_failed:
                outcomes[run.key], files[run.key] = result, path
    progress(len(outcomes), len(runs))
    waiting = [run for run in runs if run.key not in outcomes]
    with closing(workers.outcomes(waiting, jobs, scheduler)) as ending:
        for run, outcome in ending:
            if isinstance(outcome, Result):
                outcome.save(files[run.key])
                files[run.key].with_suffix(".log").unlink(missing_ok=True)
            elif not isinstance(outcome, InputError):
                write_atomically(files[run.key].with_suffix(".log"), "".join(traceback.format_exception(outcome)))
            outcomes[run.key] = outcome if isinstance(outcome, Result) else _missing(outcome)
            progress(len(outcomes), len(runs))
    missing = [outcome for outcome in outcomes.values() if isinstance(outcome, Missing)]
    if skipped := [each.reason for each in missing if each.status == "skipped"]:
        warn(f"Skipped {counted(len(skipped), 'run')} that a method cannot take. The first: {skipped[0]}")
    if failed := [each.reason for each in missing if each.status == "failed"]:
        warn(
            f"{counted(len(failed), 'run')} failed and will be tried again on resuming. Their tracebacks are the .log "
            f"files in {store}. The first said: {failed[0]}"
        )
    if troubled := [outcome for outcome in outcomes.values() if isinstance(outcome, Result) and outcome.failures]:
        warn(
            f"A method had failures in {counted(len(troubled), 'run')}. index.html lists them with their tracebacks. "
            f"The first, on {printable(troubled[0].instance_name)}: {troubled[0].failures[0]}"
        )
    return outcomes, files


def _missing(error: BaseException) -> Missing:
    said = " ".join(str(error).split())
    if isinstance(error, InputError):
        return Missing("skipped", printable(said[:300]))
    return Missing("failed", printable(f"{type(error).__name__}: {said}"[:300]))
