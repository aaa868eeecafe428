"""The pricing problem of the cover bound, for each tariff, and the prices that it is posed at."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.idp import least_adms

# The three single prices: for each ring of a design, for its overlap, and a rebate that a ring limit allows.
RING, OVERLAP, REBATE = range(3)
# The price of an ADM. It is large, so that rounding prices to whole numbers loses next to nothing.
UNIT = 2**26
# The limits of the certificate, which keep its sums below 2^63.
SIZE_BITS, _LARGEST_SIZE, LARGEST_MULTIPLIER, LARGEST_PRICE = 22, 2**28, 2**34, 2**36
# No new ring is taken to be free, since sets are rated by their profit over their cost.
LEAST_COST = 1e-3


class PricingProblem(NamedTuple):
    """A ring has capacity 1, and costs `ring_cost`, and `node_cost` for each of its nodes. No node is idle."""

    widest: int
    least_rings: int
    most_rings: int
    source: np.ndarray
    target: np.ndarray
    size: np.ndarray
    whole_size: np.ndarray  # in parts of 2^-SIZE_BITS, rounded down
    ring_cost: float
    node_cost: np.ndarray
    least_adms: np.ndarray
    degree: np.ndarray
    edge_between: np.ndarray  # [node, node], or -1

    @classmethod
    def of(cls, whole: Network) -> "PricingProblem":
        """Return the problem for rings of the largest capacity, whose ADMs cost 1."""
        network = whole.with_edges(whole.source, whole.target, whole.demand)
        network = network._replace(split=whole.split, max_nodes=min(whole.max_nodes, network.nodes))
        between = np.full((network.nodes, network.nodes), -1, np.int32)
        between[network.source, network.target] = between[network.target, network.source] = range(len(network.demand))
        return cls(
            network.max_nodes,
            network.least_rings,
            network.max_rings,
            network.source,
            network.target,
            *_sizes(network.demand, network.capacity),
            0.0,
            np.ones(network.nodes),
            least_adms(network),
            np.diff(network.first),
            between,
        )

    @property
    def nodes(self) -> int:
        return len(self.node_cost)

    def square(self, by_edge: np.ndarray) -> np.ndarray:
        """Return the symmetric matrix of a value for each demand."""
        return np.append(by_edge, by_edge.dtype.type(0))[self.edge_between]

    def relaxed(self, price: np.ndarray, multiplier: int) -> np.ndarray:
        """Return what each demand earns beyond the multiplier on its size. All are whole numbers."""
        return np.maximum(price - (multiplier * self.whole_size >> SIZE_BITS), 0)


def _sizes(demands: np.ndarray, capacity: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a problem's `size` and `whole_size`."""
    parts = [min((demand << SIZE_BITS) // capacity, _LARGEST_SIZE) for demand in demands.tolist()]
    return np.maximum(parts, 0.5) / 2**SIZE_BITS, np.array(parts, np.int64)


class Catalogue(NamedTuple):
    """This lists the tariffs, the ring types first. Costs count the dearest ADM as 1, and capacities the largest."""

    types: int
    capacity: np.ndarray
    widest: np.ndarray
    ring_cost: np.ndarray
    node_cost: np.ndarray
    admits: np.ndarray  # [tariff, demand]


def pricing_problems(network: Network, largest: PricingProblem) -> tuple[Catalogue, list[PricingProblem]]:
    tariffs = network.all_tariffs
    capacity, widest = np.maximum(tariffs.capacity, 1), np.minimum(tariffs.max_nodes, largest.nodes)
    node_cost = tariffs.adm_cost[:, None] * ~tariffs.installed[:, network.traffic > 0] / tariffs.dearest_adm
    node_cost = np.ascontiguousarray(node_cost)
    may_stay = (tariffs.kept_on == FREE_TO_MOVE) | (tariffs.kept_on == np.arange(len(capacity))[:, None])
    admits = may_stay & ((1 if network.split else network.demand) <= tariffs.capacity[:, None])
    sized = {each: _sizes(network.demand, each) for each in set(capacity.tolist())}
    shares, ring_cost = capacity / network.capacity, tariffs.ring_cost / tariffs.dearest_adm
    return Catalogue(tariffs.types, shares, widest, ring_cost, node_cost, admits), [
        largest._replace(widest=width, size=sized[each][0], whole_size=sized[each][1], node_cost=cost)
        for each, width, cost in zip(capacity.tolist(), widest.tolist(), node_cost, strict=True)
    ]


class Prices(NamedTuple):
    """One number for each price, in the array `every`. The other fields are views of it."""

    every: np.ndarray
    demand: np.ndarray
    node: np.ndarray
    width: np.ndarray  # paid by each node of a ring, by how many nodes the ring has
    single: np.ndarray

    @classmethod
    def zero(cls, problem: PricingProblem, dtype: type = float) -> "Prices":
        lengths = np.array([len(problem.size), problem.nodes, problem.widest + 1, 3])
        every: np.ndarray = np.zeros(lengths.sum(), dtype)
        return cls(every, *np.split(every, lengths.cumsum()[:-1]))


@inlined
def flat_profit(prices: Prices, width: int) -> float:
    """Return what any ring of this width earns, whichever nodes it has."""
    return width * prices.width[width] + prices.single[RING] + prices.single[OVERLAP] - prices.single[REBATE]
