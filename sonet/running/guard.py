"""Kills a child's processes and removes its folder when standard input closes, as it does if the parent dies."""

import shutil
import signal
import sys
from contextlib import suppress

import psutil


def kill_tree(process: psutil.Process) -> None:
    family = [process]
    with suppress(psutil.NoSuchProcess):
        process.suspend()  # so that it starts no other
        family += process.children(recursive=True)
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()


def leave_signals_to_parent() -> None:
    """A terminal sends Ctrl-C to every process of a command."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


def main(worker: str, folder: str | None = None) -> None:
    leave_signals_to_parent()
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(int(worker))
        sys.stdin.buffer.read()
        kill_tree(process)
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
