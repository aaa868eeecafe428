"""Process pools. They are loky's, since the standard library's would run the caller's script again in each worker."""

import os
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from loky import ProcessPoolExecutor

from sonet.running.guard import leave_signals_to_parent, start_guard

# No idle BLAS threads, and no file in the current folder taken for a library.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
# On Windows, Ctrl-C does not end a wait.
_WAIT_SECONDS = 0.2


def new_pool(processes: int) -> ProcessPoolExecutor:
    """Return an executor whose workers leave Ctrl-C to this process, and end when it does."""
    return ProcessPoolExecutor(processes, initializer=_follow, initargs=(os.getpid(),), env=_ENVIRONMENT)


def finished_among(futures: Collection[Future[Any]]) -> set[Future[Any]]:
    """Wait until at least one has finished."""
    while not (finished := wait(futures, _WAIT_SECONDS, FIRST_COMPLETED).done):
        pass
    return finished


def _follow(parent: int) -> None:
    leave_signals_to_parent()
    del os.environ["PYTHONSAFEPATH"]  # a user's function may start scripts of its own
    start_guard(parent, os.getpid())
