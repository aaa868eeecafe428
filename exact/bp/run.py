"""`bp`: grow proof trees, on as many threads as are free."""

import threading
import time

import numpy as np

from sonet.base.errors import InputError
from sonet.exact.bp.knapsack.pricing import NodeSetPricing
from sonet.exact.bp.master import new_solver
from sonet.exact.bp.tree import Tools, Tree
from sonet.exact.knapsack import run as knapsack
from sonet.model.network import Network
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.board import Board, Task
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


class BranchAndPrice:
    """What the threads share. Each runs its own `task`, and takes the tree's cases one at a time."""

    def __init__(self, board: Board, seed: int, ceiling: int | None = None) -> None:
        self.board, self.seed, self.tree = board, seed, Tree(board, ceiling)
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    def has_work_for(self, worker: int) -> bool:
        return self.tree.has_waiting or worker in self._busy or not self._busy

    def task(self, worker: int) -> Task:
        board, rng = self.board, np.random.default_rng([self.seed, worker] if worker else self.seed)
        has_knapsacks = knapsack.applies_to(board) and (board.network.all_tariffs.kept_on == FREE_TO_MOVE).all()
        tools = Tools(new_solver(), rng, new_generator(rng), NodeSetPricing(board.network) if has_knapsacks else None)
        while not board.certified:
            with self._lock:
                if not self._busy and not self.tree.has_waiting:
                    if self.tree.form.minimises_cost or board.certified_bound == self.tree.root_bound:
                        return
                    self.tree = Tree(board, self.tree.ceiling)
                if node := self.tree.take():
                    self._busy.add(worker)
            if node:
                try:
                    yield from self.tree.settle(node, tools)
                finally:
                    self._busy.remove(worker)
            elif self._busy:
                time.sleep(0.001)
            yield
