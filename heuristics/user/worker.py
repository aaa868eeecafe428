"""The process in which a user's function runs. It takes one run after another on standard input."""

import faulthandler
import os
import pickle
import random
import signal
import sys
import traceback
from collections.abc import Generator, Iterable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from importlib import import_module
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from typing import IO, Any

import numpy as np

from sonet.heuristics.user.job import Job, NoDesign, UserFunction, numbered
from sonet.model.options import UserCode
from sonet.running.child import Receive, Send, serve_parent

_SLOW_LOAD_SECONDS = 5


class _UserModules(MetaPathFinder, SourceLoader):  # type: ignore[misc]  # the stubs of its bases disagree
    """Imports the user's modules from the sources that were sent. Each run gets its own, with fresh globals."""

    def __init__(self, modules: Iterable[tuple[str, str, bytes]]) -> None:
        self.paths = {name: path for name, path, _ in modules}
        self.sources = {path: source for _, path, source in modules}

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return spec_from_file_location(name, self.paths[name], loader=self) if name in self.paths else None

    def get_filename(self, name: str | None = None) -> str:
        return self.paths[name or ""]

    def get_data(self, path: str) -> bytes:
        if path in self.sources:
            return self.sources[path]
        with open(path, "rb") as stream:
            return stream.read()


def _serve(receive: Receive, send: Send) -> None:
    codes, driver, path, folder, seed, stack_path = receive()
    os.chdir(folder)
    sys.path[:] = [*(code.folder for code in codes.values()), *path]
    # These stacks are written even while compiled code holds the interpreter.
    with open(stack_path, "w") as stacks, ExitStack() as ending:
        faulthandler.enable(stacks)
        faulthandler.dump_traceback_later(_SLOW_LOAD_SECONDS, file=stacks)
        try:
            random.seed(seed)
            np.random.seed(seed % 2**32)
            functions = {role: _loaded(code, ending) for role, code in codes.items()}
            function = functions["method"] if driver is None else driver(functions, send)
            ending.enter_context(_telling_of_compiles(send))
            send("loaded", None)
            _run(function, receive, send, stacks)
        except BaseException as error:  # even sys.exit is the function's failure, and not ours
            send("raised", (f"{type(error).__name__}: {error}", _traceback(error)))
        faulthandler.cancel_dump_traceback_later()
        faulthandler.disable()


def _loaded(code: UserCode, ending: ExitStack) -> Any:
    sys.meta_path.insert(0, own := _UserModules(code.modules))
    ending.callback(sys.meta_path.remove, own)
    for name in own.paths:
        sys.modules.pop(name, None)
    entry = code.entry
    return pickle.loads(entry) if isinstance(entry, bytes) else getattr(import_module(entry[0]), entry[1])


def _telling_of_compiles(send: Send) -> AbstractContextManager[Any]:
    """Numba compiles a function at its first call. The parent stops the clock for that, as it does for our own."""
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core import event

    class Telling(event.Listener):
        depth = 0  # compiling one function compiles those that it calls

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                send("compiling", None)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                send("compiled", None)

    return event.install_listener("numba:compile", Telling())


def _run(function: UserFunction, receive: Receive, send: Send, stacks: IO[str]) -> None:
    job, overrun_seconds = receive()
    faulthandler.cancel_dump_traceback_later()
    stacks.seek(0)
    stacks.truncate()
    faulthandler.dump_traceback_later(overrun_seconds, file=stacks)
    with closing(_designs(function, job)) as designs:
        for design in designs:
            try:
                send("design", numbered(design, job))
            except NoDesign as fault:
                send("nonsense", str(fault))
            # Waiting keeps the designs from piling up unchecked, and their times true.
            if not receive():
                return


def _designs(function: UserFunction, job: Job) -> Generator[Any, None, None]:
    answer = function(job)
    if not isinstance(answer, Generator):
        yield answer
    elif (last := (yield from answer)) is not None:
        yield last


def _traceback(error: BaseException) -> str:
    """Return the traceback from the user's first frame on."""
    frames = error.__traceback__
    while frames and (
        frames.tb_frame.f_code.co_filename == __file__ or "importlib" in frames.tb_frame.f_code.co_filename
    ):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to every process of a command
    serve_parent(_serve)
