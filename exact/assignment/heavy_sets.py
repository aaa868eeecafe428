"""Heavy sets: connected sets of nodes whose demands need several rings. docs/proofs/model.md proves their rows."""

import random
from collections import Counter
from collections.abc import Collection, Sequence

from sonet.model.network import Network

_MOST_SETS, _TRIES_PER_NODE = 1000, 30
# Looking at a neighbour is a step. A large network gets fewer sets, and takes no longer.
_MOST_STEPS = 400_000
# How far a choice may stray from the heaviest neighbour.
_NOISES = (0.3, 1, 3)


def heavy_sets(network: Network, least: Sequence[int], joints: Collection[int]) -> dict[tuple[int, ...], int]:
    """Return small sets, each with the rings that it needs. Each asks for more ADMs than its nodes' `least` counts do.

    `joints` are the nodes at which a good design has more than that. Half the sets hold just one of them. The design
    meets such a row exactly, and those are the rows that can prove it optimal.
    """
    grower, found = _Grower(network, least), dict[tuple[int, ...], int]()
    busy, guides, avoided = [node for node, count in enumerate(least) if count], sorted(joints), set(joints)
    for attempt in range(min(3 * _MOST_SETS, _TRIES_PER_NODE * len(busy))):
        is_guided = bool(guides) and attempt % 2 == 0
        first = grower.rng.choice(guides if is_guided else busy)
        if grower.grow(first, avoided if is_guided else ()):
            found[tuple(sorted(grower.inside))] = grower.rings
        if grower.steps > _MOST_STEPS:
            break
    return dict(sorted(found.items(), key=lambda each: len(each[0]))[:_MOST_SETS])


class _Grower:
    """One connected set at a time, with the load of its demands and the nodes that they reach."""

    def __init__(self, network: Network, least: Sequence[int]) -> None:
        self.capacity, self.widest, self.least = network.capacity, network.max_nodes, least
        self.has_node_limit = network.max_nodes < network.nodes
        self.traffic = network.traffic.tolist()
        self.ties = [dict[int, int]() for _ in least]
        for u, v, demand in network.edges():
            self.ties[u][v] = self.ties[v][u] = self.ties[u].get(v, 0) + demand
        self.rng, self.steps = random.Random(0), 0

    @property
    def rings(self) -> int:
        by_nodes = -(-(len(self.reached) - 1) // (self.widest - 1))
        return max(-(-self.load // self.capacity), by_nodes)

    @property
    def is_heavy(self) -> bool:
        return self.rings - 1 > self.known_extra

    def grow(self, first: int, avoided: Collection[int]) -> bool:
        """Add neighbours, mostly those with much new traffic, until the set is heavy. Return whether it is."""
        self.inside, self.reached = set[int](), Counter[int]()
        self.load = self.known_extra = 0
        gain, noise = {first: 0}, self.rng.choice(_NOISES)
        while gain and not self.is_heavy:
            node = max(gain, key=lambda each: gain[each] * (1 + noise * self.rng.random()))
            self.steps += len(gain) + len(self.ties[node])
            del gain[node]
            self._change(node, 1)
            for other, demand in self.ties[node].items():
                if other not in self.inside and other not in avoided:
                    unexplained = self.traffic[other] - (self.least[other] - 1) * self.capacity
                    gain[other] = gain.get(other, unexplained) - demand
            if self.steps > _MOST_STEPS:
                break
        if self.is_heavy:
            self._trim()
        return self.is_heavy

    def _trim(self) -> None:
        """Drop the leaves that it is heavy without. A smaller set gives a stronger row."""
        for node in sorted(self.inside, key=self.traffic.__getitem__):
            if len(self.inside & self.ties[node].keys()) == 1:
                self._change(node, -1)
                if not self.is_heavy:
                    self._change(node, 1)

    def _change(self, node: int, sign: int) -> None:
        """Add the node, or with a `sign` of -1 remove it."""
        self.inside ^= {node}
        self.load += sign * sum(demand for other, demand in self.ties[node].items() if other not in self.inside)
        self.known_extra += sign * (self.least[node] - 1)
        for other in (node, *self.ties[node]) if self.has_node_limit else ():
            self.reached[other] += sign
            if not self.reached[other]:
                del self.reached[other]
