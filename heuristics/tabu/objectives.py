"""The five objectives of Pelleau, Van Hentenryck and Truchet, and a user's own, evaluated incrementally."""

from typing import NamedTuple

from sonet.compiling.functions import call_at, inlined
from sonet.heuristics.tabu.state import COST, FEDERAL, Effect, Partition
from sonet.model.network import Network

# Loads count in halves of the smallest unit, so that any violation outweighs a ring.
LOAD_WEIGHT = 2.0


class Objective(NamedTuple):
    number: int  # as in z5; or 0 for a user's own
    alpha: float
    beta: float
    address: int = 0  # of the user's compiled function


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
    for ring in range(len(state.strain)):
        load = state.strain[ring]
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
    """Return the objective after a move from `home` to `ring`."""
    capacity, cost = network.capacity, float(state.totals[COST] + effect.cost)
    left, entered = state.strain[home] + effect.left, state.strain[ring] + effect.entered
    federal = state.totals[FEDERAL] + effect.federal
    before = max(state.strain[home] - capacity, 0) + max(state.strain[ring] - capacity, 0)
    after = max(left - capacity, 0) + max(entered - capacity, 0) + max(federal - capacity, 0)
    overload = now.overload + (after - before)
    if objective.number == 5:
        return cost + LOAD_WEIGHT * overload
    untouched = now.first_load
    if now.first == home or now.first == ring:
        untouched = now.third_load if now.second == home or now.second == ring else now.second_load
    bottleneck = max(untouched, left, entered, federal)
    opened = entered if objective.number != 1 and state.size[ring] == 0 else 0
    if objective.number == 0:
        weight, was_feasible = LOAD_WEIGHT, 1.0 if now.feasible else 0.0
        arguments = cost, weight * overload, weight * bottleneck, weight * opened, was_feasible, weight * capacity
        return call_at(objective.address, arguments)
    if objective.number <= 2:
        return cost + LOAD_WEIGHT * (max(bottleneck - capacity, 0) + objective.alpha * opened)
    if objective.number == 3 or (now.feasible and bottleneck <= capacity):
        return cost * capacity + bottleneck
    if now.feasible:
        return (cost + 1) * bottleneck
    return cost * capacity if bottleneck <= capacity else objective.beta * cost * bottleneck
