"""Stride scheduling (Waldspurger and Weihl, 1995): however many methods take part, they share `--threads` threads."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from sonet.base.errors import InternalError
from sonet.running.board import Board, Task

_TICK_SECONDS = 0.1
_STOP_SECONDS = 1.2
# Weighing the shares takes time too, so a job that yields often keeps its thread for a while.
_LONGEST_TURN_SECONDS = 0.02


@dataclass
class ScheduledTask:
    """`share` weighs the job's claim on a thread, and may change over time. At 0 the job waits."""

    name: str
    task: Task
    share: Callable[[], float] = lambda: 1.0
    done: bool = False
    seconds: float = 0.0
    _turn: float = 0.0
    _running: bool = False


class Scheduler:
    def __init__(self, board: Board, jobs: list[ScheduledTask], threads: int, finished: Callable[[], bool]) -> None:
        self.board, self.jobs, self.finished = board, jobs, finished
        self._threads = [threading.Thread(target=self._work, daemon=True) for _ in range(min(threads, len(jobs)))]
        self._lock, self._over = threading.Lock(), threading.Event()
        self._now = 0.0  # the turn of the job picked last, so that one that waited cannot claim its lost time
        self._fatal: Exception | None = None

    def run(self, on_tick: Callable[[], None]) -> None:
        """Until the question is settled, the time is up or every job has ended. Ctrl-C stops the jobs too."""
        deadline = self.board.deadline
        try:
            for thread in self._threads:
                thread.start()
            while not self._over.wait(min(_TICK_SECONDS, deadline.remaining)) and not deadline.passed:
                on_tick()
        finally:
            self._stop()
        if self._fatal:
            raise self._fatal

    def add_jobs(self, load: Callable[[], list[ScheduledTask]]) -> None:
        """Add jobs during a run. Loading their code is off the clock, so no other job gets a turn meanwhile."""
        with self._lock:
            self.jobs = self.jobs + load()

    def _stop(self) -> None:
        self._over.set()
        give_up = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            if thread.is_alive():
                thread.join(max(0.0, give_up - time.monotonic()))
        for job in self.jobs:
            if job._running:
                self.board.failures.append(f"{job.name} overran its time and was left behind.")
            else:
                self._guarded(job, job.task.close)

    def _work(self) -> None:
        try:
            while not self._over.is_set() and not self.board.deadline.passed:
                self._take_turn()
        except Exception as error:  # outside any job, so the caller's thread raises it
            self._fatal = error
            self._over.set()

    def _take_turn(self) -> None:
        job, share = self._pick()
        if job is None:
            self._over.wait(0.002)
        else:
            began = time.perf_counter()
            turn_ends = began + min(_LONGEST_TURN_SECONDS, self.board.deadline.elapsed / 50)
            self._guarded(job, job.task.__next__)
            while time.perf_counter() < turn_ends and not (job.done or self._over.is_set() or self.board.settled):
                self._guarded(job, job.task.__next__)
            spent = time.perf_counter() - began
            job.seconds += spent
            job._turn += spent / share
            job._running = False
        if self._fatal or self.finished() or all(each.done for each in self.jobs):
            self._over.set()

    def _pick(self) -> tuple[ScheduledTask | None, float]:
        with self._lock:
            ready = [(job, self._guarded(job, job.share) or 0.0) for job in self.jobs if not job.done]
            ready = [(job, share) for job, share in ready if share > 0]
            idle = [(job, share) for job, share in ready if not job._running]
            if not idle:
                return None, 0.0
            for job, _ in ready:
                job._turn = max(job._turn, self._now - _TICK_SECONDS / 5)
            job, share = min(idle, key=lambda entry: entry[0]._turn)
            job._running, self._now = True, job._turn
            return job, share

    def _guarded(self, job: ScheduledTask, step: Callable[[], float | None]) -> float | None:
        try:
            return step()
        except StopIteration:
            job.done = True
        except InternalError as error:
            self._fatal, job.done = error, True
        except Exception as error:  # a failed method costs its own contribution and not the run
            self.board.note_failure(f"{job.name} failed: {type(error).__name__}: {error}", error)
            job.done = True
        return None
