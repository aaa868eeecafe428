"""The parts of a problem with hubs, and the counting rules for them."""

from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from sonet.checker.outcome import Clock, Rejected, integer
from sonet.checker.restated import Restated, ceil_div, merged
from sonet.checker.rules.cost_counting import least_by_node, least_weight
from sonet.checker.rules.counting import infeasible_if, least_rings
from sonet.checker.rules.fibre_counting import with_drop_capacities, with_ring_capacities
from sonet.model.result import NO_DESIGN


class MapPart(NamedTuple):
    """A block of the map, or a tree of spurs, as a question of its own. Its demands are the passages through it."""

    question: Restated
    is_spur: bool
    forced_fees: int  # for the passages that come from another part


class _Passage(NamedTuple):
    edge: int
    enters: int
    leaves: int
    demand: int
    is_forced: bool  # it comes from another part


def no_chain(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    u, v, demand = question.edges[integer(certificate.get("demand"), "demand", 0, len(question.edges) - 1)]
    fits_a_spur = any(demand <= each.capacity and not each.is_blsr for each in question.tariffs)
    barred = set() if fits_a_spur or not question.spans else _bridges(question)
    group = merged(question.nodes, [span for span in question.spans if frozenset(span) not in barred])
    return infeasible_if(bool(question.spans) and group[u] != group[v], "no-chain")


def _bridges(question: Restated) -> set[frozenset[int]]:
    import networkx

    return set(map(frozenset, networkx.bridges(networkx.Graph(list(question.spans)))))


def parts_of(question: Restated, clock: Clock) -> list[MapPart]:
    """Return those that traffic passes, in the order of their sites."""
    if not question.spans:
        whole = [_Passage(at, *edge, False) for at, edge in enumerate(question.edges)]
        return [_part(question, list(range(question.nodes)), False, whole)]
    import networkx

    graph = networkx.Graph(list(question.spans))
    blocks = list(map(sorted, networkx.biconnected_components(graph)))
    trees = networkx.connected_components(networkx.Graph([block for block in blocks if len(block) == 2]))
    groups = sorted([(block, False) for block in blocks if len(block) > 2] + [(sorted(tree), True) for tree in trees])
    # Part k is ~k, and is joined to its sites. That is a forest, so a demand's path through it is the only one.
    forest = networkx.Graph((site, ~number) for number, (sites, _) in enumerate(groups) for site in sites)
    passages: list[list[_Passage]] = [[] for _ in groups]
    for edge, (u, v, demand) in enumerate(question.edges):
        clock.check()
        try:
            way = networkx.bidirectional_shortest_path(forest, u, v)
        except networkx.NetworkXException:
            raise Rejected(
                "The certificate divides the map into parts, but some demand has no way across it."
            ) from None
        for at in range(1, len(way), 2):
            passages[~way[at]].append(_Passage(edge, way[at - 1], way[at + 1], demand, at > 1))
    return [_part(question, *group, own) for group, own in zip(groups, passages, strict=True) if own]


def _part(question: Restated, sites: list[int], is_spur: bool, passages: list[_Passage]) -> MapPart:
    at, total = {site: number for number, site in enumerate(sites)}, sum(each.demand for each in passages)
    tariffs = [
        each._replace(
            capacity=min(each.capacity, total),
            max_nodes=min(each.max_nodes, len(sites)),
            installed=frozenset(at[site] for site in each.installed if site in at),
            kept=frozenset(number for number, passage in enumerate(passages) if passage.edge in each.kept),
            route=tuple(map(at.__getitem__, each.route)),
        )
        for each in question.tariffs
        if at.keys() >= set(each.route) and not (is_spur and each.is_blsr)
    ]
    fees = {at[site]: question.fees[site] for site in sites if site in question.fees}
    own = replace(
        question,
        nodes=len(sites),
        edges=[(at[u], at[v], demand) for _, u, v, demand, _ in passages],
        capacity=max((each.capacity for each in tariffs), default=0),
        max_rings=min(question.max_rings, len(passages) * (1 + len(fees))),
        tariffs=tariffs,
        spans={(at[a], at[z]): length for (a, z), length in question.spans.items() if a in at and z in at},
        fees=fees,
    )
    return MapPart(own, is_spur, sum(question.fees[each.enters] * each.demand for each in passages if each.is_forced))


def hub_bound(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    parts = parts_of(question, clock)
    if has_no_room(parts) or sum(_least_rings(part.question) for part in parts) > question.max_rings:
        return NO_DESIGN
    return sum(part.forced_fees + part_bound(part) for part in parts)


def has_no_room(parts: list[MapPart]) -> bool:
    """Return whether some passage fits no ring that can lie in its part."""
    return any(demand > part.question.capacity for part in parts for *_, demand in part.question.edges)


def _busy_sites(part: Restated) -> set[int]:
    return {site for edge in part.edges for site in edge[:2]}


def _least_rings(part: Restated) -> int:
    widest = max(each.max_nodes for each in part.tariffs)
    return max(least_rings(with_ring_capacities(part)), ceil_div(len(_busy_sites(part)), widest))


def part_bound(part: MapPart) -> int:
    question, tariffs = part.question, part.question.tariffs
    adms = sum(least_by_node(with_drop_capacities(question), [each.adm_cost for each in tariffs]))
    demands = [demand for *_, demand in question.edges]
    rings = least_weight(with_ring_capacities(question), [each.ring_cost for each in tariffs], demands)
    unserved, length = _busy_sites(question).difference(*(each.route for each in tariffs)), 0
    for site, spans in groupby(sorted((a, km) for (a, _), km in question.spans.items()), lambda span: span[0]):
        shortest = [km for _, km in spans]
        length += (2 * shortest[0] if part.is_spur else shortest[0] + shortest[1]) * (site in unserved)
    return adms + rings + min(each.length_cost for each in tariffs if each.existing is None) * (length // 2)


def part_ceiling(part: Restated) -> int:
    """No design of the part costs more."""
    there_and_back = sum(part.spans.values())
    dearest = max(t.ring_cost + t.adm_cost * t.max_nodes + t.length_cost * there_and_back for t in part.tariffs)
    return part.max_rings * dearest + part.total * sum(part.fees.values())
