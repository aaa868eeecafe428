"""From another solver's values for an exported model, to rings. Only the question says what its variables mean."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

import numpy as np

from sonet.api.outcome import as_parts_of_pairs, tariff_names
from sonet.base.errors import InputError, counted
from sonet.exact.assignment.model import ring_counts
from sonet.instances.design_table import Assignment
from sonet.instances.solution import Solution
from sonet.model.blocks import is_folded, unfolded
from sonet.model.fibre_map import FibreMap
from sonet.model.fibres import path_along, route_of_arcs
from sonet.model.instance import Demand
from sonet.model.network import Network
from sonet.model.question import Question
from sonet.model.result import Ring
from sonet.model.scale import Scale
from sonet.problems.hubs import possible_legs, stranded_demands


def assignment_from(solution: Solution, question: Question) -> Assignment:
    """Rings are called by their numbers in the model, and existing rings by their names."""
    instance, places_nodes = question.traffic, question.family.places_nodes
    legs = _legs_of(question)
    _require_same_model(solution, question, len(legs))
    placing, members = "node" if places_nodes else "share" if question.split else "edge", defaultdict(list)
    for (kind, subject, ring), value in sorted(solution.values.items()):
        if kind == placing:
            members[ring].append((subject - 1, value))
    tariffs, rings, labels, demands = _tariffs(question), [], [], [leg[0] for leg in legs]
    for ring, placed in sorted(members.items()):
        if question.family.has_tariffs and ring > len(tariffs):
            raise InputError(f"{solution.origin} uses ring {ring}, but the model for these terms has {len(tariffs)}.")
        ring_type, existing = tariffs[ring - 1] if tariffs else (None, None)
        if places_nodes:
            rings.append(Ring(tuple(instance.names[node] for node, _ in placed), Decimal(0)))
        else:
            carried = [
                Demand(*demands[at][:2], instance.amount(x)) if question.split else demands[at] for at, x in placed
            ]
            rings.append(Ring((), Decimal(0), tuple(carried), ring_type, existing))
        if question.hubs:
            rings[-1] = replace(rings[-1], legs=tuple(legs[at][1] for at, _ in placed))
        if question.fibres:
            rings[-1] = _routed(rings[-1], [at for at, _ in placed], ring, solution, question)
        if question.live:
            rings[-1] = as_parts_of_pairs(rings[-1], [question.lots[legs[at][2]] for at, _ in placed])
        labels.append(existing or f"{'new ' * bool(question.existing)}{ring}")
    return Assignment(places_nodes, rings, labels, {}, [solution.origin] * len(rings), [])


def _legs_of(question: Question) -> list[tuple[Demand, tuple[str, str], int]]:
    """Return the demand, the ends and the demand's position for each of the model's edges."""
    demands, sites = question.traffic.demands, question.sites
    if not question.hubs:
        return [(demand, demand[:2], edge) for edge, demand in enumerate(demands)]
    if stranded_demands(network := Network.of(question)):
        raise InputError("Some demand has no way across the map, so these terms have no model.")
    edges, ends = possible_legs(network)
    return [
        (demands[edge], (sites[a], sites[z]), edge) for edge, (a, z) in zip(edges.tolist(), ends.tolist(), strict=True)
    ]


def _routed(ring: Ring, edges: list[int], number: int, solution: Solution, question: Question) -> Ring:
    from sonet.exact.assignment.fibre import arcs_of

    arcs = enumerate(arcs_of(FibreMap.of(question, Scale(question))).tolist(), 1)
    route = [
        question.sites[site]
        for site in route_of_arcs(ends for at, ends in arcs if ("arc", at, number) in solution.values)
    ]
    ways = (
        (u, v, ("forward", edge + 1, number) in solution.values) for edge, (u, v) in zip(edges, ring.ends, strict=True)
    )
    paths = [path_along(route, u, v, is_forward) if u in route and v in route else () for u, v, is_forward in ways]
    return replace(ring, route=unfolded(route) if is_folded(route) else tuple(route), paths=tuple(paths))


def _require_same_model(solution: Solution, question: Question, demands: int) -> None:
    nodes = question.nodes
    if any(kind == "arc" for kind, *_ in solution.values) != bool(question.fibres):
        fault = (
            "has no routes, so it is not for a map" if question.fibres else "has routes. Give their map with --fibres"
        )
        raise InputError(f"{solution.origin} {fault}.")
    for kind, subject, ring in solution.values:
        name, (most, noun) = f"{kind}_{subject}_{ring}", (nodes, "node") if kind == "node" else (demands, "demand")
        if subject > most and kind != "arc":
            raise InputError(f"{solution.origin} sets {name}, but the instance has {counted(most, noun)}.")
        if kind == "share" and not question.split:
            raise InputError(
                f"{solution.origin} sets {name}, so its demands may split. If that is meant, give --split."
            )
    # Both kinds of model have both kinds of variable, but only one kind places each of its subjects once.
    nodes_once, edges_once = (
        sorted(subject for kind, subject, _ in solution.values if kind == placing) == [*range(1, count + 1)]
        for placing, count in (("node", nodes), ("edge", demands))
    )
    if (
        nodes_once != edges_once
        and nodes_once != question.family.places_nodes
        and not (question.split or question.hubs)
    ):
        problems = "srap or federal" if nodes_once else "idp"
        raise InputError(
            f"{solution.origin} looks like a solution for {problems}, not {question.problem}. Give --problem."
        )


def _tariffs(question: Question) -> list[tuple[str | None, str | None]]:
    """Each ring's type and existing ring, where it has them."""
    if not question.family.has_tariffs:
        return []
    names = tariff_names(question)
    return [names[at] for at in np.repeat(np.arange(len(names)), ring_counts(Network.of(question)))]
