"""`auto`: an algorithm portfolio, with search and the provers on one board."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from sonet.compiling.watching import Loader
from sonet.heuristics.search import run as search
from sonet.hybrid.provers import BP_MOST_ITEMS, PROVERS
from sonet.hybrid.scheduler import ScheduledTask, Scheduler
from sonet.hybrid.shares import Shares
from sonet.model.options import Options
from sonet.running.board import Board, Task
from sonet.running.compilers import load_kernels

_BURST_SECONDS_PER_ITEM = 1e-4
# These are loaded only once a quick proof has failed to come.
_LATE = ("knapsack", "one-type", "cover")


def run_auto(board: Board, options: Options, on_tick: Callable[[], None]) -> None:
    """Each stage loads its compiled code only if the one before has left the question open."""
    search.first_design(board)
    if board.settled or board.deadline.passed:
        return
    shares, deadline, provers = Shares(board), board.deadline, board.network.family.provers

    def every_loader() -> Iterator[Loader]:
        for name in provers:
            with suppress(ImportError):  # `jobs_of` reports it
                yield from PROVERS[name](board, options, shares).loaders

    def jobs_of(name: str) -> list[ScheduledTask]:
        try:
            with deadline.loading():
                prover = PROVERS[name](board, options, shares)
        except ImportError as error:
            board.note_failure(f"{name} is left out, since one of its libraries does not load: {error}", error)
            return []
        load_kernels(deadline, prover.loaders, every_loader)
        return [] if deadline.passed else prover.jobs()

    with deadline.loading():
        loaders = search.loaders(board.network)
    load_kernels(deadline, loaders, every_loader)
    with deadline.loading():
        searches = [search.search(board, options, number) for number in range(options.threads)]
    _burst(board, searches[0])
    if board.settled or deadline.passed:
        return
    jobs = [shares.search(task, number) for number, task in enumerate(searches)]
    jobs += [job for name in provers if name not in _LATE for job in jobs_of(name)]
    late = [name for name in provers if name in _LATE]
    while late and shares.cover_may_start():
        jobs += jobs_of(late.pop(0))
    scheduler = Scheduler(board, jobs, options.threads, shares.finished)

    def tick() -> None:
        while late and shares.cover_may_start() and not board.settled:
            scheduler.add_jobs(lambda: jobs_of(late.pop(0)))
        on_tick()

    scheduler.run(tick)


def _burst(board: Board, task: Task) -> None:
    deadline = board.deadline
    with_provers = deadline.elapsed + _BURST_SECONDS_PER_ITEM * min(board.network.items, BP_MOST_ITEMS)
    for _ in task:
        if board.settled or deadline.passed or deadline.elapsed > with_provers:
            return
