"""Loading compiled code, with the clock stopped."""

from collections.abc import Iterator
from contextlib import contextmanager

from sonet.model.board import Board


@contextmanager
def starting_up(board: Board) -> Iterator[None]:
    with board.deadline.paused():
        from sonet.model.compiled import announcing_compilation

        with announcing_compilation():
            yield
