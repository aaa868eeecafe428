"""Ending a child when its parent dies. A paused or stuck child could not see to that, so a small process does."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

_POLL_SECONDS = 0.2


def start_guard(parent: int, child: int, *folders: str) -> subprocess.Popen[bytes]:
    """Once `parent` is gone, the guard kills `child` with all its processes, and removes the folders."""
    command = [sys.executable, "-P", "-m", __name__, str(parent), str(child), *folders]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def kill_tree(process: psutil.Process) -> None:
    family = [process]
    with suppress(psutil.NoSuchProcess):
        process.suspend()  # so that it starts no other
        family += process.children(recursive=True)
    for member in family:
        with suppress(psutil.NoSuchProcess):
            if member.pid != os.getpid():  # a pool's worker starts its own guard
                member.kill()


def leave_signals_to_parent() -> None:
    """A terminal sends Ctrl-C to every process of a command."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def _found(number: str) -> psutil.Process | None:
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(number))
    return None


def _is_alive(process: psutil.Process | None) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process is not None and process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def main(parent_number: str, child_number: str, *folders: str) -> None:
    leave_signals_to_parent()
    parent, child = _found(parent_number), _found(child_number)
    while _is_alive(parent):
        if not _is_alive(child):
            return
        time.sleep(_POLL_SECONDS)
    if child:
        kill_tree(child)
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
