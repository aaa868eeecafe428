"""What each ring of a priced design costs under annealing.

The first slots hold the existing rings. A ring in any other slot has whichever type is cheapest for it just now,
counting the penalties for what does not fit. So no move has to change a type.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, unsigned
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE

COST, OVERLOAD, OVERWIDTH, RINGS_USED = range(4)
ADMS_PER_EXTRA_NODE = 1.5


class Billing(NamedTuple):
    """Invariant: each slot's entries follow from its load, its width, `bought` and `penalty`, as `rebill` sets them."""

    per_step: float  # a price step, in the ADMs that temperature and penalties are measured in
    penalty: np.ndarray
    max_rings: int
    offers: np.ndarray  # [tariff]: capacity, max_nodes, adm_cost, ring_cost
    choices: np.ndarray  # [slot]: the first tariff that it may have, and one past the last
    installed: np.ndarray  # [node, slot]
    is_kept: np.ndarray  # by edge
    bought: np.ndarray
    capacity: np.ndarray
    adm_price: np.ndarray  # in ADMs
    share: np.ndarray  # [slot]: its part of COST, OVERLOAD, OVERWIDTH and RINGS_USED


def billing(network: Network, slots: int, adm_cost: float) -> Billing | None:
    """For empty slots. `adm_cost` is the price that counts as one ADM."""
    if (tariffs := network.tariffs) is None:
        return None
    first = np.where(np.arange(slots) < tariffs.existing, tariffs.types + np.arange(slots), 0)
    installed = np.zeros((network.nodes, slots), np.uint32)
    installed[:, : tariffs.existing] = tariffs.installed[tariffs.types :].T
    return Billing(
        1 / adm_cost,
        np.ones(1),
        network.max_rings,
        np.column_stack([tariffs.capacity, tariffs.max_nodes, tariffs.adm_cost, tariffs.ring_cost]),
        np.column_stack([first, np.where(first > 0, first + 1, tariffs.types)]).astype(np.uint32),
        installed,
        tariffs.kept_on != FREE_TO_MOVE,
        np.zeros(slots, np.int64),
        np.zeros(slots, np.int64),
        np.zeros(slots),
        np.zeros((slots, 4), np.int64),
    )


@inlined
def rebill(bill: Billing, slot: int, load: int, width: int, totals: np.ndarray) -> None:
    best, least, offers = bill.choices[slot, 0], np.inf, bill.offers
    for tariff in range(bill.choices[slot, 0], bill.choices[slot, 1]):
        penalised = bill.per_step * (offers[tariff, 2] * bill.bought[slot] + offers[tariff, 3])
        penalised += bill.penalty[0] * max(load - offers[tariff, 0], 0)
        penalised += ADMS_PER_EXTRA_NODE * max(width - offers[tariff, 1], 0)
        best, least = unsigned(tariff) if penalised < least else best, min(penalised, least)
    bill.capacity[slot], bill.adm_price[slot] = offers[best, 0], bill.per_step * offers[best, 2]
    cost = offers[best, 2] * bill.bought[slot] + offers[best, 3] * (load > 0)
    parts = cost, max(load - offers[best, 0], 0), max(width - offers[best, 1], 0), np.int64(load > 0)
    totals[OVERWIDTH] -= max(totals[RINGS_USED] - bill.max_rings, 0)
    for part in range(4):
        totals[part] += parts[part] - bill.share[slot, part]
        bill.share[slot, part] = parts[part]
    totals[OVERWIDTH] += max(totals[RINGS_USED] - bill.max_rings, 0)


# Without prices there is no billing, and Numba compiles each of these down to its first line.


@inlined
def capacity_of(bill: Billing | None, network: Network, slot: int) -> int:
    if bill is None:
        return network.capacity
    return bill.capacity[slot]


@inlined
def priced(bill: Billing | None, slot: int, adms: int) -> float:
    """So many ADMs on this ring."""
    if bill is None:
        return adms
    return adms * bill.adm_price[slot]


@inlined
def in_adms(bill: Billing | None, cost: int) -> float:
    if bill is None:
        return cost
    return cost * bill.per_step


@inlined
def is_kept(bill: Billing | None, edge: int) -> bool:
    if bill is None:
        return False
    return bill.is_kept[edge]


@inlined
def is_installed(bill: Billing | None, node: int, slot: int) -> int:
    if bill is None:
        return 0
    return bill.installed[node, slot]
