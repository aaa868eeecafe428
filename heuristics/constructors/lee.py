"""The constructor of Lee, Sherali, Han and Kim (2000). The improvement pass is a reconstruction."""

import heapq
from collections import Counter

import numpy as np

from sonet.heuristics.constructors.packing import Unassigned, unassigned_edges
from sonet.model.network import Network
from sonet.running.deadline import Deadline

# Keeps a hub from making every ring that it is on cost its whole degree.
_NEIGHBOURS_LOOKED_AT = 64
# A ring counts as full once this many nodes have failed to add an edge to it.
_MOST_MISFITS = 8


def lee(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    return free_adms(network, grow_rings(network, deadline), deadline)


def grow_rings(network: Network, deadline: Deadline) -> np.ndarray:
    """Open each ring at the node of highest unassigned degree, and add nodes while both limits hold."""
    free, demand = unassigned_edges(network), network.demand.tolist()
    ring_of = np.zeros(len(demand), np.int64)
    busiest = [(-len(edges), node) for node, edges in enumerate(free) if edges]
    heapq.heapify(busiest)
    ring = 0
    while busiest and not deadline.passed:
        degree, node = heapq.heappop(busiest)
        if -degree == len(free[node]):
            ring_of[_grow_ring(network, free, demand, node)] = ring
            ring += 1
        if free[node]:
            heapq.heappush(busiest, (-len(free[node]), node))
    _fill_with_stars(network, free, demand, ring_of, ring)
    return ring_of


def _fill_with_stars(network: Network, free: Unassigned, demand: list[int], ring_of: np.ndarray, ring: int) -> None:
    """When time runs out, go node by node, and put each edge on the current ring until one does not fit."""
    load, members = 0, set[int]()
    for node in sorted(range(len(free)), key=lambda node: -len(free[node])):
        for other, edge in free[node].items():
            del free[other][node]
            members |= {node, other}
            if load + demand[edge] > network.capacity or len(members) > network.max_nodes:
                ring, load, members = ring + 1, 0, {node, other}
            ring_of[edge], load = ring, load + demand[edge]


def _grow_ring(network: Network, free: Unassigned, demand: list[int], node: int) -> list[int]:
    members: list[int] = []
    edges: list[int] = []
    spare = network.capacity
    ties: dict[int, int] = {}  # outside node: its edges to the ring
    # A heap of (fewer ties, lower degree, node). An entry is stale once the node has gained a tie.
    candidates: list[tuple[int, int, int]] = [(0, 0, node)]
    misfits = 0
    while candidates and len(members) < network.max_nodes and misfits < _MOST_MISFITS:
        count, _, node = heapq.heappop(candidates)
        if ties.get(node, 0) != -count:
            continue
        taken = len(edges)
        for member in members:
            edge = free[node].get(member)
            if edge is not None and (demand[edge] <= spare or not edges):
                del free[node][member], free[member][node]
                edges.append(edge)
                spare -= demand[edge]
        if members and len(edges) == taken:
            misfits += 1
            continue
        members.append(node)
        ties[node] = -1
        for (other, edge), _ in zip(reversed(free[node].items()), range(_NEIGHBOURS_LOOKED_AT), strict=False):
            if (demand[edge] <= spare or not edges) and ties.get(other, 0) >= 0:
                ties[other] = ties.get(other, 0) + 1
                heapq.heappush(candidates, (-ties[other], -len(free[other]), other))
    return edges


def free_adms(network: Network, ring_of: np.ndarray, deadline: Deadline) -> np.ndarray:
    """Take a node off a ring wherever each of its edges there fits on a ring that already has both ends."""
    edges, home = network.edges(), ring_of.tolist()
    load: Counter[int] = Counter()
    on: list[dict[int, set[int]]] = [{} for _ in range(network.nodes)]  # node: ring: edges
    for edge, (u, v, demand) in enumerate(edges):
        load[home[edge]] += demand
        for end in (u, v):
            on[end].setdefault(home[edge], set()).add(edge)

    def new_homes(node: int, ring: int) -> dict[int, int]:
        added: Counter[int] = Counter()
        homes = {}
        for edge in sorted(on[node][ring], key=lambda edge: -edges[edge][2]):
            u, v, demand = edges[edge]
            others = (on[u].keys() & on[v].keys()) - {ring}
            fitting = [other for other in others if load[other] + added[other] + demand <= network.capacity]
            if not fitting:
                return {}
            homes[edge] = min(fitting)
            added[homes[edge]] += demand
        return homes

    improved = True
    while improved:
        improved = False
        adms = [(node, ring) for node in range(network.nodes) for ring in on[node]]
        for node, ring in adms:
            if ring not in on[node] or deadline.passed:
                continue
            for edge, other in new_homes(node, ring).items():
                u, v, demand = edges[edge]
                home[edge], improved = other, True
                load[ring], load[other] = load[ring] - demand, load[other] + demand
                for end in (u, v):
                    on[end][other].add(edge)
                    on[end][ring].remove(edge)
                    if not on[end][ring]:
                        del on[end][ring]
    return np.array(home)
