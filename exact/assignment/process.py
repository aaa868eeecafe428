"""Runs CP-SAT or a MIP solver in a process of its own."""

import logging
import pickle
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from queue import Empty

import psutil

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Request
from sonet.exact.assignment.model import Known
from sonet.model.options import Options
from sonet.running.board import Board, Task
from sonet.running.child import Child

_LOG = logging.getLogger("sonet.solver")
_SLICE_SECONDS = 0.03
# The solver stops this long before the deadline, so that its last bound arrives in time.
_MARGIN_SECONDS = 0.1
_CBC_LAST_WORD_SECONDS = 0.8


def solve_apart(
    board: Board, solver: str, options: Options, threads: int, known: Known, takes_turns: bool = False
) -> Task:
    """Starts from the board's design, if any. With `takes_turns` the solver runs only while this task does."""
    ends_at, verbose = time.time() + board.deadline.remaining - _MARGIN_SECONDS, _LOG.isEnabledFor(logging.DEBUG)
    strengthen = options.strengthen is not False
    with tempfile.TemporaryDirectory(prefix="sonet-", ignore_cleanup_errors=True) as folder:
        request = Request(
            solver, board.network, board.design, known, strengthen, threads, options.seed, ends_at, folder, verbose
        )
        with _started(request) as worker:
            try:
                while worker.relay(board, _SLICE_SECONDS):
                    with worker.paused(takes_turns):
                        yield
            except GeneratorExit:
                if solver == "cbc" and not board.settled:
                    worker.interrupt_children()  # makes CBC write the design that it holds
                    with suppress(SolverError):  # it may not have got that far
                        worker.relay(board, _CBC_LAST_WORD_SECONDS)
                raise


class _Worker:
    def __init__(self, request: Request, child: Child) -> None:
        self._request, self._child = request, child
        # On Windows the child may be only a launcher, so the worker says which process it is.
        self._process: psutil.Process | None = None

    def relay(self, board: Board, seconds: float) -> bool:
        """Pass the solver's reports to the board. False once it has finished."""
        until, solver = time.monotonic() + seconds, self._request.solver
        with suppress(Empty):
            while (left := until - time.monotonic()) > 0 and not board.settled:
                kind, content = self._child.reports.get(timeout=left)
                if kind == "design":
                    board.offer(content, solver)
                elif kind == "bound":
                    board.raise_bound(content, solver)
                elif kind == "log":
                    _LOG.debug("%s", content)
                elif kind == "process":
                    with suppress(psutil.NoSuchProcess):  # then its other reports say how it ended
                        self._process = psutil.Process(content)
                elif kind == "lost":
                    ending = f"its process ended with status {self._child.process.wait()}."
                    said = Path(self._request.folder, "errors").read_text(errors="replace").strip()
                    error = SolverError(" ".join([ending, *said.splitlines()[-1:]]))
                    error.add_note(said)
                    raise error
                else:
                    return False
        return not board.settled

    @contextmanager
    def paused(self, wanted: bool) -> Iterator[None]:
        process = self._process if wanted else None
        with suppress(psutil.NoSuchProcess):
            if process:
                process.suspend()
        yield
        with suppress(psutil.NoSuchProcess):
            if process:
                process.resume()

    def interrupt_children(self) -> None:
        # Windows has no such signal, and psutil refuses it. There CBC stops at its own time limit.
        with suppress(psutil.NoSuchProcess, ValueError):
            for child in self._process.children() if self._process else ():
                child.send_signal(signal.SIGINT)


@contextmanager
def _started(request: Request) -> Iterator[_Worker]:
    folder = Path(request.folder)
    (folder / "request").write_bytes(pickle.dumps(request))
    with (
        (folder / "errors").open("wb") as errors,
        closing(Child("sonet.exact.assignment.worker", request.folder, errors=errors)) as child,
    ):
        yield _Worker(request, child)
