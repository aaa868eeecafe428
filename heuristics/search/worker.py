"""One search thread's share of a solve, and the schedule of its annealing rounds."""

from collections.abc import Iterator
from math import inf

import numpy as np

from sonet.heuristics.search.tuning import COOLING
from sonet.model.design import Design
from sonet.model.options import UNLIMITED_STEPS, Options
from sonet.running.board import Board
from sonet.running.randomness import new_generator

# A round must end just before the run does, to hand in its design.
_USABLE_SHARE = 0.97


class Worker:
    """With `--iterations` nothing that it decides depends on the clock, so a run on one thread repeats."""

    def __init__(self, board: Board, options: Options, number: int, name: str = "search") -> None:
        self.board, self.name = board, name
        self.rng = np.random.default_rng([options.seed, number])
        self.generator = new_generator(self.rng)
        self.is_timed = options.iterations is None
        self.steps_left = options.iterations or UNLIMITED_STEPS
        self.steps_taken = 0

    @property
    def share_done(self) -> float:
        if self.is_timed or self.board.deadline.passed:
            return self.board.deadline.elapsed / self.board.deadline.limit
        return self.steps_taken / (self.steps_taken + self.steps_left)

    @property
    def seconds_left(self) -> float:
        return _USABLE_SHARE * self.board.deadline.remaining

    @property
    def is_spent(self) -> bool:
        return self.steps_left <= 0 or self.board.deadline.passed

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        self.steps_taken += steps
        self.board.count_steps(int(steps))

    def offer(self, design: Design) -> None:
        self.board.offer(design, self.name)

    def draw(self, limits: tuple[float, float]) -> float:
        """Return a number between the limits, evenly on a logarithmic scale."""
        low, high = limits
        return low * (high / low) ** self.rng.random()


class Cooling:
    """The slices of one round, from hot to cold. It keeps to the steps or the seconds, whichever run out first."""

    def __init__(self, worker: Worker, hot: float, cold: float, steps: int, seconds: float = inf) -> None:
        self._worker, self._hot, self._cold = worker, hot, cold
        self._steps = min(max(steps, 1), worker.steps_left)
        self._seconds = min(seconds, worker.seconds_left) if worker.is_timed else inf
        self._slice = min(max(self._steps // COOLING.slices, COOLING.least_slice), COOLING.largest_slice)
        self.share_done = 0.0

    def __iter__(self) -> Iterator[tuple[int, float]]:
        """Yield each slice's steps and its temperature."""
        deadline, taken = self._worker.board.deadline, 0
        began = deadline.elapsed
        while taken < self._steps and self.share_done < 1:
            count = min(self._slice, self._steps - taken)
            self._worker.spend(count)
            taken += count
            yield count, self._hot * (self._cold / self._hot) ** self.share_done
            by_clock = (deadline.elapsed - began) / self._seconds if self._seconds else 1
            self.share_done = max(taken / self._steps, by_clock)

    def penalty_factor(self, feasible_share: float, wanted_share: float) -> float:
        """Return what to multiply the penalty by, after a slice with this share of its steps free of overload."""
        pace = COOLING.slow_pace if self._slice == COOLING.largest_slice else COOLING.pace
        if self.share_done > COOLING.last_stretch:
            pace, wanted_share = COOLING.pace, 1 / 2
        return pace if feasible_share < wanted_share else 1 / pace
