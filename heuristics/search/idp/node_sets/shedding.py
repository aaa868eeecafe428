"""Lowering a design's cost one ADM at a time, by walks on its node sets."""

from collections.abc import Generator, Iterator

import numpy as np

from sonet.heuristics.search.idp.node_sets.state import ADMS, CUTS, MOST_RINGS, STEP, new_node_sets
from sonet.heuristics.search.idp.node_sets.walk import walk
from sonet.heuristics.search.tuning import NODE_SETS
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network

_MOST_CELLS, _MOST_DEMANDS = 2_000_000, 20_000
_STEPS_PER_SLICE = 1000


def applies_to(network: Network, rings: int) -> bool:
    is_small = network.nodes * rings * CUTS <= _MOST_CELLS and network.items <= _MOST_DEMANDS
    return is_small and 1 < rings <= MOST_RINGS and not network.split


def fewer_adms(worker: Worker, network: Network, design: Design, patience: int) -> Iterator[Design | None]:
    """After each slice, yield any design with one ADM less. End after `patience` iterations without one."""
    if not applies_to(network, design.ring_count):
        return
    state, ends_at = new_node_sets(network, design.ring, design.ring_count), worker.steps_taken + patience
    pace, adms = worker.draw(NODE_SETS.paces), int(state.counters[ADMS])
    # `--iterations` counts in steps of annealing.
    weight = NODE_SETS.step_weight + network.items // NODE_SETS.demands_per_weight
    while (steps := min(ends_at - worker.steps_taken, worker.steps_left) // weight) > 0:
        before = state.counters[STEP]
        has_gained = walk(network, state, worker.generator, adms - 1, min(steps, _STEPS_PER_SLICE), pace)
        worker.spend(weight * int(state.counters[STEP] - before))
        if has_gained:
            adms, ends_at = adms - 1, worker.steps_taken + patience
        yield Design.whole(state.ring_of) if has_gained else None


def improve(worker: Worker, design: Design, cost: int, patience: int) -> Generator[None, None, int]:
    """Offer each better design of a problem without prices. Return the cost that was reached."""
    for better in fewer_adms(worker, worker.board.network, design, patience):
        if better is not None:
            cost -= 1
            if cost < worker.board.cost:
                worker.offer(better)
        yield
    return cost


def load_kernels() -> None:
    toy = toy_network()
    walk(toy, new_node_sets(toy, np.arange(toy.items), toy.items), np.ones(1, np.uint64), 0, 0, 1.0)
