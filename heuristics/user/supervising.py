"""Running a user's function on a board. Nothing that it says is trusted, and nothing that it does ends the solve."""

import logging
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from queue import Empty
from typing import Any

import numpy as np

from sonet.base.errors import counted, printable, warn
from sonet.heuristics.user.job import Job, UserFunction
from sonet.model.design import Design
from sonet.model.options import UserCode
from sonet.running.board import Board
from sonet.running.child import Child
from sonet.running.spares import borrowed

_LOG = logging.getLogger("sonet")
_TICK_SECONDS = 0.1
# The clock stops for this long in all while the function imports or compiles. A longer wait is announced.
_ALLOWANCE_SECONDS, _NOTICED_SECONDS = 120, 5
# A function that watches the clock needs a moment to return.
_LEAST_GRACE_SECONDS, _GRACE_SHARE, _MOST_GRACE_SECONDS = 0.2, 0.05, 1.0
_FAULTS_KEPT, _LONGEST_FAULT = 3, 500
_OUR_FRAMES = re.compile(r'^  File "(.*user.worker\.py|<frozen .*>)",.*\n|^\nExtension modules: .*\n', re.MULTILINE)


class UserRun:
    """`codes` has the function as "method". Or else a `driver` makes one of them, in the user's process.

    With `takes_drafts`, a design that does not fit is no fault, but something for a heuristic to repair.
    """

    def __init__(
        self,
        board: Board,
        name: str,
        codes: Mapping[str, UserCode],
        seed: int,
        on_tick: Callable[[], None],
        driver: Callable[..., UserFunction] | None = None,
        takes_drafts: bool = False,
    ) -> None:
        self.board, self.name, self.codes, self.seed, self.on_tick = board, name, codes, seed, on_tick
        self.driver, self.takes_drafts = driver, takes_drafts
        self._has_design, self._faults, self._draft_fault = False, 0, ""
        self._waited = 0.0  # with the clock stopped

    def run(self, limit: float, patience: float = 0) -> None:
        """Run until `limit` on the board's clock, or until `patience` if that is later and there is no design."""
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
        if self._draft_fault and self.board.design is None:
            warn(f"{self.name} is not feasible, so it is only a draft for heuristics to repair. {self._draft_fault}")

    def _follow(self, child: Child, limit: float, patience: float) -> bool:
        """Return whether the function has ended, and its process can go on."""
        board, deadline = self.board, self.board.deadline
        grace = min(_LEAST_GRACE_SECONDS + _GRACE_SHARE * limit, _MOST_GRACE_SECONDS)
        child.send((self.codes, self.driver, sys.path, os.getcwd(), self.seed, str(self._stacks)))
        kind, content = self._off_the_clock(child, "importing")
        while kind not in ("done", "overran", "stuck", "lost"):
            self._record(kind, content)
            allowed = limit if self._has_design else max(limit, patience)
            if kind == "loaded":
                seconds = max(limit - deadline.elapsed, 0)
                child.send((self._job(seconds), seconds + grace / 2))
            elif kind in ("design", "nonsense"):
                child.send(not board.settled and deadline.elapsed < allowed)
            if kind in ("compiling", "warning"):  # a warning comes before the function is loaded
                kind, content = self._off_the_clock(child, "compiling")
            else:
                kind, content = self._next_report(child, max(allowed + grace - deadline.elapsed, _TICK_SECONDS))
        if kind != "done":
            stacks = self._stacks.read_text(errors="replace")
            self._note(f"{_ending(kind, content, child, stacks)}.", _OUR_FRAMES.sub("", stacks))
        return kind == "done"

    def _off_the_clock(self, child: Child, activity: str) -> tuple[str, Any]:
        """Wait for the next report. It is "stuck" once the function has used up its allowance for such waits."""
        began = time.monotonic()
        with self.board.deadline.paused():
            report = self._next_report(child, min(_NOTICED_SECONDS, _ALLOWANCE_SECONDS - self._waited))
            if report[0] == "overran":
                _LOG.info("%s is still %s. The clock is stopped meanwhile.", printable(self.name), activity)
                report = self._next_report(child, _ALLOWANCE_SECONDS - self._waited - (time.monotonic() - began))
        self._waited += time.monotonic() - began
        return ("stuck", activity) if report[0] == "overran" else report

    def _record(self, kind: str, content: Any) -> None:
        if kind == "design":
            self._take(*content)
        elif kind == "nonsense":
            self._note_fault(f"gave no proper design. {content}")
        elif kind == "raised":
            self._note(f"failed: {content[0]}", content[1])
        elif kind == "warning":
            warn(printable(f"{self.name} {content}"[:_LONGEST_FAULT]))
        elif kind == "iterations":
            self.board.iterations = content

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
        faults = self.board.faults_of(design, labels)
        if faults and self.takes_drafts:
            self.board.draft, self._draft_fault, self._has_design = design, faults[0], True
        elif faults:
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


def _ending(kind: str, activity: str, child: Child, stacks: str) -> str:
    if kind == "stuck":
        return f"was still {activity} after {_ALLOWANCE_SECONDS} s with the clock stopped, and was stopped"
    if kind == "overran" and re.search(r"importlib\._bootstrap|numba[/\\]", stacks):
        return "overran its time while importing or compiling, and was stopped. Import at the top of its file"
    if kind == "overran":
        return "overran its time, and was stopped"
    child.close()
    status = child.process.returncode
    cause = f"{signal.strsignal(-status)} (signal {-status})" if status < 0 else f"status {status}"
    return f"crashed: its process ended with {cause}"
