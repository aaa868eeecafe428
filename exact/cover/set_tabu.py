"""Heuristic pricing: tabu search (Glover, 1989) for the node sets that earn most for their cost.

A walk rates a set by the least of its earnings at a few fixed multipliers, which is never below its knapsack's profit.
"""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, signed, unsigned
from sonet.exact.cover.problem import Prices, PricingProblem, flat_profit
from sonet.exact.cover.tuning import TUNING
from sonet.running.randomness import below

# A walk's multipliers, as multiples of the one at which its first set is full.
_MULTIPLIER_FACTORS = np.append(0, 2.0 ** (np.linspace(-1, 1, 7) * np.abs(np.linspace(-1, 1, 7))))
MULTIPLIERS = len(_MULTIPLIER_FACTORS)
_STEPS, _TENURE = TUNING.walk_steps, TUNING.tenure


class TabuState(NamedTuple):
    price: np.ndarray  # [node, node]
    size: np.ndarray
    multiplier: np.ndarray
    # The set that the walk is at.
    sign: np.ndarray  # -1 for its nodes, and 1 for the others
    earned: np.ndarray  # [multiplier]
    gain: np.ndarray  # [multiplier, node]: what the node's demands into the set earn
    rating: np.ndarray
    free_from: np.ndarray
    # The best set of each width that any walk has met.
    best_set: np.ndarray
    record: np.ndarray


def new_tabu_state(problem: PricingProblem) -> TabuState:
    size, nodes = problem.square(problem.size.astype(np.float32)), problem.nodes
    multipliers, earned = np.zeros((2, MULTIPLIERS), np.float32)
    sign, rating = np.zeros((2, nodes), np.float32)
    busiest_first = np.argsort(np.argsort(-size.sum(1)))
    best_set = busiest_first < np.arange(problem.widest + 1)[:, None]
    gain, free_from = np.zeros((MULTIPLIERS, nodes), np.float32), np.zeros(nodes, np.int64)
    return TabuState(
        size.copy(), size, multipliers, sign, earned, gain, rating, free_from, best_set, np.zeros(len(best_set))
    )


@inlined
def _flip(prices: Prices, state: TabuState, node: int) -> None:
    sign, price, size = state.sign[node], state.price[node], state.size[node]
    state.sign[node] = -sign
    for row in range(MULTIPLIERS):
        gain, multiplier = state.gain[row], state.multiplier[row]
        state.earned[row] += sign * gain[node]
        for other in range(len(gain)):
            gain[other] += sign * max(price[other] - multiplier * size[other], np.float32(0))


@inlined
def _best_flip(
    problem: PricingProblem, prices: Prices, state: TabuState, width: int, cost: float, step: int
) -> tuple[int, float]:
    rating, sign = state.rating, state.sign
    for node in range(len(rating)):
        rating[node] = np.inf
    for row in range(MULTIPLIERS):
        gain, earned = state.gain[row], state.earned[row]
        for node in range(len(rating)):
            rating[node] = min(rating[node], earned + sign[node] * gain[node])
    wider = flat_profit(prices, width + 1) if width < problem.widest else -np.inf
    narrower = flat_profit(prices, width - 1) if width > 2 else -np.inf
    for node in range(len(rating)):
        profit = rating[node] + (wider if sign[node] > 0 else narrower)
        rating[node] = profit / (cost + sign[node] * problem.node_cost[node])
    best, best_rating = -1, -np.inf
    for node in range(len(rating)):
        if rating[node] > best_rating and state.free_from[node] <= step:
            best, best_rating = signed(node), rating[node]
    return best, best_rating


@inlined
def _keep(state: TabuState, member: np.ndarray) -> None:
    for node in range(len(member)):
        member[node] = state.sign[node] < 0


@kernel
def improve_sets(
    problem: PricingProblem,
    prices: Prices,
    state: TabuState,
    sets: np.ndarray,
    multipliers: np.ndarray,
    generator: np.ndarray,
) -> None:
    """Replace each set by the best other one on a walk from it."""
    for each in range(len(sets)):
        member, width, cost, best, home = sets[each], 0, problem.ring_cost, -np.inf, 0
        for row in range(MULTIPLIERS):
            state.earned[row] = state.multiplier[row] = multipliers[each] * _MULTIPLIER_FACTORS[row]
            for node in range(len(member)):
                state.gain[row, node] = prices.node[node]
        for node in range(len(member)):
            state.sign[node], state.free_from[node] = 1, 0
            if member[node]:
                _flip(prices, state, node)
                width, cost = width + 1, cost + problem.node_cost[node]
        for step in range(_STEPS):
            node, rating = _best_flip(problem, prices, state, width, cost, step)
            if node < 0:
                continue
            node = unsigned(node)
            width, cost = width + int(state.sign[node]), cost + state.sign[node] * problem.node_cost[node]
            home ^= (node + 1) * 0x13C6EF372FE94F  # a hash, which is 0 back at the start
            _flip(prices, state, node)
            state.free_from[node] = step + _TENURE - 2 + below(generator, _TENURE)
            if rating > best and home:
                best = rating
                _keep(state, member)
            if rating > state.record[width]:
                state.record[width] = rating
                _keep(state, state.best_set[width])
