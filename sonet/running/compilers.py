"""Loading compiled code, and compiling what is missing on every core. That takes processes: Numba holds the GIL."""

import gc
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress

from sonet.base.errors import SonetWarning
from sonet.base.machine import usable_cores
from sonet.compiling.watching import LOG, Loader, load_if_cached, note_compiling
from sonet.running.deadline import Deadline

# Each takes about 300 MB.
_MOST_PROCESSES = 8
_loaded: set[Loader] = set()


def load_kernels(deadline: Deadline, loaders: Iterable[Loader], later: Callable[[], Iterable[Loader]] = tuple) -> None:
    """If any must be compiled, so are the `later` ones that the run may come to need, so that it waits only once."""
    with deadline.loading():
        missing = missing_among(loaders)
    if missing:
        with deadline.paused():
            compile_and_load(missing + missing_among(loader for loader in later() if loader not in missing))


def missing_among(loaders: Iterable[Loader]) -> list[Loader]:
    """Load those that are cached, and return the others."""
    waiting = [loader for loader in dict.fromkeys(loaders) if loader not in _loaded]
    _loaded.update(filter(load_if_cached, waiting))
    return [loader for loader in waiting if loader not in _loaded]


def compile_and_load(loaders: Sequence[Loader]) -> None:
    """Have a pool fill the cache, and then run the loaders here. That makes up for whatever the pool failed to do."""
    from concurrent.futures import BrokenExecutor
    from multiprocessing import current_process

    from sonet.running.pools import finished_among, new_pool

    note_compiling()
    if not current_process().daemon:  # a daemon may start no process
        with suppress(OSError, BrokenExecutor), ExitStack() as ending:
            pool = new_pool(min(len(loaders), usable_cores(), _MOST_PROCESSES))
            ending.callback(pool.shutdown, kill_workers=True)
            running = {pool.submit(_compile, loader) for loader in loaders}
            while running:
                LOG.info("Compiling: %d of %d parts done", len(loaders) - len(running), len(loaders))
                running -= finished_among(running)
    for loader in loaders:
        loader()


def _compile(loader: Loader) -> None:
    gc.set_threshold(50_000)  # the compiler makes many objects, and little garbage
    # Code that cannot be cached is of no use to the parent, so the warning ends the work.
    with warnings.catch_warnings(action="error", category=SonetWarning):
        loader()
