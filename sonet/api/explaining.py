"""`sonet.explain`."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from typing import Any, Unpack

import numpy as np

from sonet.api.causes import cause
from sonet.api.new_spans import Survey
from sonet.api.outcome import result_of, tariff_names
from sonet.api.posing import pose
from sonet.api.solving import default_threads, open_board
from sonet.api.terms_in_words import rings_in_words
from sonet.base.amounts import Amount, plain
from sonet.base.errors import counted, for_caller, quoted
from sonet.base.exact_json import to_json
from sonet.base.units import measured
from sonet.checker.design import loads
from sonet.checker.restated import Costing
from sonet.hybrid.explaining import ANY_DESIGN, Inquiry, Resizing
from sonet.model.equipment import RingType, working_capacity
from sonet.model.fibres import Span, is_spur
from sonet.model.instance import Demand, Instance
from sonet.model.labels import cost_in_words
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result, record_of_term
from sonet.model.settings import Conditions, spelt_out
from sonet.problems.mending import MOST_SITES_PAIRED, absent_spans, mending_spans
from sonet.registry import method_of
from sonet.running.board import Board
from sonet.running.deadline import Deadline

_SPANS_NAMED = 50
_STRANDED = "no-route", "too-far", "no-chain"


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`feasible` is None if time ran out before that was known.

    `min_capacity` is the least capacity found that admits a design (if infeasible) or keeps the cost (if feasible),
    and `design` is a design for it. With prices, it is the capacity of `ring_type`. On a map, `new_spans` are what it
    lacks, with guessed lengths. `core` is a set of demands that is infeasible alone, and feasible once any one is
    dropped. `unproved` says in words which of these claims time did not allow to prove.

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
    ring_type: str | None = None
    new_spans: tuple[Span, ...] = ()

    def to_json(self) -> str:
        record: dict[str, Any] = {**vars(self), "core": [demand._asdict() for demand in self.core]}
        record["new_spans"] = list(map(record_of_term, self.new_spans))
        record |= {"result": self.result.record(), "design": self.design and self.design.record()}
        return to_json(record)


def remedy_in_words(explanation: Explanation) -> str:
    """What would make an infeasible question feasible. It may be empty."""
    said, result = [], explanation.result
    if spans := explanation.new_spans:
        named = [f"{quoted(a)} - {quoted(z)}" + f" (about {plain(km)} km)" * bool(km) for a, z, km, *_ in spans]
        named[_SPANS_NAMED:] = [f"and {len(spans) - _SPANS_NAMED:,} more"] * (len(spans) > _SPANS_NAMED)
        said.append(f"{'a new span' if len(spans) == 1 else 'the new spans'} {', '.join(named)}")
    if explanation.min_capacity is not None:
        whose = f" for the type {quoted(explanation.ring_type)}" * bool(explanation.ring_type)
        said.append(f"a capacity of {measured(explanation.min_capacity, result.unit)}{whose}")
    if explanation.design is None:
        return f"The map needs {said[0]}, but that may not be enough." if said else ""
    return f"It would be mended by {', with '.join(said)}."


@spelt_out
def explain(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    **variants: Unpack[Conditions],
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
        return _of_infeasible(inquiry, board, result)
    if result.objective is not None:
        return _of_feasible(inquiry, board, result)
    remedy, _ = _least_capacity(inquiry, _resizing(question, result), ANY_DESIGN, None)
    reason, doubt = (
        "No design was found in time, and none was ruled out.",
        f"Whether any design exists {rings_in_words(result)}.",
    )
    remedy["unproved"] = (doubt,)
    return Explanation(feasible=None, reason=reason, result=result, **remedy)


def _of_infeasible(inquiry: Inquiry, board: Board, result: Result) -> Explanation:
    question, reason = board.question, for_caller(cause(board.question.instance, result))
    with inquiry.deadline.shortened(inquiry.deadline.elapsed + inquiry.deadline.remaining / 2):
        remedy, nothing_helps = _remedy(inquiry, board, result)
    if nothing_helps:
        larger = (
            f"capacity of the type {quoted(_resizing(question, result).kind.name)}"
            if question.ring_types
            else "capacity"
        )
        limits = "the map and the limits" if question.fibres else "the limits"
        reason += f" No {larger} would help: {limits} on rings and nodes rule out every design."
    proof = result.certificate or {}
    is_stranded = proof.get("rule") in _STRANDED
    core, untested = (_pair_of(question, proof["demand"]), 0) if is_stranded else inquiry.core(question)
    if untested:
        doubt = (
            f"That the core is irreducible: it is infeasible, but {counted(untested, 'demand')} in it may be needless."
        )
        remedy["unproved"] = (*remedy.get("unproved", ()), doubt)
    demands = question.instance.demands
    return Explanation(
        feasible=False, reason=reason, core=tuple(demands[edge] for edge in core.tolist()), result=result, **remedy
    )


def _pair_of(question: Question, edge: int) -> np.ndarray:
    """Return the instance's demand that this one of a certificate is a part of."""
    pairs = [demand[:2] for demand in question.instance.demands]
    return np.array([pairs.index(question.lots[edge].demand[:2]) if question.live else edge])


def _remedy(inquiry: Inquiry, board: Board, result: Result) -> tuple[dict[str, Any], bool]:
    """The fields of an explanation that say what would work; and whether it is proved that no capacity would."""
    question, deadline = board.question, inquiry.deadline
    # A new span might put an existing linear system on a cycle, which no question may have.
    if not question.fibres or any(is_spur(ring.route, question.bridges) for ring in question.existing):
        return _least_capacity(inquiry, _resizing(question, result), ANY_DESIGN, None)
    survey, until = Survey(question), deadline.elapsed + deadline.remaining / 2
    pairs, are_all_needed = mending_spans(board.network, survey.distance, lambda: deadline.elapsed < until)
    doubts = () if are_all_needed else ("That each of the new spans is needed.",)
    if spans := survey.spans(pairs):
        mended = inquiry.ask(question := survey.with_spans(spans), None, 0.6)
        if mended.bound < NO_DESIGN:
            return _on_mended_map(mended, spans, inquiry.options, doubts), False
        result = result_of(mended, inquiry.options)
    remedy, nothing_helps = _least_capacity(inquiry, _resizing(question, result), ANY_DESIGN, None)
    if spans or not nothing_helps:
        return remedy | {"new_spans": spans, "unproved": (*doubts, *remedy["unproved"])}, nothing_helps
    # A limit on rings may call for a cycle through more sites than the map has one for.
    is_small = len(question.sites) <= MOST_SITES_PAIRED
    for pair in absent_spans(board.network, survey.distance) if is_small else ():
        mended = inquiry.ask(survey.with_spans(one := survey.spans([pair])), ANY_DESIGN, 0.1)
        if mended.design is not None:
            return _on_mended_map(mended, one, inquiry.options, ()), True
        if deadline.passed:
            break
    is_open = deadline.passed or not is_small
    return remedy | {"unproved": ("Whether one new span would admit a design.",) * is_open}, True


def _on_mended_map(mended: Board, spans: tuple[Span, ...], options: Options, doubts: tuple[str, ...]) -> dict[str, Any]:
    if mended.design is None:
        return {"new_spans": spans, "unproved": (*doubts, "Whether the new spans admit a design within the limits.")}
    return {"new_spans": spans, "design": result_of(mended, options), "unproved": doubts}


def _of_feasible(inquiry: Inquiry, board: Board, result: Result) -> Explanation:
    remedy, _ = _least_capacity(inquiry, _resizing(board.question, result), board.cost, board)
    cost = cost_in_words(result, board.scale.cost(board.cost))
    if result.status != "optimal":
        remedy["unproved"] = (f"That {cost} is the optimum. It is at least {result.lower_bound}.", *remedy["unproved"])
    return Explanation(
        feasible=True, reason=f"A design with {cost} exists {rings_in_words(result)}.", result=result, **remedy
    )


def _resizing(question: Question, result: Result) -> Resizing:
    """Of the ring whose kept demands do not fit; or else the roomiest type, of those in use if there is a design."""
    rule, types = (result.certificate or {}).get("rule"), question.types_on_sale
    if result.certificate and rule in ("kept-demands", "kept-spans"):
        names = [question.existing[result.certificate["tariff"] - len(types)].type]
    else:
        names = [ring.type for ring in result.rings]
    on_sale = [each for each in types if not each.discontinued] or types
    return Resizing(question, max([each for each in types if each.name in names] or on_sale, key=working_capacity))


def _least_capacity(
    inquiry: Inquiry, resizing: Resizing, goal: int, known: Board | None
) -> tuple[dict[str, Any], bool]:
    """As `_remedy`."""
    best, too_small = inquiry.least_capacity(resizing, goal, known, partial(_capacity_needed, resizing.kind))
    if best is None or best.design is None:
        nothing_helps = too_small >= resizing.question.traffic.units.sum()
        return {"unproved": ("Whether any capacity admits a design.",) * (not nothing_helps)}, nothing_helps
    tight = open_board(resizing.to(units := _capacity_needed(resizing.kind, best)), Deadline(0))
    tight.offer(best.design, best.found_by or "search")
    if tight.cost > goal:  # its circuits need more slots than its loads do
        tight, units = best, Resizing(best.question, best.question.type_named(resizing.kind.name)).units
    needed, least = resizing.line_for(units), resizing.line_for(too_small + 1)
    doubts = (f"That {plain(needed)} is the least capacity. It is at least {plain(least)}.",) * (least < needed)
    design, name = result_of(tight, inquiry.options), resizing.kind.name or None
    return {"min_capacity": needed, "ring_type": name, "design": design, "unproved": doubts}, False


def _capacity_needed(kind: RingType, board: Board) -> int:
    """By the design's rings of that type. It is never 0, which no type may hold."""
    assert board.design is not None
    load, federal = loads(Costing(board.question), board.design)
    if board.design.tariff is not None:
        load = load[
            np.array([name == (kind.name or None) for name, _ in tariff_names(board.question)])[board.design.tariff]
        ]
    return max(int(load.max(initial=1)), 0 if board.question.family.weighs_federal else federal)
