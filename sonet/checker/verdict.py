"""Judging a whole result, or a design that a planner has edited."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sonet.base.errors import counted, printable
from sonet.checker.certificate import proved_bound
from sonet.checker.design import adms, design_of, inspect, loads
from sonet.checker.terms import Rejected
from sonet.model.design import Design
from sonet.model.instance import Instance
from sonet.model.problem import Problem
from sonet.model.result import NO_DESIGN, Result, Ring, status_of


@dataclass(frozen=True)
class Verdict:
    """`valid`: the design and the certificate are sound and belong to the instance.

    `verified`: they alone establish the claimed optimum or infeasibility. `verified_bound` is the lower bound that
    the certificate proves, and None if there is none or it proves infeasibility.

    All of that is about the question in `terms`. `differences` says where it is not the one that the instance states.
    """

    valid: bool
    verified: bool
    verified_bound: int | None
    reason: str
    objective: int | None = None
    faults: tuple[str, ...] = ()
    terms: dict[str, Any] = field(default_factory=dict, hash=False)
    differences: tuple[str, ...] = ()


def problem_of(instance: Instance, result: Result) -> Problem:
    if result.instance_hash not in (None, instance.digest):
        raise Rejected(
            f"The result is for another instance ({printable(result.instance_name)}): the nodes or demands differ."
        )
    for name in ("max_nodes", "max_rings", "split"):
        if getattr(result, name) and name not in result.traits.variants:
            raise Rejected(f"The result sets {name}, which {result.problem} does not have.")
    return Problem(instance, result.problem, result.capacity, result.max_nodes, result.max_rings, result.split)


def judge_result(instance: Instance, result: Result, seconds: float) -> Verdict:
    try:
        problem = problem_of(instance, result)
        cost, claimed = _checked_claims(problem, result)
        proved = None if result.certificate is None else proved_bound(problem, result.certificate, seconds)
        if proved is not None and proved > cost:
            raise Rejected("The certificate and the design contradict each other.")
        if (proved or 0) < claimed and (result.certified or result.bound_by in ("counting", "bp", "dfs", "cover")):
            raise Rejected(
                f"The result claims a certified bound, but its certificate proves only {proved or 'nothing'}."
            )
    except Rejected as rejection:
        return _rejecting(rejection)
    verified = result.status in ("optimal", "infeasible") and proved == claimed
    bound = None if proved == NO_DESIGN else proved
    return Verdict(True, verified, bound, _reason(result, proved, claimed), result.objective)


def judge_design(problem: Problem, rings: Sequence[Ring], labels: Sequence[str]) -> Verdict:
    try:
        cost = feasible_design(problem, rings, labels)[1]
    except Rejected as rejection:
        return _rejecting(rejection)
    reason = f"The design is feasible and uses {counted(cost, problem.traits.cost_noun)}. It claims no optimum."
    return Verdict(True, False, None, reason, cost)


def feasible_design(problem: Problem, rings: Sequence[Ring], labels: Sequence[str] = ()) -> tuple[Design, int]:
    design = design_of(problem, rings)
    cost, faults = inspect(problem, design, labels)
    if faults:
        raise Rejected(*faults)
    return design, cost


def summary(rejection: Rejected) -> str:
    faults = rejection.args
    return " ".join(faults[:20]) + (f" And {counted(len(faults) - 20, 'more fault')}." if len(faults) > 20 else "")


def checked_design(problem: Problem, result: Result) -> int:
    """The cost of the result's design, once all that the result says of the design is confirmed."""
    design, cost = feasible_design(problem, result.rings)
    if cost != result.objective:
        raise Rejected(f"The design costs {cost}, but the result says {result.objective}.")
    instance, (load, federal) = problem.instance, loads(problem, design)
    for number, (ring, units) in enumerate(zip(result.rings, load.tolist(), strict=True), 1):
        if ring.load != instance.amount(units):
            raise Rejected(f"Ring {number} carries {instance.amount(units):f}, but the result says {ring.load:f}.")
    if result.federal_load not in (None, instance.amount(federal)):
        raise Rejected(f"The federal ring carries {instance.amount(federal):f}, but the result says otherwise.")
    if not problem.traits.places_nodes:
        listed = sorted((number, name) for number, ring in enumerate(result.rings) for name in ring.nodes)
        if listed != sorted((ring, instance.names[node]) for ring, node in zip(*adms(problem, design), strict=True)):
            raise Rejected("The nodes listed for some ring are not the ends of its demands.")
    return cost


def _checked_claims(problem: Problem, result: Result) -> tuple[int, int]:
    """The design's cost and the claimed bound."""
    cost = checked_design(problem, result) if result.rings or result.objective is not None else NO_DESIGN
    claimed = NO_DESIGN if result.lower_bound is None else result.lower_bound
    if claimed > cost or result.status != status_of(cost, claimed) or (result.lower_bound or 0) >= NO_DESIGN:
        raise Rejected(f"The status {result.status} does not agree with the result's objective and lower bound.")
    if result.klb != problem.klb:
        raise Rejected(f"klb is {problem.klb} at this capacity, but the result says {result.klb}.")
    return cost, claimed


def _rejecting(rejection: Rejected) -> Verdict:
    return Verdict(False, False, None, summary(rejection), faults=rejection.args)


def _reason(result: Result, proved: int | None, claimed: int) -> str:
    noun, solver = result.traits.cost_noun, printable(result.bound_by or "a solver")
    said = (
        "The result has no design."
        if result.objective is None
        else f"The design is feasible and uses {counted(result.objective, noun)}."
    )
    if proved == NO_DESIGN:
        return "The certificate proves that no design exists."
    if proved is not None and proved == result.objective:
        return f"{said} The certificate proves that no design uses fewer."
    if proved is not None:
        said += (
            f" The certificate proves that at least {counted(proved, noun)} {'is' if proved == 1 else 'are'} needed."
        )
    if claimed > (proved or 0):
        said += (
            f" {'Infeasibility' if claimed == NO_DESIGN else f'The bound of {claimed}'} rests on the word of {solver}."
        )
    return said
