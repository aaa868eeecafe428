"""What each ring of a priced design costs under annealing.

The first slots hold the existing rings. A ring in any other slot has whichever type is cheapest for it just now,
counting the penalties for what does not fit. So no move has to change a type.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, unsigned
from sonet.heuristics.search.tuning import COOLING
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE

COST, OVERLOAD, OVERWIDTH, RINGS_USED = range(4)
_CAPACITY, _MAX_NODES, _ADM_COST, _RING_COST, _IS_CLOSED = range(5)
_EXTRA_NODE = COOLING.extra_node


class Billing(NamedTuple):
    """Invariant: each slot's entries follow from its load, its width, `bought` and `penalty`, as `rebill` sets them."""

    per_step: float  # a price step, in the ADMs that temperature and penalties are measured in
    penalty: np.ndarray
    max_rings: int
    offers: np.ndarray  # [tariff]: capacity, max_nodes, adm_cost, ring_cost, is_closed
    choices: np.ndarray  # [slot]: the first tariff that it may have, and one past the last
    installed: np.ndarray  # [node, slot]
    is_kept: np.ndarray  # by edge
    bought: np.ndarray
    capacity: np.ndarray
    adm_price: np.ndarray  # in ADMs
    share: np.ndarray  # [slot]: its part of COST, OVERLOAD, OVERWIDTH and RINGS_USED


def billing(network: Network, slots: int, adm_cost: float) -> Billing | None:
    """Return the billing of empty slots. `adm_cost` is the price that counts as one ADM."""
    if (tariffs := network.tariffs) is None:
        return None
    first = np.where(np.arange(slots) < tariffs.existing, tariffs.types + np.arange(slots), 0)
    installed = np.zeros((network.nodes, slots), np.uint32)
    installed[:, : tariffs.existing] = tariffs.installed[tariffs.types :].T
    return Billing(
        1 / adm_cost,
        np.ones(1),
        network.max_rings,
        np.column_stack([tariffs.capacity, tariffs.max_nodes, tariffs.adm_cost, tariffs.ring_cost, tariffs.is_closed]),
        np.column_stack([first, np.where(first > 0, first + 1, tariffs.types)]).astype(np.uint32),
        installed,
        tariffs.kept_on != FREE_TO_MOVE,
        np.zeros(slots, np.int64),
        np.zeros(slots, np.int64),
        np.zeros(slots),
        np.zeros((slots, RINGS_USED + 1), np.int64),
    )


@inlined
def _holds(bill: Billing, slot: int, tariff: int) -> int:
    """A ring holds nothing while it needs an ADM that is not on sale. So the penalty that adapts applies."""
    return 0 if bill.bought[slot] and bill.offers[tariff, _IS_CLOSED] else bill.offers[tariff, _CAPACITY]


@inlined
def rebill(bill: Billing, slot: int, load: int, width: int, totals: np.ndarray) -> None:
    best, least, offers = bill.choices[slot, 0], np.inf, bill.offers
    for tariff in range(bill.choices[slot, 0], bill.choices[slot, 1]):
        penalised = bill.per_step * (offers[tariff, _ADM_COST] * bill.bought[slot] + offers[tariff, _RING_COST])
        penalised += bill.penalty[0] * max(load - _holds(bill, slot, tariff), 0)
        penalised += _EXTRA_NODE * max(width - offers[tariff, _MAX_NODES], 0)
        if penalised < least:
            best, least = unsigned(tariff), penalised
    bill.capacity[slot], bill.adm_price[slot] = _holds(bill, slot, best), bill.per_step * offers[best, _ADM_COST]
    cost = offers[best, _ADM_COST] * bill.bought[slot] + offers[best, _RING_COST] * (load > 0)
    parts = cost, max(load - bill.capacity[slot], 0), max(width - offers[best, _MAX_NODES], 0), np.int64(load > 0)
    totals[OVERWIDTH] -= max(totals[RINGS_USED] - bill.max_rings, 0)
    for part in range(len(parts)):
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
    """Return the price of so many ADMs on this ring."""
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
