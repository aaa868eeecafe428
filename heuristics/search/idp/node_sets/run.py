"""Lowering a design's cost one ADM at a time, by walks on its node sets."""

from collections.abc import Generator, Iterator

import numpy as np

from sonet.heuristics.search.idp.node_sets.state import ADMS, CUTS, MOST_RINGS, STEP, new_node_sets
from sonet.heuristics.search.idp.node_sets.walk import walk
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.design import Design
from sonet.model.network import Network, toy_network

_MOST_CELLS, _MOST_DEMANDS = 2_000_000, 20_000
_STEPS_PER_SLICE = 1000
_SLOWEST_PACE, _QUICKEST_PACE = 0.002, 0.03


def applies_to(network: Network, rings: int) -> bool:
    is_small = network.nodes * rings * CUTS <= _MOST_CELLS and network.items <= _MOST_DEMANDS
    return is_small and 1 < rings <= MOST_RINGS and not network.split


def fewer_adms(worker: Worker, network: Network, design: Design, patience: int) -> Iterator[Design | None]:
    """After each slice, a design with one ADM less if it found one. Ends after `patience` iterations without any."""
    state, ends_at = new_node_sets(network, design.ring, design.ring_count), worker.steps_taken + patience
    pace = _SLOWEST_PACE * (_QUICKEST_PACE / _SLOWEST_PACE) ** worker.rng.random()
    # A step takes about as long as this many of annealing, which is what `--iterations` counts.
    weight, adms = 30 + network.items // 80, int(state.counters[ADMS])
    while (steps := min(ends_at - worker.steps_taken, worker.steps_left) // weight) > 0:
        before = state.counters[STEP]
        has_gained = walk(network, state, worker.generator, adms - 1, min(steps, _STEPS_PER_SLICE), pace)
        worker.spend(weight * int(state.counters[STEP] - before))
        if has_gained:
            adms, ends_at = adms - 1, worker.steps_taken + patience
        yield Design.whole(state.ring_of) if has_gained else None


def improve(worker: Worker, design: Design, cost: int, patience: int) -> Generator[None, None, int]:
    """Without prices. Returns the cost that it reached."""
    board = worker.board
    for better in fewer_adms(worker, board.network, design, patience):
        if better is not None and (cost := cost - 1) <= board.cost:
            board.offer(better, NAME)
            board.seen.append(better)
        if cost <= board.bound:
            break
        yield
    return cost


def load_kernels() -> None:
    network = toy_network()
    walk(network, new_node_sets(network, np.arange(3), 3), np.ones(1, np.uint64), 3, 0, 1.0)
