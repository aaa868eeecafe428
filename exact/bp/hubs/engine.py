"""`bp` with hubs as an engine: it grows a tree for each part, and adds up their bounds."""

import threading
import time
from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.exact.bp.hubs.pricer import LegPricer
from sonet.exact.bp.hubs.relaxation import LegRelaxation, can_be_priced
from sonet.exact.bp.hubs.tree import PartTree
from sonet.exact.bp.hubs.whole_prices import whole_prices
from sonet.exact.knapsack.covering import load_master
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.options import Options
from sonet.model.parts import Part
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems import hubs
from sonet.running.board import Board, Task
from sonet.running.engine import Engine


class HubBranchAndPrice(Engine):
    """A thread takes its next node from the part whose gap is widest for the time that it has had."""

    name, is_exact = "bp", True

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.threads, self._forced = options.threads, hubs.forced_fees(board.parts)
        self._trees = {part: PartTree(part.network, partial(self._wanted, part), self._report) for part in board.parts}
        self._open = [tree for part, tree in self._trees.items() if can_be_priced(part.network)]
        self._costs: dict[Part, tuple[Design | None, int]] = {}
        self._busy: set[int] = set()
        self._lock = threading.Lock()

    @classmethod
    def applies(cls, board: Board) -> bool:
        return any(can_be_priced(part.network) for part in board.parts)

    @classmethod
    def loaders(cls, network: Network) -> list[Loader]:
        return [load_pricing, load_master]

    def _wanted(self, part: Part) -> int:
        """Return the part's cost in the best design. With none, return a bound which would show that there is none."""
        design = self.board.design
        if part not in self._costs or self._costs[part][0] is not design:
            network = part.network
            cost = hubs.part_ceiling(network) + 1 if design is None else hubs.cost_of(network, part.local(design))
            self._costs[part] = design, cost
        return self._costs[part][1]

    def _report(self) -> None:
        with self.board.frozen():
            bounds, proofs = zip(*(tree.proved for tree in self._trees.values()), strict=True)
            ceilings = (hubs.part_ceiling(part.network) for part in self._trees)
            is_infeasible = any(bound > ceiling for bound, ceiling in zip(bounds, ceilings, strict=True))
            self.bound = bound = self._forced + sum(bounds)
            proof = certificate("hub-tree", parts=list(proofs))
            self.board.raise_bound(NO_DESIGN if is_infeasible else bound, self.name, proof)

    def has_work_for(self, thread: int) -> bool:
        return thread in self._busy or not self._busy or any(tree.has_waiting for tree in self._open)

    def task(self, thread: int) -> Task:
        board, rng = self.board, np.random.default_rng([self.options.seed, thread])
        while not board.certified:
            with self._lock:
                if board.design is not None:
                    board.settled_parts = {part for part, tree in self._trees.items() if tree.gap <= 0}
                if tree := min((each for each in self._open if each.has_waiting), key=_turn_of, default=None):
                    node, start = tree.take()
                    self._busy.add(thread)
                elif not self._busy:
                    return
            if tree:
                began = time.perf_counter()
                try:
                    yield from tree.settle(node, start, rng)
                finally:
                    tree.seconds += time.perf_counter() - began
                    self._busy.remove(thread)
            yield


def _turn_of(tree: PartTree) -> tuple[float, int]:
    """Every root comes first, and the small ones before the large."""
    return tree.seconds / max(tree.gap, 1) ** 0.5, tree.gap


def load_pricing() -> None:
    toy = toy_network(has_routes=True)
    relaxation = LegRelaxation(toy._replace(fee=np.zeros(toy.nodes, np.int64)))
    prices = whole_prices(relaxation, relaxation.first_guess(0)).rings
    list(LegPricer(relaxation).exactly(prices, np.random.default_rng(0)))
