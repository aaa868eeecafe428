"""Carrying out runs on local processes or on a Dask cluster. Each gives (run, result or exception) as it ends."""

import multiprocessing
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from typing import Any

from loky import BrokenProcessPool

from sonet.api.solving import solve_question
from sonet.base.errors import InputError, warn
from sonet.base.machine import machine_in_words
from sonet.comparison.plan import Run
from sonet.model.result import Result
from sonet.running.pools import finished_among, new_pool
from sonet.running.spares import reusing_processes

Outcomes = Generator[tuple[Run, Result | BaseException], None, None]
_CONNECT_SECONDS = 10
_RUNS_ON_CLUSTER = 1000


def carry_out(run: Run) -> Result:
    with reusing_processes():
        result = solve_question(run.question, run.options, warns_of_failures=False)
    return replace(result, machine=machine_in_words())


def outcomes(runs: Sequence[Run], jobs: int, scheduler: str | None) -> Outcomes:
    if scheduler is not None:
        return on_cluster(runs, scheduler)
    if not multiprocessing.current_process().daemon:
        return on_processes(runs, jobs)
    if jobs > 1:
        warn("A pool's worker may start no processes, so this comparison makes one run at a time.")
    return _as_they_end(runs, 1, _carry_out_here)


def _carry_out_here(slot: int, run: Run) -> Future[Result]:
    future: Future[Result] = Future()
    try:
        future.set_result(carry_out(run))
    except Exception as error:  # it is recorded as the run's outcome
        future.set_exception(error)
    return future


def on_processes(runs: Sequence[Run], jobs: int, work: Callable[[Run], Result] = carry_out) -> Outcomes:
    """Each process has a pool to itself, so that a crash costs only the run that caused it."""
    pools: dict[int, Any] = {}

    def submit(slot: int, run: Run) -> Future[Result]:
        if slot in pools:
            try:
                return pools[slot].submit(work, run)
            except BrokenProcessPool:
                pools.pop(slot).shutdown(kill_workers=True)
        pools[slot] = new_pool(1)
        return pools[slot].submit(work, run)

    try:
        yield from _as_they_end(runs, jobs, submit)
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=True)


def on_cluster(runs: Sequence[Run], address: str) -> Outcomes:
    """The scheduler hands the runs of a lost worker to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    with client:
        executor = client.get_executor(pure=False)
        yield from _as_they_end(runs, _RUNS_ON_CLUSTER, lambda _, run: executor.submit(carry_out, run))


def _as_they_end(runs: Sequence[Run], slots: int, submit: Callable[[int, Run], Future[Result]]) -> Outcomes:
    waiting = list(reversed(runs))
    running: dict[Future[Result], tuple[int, Run]] = {}
    free = list(range(slots))
    while waiting or running:
        while waiting and free:
            slot, run = free.pop(), waiting.pop()
            running[submit(slot, run)] = slot, run
        for future in finished_among(running):
            slot, run = running.pop(future)
            free.append(slot)
            error = CancelledError("it was cancelled") if future.cancelled() else future.exception()
            yield run, error or future.result()
