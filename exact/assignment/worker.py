"""The solver's side of `process.py`. It reads a request from a folder, and reports on standard output."""

import os
import pickle
import sys
import threading
from pathlib import Path

from sonet.exact.assignment.guard import leave_signals_to_parent


def main(folder: str) -> None:
    leave_signals_to_parent()
    reports, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # for whatever a solver prints

    def send(kind: str, content: object) -> None:
        with lock:
            reports.write(pickle.dumps((kind, content)))
            reports.flush()

    send("process", os.getpid())
    from sonet.exact.assignment.solving import solve_request

    solve_request(pickle.loads(Path(folder, "request").read_bytes()), send)
    send("done", None)


if __name__ == "__main__":
    main(sys.argv[1])
