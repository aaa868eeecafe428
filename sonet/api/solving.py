"""`sonet.solve`."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Unpack

from sonet.api.choosing import GivenStart, Start, chosen, chosen_diversification, chosen_objective, chosen_start
from sonet.api.designs import require_result_name, save_result
from sonet.api.outcome import lists_circuits, result_of
from sonet.api.posing import pose
from sonet.base.amounts import Amount
from sonet.base.errors import InputError, noting_warnings, warn
from sonet.base.files import PathLike, is_stream, require_writable
from sonet.base.machine import usable_cores
from sonet.checker.design import inspect
from sonet.checker.restated import Costing
from sonet.heuristics.constructors.evicting import require_slots
from sonet.heuristics.user.job import UserFunction
from sonet.hybrid.methods import build_start, start_from_function
from sonet.instances.writing import require_rows_fit
from sonet.model.design import Design
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Event, Result
from sonet.model.settings import ConditionsAndTuning, Tuning, picked, spelt_out
from sonet.problems.counting import counting_bound
from sonet.registry import method_of
from sonet.running.board import Board
from sonet.running.deadline import Deadline

_MOST_DEFAULT_THREADS, _MOST_THREADS = 8, 256
_SAVE_EVERY_SECONDS, _NOTICED_SECONDS = 1.0, 0.1
_WRAP_UP_SECONDS_PER_DEMAND, _WRAP_UP_SECONDS_WITH_CIRCUITS, _WRAP_UP_SECONDS_PER_SITE = 1e-5, 6e-5, 4e-8


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` is the best so far.

    >>> try:
    ...     result = sonet.solve(sonet.read("metro"))
    ... except sonet.Interrupted as interruption:
    ...     result = interruption.result
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[Result]]:
        return Interrupted, (self.result,)


@spelt_out
def solve(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    method: str | UserFunction = "auto",
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    start: Start | None = None,
    objective: str | Callable[..., float] | None = None,
    output: PathLike | None = None,
    progress: Callable[[Event], None] | None = None,
    **settings: Unpack[ConditionsAndTuning],
) -> Result:
    """Find the best design that time allows, and prove what can be proved.

    The question
    ------------
    instance : the traffic, from `read`. Each term below defaults to what the instance states. With no problem, capacity
        or ring types, a workbook's own sheets give the ring types, the existing rings, the map and the hubs.
    problem : "srap" (fewest rings), "idp" (fewest ADMs) or "federal" (least traffic between rings).
    capacity : what a ring holds, as a number in the demands' unit or a line rate such as "OC-3".
    max_nodes, max_rings, split : limits on a ring's nodes and on the rings; whether a demand may use several rings.
    ring_types : in place of `capacity`, what can be bought. A path, or a list of `RingType`.
    existing, keep_demands : what is installed, as a path, a `Result` or a list of `ExistingRing`; whether what
        is live must keep its rings, its direction and its slots.
    retire : the name of an existing ring that may not be used, or a list of them.
    fibres : the map that rings must follow, as a path, "sndlib:NAME", "loop", a graph, or a list of `Span`.
    protection : on a map without `ring_types`, "upsr", "blsr2" or "blsr4".
    hubs : the sites where a demand may pass from one ring to another, as a list, a path or "all"; or a dict from each
        to its own transit cost.
    transit_cost : with `hubs`, the price of passing one unit of traffic once.
    unit, cost_column : as for `read`.

    The run
    -------
    method : "auto", or another that `sonet methods` lists; or your own function of a `Job`, or its "file.py:name".
    time_limit, threads, seed : seconds of wall time; cores to use, by default all up to 8; for the random choices.
    start : the name of a start, your own function, a `Result`, a list of ring labels, or the path of a result, an
        assignment or a solver's solution. A design may be for older traffic.
    output : a file that holds the best result while solving, and the final one after.
    progress : called on the caller's thread with an `Event` for each improvement.

    Tuning
    ------
    A method refuses any of these that it cannot honour. docs/reference.md has their defaults.

    iterations : the steps after which a heuristic stops.
    objective, swaps, outer_loop, tenure, alpha, beta, stagnation, pool_size : for the tabu family. The objective may
        be your own function.
    diversify : for "dmn2", some of "empty-ring", "restart" and "random-moves"; or your own function.
    mip_solver, strengthen, hand_over : for "cpsat" and "mip".

    Returns
    -------
    A `Result`, whose `status` is "optimal", "feasible", "infeasible" or "unknown".

    Raises
    ------
    InputError : for a bad argument, or if `output` cannot be written. In that case its `result` holds the answer.
    Interrupted : on Ctrl-C, after `output` has been written.
    InternalError : if a design refutes a bound.

    Example
    -------
    >>> traffic = sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50), ("C", "D", 100)])
    >>> result = sonet.solve(traffic, "idp", capacity=155, time_limit=10)
    >>> result.status, result.objective, len(result.rings)
    ('optimal', 5, 2)
    """
    question = pose(instance, problem, capacity, **settings)
    starting, given = chosen_start(start)
    options = Options(
        **chosen("method", method),
        **starting,
        time_limit=time_limit,
        threads=default_threads() if threads is None else threads,
        seed=seed,
        **chosen_objective(objective),
        **picked(Tuning, settings) | chosen_diversification(settings.get("diversify")),
    )
    return solve_question(question, options, given, output, progress)


def default_threads() -> int:
    return min(usable_cores(), _MOST_DEFAULT_THREADS)


def solve_question(
    question: Question,
    options: Options,
    start: GivenStart | None = None,
    output: PathLike | None = None,
    progress: Callable[[Event], None] | None = None,
    tighter: Result | None = None,
    goal: int | None = None,
    warns_of_failures: bool = True,
) -> Result:
    """`tighter` is a design for less capacity or more traffic, to begin from. A cost of `goal` ends the run."""
    method_of(options).require_fit(question, options, start is not None)
    if options.threads > _MOST_THREADS:
        raise InputError(f"--threads is at most {_MOST_THREADS}.")
    if output is not None:
        require_result_name(output)
        require_writable(output)
        require_rows_fit(
            output, len(question.instance.names if question.family.places_nodes else question.instance.units)
        )
    board = open_board(question, Deadline(options.time_limit), goal)
    watcher, interrupted = _Watcher(board, options, output, progress), False
    with noting_warnings(start) as board.warnings:
        try:
            _run(board, options, start, tighter, watcher)
        except KeyboardInterrupt:
            interrupted = True
        if (lost := board.deadline.lost_seconds) > _NOTICED_SECONDS and not board.settled:
            warn(f"Loading was slow, and took {lost:.1f} s of the time limit. The machine may be busy.")
    result = result_of(board, options, interrupted)
    watcher.report()
    for failure in result.failures if warns_of_failures else ():
        warn(failure)
    if output is not None:
        save_result(result, output)
    if interrupted:
        raise Interrupted(result)
    return result


def _run(board: Board, options: Options, start: GivenStart | None, tighter: Result | None, watcher: "_Watcher") -> None:
    method = method_of(options)
    if start is not None:
        from sonet.api.starting import take_start

        wants_bound = "hand_over" in method.options and options.hand_over is not False
        take_start(board, start, f"--start {options.start}", wants_bound)
    if tighter is not None and "start" in method.options:
        from sonet.api.starting import start_from

        start_from(board, tighter.rings)
    start_from_function(board, options, watcher.tick, takes_drafts=method.kind == "tabu")
    wrapping_up = min(_writing_seconds(board), options.time_limit / 4)
    with board.deadline.shortened(options.time_limit - wrapping_up):
        if board.question.live and not board.question.keep_demands and board.bound < NO_DESIGN:
            from sonet.api.staying import run_sparingly

            run_sparingly(board, options, open_board, watcher.tick)
        elif not board.settled:
            method.run(board, options, watcher.tick)
    watcher.report()  # here too, so that Ctrl-C in the caller's function loses no result


def _writing_seconds(board: Board) -> float:
    """About what it takes to make a result and write it. On a map, a demand's path may pass many of the sites."""
    sites = board.network.fibres.sites if board.network.fibres else 0
    each = _WRAP_UP_SECONDS_WITH_CIRCUITS if lists_circuits(board.question) else _WRAP_UP_SECONDS_PER_DEMAND
    return len(board.network.demand) * (each + _WRAP_UP_SECONDS_PER_SITE * sites)


def start_for(question: Question, start: Start, time_limit: float) -> Design:
    """The feasible design that a start gives, for a solver outside this program."""
    fields, given = chosen_start(start)
    options = Options("mip", time_limit, **fields)
    if given is None:
        method_of(options).require_start(question, options, "A model")
    board = open_board(question, Deadline(options.time_limit))
    if given is not None:
        from sonet.api.starting import take_start

        take_start(board, given, f"--start {options.start}", takes_draft=False)
    elif not board.settled:
        start_from_function(board, options, lambda: None)
        build_start(board, options, lambda: None)
    if board.design is None:
        why = ["There is none."] if board.settled else board.failures
        raise InputError(" ".join([f"--start {options.start} gives no feasible design.", *why]))
    for failure in board.failures:
        warn(failure)
    return board.design


def open_board(question: Question, deadline: Deadline, goal: int | None = None) -> Board:
    """A board that checks every design, with the counting bound already on it."""
    board = Board(question, deadline, partial(inspect, Costing(question)), goal)
    bound, certificate = counting_bound(board.network)
    board.raise_bound(bound, "counting", certificate)
    require_slots(board)
    return board


class _Watcher:
    """Tells the caller of each improvement, and keeps the output file near the best result."""

    def __init__(
        self, board: Board, options: Options, output: PathLike | None, progress: Callable[[Event], None] | None
    ):
        self.board, self.options, self.progress = board, options, progress
        self.output = None if output is None or is_stream(output) else output
        self._is_new = output is not None and not os.path.exists(output)
        self._reported = self._saved = 0
        self._next_save = time.monotonic() + _SAVE_EVERY_SECONDS / 2

    def report(self) -> None:
        events = self.board.history[self._reported :]
        self._reported += len(events)
        for event in events if self.progress else ():
            self.progress(event)  # type: ignore[misc]

    def tick(self) -> None:
        self.report()
        began = time.monotonic()
        if self.output is None or self._saved == self._reported or began < self._next_save:
            return
        if self.board.deadline.remaining < _writing_seconds(self.board):
            return  # the final result is about to be written
        self._saved = self._reported
        try:
            # An earlier file stays in its place until this run has a design, or ends.
            if self.board.design is not None or self._is_new:
                save_result(result_of(self.board, self.options, interrupted=True), self.output)
        except InputError as error:
            warn(f"{error} Solving goes on, and the final result will be tried again.")
            self.output = None
        self._next_save = time.monotonic() + max(_SAVE_EVERY_SECONDS, 10 * (time.monotonic() - began))
