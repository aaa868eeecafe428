"""Progress on standard error. On a terminal it is one line that keeps changing, and in a log a line now and then."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sonet.model.result import Event


@contextmanager
def live_progress(time_limit: float, shown: bool) -> Iterator[Callable[["Event"], None] | None]:
    logging.getLogger("sonet").setLevel(logging.INFO if shown else logging.WARNING)
    if not shown:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=None)
            with _compiling_shown_by(lambda text: bar.update(task, description=text)):
                yield lambda event: bar.update(task, description=f"limit {time_limit:g} s  {_state(event)}")
    else:
        last = [-1.0]

        def log(event: "Event") -> None:
            if event.seconds > last[0] + 1 or event.objective == event.lower_bound:
                last[0] = event.seconds
                print(f"{event.seconds:7.2f} s  {_state(event)}", file=sys.stderr)

        yield log


@contextmanager
def counting_progress(shown: bool) -> Iterator[Callable[[int, int], None] | None]:
    if not shown:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (BarColumn(), MofNCompleteColumn(), TextColumn("runs"), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True)) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
    else:

        def log(done: int, total: int) -> None:
            if done % (1 + total // 50) == 0 or done == total:
                print(f"{done} of {total} runs done", file=sys.stderr)

        yield log


@contextmanager
def _compiling_shown_by(show: Callable[[str], None]) -> Iterator[None]:
    def divert(record: logging.LogRecord) -> bool:
        show(record.getMessage())
        return False

    log = logging.getLogger("sonet.compiling")
    log.addFilter(divert)
    try:
        yield
    finally:
        log.removeFilter(divert)


def _state(event: "Event") -> str:
    if event.lower_bound is None:
        return f"infeasible  ({event.by})"
    if event.objective is None:
        return f"no design yet  bound {event.lower_bound}  ({event.by})"
    gap = 1 - event.lower_bound / event.objective if event.objective else 0
    return f"best {event.objective}  bound {event.lower_bound}  gap {gap:.1%}  ({event.by})"
