"""The five objectives of Pelleau, Van Hentenryck and Truchet, evaluated incrementally."""

from typing import NamedTuple

from sonet.compiling.functions import inlined
from sonet.heuristics.tabu.state import COST, FEDERAL, Effect, Partition
from sonet.model.network import Network

# Loads count in halves of the smallest unit, so that any violation outweighs a ring.
LOAD_WEIGHT = 2.0


class Objective(NamedTuple):
    number: int
    alpha: float
    beta: float


class Outlook(NamedTuple):
    """What is needed to value any move in constant time."""

    overload: float
    feasible: bool
    # The three fullest rings, of which a move changes at most two.
    first: int
    second: int
    first_load: int
    second_load: int
    third_load: int


@inlined
def outlook(network: Network, state: Partition) -> Outlook:
    overload, first, second, first_load, second_load, third_load = 0.0, -1, -1, 0, 0, 0
    for ring in range(len(state.load)):
        load = state.load[ring]
        overload += max(load - network.capacity, 0)
        if load > first_load:
            first, second, first_load, second_load, third_load = ring, first, load, first_load, second_load
        elif load > second_load:
            second, second_load, third_load = ring, load, second_load
        elif load > third_load:
            third_load = load
    feasible = max(first_load, state.totals[FEDERAL]) <= network.capacity
    return Outlook(overload, feasible, first, second, first_load, second_load, third_load)


@inlined
def value_after(
    network: Network, state: Partition, objective: Objective, now: Outlook, home: int, ring: int, effect: Effect
) -> float:
    """The objective after a move from `home` to `ring`."""
    capacity, cost = network.capacity, float(state.totals[COST] + effect.cost)
    left, entered = state.load[home] + effect.left, state.load[ring] + effect.entered
    federal = state.totals[FEDERAL] + effect.federal
    if objective.number == 5:
        before = max(state.load[home] - capacity, 0) + max(state.load[ring] - capacity, 0)
        after = max(left - capacity, 0) + max(entered - capacity, 0) + max(federal - capacity, 0)
        return cost + LOAD_WEIGHT * (now.overload + (after - before))
    untouched = now.first_load
    if now.first == home or now.first == ring:
        untouched = now.third_load if now.second == home or now.second == ring else now.second_load
    bottleneck = max(untouched, left, entered, federal)
    if objective.number <= 2:
        opened = entered if objective.number == 2 and state.size[ring] == 0 else 0
        return cost + LOAD_WEIGHT * (max(bottleneck - capacity, 0) + objective.alpha * opened)
    if objective.number == 3 or (now.feasible and bottleneck <= capacity):
        return cost * capacity + bottleneck
    if now.feasible:
        return (cost + 1) * bottleneck
    return cost * capacity if bottleneck <= capacity else objective.beta * cost * bottleneck
