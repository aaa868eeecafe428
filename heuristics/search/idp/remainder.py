"""Some of a priced design's demands, as a problem of their own.

To those demands, every ring that the others keep in use is an existing ring: its ADMs are paid for, and its capacity
is the room that is left.
"""

from collections.abc import Sequence

import numpy as np

from sonet.heuristics.search.tuning import ITERATED
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import Tariffs, all_free
from sonet.problems.priced import slots_of


def part_of(
    network: Network, design: Design, is_free: np.ndarray, spared: Sequence[int] = ()
) -> tuple[Network, np.ndarray, np.ndarray]:
    """Return the free demands' network, its slots among the whole design's, and where the demands now are.

    The rings of the `spared` tariffs have no room for them.
    """
    assert design.tariff is not None
    whole, slot_of, stays = network.all_tariffs, slots_of(network, design), ~is_free
    source, target, demand = network.source[is_free], network.target[is_free], network.demand[is_free]
    nodes, count = np.unique([source, target]), max(slot_of.max() + 1, whole.existing)
    tariff = whole.types + np.arange(count)
    tariff[slot_of] = design.tariff[design.ring]
    room = whole.capacity[tariff]
    np.subtract.at(room, slot_of[stays], network.demand[stays])
    room[np.isin(tariff, spared)] = 0
    adms = np.unique(slot_of[stays] * network.nodes + [network.source[stays], network.target[stays]])
    slot, node = np.divmod(adms, network.nodes)
    width, installed = np.bincount(slot, minlength=count), whole.installed[:, nodes][tariff]
    inside = np.isin(node, nodes)
    installed[slot[inside], nodes.searchsorted(node[inside])] = True
    is_vacant = (width == 0) & (tariff < whole.types)
    is_home = np.bincount(slot_of[is_free], minlength=count) > 0
    appeal = np.where(is_home, len(nodes) + 1, installed.sum(axis=1) * (room >= demand.min())) * ~is_vacant
    homes = np.count_nonzero(is_home)
    others = np.argsort(-appeal, kind="stable")[: min(np.count_nonzero(appeal), homes + ITERATED.other_rings)]
    spare = count + np.arange(2 + homes // 2)
    slots = np.concatenate([others, np.flatnonzero(is_vacant), spare])
    rows, new = np.append(np.arange(whole.types), tariff[others]), np.zeros(whole.types, np.int64)
    # A ring's nodes outside the window count against its limit.
    beyond = np.append(new, (width - np.bincount(slot[inside], minlength=count))[others])
    tariffs = Tariffs(
        whole.types,
        np.append(whole.capacity[: whole.types], room[others]),
        whole.max_nodes[rows] - beyond,
        whole.adm_cost[rows],
        np.append(whole.ring_cost[: whole.types], np.zeros(len(others), np.int64)),
        np.concatenate([np.zeros((whole.types, len(nodes)), bool), installed[others]]),
        whole.is_closed[rows],
        *all_free(len(demand)),
    )
    place = np.zeros(count, np.int64)
    place[slots[: -len(spare)]] = np.arange(len(slots) - len(spare))
    part = network.with_edges(source, target, demand)
    most_rings = network.max_rings - np.count_nonzero((width > 0) & ~is_home)
    return part._replace(tariffs=tariffs, max_rings=int(most_rings)), slots, place[slot_of[is_free]]
