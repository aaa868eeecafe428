"""Compiling in other processes, one for each core. Numba holds the GIL, and only a process can be stopped on time."""

import pickle
import threading
from collections import deque
from contextlib import closing
from subprocess import DEVNULL
from typing import TYPE_CHECKING

from sonet.base.machine import usable_cores
from sonet.compiling.watching import Loader, note_compiling

if TYPE_CHECKING:
    from sonet.running.child import Child

# Each takes about 300 MB.
_MOST_PROCESSES = 8


class Compilers:
    """Loaders are taken in the order of their requests. A process ends as soon as there is none left for it.

    One that has finished may have failed. Its caller then runs it, and so meets the same error or does the work itself.
    """

    def __init__(self) -> None:
        self._most = min(usable_cores(), _MOST_PROCESSES)
        self.finished: set[Loader] = set()
        self.unfinished: set[Loader] = set()
        self._waiting: deque[Loader] = deque()
        self._children: list[Child] = []
        self._threads: list[threading.Thread] = []
        self._change = threading.Condition()

    @property
    def busy(self) -> int:
        return len(self._children)

    def request(self, loader: Loader) -> None:
        from sonet.running.child import Child

        note_compiling()
        with self._change:
            self.unfinished.add(loader)
            self._waiting.append(loader)
            if self.busy < self._most:
                try:
                    self._children.append(Child("sonet.running.compiler", errors=DEVNULL, is_guarded=False))
                except OSError:
                    self._give_up()
                    return
                self._threads.append(threading.Thread(target=self._serve, args=[self._children[-1]], daemon=True))
                self._threads[-1].start()

    def wait(self, seconds: float) -> None:
        """Until a loader finishes, if any is left."""
        with self._change:
            if self.unfinished:
                self._change.wait(seconds)

    def close(self) -> None:
        """What was compiled so far is kept."""
        with self._change:
            self._waiting.clear()
            for child in self._children:
                child.process.kill()
        for thread in self._threads:
            thread.join()

    def _serve(self, child: "Child") -> None:
        from sonet.compiling.cache import store

        with closing(child):
            kind = "done"
            while loader := self._next_for(child, is_lost=kind != "done"):
                child.send(pickle.dumps(loader))
                kind, content = child.reports.get()
                try:
                    while kind == "file":
                        store(*content)
                        kind, content = child.reports.get()
                finally:
                    self._finish(loader)

    def _next_for(self, child: "Child", is_lost: bool) -> Loader | None:
        with self._change:
            if self._waiting and not is_lost:
                return self._waiting.popleft()
            self._children.remove(child)
            self._give_up()
            return None

    def _give_up(self) -> None:
        """With no process left, the waiting loaders fall to their callers."""
        while self._waiting and not self._children:
            self._finish(self._waiting.popleft())

    def _finish(self, loader: Loader) -> None:
        with self._change:
            self.finished.add(loader)
            self.unfinished.remove(loader)
            self._change.notify_all()
