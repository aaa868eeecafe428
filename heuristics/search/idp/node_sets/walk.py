"""Local search with constraint weighting (the breakout method of Morris, 1993), at a fixed number of ADMs.

Each step adds an ADM that mends something, and removes the one least missed. What stays wrong gets a heavier penalty.
"""

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, lowest, signed, unsigned
from sonet.heuristics.search.idp.node_sets.placing import place
from sonet.heuristics.search.idp.node_sets.state import (
    ADMS,
    EVERY_RING,
    STEP,
    UNCOVERED,
    NodeSets,
    confined,
    flip,
    options_of,
    recount,
)
from sonet.heuristics.search.tuning import NODE_SETS
from sonet.model.network import Network
from sonet.running.randomness import below, tolerance

_UNCOVERED_DEMAND, _NOTHING = -1, -2
_FIXED_POINT = 4096
_TUNING = constants(NODE_SETS)


@inlined
def _penalties(state: NodeSets, change: np.ndarray) -> float:
    """Add up in fixed point, since a sum of floats is slow or in an order that depends on the processor."""
    total = 0
    for cut in range(len(change)):
        term = state.penalty[cut] * max(state.excess[cut] + change[cut], np.float32(0))
        total += signed(np.int32(min(term * np.float32(_FIXED_POINT), np.float32(2**30))))
    return total / _FIXED_POINT


@inlined
def _is_better(state: NodeSets, penalty: float, least: float, node: int, ring: int, best: tuple[int, int]) -> bool:
    return penalty < least or (penalty == least and state.changed_at[node, ring] < state.changed_at[best])


@inlined
def _least_missed(state: NodeSets, generator: np.ndarray, added: tuple[int, int]) -> tuple[int, int]:
    best, least, recent = added, np.inf, state.counters[STEP] - below(generator, 2)
    if added[1] >= 0:
        least = state.loss[added] + _penalties(state, state.strain[added[0], added[1]])
        least += _TUNING.temperature * tolerance(generator)
    for node in range(len(state.rings_at)):
        rings = state.rings_at[node]
        while rings:
            ring, rings = lowest(rings), unsigned(rings & (rings - 1))
            if state.loss[node, ring] <= least and state.changed_at[node, ring] < recent:
                penalty = state.loss[node, ring] + _penalties(state, state.strain[node, ring])
                if _is_better(state, penalty, least, node, ring, best):
                    best, least = (node, signed(ring)), penalty
    return best


@inlined
def _penalty_after_adding(network: Network, state: NodeSets, node: int, ring: int) -> float:
    change, mended, bit = state.scratch, 0.0, unsigned(1 << ring)
    for cut in range(len(change)):
        change[cut] = 0
    for at in range(network.first[node], network.first[node + 1]):
        theirs = state.rings_at[network.neighbour[unsigned(at)]]
        if theirs & bit:
            edge, options = network.edge_at[unsigned(at)], unsigned(theirs & state.rings_at[node])
            mended, size = mended + state.weight[edge] * (options == 0), state.size[edge]
            for cut in range(len(change)):
                change[cut] += confined(state, unsigned(options | bit), cut, size) - confined(state, options, cut, size)
    return _penalties(state, change) - mended


@inlined
def _best_remedy(network: Network, state: NodeSets, generator: np.ndarray, cut: int) -> tuple[int, int]:
    """Return the best ADM that gives an option to an uncovered demand, or a way out to one confined to the cut."""
    best, least, tried, recent = (0, -1), np.inf, 0, state.counters[STEP] - below(generator, _TUNING.stays_out)
    outside = unsigned(EVERY_RING if cut == _UNCOVERED_DEMAND else state.outside[cut])
    among = state.counters[UNCOVERED] if cut == _UNCOVERED_DEMAND else len(state.size)
    for _ in range(1 if cut == _UNCOVERED_DEMAND else _TUNING.demands_tried):
        edge = state.uncovered[below(generator, among)]
        if options_of(network, state, edge) & outside:
            continue
        u, v = network.source[edge], network.target[edge]
        rings = unsigned((state.rings_at[u] ^ state.rings_at[v]) & outside)
        while rings:
            ring, rings = lowest(rings), unsigned(rings & (rings - 1))
            node = v if state.rings_at[u] >> ring & 1 else u
            if state.changed_at[node, ring] < recent and state.width[ring] < network.max_nodes:
                tried, penalty = tried + 1, _penalty_after_adding(network, state, node, ring)
                if _is_better(state, penalty, least, node, ring, best):
                    best, least = (signed(node), signed(ring)), penalty
        if tried >= _TUNING.remedies_tried:
            break
    # Only chance can open a ring that has emptied.
    node, ring = below(generator, len(state.rings_at)), below(generator, len(state.width))
    if not tried and not state.rings_at[node] >> ring & 1 and state.width[ring] < network.max_nodes:
        return signed(node), signed(ring)
    return best


@inlined
def _pick_fault(state: NodeSets, generator: np.ndarray) -> int:
    """Return an overloaded cut, _UNCOVERED_DEMAND or _NOTHING."""
    faults = state.counters[UNCOVERED]
    picked = _UNCOVERED_DEMAND if faults else _NOTHING
    for cut in range(len(state.excess)):
        if state.excess[cut] > 0:
            faults += 1
            picked = picked if below(generator, faults) else cut
    return picked


@inlined
def _forget(state: NodeSets) -> None:
    """Let each penalty fall half way back to its first value."""
    for edge in range(len(state.size)):
        state.weight[edge] = (state.weight[edge] + 1 + _TUNING.weight_per_size * state.size[edge]) / 2
    for cut in range(len(state.penalty)):
        state.penalty[cut] = (state.penalty[cut] + _TUNING.cut_penalty) / 2
        state.margin[cut] /= 2


@kernel
def walk(network: Network, state: NodeSets, generator: np.ndarray, adms: int, steps: int, pace: float) -> bool:
    """Return True as soon as `ring_of` is a design on at most `adms` ADMs. `pace` is what a penalty gains in a step."""
    counters = state.counters
    _forget(state)
    recount(network, state)
    for _ in range(steps):
        counters[STEP] += 1
        looks_feasible = counters[ADMS] <= adms and _pick_fault(state, generator) == _NOTHING
        if looks_feasible or counters[STEP] % _TUNING.steps_per_placing == 0:
            fits = place(network, state, generator, looks_feasible)
            if fits and looks_feasible:
                return True
        fault, adm = _pick_fault(state, generator), (0, -1)
        for is_removal in range(2):  # a loop, so that `flip` is compiled once
            if is_removal:
                adm = _least_missed(state, generator, adm) if counters[ADMS] > adms else (0, -1)
            elif counters[ADMS] <= adms and fault != _NOTHING:
                adm = _best_remedy(network, state, generator, fault)
            if adm[1] >= 0:
                flip(network, state, unsigned(adm[0]), unsigned(adm[1]))
        for at in range(counters[UNCOVERED]):
            state.weight[state.uncovered[at]] += pace
        for cut in range(len(state.excess)):
            if state.excess[cut] > 0:
                state.penalty[cut] += _TUNING.cut_pace * pace
                state.violated_at[cut] = counters[STEP]
    return False
