"""The problem as pricing sees it: the demands that may move, and what each tariff offers them."""

from typing import NamedTuple

import numpy as np

from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE

# The price of the dearest ADM. Costs are whole numbers, held in floats.
UNIT = 2**26
# As the certificate's rule has them: sizes are rounded down to 2^-22, and a knapsack has at most so many cells.
SIZE_BITS, MOST_CELLS = 22, 512


class TariffOffers(NamedTuple):
    """A kept demand is no part of the graph. It takes room on its ring, where its ends count as paid for."""

    types: int
    # The graph. `first` slices `edge_at` into each node's demands.
    source: np.ndarray
    target: np.ndarray
    first: np.ndarray
    edge_at: np.ndarray
    edge_between: np.ndarray  # [node, node], or -1
    # [capacity, demand], for each distinct capacity. A demand that does not fit has a size of 2.
    size: np.ndarray
    cells: np.ndarray
    # By tariff.
    capacity: np.ndarray  # as a row of those two
    room: np.ndarray
    room_cells: np.ndarray
    widest: np.ndarray
    adm_cost: np.ndarray
    ring_cost: np.ndarray
    # [tariff, node]. A tree's prices on counts change what an ADM costs at each node.
    is_paid: np.ndarray
    node_cost: np.ndarray

    @classmethod
    def of(cls, network: Network, is_relaxed: bool) -> "TariffOffers":
        """A bound must round each demand's cells down, and a design must round them up."""
        tariffs, nodes = network.all_tariffs, network.nodes
        is_free = tariffs.kept_on == FREE_TO_MOVE
        source, target, demand = (each[is_free] for each in (network.source, network.target, network.demand))
        home, room, is_paid = tariffs.kept_on[~is_free], tariffs.capacity.copy(), tariffs.installed.copy()
        np.subtract.at(room, home, network.demand[~is_free])
        is_paid[home, network.source[~is_free]] = is_paid[home, network.target[~is_free]] = True
        between, ends = np.full((nodes, nodes), -1, np.int32), np.append(source, target)
        between[source, target] = between[target, source] = range(len(demand))
        capacities, row = np.unique(np.maximum(tariffs.capacity, 1), return_inverse=True)
        whole, amounts = capacities.astype(object)[:, None], demand.astype(object)
        cells = np.minimum(whole, MOST_CELLS)
        taken = amounts * cells // whole if is_relaxed else -(-amounts * cells // whole)
        return cls(
            tariffs.types,
            source,
            target,
            np.append(0, np.bincount(ends, minlength=nodes).cumsum()),
            np.tile(np.arange(len(demand), dtype=np.uint32), 2)[np.argsort(ends, kind="stable")],
            between,
            np.where(amounts <= whole, (amounts << SIZE_BITS) // whole / 2**SIZE_BITS, 2).astype(float),
            np.where(amounts <= whole, taken, MOST_CELLS + 1).astype(np.int64),
            row,
            ((room.astype(object) << SIZE_BITS) // whole[row, 0] / 2**SIZE_BITS).astype(float),
            (room * cells[row, 0] // whole[row, 0]).astype(np.int64),
            np.minimum(tariffs.max_nodes, nodes),
            adm_cost := _in_units(tariffs.adm_cost, tariffs.dearest_adm),
            _in_units(tariffs.ring_cost, tariffs.dearest_adm),
            is_paid,
            adm_cost[:, None] * ~is_paid,
        )


def _in_units(costs: np.ndarray, dearest_adm: int) -> np.ndarray:
    return (costs.astype(object) * UNIT // dearest_adm).astype(float)
