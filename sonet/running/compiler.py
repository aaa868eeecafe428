"""The process that `Compilers` starts. It runs the loaders that it is sent, and sends back what they compile."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue

from sonet.compiling.cache import KernelCache
from sonet.running.child import reporting_to_parent
from sonet.running.guard import leave_signals_to_parent


def _listen(requests: SimpleQueue[bytes]) -> None:
    """Standard input closes when the parent ends, however it ends."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    leave_signals_to_parent()
    send, requests = reporting_to_parent(), SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    from sonet.compiling.numba_pipeline import dedicate_process

    dedicate_process()
    KernelCache.store = lambda path, content: send("file", (path, content))
    while True:
        pickle.loads(requests.get())()
        send("done", None)


if __name__ == "__main__":
    main()
