"""Ruin and recreate (Schrimpf and others, 2000), with the acceptance and the penalties of the map's annealer.

A move's price limit is drawn first, so that most moves are given up after a few chains.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed
from sonet.heuristics.search.fibre.anneal import Best, keep_best, penalised, try_route
from sonet.heuristics.search.fibre.layout import ADM, COST, OVERLOAD, OVERWIDTH, USED, MapProblem, MapState
from sonet.heuristics.search.fibre.state import rebill
from sonet.heuristics.search.hubs.chains import FEES, HELD, LOOSE, Chains, end_move, hold_adms, lift, release_adms, tidy
from sonet.heuristics.search.hubs.routing import Router, insert
from sonet.heuristics.search.hubs.ruin import ROUTE_ONLY, SHUFFLE, ruin, some_adm, some_ring
from sonet.running.randomness import below, tolerance, uniform

_ROUTES_SKIPPED = 8


class Moves(NamedTuple):
    """See `HubTuning`."""

    kinds: np.ndarray  # each kind of ruin, as often as it is to be drawn
    toll: float
    doubt: float
    doubt_if_held: float


@inlined
def _value(problem: MapProblem, state: MapState, chains: Chains) -> float:
    return penalised(problem, state)[1] + chains.counters[FEES]


@inlined
def _order_loose(problem: MapProblem, chains: Chains, generator: np.ndarray) -> None:
    """Shuffle the loose passages, and mostly put the largest first."""
    loose, is_by_size = chains.loose, below(generator, 4) > 0
    for at in range(chains.counters[LOOSE]):
        other = below(generator, at + 1)
        loose[at], loose[other] = loose[other], loose[at]
    for last in range(1, chains.counters[LOOSE] if is_by_size else 0):
        passage, at = loose[last], last
        while at and problem.demand[chains.legs[loose[at - 1], 0]] < problem.demand[chains.legs[passage, 0]]:
            loose[at], at = loose[at - 1], at - 1
        loose[at] = passage


@inlined
def _recreate(
    problem: MapProblem,
    state: MapState,
    chains: Chains,
    router: Router,
    moves: Moves,
    generator: np.ndarray,
    limit: float,
) -> int:
    """Carry out the planned ruin, and keep the outcome if its value is within the limit. Return the chains sought."""
    fees, toll, sought = chains.counters[FEES], moves.toll * uniform(generator), 0
    # What was paid in advance may come back, and a ring may end with a smaller type.
    doubt = state.penalty[ADM] * (moves.doubt_if_held if chains.counters[HELD] else moves.doubt)
    for passage in chains.loose[: chains.counters[LOOSE]]:
        lift(problem, state, chains, passage)
    hold_adms(problem, state, chains)
    _order_loose(problem, chains, generator)
    is_possible = True
    for is_recreated in range(2):
        if is_possible:
            tidy(problem, state, chains, not is_recreated)
        if is_recreated:
            break
        while is_possible and sought < chains.counters[LOOSE]:
            budget = limit + doubt - _value(problem, state, chains)
            passage, sought = chains.loose[sought], sought + 1
            is_possible = budget > 0 and insert(problem, state, chains, router, generator, passage, budget, toll)
        release_adms(problem, state, chains)
    is_kept = is_possible and _value(problem, state, chains) <= limit
    end_move(problem, state, chains, is_kept)
    if not is_kept:
        chains.counters[FEES] = fees
    return sought


@kernel
def anneal_chains(
    problem: MapProblem,
    state: MapState,
    chains: Chains,
    router: Router,
    moves: Moves,
    best: Best,
    best_ends: np.ndarray,
    generator: np.ndarray,
    steps: int,
    temperature: float,
) -> int:
    """A move is one step, and so is each chain that it seeks. Return how many steps began with no overload."""
    totals, feasible_steps, done = state.totals, 0, 0
    for slot in range(len(state.head)):
        rebill(problem, state, slot)
    while True:
        is_feasible = totals[OVERLOAD] == totals[OVERWIDTH] == 0 and totals[USED] <= problem.max_rings
        if is_feasible and totals[COST] + chains.counters[FEES] < best.cost[0]:
            keep_best(problem, state, best)
            best.cost[0] += chains.counters[FEES]
            for edge in range(len(problem.source)):
                best_ends[edge, 0], best_ends[edge, 1] = problem.source[edge], problem.target[edge]
        if done >= steps:
            return feasible_steps
        kind, allowed = moves.kinds[below(generator, len(moves.kinds))], temperature * tolerance(generator)
        is_overloaded, taken = totals[OVERLOAD] > 0, 1
        slot = some_ring(state, chains, generator, is_overloaded and kind == SHUFFLE and below(generator, 2) > 0)
        if kind != ROUTE_ONLY:
            limit = _value(problem, state, chains) + allowed
            ruin(problem, state, chains, generator, kind, slot)
            taken += _recreate(problem, state, chains, router, moves, generator, limit)
        elif not problem.existing[slot]:
            skipped = signed(below(generator, _ROUTES_SKIPPED))
            try_route(problem, state, slot, some_adm(state, generator, slot), skipped, allowed)
        done += taken
        feasible_steps += 0 if is_overloaded else taken
