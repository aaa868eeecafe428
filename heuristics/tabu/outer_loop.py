"""Running one of the tabu family: its start, and the outer loop around it."""

from collections.abc import Callable, Iterator

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.catalogue import CONSTRUCTORS
from sonet.heuristics.tabu import diversify, relinking, scatter
from sonet.heuristics.tabu.walk import Variation, Walk
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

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


class TabuSearch(Engine):
    """The member of the family that the options name."""

    is_prover = False

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.name = options.method
        self._walk = begun(board.network, options, start_of(board, options), board.question.klb)

    @classmethod
    def loaders(cls, network: Network) -> list[Loader]:
        return [load_kernels]

    def task(self, thread: int) -> Task:
        for labels in improvements(self._walk):
            self.board.iterations = self._walk.steps_taken
            if labels is not None:
                self.board.offer(Design.whole(labels), self.name)
                self.cost = self._walk.best_cost
            yield


def start_of(board: Board, options: Options) -> np.ndarray | None:
    """Return a ring label for each item, or None for a start that the walk makes itself."""
    if options.start in CONSTRUCTORS:
        return CONSTRUCTORS[options.start].labels(board, options.seed)
    given = board.design or board.draft
    return None if given is None else given.ring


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
    """Return the design with one ring's items spread at random over the others."""
    rings = rng.permutation(np.unique(ring_of))
    return np.where(ring_of == rings[0], rng.choice(rings[1:] if len(rings) > 1 else rings, len(ring_of)), ring_of)


def load_kernels() -> None:
    walk = Walk(toy_network(), Options())
    walk.jump(walk.random_design())
    next(walk.descend())
