"""The solver's side of `process.py`. It reads a request from a folder, and reports on standard output."""

import os
import pickle
import sys
from pathlib import Path

from sonet.running.child import reporting_to_parent
from sonet.running.guard import leave_signals_to_parent


def main(folder: str) -> None:
    leave_signals_to_parent()
    send = reporting_to_parent()
    send("process", os.getpid())
    from sonet.exact.assignment.solving import solve_request

    solve_request(pickle.loads(Path(folder, "request").read_bytes()), send)
    send("done", None)


if __name__ == "__main__":
    main(sys.argv[1])
