"""`sonet.verify`: is a design sound, and is its question the asker's?"""

import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

from sonet.api.apportioning import apportioned
from sonet.api.designs import load_design
from sonet.api.outcome import planned, with_its_shape
from sonet.api.posing import (
    SIDE_TABLES,
    as_they_count,
    counted_in,
    given_terms,
    on_sheets,
    pose,
    question_of,
    stated_terms,
)
from sonet.api.terms_in_words import in_words, listed_terms, phrase, rows_left_out
from sonet.base.errors import InputError, SonetWarning, flag, for_caller, quoted
from sonet.base.files import PathLike
from sonet.base.units import to_capacity
from sonet.checker.verdict import Verdict, judge_design, judge_result, rejecting
from sonet.instances.design_table import Assignment
from sonet.instances.existing import type_named
from sonet.instances.solution import Solution
from sonet.model.fibres import closed, lengths_of, only_route
from sonet.model.instance import Instance
from sonet.model.lots import lots_of
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import Result, Ring
from sonet.model.settings import Assertions, Reading, picked, spelt_out
from sonet.model.terms import TERMS, Terms, differing_terms

_LEAST_SECONDS, _TIMES_THE_SOLVE, _MOST_SECONDS = 10, 20, 3600
# What an asker may leave to the result. Any other term that is not stated is absent.
_REQUIRED = ("problem", "capacity", "line_rate", "ring_types")


class Plan(NamedTuple):
    """An assignment with the question that it is for."""

    question: Question
    rings: list[Ring]
    labels: list[str]


class Claim(NamedTuple):
    """A design to judge, and how its terms compare with the asker's."""

    instance: Instance  # in the design's unit
    design: Result | Plan
    contradictions: tuple[str, ...]  # of a term that the caller gave
    differences: tuple[str, ...]  # from one that the instance states, or that is absent

    @property
    def terms(self) -> Terms:
        return self.design if isinstance(self.design, Result) else self.design.question


class Asked(NamedTuple):
    """The asker's terms, with the names of those from flags and of those from a workbook's own sheets."""

    terms: dict[str, Any]
    flags: Collection[str]
    sheets: Collection[str]


@spelt_out
def verify(
    instance: Instance, result: Result | PathLike, *, time_limit: float | None = None, **terms: Unpack[Assertions]
) -> Verdict:
    """Check a result, or a file with a result, an assignment or a solver's solution. It runs no solver.

    `problem`, `capacity` and the other terms are as for `solve`, and say what you ask: a result for another value is
    not valid, and an assignment is judged by yours. Once you or the instance state any term, the optional ones that
    you leave out are absent, and `differences` names those that the result has.

    Returns a `Verdict`. It is undecided if the check takes longer than `time_limit`, which by default is 10 s plus 20
    times the solve's, up to an hour. Raises `InputError` if a file or a term cannot be read.

    >>> metro = sonet.read("metro")
    >>> verdict = sonet.verify(metro, sonet.solve(metro), problem="srap", capacity=155)
    >>> verdict.verified and not verdict.differences
    True
    """
    return judged(claim_of(instance, instance, result, terms), time_limit)


def read_as_stated(
    read: Callable[..., Instance], given: Mapping[str, Any], stated: Mapping[str, Any], digest: str | None
) -> Instance:
    """Read the traffic with the settings that a design states, under those that are given.

    They may not suit this file, which could be another copy of the traffic. Then only the unit is taken from them.
    """
    own = {name: value for name, value in given.items() if value not in (None, ())}
    own = {"unit": stated.get("unit")} | own
    if (settings := picked(Reading, stated) | own) != own:
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=SonetWarning):
            if digest in (None, read(**settings).digest):
                own = settings
    return read(**own)


def claim_of(own: Instance | None, instance: Instance, source: Result | PathLike, terms: Mapping[str, Any]) -> Claim:
    """`own` is the traffic as the asker has it, and None if it could be read only in the design's unit."""
    design = load_design(source, instance)
    if isinstance(design, Solution):
        from sonet.api.solutions import assignment_from

        question = pose(instance, **terms)
        assignment = assignment_from(design, question)
        rings = [with_its_shape(question, ring) for ring in assignment.rings]
        return Claim(question.instance, Plan(question, rings, assignment.labels), (), ())
    answered = design.terms if isinstance(design, Assignment) else vars(design)
    if isinstance(design, Result) and instance.reread and design.instance_hash not in (None, instance.digest):
        own = instance = read_as_stated(instance.reread, instance.read_with, design.read_with, design.instance_hash)
    instance = counted_in(instance, *(terms.get(name) or answered.get(name) for name in ("unit", "cost_column")))
    own = own and counted_in(own, terms.get("unit"), terms.get("cost_column"))
    asker = own or replace(instance, unit=None)
    has_same_traffic = own is not None and own.digest == instance.digest
    if isinstance(design, Result):
        flags = {name: value for name, value in terms.items() if value not in (None, ())}
        sheets = _own_sheets(instance, design, flags)
        given = given_terms(instance if sheets else asker, sheets | flags, _beside(answered))
        asked = Asked(given, flags.keys() - {"unit"} if sheets else given, sheets)
        return Claim(instance, design, *_compared(design, instance if sheets else asker, asked, has_same_traffic))
    given = given_terms(instance, terms, _beside(answered))
    plan = _plan_of(instance, design, given)
    return Claim(instance, plan, *_compared(plan.question, asker, Asked(given, given, ()), has_same_traffic))


def _own_sheets(instance: Instance, result: Result, flags: Mapping[str, Any]) -> dict[str, str]:
    """Return the settings for the terms that the result took from the workbook's sheets. They are the asker's too."""
    sheets = result.read_with.get("sheets")
    if not isinstance(sheets, dict) or flags.keys() & {"capacity", "ring_types"} or not instance.workbook:
        return {}
    from sonet.instances.own_sheets import sheets_with_terms

    return on_sheets(instance, sheets_with_terms(instance, {term for term in SIDE_TABLES if term not in sheets}))


def _beside(answered: Mapping[str, Any]) -> dict[str, Any]:
    """An assignment keeps its map as it was read."""
    fibres = answered.get("fibres", ())
    plain = {name: answered[name] for name in ("capacity", "protection", "hubs") if name in answered}
    types, existing = answered.get("ring_types", ()), answered.get("existing", ())
    read = {"ring_types": getattr(types, "types", types), "existing": getattr(existing, "rings", existing)}
    return plain | read | {"fibres": getattr(fibres, "fibres", fibres)}


def judged(claim: Claim, time_limit: float | None = None) -> Verdict:
    instance, design, contradictions, differences = claim
    if contradictions:
        verdict = rejecting(*contradictions)
    elif isinstance(design, Result):
        if time_limit is None:
            time_limit = min(_LEAST_SECONDS + _TIMES_THE_SOLVE * design.seconds, _MOST_SECONDS)
        verdict = judge_result(instance, design, Options(time_limit=time_limit).time_limit, planned)
    else:
        verdict = judge_design(*design, planned)
    reason = for_caller(
        " ".join([*differences, verdict.reason, in_words(instance, claim.terms), *rows_left_out(instance)])
    )
    return replace(verdict, reason=reason, terms=listed_terms(instance, claim.terms), differences=differences)


def _compared(
    answered: Terms, asker: Instance, wanted: Asked, has_same_traffic: bool
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The contradictions and the differences. An asker who states nothing asks about the result's own terms."""
    stated, given = stated_terms(asker, answered.problem), wanted.terms
    file_states_terms = any(getattr(asker, name, None) for name in TERMS if name != "unit")
    if not given and not file_states_terms:
        return (), ()
    unsaid = TERMS if wanted.sheets and not wanted.flags else _REQUIRED
    asked = Terms(**{name: getattr(answered, name) for name in unsaid} | stated | given)
    asked = replace(asked, existing=as_they_count(asked.existing, answered.keep_demands, answered.fibres))
    names = differing_terms(answered, asked)
    # The live traffic differs with whatever it follows from. Where it may move, it matters only if it parts a pair's.
    parts_none = all(
        len(lots_of(asker, each.live, ())) == len(asker.units) for each in (answered, asked) if "live" in names
    )
    if {"existing", "keep_demands"} & {*names} or (parts_none and not answered.keep_demands):
        names = [name for name in names if name != "live"]
    if "ring_types" in names and "capacity" in names:
        names.remove("capacity")
    # A unit that changes no demand and no capacity is only a label.
    rates = [each for each in asked.types_on_sale if each.line_rate and "capacity" in {*given, *stated}]
    has_same_rings = all(to_capacity(each.line_rate, unit=asker.unit) == each.capacity for each in rates)
    if has_same_traffic and has_same_rings and "unit" not in given and not {"capacity", "ring_types"} & {*names}:
        names = [name for name in names if name != "unit"]
    contradictions, differences = [], []
    for name in names:
        own, other = phrase(name, answered), phrase(name, asked)
        other = "others" if other == own else other
        asking = {"ring_types": "ring_types" if asked.ring_types else "capacity", "live": "existing"}.get(name, name)
        if asking in wanted.sheets and asking not in wanted.flags:
            contradictions.append(f"It is for {own}, but the workbook has {other}.")
        elif name in given:
            contradictions.append(for_caller(f"It is for {own}, but {flag(asking)} asks about {other}."))
        else:
            source = "the instance states" if file_states_terms else "the question has"
            remedy = f" If that is meant, give {flag(asking)}." * bool(getattr(answered, name))
            differences.append(for_caller(f"It is for {own}, but {source} {other}.{remedy}"))
    return tuple(contradictions), tuple(differences)


def _plan_of(instance: Instance, assignment: Assignment, given: dict[str, Any]) -> Plan:
    """A ring that bears an existing ring's name is that ring."""
    overridden = {*given, *(["capacity", "ring_types"] if "capacity" in given else []), "unit"}
    overridden |= {"keep_demands", "retire"} if "existing" in given else set()
    overridden |= {"protection"} if given.get("ring_types") else set()
    overridden |= set() if "existing" in assignment.terms else {"keep_demands"}
    own = {name: value for name, value in assignment.terms.items() if name not in overridden}
    terms = given_terms(instance, own, given) | given
    if assignment.needs_map and not terms.get("fibres"):
        raise InputError(f"{assignment.places[0]}: the rings follow a map. Give it with --fibres.")
    if assignment.needs_hubs and not terms.get("hubs"):
        raise InputError(f"{assignment.places[0]}: the demands may change rings. Give the hubs with --hubs.")
    typed = [(ring, place) for ring, place in zip(assignment.rings, assignment.places, strict=True) if ring.type]
    if typed and "capacity" not in terms and instance.capacity is None:
        raise InputError(f"{typed[0][1]}: a ring has the type {quoted(typed[0][0].type)}. Give --ring-types.")
    question = question_of(instance, terms | {"problem": assignment.problem(terms.get("problem", instance.problem))})
    if question.ring_types and assignment.type_clashes:
        raise InputError(assignment.type_clashes[0])
    if question.fibres and assignment.route_clashes:
        raise InputError(assignment.route_clashes[0])
    loop, existing, rings = only_route(question.fibres), {ring.name: ring for ring in question.existing}, []
    lengths = lengths_of(question.fibres)
    written = assignment.rings_for(bool(question.hubs))
    for ring, label, place in zip(written, assignment.labels, assignment.places, strict=True):
        old, which = existing.get(label), f"{place}: the ring {quoted(label)}"
        kind = type_named(ring.type or (old.type if old else None), question.ring_types, which)
        route = closed(ring.route or (old.route if old else loop), lengths) if question.fibres else ()
        rings.append(
            with_its_shape(question, replace(ring, type=kind, existing=old.name if old else None, route=route))
        )
    rings = rings if assignment.places_nodes else apportioned(question, rings, assignment.labels)
    return Plan(question, rings, assignment.labels)
