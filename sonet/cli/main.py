"""The `sonet` command: how each kind of ending becomes an exit status."""

import errno
import gc
import logging
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any, TextIO, cast

from sonet.base.errors import InputError, InternalError, naming_flags, printable

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141
_ENDINGS, _WIND_DOWN_SECONDS = (signal.SIGINT, signal.SIGTERM), 2


def main() -> None:
    # Idle BLAS threads would spin on cores that --threads did not ask for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and reading make many objects and little garbage.
    gc.set_threshold(500_000)
    for number in _ENDINGS:
        signal.signal(number, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if stream is not None and hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.stderr = cast(TextIO, _Expendable(sys.stderr))
    status = run(sys.argv[1:])
    if status in (CLOSED_PIPE, BAD_INPUT):
        # Otherwise Python reports the unwritten output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    gc.freeze()  # spares the exit a sweep through all of Numba's objects
    sys.exit(status)


def run(arguments: list[str]) -> int:
    notices = logging.getLogger("sonet")
    notices.handlers = [_Notices()]
    notices.setLevel(logging.INFO)
    with warnings.catch_warnings(), naming_flags():
        say_once = cache(_say)  # a file or a term may be read twice
        warnings.showwarning = lambda message, *_: say_once(f"Warning: {message}")
        try:
            from sonet.cli.commands import invoke

            status = invoke(arguments)
            sys.stdout.flush()
        except InputError as error:
            return _fail(BAD_INPUT, f"Error: {error}")
        except InternalError as error:
            traceback.print_exc()
            return _fail(INTERNAL_ERROR, f"Internal error: {error} No answer can be trusted; please report this.")
        except OSError as error:
            # Windows calls a write to a closed pipe an invalid argument.
            if isinstance(error, BrokenPipeError) or (error.errno == errno.EINVAL and not error.filename):
                return CLOSED_PIPE
            return _fail(BAD_INPUT, f"Error: {error.filename or 'the output'}: {error.strerror}.")
        except MemoryError:
            return _fail(BAD_INPUT, "Error: this machine has too little memory for that.")
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:  # Python's own status for it would be 1, which is a verdict here
            traceback.print_exc()
            said = f"Internal error: {type(error).__name__}. This is no verdict; please report it."
            return _fail(INTERNAL_ERROR, said)
    return status


class _Expendable:
    """Standard error. If it is closed or its disk is full, what it would have shown is lost, but the solve is not."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError:
            # The processes that are started later inherit this, so a user's function may still print.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        for line in record.getMessage().splitlines():
            _say(line)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """An impatient second Ctrl-C must not cut short the writing of the result, so for a moment it is ignored."""
    ignored_until = time.monotonic() + _WIND_DOWN_SECONDS

    def again(number: int, frame: FrameType | None) -> None:
        if time.monotonic() > ignored_until:
            raise KeyboardInterrupt

    for each in _ENDINGS:
        signal.signal(each, again)
    raise KeyboardInterrupt


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def _fail(status: int, message: str) -> int:
    _say(message)
    return status
