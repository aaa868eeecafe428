"""SRAP constructors (Goldschmidt, Laugier and Olinick, 2003). They may overload the federal ring."""

import heapq

import numpy as np

from sonet.model.network import Groups, Network
from sonet.problems.srap import loads
from sonet.running.deadline import Deadline

_NODE_RUNS = 10


class _MergingRings:
    """It starts with a ring for each node. A ring goes by one of its nodes."""

    def __init__(self, network: Network) -> None:
        self.capacity, self.groups = network.capacity, Groups(network.nodes)
        self.load: list[int] = network.traffic.tolist()
        self.between: list[dict[int, int]] = [{} for _ in self.load]
        for u, v, demand in network.edges():
            self.between[u][v] = self.between[v][u] = demand

    def fit(self, one: int, other: int) -> bool:
        return self.load[one] + self.load[other] - self.between[one].get(other, 0) <= self.capacity

    def merge(self, one: int, other: int) -> tuple[int, list[int]]:
        """Return the merged ring, and the rings whose traffic with it grew."""
        kept, gone = (one, other) if len(self.between[one]) >= len(self.between[other]) else (other, one)
        self.load[kept] += self.load[gone] - self.between[kept].pop(gone, 0)
        self.groups.join(kept, gone)
        moved, self.between[gone] = self.between[gone], {}
        moved.pop(kept, None)
        for third, traffic in moved.items():
            del self.between[third][gone]
            self.between[kept][third] = self.between[third][kept] = self.between[kept].get(third, 0) + traffic
        return kept, list(moved)


def by_edge(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Take edges heaviest first, and merge the rings at their ends where the union fits."""
    rings = _MergingRings(network)
    for u, v, _ in sorted(network.edges(), key=lambda edge: -edge[2]):
        one, other = rings.groups.find(u), rings.groups.find(v)
        if one != other and rings.fit(one, other):
            rings.merge(one, other)
    return rings.groups.labels()


def by_cut(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Merge the fitting pair of rings with the most traffic between them, until no pair fits."""
    rings = _MergingRings(network)
    pairs = [(-demand, u, v) for u, v, demand in network.edges()]
    heapq.heapify(pairs)
    while pairs:
        traffic, one, other = heapq.heappop(pairs)
        if rings.between[one].get(other) == -traffic and rings.fit(one, other):
            kept, changed = rings.merge(one, other)
            for third in changed:
                heapq.heappush(pairs, (-rings.between[kept][third], kept, third))
    # What is left to merge has no traffic between it: the heaviest ring takes the lightest while they fit.
    left = sorted({rings.groups.find(node) for node in range(network.nodes)}, key=rings.load.__getitem__)
    lightest = 0
    while lightest < len(left) - 1:
        if rings.fit(left[-1], left[lightest]):
            left[-1] = rings.merge(left[-1], left[lightest])[0]
            lightest += 1
        else:
            left.pop()
    return rings.groups.labels()


def by_node(network: Network, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    """Grow k rings from random seeds, ten times, with one ring fewer after each success."""
    merged = [build(network, rng, deadline) for build in (by_edge, by_cut)]
    best = min((rings for rings in merged if _is_feasible(network, rings)), key=np.max, default=None)
    least = min(network.least_rings, network.nodes)
    count = int(rng.integers(least, network.nodes + 1)) if best is None else int(best.max()) + 1
    for _ in range(_NODE_RUNS):
        grown = _grow(network, count, rng, deadline)
        if _is_feasible(network, grown):
            best, count = grown, count - 1
        if count < least or deadline.passed:
            break
    return grown if best is None else best


def _grow(network: Network, count: int, rng: np.random.Generator, deadline: Deadline) -> np.ndarray:
    ring_of, load = np.full(network.nodes, -1), np.zeros(count, np.int64)
    attraction: list[dict[int, int]] = [{} for _ in range(count)]
    order = rng.permutation(network.nodes).tolist()
    for placed in range(network.nodes):
        if deadline.passed:
            break
        ring = placed if placed < count else int(load.argmin())
        pull = attraction[ring] = {node: traffic for node, traffic in attraction[ring].items() if ring_of[node] < 0}
        while ring_of[order[-1]] >= 0:
            order.pop()
        node = max(pull, key=pull.__getitem__, default=order[-1])
        ring_of[node] = ring
        load[ring] += network.traffic[node] - pull.get(node, 0)
        for at in range(network.first[node], network.first[node + 1]):
            other = int(network.neighbour[at])
            pull[other] = pull.get(other, 0) + int(network.demand[network.edge_at[at]])
    return np.maximum(ring_of, 0)


def _is_feasible(network: Network, ring_of: np.ndarray) -> bool:
    load, federal = loads(network, ring_of, network.nodes)
    return max(int(load.max()), federal) <= network.capacity
