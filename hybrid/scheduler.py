"""Stride scheduling (Waldspurger and Weihl, 1995): however many engines take part, they share `--threads` threads."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from sonet.base.errors import InternalError
from sonet.hybrid.policy import Policy
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

Value = TypeVar("Value")
_STOP_SECONDS = 1.2
# Weighing the engines takes time too, so a task keeps its thread for this share of the time so far, within limits.
_TURN_SHARE, SHORTEST_WAIT, _LONGEST_TURN = 0.02, 0.001, 0.02


@dataclass(eq=False)
class _Job:
    engine: Engine
    thread: int
    task: Task
    is_done: bool = False
    is_running: bool = False


class Scheduler:
    """Each engine has a virtual clock, which runs slower the more it weighs. The one furthest behind is next."""

    def __init__(self, board: Board, threads: int) -> None:
        self.board, self._policy = board, Policy(board)
        self.lock = threading.Lock()  # no turn begins while this is held
        self.changed = threading.Event()  # a job has ended, or the question is settled
        self._jobs: list[_Job] = []
        self._clocks: dict[Engine, float] = {}
        self._now = 0.0
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(threads)]
        self._is_stopped = False
        self._fatal: Exception | None = None

    @property
    def is_over(self) -> bool:
        return self._is_stopped or self._fatal is not None or self.board.settled or self.board.deadline.passed

    @property
    def at_work(self) -> list[Engine]:
        """Return the engines that have not ended, in the order in which they joined."""
        unfinished = {job.engine for job in self._jobs if not job.is_done}
        return [engine for engine in self._clocks if engine in unfinished]

    def add(self, engine: Engine) -> None:
        self._clocks[engine] = self._now
        self._jobs = self._jobs + [_Job(engine, thread, engine.task(thread)) for thread in range(engine.threads)]
        for thread in self._threads[: len(self._jobs)]:
            if thread.ident is None:
                thread.start()

    def stop(self) -> None:
        """End every job and close its engine. Raise what went wrong outside the engines, if anything did."""
        self._is_stopped = True
        give_up = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, give_up - time.monotonic()))
        for job in self._jobs:
            if job.is_running:
                self.board.failures.append(f"{job.engine.name} overran its time and was left behind.")
            else:
                self._guarded(job.engine, job.task.close)
        for engine in self._clocks:
            engine.close()
        if self._fatal:
            raise self._fatal

    def _work(self) -> None:
        try:
            while not self.is_over:
                self._take_turn()
        except Exception as error:  # the caller's thread raises it
            self._fatal = error
        self.changed.set()

    def _take_turn(self) -> None:
        deadline = self.board.deadline
        length = min(_TURN_SHARE * deadline.elapsed, _LONGEST_TURN)
        with self.lock:
            job, weight = self._next_job(length)
        if job is None:
            time.sleep(SHORTEST_WAIT)
            return
        began = deadline.elapsed
        self._guarded(job.engine, lambda: self._advance(job, time.perf_counter() + length))
        spent = deadline.elapsed - began
        with self.lock:
            job.engine.seconds += spent
            self._clocks[job.engine] += (spent - length) / weight
            job.is_running = False
            # A prover's threads each hold a part of one proof, so they take turns. A search's first comes first.
            if job.engine.is_prover:
                self._jobs = [*(each for each in self._jobs if each is not job), job]

    def _advance(self, job: _Job, until: float) -> None:
        for _ in job.task:
            if self.is_over or time.perf_counter() > until or not job.engine.has_work_for(job.thread):
                return
        job.is_done = True
        self.changed.set()

    def _next_job(self, length: float) -> tuple[_Job | None, float]:
        """Return a job for a turn of this length, and its engine's weight."""
        reports = {engine: self._guarded(engine, engine.progress) for engine in self.at_work}
        weights = self._policy.weights({engine: report for engine, report in reports.items() if report})
        idle = [job for job in self._jobs if not job.is_running and self._has_work(job)]
        if not idle:
            return None, 0
        job = min(idle, key=lambda each: self._clocks[each.engine])
        # An engine that had nothing to run cannot claim its lost time. The turn is charged now, for the other threads.
        self._now = max(self._now, self._clocks[job.engine])
        self._clocks[job.engine] = self._now + length / weights[job.engine]
        job.is_running = True
        return job, weights[job.engine]

    def _has_work(self, job: _Job) -> bool | None:
        return not job.is_done and self._guarded(job.engine, lambda: job.engine.has_work_for(job.thread))

    def _guarded(self, engine: Engine, step: Callable[[], Value]) -> Value | None:
        """An engine that fails costs the run its own contribution, and no more."""
        try:
            return step()
        except InternalError as error:
            self._fatal = error
        except Exception as error:
            self.board.note_failure(f"{engine.name} failed: {type(error).__name__}: {error}", error)
        for job in self._jobs:
            job.is_done |= job.engine is engine
        self.changed.set()
        return None
