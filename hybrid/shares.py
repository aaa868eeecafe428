"""How `auto` divides the threads among its methods, by what each is achieving."""

from collections import defaultdict
from collections.abc import Callable
from math import log2
from typing import TYPE_CHECKING

from sonet.hybrid.gains import Gains
from sonet.hybrid.scheduler import ScheduledTask
from sonet.running.board import Board, Task

if TYPE_CHECKING:
    from sonet.exact.bp.run import BranchAndPrice
    from sonet.exact.cover.run import Cover
    from sonet.exact.dfs.run import Exhaustion
    from sonet.exact.knapsack.diving import Diving
    from sonet.exact.knapsack.run import KnapsackCover
    from sonet.heuristics.search.idp.one_type import OneTypeSearch

# CP-SAT takes most of a second to start, and its proofs carry no certificate.
_CPSAT_AFTER_SECONDS = 3.0
# The cover bound takes about this long to show anything, and the other provers often finish first.
_COVER_AFTER_SECONDS = 0.3
_SMALL_ITEMS, _SMALL_GAP = 150, 3
# A tree counts as gaining when its weakest case gains this much of an ADM.
_TREE_STEP = 0.1
# It gains about this much each time that its running time doubles.
_GAIN_PER_DOUBLING = 0.3
# With prices it gains unevenly. Within this share of the cost, it also finds better designs than search does.
_NEARLY_CLOSED = 0.03
# A bound is worth a proof of its own once it could rise by this factor.
_WORTH_RAISING = 1.004
# It gets all its share only while that rise is this much of the gap.
_WORTH_OF_GAP = 0.3
# From so many rings, with at most so many demands to each, dives do better than annealing in the end.
_MANY_RINGS, _FEW_PER_RING = 20, 15
# A search whose best design costs at most this many times the best of all may yet take the lead.
_NEARLY_LEADS = 1.01
# With more tariffs than this, annealing and the cover bound are no match for knapsacks.
_FEW_TARIFFS = 50
# A longer time limit buys a method no more patience.
_LONGEST_PLAN_SECONDS = 60


class Shares:
    """Makes each method's jobs, with their claims on a thread.

    A claim is a weight for the method's prospects, times how recent its last gain is. The lead search weighs 1.
    """

    def __init__(self, board: Board) -> None:
        self.board = board
        self._adm = board.network.cost_grain  # in price steps
        self._gains: dict[str, Gains] = defaultdict(Gains)
        self._exhaustion: Exhaustion | None = None
        self._trees: BranchAndPrice | None = None
        self._knapsack: KnapsackCover | None = None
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

    def search(self, task: Task, number: int) -> ScheduledTask:
        def share() -> float:
            weight = 0 if self.board.settled else 0.02 if number and self._proof_is_in_reach() else 1
            weight *= 1 if not self._dives_lead() else 0.02 if number else 0.3
            # A gap of a few ADMs is small. One of a few rings is not.
            is_nearly_done = self._gap_is_small() and self.board.question.problem != "srap"
            return weight * self._recency("search", -self.board.cost, 0.05 if is_nearly_done else 0.5)

        return self._job("search", task, share)

    def dfs(self, exhaustion: "Exhaustion", number: int) -> ScheduledTask:
        def share() -> float:
            if not exhaustion.has_work_for(number):
                return 0
            on_course = self._dfs_is_on_course()
            return 3 if on_course is None else 10 if on_course else 0.05 * self._recency("dfs", self._last_bound("dfs"))

        self._exhaustion = exhaustion
        return self._job("dfs", exhaustion.task(number), share)

    def branch_and_price(self, bp: "BranchAndPrice", number: int) -> ScheduledTask:
        def share() -> float:
            if not bp.has_work_for(number):
                return 0
            mark = max(self._last_bound("bp"), bp.tree.weakest_value / self._adm // _TREE_STEP * _TREE_STEP)
            if self._dfs_is_on_course():
                return 0.02 if number else 0.5
            if self._proof_is_in_reach():
                return 5 * self._recency("bp", mark, 0.4)
            return self._recency("bp", mark, 0.03)

        self._trees = bp
        return self._job("bp", bp.task(number), share)

    def cover_may_start(self) -> bool:
        return self.board.deadline.elapsed >= _COVER_AFTER_SECONDS or not self._has_rivals()

    def cover(self, cover: "Cover") -> ScheduledTask:
        def share() -> float:
            if not self.cover_may_start() or self._knapsack_has_peaked():
                return 0
            board, has_rivals = self.board, self._has_rivals()
            is_promising = cover.estimate is None or cover.estimate > board.certified_bound
            if has_rivals:
                return (0.5 if is_promising else 0.02) * self._recency("cover", self._last_bound("cover"), 0.03)
            leads = is_promising and (self._has_few_tariffs() or not self._knapsack)
            return (4 if leads else 0.2) * self._recency("cover", self._last_bound("cover"), 0.15)

        return self._job("cover", cover.task(), share)

    def knapsack(self, cover: "KnapsackCover") -> ScheduledTask:
        def share() -> float:
            board = self.board
            rise, gap = (cover.estimate or board.cost) - board.certified_bound, board.cost - board.certified_bound
            promise = 1 if board.design is None else min(rise / max(_WORTH_OF_GAP * gap, 1), 1)
            weight = 0.05 if self._knapsack_has_peaked() else max(5 * promise, 0.05)
            return weight * self._recency("knapsack", cover.proved, 0.25 if self._has_few_tariffs() else 1)

        self._knapsack = cover
        return self._job("knapsack", cover.task(), share)

    def dive(self, diving: "Diving", number: int) -> ScheduledTask:
        """Where rings hold few demands, dives beat annealing by far. Elsewhere they only add variety."""

        def share() -> float:
            if self.board.settled or (number and not self._dives_lead()):
                return 0
            if not (diving.dives or number):
                return 2 * self._recency("dive", 0, 0.25) if self._has_few_tariffs() else 5
            weight = (2 if self._dives_lead() else 0.4) * (0.1 if self._has_rivals() else 1)
            return weight * self._recency("dive", -self.board.cost, 0.3)

        return self._job("dive", diving.task(), share)

    def one_type(self, search: "OneTypeSearch") -> ScheduledTask:
        def share() -> float:
            if not search.reached:
                return 5 * self._recency("one-type", 0, 0.2)
            best = min(search.reached.values())
            return (3 if best <= self.board.cost * _NEARLY_LEADS else 0.02) * self._recency("one-type", -best, 0.3)

        return self._job("one-type", search.task(), lambda: 0 if self.board.settled else share())

    def cpsat(self, task: Task) -> ScheduledTask:
        def share() -> float:
            board = self.board
            if board.settled or (self._can_certify() and board.deadline.elapsed < _CPSAT_AFTER_SECONDS):
                return 0
            if self._dfs_is_on_course() or (self._can_certify() and self._tree_is_on_course()):
                return 0
            weight = 1 if self._proof_is_in_reach() else 0.1
            return weight * self._recency("cpsat", self._last_bound("cpsat"), 0.2)

        return self._job("cpsat", task, share)

    def _job(self, name: str, task: Task, share: Callable[[], float]) -> ScheduledTask:
        job = ScheduledTask(name, task, share)
        self._gains[name].jobs.append(job)
        return job

    def _recency(self, name: str, mark: float, patience: float = 0.1) -> float:
        """The patience is a share of the time limit."""
        return self._gains[name].recency(mark, patience * min(self.board.deadline.limit, _LONGEST_PLAN_SECONDS))

    def _last_bound(self, name: str) -> float:
        """The bound, in ADMs, when this method last improved anything."""
        bound = next((event.lower_bound or 0 for event in reversed(self.board.history) if event.by == name), 0)
        return float(bound) / float(self.board.scale.price_step) / self._adm

    def _knapsack_has_peaked(self) -> bool:
        """Then the cover bound, which relaxes it, has nothing to add either."""
        estimate = self._knapsack.estimate if self._knapsack else None
        return estimate is not None and estimate <= self.board.certified_bound * _WORTH_RAISING

    def _has_few_tariffs(self) -> bool:
        return len(self.board.network.all_tariffs.capacity) <= _FEW_TARIFFS

    def _dives_lead(self) -> bool:
        board, rings = self.board, self.board.design.ring_count if self.board.design else 0
        is_suited = rings >= max(_MANY_RINGS, board.network.items / _FEW_PER_RING)
        return board.found_by == "dive" or (is_suited and self._gains["dive"].is_at_work)

    def _can_certify(self) -> bool:
        return self._gains["bp"].is_at_work or self._gains["dfs"].is_at_work

    def _has_rivals(self) -> bool:
        return self._proof_is_in_reach() and self._can_certify()

    def _gap_is_small(self) -> bool:
        return self.board.cost - self.board.bound <= _SMALL_GAP * self._adm

    def _proof_is_in_reach(self) -> bool:
        """Judged by size until a prover's own progress says more."""
        board, on_course = self.board, self._tree_is_on_course()
        if board.design is None or self._dfs_is_on_course():
            return True
        return (board.network.items <= _SMALL_ITEMS or self._gap_is_small()) if on_course is None else on_course

    def _tree_is_on_course(self) -> bool | None:
        """None until a tree whose value is a cost has branched."""
        board = self.board
        if self._trees is None or not self._trees.tree.form.minimises_cost or not self._trees.tree.weakest_value:
            return None
        bp = self._gains["bp"]
        doublings = log2(1 + len(bp.jobs) * board.deadline.remaining / max(bp.seconds, 1e-3))
        if self._trees.tree.form.has_fine_steps and self._trees.tree.weakest_value > board.cost * (1 - _NEARLY_CLOSED):
            return True
        return (board.cost - 1 - self._trees.tree.weakest_value) / self._adm <= _GAIN_PER_DOUBLING * (doublings + 1)

    def _dfs_is_on_course(self) -> bool | None:
        """None while it is too early to say."""
        if self._exhaustion is None or not self._gains["dfs"].is_at_work:
            return False
        forecast = self._exhaustion.seconds_to_finish()
        return None if forecast is None else forecast < 2 * self.board.deadline.remaining
