"""A question as the solvers see it: small integers and adjacency arrays."""

from typing import Any, NamedTuple

import numpy as np

from sonet.model.families import FAMILIES, FIBRE, IDP, Family
from sonet.model.fibre_map import FibreMap
from sonet.model.instance import traffic_by_node
from sonet.model.question import Question
from sonet.model.scale import Scale
from sonet.model.tariffs import Tariffs

NO_HUB = -1


class Network(NamedTuple):
    """Plain enough to pass to compiled code.

    Demands are divided by their greatest common divisor, so the user's unit changes no run. A limit that
    the question does not set holds a value that cannot bind. The edges at node v are
    `edge_at[first[v]:first[v + 1]]`, and `neighbour` holds their other ends.

    Only a priced network has `tariffs`. Its `capacity` is then the largest of theirs.
    """

    family_number: int  # a position in FAMILIES, since compiled code takes no text
    places_nodes: bool
    split: bool
    nodes: int
    capacity: int
    max_nodes: int
    max_rings: int
    source: np.ndarray
    target: np.ndarray
    demand: np.ndarray
    traffic: np.ndarray
    first: np.ndarray
    edge_at: np.ndarray
    neighbour: np.ndarray
    tariffs: Tariffs | None
    crossing: np.ndarray | None  # by demand: its cost on the federal ring, where that is minimised
    fibres: FibreMap | None = None  # compiled code takes no network that has one
    fee: np.ndarray | None = None  # with hubs, by node: the price of handing over one unit there, or NO_HUB

    @classmethod
    def of(cls, question: Question) -> "Network":
        instance, scale = question.traffic, Scale(question)
        unit = 1 if question.split else int(np.gcd.reduce(instance.units))
        demand, nodes = instance.units // unit, question.nodes
        total = int(demand.sum())
        most_rings = nodes if question.family.places_nodes else total if question.split else len(demand)
        most_rings *= 1 + len(question.fees)  # no chain has more legs than that
        fee = (scale.steps(question.fees[site]) if site in question.fees else NO_HUB for site in question.sites)
        max_nodes = min(question.max_nodes or nodes, nodes)
        tariffs = Tariffs.of(question, scale, unit, total, max_nodes) if question.family.has_tariffs else None
        return cls(
            FAMILIES.index(question.family),
            question.family.places_nodes,
            question.split,
            nodes,
            min(scale.capacity // unit, total) if tariffs is None else int(tariffs.capacity.max()),
            max_nodes,
            min(question.max_rings or most_rings, most_rings),
            *_adjacency(nodes, instance.source, instance.target, demand),
            tariffs=tariffs,
            crossing=scale.crossing,
            fibres=FibreMap.of(question, scale) if question.family.has_routes else None,
            fee=np.fromiter(fee, np.int64) if question.hubs else None,
        )

    def with_edges(
        self, source: np.ndarray, target: np.ndarray, demand: np.ndarray, nodes: np.ndarray | None = None
    ) -> "Network":
        """The same ring limits, without prices, over other edges. Their ends, or these `nodes`, are numbered afresh."""
        used = np.union1d(source, target) if nodes is None else nodes
        arrays = _adjacency(len(used), used.searchsorted(source), used.searchsorted(target), demand)
        limits = self.capacity, self.max_nodes, self.max_rings
        return Network(*self[:2], False, len(used), *limits, *arrays, tariffs=None, crossing=None)

    def in_pieces(self, item: np.ndarray, size: np.ndarray) -> "Network":
        """With a whole demand for each of these pieces of its own. It has the same nodes and tariffs."""
        arrays = _adjacency(self.nodes, self.source[item], self.target[item], size)
        tariffs = self.tariffs and self.tariffs.for_demands(item)
        limits = self.nodes, self.capacity, self.max_nodes, self.max_rings
        return Network(*self[:2], False, *limits, *arrays, tariffs=tariffs, crossing=None)

    def with_legs(self, ends: np.ndarray, item: np.ndarray) -> "Network":
        """Return the same nodes, tariffs and map, with a demand for each of these legs of its own demands."""
        adjacency = _adjacency(self.nodes, ends[:, 0], ends[:, 1], self.demand[item])
        arrays: dict[str, Any] = dict(zip(_ADJACENCY, adjacency, strict=True))
        return self._replace(tariffs=self.all_tariffs.for_demands(item), **arrays)

    def first_of_pairs(self, edges: np.ndarray) -> np.ndarray:
        """Return the heaviest of these demands between each two nodes. Only live traffic gives a pair several."""
        heaviest_first = edges[np.argsort(-self.demand[edges], kind="stable")]
        ends = np.sort([self.source[heaviest_first], self.target[heaviest_first]], axis=0).astype(np.int64)
        return np.sort(heaviest_first[np.unique(ends[0] * self.nodes + ends[1], return_index=True)[1]])

    @property
    def one_to_a_pair(self) -> np.ndarray:
        """Return the demands that may count where a bound rests on how few pairs a ring's nodes make."""
        edges = np.arange(len(self.demand))
        return self.first_of_pairs(edges) if self.tariffs and self.tariffs.existing else edges

    @property
    def has_hubs(self) -> bool:
        return self.fee is not None

    @property
    def all_fees(self) -> np.ndarray:
        assert self.fee is not None
        return self.fee

    @property
    def hubs(self) -> np.ndarray:
        return np.flatnonzero(self.all_fees != NO_HUB)

    @property
    def all_tariffs(self) -> Tariffs:
        """Its own, or the one that a network without prices has."""
        return self.tariffs or Tariffs.plain(self.capacity, self.max_nodes, self.nodes, len(self.demand))

    @property
    def fibre_map(self) -> FibreMap:
        assert self.fibres is not None
        return self.fibres

    @property
    def cost_grain(self) -> int:
        """In price steps: about the least gap worth noticing. It is one ring or ADM, where those are counted."""
        return self.all_tariffs.cheapest_adm if self.crossing is None else 1 + int(self.crossing.sum()) // 200

    @property
    def family(self) -> Family:
        return FAMILIES[self.family_number]

    @property
    def items(self) -> int:
        return self.nodes if self.places_nodes else len(self.demand)

    @property
    def total(self) -> int:
        return int(self.demand.sum())

    @property
    def least_rings(self) -> int:
        """klb, or more where the divisor leaves part of the capacity unusable. It does not hold for a BLSR."""
        return -(-self.total // self.capacity)

    def edges(self) -> list[tuple[int, int, int]]:
        return list(zip(self.source.tolist(), self.target.tolist(), self.demand.tolist(), strict=True))

    def edges_at(self, node: int) -> np.ndarray:
        return self.edge_at[self.first[node] : self.first[node + 1]]

    def components(self) -> np.ndarray:
        """A component number for each node."""
        groups = Groups(self.nodes)
        for u, v in zip(self.source.tolist(), self.target.tolist(), strict=True):
            groups.join(u, v)
        return groups.labels()


_ADJACENCY = "source", "target", "demand", "traffic", "first", "edge_at", "neighbour"


def _adjacency(
    nodes: int, source: np.ndarray, target: np.ndarray, demand: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    # Unsigned positions spare compiled code the test for a negative index.
    ends, others = np.concatenate([source, target]), np.concatenate([target, source])
    order = np.argsort(ends, kind="stable")
    first = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=nodes))])
    return (
        source.astype(np.uint32),
        target.astype(np.uint32),
        demand.astype(np.int64),
        traffic_by_node(nodes, source, target, demand),
        first.astype(np.int64),
        (order % len(demand)).astype(np.uint32),
        others[order].astype(np.uint32),
    )


class Groups:
    """Union-find over 0..size-1."""

    def __init__(self, size: int) -> None:
        self.parent = list(range(size))

    def find(self, member: int) -> int:
        parent = self.parent
        while parent[member] != member:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    def join(self, kept: int, absorbed: int) -> None:
        self.parent[self.find(absorbed)] = self.find(kept)

    def labels(self) -> np.ndarray:
        """A group number from 0 for each member."""
        return np.unique([self.find(member) for member in range(len(self.parent))], return_inverse=True)[1]


def toy_network(has_routes: bool = False) -> Network:
    """A triangle, on which a first call makes Numba load or compile a kernel."""
    arrays = _adjacency(3, np.array([0, 0, 1]), np.array([1, 2, 2]), np.ones(3, int))
    toy = Network(FAMILIES.index(IDP), False, False, 3, 2, 3, 3, *arrays, tariffs=None, crossing=None)
    if not has_routes:
        return toy
    fibres = FibreMap([{1: 1, 2: 1}, {0: 1, 2: 1}, {0: 1, 1: 1}], np.zeros(1, np.int64), np.ones(1, bool), [()])
    return toy._replace(family_number=FAMILIES.index(FIBRE), tariffs=toy.all_tariffs, fibres=fibres)
