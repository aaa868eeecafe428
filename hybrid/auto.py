"""`auto`: an algorithm portfolio, with search and the provers on one board."""

import time
from collections.abc import Callable

from sonet.base.machine import usable_cores
from sonet.heuristics.search import run as search
from sonet.hybrid.provers import BP_MOST_ITEMS, PROVERS, Prover
from sonet.hybrid.scheduler import ScheduledTask, Scheduler
from sonet.hybrid.shares import Shares
from sonet.hybrid.startup import await_kernels, load_or_request, starting_up
from sonet.model.options import Options
from sonet.running.board import Board, Task

_BURST_SECONDS_PER_ITEM = 1e-4
# The claim on a thread of a compiler that has no core to itself. The lead search's is 1.
_COMPILER_SHARE = 10
# These are loaded only once a quick proof has failed to come.
_LATE = ("knapsack", "one-type", "cover")


def run_auto(board: Board, options: Options, on_tick: Callable[[], None]) -> None:
    """Each stage loads its compiled code only if the one before has left the question open."""
    search.first_design(board)
    if board.settled:
        return
    shares = Shares(board)
    queue = _ProverQueue(board, options, shares)
    with starting_up(board):
        loaders = search.loaders(board.network)
    if not await_kernels(board, loaders, on_tick, queue.request_all):
        return
    with starting_up(board):
        searches = [search.search(board, options, number) for number in range(options.threads)]
    _burst(board, searches[0])
    if board.settled:
        return
    jobs = [shares.search(task, number) for number, task in enumerate(searches)] + queue.ready_jobs()
    if board.compilers.unfinished:
        jobs += [queue.room_for_compiler(number) for number in range(options.threads)]
    scheduler = Scheduler(board, jobs, options.threads, shares.finished)

    def tick() -> None:
        if queue.waiting and not board.settled:
            scheduler.add_jobs(queue.ready_jobs)
        on_tick()

    scheduler.run(tick)


def _burst(board: Board, task: Task) -> None:
    deadline = board.deadline
    with_provers = deadline.elapsed + _BURST_SECONDS_PER_ITEM * min(board.network.items, BP_MOST_ITEMS)
    for _ in task:
        if board.settled or deadline.passed or deadline.elapsed > with_provers:
            return


class _ProverQueue:
    """Those that are `waiting` have no jobs yet."""

    def __init__(self, board: Board, options: Options, shares: Shares) -> None:
        self.board, self.options, self.shares = board, options, shares
        self.waiting = sorted(board.question.family.provers, key=_LATE.__contains__)
        self._imported: dict[str, Prover] = {}

    def request_all(self) -> None:
        for name in self.waiting:
            load_or_request(self.board, self._prover(name).loaders)

    def ready_jobs(self) -> list[ScheduledTask]:
        board, jobs = self.board, []
        for name in self.waiting.copy():
            if name in _LATE and not self.shares.cover_may_start():
                continue
            if name == "cpsat" and board.compilers.unfinished:  # it would end the solve without a certificate
                continue
            prover = self._prover(name)
            if load_or_request(board, prover.loaders) or self._awaited(prover):
                with starting_up(board):
                    jobs += prover.jobs()
                self.waiting.remove(name)
        return jobs

    def room_for_compiler(self, number: int) -> ScheduledTask:
        """It only sleeps, so that a thread leaves its core to a compiler."""
        compilers, spare_cores = self.board.compilers, usable_cores() - self.options.threads

        def task() -> Task:
            while self.waiting:
                time.sleep(0.005)
                yield

        def share() -> float:
            return _COMPILER_SHARE if number < compilers.busy - spare_cores or not self.waiting else 0

        return ScheduledTask("compiling", task(), share)

    def _awaited(self, prover: Prover) -> bool:
        """On the clock, the others work meanwhile."""
        if self.board.deadline.counts_compiling:
            self.request_all()
            return False
        return await_kernels(self.board, prover.loaders, lambda: None, self.request_all)

    def _prover(self, name: str) -> Prover:
        if name not in self._imported:
            try:
                with starting_up(self.board):
                    self._imported[name] = PROVERS[name](self.board, self.options, self.shares)
            except ImportError as error:
                self.board.note_failure(f"{name} is left out, since one of its libraries does not load: {error}", error)
                self._imported[name] = Prover()
        return self._imported[name]
