"""`sonet.solve`."""

import os
import time
from collections.abc import Callable

from sonet.api.designs import load_design, save_result
from sonet.api.outcome import result_of
from sonet.checker.design import Rejected, design_of, inspect
from sonet.checker.verdict import summary
from sonet.model.amounts import Amount
from sonet.model.board import Board
from sonet.model.counting import counting_bound
from sonet.model.deadline import Deadline
from sonet.model.errors import InputError, warn
from sonet.model.files import PathLike, is_stream, require_writable
from sonet.model.instance import Instance
from sonet.model.options import Options, usable_cores
from sonet.model.problem import Problem, pose
from sonet.model.result import Event, Result
from sonet.registry import START_NAMES, method_named

_MOST_DEFAULT_THREADS, _MOST_THREADS = 8, 256
_SAVE_EVERY_SECONDS = 1.0
_WRAP_UP_SECONDS_PER_DEMAND = 1e-5


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` is the best so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[type, tuple[Result]]:
        return Interrupted, (self.result,)


def solve(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    method: str = "auto",
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    max_nodes: int | None = None,
    max_rings: int | None = None,
    split: bool | None = None,
    start: str | PathLike | Result | None = None,
    iterations: int | None = None,
    objective: str | None = None,
    swaps: str | None = None,
    outer_loop: bool | None = None,
    tenure: int | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    stagnation: int | None = None,
    pool_size: int | None = None,
    mip_solver: str | None = None,
    strengthen: bool | None = None,
    output: PathLike | None = None,
    progress: Callable[[Event], None] | None = None,
) -> Result:
    """Find the best design that time allows, and prove what can be proved.

    Parameters
    ----------
    problem, capacity, max_nodes, max_rings, split
        "srap" or "idp", and the terms. Each defaults to what the instance states.
    start
        The name of a start, a result, or the path of a result or an assignment.
    output
        Where to keep the best result while solving, and the final one.
    progress
        Called on the caller's thread with each improvement of the design or the bound.

    The other arguments are the command's flags, which docs/reference.md lists. A method refuses any that it cannot
    honour. Ctrl-C raises `Interrupted`, after `output` has been written.
    """
    posed = pose(instance, problem, capacity, max_nodes, max_rings, split)
    given = start if isinstance(start, Result) or (start is not None and _is_path(start)) else None
    options = Options(
        method=method,
        time_limit=time_limit,
        threads=default_threads() if threads is None else threads,
        seed=seed,
        iterations=iterations,
        start=None if start is None else "a result" if isinstance(start, Result) else os.fspath(start),
        objective=objective,
        swaps=swaps,
        outer_loop=outer_loop,
        tenure=tenure,
        alpha=alpha,
        beta=beta,
        stagnation=stagnation,
        pool_size=pool_size,
        mip_solver=mip_solver,
        strengthen=strengthen,
    )
    return solve_posed(posed, options, given, output, progress)


def default_threads() -> int:
    return min(usable_cores(), _MOST_DEFAULT_THREADS)


def solve_posed(
    problem: Problem,
    options: Options,
    start: PathLike | Result | None = None,
    output: PathLike | None = None,
    progress: Callable[[Event], None] | None = None,
) -> Result:
    method = method_named(options.method)
    method.require_fit(problem, options, start is not None)
    if options.threads > _MOST_THREADS:
        raise InputError(f"--threads is at most {_MOST_THREADS}.")
    if output is not None:
        require_writable(output)
    board = open_board(problem, Deadline(options.time_limit))
    watcher, interrupted = _Watcher(board, options, output, progress), False
    try:
        if start is not None:
            _take_start(board, start, options)
        if not board.settled:
            wrapping_up = min(_WRAP_UP_SECONDS_PER_DEMAND * len(problem.instance.units), options.time_limit / 4)
            with board.deadline.shortened(options.time_limit - wrapping_up):
                method.run(board, options, watcher.tick)
    except KeyboardInterrupt:
        interrupted = True
    result = result_of(board, options, interrupted)
    watcher.report()
    for failure in result.failures:
        warn(failure)
    if output is not None:
        try:
            save_result(result, output)
        except InputError as error:
            error.result = result
            raise
    if interrupted:
        raise Interrupted(result)
    return result


def open_board(problem: Problem, deadline: Deadline, goal: int | None = None) -> Board:
    """A board that checks every design, with the counting bound already on it."""
    board = Board(problem, deadline, inspect, goal)
    bound, certificate = counting_bound(board.network)
    board.raise_bound(bound, "counting", certificate)
    return board


def _is_path(start: str | PathLike) -> bool:
    return not isinstance(start, str) or (start not in START_NAMES and ("." in start or os.path.exists(start)))


def _take_start(board: Board, start: PathLike | Result, options: Options) -> None:
    problem, given = board.problem, load_design(start, board.problem.instance)
    if given.problem != problem.kind:
        raise InputError(f"--start {options.start} is a design for {given.problem}, not {problem.kind}.")
    if not given.rings:
        raise InputError(f"--start {options.start} holds no design.")
    try:
        design = design_of(problem, given.rings)
    except Rejected as rejection:
        raise InputError(f"--start {options.start} does not fit the instance. {summary(rejection)}") from None
    cost, faults = inspect(problem, design, getattr(given, "labels", ()))
    if not cost:
        raise InputError(f"--start {options.start} does not fit the instance. {summary(Rejected(*faults))}")
    design = design if problem.split else design._replace(share=None)
    if faults:
        warn(f"--start {options.start} is not feasible, so it is only a draft for heuristics to repair. {faults[0]}")
        board.draft = design
    else:
        board.offer(design, "start")


class _Watcher:
    """Tells the caller of each improvement, and keeps the output file near the best result."""

    def __init__(
        self, board: Board, options: Options, output: PathLike | None, progress: Callable[[Event], None] | None
    ):
        self.board, self.options, self.progress = board, options, progress
        self.output = None if output is None or is_stream(output) else output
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
        self._saved = self._reported
        try:
            save_result(result_of(self.board, self.options, interrupted=True), self.output)
        except InputError as error:
            warn(f"{error} Solving goes on, and the final result will be tried again.")
            self.output = None
        self._next_save = time.monotonic() + max(_SAVE_EVERY_SECONDS, 10 * (time.monotonic() - began))
