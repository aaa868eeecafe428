"""Runs CP-SAT or a MIP solver in a process of its own."""

import logging
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty
from typing import Any

import psutil

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Request
from sonet.exact.assignment.model import Known
from sonet.model.options import Options
from sonet.running.board import Board, Task
from sonet.running.child import Child
from sonet.running.spares import borrowed, is_reusing

_LOG = logging.getLogger("sonet.solver")
_SLICE_SECONDS = 0.03
# The solver stops a little before the deadline, so that its last bound arrives in time.
_MARGIN_SHARE, _MOST_MARGIN_SECONDS = 0.05, 0.1
_CBC_LAST_WORD_SECONDS = 0.8
# A library that takes longer to load does so on the clock.
_LOAD_SECONDS = 3
# A solver whose answer is in may still be winding up. Waiting for that is quicker than starting another.
_WINDING_UP_SECONDS = 0.2


@contextmanager
def solver_process(solver: str) -> Iterator["SolverProcess"]:
    with borrowed("sonet.exact.assignment.worker", keeps_errors=True) as child:
        process = SolverProcess(solver, child)
        yield process
        if is_reusing():
            process.wait_until_idle()


class SolverProcess:
    def __init__(self, solver: str, child: Child) -> None:
        self._solver, self._child = solver, child
        # On Windows the child may be only a launcher, so the worker says which process it is.
        self._process: psutil.Process | None = None
        self._early_reports: list[tuple[str, Any]] = []
        child.send(solver)

    def wait_until_loaded(self) -> None:
        self._early_reports = list(self._reports_until(("loaded", "lost"), _LOAD_SECONDS))

    def wait_until_idle(self) -> None:
        if not self._child.is_idle:
            self._child.is_idle = ("done", None) in self._reports_until(("done", "lost"), _WINDING_UP_SECONDS)

    def solve(self, board: Board, options: Options, threads: int, known: Known, takes_turns: bool = False) -> Task:
        """Start from the board's design, if any. With `takes_turns` the solver runs only while this task does."""
        start, strengthen = board.design, options.strengthen is not False

        def request() -> Request:
            seconds = board.deadline.remaining
            ends_at = time.time() + seconds - min(_MARGIN_SHARE * seconds, _MOST_MARGIN_SECONDS)
            where = str(self._child.folder), _LOG.isEnabledFor(logging.DEBUG)
            return Request(
                self._solver, board.network, start, known, strengthen, threads, options.seed, ends_at, *where
            )

        try:
            while self._relay(board, _SLICE_SECONDS, request):
                with self._paused(takes_turns):
                    yield
        except GeneratorExit:
            if self._solver == "cbc" and not board.settled:
                self._interrupt_children()  # makes CBC write the design that it holds
                with suppress(SolverError):  # it may not have got that far
                    self._relay(board, _CBC_LAST_WORD_SECONDS, request)
            raise

    def _reports_until(self, kinds: tuple[str, ...], seconds: float) -> Iterator[tuple[str, Any]]:
        """Yield the reports that come in this time, up to the first of one of these kinds."""
        until = time.monotonic() + seconds
        while self._early_reports or time.monotonic() < until:
            try:
                left = min(max(until - time.monotonic(), 0), _SLICE_SECONDS)  # on Windows, Ctrl-C ends no wait
                report = self._early_reports.pop(0) if self._early_reports else self._child.reports.get(timeout=left)
            except Empty:
                continue
            yield report
            if report[0] in kinds:
                return

    def _relay(self, board: Board, seconds: float, request: Callable[[], Request]) -> bool:
        """Pass the solver's reports to the board. Return whether it is still at work, and needed."""
        for kind, content in self._reports_until(("done",), seconds):
            if kind == "design":
                board.offer(content, self._solver)
            elif kind == "bound":
                board.raise_bound(content, self._solver)
            elif kind == "log":
                _LOG.debug("%s", content)
            elif kind == "process":
                with suppress(psutil.NoSuchProcess):  # then its other reports say how it ended
                    self._process = psutil.Process(content)
            elif kind == "loaded":
                self._child.send(request())
            elif kind == "lost":
                raise self._loss()
            self._child.is_idle = kind == "done"
            if board.settled:
                break
        return not (board.settled or self._child.is_idle)

    def _loss(self) -> SolverError:
        ending = f"its process ended with status {self._child.process.wait()}."
        said = self._child.errors()
        error = SolverError(" ".join([ending, *said.splitlines()[-1:]]))
        error.add_note(said)
        return error

    @contextmanager
    def _paused(self, wanted: bool) -> Iterator[None]:
        process = self._process if wanted else None
        with suppress(psutil.NoSuchProcess):
            if process:
                process.suspend()
        yield
        with suppress(psutil.NoSuchProcess):
            if process:
                process.resume()

    def _interrupt_children(self) -> None:
        # Windows has no such signal, and psutil refuses it. There CBC stops at its own time limit.
        with suppress(psutil.NoSuchProcess, ValueError):
            for child in self._process.children() if self._process else ():
                child.send_signal(signal.SIGINT)
