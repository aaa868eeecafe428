"""Greedy designs for IDP with ring types or existing rings."""

from collections.abc import Iterator

import numpy as np

from sonet.heuristics.constructors.lee import grow_rings
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.priced import design_in_slots
from sonet.running.deadline import Deadline

UNPLACED = -1


def priced_designs(network: Network, deadline: Deadline) -> Iterator[Design]:
    """Fill the existing rings as they stand. Then, for each type in turn, grow rings of its size for the rest."""
    tariffs, filled = network.all_tariffs, on_existing_rings(network)
    # The full pieces of a split demand share their ends, which the constructor does not allow.
    is_full = (filled == UNPLACED) & (network.demand == network.capacity)
    filled[is_full] = tariffs.existing + np.arange(np.count_nonzero(is_full))
    sizes = sorted(set(zip(tariffs.capacity.tolist(), tariffs.max_nodes.tolist(), strict=True)))
    for first in reversed(range(len(sizes))):
        slot_of = filled.copy()
        for capacity, max_nodes in sizes[first:]:
            # The constructor takes one demand for each pair.
            while (is_left := (slot_of == UNPLACED) & (network.demand <= capacity)).any():
                rest = network.first_of_pairs(np.flatnonzero(is_left))
                part = network.with_edges(network.source[rest], network.target[rest], network.demand[rest])
                grown = grow_rings(part._replace(capacity=capacity, max_nodes=max_nodes), deadline)
                slot_of[rest] = max(tariffs.existing, slot_of.max() + 1) + grown
        yield design_in_slots(network, slot_of)
        if deadline.passed:
            return


def on_existing_rings(network: Network) -> np.ndarray:
    """Return a slot for each demand that is kept, or that fits where both its ends are installed, lightest first."""
    tariffs = network.all_tariffs
    slot_of = np.where(tariffs.kept_on == FREE_TO_MOVE, UNPLACED, tariffs.kept_on - tariffs.types)
    room, widest = tariffs.capacity[tariffs.types :].tolist(), tariffs.max_nodes[tariffs.types :].tolist()
    slots_at, members = [set[int]() for _ in range(network.nodes)], [set[int]() for _ in room]
    for slot, node in np.argwhere(tariffs.installed[tariffs.types :]).tolist():
        slots_at[node].add(slot)
    edges = network.edges()
    for edge in np.lexsort((network.demand, slot_of == UNPLACED)).tolist() if room else ():
        u, v, demand = edges[edge]
        if slot_of[edge] == UNPLACED:
            shared = (slot for slot in slots_at[u] & slots_at[v] if demand <= room[slot])
            slot_of[edge] = min(
                (slot for slot in shared if len(members[slot] | {u, v}) <= widest[slot]), default=UNPLACED
            )
        if slot_of[edge] != UNPLACED:
            room[slot_of[edge]] -= demand
            members[slot_of[edge]] |= {u, v}
    return slot_of
