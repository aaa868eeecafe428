"""Running one of the tabu family: its start, and the outer loop around it."""

from collections.abc import Callable, Iterator

import numpy as np

from sonet.heuristics.tabu import diversify, relinking, scatter
from sonet.heuristics.tabu.walk import Variation, Walk
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.board import Board, Task

STRATEGIES: dict[str, Callable[[Walk], Task]] = {
    "bts": diversify.bts,
    "pr1": relinking.pr1,
    "pr2": relinking.pr2,
    "xts": diversify.xts,
    "ss": scatter.ss,
    "dmn": diversify.dmn,
    "dmn2": diversify.dmn2,
}
# A search ends after this many legs without a better design, beyond those that fill its pool.
_PATIENCE = 12


def tabu_search(board: Board, options: Options, start: np.ndarray | None) -> Task:
    """`start` is a ring label for each item, or None for the start that the options name."""
    return _offering(board, options.method, begun(board.network, options, start, board.question.klb))


def _offering(board: Board, name: str, walk: Walk) -> Task:
    for labels in improvements(walk):
        board.iterations = walk.steps_taken
        if labels is not None:
            board.offer(Design.whole(labels), name)
        yield


def begun(network: Network, options: Options, start: np.ndarray | None, klb: int, own: Variation | None = None) -> Walk:
    """Return a walk that stands at its start."""
    start = None if start is None else Design.whole(start).ring
    walk = Walk(network, options, 0 if start is None else int(start.max()) + 1, own)
    if start is not None:
        walk.jump(start)
    elif options.start in ("random", "random-klb"):
        walk.jump(walk.random_design(klb if options.start == "random-klb" else None))
    return walk


def improvements(walk: Walk) -> Iterator[np.ndarray | None]:
    """Every few milliseconds, yield the best design's labels if it is new, and else None."""
    best, has_outer_loop = NO_DESIGN, walk.options.outer_loop is not False
    while True:
        last_gain = walk.legs
        for _ in STRATEGIES[walk.options.method](walk):
            if is_better := walk.best_cost < best:
                best, last_gain = walk.best_cost, walk.legs
            yield walk.memory.best_ring_of if is_better else None
            if not walk.steps_left:
                return
            if has_outer_loop and best < NO_DESIGN and walk.legs - last_gain > _PATIENCE + walk.pool_size:
                break
        walk.jump(scattered(walk.memory.best_ring_of, walk.rng))


def scattered(ring_of: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The design with one ring's items spread at random over the others."""
    rings = rng.permutation(np.unique(ring_of))
    return np.where(ring_of == rings[0], rng.choice(rings[1:] if len(rings) > 1 else rings, len(ring_of)), ring_of)


def load_kernels() -> None:
    walk = Walk(toy_network(), Options())
    walk.jump(walk.random_design())
    next(walk.descend())
