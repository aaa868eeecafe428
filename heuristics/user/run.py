"""Running a user's function on a board. Nothing that it says is trusted, and nothing that it does ends the solve."""

import os
import re
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from queue import Empty
from typing import Any

import numpy as np

from sonet.base.errors import counted, printable
from sonet.heuristics.user.job import Job
from sonet.model.design import Design
from sonet.model.options import UserCode
from sonet.running.board import Board
from sonet.running.child import Child
from sonet.running.spares import borrowed

_TICK_SECONDS = 0.1
# The clock stops for this long at most while the function's imports load.
_LOAD_SECONDS = 10
# A function that watches the clock needs a moment to return.
_LEAST_GRACE_SECONDS, _GRACE_SHARE, _MOST_GRACE_SECONDS = 0.2, 0.05, 1.0
_FAULTS_KEPT, _LONGEST_FAULT = 3, 500
_OUR_FRAMES = re.compile(r'^  File "(.*user.worker\.py|<frozen .*>)",.*\n|^\nExtension modules: .*\n', re.MULTILINE)


class UserRun:
    def __init__(self, board: Board, name: str, code: UserCode, seed: int, on_tick: Callable[[], None]) -> None:
        self.board, self.name, self.code, self.seed, self.on_tick = board, name, code, seed, on_tick
        self._has_design, self._faults = False, 0

    def run(self, limit: float, patience: float = 0) -> None:
        """Until `limit` on the board's clock; or until `patience`, if that is later and there is no design yet."""
        with ExitStack() as ending:
            with self.board.deadline.paused():
                child = ending.enter_context(borrowed("sonet.heuristics.user.worker"))
                self._stacks = child.folder / "stacks"
                self._stacks.touch()
            child.is_idle = self._follow(child, limit, patience)
            with self.board.deadline.paused():
                ending.close()
        if self._faults > _FAULTS_KEPT:
            self._note(f"gave {counted(self._faults - _FAULTS_KEPT, 'more faulty design')}.")

    def _follow(self, child: Child, limit: float, patience: float) -> bool:
        """Whether the function has ended, and its process can go on."""
        board, deadline, code = self.board, self.board.deadline, self.code
        grace = min(_LEAST_GRACE_SECONDS + _GRACE_SHARE * limit, _MOST_GRACE_SECONDS)
        with deadline.paused():
            child.send((code.entry, code.modules, [code.folder, *sys.path], os.getcwd(), self.seed, str(self._stacks)))
            kind, content = self._next_report(child, _LOAD_SECONDS)
        if kind == "overran":
            kind, content = self._next_report(child, max(limit, patience) - deadline.elapsed)
        while kind not in ("done", "overran", "lost"):
            if kind == "design":
                self._take(*content)
            elif kind == "nonsense":
                self._note_fault(f"gave no proper design. {content}")
            elif kind == "raised":
                self._note(f"failed: {content[0]}", content[1])
            allowed = limit if self._has_design else max(limit, patience)
            if kind == "loaded":
                seconds = max(limit - deadline.elapsed, 0)
                child.send((self._job(seconds), seconds + grace / 2))
            elif kind != "raised":
                child.send(not board.settled and deadline.elapsed < allowed)
            kind, content = self._next_report(child, max(allowed + grace - deadline.elapsed, _TICK_SECONDS))
        if kind != "done":
            ending = "overran its time, and was stopped" if kind == "overran" else _crash(child)
            self._note(f"{ending}.", _OUR_FRAMES.sub("", self._stacks.read_text(errors="replace")))
        return kind == "done"

    def _next_report(self, child: Child, seconds: float) -> tuple[str, Any]:
        until = time.monotonic() + seconds
        while True:
            self.on_tick()
            with suppress(Empty):
                return child.reports.get(timeout=max(0.0, min(until - time.monotonic(), _TICK_SECONDS)))
            if time.monotonic() >= until:
                return "overran", None

    def _job(self, seconds: float) -> Job:
        board, question, instance = self.board, self.board.question, self.board.question.instance
        start = board.design or board.draft
        return Job(
            question.problem,
            len(instance.names),
            np.column_stack([instance.source, instance.target]).astype(np.int64),
            instance.units,
            board.scale.capacity,
            board.scale.crossing,
            question.max_nodes,
            question.max_rings,
            self.seed,
            seconds,
            None if start is None else start.ring,
        )

    def _take(self, ring_of: np.ndarray, labels: list[str]) -> None:
        design = Design.whole(ring_of)
        if faults := self.board.faults_of(design, labels):
            self._note_fault(f"gave a design that does not fit. {faults[0]}")
        else:
            self.board.offer(design, self.name)
            self._has_design = True

    def _note_fault(self, fault: str) -> None:
        self._faults += 1
        if self._faults <= _FAULTS_KEPT:
            self._note(fault)

    def _note(self, what: str, traceback: str = "") -> None:
        self.board.failures.append(printable(f"{self.name} {what}"[:_LONGEST_FAULT]))
        self.board.tracebacks += [traceback] * bool(traceback)


def _crash(child: Child) -> str:
    child.close()
    status = child.process.returncode
    cause = f"{signal.strsignal(-status)} (signal {-status})" if status < 0 else f"status {status}"
    return f"crashed: its process ended with {cause}"
