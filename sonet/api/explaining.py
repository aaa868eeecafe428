"""`sonet.explain`."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Unpack

from sonet.api.outcome import result_of
from sonet.api.phrasing import capacity_in_words
from sonet.api.posing import pose
from sonet.api.solving import default_threads, open_board
from sonet.api.wording import cause
from sonet.base.amounts import Amount, plain
from sonet.base.errors import counted, for_caller
from sonet.base.exact_json import to_json
from sonet.checker.design import loads
from sonet.hybrid.explaining import ANY_DESIGN, Inquiry
from sonet.model.describing import cost_in_words
from sonet.model.instance import Demand, Instance
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import Result
from sonet.model.settings import BareConditions, spelt_out
from sonet.registry import method_of
from sonet.running.board import Board
from sonet.running.deadline import Deadline


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`feasible` is None if time ran out before that was known.

    `min_capacity` is the least capacity found that admits a design (if infeasible) or keeps the cost (if feasible),
    and `design` is a design for it. `core` is a set of demands that is infeasible alone, and feasible once any one
    is dropped. `unproved` says in words which of these claims time did not allow to prove.

    >>> sonet.explain(sonet.read("crowded")).feasible
    False
    """

    feasible: bool | None
    reason: str
    min_capacity: Decimal | None = None
    core: tuple[Demand, ...] = ()
    unproved: tuple[str, ...] = ()
    result: Result = field(repr=False)
    design: Result | None = field(default=None, repr=False)

    def to_json(self) -> str:
        record: dict[str, Any] = {**vars(self), "core": [demand._asdict() for demand in self.core]}
        record |= {"result": self.result.record(), "design": self.design and self.design.record()}
        return to_json(record)


@spelt_out
def explain(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    **variants: Unpack[BareConditions],
) -> Explanation:
    """Say why an instance is infeasible and what would mend it, or how much capacity a feasible one could spare.

    The arguments are as for `solve`. Returns an `Explanation`, and raises `InputError` for a bad argument.

    >>> sonet.explain(sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50)]), "srap", 100).min_capacity
    Decimal('120')
    """
    question = pose(instance, problem, capacity, **variants)
    options = Options(time_limit=time_limit, threads=default_threads() if threads is None else threads, seed=seed)
    return explained(question, options)


def explained(question: Question, options: Options) -> Explanation:
    method_of(options).require_fit(question, options)
    inquiry = Inquiry(open_board, options, Deadline(options.time_limit))
    board = inquiry.ask(question, None, 0.4)
    result = result_of(board, options)
    if result.status == "infeasible":
        return _of_infeasible(inquiry, question, result)
    if result.objective is not None:
        return _of_feasible(inquiry, question, board, result)
    best, _ = inquiry.least_capacity(question, ANY_DESIGN, None, _capacity_needed)
    design = _at_least_capacity(best, options)
    return Explanation(
        feasible=None,
        reason="No design was found in time, and none was ruled out.",
        min_capacity=design.capacity if design else None,
        design=design,
        result=result,
        unproved=(f"Whether any design exists at capacity {capacity_in_words(question)}.",),
    )


def _of_infeasible(inquiry: Inquiry, question: Question, result: Result) -> Explanation:
    instance, unproved = question.instance, []
    with inquiry.deadline.shortened(inquiry.deadline.elapsed + inquiry.deadline.remaining / 2):
        best, too_small = inquiry.least_capacity(question, ANY_DESIGN, None, _capacity_needed)
    reason = for_caller(cause(instance, result))
    if best is None and too_small >= instance.units.sum():
        reason += " No capacity would help: the limits on rings and nodes rule out every design."
    elif best is None:
        unproved.append("Whether any capacity admits a design.")
    else:
        unproved += _doubt_about_capacity(question, best, too_small)
    core, untested = inquiry.core(question)
    if untested:
        unproved.append(
            f"That the core is irreducible: it is infeasible, but {counted(untested, 'demand')} in it may be needless."
        )
    design, demands = _at_least_capacity(best, inquiry.options), instance.demands
    return Explanation(
        feasible=False,
        reason=reason,
        min_capacity=design.capacity if design else None,
        core=tuple(demands[edge] for edge in core.tolist()),
        design=design,
        result=result,
        unproved=tuple(unproved),
    )


def _of_feasible(inquiry: Inquiry, question: Question, board: Board, result: Result) -> Explanation:
    best, too_small = inquiry.least_capacity(question, board.cost, board, _capacity_needed)
    assert best is not None
    design, cost = _at_least_capacity(best, inquiry.options), cost_in_words(question, board.scale.cost(board.cost))
    assert design is not None
    unproved = (
        [] if result.status == "optimal" else [f"That {cost} is the optimum. It is at least {result.lower_bound}."]
    )
    return Explanation(
        feasible=True,
        reason=f"A design with {cost} exists at capacity {capacity_in_words(question)}.",
        min_capacity=design.capacity,
        design=design,
        result=result,
        unproved=(*unproved, *_doubt_about_capacity(question, best, too_small)),
    )


def _capacity_needed(board: Board) -> int:
    assert board.design is not None
    load, federal = loads(board.question, board.design)
    return max(int(load.max()), 0 if board.question.family.weighs_federal else federal)


def _doubt_about_capacity(question: Question, best: Board, too_small: int) -> list[str]:
    if too_small + 1 >= _capacity_needed(best):
        return []
    needed, least = (plain(question.instance.amount(units)) for units in (_capacity_needed(best), too_small + 1))
    return [f"That {needed} is the least capacity. It is at least {least}."]


def _at_least_capacity(board: Board | None, options: Options) -> Result | None:
    """The board's design as a result for just the capacity that it needs."""
    if board is None or board.design is None:
        return None
    question = replace(board.question, capacity=board.question.instance.amount(_capacity_needed(board)), line_rate=None)
    tight = open_board(question, Deadline(0))
    tight.offer(board.design, board.found_by or "search")
    return result_of(tight, options)
