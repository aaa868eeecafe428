"""The blackboard that the methods of one solve share: the best design and the best bound."""

import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from functools import cached_property
from typing import Any

from sonet.base.errors import InternalError
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.parts import Part, parts_of
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Event
from sonet.model.scale import Scale
from sonet.running.deadline import Deadline

# A method at work. It yields every few milliseconds, so that it can be stopped or made to take turns.
Task = Generator[None, None, None]
# Gives a design's cost and its faults, which call the rings by the labels given.
Inspector = Callable[[Design, Sequence[str]], tuple[int, list[str]]]


class Board:
    """Thread-safe. With no design the cost is NO_DESIGN, and a bound of NO_DESIGN means infeasible.

    Costs are whole numbers of the price step, except in `history`.
    With a `goal`, the question is only whether some design costs that much or less.
    """

    def __init__(self, question: Question, deadline: Deadline, inspect: Inspector, goal: int | None = None) -> None:
        self.question = question
        self.network, self.scale = Network.of(question), Scale(question)
        self.deadline = deadline
        self.goal = goal
        self.design: Design | None = None
        self.cost = NO_DESIGN
        self.found_by: str | None = None
        self.bound = 0
        self.bound_by = "counting"
        self.certificate: dict[str, Any] | None = None
        self.certified_bound = 0
        self.history: list[Event] = []
        self.iterations = 0  # the steps of the heuristics
        self.warnings: list[str] = []  # those of the solve, such as that a start was adapted
        self.failures: list[str] = []
        self.tracebacks: list[str] = []
        self.handed_over: dict[str, Any] = {}  # what a solver was told besides the model
        # A start that places everything but overloads something. Heuristics may begin from it.
        self.draft: Design | None = None
        self.settled_parts: set[Part] = set()  # with hubs: those in which the best design is proved optimal
        self.inspect = inspect
        # It gives the design itself if that has a plan of time slots, and otherwise one like it or None.
        self.with_slots: Callable[[Design], Design | None] = lambda design: design
        self.short_of_slots: frozenset[int] = frozenset()  # the tariffs of the existing rings that have lacked some
        self._latest: Design | None = None
        self._lock = threading.RLock()

    @cached_property
    def parts(self) -> list[Part]:
        """Return the independent parts of a problem with hubs."""
        return parts_of(self.network)

    @property
    def wanted_bound(self) -> int:
        """The bound that would settle the question."""
        return self.cost if self.goal is None else min(self.cost, self.goal + 1)

    @property
    def settled(self) -> bool:
        return self.bound >= self.wanted_bound or (self.goal is not None and self.cost <= self.goal)

    @property
    def certified(self) -> bool:
        return self.certified_bound >= self.wanted_bound

    def offer(self, design: Design, by: str) -> None:
        """Keep the design if it is the best so far. The method vouches that it is feasible, but for its time slots."""
        cost, faults = self.inspect(design, ())
        if faults:
            raise InternalError(f"{by} gave a design that the checker rejects: {faults[0]}")
        if cost >= self.cost or design is self._latest:  # a search may offer its best again and again
            return
        self._latest = design
        if (planned := self.with_slots(design)) is not design:
            if planned is not None:
                self.offer_if_feasible(planned, by)
            return
        with self._lock:
            if cost < self.bound:
                raise InternalError(f"A design from {by} costs {cost}, which refutes the bound from {self.bound_by}.")
            if cost < self.cost:
                self.design, self.cost, self.found_by = design, cost, by
                self._record(by)

    def exchange(self, design: Design) -> bool:
        """Take it in place of the best design if it is feasible and costs no more. Return whether it was taken."""
        cost, faults = self.inspect(design, ())
        if faults or cost > self.cost or self.with_slots(design) is not design:
            return False
        self.offer(design, "search")
        self.design = design
        return True

    def faults_of(self, design: Design, labels: Sequence[str] = ()) -> list[str]:
        return self.inspect(design, labels)[1]

    def offer_if_feasible(self, design: Design, by: str) -> None:
        if not self.faults_of(design):
            self.offer(design, by)

    def raise_bound(self, bound: int, by: str, certificate: dict[str, Any] | None = None) -> None:
        with self._lock:
            if bound > self.cost:
                raise InternalError(f"The bound from {by} is refuted by a design of cost {self.cost}.")
            if certificate is not None and (bound > self.certified_bound or self.certificate is None):
                self.certificate, self.certified_bound = certificate, bound
                if bound == self.bound:
                    self.bound_by = by
            if bound > self.bound:
                self.bound, self.bound_by = bound, by
                self._record(by)

    def count_steps(self, steps: int) -> None:
        with self._lock:
            self.iterations += steps

    def note_failure(self, message: str, error: BaseException) -> None:
        self.failures.append(message)
        self.tracebacks.append("".join(traceback.format_exception(error)))

    def frozen(self) -> threading.RLock:
        """Hold this to read several fields that agree with each other."""
        return self._lock

    def _record(self, by: str) -> None:
        cost, bound = (None if value == NO_DESIGN else self.scale.cost(value) for value in (self.cost, self.bound))
        self.history.append(Event(round(self.deadline.elapsed, 4), cost, bound, by))
