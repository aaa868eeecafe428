"""The compiled tabu step: take the best move or swap that is not tabu."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel
from sonet.heuristics.tabu.objectives import Objective, Outlook, outlook, value_after
from sonet.heuristics.tabu.state import COST, Effect, Partition, move, move_effect, strained, swap_effect
from sonet.model.network import Network
from sonet.running.randomness import below, uniform

STEP, STALE, BEST_COST = range(3)
# On large instances one step would outlast a deadline, so it tries about this many swaps and no more.
_SWAPS_PER_STEP = 200_000


class Rules(NamedTuple):
    objective: Objective
    tenure: int
    stagnation: int
    swap_only_if_blocked: bool


class Memory(NamedTuple):
    """A leg is the run of steps since the last jump."""

    tabu_until: np.ndarray  # [item, ring]
    counters: np.ndarray  # STEP, STALE (steps since the leg last improved), BEST_COST
    best_ring_of: np.ndarray  # the best feasible design
    leg_value: np.ndarray
    leg_ring_of: np.ndarray  # where the leg had that value
    # Where second-best moves would have led, and their values. No rows unless a method wants them.
    detours: np.ndarray
    detour_value: np.ndarray
    between: np.ndarray  # scratch: the demand from one SRAP node to each other
    generator: np.ndarray


class Move(NamedTuple):
    value: float
    tie: float
    item: int
    ring: int
    partner: int  # -1 unless it is a swap


@inlined
def _scatter(network: Network, state: Partition, item: int, ring: int) -> float:
    """Break IDP ties: a move that gathers a node's edges on one ring is a step towards freeing an ADM."""
    change = 0.0
    if not network.places_nodes:
        for node in (network.source[item], network.target[item]):
            change += 1 / (state.link[node, ring] + 1) - 1 / state.link[node, state.ring_of[item]]
    return change


@inlined
def _ranked(
    network: Network, state: Partition, memory: Memory, best: Move, second: Move, new: Move
) -> tuple[Move, Move]:
    tie = uniform(memory.generator) * 0.3 + _scatter(network, state, new.item, new.ring)
    if new.partner >= 0:
        tie += _scatter(network, state, new.partner, state.ring_of[new.item])
    new = Move(new.value, tie, new.item, new.ring, new.partner)
    if new.value < best.value or (new.value == best.value and tie < best.tie):
        return new, best
    return (best, new) if new.value < second.value or tie < second.tie else (best, second)


@inlined
def _best_moves(network: Network, state: Partition, rules: Rules, memory: Memory, now: Outlook) -> tuple[Move, Move]:
    items, rings, step, record = len(state.ring_of), len(state.load), memory.counters[STEP], memory.leg_value[0]
    best = second = Move(np.inf, 0.0, -1, -1, -1)
    empty = -1
    for ring in range(rings):
        if state.size[ring] == 0 and (empty < 0 or below(memory.generator, 2)):
            empty = ring
    for item in range(items):
        home = state.ring_of[item]
        for ring in range(rings):
            if ring != home and (state.size[ring] or (ring == empty and state.size[home] > 1)):
                effect = strained(network, state, item, ring, -1, move_effect(network, state, item, ring))
                value = value_after(network, state, rules.objective, now, home, ring, effect)
                if value <= second.value and (memory.tabu_until[item, ring] <= step or value < record):
                    best, second = _ranked(network, state, memory, best, second, Move(value, 0.0, item, ring, -1))
        if below(memory.generator, items) * items > 2 * _SWAPS_PER_STEP:
            continue
        if network.places_nodes:
            for at in range(network.first[item], network.first[item + 1]):
                memory.between[network.neighbour[at]] = network.demand[network.edge_at[at]]
        for partner in range(item):
            ring = state.ring_of[partner]
            if ring == home or (rules.swap_only_if_blocked and _both_fit(network, state, item, partner)):
                continue
            effect = swap_effect(network, state, item, partner, memory.between[partner])
            effect = strained(network, state, item, ring, partner, effect)
            value = value_after(network, state, rules.objective, now, home, ring, effect)
            if value <= second.value and (
                max(memory.tabu_until[item, ring], memory.tabu_until[partner, home]) <= step or value < record
            ):
                best, second = _ranked(network, state, memory, best, second, Move(value, 0.0, item, ring, partner))
        if network.places_nodes:
            for at in range(network.first[item], network.first[item + 1]):
                memory.between[network.neighbour[at]] = 0
    return best, second


@inlined
def _both_fit(network: Network, state: Partition, item: int, partner: int) -> bool:
    home, ring = state.ring_of[item], state.ring_of[partner]
    out = strained(network, state, item, ring, -1, move_effect(network, state, item, ring))
    back = strained(network, state, partner, home, -1, move_effect(network, state, partner, home))
    return max(state.strain[ring] + out.entered, state.strain[home] + back.entered) <= network.capacity


@inlined
def _remember_detour(state: Partition, memory: Memory, second: Move) -> None:
    worst = 0
    for row in range(len(memory.detours)):
        if memory.detour_value[row] > memory.detour_value[worst]:
            worst = row
    if second.value < memory.detour_value[worst]:
        memory.detour_value[worst] = second.value
        _copy(state.ring_of, memory.detours[worst])
        memory.detours[worst, second.item] = second.ring
        if second.partner >= 0:
            memory.detours[worst, second.partner] = state.ring_of[second.item]


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def _relocate(network: Network, state: Partition, rules: Rules, memory: Memory, item: int, ring: int) -> None:
    tenure = rules.tenure + below(memory.generator, rules.tenure + 1)
    memory.tabu_until[item, state.ring_of[item]] = memory.counters[STEP] + 1 + tenure
    move(network, state, item, ring)


@inlined
def _keep_if_best(network: Network, state: Partition, memory: Memory) -> Outlook:
    now = outlook(network, state)
    if now.feasible and state.totals[COST] < memory.counters[BEST_COST]:
        memory.counters[BEST_COST] = state.totals[COST]
        _copy(state.ring_of, memory.best_ring_of)
    return now


@kernel
def take_steps(network: Network, state: Partition, rules: Rules, memory: Memory, steps: int) -> int:
    """Return the steps taken, which are fewer than asked if the leg stagnates."""
    now = _keep_if_best(network, state, memory)
    for taken in range(steps):
        if memory.counters[STALE] >= rules.stagnation:
            return taken
        best, second = _best_moves(network, state, rules, memory, now)
        if len(memory.detours):
            _remember_detour(state, memory, second)
        item, ring, partner = best.item, best.ring, best.partner
        while item >= 0:
            home = state.ring_of[item]
            _relocate(network, state, rules, memory, item, ring)
            item, ring, partner = partner, home, -1
        now = _keep_if_best(network, state, memory)
        memory.counters[STEP] += 1
        memory.counters[STALE] += 1
        if best.value < memory.leg_value[0]:
            memory.leg_value[0], memory.counters[STALE] = best.value, 0
            _copy(state.ring_of, memory.leg_ring_of)
    return steps


@kernel
def take_best_of(
    network: Network, state: Partition, rules: Rules, memory: Memory, items: np.ndarray, rings: np.ndarray
) -> float:
    """Make the best of the listed moves, tabu or not, and return its value. With none listed, value the design."""
    now = outlook(network, state)
    if not len(items):
        # A move that changes nothing, between two different rings of which the second is in use.
        ring = state.ring_of[0]
        return value_after(network, state, rules.objective, now, 1 if ring == 0 else 0, ring, Effect(0, 0, 0, 0))
    best, least = 0, np.inf
    for at in range(len(items)):
        effect = move_effect(network, state, items[at], rings[at])
        effect = strained(network, state, items[at], rings[at], -1, effect)
        value = value_after(network, state, rules.objective, now, state.ring_of[items[at]], rings[at], effect)
        if value < least:
            best, least = at, value
    _relocate(network, state, rules, memory, items[best], rings[best])
    _keep_if_best(network, state, memory)
    return least
