"""Runs CP-SAT or a MIP solver in a process of its own, which can be paused, killed, or lost without harm."""

import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from sonet.exact.backend import Request
from sonet.model.board import Board, Task
from sonet.model.errors import SolverError
from sonet.model.options import Options

_LOG = logging.getLogger("sonet.solver")
_SLICE_SECONDS = 0.03
# The solver stops this long before the deadline, so that its last bound arrives in time.
_MARGIN_SECONDS = 0.1
_CBC_LAST_WORD_SECONDS = 0.8


def solve_apart(board: Board, solver: str, options: Options, threads: int, takes_turns: bool = False) -> Task:
    """Starts from the board's design, if any. With `takes_turns` the solver runs only while this task does."""
    ours, theirs = socket.socketpair()
    with tempfile.TemporaryDirectory(prefix="sonet-") as folder, Connection(ours.detach()) as connection:
        errors = Path(folder) / "errors"
        with theirs, errors.open("wb") as stream:
            child = subprocess.Popen(
                [sys.executable, "-P", "-m", "sonet.exact.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                pass_fds=[theirs.fileno()],
                process_group=0,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        try:
            with board.frozen():
                start, cost = board.design, board.cost
            ends_at, verbose = (
                time.time() + board.deadline.remaining - _MARGIN_SECONDS,
                _LOG.isEnabledFor(logging.DEBUG),
            )
            strengthen = options.strengthen is not False
            connection.send(
                Request(solver, board.network, start, cost, strengthen, threads, options.seed, ends_at, folder, verbose)
            )
            while _listen(connection, board, solver, _SLICE_SECONDS):
                if takes_turns:
                    _signal(child, signal.SIGSTOP)
                yield
                _signal(child, signal.SIGCONT)
        except (EOFError, ConnectionError):
            said = errors.read_text(errors="replace").strip().splitlines()[-1:]
            raise SolverError(" ".join([f"its process ended with status {child.wait()}.", *said])) from None
        except GeneratorExit:
            if solver == "cbc" and not board.settled:
                _signal(child, signal.SIGINT)  # makes CBC write the design that it holds
                with suppress(EOFError, ConnectionError, SolverError):  # it may not have got that far
                    _listen(connection, board, solver, _CBC_LAST_WORD_SECONDS)
            raise
        finally:
            _signal(child, signal.SIGKILL)
            child.wait()


def _listen(connection: Connection, board: Board, solver: str, seconds: float) -> bool:
    """Pass the solver's reports to the board. False once it has finished."""
    until = time.monotonic() + seconds
    while (left := until - time.monotonic()) > 0 and not board.settled and connection.poll(left):
        kind, content = connection.recv()
        if kind == "design":
            board.offer(content, solver)
        elif kind == "bound":
            board.raise_bound(content, solver)
        elif kind == "log":
            _LOG.debug("%s", content)
        else:
            return False
    return not board.settled


def _signal(child: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):  # the group has already ended
        os.killpg(child.pid, number)
