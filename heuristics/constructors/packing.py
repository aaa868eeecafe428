"""IDP constructors that treat rings as bins (Aringhieri and Dell'Amico, 2005)."""

from bisect import bisect_left, insort
from collections import Counter, deque
from collections.abc import Callable
from itertools import combinations

import numpy as np

from sonet.model.network import Network
from sonet.running.deadline import Deadline

# For each node, its unassigned edges by their other end.
Unassigned = list[dict[int, int]]
_CYCLE_SEARCH_NODES = 200


def unassigned_edges(network: Network) -> Unassigned:
    free: Unassigned = [{} for _ in range(network.nodes)]
    for edge, (u, v, _) in enumerate(network.edges()):
        free[u][v] = free[v][u] = edge
    return free


def best_fit(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Put each edge, heaviest first, on the fullest ring that takes it."""
    return _pack(network, deadline, lambda free, demand, capacity, u, v: [u, v])


def next_fit(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Put the edges, lightest first, on the current ring until one does not fit."""
    ring_of, ring, load = np.zeros(len(network.demand), np.int64), 0, 0
    order = np.argsort(network.demand, kind="stable")
    for edge, demand in zip(order.tolist(), network.demand[order].tolist(), strict=True):
        if load + demand > network.capacity:
            ring, load = ring + 1, 0
        ring_of[edge], load = ring, load + demand
    return ring_of


def clique_best_fit(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Grow a clique around the heaviest unassigned edge, and place it whole by best fit."""
    return _pack(network, deadline, _clique)


def cycle_best_fit(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Do the same with a cycle and its chords. The cycle search is a reconstruction."""
    return _pack(network, deadline, _cycle)


def merge_rings(network: Network, ring_of: np.ndarray) -> np.ndarray:
    """Merge whole rings, heaviest first, each into the fullest that takes it. That never adds an ADM."""
    ring_of = np.unique(ring_of, return_inverse=True)[1]
    load = np.zeros(ring_of.max() + 1, np.int64)
    np.add.at(load, ring_of, network.demand)
    ends = np.sort(np.tile(ring_of, 2) * network.nodes + np.append(network.source, network.target))
    adms = ends[np.diff(ends, prepend=-1) > 0]  # a plain np.unique imports numpy.ma, which outlasts a small solve
    widths, loads, home = np.bincount(adms // network.nodes).tolist(), load.tolist(), np.arange(len(load))
    spare: list[tuple[int, int]] = []  # (spare capacity, ring), ascending
    for ring in np.argsort(-load, kind="stable").tolist():
        room, fullest = network.capacity, bisect_left(spare, (loads[ring], 0))
        if fullest < len(spare):
            room, other = spare.pop(fullest)
            if min(widths[other] + widths[ring], network.nodes) <= network.max_nodes:
                home[ring], widths[other] = other, widths[other] + widths[ring]
            else:
                room = network.capacity
        insort(spare, (room - loads[ring], int(home[ring])))
    return home[ring_of]


def _pack(
    network: Network, deadline: Deadline, nodes_around: Callable[[Unassigned, list[int], int, int, int], list[int]]
) -> np.ndarray:
    free, edges, demand = unassigned_edges(network), network.edges(), network.demand.tolist()
    ring_of = np.zeros(len(demand), np.int64)
    spare: list[tuple[int, int]] = []  # (spare capacity, ring), ascending
    for u, v, _ in sorted(edges, key=lambda edge: -edge[2]):
        if v not in free[u]:
            continue
        nodes = [u, v] if deadline.passed else nodes_around(free, demand, network.capacity, u, v)
        group = [free[a].pop(b) for a, b in combinations(nodes, 2) if free[b].pop(a, None) is not None]
        weight = sum(demand[edge] for edge in group)
        fullest = bisect_left(spare, (weight, 0))
        room, ring = spare.pop(fullest) if fullest < len(spare) else (network.capacity, len(spare))
        insort(spare, (room - weight, ring))
        ring_of[group] = ring
    return ring_of


def _clique(free: Unassigned, demand: list[int], capacity: int, u: int, v: int) -> list[int]:
    nodes, weight = [u, v], demand[free[u][v]]
    for node in sorted(free[u].keys() & free[v].keys()):
        if all(member in free[node] for member in nodes):
            added = sum(demand[free[node][member]] for member in nodes)
            if weight + added <= capacity:
                nodes, weight = [*nodes, node], weight + added
    return nodes


def _cycle(free: Unassigned, demand: list[int], capacity: int, u: int, v: int) -> list[int]:
    """Return a shortest cycle through the edge, stretched by the nodes that add most chords. Else the edge alone."""
    cycle = _detour(free, u, v)
    weight = sum(demand[free[a][b]] for a, b in combinations(cycle, 2) if b in free[a])
    if not cycle or weight > capacity:
        return [u, v]
    while True:
        ties = Counter(node for member in cycle for node in free[member])
        for node in [node for node, count in ties.most_common() if count > 1 and node not in cycle]:
            added = sum(demand[free[node][member]] for member in cycle if member in free[node])
            gaps = [at for at in range(len(cycle)) if cycle[at - 1] in free[node] and cycle[at] in free[node]]
            if gaps and weight + added <= capacity:
                cycle.insert(gaps[0], node)
                weight += added
                break
        else:
            return cycle


def _detour(free: Unassigned, u: int, v: int) -> list[int]:
    """Return a shortest path from v to u that avoids their edge, or [] if none is near."""
    came_from, queue = {u: u}, deque([u])
    while queue and len(came_from) < _CYCLE_SEARCH_NODES + len(free[u]):
        node = queue.popleft()
        for other in free[node]:
            if other in came_from or other == v:
                continue
            came_from[other] = node
            queue.append(other)
            if v in free[other]:
                path = [v, other]
                while path[-1] != u:
                    path.append(came_from[path[-1]])
                return path
    return []
