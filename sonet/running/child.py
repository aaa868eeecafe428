"""A Python process that reports to this one, and can be paused, killed or lost without harm."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import psutil

from sonet.running.guard import kill_tree, start_guard

Send = Callable[[str, object], None]


class Child:
    """Runs a module. Its `reports` are pairs of a kind and a content, and the last kind is "lost".

    A guard kills it, and removes its `folder`, if this process dies.
    """

    def __init__(self, module: str, *folder: str, errors: IO[bytes] | None = None) -> None:
        self.reports: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        command, pipe = [sys.executable, "-P", "-u", "-m", module, *folder], subprocess.PIPE
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=errors)
        self._guard = start_guard(os.getpid(), self.process.pid, *folder)
        threading.Thread(target=self._read, args=[self.process.stdout], daemon=True).start()

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # it has ended, which its last report will say
            self.process.stdin.write(pickle.dumps(message))
            self.process.stdin.flush()

    def close(self) -> None:
        for process in (self.process, self._guard):
            if process.poll() is None:  # once it has been waited for, its number may be another's
                kill_tree(psutil.Process(process.pid))
            process.wait()
        assert self.process.stdin
        with suppress(OSError):  # it still held a message for a child that had ended
            self.process.stdin.close()

    def _read(self, stream: IO[bytes]) -> None:
        with stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.reports.put(pickle.load(stream))
        self.reports.put(("lost", None))


def reporting_to_parent() -> Send:
    """In the child. From here on, whatever it prints goes to standard error."""
    reports, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def send(kind: str, content: object) -> None:
        with lock:
            reports.write(pickle.dumps((kind, content)))
            reports.flush()

    return send
