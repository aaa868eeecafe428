"""The `sonet` command: its subcommands, and how each kind of ending becomes an exit status."""

import gc
import logging
import os
import signal
import sys
import time
import warnings
from types import FrameType

import typer

from sonet.cli import experiments, inspecting, solving
from sonet.model.errors import InputError, InternalError, printable
from sonet.model.version import VERSION

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141
_ENDINGS, _WIND_DOWN_SECONDS = (signal.SIGINT, signal.SIGTERM), 2

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    solving.solve,
    inspecting.verify,
    solving.explain,
    inspecting.report,
    inspecting.info,
    experiments.compare,
    experiments.generate,
    experiments.export,
    inspecting.methods,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sonet {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """Design ring networks (SRAP and IDP), and prove the design optimal or that none exists.

    Try: sonet solve metro
    """


def main() -> None:
    # Idle BLAS threads would spin on cores that --threads did not ask for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and reading make many objects and little garbage.
    gc.set_threshold(50_000)
    for number in _ENDINGS:
        signal.signal(number, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if stream is not None and hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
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
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: _say(f"Warning: {message}")
        try:
            status = _invoke(arguments)
            sys.stdout.flush()
        except InputError as error:
            return _fail(BAD_INPUT, f"Error: {error}")
        except InternalError as error:
            return _fail(INTERNAL_ERROR, f"Internal error: {error} No answer can be trusted; please report this.")
        except BrokenPipeError:
            return CLOSED_PIPE
        except OSError as error:
            return _fail(BAD_INPUT, f"Error: {error.filename or 'the output'}: {error.strerror}.")
        except MemoryError:
            return _fail(BAD_INPUT, "Error: this machine has too little memory for that.")
        except KeyboardInterrupt:
            return INTERRUPTED
    return status


def _invoke(arguments: list[str]) -> int:
    command = typer.main.get_command(app)
    if arguments[:1] == ["compare"]:
        arguments = experiments.spread_lists(arguments)
    try:
        with command.make_context("sonet", list(arguments) or ["--help"]) as context:
            command.invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    except typer.TyperException as error:
        known = [name for name in arguments[:1] if name in getattr(command, "commands", ())]
        raise InputError(f"{error.format_message().rstrip('.')}. See {' '.join(['sonet', *known])} --help.") from None
    return 0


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
