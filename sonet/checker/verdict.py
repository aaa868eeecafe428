"""Judging a whole result, or a design that a planner has edited."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any

from sonet.base.amounts import Cost, plain
from sonet.base.errors import InputError, counted, printable
from sonet.checker.certificate import proved_bound
from sonet.checker.design import adms, design_of, inspect, loads
from sonet.checker.outcome import Rejected, Undecided
from sonet.checker.restated import Costing
from sonet.checker.routes import length_of
from sonet.checker.slots import slot_faults
from sonet.model.design import Design
from sonet.model.instance import Instance
from sonet.model.labels import at_least_in_words, cost_in_words, design_in_words
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result, Ring, status_of
from sonet.model.terms import terms_of

# It gives slots to the rings of a design that has none. The checker does not trust it, and checks what it gives.
Planner = Callable[[Question, Design], Sequence[Ring]]


@dataclass(frozen=True)
class Verdict:
    """What `verify` found about the question in `terms`. It proves yours only if `verified and not differences`.

    `valid`: the design and the certificate are sound and belong to the instance. If not, `faults` says why.
    `verified`: they alone establish the claimed optimum or infeasibility.
    `verified_bound`: the lower bound that the certificate proves; None if there is none or it proves infeasibility.
    `differences`: where `terms` are not those that you, or the instance, stated.
    `undecided`: the certificate's check ran out of time. `valid` is then None, which is neither yes nor no.

    >>> verdict = sonet.verify(metro := sonet.read("metro"), sonet.solve(metro, capacity=999))
    >>> verdict.verified, len(verdict.differences)
    (True, 1)
    """

    valid: bool | None
    verified: bool
    verified_bound: Cost | None
    reason: str
    objective: Cost | None = None
    faults: tuple[str, ...] = ()
    terms: dict[str, Any] = field(default_factory=dict, hash=False)
    differences: tuple[str, ...] = ()
    undecided: bool = False


def judge_result(instance: Instance, result: Result, seconds: float, planner: Planner) -> Verdict:
    try:
        costing = Costing(question := _question_of(instance, result))
        cost, claimed = _checked_claims(costing, result, planner)
        proved = None if result.certificate is None else proved_bound(question, result.certificate, seconds)
        if proved is not None and proved > cost:
            raise Rejected("The certificate and the design contradict each other.")
        if (proved or 0) < claimed and (result.certified or result.bound_by in ("counting", "bp", "dfs", "cover")):
            shown = costing.cost(proved) if proved else "nothing"
            raise Rejected(f"The result claims a certified bound, but its certificate proves only {shown}.")
    except Rejected as rejection:
        return rejecting(*rejection.args)
    except Undecided as cause:
        reason = f"{_of_design(question, result.objective)} Its bound is undecided. {cause}"
        return Verdict(None, False, None, reason, result.objective, undecided=True)
    verified = result.status in ("optimal", "infeasible") and proved == claimed
    bound = None if proved is None or proved == NO_DESIGN else costing.cost(proved)
    return Verdict(True, verified, bound, _reason(costing, result, proved, claimed), result.objective)


def judge_design(question: Question, rings: Sequence[Ring], labels: Sequence[str], planner: Planner) -> Verdict:
    costing = Costing(question)
    try:
        cost = costing.cost(_feasible_design(costing, rings, planner, labels)[1])
    except Rejected as rejection:
        return rejecting(*rejection.args)
    return Verdict(True, False, None, f"{_of_design(question, cost)} It claims no optimum.", cost)


def rejecting(*faults: str) -> Verdict:
    more = f" And {counted(len(faults) - 20, 'more fault')}." * (len(faults) > 20)
    return Verdict(False, False, None, " ".join(faults[:20]) + more, faults=faults)


def _question_of(instance: Instance, result: Result) -> Question:
    if result.instance_hash not in (None, instance.digest):
        name = printable(result.instance_name)
        raise Rejected(f"The result is for another instance ({name}): the nodes or demands differ.")
    try:
        return Question(instance=instance, **terms_of(result))
    except InputError as error:
        raise Rejected(f"The result's terms make no question. {error}") from None


def _feasible_design(
    costing: Costing, rings: Sequence[Ring], planner: Planner, labels: Sequence[str] = ()
) -> tuple[Design, int]:
    design = design_of(costing, rings, labels)
    cost, faults = inspect(costing, design, labels)
    if not faults and costing.question.needs_slots:
        has_slots = any(each.slots for ring in rings for circuits in ring.circuits for each in circuits)
        faults = slot_faults(costing.question, rings if has_slots else planner(costing.question, design), labels)
    if faults:
        raise Rejected(*faults)
    return design, cost


def _checked_design(costing: Costing, result: Result, planner: Planner) -> int:
    """The cost of the result's design in price steps, once all that the result says of the design is confirmed."""
    question, (design, cost) = costing.question, _feasible_design(costing, result.rings, planner)
    if costing.cost(cost) != result.objective:
        raise Rejected(f"The design costs {costing.cost(cost)}, but the result says {result.objective}.")
    instance, (load, federal) = question.traffic, loads(costing, design)
    for number, (ring, units) in enumerate(zip(result.rings, load.tolist(), strict=True), 1):
        if ring.load != instance.amount(units):
            raise Rejected(f"Ring {number} carries {instance.amount(units):f}, but the result says {ring.load:f}.")
    for number, (ring, route) in enumerate(zip(result.rings, design.routes or (), strict=False), 1):
        if ring.km is None or Fraction(ring.km) != costing.km * length_of(costing, route):
            raise Rejected(f"Ring {number} is not {ring.km} km long, as the result says.")
    if not question.family.places_nodes:
        listed = sorted((number, name) for number, ring in enumerate(result.rings) for name in ring.nodes)
        if listed != sorted((ring, question.sites[node]) for ring, node in zip(*adms(question, design), strict=True)):
            raise Rejected("The nodes listed for some ring are not the ends of its demands.")
    elif result.federal_load != instance.amount(federal):
        raise Rejected(f"The federal ring carries {instance.amount(federal):f}, but the result says otherwise.")
    return cost


def _checked_claims(costing: Costing, result: Result, planner: Planner) -> tuple[int, int]:
    """The design's cost and the claimed bound, in price steps."""
    cost = _checked_design(costing, result, planner) if result.rings or result.objective is not None else NO_DESIGN
    if result.federal_load is not None and not (result.rings and result.family.places_nodes):
        raise Rejected("The result gives a federal load, but has no federal ring.")
    claimed = NO_DESIGN if result.lower_bound is None else ceil(Fraction(result.lower_bound) / costing.step)
    is_a_cost = result.lower_bound is None or (claimed < NO_DESIGN and costing.cost(claimed) == result.lower_bound)
    if claimed > cost or result.status != status_of(cost, claimed) or not is_a_cost:
        raise Rejected(f"The status {result.status} does not agree with the result's objective and lower bound.")
    if result.klb != (klb := ceil(Fraction(costing.question.instance.total_demand) / Fraction(result.capacity))):
        raise Rejected(f"klb is {klb} at this capacity, but the result says {result.klb}.")
    return cost, claimed


def _of_design(question: Question, cost: Cost | None) -> str:
    if cost is None:
        return "The result has no design."
    verb = "has" if question.has_decimal_cost else "uses"
    return f"The design is feasible and {verb} {cost_in_words(question, cost)}."


def _reason(costing: Costing, result: Result, proved: int | None, claimed: int) -> str:
    said = _of_design(costing.question, result.objective)
    design = design_in_words(result)
    if proved == NO_DESIGN:
        return f"The certificate proves that no {design} exists."
    if proved is not None and costing.cost(proved) == result.objective:
        beats = "does better" if result.has_decimal_cost else "uses fewer"
        return f"{said} The certificate proves that no {design} {beats}."
    if proved is not None:
        said += f" The certificate proves that every {design} {at_least_in_words(result, costing.cost(proved))}."
    if claimed > (proved or 0):
        claim = "Infeasibility" if result.lower_bound is None else f"The bound of {plain(Decimal(result.lower_bound))}"
        said += f" {claim} rests on the word of {printable(result.bound_by or 'a solver')}."
    return said
