"""`bp` as an engine: it grows proof trees, on as many threads as are free."""

import threading
from math import floor, log2

import numpy as np

from sonet.base.errors import InputError
from sonet.compiling.watching import Loader
from sonet.exact.bp.loaders import loaders
from sonet.exact.bp.tree import Tools, Tree
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.simplex import new_solver
from sonet.exact.knapsack import covering
from sonet.exact.knapsack.offers import TariffOffers
from sonet.exact.knapsack.pricer import KnapsackPricer
from sonet.exact.knapsack.pricing import EXACT
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.fibre import is_quick_to_measure
from sonet.running.board import Board, Task
from sonet.running.engine import Engine, Progress
from sonet.running.randomness import new_generator

MOST_ITEMS, MOST_DEMANDS, MOST_TARIFFS = 3_000, 20_000, 300


def require_small_enough(network: Network) -> None:
    if network.items > MOST_ITEMS or len(network.demand) > MOST_DEMANDS:
        raise InputError(
            f"bp takes at most {MOST_ITEMS:,} demands for idp, or {MOST_ITEMS:,} nodes and {MOST_DEMANDS:,} demands "
            "for the others. Use --method auto or search."
        )
    if network.tariffs and len(network.tariffs.capacity) > MOST_TARIFFS:
        raise InputError(f"bp takes at most {MOST_TARIFFS} ring types and existing rings. Use --method auto or search.")


class BranchAndPrice(Engine):
    """Each of its threads takes the tree's nodes one at a time."""

    name, is_exact = "bp", True

    def __init__(self, board: Board, options: Options, ceiling: int | None = None) -> None:
        super().__init__(board, options)
        self.threads, self.tree = options.threads, Tree(board, ceiling)
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    @classmethod
    def applies(cls, board: Board) -> bool:
        network = board.network
        if network.split or network.items > TUNING.most_items or len(network.demand) > MOST_DEMANDS:
            return False
        # With a price on length, it begins by finding each demand's shortest route.
        is_slow_to_start = network.fibres and network.fibres.length_cost.any() and not is_quick_to_measure(network)
        return len(network.all_tariffs.capacity) <= TUNING.most_tariffs and not is_slow_to_start

    @classmethod
    def loaders(cls, network: Network) -> list[Loader]:
        return loaders(network)

    def has_work_for(self, thread: int) -> bool:
        return self.tree.has_waiting or thread in self._busy or not self._busy

    def progress(self) -> Progress:
        """A rise of the weakest open node counts as a gain, once it is half of what a doubling of the time brings."""
        step = TUNING.gain_per_doubling * self.board.network.cost_grain / 2
        self.bound = max(self.bound, self.tree.bound, floor(self.tree.weakest_value / step) * step)
        return super().progress()

    def heading(self) -> float | None:
        """Judge by size until the tree has branched, and then by how the weakest open node rises."""
        board, tree, grain = self.board, self.tree, self.board.network.cost_grain
        if board.design is None:
            return board.wanted_bound
        if not (tree.form.minimises_cost and tree.weakest_value):
            is_small = board.network.items <= TUNING.small_items or board.cost - board.bound <= TUNING.small_gap * grain
            return board.wanted_bound if is_small else None
        if tree.form.has_fine_steps and tree.weakest_value > board.cost * (1 - TUNING.nearly_closed):
            return board.wanted_bound
        doublings = log2(1 + self.threads * board.deadline.remaining / self.seconds) if self.seconds else 0
        return floor(tree.weakest_value + TUNING.gain_per_doubling * grain * (doublings + 1)) + 1

    def task(self, thread: int) -> Task:
        board, rng, knapsacks = self.board, np.random.default_rng([self.options.seed, thread]), None
        if covering.applies_to(board) and (board.network.all_tariffs.kept_on == FREE_TO_MOVE).all():
            offers = TariffOffers.of(board.network, is_relaxed=False)
            knapsacks = KnapsackPricer(offers, TUNING.first_pair_share, EXACT)
        tools = Tools(new_solver(), rng, new_generator(rng), knapsacks)
        while not board.certified:
            with self._lock:
                if not self._busy and not self.tree.has_waiting:
                    if self.tree.form.minimises_cost or board.certified_bound == self.tree.root_bound:
                        return
                    self.tree = Tree(board, self.tree.ceiling)
                if node := self.tree.take():
                    self._busy.add(thread)
            if node:
                try:
                    yield from self.tree.settle(node, tools)
                finally:
                    self._busy.remove(thread)
            yield
