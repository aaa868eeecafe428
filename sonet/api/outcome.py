"""From the board to a result in the user's names and units."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from sonet.base.amounts import exact_sum
from sonet.checker.design import loads
from sonet.checker.restated import Costing
from sonet.model.blocks import is_folded, unfolded
from sonet.model.design import Design, Route
from sonet.model.equipment import UPSR
from sonet.model.fibres import is_spur, lengths_of, listed_from, path_along, spans_along
from sonet.model.instance import Demand
from sonet.model.labels import type_of
from sonet.model.lots import Lot
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result, Ring, status_of
from sonet.model.terms import terms_of
from sonet.problems.time_slots import SlotPlanner
from sonet.running.board import Board


def result_of(board: Board, options: Options, interrupted: bool = False) -> Result:
    question = board.question
    with board.frozen():
        now, history = copy(board), tuple(board.history)
    rings, federal_load = ((), None) if now.design is None else rings_of(question, now.design)
    return Result(
        **terms_of(question),
        status=status_of(now.cost, now.bound),
        objective=None if now.design is None else board.scale.cost(now.cost),
        lower_bound=None if now.bound == NO_DESIGN else board.scale.cost(now.bound),
        klb=question.klb,
        handed_over=board.handed_over,
        iterations=now.iterations,
        found_by=now.found_by,
        bound_by=now.bound_by,
        certified=now.certified_bound == now.bound,
        interrupted=interrupted,
        warnings=tuple(dict.fromkeys([*question.instance.warnings, *board.warnings])),
        failures=tuple(board.failures),
        tracebacks=tuple(board.tracebacks),
        instance_name=question.instance.name,
        instance_hash=question.instance.digest,
        read_with=dict(question.instance.read_with),
        date=date.today().isoformat(),
        options=options.record(),
        federal_load=federal_load,
        rings=rings,
        history=history,
        certificate=now.certificate,
        startup_seconds=round(board.deadline.paused_seconds, 4),
        seconds=round(board.deadline.elapsed, 4),
    )


def rings_of(question: Question, design: Design) -> tuple[tuple[Ring, ...], Decimal | None]:
    """The rings, and the federal load if there is a federal ring."""
    instance, names = question.traffic, question.sites
    load, federal = loads(Costing(question), design)
    amount = cache(instance.amount)
    entries_of = design.by_ring()
    members = [(ring, entries_of[ring]) for ring in ring_order(question, design)]
    if question.family.places_nodes:
        rings = [
            Ring(tuple(names[node] for node in design.item[at].tolist()), amount(int(load[ring])))
            for ring, at in members
        ]
        return tuple(rings), amount(federal)
    shares = instance.units[design.item] if design.share is None else design.share
    entries = np.column_stack([instance.source[design.item], instance.target[design.item], shares])
    tariffs, rings, ends = tariff_names(question), [], design.ends_by_entry(instance.source, instance.target)
    for ring, at in members:
        carried = entries[at].tolist()
        nodes = sorted({node for leg in ends[at].tolist() for node in leg})
        demands = tuple(Demand(names[u], names[v], amount(share)) for u, v, share in carried)
        tariff = () if design.tariff is None else tariffs[design.tariff[ring]]
        rings.append(Ring(tuple(names[node] for node in nodes), amount(int(load[ring])), demands, *tariff))
        if question.hubs:
            rings[-1] = replace(rings[-1], legs=tuple((names[a], names[z]) for a, z in ends[at].tolist()))
    if question.fibres:
        rings = _on_map(question, design, rings)
    if lists_circuits(question):
        circuits = SlotPlanner(question).circuits_of(design)
        for number, (_, at) in enumerate(members):
            rings[number] = replace(rings[number], circuits=tuple(circuits[entry] for entry in at.tolist()))
    if question.live:
        lots = [[question.lots[item] for item in design.item[at].tolist()] for _, at in members]
        rings = list(map(as_parts_of_pairs, rings, lots))
    return tuple(rings), None


def lists_circuits(question: Question) -> bool:
    return not question.family.places_nodes and bool(question.has_slots or question.instance.book or question.live)


def as_parts_of_pairs(ring: Ring, lots: Sequence[Lot]) -> Ring:
    """Return the ring whose demands are these lots, in their pairs' terms and from source to target."""

    def onward(ways: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(way[::-1] if lot.is_turned else way for way, lot in zip(ways, lots, strict=False))

    demands = tuple(lot.demand._replace(amount=each.amount) for lot, each in zip(lots, ring.demands, strict=True))
    live = tuple(lot.live for lot in lots)
    return replace(ring, demands=demands, live=live * any(live), legs=onward(ring.legs), paths=onward(ring.paths))


def _on_map(question: Question, design: Design, rings: list[Ring]) -> list[Ring]:
    """Return the rings with their routes and their paths."""
    assert design.routes is not None and design.forward is not None
    lengths, entries_of, routed = lengths_of(question.fibres), design.by_ring(), []
    own_route = {ring.name: ring.route for ring in question.existing}

    @cache
    def named(sites: Route) -> tuple[tuple[str, ...], Decimal]:
        route = tuple(map(question.sites.__getitem__, sites))
        return route, exact_sum(lengths[frozenset(span)] for span in spans_along(route))

    for number, ring in zip(ring_order(question, design), rings, strict=True):
        (route, km), old = named(design.routes[number]), own_route.get(ring.existing or "")
        if is_folded(route):
            ring = replace(ring, route=old or unfolded(route), km=km, linear=True)
        else:
            ring = replace(ring, route=old or listed_from(route, ring.nodes[0]), km=km)
        if type_of(question, ring).protection != UPSR:
            ways = zip(ring.ends, design.forward[entries_of[number]].tolist(), strict=True)
            ring = replace(ring, paths=tuple(path_along(route, u, v, is_forward) for (u, v), is_forward in ways))
        routed.append(ring)
    return routed


def with_its_shape(question: Question, ring: Ring) -> Ring:
    """An assignment does not say which rings are linear, and a design for a map may start a run without one."""
    if not question.fibres:
        return replace(ring, route=(), paths=(), linear=False)
    return replace(ring, linear=bool(question.hubs) and is_spur(ring.route, question.bridges))


def planned(question: Question, design: Design) -> list[Ring]:
    """Return the design's rings with a plan of time slots, in the design's own order."""
    rings = dict(zip(ring_order(question, design), rings_of(question, design)[0], strict=True))
    return [rings[number] for number in range(design.ring_count)]


def tariff_names(question: Question) -> list[tuple[str | None, str | None]]:
    """By tariff: a `Ring`'s type and existing ring."""
    new = [(each.name or None, None) for each in question.types_on_sale]
    return [*new, *((each.type, each.name) for each in question.existing)]


def ring_order(question: Question, design: Design) -> list[int]:
    """Existing rings come first, in their own order. The others follow in order of their first items."""
    first = np.unique(design.ring, return_index=True)[1]
    if design.tariff is None:
        return np.argsort(first).tolist()
    return np.lexsort((first, np.where(design.tariff < len(question.types_on_sale), NO_DESIGN, design.tariff))).tolist()
