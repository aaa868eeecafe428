"""Loading compiled code with the clock stopped, and waiting for the compiler where some is missing."""

from collections.abc import Callable, Iterable

from sonet.compiling.watching import LOG, Loader, load_if_cached
from sonet.running.deadline import Deadline

_loaded: set[Loader] = set()


def load_kernels(deadline: Deadline, loaders: Iterable[Loader], later: Callable[[], Iterable[Loader]] = tuple) -> None:
    """If any must be compiled, so are the `later` ones that the run may come to need, so that it waits only once."""
    with deadline.loading():
        missing = missing_among(loaders)
    if missing:
        with deadline.paused():
            from sonet.running.compilers import compile_and_load

            missing = missing_among([*missing, *later()])
            compile_and_load(missing, lambda done, total: LOG.info("%d of %d parts compiled", done, total))


def missing_among(loaders: Iterable[Loader]) -> list[Loader]:
    """Load those that are cached, and return the others."""
    waiting = [loader for loader in dict.fromkeys(loaders) if loader not in _loaded]
    _loaded.update(filter(load_if_cached, waiting))
    return [loader for loader in waiting if loader not in _loaded]
