"""The solver's side of `process.py`. For each run it loads a solver, and then takes a request."""

import os

from sonet.running.child import Receive, Send, serve_parent
from sonet.running.guard import leave_signals_to_parent


def _serve(receive: Receive, send: Send) -> None:
    solver = receive()
    send("process", os.getpid())
    from sonet.exact.assignment.solving import load, solve_request

    load(solver)
    send("loaded", None)
    solve_request(receive(), send)


if __name__ == "__main__":
    leave_signals_to_parent()
    serve_parent(_serve)
