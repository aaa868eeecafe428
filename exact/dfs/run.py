"""`dfs`: iterative deepening (Korf, 1985) on each part's cost, on as many threads as are free."""

import threading
import time
from dataclasses import dataclass, field

import numpy as np

from sonet.base.errors import InputError
from sonet.exact.dfs.descent import FOUND, PAUSED, Shard, descend
from sonet.exact.dfs.parts import Part, assembled, parts_of
from sonet.exact.dfs.sharing import shared_out
from sonet.exact.dfs.state import MOST_RINGS, Descent, new_descent
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import cost_ceiling
from sonet.problems.idp import ring_caps
from sonet.running.board import Board, Task

NAME = "dfs"
MOST_DEMANDS = 600
_STEPS_PER_SLICE = 4000
_WORTH_SHARDING_SECONDS = 0.1
_STATES_PER_SHARD = 200


def require_small_enough(network: Network) -> None:
    if network.items > MOST_DEMANDS:
        raise InputError(f"dfs takes at most {MOST_DEMANDS} demands. Use --method auto or search.")


@dataclass
class CostLevel:
    """The search for a design of one part within one limit, cut into shards."""

    part: Part
    waiting: list[Shard]
    limit: int
    unfinished: int
    seconds: float = 0.0
    visits: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))


class Exhaustion:
    """What the threads share. Each runs its own `task`."""

    def __init__(self, board: Board, threads: int) -> None:
        self.board, self.threads = board, threads
        self.parts = parts_of(board.question, board.network)
        self.level: CostLevel | None = None
        self.is_over = False
        self._passed: list[CostLevel] = []  # the finished levels of the part at hand
        self._given_up: list[Part] = []
        self._seen: Design | None = None
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    def has_work_for(self, worker: int) -> bool:
        level = self.level
        return level is None or bool(level.waiting) or worker in self._busy

    def seconds_to_finish(self) -> float | None:
        """A forecast for the part at hand, from how its levels have grown. None until one has taken any time."""
        level, passed = self.level, self._passed
        if level is None or max(each.seconds for each in (level, *passed)) < 0.01:
            return None
        overdue = level.seconds * 2 * self._growth() ** min(level.part.wanted - 1 - level.limit, 30)
        return max(self._forecast(level.part.wanted - 1), overdue) / self.threads

    def task(self, worker: int) -> Task:
        while not self.is_over:
            with self._lock:
                level = self.level = self.level or self._next_level()
                job = level.waiting.pop() if level and level.waiting else None
            if level and job:
                self._busy.add(worker)
                yield from self._search(level, job)
                self._busy.remove(worker)
            elif level:
                time.sleep(0.001)
            yield

    def _growth(self) -> float:
        if len(self._passed) < 2:
            return 4.0
        before, last = self._passed[-2:]
        return float(
            np.clip((last.visits.sum() / max(before.visits.sum(), 1)) ** (1 / (last.limit - before.limit)), 1.5, 10)
        )

    def _forecast(self, limit: int) -> float:
        if not self._passed:
            return 0.0
        return self._passed[-1].seconds * self._growth() ** min(limit - self._passed[-1].limit, 30)

    def _next_level(self) -> CostLevel | None:
        self._take_up_design()
        open_parts = [part for part in self.parts if part.bound < part.wanted and part not in self._given_up]
        if not open_parts:
            self.is_over = True
            return None
        part = min(open_parts, key=lambda part: len(part.edges))
        self._passed = [level for level in self._passed if level.part is part]
        limit = part.bound
        if self._passed and self._passed[-1].seconds > 0.01:
            in_reach = self._forecast(part.wanted - 1) < self.board.deadline.remaining / 20
            limit = part.wanted - 1 if in_reach else limit
        most_rings = ring_caps(part.network, limit)[0]
        if most_rings > MOST_RINGS:
            self._given_up.append(part)
            return self._next_level()
        shards = 1
        if self._forecast(limit) > _WORTH_SHARDING_SECONDS:
            visits = self._passed[-1].visits
            part.shard_depth = int(np.argmax(visits >= min(_STATES_PER_SHARD * self.threads, visits.max())))
            shards = 1 if self.threads == 1 else 3 * self.threads
        jobs = [Shard(limit, most_rings, part.shard_depth, shards, shard) for shard in range(shards)]
        return CostLevel(part, jobs, limit, shards)

    def _search(self, level: CostLevel, job: Shard) -> Task:
        part = level.part
        state = new_descent(part.network, part.least_adms, job.limit)
        while self.level is level:
            began = time.perf_counter()
            outcome = descend(part.network, state, job, _STEPS_PER_SLICE)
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

    def _found(self, part: Part, state: Descent) -> None:
        at = state.depth[0]
        design = shared_out(part.network, state.rings_at[at]) if part.network.split else Design.whole(state.ring_of[at])
        if design is None:  # Hall's condition was tested on the first rings only
            self._given_up.append(part)
            return
        part.consider(design)
        if whole := assembled(self.parts, part.network.split):
            self.board.offer(whole, NAME)

    def _finished(self, level: CostLevel, state: Descent) -> None:
        level.visits = level.visits + state.visits if len(level.visits) else state.visits
        level.unfinished -= 1
        if level.unfinished or self.level is not level:
            return
        level.part.bound, self.level = level.limit + 1, None
        self._passed = [*self._passed, level]
        bound = sum(part.bound for part in self.parts)
        parts = [{"bound": part.bound, "shard_depth": part.shard_depth} for part in self.parts]
        proof = certificate("exhaustion", parts=parts)
        self.board.raise_bound(NO_DESIGN if bound > cost_ceiling(self.board.network) else bound, NAME, proof)


def load_kernels() -> None:
    network = toy_network()
    descend(network, new_descent(network, np.ones(3, np.int64), 3), Shard(3, 1), 0)
