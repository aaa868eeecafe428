"""From the board to a result in the user's names and units."""

from copy import copy
from decimal import Decimal
from functools import cache

import numpy as np

from sonet.checker.design import loads
from sonet.model.design import Design
from sonet.model.instance import Demand
from sonet.model.options import Options
from sonet.model.question import Question, terms_of
from sonet.model.result import NO_DESIGN, Result, Ring, status_of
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
        found_by=now.found_by,
        bound_by=now.bound_by,
        certified=now.certified_bound == now.bound,
        interrupted=interrupted,
        failures=tuple(board.failures),
        tracebacks=tuple(board.tracebacks),
        instance_name=question.instance.name,
        instance_hash=question.instance.digest,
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
    instance, names = question.instance, question.instance.names
    load, federal = loads(question, design)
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
    tariffs, rings = tariff_names(question), []
    for ring, at in members:
        carried = entries[at].tolist()
        nodes = sorted({node for entry in carried for node in entry[:2]})
        demands = tuple(Demand(names[u], names[v], amount(share)) for u, v, share in carried)
        tariff = () if design.tariff is None else tariffs[design.tariff[ring]]
        rings.append(Ring(tuple(names[node] for node in nodes), amount(int(load[ring])), demands, *tariff))
    return tuple(rings), None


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
