"""Large neighbourhood search (Shaw, 1998): annealing on a window of related rings, where the whole is too large."""

import numpy as np

from sonet.heuristics.search.idp.billing import COST
from sonet.heuristics.search.idp.round import Round, safe_temperature
from sonet.heuristics.search.tuning import ANNEAL
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.running.board import Task


def window_rounds(worker: Worker) -> Task:
    """Anneal one window of the best design after another."""
    board, network = worker.board, worker.board.network
    while worker.steps_left > 0 and (design := board.design) is not None:
        inside = related_entries(network, design, np.ones(len(design.item), bool), ANNEAL.window, 0.25, worker.rng)
        item, labels = design.item[inside], np.unique(design.ring[inside])
        size = network.demand[item] if design.share is None else design.share[inside]
        part = network.with_edges(network.source[item], network.target[item], size)
        spare = min(int(ANNEAL.spare_rings * len(labels)) + 1, network.max_rings - design.ring_count)
        this_round = Round(worker, part, np.searchsorted(labels, design.ring[inside]), len(labels) + spare)
        sweeps = ANNEAL.first_sweeps * (1 + worker.steps_taken // (ANNEAL.first_sweeps * len(design.item)))
        temperature = min(ANNEAL.warm, safe_temperature(sweeps * len(item), this_round.state.totals[COST]))
        yield from this_round.run(temperature, sweeps * len(item))
        if this_round.best_ring_of is not None:
            _splice(worker, design, inside, this_round.best_ring_of)
        yield


def related_entries(
    network: Network, design: Design, movable: np.ndarray, wanted: float, noise: float, rng: np.random.Generator
) -> np.ndarray:
    """Mark about so many of the movable entries, on the rings that are most tied to a growing set of nodes."""
    if wanted >= np.count_nonzero(movable):
        return movable
    source, target = network.source[design.item], network.target[design.item]
    size, chosen = np.bincount(design.ring, movable), np.zeros(design.ring_count, bool)
    chosen[rng.integers(design.ring_count)] = True
    while (missing := wanted - size[chosen].sum()) > 0:
        inside = chosen[design.ring]
        near = np.bincount(np.concatenate([source[inside], target[inside]]), minlength=network.nodes) > 0
        ties = np.bincount(design.ring, near[source] + 1.0 * near[target]) / np.bincount(design.ring)
        ties = np.where(chosen, -np.inf, ties + noise * rng.random(len(size)))
        ranked = np.argsort(-ties, kind="stable")[: 2 * np.count_nonzero(chosen)]
        chosen[ranked[np.cumsum(size[ranked]) - size[ranked] < missing]] = True
    return chosen[design.ring] & movable


def _splice(worker: Worker, design: Design, inside: np.ndarray, new_rings: np.ndarray) -> None:
    """Put the window's new rings into the best design, which another worker may have changed meanwhile."""
    best = worker.board.design
    assert best is not None
    if design.share is not None:
        ring = design.ring.copy()
        ring[inside] = design.ring_count + new_rings
        worker.offer(Design.shared(design.item, ring, design.share))
        return
    for base in (best, design) if best is not design else (best,):
        ring = base.ring.copy()
        ring[inside] = base.ring_count + new_rings
        worker.board.offer_if_feasible(Design.whole(ring), worker.name)
