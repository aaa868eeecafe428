"""Completing a design that was made for older traffic."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from sonet.heuristics.constructors.priced import UNPLACED
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.priced import with_best_tariffs


def grown(network: Network, ring_of: np.ndarray, homes: Mapping[int, int] = {}) -> Design:
    """Items keep their rings as far as they fit, and the others go where they cost least. It may be infeasible.

    `homes` has the tariffs of those earlier rings that are known to be existing ones.
    """
    if network.places_nodes:
        return Design.whole(_nodes_placed(network, ring_of.copy()))
    rings = _Rings(network, ring_of, homes)
    edges, kept_on = network.edges(), network.all_tariffs.kept_on
    # What must stay comes first, and then what was there before, the heaviest first.
    order = np.lexsort((-network.demand, kept_on == FREE_TO_MOVE)).tolist()
    for edge in order:
        if kept_on[edge] != FREE_TO_MOVE:
            rings.add(edge, rings.of_existing[kept_on[edge]], edges[edge])
        elif ring_of[edge] != UNPLACED and rings.fits(rings.of_label[ring_of[edge]], edges[edge]):
            rings.add(edge, rings.of_label[ring_of[edge]], edges[edge])
    placed = {edge for edge, _, _ in rings.placements}
    for edge in order:
        u, v, rest = edges[edge]
        while edge not in placed and rest:
            piece = u, v, min(rest, network.capacity) if network.split else rest
            rings.add(edge, rings.cheapest_for(piece), piece)
            rest -= piece[2]
    item, ring, share = np.array(sorted(rings.placements)).T
    design = Design.shared(item, ring, share) if network.split else Design.whole(ring)
    return with_best_tariffs(network, design) if network.tariffs else design


def _nodes_placed(network: Network, ring_of: np.ndarray) -> np.ndarray:
    """Each new node joins the ring that it has most traffic with, of those that have room."""
    for node in np.flatnonzero(ring_of == UNPLACED).tolist():
        one, other, rings = ring_of[network.source] + 1, ring_of[network.target] + 1, ring_of.max() + 2
        load = np.bincount(one, network.demand, rings) + np.bincount(other, network.demand * (one != other), rings)
        own = slice(network.first[node], network.first[node + 1])
        tie = np.bincount(ring_of[network.neighbour[own]] + 1, network.demand[network.edge_at[own]], rings)
        has_room = (load + network.traffic[node] - tie <= network.capacity)[1:]
        ring_of[node] = np.where(has_room, tie[1:], -1).argmax() if has_room.any() else rings - 1
    return ring_of


class _Rings:
    """IDP rings being filled. The existing ones come first, and each ring has a tariff that it will fit."""

    def __init__(self, network: Network, ring_of: np.ndarray, homes: Mapping[int, int]) -> None:
        self.network, self.tariffs = network, network.all_tariffs
        self.tariff: list[int] = []
        self.load: list[int] = []
        self.members: list[set[int]] = []
        self.rings_at = [set[int]() for _ in range(network.nodes)]
        self.placements: list[tuple[int, int, int]] = []
        self.of_existing = {each: self._open(each) for each in range(self.tariffs.types, len(self.tariffs.capacity))}
        old = np.flatnonzero(ring_of != UNPLACED)
        self.of_label = self._matched(old, ring_of[old], homes)

    def fits(self, ring: int, edge: tuple[int, int, int]) -> bool:
        tariff, width = self.tariff[ring], len(self.members[ring]) + len(set(edge[:2]) - self.members[ring])
        if self.tariffs.is_closed[tariff] and not self.tariffs.installed[tariff, edge[:2]].all():
            return False
        return bool(
            self.load[ring] + edge[2] <= self.tariffs.capacity[tariff] and width <= self.tariffs.max_nodes[tariff]
        )

    def add(self, item: int, ring: int, edge: tuple[int, int, int]) -> None:
        self.placements.append((item, ring, edge[2]))
        self.load[ring] += edge[2]
        for node in edge[:2]:
            self.members[ring].add(node)
            self.rings_at[node].add(ring)

    def cheapest_for(self, edge: tuple[int, int, int]) -> int:
        """Choose a ring at either end, the latest ring, or else a new one."""
        tariffs, (u, v, demand) = self.tariffs, edge
        fresh = np.where(tariffs.capacity >= demand, 2 * tariffs.adm_cost + tariffs.ring_cost, np.inf)[: tariffs.types]
        costs = {
            ring: tariffs.adm_cost[self.tariff[ring]]
            * ((ring not in self.rings_at[u]) + (ring not in self.rings_at[v]))
            for ring in self.rings_at[u] | self.rings_at[v] | {len(self.load) - 1}
            if self.fits(ring, edge)
        }
        best = min(costs, key=costs.__getitem__, default=None)
        if best is not None and (costs[best] <= fresh.min() or len(self.load) >= self.network.max_rings):
            return best
        return self._open(int(fresh.argmin()))

    def _open(self, tariff: int) -> int:
        ring = len(self.load)
        self.tariff.append(tariff)
        self.load.append(0)
        self.members.append(set())
        for node in np.flatnonzero(self.tariffs.installed[tariff]).tolist() if tariff >= self.tariffs.types else ():
            self.rings_at[node].add(ring)
        return ring

    def _matched(self, edges: np.ndarray, labels: np.ndarray, homes: Mapping[int, int]) -> dict[int, int]:
        """An old ring is the existing ring that has most of its demands' ends, if that is most of them."""
        network, tariffs = self.network, self.tariffs
        ring_of = {label: self.of_existing[tariff] for label, tariff in homes.items()}
        load, free = Counter[int](), np.arange(len(tariffs.capacity)) >= tariffs.types
        free[list(homes.values())] = False
        for label, demand in zip(labels.tolist(), network.demand[edges].tolist(), strict=True):
            load[label] += demand
        for label, total in (each for each in load.most_common() if each[0] not in homes):
            own = edges[labels == label] if free.any() else edges[:0]
            ends = np.union1d(network.source[own], network.target[own])
            has = tariffs.installed[:, ends].sum(axis=1) * free
            likeness = has / np.maximum(len(ends) + tariffs.installed.sum(axis=1) - has, 1) if len(own) else has
            if 2 * has[best := int(likeness.argmax())] > len(ends):
                ring_of[label], free[best] = self.of_existing[best], False
            else:
                capacity = tariffs.capacity[: tariffs.types]
                ring_of[label] = self._open(int(np.lexsort((capacity, np.maximum(total - capacity, 0)))[0]))
        return ring_of
