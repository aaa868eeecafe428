"""The assignment model (Lee, Sherali, Han and Kim, 2000), for CP-SAT, the MIP solvers and `sonet export`."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sonet.base.errors import InputError
from sonet.exact.assignment.linear import LinearModel
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import ring_caps
from sonet.problems.hubs import possible_leg_count

MOST_VARIABLES = 1_000_000
# Rings are ordered by which of this many busiest nodes they hold.
_ORDERING_NODES = 12


class Known(NamedTuple):
    """What a solver may take for granted: some design costs `cost`, and none costs less than `bound`."""

    cost: int = NO_DESIGN
    bound: int = 0


class Strengthening(NamedTuple):
    """What a model has besides the rows that define a design."""

    adds_rows: bool = True  # that every design meets, so they hold whatever a user adds
    orders_rings: bool = True  # which leaves out most ways to number a design's rings


def variable_count(network: Network, cost: int = NO_DESIGN) -> int:
    return variables_per_ring(network) * sum(ring_caps(network, cost))


def variables_per_ring(network: Network) -> int:
    edges = possible_leg_count(network) if network.has_hubs else len(network.demand)
    on_map = 2 * (edges + network.fibres.sites + 2 * len(network.fibres.spans())) if network.fibres else 0
    shares = edges if network.split else 0
    return network.nodes + edges + shares + on_map


def require_small_enough(network: Network) -> None:
    if (count := variable_count(network)) > MOST_VARIABLES:
        raise InputError(
            f"The assignment model would have {count:,} variables, above the limit of {MOST_VARIABLES:,}. "
            f"Use --method {'auto or search' if network.fibres or network.has_hubs else 'auto, search or bp'}."
        )


def ring_counts(network: Network, start: Design | None = None, cost: int = NO_DESIGN) -> np.ndarray:
    """Return how many rings of each tariff a model has: enough for some optimum, and for the start."""
    counts = np.array(ring_caps(network, cost))
    if start is not None:
        counts = np.maximum(counts, rings_by_tariff(network, start))
    counts[0] += not counts.any()
    return counts


def rings_by_tariff(network: Network, design: Design) -> np.ndarray:
    return np.bincount(_tariffs_of(design), minlength=len(network.all_tariffs.capacity))


class AssignmentModel(ABC):
    """`node[v, r]`: node v is on ring r. `edge[e, r]`: ring r carries edge e. `share[e, r]`: how much of it.
    Each r has a tariff, and those of one tariff stand together.

    With a `resolution`, loads are rounded down so that the capacity is at most that many units. The model is then
    a relaxation: its bounds hold, but a design must pass `exclude_if_overloaded`.
    """

    def __init__(
        self,
        network: Network,
        counts: np.ndarray,
        start: Design | None,
        known: Known,
        strengthening: Strengthening,
        resolution: int | None,
    ):
        self.network, self.model = network, LinearModel()
        self.tariffs = network.all_tariffs
        self.tariff = np.repeat(np.arange(len(counts)), counts)
        self.rings = len(self.tariff)
        self.unit = unit = 1 if resolution is None or network.split else -(-network.capacity // resolution)
        self.demand, self.capacity = network.demand // unit, network.capacity // unit
        self.ring_capacity = (self.tariffs.capacity // unit)[self.tariff].tolist()
        self.busiest = np.argsort(-network.traffic, kind="stable")
        self._variables()
        self._constraints()
        self.pinned = self._apart()[: self.rings] if strengthening.orders_rings else []
        if strengthening.orders_rings:
            self._order_rings()
        if strengthening.adds_rows:
            self._strengthen(start)
        if known != Known():
            self._take_for_granted(known, resolution)
        if start is not None:
            self.model.start = self._values_of(start)

    @abstractmethod
    def design(self, values: np.ndarray) -> Design: ...

    def fits(self, design: Design) -> bool:
        """Return whether the design fits, in exact arithmetic."""
        return not self._overloads(design)

    def exclude_if_overloaded(self, design: Design) -> bool:
        for variables, most in (overloads := self._overloads(design)):
            self.model.require((1, variables), sense="<=", limit=most)
        return bool(overloads)

    def require_cost_from(self, bound: int, resolution: int | None) -> None:
        """Costs beyond the solver's resolution make no row."""
        variables, costs = np.array(list(self.model.objective.items())).T
        if resolution is None or costs.max() <= resolution:
            self.model.require((costs, variables), sense=">=", limit=bound)

    def allow_nothing_idle(self) -> None:
        """A variable is then 1 only if the design needs it. Otherwise an idle ADM or ring could meet a user's row."""
        network, model = self.network, self.model
        for ring in range(self.rings):
            model.require((1, self.used[ring]), (-1, self.node[:, ring]), sense="<=", limit=0)
            if network.places_nodes:
                for edge, (u, v, _) in zip(self.edge[:, ring], network.edges(), strict=True):
                    model.require((1, edge), (-1, self.node[[u, v], ring]), sense="<=", limit=0)
            else:
                for node, adm in enumerate(self.node[:, ring]):
                    model.require((1, adm), (-1, self.edge[network.edges_at(node), ring]), sense="<=", limit=0)

    @abstractmethod
    def _overloads(self, design: Design) -> list[tuple[np.ndarray, int]]:
        """Return rows that cut off each overload: some variables, and the most that they may add up to."""

    @abstractmethod
    def _constraints(self) -> None:
        """Add the rows and the objective."""

    @abstractmethod
    def _strengthen(self, start: Design | None) -> None:
        """Add rows that every design meets. The start helps to choose them."""

    def _apart(self) -> list[int]:
        """Return demands of which no two fit on one ring, if the rings are all alike."""
        return []

    @abstractmethod
    def _place(self, start: Design, node: np.ndarray, share: np.ndarray) -> None:
        """Fill in these tables for the design."""

    def _take_for_granted(self, known: Known, resolution: int | None) -> None:
        """Even if it makes no row, the bound ends the run once a design meets it."""
        if known.bound:
            self.require_cost_from(known.bound, resolution)

    def _variables(self) -> None:
        network, model, rings = self.network, self.model, self.rings
        self.used = model.table("used", [1], rings)[0]
        self.node = model.table("node", [1] * network.nodes, rings)
        self.edge = self.share = model.table("edge", [1] * len(self.demand), rings)
        self.load_factor = self.demand
        if network.split:
            self.share = model.table("share", np.minimum(self.demand, self.capacity).tolist(), rings)
            self.load_factor = np.ones_like(self.demand)
        model.imply(self.node, self.used)
        model.require((1, self.used), sense=">=", limit=self._least_rings())
        if rings > network.max_rings:
            model.require((1, self.used), sense="<=", limit=network.max_rings)
        for ring, capacity in enumerate(self.ring_capacity):
            model.require((self.load_factor, self.share[:, ring]), (-capacity, self.used[ring]), sense="<=", limit=0)

    def _least_rings(self) -> int:
        return self.network.least_rings if self.network.capacity else 1

    def _order_rings(self) -> None:
        """Rings of one tariff are interchangeable. The first take the pinned demands, one each.

        The others come in falling lexicographic order of their nodes.
        """
        model, leaders = self.model, self.node[self.busiest[:_ORDERING_NODES]]
        rank = 2 ** np.arange(len(leaders))[::-1]
        later = 1 + np.flatnonzero(self.tariff[1:] == self.tariff[:-1])
        later = later[later > len(self.pinned)]
        for own_ring, edge in enumerate(self.pinned):
            model.require((1, self.edge[edge, own_ring]), sense="==", limit=1)
        model.imply(self.used[later], self.used[later - 1])
        for ring in later:
            model.require((rank, leaders[:, ring]), (-rank, leaders[:, ring - 1]), sense="<=", limit=0)

    def _values_of(self, start: Design) -> list[int]:
        """Return a value for every variable, with the rings in the order that the model asks for."""
        node, share = np.zeros(self.node.shape, np.int64), np.zeros(self.edge.shape, np.int64)
        tariff = _tariffs_of(start)
        earlier = np.tril(tariff == tariff[:, None], -1).sum(axis=1)
        self._place(start._replace(ring=(self.tariff.searchsorted(tariff) + earlier)[start.ring]), node, share)
        order = np.lexsort([*-node[self.busiest[::-1]], *-share[self.pinned[::-1]], self.tariff])
        values = np.zeros(len(self.model.names), np.int64)
        values[self.used], values[self.node] = node.max(axis=0)[order], node[:, order]
        values[self.edge], values[self.share] = share[:, order] > 0, share[:, order]
        return values.tolist()


def _tariffs_of(design: Design) -> np.ndarray:
    return np.zeros(design.ring_count, np.int64) if design.tariff is None else design.tariff
