"""Loading compiled code with the clock stopped, and having other processes compile what is missing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from sonet.compiling.watching import Loader, compiled_count, load_if_cached
from sonet.running.board import Board

_USUAL_LOAD_SECONDS = 1.0
_TICK_SECONDS = 0.1
_loaded: set[Loader] = set()


@contextmanager
def starting_up(board: Board) -> Iterator[None]:
    """A slow load comes out of the time limit, so that a busy machine still ends in time."""
    deadline = board.deadline
    excused = max(deadline.paused_seconds, _USUAL_LOAD_SECONDS)
    with deadline.paused():
        compiled_before = compiled_count()
        yield
    if compiled_count() == compiled_before:
        taken = min(max(deadline.paused_seconds - excused, 0), deadline.remaining / 2)
        deadline.limit -= taken
        deadline.lost_seconds += taken


def load_or_request(board: Board, loaders: Sequence[Loader]) -> bool:
    """Whether all are loaded now. The others are being compiled."""
    compilers = board.compilers
    for loader in loaders:
        if loader not in _loaded and loader not in compilers.unfinished:
            with starting_up(board):
                if loader in compilers.finished:
                    loader()
                elif not load_if_cached(loader):
                    compilers.request(loader)
                    continue
            _loaded.add(loader)
    return _loaded.issuperset(loaders)


def await_kernels(
    board: Board, loaders: Sequence[Loader], on_tick: Callable[[], None], later: Callable[[], object] = lambda: None
) -> bool:
    """False if time ran out first. Once there is anything to compile, `later` requests what will be needed next."""
    if load_or_request(board, loaders):
        return True
    compilers, deadline = board.compilers, board.deadline
    later()
    if not deadline.counts_compiling:
        try:
            with deadline.paused():
                while compilers.unfinished:
                    compilers.wait(_TICK_SECONDS)
        finally:
            compilers.close()
    while not load_or_request(board, loaders):
        if deadline.passed:
            return False
        on_tick()
        compilers.wait(min(_TICK_SECONDS, deadline.remaining))
    return True
