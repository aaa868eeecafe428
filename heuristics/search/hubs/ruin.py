"""The kinds of ruin. Each lists the passages that come loose, and the ADMs that are paid for in advance.

A greedy chain never pays for an ADM or a larger type that only several passages together would justify. So a ruin
proposes such a change, and the chains then show what it is worth.
"""

import numpy as np

from sonet.compiling.functions import count_ones, inlined, lowest, signed, unsigned
from sonet.heuristics.search.fibre.layout import CAPACITY, OVERLOAD, TARIFF, WIDTH, MapProblem, MapState
from sonet.heuristics.search.fibre.state import bit, touch
from sonet.heuristics.search.hubs.chains import BANNED_NODE, BANNED_SLOT, HELD, LOOSE, NOWHERE, Chains
from sonet.heuristics.search.hubs.routing import empty_slot
from sonet.running.randomness import below, chance, uniform

KINDS = (
    "shuffle",
    "close",
    "move",
    "replace",
    "exchange",
    "open",
    "site",
    "dissolve",
    "merge",
    "retype",
    "split",
    "route",
)
SHUFFLE, CLOSE, MOVE, REPLACE, EXCHANGE, OPEN, SITE, DISSOLVE, MERGE, RETYPE, SPLIT, ROUTE_ONLY = range(len(KINDS))
_ANY = -1
_ALL = 1e9
# So many legs of a ring make room for a change.
_FEW = 2.5


@inlined
def _loosen(
    problem: MapProblem, state: MapState, chains: Chains, generator: np.ndarray, slot: int, node: int, wanted: float
) -> None:
    """List about so many of the passages that have a leg on the ring, and at the node unless that is _ANY."""
    legs = 0
    for gap in range(state.ring[slot, WIDTH]):
        legs += state.ends[slot, state.order[slot, unsigned(gap)]]
    legs = legs // 2 if node == _ANY else signed(state.ends[slot, node])
    first = edge = unsigned(state.head[slot])
    while legs:
        passage = chains.passage_of[edge]
        is_there = node == _ANY or problem.source[edge] == node or problem.target[edge] == node
        may_leave = is_there and not chains.is_loose[passage] and not problem.is_kept[edge]
        if may_leave and (wanted >= legs or chance(generator, wanted / legs)):
            chains.loose[chains.counters[LOOSE]], chains.is_loose[passage] = passage, True
            chains.counters[LOOSE] += 1
        edge = state.after[edge]
        if edge == first:
            break


@inlined
def _hold(chains: Chains, slot: int, node: int) -> None:
    chains.held[chains.counters[HELD], 0], chains.held[chains.counters[HELD], 1] = slot, node
    chains.counters[HELD] += 1


@inlined
def _any_of(slots: np.uint64, generator: np.ndarray) -> int:
    for _ in range(below(generator, signed(count_ones(slots)))):
        slots &= slots - np.uint64(1)
    return lowest(slots)


@inlined
def some_adm(state: MapState, generator: np.ndarray, slot: int) -> int:
    return signed(state.order[slot, below(generator, state.ring[slot, WIDTH])])


@inlined
def some_ring(state: MapState, chains: Chains, generator: np.ndarray, prefers_overloaded: bool) -> int:
    """Return a ring in use. Half of the time it is drawn by its legs."""
    if not prefers_overloaded and below(generator, 2):
        legs = chains.legs[below(generator, len(chains.legs))]
        slot = state.slot_of[legs[below(generator, 2)]]
        return state.slot_of[legs[0]] if slot == NOWHERE else slot
    slots = np.uint64(0)
    for slot in range(len(state.head)):
        if state.ring[slot, OVERLOAD] if prefers_overloaded else state.ring[slot, WIDTH]:
            slots |= bit(slot)
    return _any_of(slots, generator)


@inlined
def _partner(problem: MapProblem, state: MapState, chains: Chains, generator: np.ndarray, slot: int) -> int:
    """Return another ring, mostly one that meets this one. It may be an idle existing ring, or this one after all."""
    meeting = state.rings_at[some_adm(state, generator, slot)] | state.rings_at[some_adm(state, generator, slot)]
    if meeting & ~bit(slot) and below(generator, 3):
        return _any_of(meeting & ~bit(slot), generator)
    other = below(generator, len(state.head))
    return other if problem.existing[other] else some_ring(state, chains, generator, False)


@inlined
def _near_node(problem: MapProblem, state: MapState, chains: Chains, generator: np.ndarray, other: int) -> int:
    """Return a hub, or one of the other ring's nodes, or any node."""
    way = below(generator, 3)
    if way == 0 and len(chains.hubs):
        return signed(chains.hubs[below(generator, len(chains.hubs))])
    if way == 1 and state.ring[other, WIDTH]:
        return some_adm(state, generator, other)
    return signed(below(generator, len(state.rings_at)))


@inlined
def _retype(problem: MapProblem, state: MapState, slot: int, kind: int) -> None:
    if not problem.existing[slot]:
        touch(state, slot)
        state.ring[slot, TARIFF] = kind


@inlined
def ruin(problem: MapProblem, state: MapState, chains: Chains, generator: np.ndarray, kind: int, slot: int) -> None:
    """Plan a change to this ring, or to it and a partner."""
    other, node = _partner(problem, state, chains, generator, slot), some_adm(state, generator, slot)
    near, new_type = _near_node(problem, state, chains, generator, other), signed(below(generator, problem.types))
    # What comes loose: so many legs on the ring and on its partner, at these nodes; and on all rings at a third node.
    own_node, own_legs = node, _ALL
    other_node, other_legs = _ANY, _FEW * below(generator, 2)
    site, site_legs = node, 0.0
    chains.counters[BANNED_SLOT], chains.counters[BANNED_NODE] = NOWHERE, node
    if kind == SHUFFLE:
        own_node, own_legs, other_legs = _ANY, _FEW, _FEW
    elif kind == CLOSE:
        chains.counters[BANNED_SLOT] = slot
    elif kind == MOVE:
        _hold(chains, other, node)
    elif kind == REPLACE:
        _hold(chains, slot, near)
        site, site_legs = near, _FEW * below(generator, 2)
    elif kind == EXCHANGE and state.ring[other, WIDTH]:
        other_node, other_legs = some_adm(state, generator, other), _ALL
        _hold(chains, other, node)
        _hold(chains, slot, other_node)
    elif kind == OPEN:
        _hold(chains, slot, near)
        own_node, own_legs, site, site_legs = _ANY, 2 * _FEW, near, 3 * _FEW * uniform(generator)
    elif kind == SITE:
        own_legs, site_legs = 0.0, 6 * _FEW * uniform(generator)
    elif kind == DISSOLVE:
        own_node = _ANY
    elif kind in (MERGE, RETYPE):
        target = other if kind == MERGE else slot
        is_smaller = problem.offers[new_type, CAPACITY] <= problem.offers[state.ring[target, TARIFF], CAPACITY]
        for gap in range(state.ring[slot, WIDTH]):
            _hold(chains, target, state.order[slot, unsigned(gap)])
        if kind == RETYPE or not is_smaller:
            _retype(problem, state, target, new_type)
        own_node = _ANY
        if kind == RETYPE and not is_smaller:
            own_legs, other_node, other_legs = _FEW, node if state.ends[other, node] else _ANY, _ALL
    elif kind == SPLIT:
        fresh = empty_slot(problem, state)
        if fresh >= 0:
            _retype(problem, state, unsigned(fresh), new_type)
            other, other_node, other_legs = slot, some_adm(state, generator, slot), _ALL * below(generator, 2)
            for each in (node, other_node, near if below(generator, 2) else some_adm(state, generator, slot)):
                _hold(chains, fresh, each)
    slots = state.rings_at[site] if site_legs else np.uint64(0)
    for turn in range(2 + signed(count_ones(slots))):
        ring, at, wanted = slot, own_node, own_legs
        if turn == 1:
            ring, at, wanted = other, other_node, other_legs
        elif turn:
            ring, at, wanted = lowest(slots), site, site_legs
            slots &= slots - np.uint64(1)
        if wanted:
            _loosen(problem, state, chains, generator, unsigned(ring), at, wanted)
