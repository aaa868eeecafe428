"""Compiling as a caller sees it: on the clock during `solve`, or all at once for `sonet compile`."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from sonet.base.errors import warn
from sonet.compiling.watching import load_if_cached
from sonet.heuristics.search import run as search
from sonet.running.board import Board
from sonet.running.compilers import Compilers

# Past the time limit: for the compilers to finish what they have begun, and for a constructor if no method began.
_GRACE_SECONDS, _CONSTRUCTOR_SECONDS = 1.5, 0.3
_TICK_SECONDS = 0.1


@contextmanager
def compiling_on_the_clock(board: Board) -> Iterator[None]:
    """Afterwards, what was requested but not needed is compiled for the next run, as far as the time limit allows."""
    compilers, deadline = board.compilers, board.deadline
    deadline.counts_compiling, ends = True, time.monotonic() + deadline.remaining + _GRACE_SECONDS
    with closing(compilers):
        yield
        if compilers.unfinished and board.design is None and not board.settled:
            deadline.limit += _CONSTRUCTOR_SECONDS
            search.first_design(board)
        with deadline.paused():
            while compilers.unfinished and time.monotonic() < ends:
                compilers.wait(min(_TICK_SECONDS, ends - time.monotonic()))
        if compilers.unfinished:
            warn("The time limit did not allow all the code to be compiled. To finish that, run: sonet compile")
        elif compilers.finished and not board.settled:
            warn("Compiling took some of the time limit, so the next run may do better.")


def compile_everything(on_progress: Callable[[int, int], None] | None) -> int:
    """Returns how many parts were missing."""
    from sonet.api.loaders import every_loader
    from sonet.compiling.cache import require_writable_cache

    if missing := [loader for loader in every_loader() if not load_if_cached(loader)]:
        require_writable_cache()
    with closing(compilers := Compilers()):
        for loader in missing:
            compilers.request(loader)
        done = 0
        while done < len(missing):
            compilers.wait(_TICK_SECONDS)
            if done < (done := len(compilers.finished)) and on_progress:
                on_progress(done, len(missing))
    for loader in missing:
        loader()
    return len(missing)
