"""Runs CP-SAT or a MIP solver in a process of its own, which can be paused, killed, or lost without harm."""

import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

import psutil

from sonet.base.errors import SolverError
from sonet.exact.assignment.backend import Request
from sonet.exact.assignment.guard import kill_tree
from sonet.exact.assignment.model import Known
from sonet.model.options import Options
from sonet.running.board import Board, Task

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
    def __init__(self, request: Request, child: subprocess.Popen[bytes]) -> None:
        self._request, self._child = request, child
        # On Windows the child may be only a launcher, so the worker says which process it is.
        self._process: psutil.Process | None = None
        self._reports: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.reader = threading.Thread(target=self._read, args=[child.stdout], daemon=True)
        self.reader.start()

    def relay(self, board: Board, seconds: float) -> bool:
        """Pass the solver's reports to the board. False once it has finished."""
        until, solver = time.monotonic() + seconds, self._request.solver
        with suppress(Empty):
            while (left := until - time.monotonic()) > 0 and not board.settled:
                kind, content = self._reports.get(timeout=left)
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
                    ending = f"its process ended with status {self._child.wait()}."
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

    def _read(self, stream: IO[bytes]) -> None:
        try:
            while True:
                self._reports.put(pickle.load(stream))
        except (EOFError, pickle.UnpicklingError):
            self._reports.put(("lost", None))


@contextmanager
def _started(request: Request) -> Iterator[_Worker]:
    """The worker, beside a guard that kills it if this process dies. A paused worker could not notice that itself."""
    folder, pipe = Path(request.folder), subprocess.PIPE
    (folder / "request").write_bytes(pickle.dumps(request))
    with (
        (folder / "errors").open("wb") as errors,
        _python("worker", folder, stdin=subprocess.DEVNULL, stdout=pipe, stderr=errors) as child,
        ExitStack() as ending,
    ):
        worker = _Worker(request, child)
        ending.callback(worker.reader.join)
        ending.callback(child.kill)
        guard = ending.enter_context(_python("guard", folder, child.pid, stdin=pipe, stdout=errors, stderr=errors))
        ending.callback(_kill, guard)
        ending.callback(_kill, child)
        yield worker


def _kill(child: subprocess.Popen[bytes]) -> None:
    if child.poll() is None:  # once it has been waited for, its number may be another's
        kill_tree(psutil.Process(child.pid))


def _python(module: str, *arguments: object, **streams: Any) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", f"sonet.exact.assignment.{module}", *map(str, arguments)]
    return subprocess.Popen(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, **streams)
