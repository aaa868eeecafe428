"""Compiling on every core. That takes processes, since Numba holds the GIL."""

import gc
import multiprocessing
import warnings
from collections.abc import Callable, Sequence

from sonet.base.errors import SonetWarning
from sonet.base.machine import usable_cores
from sonet.compiling.watching import Loader, note_compiling
from sonet.running.pools import finished_among, new_pool

# Each takes about 400 MB.
_MOST_PROCESSES = 8


def compile_and_load(loaders: Sequence[Loader], on_progress: Callable[[int, int], None]) -> None:
    """Have a pool fill the cache, and then run the loaders here. `on_progress` gets how many are done, of how many.

    What the pool fails to do is thus done by this process, which reports any error that remains.
    """
    note_compiling()
    processes = min(len(loaders), usable_cores(), _MOST_PROCESSES)
    if processes > 1 and not multiprocessing.current_process().daemon:  # a daemon may start no process
        pool = new_pool(processes)
        try:
            running = {pool.submit(_compile, loader) for loader in loaders}
            while running:
                on_progress(len(loaders) - len(running), len(loaders))
                running -= finished_among(running)
        finally:
            pool.shutdown(kill_workers=True)
    for loader in loaders:
        loader()
    on_progress(len(loaders), len(loaders))


def _compile(loader: Loader) -> None:
    gc.set_threshold(50_000)  # the compiler makes many objects, and little garbage
    # Code that cannot be cached is of no use to the parent, so the warning ends the work.
    with warnings.catch_warnings(action="error", category=SonetWarning):
        loader()
