"""Annealing on one level: a bundle moves to the ring of one that it shares a node with."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, signed, unsigned
from sonet.heuristics.search.idp.multilevel.levels import Level
from sonet.running.randomness import below, tolerance

_STEPS_PER_JUMP = 16


class BundleState(NamedTuple):
    capacity: int
    ring_of: np.ndarray
    load: np.ndarray
    ends: np.ndarray  # [node, ring]: the node's bundles on the ring


def new_bundle_state(level: Level, ring_of: np.ndarray, rings: int, capacity: int) -> BundleState:
    load, ends = np.zeros(rings, np.int64), np.zeros((len(level.bundle_first) - 1, rings), np.int32)
    np.add.at(load, ring_of, level.weight)
    np.add.at(ends.ravel(), level.node.astype(np.int64) * rings + ring_of[level.owner], np.int32(1))
    return BundleState(capacity, ring_of.astype(np.uint32), load, ends)


@kernel
def anneal(
    level: Level,
    state: BundleState,
    generator: np.ndarray,
    steps: int,
    temperature: float,
    cooling: float,
    penalty: float,
) -> None:
    """A ring's overload x costs `penalty` times x squared, which lets a little of it spread from ring to ring."""
    ring_of, load, ends = state.ring_of, state.load, state.ends
    for step in range(steps):
        temperature *= cooling
        at = below(generator, len(level.node))
        bundle, first = level.owner[at], level.bundle_first[level.node[at]]
        sharers = signed(level.bundle_first[level.node[at] + 1]) - signed(first)
        other = level.bundle[unsigned(first + below(generator, sharers))]
        home, ring, weight = ring_of[bundle], ring_of[other], level.weight[bundle]
        if step % _STEPS_PER_JUMP == 0:
            ring = below(generator, len(load))
        if home == ring:
            continue
        here, there = float(load[home] - state.capacity), float(load[ring] - state.capacity)
        overload = max(there + weight, 0) ** 2 - max(there, 0) ** 2 + max(here - weight, 0) ** 2 - max(here, 0) ** 2
        adms = 0
        for slot in range(level.node_first[bundle], level.node_first[bundle + 1]):
            adms += (ends[level.node[slot], ring] == 0) - (ends[level.node[slot], home] == 1)
        if adms + penalty * overload <= temperature * tolerance(generator):
            ring_of[bundle], load[home], load[ring] = ring, load[home] - weight, load[ring] + weight
            for slot in range(level.node_first[bundle], level.node_first[bundle + 1]):
                ends[level.node[slot], ring] += 1
                ends[level.node[slot], home] -= 1
