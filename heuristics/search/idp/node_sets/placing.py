"""Placing the demands on given node sets, or finding a cut that shows why they don't fit."""

import numpy as np

from sonet.compiling.functions import constants, inlined, lowest, signed, unsigned
from sonet.heuristics.search.idp.node_sets.state import EVERY_RING, STEP, NodeSets, options_of, replace_cut
from sonet.heuristics.search.tuning import NODE_SETS
from sonet.model.network import Network
from sonet.running.randomness import tolerance

_TUNING = constants(NODE_SETS)


@inlined
def _lightest(state: NodeSets, options: int) -> int:
    best = lowest(options)
    while options:
        ring, options = lowest(options), unsigned(options & (options - 1))
        best = ring if state.load[ring] < state.load[best] else best
    return best


@inlined
def _level(network: Network, state: NodeSets, generator: np.ndarray, sweeps: int) -> bool:
    """Even out the loads, with some noise. Return whether all are within the capacity."""
    load, count = state.load, 0
    for ring in range(len(load)):
        load[ring] = 0
    for edge in range(len(state.size)):
        options = options_of(network, state, edge)
        if options:
            if not options >> state.ring_of[edge] & 1:
                state.ring_of[edge] = lowest(options)
            load[state.ring_of[edge]] += network.demand[edge]
            state.flexible[count] = edge
            count += options & (options - 1) != 0
    for sweep in range(sweeps):
        # Counting from the end, cold stretches and warm ones take turns. The temperature is in the demand that moves.
        temperature = _TUNING.temperature * ((sweeps - 1 - sweep) // _TUNING.brief_sweeps % 2)
        for at in range(count):
            edge = state.flexible[at]
            home, demand = state.ring_of[edge], network.demand[edge]
            ring = _lightest(state, unsigned(options_of(network, state, edge) ^ (1 << home)))
            if load[ring] + demand - load[home] <= temperature * demand * tolerance(generator):
                state.ring_of[edge], load[ring], load[home] = ring, load[ring] + demand, load[home] - demand
        heaviest = 0
        for ring in range(len(load)):
            heaviest = max(heaviest, load[ring])
        if heaviest <= network.capacity:
            return True
    return False


@inlined
def _slot_of(state: NodeSets, outside: int) -> int:
    slot = -1
    for cut in range(len(state.outside)):
        slot = cut if state.outside[cut] == outside else slot
    return slot


@inlined
def _worst_cut(network: Network, state: NodeSets, any_will_do: bool) -> int:
    """Return the rings outside the fullest cut of the heaviest rings, or -1 unless it is new and overloaded."""
    load, rank, ring_at, load_by_rank = state.load, state.ranks[0], state.ranks[1], state.ranks[2]
    for ring in range(len(load)):
        rank[ring], load_by_rank[ring] = 0, 0
        for other in range(len(load)):
            rank[ring] += (load[other] > load[ring]) | ((load[other] == load[ring]) & (other < ring))
        ring_at[rank[ring]] = ring
    for edge in range(len(state.size)):
        options, last = options_of(network, state, edge), 0
        demand = network.demand[edge] * (options != 0)
        while options:
            last, options = max(last, rank[lowest(options)]), unsigned(options & (options - 1))
        load_by_rank[last] += demand
    outside, excess, worst, worst_excess = EVERY_RING, 0.0, -1, -np.inf
    for place in range(max(len(load) - 1, 1)):
        outside, excess = outside ^ 1 << ring_at[place], excess + load_by_rank[place] - network.capacity
        if excess > worst_excess and (any_will_do or (excess > 0 and _slot_of(state, outside) < 0)):
            worst, worst_excess = outside, excess
    return worst


@inlined
def place(network: Network, state: NodeSets, generator: np.ndarray, looks_feasible: bool) -> bool:
    """Return whether the demands with an option fit. If not, the cut most to blame replaces the one least of use."""
    if _level(network, state, generator, _TUNING.patient_sweeps if looks_feasible else _TUNING.brief_sweeps):
        return True
    outside = _worst_cut(network, state, looks_feasible)
    if outside < 0:
        return False
    slot = _slot_of(state, outside)
    if slot < 0:
        slot = len(state.load)  # the cuts of one ring come first, and stay
        for cut in range(slot, len(state.excess)):
            slot = signed(cut) if state.violated_at[cut] < state.violated_at[slot] else slot
        replace_cut(network, state, slot, unsigned(outside))
        state.violated_at[slot] = state.counters[STEP]
    if state.excess[slot] <= 0:
        state.margin[slot] += _TUNING.first_margin - state.excess[slot]
        state.excess[slot] = _TUNING.first_margin
    return False
