"""Chains of legs on the rings of a `MapState`, and the ways to change them and to undo that.

Each passage owns a few edges, whose ends change. The first of them are its legs, in order, and the others are nowhere.
During a move a ring keeps its tariff unless it is overloaded, so that it does not shrink while its legs are away.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, lowest, signed, unsigned
from sonet.heuristics.search.fibre.layout import (
    LOGGED,
    MOST_SLOTS,
    OVERLOAD,
    OVERWIDTH,
    TARIFF,
    TOUCHED,
    TRAFFIC,
    WIDTH,
    MapProblem,
    MapState,
)
from sonet.heuristics.search.fibre.state import (
    add_adm,
    better_way,
    bill,
    bit,
    count_end,
    drop_adm,
    lay,
    link,
    passes,
    rebill,
    remember,
    reroute,
    settle,
    touch,
    unlink,
)

NOWHERE = MOST_SLOTS
# In `Chains.counters`. NARROWED is a bit set of the slots whose routes might now be shorter.
FEES, LOOSE, HELD, NARROWED, BANNED_SLOT, BANNED_NODE = range(6)


class Chains(NamedTuple):
    """Invariant: FEES is the price of all the hand-overs. Between moves, nothing is loose or held."""

    origin: np.ndarray
    goal: np.ndarray
    legs: np.ndarray  # [passage]: its edges
    passage_of: np.ndarray
    fee: np.ndarray
    hubs: np.ndarray
    settled_ends: np.ndarray  # [end, edge]: as they were before the move
    # The passages that the move takes off their rings.
    loose: np.ndarray
    is_loose: np.ndarray
    held: np.ndarray  # the slot and the node of each ADM that the move pays for in advance
    counters: np.ndarray


@inlined
def _drop_if_idle(problem: MapProblem, state: MapState, chains: Chains, slot: int, node: int) -> None:
    if not state.ends[slot, node]:
        drop_adm(problem, state, slot, node)
        chains.counters[NARROWED] |= signed(bit(slot))


@inlined
def lift(problem: MapProblem, state: MapState, chains: Chains, passage: int) -> None:
    """Take all its legs off their rings."""
    for edge in chains.legs[passage]:
        slot, demand = state.slot_of[edge], problem.demand[edge]
        if slot == NOWHERE:
            break
        touch(state, slot)
        remember(state, edge)
        lay(problem, state, slot, edge, -demand)
        unlink(problem, state, edge)
        state.slot_of[edge] = NOWHERE
        state.ring[slot, TRAFFIC] -= demand
        for node in (problem.source[edge], problem.target[edge]):
            _drop_if_idle(problem, state, chains, slot, node)
        if problem.target[edge] != chains.goal[passage]:
            chains.counters[FEES] -= chains.fee[problem.target[edge]] * demand


@inlined
def _make_pass(problem: MapProblem, state: MapState, slot: int, one: int, other: int) -> bool:
    """Give the ring a route through both nodes, and return whether there is one."""
    touch(state, slot)
    if not (state.ring[slot, WIDTH] and passes(problem, state, slot, one, other)):
        reroute(problem, state, slot, one, other, True)
    return passes(problem, state, slot, one, other)


@inlined
def add_leg(
    problem: MapProblem, state: MapState, chains: Chains, edge: int, slot: int, enters: int, leaves: int
) -> bool:
    """Return False if no route allows it."""
    if not _make_pass(problem, state, slot, enters, leaves):
        return False
    remember(state, edge)
    problem.source[edge], problem.target[edge], demand = enters, leaves, problem.demand[edge]
    for node in (problem.source[edge], problem.target[edge]):
        if not state.ends[slot, node]:
            add_adm(problem, state, slot, node)
    link(problem, state, edge, slot)
    state.ring[slot, TRAFFIC] += demand
    state.forward[edge] = better_way(problem, state, slot, edge)
    lay(problem, state, slot, edge, demand)
    first, end = state.ring[slot, TARIFF], state.ring[slot, TARIFF] + 1
    for _ in range(2):
        bill(problem, state, slot, first, end)
        if problem.existing[slot] or not (state.ring[slot, OVERLOAD] or state.ring[slot, OVERWIDTH]):
            break
        first, end = 0, problem.types
    if leaves != chains.goal[chains.passage_of[edge]]:
        chains.counters[FEES] += chains.fee[leaves] * demand
    return True


@inlined
def hold_adms(problem: MapProblem, state: MapState, chains: Chains) -> None:
    """Open the listed ADMs as if a leg ended at each. One that no route allows is struck off the list."""
    count = 0
    for at in range(chains.counters[HELD]):
        slot, node = chains.held[at, 0], chains.held[at, 1]
        if _make_pass(problem, state, slot, node, node):
            if not state.ends[slot, node]:
                add_adm(problem, state, slot, node)
            count_end(problem, state, slot, node, 1)
            chains.held[count, 0], chains.held[count, 1] = slot, node
            count += 1
    chains.counters[HELD] = count


@inlined
def release_adms(problem: MapProblem, state: MapState, chains: Chains) -> None:
    for at in range(chains.counters[HELD]):
        slot, node = chains.held[at, 0], chains.held[at, 1]
        count_end(problem, state, slot, node, -1)
        _drop_if_idle(problem, state, chains, slot, node)
    chains.counters[HELD] = 0


@inlined
def tidy(problem: MapProblem, state: MapState, chains: Chains, keeps_tariffs: bool) -> None:
    """Shorten the routes of the rings that lost an ADM, and bill all that the move has touched."""
    touched = np.uint64(state.totals[TOUCHED])
    while touched:
        slot, touched = lowest(touched), touched & (touched - np.uint64(1))
        if np.uint64(chains.counters[NARROWED]) & bit(slot) and state.ring[slot, WIDTH]:
            reroute(problem, state, slot, state.order[slot, 0], state.order[slot, 0], False)
        if keeps_tariffs:
            bill(problem, state, slot, state.ring[slot, TARIFF], state.ring[slot, TARIFF] + 1)
        else:
            rebill(problem, state, slot)
    chains.counters[NARROWED] = 0


@inlined
def end_move(problem: MapProblem, state: MapState, chains: Chains, is_kept: bool) -> None:
    """Undo the move unless it is kept. The caller restores FEES."""
    for edge in state.log[: state.totals[LOGGED]]:
        if is_kept:
            chains.settled_ends[0, edge], chains.settled_ends[1, edge] = problem.source[edge], problem.target[edge]
            continue
        if state.slot_of[edge] != NOWHERE:
            unlink(problem, state, edge)
        problem.source[edge], problem.target[edge] = chains.settled_ends[0, edge], chains.settled_ends[1, edge]
        state.slot_of[edge] = state.old_slot[edge]
        if state.slot_of[edge] != NOWHERE:
            link(problem, state, edge, unsigned(state.old_slot[edge]))
    settle(problem, state, is_kept)
    for passage in chains.loose[: chains.counters[LOOSE]]:
        chains.is_loose[passage] = False
    chains.counters[LOOSE] = chains.counters[NARROWED] = 0
