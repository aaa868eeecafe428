"""Adapting an earlier design to a question with hubs. It may be for other traffic, other hubs or another map."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

from sonet.api.outcome import tariff_names
from sonet.heuristics.constructors.fibre import Outline
from sonet.heuristics.constructors.homing import design_on_chains
from sonet.model.blocks import folded
from sonet.model.design import Design
from sonet.model.fibres import path_along, spans_along
from sonet.model.lots import NEW
from sonet.model.parts import Part, whole_design
from sonet.model.question import Question
from sonet.model.result import Ring
from sonet.running.board import Board


class OldLeg(NamedTuple):
    enters: str
    leaves: str
    ring: int
    path: tuple[str, ...]  # on a BLSR


def lot_keys(question: Question) -> list[tuple[frozenset[str], int]]:
    """Return the pair and the `Ring.live` of each demand that a design places."""
    if question.live:
        return [lot.key[:2] for lot in question.lots]
    return [(frozenset(demand[:2]), NEW) for demand in question.instance.demands]


def with_chains_adapted(board: Board, rings: Sequence[Ring]) -> Design:
    """A passage keeps its chain if that still holds, and otherwise goes direct. A leg keeps its ring if it fits."""
    legs_of: dict[tuple[frozenset[str], int], list[OldLeg]] = defaultdict(list)
    for number, ring in enumerate(rings):
        paths = [*ring.paths, *[()] * len(ring.demands)]
        for demand, (enters, leaves), path, live in zip(
            ring.demands, ring.ends, paths, ring.live or repeat(NEW), strict=False
        ):
            both_ways = OldLeg(enters, leaves, number, path), OldLeg(leaves, enters, number, path[::-1])
            legs_of[frozenset(demand[:2]), live] += both_ways
    legs = [[] if edge in board.question.homes else legs_of[key] for edge, key in enumerate(lot_keys(board.question))]
    return whole_design(board.parts, [_in_part(board, part, rings, legs) for part in board.parts])


def _in_part(board: Board, part: Part, rings: Sequence[Ring], legs: list[list[OldLeg]]) -> Design:
    names = [board.question.sites[site] for site in part.sites.tolist()]
    site_at, hubs = {name: site for site, name in enumerate(names)}, {names[hub] for hub in part.network.hubs}
    chains, count, on_ring = [], 0, defaultdict[int, dict[int, OldLeg]](dict)
    for edge, (u, v, _) in zip(part.demands.tolist(), part.network.edges(), strict=True):
        kept = _old_chain(legs[edge], names[u], names[v], hubs)
        for position, leg in enumerate(kept, count):
            on_ring[leg.ring][position] = leg
        chains.append([u, *(site_at[leg.leaves] for leg in kept[:-1]), v])
        count += len(chains[-1]) - 1
    outlines = [_outline(board.question, part, rings[number], own, site_at) for number, own in sorted(on_ring.items())]
    design = design_on_chains(part, chains, board.deadline, outlines or [Outline([])])
    assert design is not None  # the counting bound has found a way for each demand
    return design


def _old_chain(legs: list[OldLeg], origin: str, goal: str, hubs: set[str]) -> list[OldLeg]:
    """Return the legs that lead from one site to the other by way of these hubs, or none."""
    chain, stops = [], [origin]
    while stops[-1] != goal:
        onward = (leg for leg in legs if leg.enters == stops[-1] and leg.leaves not in stops)
        if (leg := next((leg for leg in onward if leg.leaves == goal or leg.leaves in hubs), None)) is None:
            return []
        chain.append(leg)
        stops.append(leg.leaves)
    return chain


def _outline(question: Question, part: Part, ring: Ring, legs: dict[int, OldLeg], site_at: dict[str, int]) -> Outline:
    names, fibres = tariff_names(question), part.network.fibre_map
    tariff_at = {names[tariff]: at for at, tariff in enumerate(part.tariffs.tolist())}
    tariff = tariff_at.get((ring.type, ring.existing), tariff_at.get((ring.type, None)))
    passed = set(ring.route)
    if not (site_at.keys() >= passed and len(passed) == len(ring.route) > (1 if fibres.is_spur else 2)):
        return Outline([*legs], tariff)
    route = tuple(map(site_at.__getitem__, folded(ring.route) if fibres.is_spur else ring.route))
    if any(z not in fibres.spans_at[a] for a, z in spans_along(route)):
        return Outline([*legs], tariff)
    forward = [{a, z} <= passed and path_along(ring.route, a, z, True) == path for a, z, _, path in legs.values()]
    return Outline([*legs], tariff, route, forward if any(ring.paths) else ())
