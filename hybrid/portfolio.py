"""Running some of the engines on one board, as an algorithm portfolio (Gomes and Selman, 2001)."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from sonet.compiling.watching import Loader
from sonet.hybrid.engines import ENGINES
from sonet.hybrid.scheduler import SHORTEST_WAIT, Scheduler
from sonet.model.options import Options
from sonet.running.board import Board
from sonet.running.compilers import load_kernels
from sonet.running.engine import Engine

Tick = Callable[[], None]
_TICK_SECONDS = 0.1
# The first engine runs alone for this long, up to one tick. If that settles the question, no other is loaded.
_HEAD_START_PER_ITEM = 1e-4


def _loaders_of(board: Board, names: Sequence[str]) -> Iterator[Loader]:
    """Yield the loaders of those engines that apply."""
    for name in names:
        with suppress(ImportError):  # it is reported when the engine is to join
            engine = ENGINES[name].load()
            if engine.applies(board):
                yield from engine.loaders(board.network)


def load_engine(board: Board, name: str, later: Sequence[str] = ()) -> type[Engine]:
    """If it must be compiled, the later engines are compiled with it, so that a first run waits only once."""
    with board.deadline.loading():
        engine = ENGINES[name].load()
        loaders = engine.loaders(board.network)
    load_kernels(board.deadline, loaders, lambda: _loaders_of(board, later))
    return engine


def run_engines(board: Board, options: Options, on_tick: Tick, first: str, others: Sequence[str] = ()) -> None:
    """Run the first engine in any case, and the others where they apply."""
    engine = load_engine(board, first, others)
    if not board.settled:
        run_portfolio(lambda: engine(board, options), board, options, on_tick, others)


def run_portfolio(
    first: Callable[[], Engine], board: Board, options: Options, on_tick: Tick, others: Sequence[str] = ()
) -> None:
    """Run until the question is settled, the time is up or every engine has ended. Ctrl-C stops the engines too."""
    deadline, scheduler, waiting = board.deadline, Scheduler(board, options.threads), list(others)
    began = deadline.elapsed
    head_start = min(_HEAD_START_PER_ITEM * board.network.items, _TICK_SECONDS)
    try:
        scheduler.add(first())
        pause = head_start
        while not scheduler.is_over and (waiting or scheduler.at_work):
            scheduler.changed.wait(max(min(pause, deadline.remaining), SHORTEST_WAIT))
            scheduler.changed.clear()
            for name in list(waiting):
                is_needed = not any(engine.is_exact for engine in scheduler.at_work)
                if not scheduler.is_over and (is_needed or deadline.elapsed - began >= ENGINES[name].delay):
                    waiting.remove(name)
                    _join(scheduler, options, name, waiting)
            on_tick()
            pause = _TICK_SECONDS
    finally:
        scheduler.stop()


def _join(scheduler: Scheduler, options: Options, name: str, later: Sequence[str]) -> None:
    """Add an engine if it applies. Loading its code is off the clock, so no other engine gets a turn meanwhile."""
    board = scheduler.board
    with scheduler.lock:
        try:
            with board.deadline.loading():
                engine = ENGINES[name].load()
        except ImportError as error:
            board.note_failure(f"{name} is left out, since one of its libraries does not load: {error}", error)
            return
        if engine.applies(board):
            load_engine(board, name, later)
            scheduler.add(engine(board, options))
