"""The process in which a user's function runs. It takes one run after another on standard input."""

import faulthandler
import os
import pickle
import random
import signal
import sys
import traceback
from collections.abc import Generator, Iterable, Iterator, Mapping, Set
from importlib import import_module
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from itertools import islice
from numbers import Real
from reprlib import repr as shortened
from typing import IO, Any

import numpy as np

from sonet.heuristics.user.job import Job, UserFunction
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
    entry, modules, sys.path[:], folder, seed, stack_path = receive()
    os.chdir(folder)
    sys.meta_path.insert(0, own := _UserModules(modules))
    for name in own.paths:
        sys.modules.pop(name, None)
    # These stacks are written even while compiled code holds the interpreter.
    with open(stack_path, "w") as stacks:
        faulthandler.enable(stacks)
        faulthandler.dump_traceback_later(_SLOW_LOAD_SECONDS, file=stacks)
        try:
            random.seed(seed)
            np.random.seed(seed % 2**32)
            function = pickle.loads(entry) if isinstance(entry, bytes) else getattr(import_module(entry[0]), entry[1])
            send("loaded", None)
            _run(function, receive, send, stacks)
        except BaseException as error:  # even sys.exit is the function's failure, and not ours
            send("raised", (f"{type(error).__name__}: {error}", _traceback(error)))
        faulthandler.cancel_dump_traceback_later()
        faulthandler.disable()
    sys.meta_path.remove(own)


def _run(function: UserFunction, receive: Receive, send: Send, stacks: IO[str]) -> None:
    job, overrun_seconds = receive()
    count, noun = (len(job.amounts), "demand") if job.problem == "idp" else (job.node_count, "node")
    faulthandler.cancel_dump_traceback_later()
    stacks.seek(0)
    stacks.truncate()
    faulthandler.dump_traceback_later(overrun_seconds, file=stacks)
    for design in _designs(function, job):
        try:
            send("design", _numbered(design, count, noun))
        except _NoDesign as fault:
            send("nonsense", f"{fault} A design is a list with a ring label for each of the {count:,} {noun}s.")
        # Waiting keeps the designs from piling up unchecked, and their times true.
        if not receive():
            return


def _designs(function: UserFunction, job: Job) -> Iterator[Any]:
    answer = function(job)
    if not isinstance(answer, Generator):
        yield answer
    elif (last := (yield from answer)) is not None:
        yield last


class _NoDesign(Exception):
    pass


def _numbered(design: Any, count: int, noun: str) -> tuple[np.ndarray, list[str]]:
    """Each item's ring as a number from 0, and the rings' labels."""
    if hasattr(design, "tolist"):  # an array, a series or a tensor
        design = design.tolist()
    if not isinstance(design, Iterable) or isinstance(design, str | bytes | Mapping | Set):
        raise _NoDesign(f"It is {shortened(design)}.")
    labels, number = list(islice(design, count + 1)), dict[Any, int]()
    for at, label in enumerate(labels):
        if not isinstance(label, int | str | np.bool_) and not (isinstance(label, Real) and label % 1 == 0):
            raise _NoDesign(f"The label of {noun} {at} is {shortened(label)}, which is no whole number or text.")
    if len(labels) != count:
        raise _NoDesign("It has too many labels." if len(labels) > count else f"Its length is only {len(labels):,}.")
    return np.array([number.setdefault(label, len(number)) for label in labels]), list(map(str, number))


def _traceback(error: BaseException) -> str:
    """From the user's first frame on."""
    frames = error.__traceback__
    while frames and (
        frames.tb_frame.f_code.co_filename == __file__ or "importlib" in frames.tb_frame.f_code.co_filename
    ):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to every process of a command
    serve_parent(_serve)
