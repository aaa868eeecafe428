"""A Python process that reports to this one, and can be paused, killed or lost without harm."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any
from uuid import uuid4

import psutil

from sonet.running.guard import kill_tree, start_guard

Send = Callable[[str, object], None]
Receive = Callable[[], Any]


class Child:
    """Runs a module. Its `reports` are pairs of a kind and a content, and the last kind is "lost".

    If this process dies, a guard kills the child and removes its `folder`, which exists only during a run.
    """

    def __init__(self, module: str, keeps_errors: bool) -> None:
        self.module = module
        self.is_idle = False  # it has ended its run, and waits for another
        self.reports: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self.folder = Path(tempfile.gettempdir(), f"sonet-{uuid4().hex}")
        self._errors = tempfile.TemporaryFile() if keeps_errors else None  # noqa: SIM115
        command, pipe = [sys.executable, "-P", "-u", "-m", module], subprocess.PIPE
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=self._errors)
        self._guard = start_guard(os.getpid(), self.process.pid, str(self.folder))
        threading.Thread(target=self._read, args=[self.process.stdout], daemon=True).start()

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # it has ended, which its last report will say
            self.process.stdin.write(pickle.dumps(message))
            self.process.stdin.flush()

    def errors(self) -> str:
        """Return what it wrote to standard error. It must have ended."""
        assert self._errors
        self._errors.seek(0)
        return self._errors.read().decode(errors="replace").strip()

    def close(self) -> None:
        for process in (self.process, self._guard):
            if process.poll() is None:  # once it has been waited for, its number may be another's
                kill_tree(psutil.Process(process.pid))
            process.wait()
        assert self.process.stdin
        with suppress(OSError):  # it still held a message for a child that had ended
            self.process.stdin.close()
        if self._errors:
            self._errors.close()

    def _read(self, stream: IO[bytes]) -> None:
        with stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.reports.put(pickle.load(stream))
        self.reports.put(("lost", None))


def serve_parent(serve_one_run: Callable[[Receive, Send], None]) -> None:
    """In the child, take runs until the parent has no more. Whatever it prints goes to standard error."""
    requests, reports, lock = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(kind: str, content: object) -> None:
        with lock:
            reports.write(pickle.dumps((kind, content)))
            reports.flush()

    with suppress(EOFError):
        while True:
            serve_one_run(lambda: pickle.load(requests), send)
            send("done", None)
