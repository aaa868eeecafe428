"""The map's routes, grouped by the order in which they pass the nodes.

A BLSR's loads depend only on that order, and a UPSR's not even on that. So pricing takes one ordering at a time, and
pays for the shortest of its routes that passes the ring's ADMs.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined
from sonet.model.design import Route
from sonet.model.network import Network
from sonet.problems.routes import all_routes, shortest_length

# What an ordering's capacity rows limit: the sum of the demands, each span, or else twice that at each node.
BY_SUM, BY_SPAN, BY_NODE = range(3)


class Orderings(NamedTuple):
    """Each `*_first` array slices the list named after it.

    A map with too many routes has one stand-in of length 0 that passes every node. Its rings are a relaxation: each is
    as long as the `floor` of its nodes, and a BLSR limits only what a node drops.
    """

    own: np.ndarray  # [tariff]: its first ordering, and one past its last
    kind: np.ndarray
    rows: np.ndarray
    place: np.ndarray  # [ordering, node], or -1
    route_first: np.ndarray
    route: np.ndarray  # the shortest first
    length: np.ndarray
    passes: np.ndarray  # [route, node]
    floor: np.ndarray  # [node, node]: where they have a demand, the shortest cycle through both. Or else empty


def orderings_of(network: Network) -> tuple[Orderings, list[Route]]:
    """Return the orderings, and the routes, each turned to run as the BLSRs' ordering that has it does."""
    fibres, nodes, types = network.fibre_map, network.nodes, network.all_tariffs.types
    is_busy, listed = (network.traffic > 0).tolist(), all_routes(fibres)
    routes = [tuple(range(nodes))] if listed is None else [*listed]
    groups = _grouped(routes, [tuple(site for site in route if site < nodes and is_busy[site]) for route in routes])
    entries = [(BY_SUM, tuple(range(nodes)), list(range(len(routes))))]
    entries += [(BY_NODE if listed is None else BY_SPAN, order, sorted(members)) for order, members in groups.items()]
    own = [(1, len(entries)) if is_blsr else (0, 1) for is_blsr in fibres.is_blsr[:types]]
    for route, is_blsr in zip(fibres.own_route[types:], fibres.is_blsr[types:], strict=True):
        own.append((len(entries), len(entries) + 1))
        entries.append((BY_SPAN if is_blsr else BY_SUM, tuple(site for site in route if site < nodes), [len(routes)]))
        routes.append(route)
    place, passes = np.full((len(entries), nodes), -1), np.zeros((len(routes), fibres.sites), bool)
    for row, (kind, order, _) in zip(place, entries, strict=True):
        row[[*order]] = np.arange(len(order)) * (kind != BY_SUM)
    for row, route in zip(passes, routes, strict=True):
        row[[*route]] = True
    is_floored = listed is None and fibres.length_cost.any()
    floor = np.zeros((nodes * is_floored,) * 2, np.int64)
    for u, v, _ in network.edges() if is_floored else ():
        floor[u, v] = floor[v, u] = shortest_length(fibres, u, v)
    orderings = Orderings(
        np.array(own),
        np.array([kind for kind, *_ in entries]),
        np.maximum(place.max(axis=1) + 1, 1),
        place,
        np.cumsum([0, *(len(members) for *_, members in entries)]),
        np.array([route for *_, members in entries for route in members], np.int64),
        np.array([0 if listed is None else fibres.length_of(route) for route in routes], np.int64),
        passes[:, :nodes].copy(),
        floor,
    )
    return orderings, routes


def _grouped(routes: list[Route], orders: list[Route]) -> dict[Route, list[int]]:
    """Each route joins the first order that has its own within it, and is turned round if it runs against that."""
    groups: dict[Route, list[int]] = {}
    places: list[tuple[Route, dict[int, int]]] = []
    for route in sorted(range(len(routes)), key=lambda each: -len(orders[each])):
        own, nodes = orders[route], set(orders[route])
        for order, place in places:
            if nodes <= place.keys():
                descents = sum(place[own[at]] < place[own[at - 1]] for at in range(len(own)))
                if descents <= 1 or descents == len(own) - 1:
                    routes[route] = routes[route][:: 1 if descents <= 1 else -1]
                    groups[order].append(route)
                    break
        else:
            groups[own] = [route]
            places.append((own, {node: at for at, node in enumerate(own)}))
    return groups


@inlined
def shortest_through(orderings: Orderings, ordering: int, start: int, has_adm: np.ndarray) -> tuple[int, int]:
    """Return the first place in `route` from `start` on that passes these nodes, or -1; and the ring's length."""
    floor = 0
    for one in range(len(orderings.floor)):
        for other in range(one if has_adm[one] else 0):
            floor = max(floor, orderings.floor[one, other] * has_adm[other])
    for at in range(start, orderings.route_first[ordering + 1]):
        passes, misses = orderings.passes[orderings.route[at]], False
        for node in range(len(has_adm)):
            misses |= has_adm[node] & (not passes[node])
        if not misses:
            return at, max(floor, orderings.length[orderings.route[at]])
    return -1, 0
