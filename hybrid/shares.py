"""How `auto` divides the threads among its methods, by what each is achieving."""

from typing import TYPE_CHECKING

from sonet.hybrid.lanes import Job
from sonet.model.board import Board, Task

if TYPE_CHECKING:
    from sonet.exact.cover.run import Cover
    from sonet.exact.dfs.run import Exhaustion

# CP-SAT takes most of a second to start, and its proofs carry no certificate.
_CPSAT_AFTER_SECONDS = 3.0
_SMALL_ITEMS, _SMALL_GAP = 150, 3


class Shares:
    """Each method below gives a job's claim on a thread. The lead search has 1."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.bp: Job | None = None
        self.exhaustion: Exhaustion | None = None
        self.cover: Cover | None = None
        self._dfs_jobs: list[Job] = []
        self._grace_ends: float | None = None

    def finished(self) -> bool:
        """After a proof on CP-SAT's word, the other provers get as long again to certify it."""
        board = self.board
        if not board.settled:
            return False
        if board.certified or board.goal is not None or not self._can_certify():
            return True
        self._grace_ends = self._grace_ends or 2 * board.deadline.elapsed
        return board.deadline.elapsed > self._grace_ends

    def search(self) -> float:
        return 0 if self.board.settled else 1

    def more_search(self) -> float:
        return 0 if self.board.settled else 0.02 if self._proof_is_in_reach() else 1

    def dfs_job(self, task: Task, number: int) -> Job:
        def share() -> float:
            assert self.exhaustion is not None
            if not self.exhaustion.has_work_for(number):
                return 0
            on_course = self._dfs_is_on_course()
            return 3 if on_course is None else 10 if on_course else 0.05

        self._dfs_jobs.append(Job("dfs", task, share))
        return self._dfs_jobs[-1]

    def branch_and_price(self) -> float:
        board = self.board
        if self._dfs_is_on_course():
            return 1
        if self._proof_is_in_reach():
            return 5
        raised_at = max((event.seconds for event in board.history if event.by == "bp"), default=0)
        return 1 if board.deadline.elapsed - raised_at < max(3.0, board.deadline.limit / 10) else 0.1

    def cover_bound(self) -> float:
        return 0 if self.board.deadline.elapsed < 0.3 else 0.1 if self._proof_is_in_reach() else 5

    def cpsat(self) -> float:
        board = self.board
        if board.settled or (self._can_certify() and board.deadline.elapsed < _CPSAT_AFTER_SECONDS):
            return 0
        return 0 if self._dfs_is_on_course() else 2 if self._proof_is_in_reach() else 0.1

    def _can_certify(self) -> bool:
        return any(job is not None and not job.done for job in (self.bp, *self._dfs_jobs))

    def _proof_is_in_reach(self) -> bool:
        board = self.board
        return board.network.items <= _SMALL_ITEMS or board.cost - board.bound <= _SMALL_GAP or board.design is None

    def _dfs_is_on_course(self) -> bool | None:
        """None while it is too early to say."""
        if self.exhaustion is None or all(job.done for job in self._dfs_jobs):
            return False
        forecast = self.exhaustion.seconds_to_finish()
        return None if forecast is None else forecast < 2 * self.board.deadline.remaining
