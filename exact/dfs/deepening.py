"""`dfs`: iterative deepening (Korf, 1985) on each part's cost, on as many threads as are free."""

import threading
import time
from dataclasses import dataclass, field
from math import floor, log, prod, sqrt

import numpy as np

from sonet.base.errors import InputError
from sonet.compiling.watching import Loader
from sonet.exact.dfs.backtracking import FOUND, PAUSED, Shard, descend
from sonet.exact.dfs.parts import Component, assembled, parts_of
from sonet.exact.dfs.sharing import shared_out
from sonet.exact.dfs.state import MOST_RINGS, Descent, new_descent
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import cost_ceiling
from sonet.problems.idp import ring_caps
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

MOST_DEMANDS = 600


@dataclass(frozen=True)
class DeepeningTuning:
    """A level is the search for a design within one limit on the cost."""

    most_demands: int = 350  # beyond this it only takes time from the other engines
    steps_per_slice: int = 4000
    measurable_seconds: float = 0.01  # a quicker level says nothing about the next
    growth: tuple[float, float] = (1.5, 10)  # the least and the most that a level takes over the one before
    leap: float = 0.05  # it skips to the last level if that should take less than this share of the time left
    worth_sharding_seconds: float = 0.1  # a level that should take longer is shared among the threads
    states_per_thread: int = 200  # a level is cut into shards at a depth that has so many
    shards_per_thread: int = 3


TUNING = DeepeningTuning()


def require_small_enough(network: Network) -> None:
    if network.items > MOST_DEMANDS:
        raise InputError(f"dfs takes at most {MOST_DEMANDS} demands. Use --method auto or search.")


@dataclass
class CostLevel:
    """The search for a design of one part within one limit, cut into shards."""

    part: Component
    waiting: list[Shard]
    limit: int
    unfinished: int
    seconds: float = 0.0
    visits: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))


class Deepening(Engine):
    """Its threads share one level at a time."""

    name, is_exact = "dfs", True

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.threads = options.threads
        self.parts = parts_of(board.question, board.network)
        self.bound = sum(part.bound for part in self.parts)
        self.level: CostLevel | None = None
        self.is_over = False
        self._passed: list[CostLevel] = []  # the finished levels of the part at hand
        self._growth = sqrt(prod(TUNING.growth))
        self._given_up: list[Component] = []
        self._seen: Design | None = None
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    @classmethod
    def applies(cls, board: Board) -> bool:
        return board.network.items <= TUNING.most_demands

    @classmethod
    def loaders(cls, network: Network) -> list[Loader]:
        return [load_kernels]

    def has_work_for(self, thread: int) -> bool:
        level = self.level
        return level is None or bool(level.waiting) or thread in self._busy

    def heading(self) -> float:
        """Forecast the levels of the part at hand that would end within twice the time left."""
        level, board = self.level, self.board
        if level is None or max(each.seconds for each in (level, *self._passed)) < TUNING.measurable_seconds:
            return board.wanted_bound
        this_level = max(self._forecast(level.limit), 2 * level.seconds)
        affordable = 2 * self.threads * board.deadline.remaining + this_level / self._growth
        reached = level.limit + 1 + floor(log(affordable / this_level, self._growth))
        return board.wanted_bound if reached >= level.part.wanted else self.bound + reached - level.part.bound

    def task(self, thread: int) -> Task:
        while not self.is_over:
            with self._lock:
                level = self.level = self.level or self._next_level()
                job = level.waiting.pop() if level and level.waiting else None
            if level and job:
                self._busy.add(thread)
                yield from self._search(level, job)
                self._busy.remove(thread)
            yield

    def _forecast(self, limit: int) -> float:
        """Return the seconds that the level with this limit should take."""
        if not self._passed:
            return 0.0
        last = self._passed[-1]
        return last.seconds * self._growth ** min(limit - last.limit, MOST_RINGS)  # the cap only prevents overflow

    def _next_level(self) -> CostLevel | None:
        self._take_up_design()
        open_parts = [part for part in self.parts if part.bound < part.wanted and part not in self._given_up]
        if not open_parts:
            self.is_over = True
            return None
        part = min(open_parts, key=lambda part: len(part.edges))
        self._passed = [level for level in self._passed if level.part is part]
        limit = part.bound
        if self._passed and self._passed[-1].seconds > TUNING.measurable_seconds:
            in_reach = self._forecast(part.wanted - 1) < TUNING.leap * self.board.deadline.remaining
            limit = part.wanted - 1 if in_reach else limit
        most_rings = ring_caps(part.network, limit)[0]
        if most_rings > MOST_RINGS:
            self._given_up.append(part)
            return self._next_level()
        shards = 1
        if self._forecast(limit) > TUNING.worth_sharding_seconds:
            visits = self._passed[-1].visits
            part.shard_depth = int(np.argmax(visits >= min(TUNING.states_per_thread * self.threads, visits.max())))
            shards = 1 if self.threads == 1 else TUNING.shards_per_thread * self.threads
        jobs = [Shard(limit, most_rings, part.shard_depth, shards, shard) for shard in range(shards)]
        return CostLevel(part, jobs, limit, shards)

    def _search(self, level: CostLevel, job: Shard) -> Task:
        part = level.part
        state = new_descent(part.network, part.least_adms, job.limit)
        while self.level is level:
            began = time.perf_counter()
            outcome = descend(part.network, state, job, TUNING.steps_per_slice)
            with self._lock:
                level.seconds += time.perf_counter() - began
                self._take_up_design()
                if outcome == FOUND:
                    self._found(part, state)
                elif outcome != PAUSED:
                    self._finished(level, state)
                if self.level is level and (outcome == FOUND or part.cost <= level.limit):
                    self.level = None
            if outcome != PAUSED:
                return
            yield

    def _take_up_design(self) -> None:
        design = self.board.design
        if design is not None and design is not self._seen:
            self._seen = design
            for part in self.parts:
                if part.cost > part.bound:
                    part.consider_piece_of(design)

    def _found(self, part: Component, state: Descent) -> None:
        at = state.depth[0]
        design = shared_out(part.network, state.rings_at[at]) if part.network.split else Design.whole(state.ring_of[at])
        if design is None:  # Hall's condition was tested on the first rings only
            self._given_up.append(part)
            return
        part.consider(design)
        if whole := assembled(self.parts, part.network.split):
            self.board.offer(whole, self.name)

    def _finished(self, level: CostLevel, state: Descent) -> None:
        level.visits = level.visits + state.visits if len(level.visits) else state.visits
        level.unfinished -= 1
        if level.unfinished or self.level is not level:
            return
        level.part.bound, self.level = level.limit + 1, None
        if self._passed:
            before = self._passed[-1]
            growth = (level.visits.sum() / max(before.visits.sum(), 1)) ** (1 / (level.limit - before.limit))
            self._growth = float(np.clip(growth, *TUNING.growth))
        self._passed = [*self._passed, level]
        self.bound = bound = sum(part.bound for part in self.parts)
        parts = [{"bound": part.bound, "shard_depth": part.shard_depth} for part in self.parts]
        proof = certificate("exhaustion", parts=parts)
        self.board.raise_bound(NO_DESIGN if bound > cost_ceiling(self.board.network) else bound, self.name, proof)


def load_kernels() -> None:
    toy = toy_network()
    descend(toy, new_descent(toy, np.ones(toy.nodes, np.int64), toy.nodes), Shard(toy.nodes, 1), 0)
