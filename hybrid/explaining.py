"""The questions behind `sonet explain`, each answered by many small solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from sonet.base.amounts import floor_units
from sonet.base.errors import warn
from sonet.hybrid.methods import run_auto
from sonet.model.equipment import RingType, usable_capacity
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN
from sonet.running.board import Board
from sonet.running.deadline import Deadline

ANY_DESIGN = NO_DESIGN - 1


class Resizing(NamedTuple):
    """A question in which one ring type's capacity may change. Without prices it has only one."""

    question: Question
    kind: RingType

    @property
    def units(self) -> int:
        """Return what each span of such a ring now carries."""
        return floor_units(usable_capacity(self.kind), self.question.traffic.decimals)

    def line_for(self, units: int) -> Decimal:
        """Return the least capacity at which each span may carry so much."""
        working = ceil(units * 100 / Fraction(self.kind.max_fill or 100))
        return self.question.traffic.amount(working * (2 if self.kind.protection == "blsr2" else 1))

    def to(self, units: int) -> Question:
        resized = self.kind._replace(capacity=self.line_for(units), line_rate=None)
        types = tuple(resized if each.name == self.kind.name else each for each in self.question.ring_types)
        capacity = max(each.capacity for each in (resized, *types))
        return replace(self.question, ring_types=types, capacity=capacity, line_rate=None)


@dataclass
class Inquiry:
    """Asks whether designs exist, within one overall deadline."""

    open_board: Callable[[Question, Deadline, int | None], Board]
    options: Options
    deadline: Deadline

    def ask(self, question: Question, goal: int | None, share: float) -> Board:
        """Spend at most this share of the time left. The board is settled if the answer is known."""
        board = self.open_board(question, Deadline(share * self.deadline.remaining), goal)
        if not board.settled and not board.deadline.passed:
            run_auto(board, self.options, lambda: None)
        self.deadline.paused_seconds += board.deadline.paused_seconds
        for failure in board.failures:
            warn(failure)
        return board

    def least_capacity(
        self, resizing: Resizing, goal: int, known: Board | None, need: Callable[[Board], int]
    ) -> tuple[Board | None, int]:
        """Bisect for the least working capacity at which some design costs at most `goal`.

        `known` holds such a design, if one is known, and `need` gives the capacity that a board's design needs.
        Returns the best board, and the largest capacity proved too small, in units.
        """
        question, instance = resizing.question, resizing.question.traffic
        step = 1 if question.split else int(np.gcd.reduce(instance.units))

        def at(steps: int, share: float) -> Board:
            return self.ask(resizing.to(steps * step), goal, share)

        too_small = 0 if known else resizing.units // step
        best = known or at(int(instance.units.sum()) // step, 0.3)
        if best.cost > goal:
            return None, (int(instance.units.sum()) if best.settled else too_small * step)
        given_up = too_small  # at or below this, the question was either settled or too hard
        while given_up + 1 < need(best) // step and not self.deadline.passed:
            middle = (given_up + need(best) // step) // 2
            board = at(middle, 0.15)
            if board.cost <= goal:
                best = board
            else:
                given_up, too_small = middle, middle if board.settled else too_small
        return best, too_small * step + step - 1

    def core(self, question: Question) -> tuple[np.ndarray, int]:
        """Return demands that are infeasible alone, and how many of them were not shown to be needed.

        It drops runs of demands, lightest first, and halves the run whenever the rest turns feasible.
        """
        instance = question.instance
        traffic = instance.node_traffic()
        busiest = np.maximum(traffic[instance.source], traffic[instance.target])
        untested = np.lexsort((instance.units, busiest)).tolist()
        kept: list[int] = []
        unproved, run = 0, max(1, len(untested) // 2)
        while untested and not self.deadline.passed:
            rest = np.array(sorted(kept + untested[run:]), np.int64)
            part = replace(instance, **{key: getattr(instance, key)[rest] for key in ("source", "target", "units")})
            board = (
                self.ask(replace(question, instance=part, cost_column=None), ANY_DESIGN, 0.15) if len(rest) else None
            )
            if board is not None and board.bound == NO_DESIGN:
                untested, run = untested[run:], max(1, min(2 * run, (len(untested) - run) // 2))
            elif run > 1:
                run //= 2
            else:
                kept.append(untested.pop(0))
                unproved += board is not None and not board.settled
        return np.array(sorted(kept + untested), np.int64), unproved + len(untested)
