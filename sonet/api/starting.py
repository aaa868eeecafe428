"""Putting the caller's start on the board. It may be a design for older traffic, or for other terms."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import repeat
from typing import Any, cast

import numpy as np

from sonet.api.apportioning import apportioned
from sonet.api.chain_starts import lot_keys, with_chains_adapted
from sonet.api.choosing import GivenStart
from sonet.api.designs import load_design
from sonet.api.outcome import tariff_names, with_its_shape
from sonet.api.solutions import assignment_from
from sonet.base.errors import InputError, counted, warn
from sonet.checker.certificate import proved_bound
from sonet.checker.design import design_of, placement_faults
from sonet.checker.outcome import Rejected, Undecided
from sonet.checker.restated import Costing
from sonet.checker.verdict import rejecting
from sonet.heuristics.constructors.fibre import Outline, greedy_design
from sonet.heuristics.constructors.growth import grown
from sonet.heuristics.constructors.priced import UNPLACED
from sonet.heuristics.user.job import NoDesign, numbered_labels
from sonet.instances.design_table import Assignment
from sonet.instances.solution import Solution
from sonet.model.design import Design
from sonet.model.families import PROBLEMS
from sonet.model.fibres import lengths_of, path_along, route_fault
from sonet.model.labels import ring_labels
from sonet.model.lots import NEW
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result, Ring
from sonet.model.terms import differing_terms
from sonet.problems.priced import with_best_tariffs
from sonet.running.board import Board

_CHECKING_SHARE = 0.25


def take_start(board: Board, start: GivenStart, name: str, wants_bound: bool = False, takes_draft: bool = True) -> None:
    """`name` is what messages call it. A result for the same question also gives its bound, if that is wanted."""
    question, is_stored = board.question, isinstance(start, str | os.PathLike | Result)
    given = load_design(cast(Any, start), question.instance) if is_stored else _of_labels(start, question)
    given = assignment_from(given, question) if isinstance(given, Solution) else given
    kind = given.problem if isinstance(given, Result) else given.problem(question.problem)
    if PROBLEMS[kind].places_nodes != question.family.places_nodes:
        raise InputError(f"{name} is a design for {kind}, not {question.problem}.")
    if not given.rings:
        raise InputError(f"{name} holds no design.")
    if board.bound == NO_DESIGN:
        return
    labels = ring_labels(given) if isinstance(given, Result) else given.labels
    rings = given.rings if isinstance(given, Result) else given.rings_for(bool(question.hubs))
    if not question.hubs and any(
        set(ends) != set(each[:2]) for ring in rings for each, ends in zip(ring.demands, ring.ends, strict=True)
    ):
        raise InputError(f"{name} hands traffic over from ring to ring. Give its hubs with --hubs.")
    rings = rings if question.hubs else [replace(ring, legs=()) for ring in rings]
    rings = rings if question.family.places_nodes else apportioned(question, rings, labels)
    ring_of, changes = _carried_over(question, rings)
    if (ring_of == UNPLACED).all():
        raise InputError(f"{name} does not fit the instance. It has none of its {_noun(question)}s.")
    if changes:
        warn(f"{name} is for other traffic, so it was adapted: {changes}.")
    if question.hubs or question.fibres:
        design = _kept_or_adapted(board, rings, labels, ring_of, None if changes else name)
    elif changes:
        design = grown(board.network, ring_of, _homes_of(question, rings))
    else:
        design = _as_given(board, rings, name)
    if faults := board.faults_of(design, () if changes else labels):
        if not takes_draft:
            raise InputError(f"{name} is not feasible. {faults[0]}")
        warn(f"{name} is not feasible, so it is only a draft for heuristics to repair. {faults[0]}")
        board.draft = design
    else:
        board.offer(design, "start")
    if wants_bound and isinstance(given, Result) and given.instance_hash == question.instance.digest:
        _take_bound(board, given, name)


def _of_labels(design: Any, question: Question) -> Assignment:
    instance, places_nodes = question.instance, question.family.places_nodes
    items: Sequence[Any] = instance.names if places_nodes else instance.demands
    try:
        ring_of, labels = numbered_labels(design, len(items), _noun(question))
    except NoDesign as fault:
        raise InputError(f"The start is no design. {fault}") from None
    members = [tuple(items[at] for at in each) for each in Design.whole(ring_of).by_ring()]
    rings = [Ring(each, Decimal(0)) if places_nodes else Ring((), Decimal(0), each) for each in members]
    return Assignment(places_nodes, rings, labels, {}, ["The start"] * len(rings), [])


def _take_bound(board: Board, given: Result, name: str) -> None:
    """Only once the checker has confirmed it."""
    if given.certificate is None or differing_terms(given, board.question):
        return
    try:
        bound = proved_bound(board.question, given.certificate, _CHECKING_SHARE * board.deadline.remaining)
    except (Rejected, Undecided):
        warn(f"{name} has a certificate that is wrong or slow to check, so its bound is not handed over.")
    else:
        board.raise_bound(bound, given.bound_by if given.certified and given.bound_by else "start", given.certificate)


def start_from(board: Board, rings: Sequence[Ring]) -> None:
    """From our own design for the same pairs and the same live traffic. It is adapted where it no longer fits."""
    ring_of, changes = _carried_over(board.question, rings)
    if board.bound == NO_DESIGN:
        return
    if board.question.hubs or board.question.fibres:
        design = _kept_or_adapted(board, rings, (), ring_of, None)
    elif board.question.live:
        design = grown(board.network, ring_of, _homes_of(board.question, rings))
    elif not board.question.split:
        design = Design.whole(ring_of)
        design = with_best_tariffs(board.network, design) if board.question.family.has_tariffs else design
    else:
        design = grown(board.network, ring_of) if changes else _as_given(board, rings, "The run before")
    board.offer_if_feasible(design, "start")


def _homes_of(question: Question, rings: Sequence[Ring]) -> dict[int, int]:
    """Return the tariff of each of the rings that is an existing one."""
    tariff_at = {name: tariff for tariff, (_, name) in enumerate(tariff_names(question)) if name}
    return {number: tariff_at[ring.existing] for number, ring in enumerate(rings) if ring.existing in tariff_at}


def _as_given(board: Board, rings: Sequence[Ring], name: str) -> Design:
    """The rings stay as they are, but take whichever types and existing rings suit them best."""
    bare = replace(board.question, ring_types=(), existing=(), keep_demands=False, retire=())
    try:
        design = design_of(Costing(bare), [replace(ring, type=None, existing=None) for ring in rings])
    except Rejected as rejection:
        raise InputError(f"{name} does not fit the instance. {rejecting(*rejection.args).reason}") from None
    if faults := placement_faults(bare, design):
        raise InputError(f"{name} does not fit the instance. {rejecting(*faults).reason}")
    design = design if bare.split else design._replace(share=None)
    return with_best_tariffs(board.network, design) if board.question.family.has_tariffs else design


def _kept_or_adapted(
    board: Board, rings: Sequence[Ring], labels: Sequence[str], ring_of: np.ndarray, name: str | None
) -> Design:
    """Rings keep their types, routes and paths as far as those still do. With a `name`, a change is warned of."""
    question, costing = board.question, Costing(board.question)
    old = {ring.name: ring for ring in question.existing}
    rings = [
        replace(ring, existing=label, type=old[label].type, route=ring.route or old[label].route)
        if label in old
        else ring
        for ring, label in zip(rings, labels or [each.existing or "" for each in rings], strict=True)
    ]
    if question.hubs:
        rings = [with_its_shape(question, ring) for ring in rings]
    try:
        design = design_of(costing, rings, labels)
        faults = board.faults_of(design, labels)
    except Rejected as rejection:
        faults = [*rejection.args]
    if not faults:
        return design._replace(share=None)
    if name:
        warn(f"{name} does not suit these terms, so it was adapted. {faults[0]}")
    if question.hubs:
        return with_chains_adapted(board, rings)
    adapted = greedy_design(board.network, board.deadline, list(_outlines(question, rings, ring_of)))
    assert adapted is not None  # the counting bound has found a route for each demand
    return adapted


def _outlines(question: Question, rings: Sequence[Ring], ring_of: np.ndarray) -> Iterator[Outline]:
    instance, lengths = question.traffic, lengths_of(question.fibres)
    tariff_at = {names: at for at, names in enumerate(tariff_names(question))}
    site_at = {name: at for at, name in enumerate(question.sites)}
    for number, ring in enumerate(rings):
        edges = np.flatnonzero(ring_of == number).tolist()
        tariff = tariff_at.get((ring.type, ring.existing), tariff_at.get((ring.type, None)))
        if route_fault(ring.route, lengths):
            yield Outline(edges, tariff)
            continue
        ways, passed = {way for path in ring.paths for way in (path, path[::-1])}, set(ring.route)
        ends = [(instance.names[instance.source[edge]], instance.names[instance.target[edge]]) for edge in edges]
        forward = [{u, v} <= passed and path_along(ring.route, u, v, True) in ways for u, v in ends if ways]
        yield Outline(edges, tariff, tuple(map(site_at.__getitem__, ring.route)), forward)


def _noun(question: Question) -> str:
    return "node" if question.family.places_nodes else "demand"


def _carried_over(question: Question, rings: Sequence[Ring]) -> tuple[np.ndarray, str]:
    """Each item's old ring, and what has changed since, in words. A split demand has the ring of its largest part."""
    instance, noun = question.instance, _noun(question)
    if question.family.places_nodes:
        keys: Sequence[object] = instance.names
        wanted: dict[object, object] = dict.fromkeys(keys, 1)
        placed: list[tuple[Any, object, int]] = [
            (1, name, number) for number, ring in enumerate(rings) for name in ring.nodes
        ]
    else:
        keys = lot_keys(question)
        wanted = dict(zip(keys, (demand.amount for demand in question.traffic.demands), strict=True))
        placed = [
            (amount, (frozenset((u, v)), live), at)
            for at, ring in enumerate(rings)
            for (u, v, amount), live in zip(ring.demands, ring.live or repeat(NEW), strict=False)
        ]
    home, carried = {}, Counter[object]()
    for amount, item, number in sorted(placed, key=lambda entry: entry[0]):
        home[item], carried[item] = number, amount if question.hubs else carried[item] + amount
    # An item that is placed twice is a slip, which the checker will name.
    repeats, may_repeat = Counter(item for _, item, _ in placed), question.split or bool(question.hubs)
    is_changed = [
        item in wanted and carried[item] != wanted[item] and (may_repeat or repeats[item] == 1) for item in home
    ]
    counts = {
        ("placed", f"new {noun}"): len(wanted.keys() - home.keys()),
        ("dropped", f"old {noun}"): len(home.keys() - wanted.keys()),
        ("resized", noun): sum(is_changed),
    }
    changes = [f"{verb} {counted(count, what)}" for (verb, what), count in counts.items() if count]
    return np.array([home.get(item, UNPLACED) for item in keys]), ", ".join(changes)
