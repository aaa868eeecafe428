"""One search thread's share of a solve."""

import numpy as np

from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.board import Board
from sonet.running.randomness import new_generator

NAME = "search"


class Worker:
    """With `--iterations` nothing that it decides depends on the clock, so a run on one thread repeats."""

    def __init__(self, board: Board, options: Options, number: int) -> None:
        self.board = board
        self.rng = np.random.default_rng([options.seed, number])
        self.generator = new_generator(self.rng)
        self.is_timed = options.iterations is None
        self.steps_left = options.iterations or NO_DESIGN
        self.steps_taken = 0

    @property
    def progress(self) -> float:
        """The share of the run that has passed."""
        if self.is_timed or self.board.deadline.passed:
            return self.board.deadline.elapsed / self.board.deadline.limit
        return self.steps_taken / (self.steps_taken + self.steps_left)

    @property
    def seconds_left(self) -> float:
        """For a round, which must end just before the run does. It is never 0."""
        return 0.97 * self.board.deadline.remaining + 1e-9

    @property
    def is_spent(self) -> bool:
        return self.steps_left <= 0 or self.board.deadline.passed

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        self.steps_taken += steps
        self.board.count_steps(int(steps))
