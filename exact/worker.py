"""The solver's side of `process.py`. Its one argument is the descriptor of a socket to the parent."""

import os
import shutil
import signal
import sys
import threading
from multiprocessing.connection import Connection

from sonet.exact.backend import solve_request


def main() -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # meant for CBC, which shares our process group
    connection, lock = Connection(int(sys.argv[1])), threading.Lock()
    request = connection.recv()

    def die_with_parent() -> None:
        connection.poll(None)  # the parent sends nothing more, so this returns when it is gone
        shutil.rmtree(request.folder, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)

    def send(kind: str, content: object) -> None:
        with lock:
            connection.send((kind, content))

    threading.Thread(target=die_with_parent, daemon=True).start()
    solve_request(request, send)
    send("done", None)


if __name__ == "__main__":
    main()
