"""Heuristic pricing: tabu search (Glover, 1989) for rings whose blocks earn more than their resources cost."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import inlined, kernel, unsigned
from sonet.exact.bp.case import Blocks, Limits, Rings
from sonet.exact.bp.master import Duals
from sonet.running.randomness import below, uniform

_LOAD, _RESOURCES, _BLOCKS = range(3)
_STEPS = 40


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
        own_weight, own_count, rivals_in, free_from, np.zeros(3, np.int64),
    )  # fmt: skip


@inlined
def _clear(blocks: Blocks, state: RingState, cost: np.ndarray) -> None:
    for resource in range(len(state.users)):
        state.users[resource] = 0
    for total in range(3):
        state.totals[total] = 0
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
    """Add or drop a block. Returns the change in the ring's value."""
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
    best, best_score = -1, -1e29
    for block in range(len(profit)):
        inside = state.chosen[block]
        sign = -1.0 if inside else 1.0
        overload = max(sign * state.own_weight[block] - spare, 0.0)
        score = sign * (profit[block] - state.own_cost[block]) - penalty * overload
        barred = (state.free_from[block] > step) | (state.rivals_in[block] > 0)
        barred |= (not inside) & (state.own_count[block] > room)
        score = -1e30 if barred else score
        if score > best_score:
            best, best_score = block, score
    return best


@kernel
def choose_starts(used: Rings, may_seed: np.ndarray, starts: Rings, generator: np.ndarray) -> None:
    """Fill empty rings, which are in order of tariff: with those in use, and every seventh with a single block."""
    blocks, following = starts.holds.shape[1], 0
    for each in range(len(starts.tariff)):
        tariff = starts.tariff[each]
        following *= each > 0 and starts.tariff[each - 1] == tariff
        while following < len(used.tariff) and used.tariff[following] != tariff:
            following += 1
        if following < len(used.tariff) and below(generator, 7):
            for block in range(blocks):
                starts.holds[each, block] = used.holds[following, block]
            for at in range(used.layout.shape[1]):
                starts.layout[each, at] = used.layout[following, at]
            following += 1
            continue
        for _ in range(20):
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
    value, best = 0.0, -1e30
    penalty = typical / weight * (0.2 + uniform(generator))
    for block in range(count):
        if ring[block]:
            value += _flip(blocks, state, profit, cost, block)
    for step in range(_STEPS):
        if step % 20 == 0 and (step or below(generator, 2)):
            # Single flips seldom free a resource that many blocks share.
            resource = below(generator, len(cost))
            for _ in range(20):
                if state.users[resource]:
                    break
                resource = below(generator, len(cost))
            for slot in range(blocks.user_first[resource], blocks.user_first[resource + 1]):
                block = blocks.user[slot]
                state.free_from[block] = step + 8
                if state.chosen[block]:
                    value += _flip(blocks, state, profit, cost, block)
        block = _best_flip(blocks, state, profit, step, penalty)
        if block < 0:
            continue
        value += _flip(blocks, state, profit, cost, unsigned(block))
        state.free_from[block] = step + 2 + below(generator, 6)
        fits = state.totals[_LOAD] <= blocks.capacity
        penalty *= 0.97 if fits else 1.06
        if fits and value > best + 1e-9 and state.totals[_BLOCKS]:
            best = value
            for each in range(count):
                ring[each] = state.chosen[each]
    return best


@kernel
def improve_rings(
    shared: Blocks,
    limits: Limits,
    state: RingState,
    duals: Duals,
    rings: Rings,
    excess: np.ndarray,
    generator: np.ndarray,
) -> None:
    """Replace each ring by the best one met on a walk from it, and write how far that one passes its threshold."""
    for each, tariff in enumerate(rings.tariff):
        blocks = Blocks(limits.capacity[tariff], limits.max_resources[tariff], limits.weight[tariff], *shared[3:])
        value = _walk(blocks, state, duals.profit[tariff], duals.cost[tariff], rings.holds[each], generator)
        excess[each] = value - duals.threshold[tariff]
