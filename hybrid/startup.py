"""Loading compiled code, with the clock stopped."""

from collections.abc import Iterator
from contextlib import contextmanager

from sonet.compiling.watching import compiled_count
from sonet.running.board import Board

_USUAL_LOAD_SECONDS = 1.0


@contextmanager
def starting_up(board: Board) -> Iterator[None]:
    """Compiling is free, but a slow load comes out of the time limit, so that a busy machine still ends in time."""
    deadline = board.deadline
    excused = max(deadline.paused_seconds, _USUAL_LOAD_SECONDS)
    with deadline.paused():
        compiled_before = compiled_count()
        yield
    if compiled_count() == compiled_before:
        taken = min(max(deadline.paused_seconds - excused, 0), deadline.remaining / 2)
        deadline.limit -= taken
        deadline.lost_seconds += taken
