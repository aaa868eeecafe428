"""Tree covering and Euler trails, for IDP (Goldschmidt, Hochbaum, Levin and Olinick, 2003). Both are reconstructions.

A connected piece of p edges costs at most p + 1 ADMs. docs/algorithms.md proves the guarantees for equal demands.
"""

import numpy as np

from sonet.heuristics.constructors.packing import Unassigned, unassigned_edges
from sonet.model.network import Network
from sonet.running.deadline import Deadline


def tree_cover(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Gather edges from the leaves of a depth-first tree upwards. Where two pieces don't fit, the larger is cut off."""
    free, demand = unassigned_edges(network), network.demand.tolist()
    ring_of = np.zeros(len(demand), np.int64)
    piece: dict[int, tuple[int, list[int]]] = {}  # the weight and edges that hang at each visited node

    def joined(one: tuple[int, list[int]], other: tuple[int, list[int]]) -> tuple[int, list[int]]:
        light, heavy = (one, other) if one[0] <= other[0] else (other, one)
        if light[0] + heavy[0] > network.capacity:
            ring_of[heavy[1]] = heavy[1][0]
            return light
        heavy[1].extend(light[1])
        return light[0] + heavy[0], heavy[1]

    for root in range(network.nodes):
        if not free[root]:
            continue
        piece[root], path = (0, []), [(root, -1)]
        while path:
            node, arrival = path[-1]
            if free[node]:
                other, edge = _take_edge(free, node)
                if other in piece:
                    piece[node] = joined(piece[node], (demand[edge], [edge]))
                else:
                    piece[other] = (0, [])
                    path.append((other, edge))
                continue
            path.pop()
            weight, edges = piece[node]
            # Only a piece that holds the edge to the parent can travel up.
            if not path or weight + demand[arrival] > network.capacity:
                ring_of[edges] = edges[0] if edges else 0
                weight, edges = 0, []
            if path:
                edges.append(arrival)
                piece[path[-1][0]] = joined(piece[path[-1][0]], (weight + demand[arrival], edges))
    return ring_of


def euler(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Cover the edges by the fewest trails, and cut each trail into runs that fill a ring."""
    free, demand = unassigned_edges(network), network.demand.tolist()
    # An extra node joined to every odd one makes all degrees even. Its edges, marked -1, end the trails.
    hub = len(free)
    free.append({node: -1 for node, edges in enumerate(free) if len(edges) % 2})
    for node in free[hub]:
        free[node][hub] = -1
    ring_of, ring, load = np.zeros(len(demand), np.int64), 0, 0
    for start in range(hub, -1, -1):
        path = [(start, -1)]
        while path:
            if free[path[-1][0]]:
                path.append(_take_edge(free, path[-1][0]))
                continue
            edge = path.pop()[1]
            if edge < 0 or load + demand[edge] > network.capacity:
                ring, load = ring + 1, 0
            if edge >= 0:
                ring_of[edge], load = ring, load + demand[edge]
    return ring_of


def _take_edge(free: Unassigned, node: int) -> tuple[int, int]:
    other, edge = free[node].popitem()
    del free[other][node]
    return other, edge
