"""Heuristic pricing: tabu search (Glover, 1989) for rings whose blocks earn more than their resources cost."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, inlined, kernel, unsigned
from sonet.exact.bp.rows import Duals
from sonet.exact.bp.subproblem import Blocks, Limits
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE
from sonet.exact.columns.pool import Columns
from sonet.running.randomness import below, uniform

_TOTALS = _LOAD, _RESOURCES, _BLOCKS = range(3)
_TUNING = constants(TUNING)
# A random draw that must meet some condition is tried so many times.
_DRAWS = 20


class Walks(NamedTuple):
    """Room for some walks. Each holds the ring that it starts from, and then the best that it met."""

    tariff: np.ndarray
    holds: np.ndarray  # [walk, block]
    layout: np.ndarray
    excess: np.ndarray  # how far the ring passes its threshold

    @classmethod
    def empty(cls, tariff: np.ndarray, blocks: int, layout_size: int) -> "Walks":
        count = len(tariff)
        return cls(tariff, np.zeros((count, blocks), bool), np.zeros((count, layout_size), np.int64), np.zeros(count))


class RingState(NamedTuple):
    """A ring being edited. `own_*` describe the resources that a block needs and no other chosen block does."""

    chosen: np.ndarray
    users: np.ndarray
    own_cost: np.ndarray
    own_weight: np.ndarray
    own_count: np.ndarray
    rivals_in: np.ndarray
    free_from: np.ndarray
    totals: np.ndarray


def new_ring_state(blocks: Blocks) -> RingState:
    count, resources = len(blocks.weight), len(blocks.resource_weight)
    own_weight, own_count, rivals_in, free_from = np.zeros((4, count), np.int64)
    return RingState(
        np.zeros(count, bool), np.zeros(resources, np.int64), np.zeros(count),
        own_weight, own_count, rivals_in, free_from, np.zeros(len(_TOTALS), np.int64),
    )  # fmt: skip


@inlined
def _clear(blocks: Blocks, state: RingState, cost: np.ndarray) -> None:
    for resource in range(len(state.users)):
        state.users[resource] = 0
    state.totals[:] = 0
    for block in range(len(blocks.weight)):
        state.chosen[block] = False
        state.rivals_in[block] = state.free_from[block] = 0
        state.own_cost[block], state.own_weight[block] = 0.0, blocks.weight[block]
        state.own_count[block] = blocks.need_first[block + 1] - blocks.need_first[block]
        for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
            state.own_cost[block] += cost[blocks.need[at]]
            state.own_weight[block] += blocks.resource_weight[blocks.need[at]]


@inlined
def _flip(blocks: Blocks, state: RingState, profit: np.ndarray, cost: np.ndarray, block: int) -> float:
    """Add or drop a block. Return the change in the ring's value."""
    sign = -1 if state.chosen[block] else 1
    state.chosen[block] = sign > 0
    state.totals[_LOAD] += sign * state.own_weight[block]
    state.totals[_RESOURCES] += sign * state.own_count[block]
    state.totals[_BLOCKS] += sign
    for at in range(blocks.rival_first[block], blocks.rival_first[block + 1]):
        state.rivals_in[blocks.rival[at]] += sign
    for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
        resource = blocks.need[unsigned(at)]
        others = state.users[resource] - (sign < 0)
        state.users[resource] += sign
        if others > 1:
            continue
        for slot in range(blocks.user_first[resource], blocks.user_first[resource + 1]):
            user = blocks.user[unsigned(slot)]
            change = sign * ((user != block) & (others == state.chosen[user]))
            state.own_cost[user] -= change * cost[resource]
            state.own_weight[user] -= change * blocks.resource_weight[resource]
            state.own_count[user] -= change
    return sign * (profit[block] - state.own_cost[block])


@inlined
def _best_flip(blocks: Blocks, state: RingState, profit: np.ndarray, step: int, penalty: float) -> int:
    spare, room = float(blocks.capacity - state.totals[_LOAD]), blocks.max_resources - state.totals[_RESOURCES]
    best, best_score = -1, -np.inf
    for block in range(len(profit)):
        inside = state.chosen[block]
        sign = -1.0 if inside else 1.0
        overload = max(sign * state.own_weight[block] - spare, 0.0)
        score = sign * (profit[block] - state.own_cost[block]) - penalty * overload
        barred = (state.free_from[block] > step) | (state.rivals_in[block] > 0)
        barred |= (not inside) & (state.own_count[block] > room)
        score = -np.inf if barred else score
        if score > best_score:
            best, best_score = block, score
    return best


@kernel
def choose_starts(rings: Columns, used: np.ndarray, may_seed: np.ndarray, starts: Walks, generator: np.ndarray) -> None:
    """Fill empty walks, which are in order of tariff: with the rings in use, and now and then with a single block."""
    blocks, following = starts.holds.shape[1], 0
    for each, tariff in enumerate(starts.tariff):
        if each and starts.tariff[each - 1] != tariff:
            following = 0
        while following < len(used) and rings.tariff[used[following]] != tariff:
            following += 1
        if following < len(used) and below(generator, _TUNING.least_walks + 1):
            ring = used[following]
            following += 1
            for block in rings.member[rings.first[ring] : rings.first[ring + 1]]:
                starts.holds[each, block] = True
            for at in range(rings.layout.shape[1]):
                starts.layout[each, at] = rings.layout[ring, at]
            continue
        for _ in range(_DRAWS):
            block = below(generator, blocks)
            if may_seed[tariff, block]:
                starts.holds[each, block] = True
                break


@inlined
def _walk(
    blocks: Blocks, state: RingState, profit: np.ndarray, cost: np.ndarray, ring: np.ndarray, generator: np.ndarray
) -> float:
    count, typical, weight = len(profit), 0.0, 1.0
    for block in range(count):
        typical += profit[block]
        weight += blocks.weight[block] * (blocks.weight[block] <= blocks.capacity)
    for resource in range(len(cost)):
        weight += blocks.resource_weight[resource]
    _clear(blocks, state, cost)
    value, best = 0.0, -np.inf
    penalty = typical / weight * (0.2 + uniform(generator))
    for block in range(count):
        if ring[block]:
            value += _flip(blocks, state, profit, cost, block)
    for step in range(_TUNING.walk_steps):
        if step % (_TUNING.walk_steps // 2) == 0 and (step or below(generator, 2)):
            # Single flips seldom free a resource that many blocks share.
            resource = below(generator, len(cost))
            for _ in range(_DRAWS):
                if state.users[resource]:
                    break
                resource = below(generator, len(cost))
            for slot in range(blocks.user_first[resource], blocks.user_first[resource + 1]):
                block = blocks.user[slot]
                state.free_from[block] = step + _TUNING.tenure
                if state.chosen[block]:
                    value += _flip(blocks, state, profit, cost, block)
        block = _best_flip(blocks, state, profit, step, penalty)
        if block < 0:
            continue
        value += _flip(blocks, state, profit, cost, unsigned(block))
        state.free_from[block] = step + 2 + below(generator, _TUNING.tenure - 2)
        fits = state.totals[_LOAD] <= blocks.capacity
        penalty *= 1 / _TUNING.penalty_pace if fits else _TUNING.penalty_pace**2
        if fits and value > best + NEGLIGIBLE and state.totals[_BLOCKS]:
            best = value
            for each in range(count):
                ring[each] = state.chosen[each]
    return best


@kernel
def improve_rings(
    shared: Blocks, limits: Limits, state: RingState, duals: Duals, walks: Walks, generator: np.ndarray
) -> None:
    """Replace each ring by the best one met on a walk from it."""
    for each, tariff in enumerate(walks.tariff):
        blocks = Blocks(limits.capacity[tariff], limits.max_resources[tariff], limits.weight[tariff], *shared[3:])
        value = _walk(blocks, state, duals.profit[tariff], duals.cost[tariff], walks.holds[each], generator)
        walks.excess[each] = value - duals.threshold[tariff]
