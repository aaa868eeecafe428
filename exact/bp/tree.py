"""Best-first branch-and-price (Barnhart and others, 1998), and the certificate that its tree leaves behind."""

import heapq
import threading
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from typing import Any, NamedTuple

import highspy
import numpy as np

from sonet.exact.bp.branching import Branching, count_values, rounded_design
from sonet.exact.bp.by_family import PARTS
from sonet.exact.bp.counts import Count
from sonet.exact.bp.descent_rounds import DescentRounds
from sonet.exact.bp.leaf import Leaf, LeafProver
from sonet.exact.bp.rows import Rows
from sonet.exact.bp.shared_pool import PoolView, SharedPool
from sonet.exact.bp.simplex_rounds import SimplexRounds
from sonet.exact.bp.subproblem import Decision, Subproblem
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE
from sonet.exact.columns.pool import Columns
from sonet.exact.columns.simplex import SimplexMaster
from sonet.exact.knapsack.offers import MOST_CELLS
from sonet.exact.knapsack.pricer import KnapsackPricer
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task

NAME = "bp"
# Keeps a long run's memory, and its certificate, within bounds. Counted in items times nodes.
_LARGEST_TREE = 4_000_000


class Tools(NamedTuple):
    """What each thread has of its own."""

    solver: highspy.Highs
    rng: np.random.Generator
    generator: np.ndarray
    knapsacks: KnapsackPricer | None


class Inheritance(NamedTuple):
    """What a node's master starts from. Rings and prices are by item."""

    rings: Columns
    prices: np.ndarray
    count_prices: np.ndarray | None = None
    is_slack: np.ndarray | bool = False  # by count: it was well above its least in the parent's master


@dataclass
class Node:
    decisions: tuple[Decision, ...]
    bound: int  # proved by `leaf`, or else by an ancestor's
    inheritance: Inheritance | None = None  # dropped once it is used
    parent_value: float = 0.0
    split_value: float = 0.0  # of the count that was branched on, in the parent's master
    leaf: Leaf | None = None
    children: tuple["Node", ...] = ()


class Tree:
    """The threads share one. A bound above the `ceiling`, by default the family's, means that there is no design."""

    def __init__(self, board: Board, ceiling: int | None = None) -> None:
        self.board, self.network = board, board.network
        self.ceiling = ceiling or cost_ceiling(self.network)
        formulation, self._pricing = PARTS[self.network.family]
        self.form = formulation(self.network)
        self.branching, self.pool = Branching(self.form), SharedPool(self.form.layout_size)
        self.root = Node((), board.certified_bound)
        self.bound = self.root_bound = self.root.bound
        self.frontier = Counter([self.root.bound])  # how many childless nodes have each bound
        # The master's value in the weakest open node, which rises between the bound's steps. It is 0 at the root.
        self.weakest_value = 0.0
        self._simplex_is_slow = False
        self._order, self._lock = count(), threading.Lock()
        self._waiting = [(0.0, next(self._order), self.root)]

    def wanted(self) -> int:
        """A tree that tests one cost takes them in turn once a design caps them."""
        board = self.board
        if not self.form.minimises_cost and board.design is not None and board.goal is None:
            return min(board.cost, self.root_bound + 1)
        return min(board.wanted_bound, self.ceiling + 1)

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def take(self) -> Node | None:
        with self._lock:
            if not self._waiting:
                return None
            value, _, node = heapq.heappop(self._waiting)
            self.weakest_value = self.form.cost_at(value) if value else 0.0
            return node

    def settle(self, node: Node, tools: Tools) -> Task:
        """Prove the wanted bound for the node's subproblem, or else branch."""
        if node.bound >= (wanted := self.wanted()):
            return
        inheritance, node.inheritance = node.inheritance or self._first_guess(), None
        subproblem = Subproblem(self.form, self.form.most_rings(wanted), node.decisions, inheritance.is_slack)
        if subproblem.is_empty_below(wanted):
            self._proved(node, wanted, {})
            return
        rounds = self._new_rounds(node, Rows(subproblem, subproblem.watched), inheritance, tools)
        count_prices = yield from self._generate(rounds, inheritance, tools)
        # An infeasible subproblem ends at any value, which says no more than that it is past the wanted bound.
        enough = float(self.form.cost_limit(self.wanted()) + self.form.cost_limit(self.wanted() + 1)) / 2
        if node.decisions:
            self.branching.learn(node.decisions[-1], node.split_value, min(rounds.value, enough) - node.parent_value)
        if node.bound >= self.wanted():
            return
        values = count_values(subproblem, rounds.master)
        choice = self.branching.choose(rounds, values, enough - rounds.value)
        if (design := rounded_design(subproblem, rounds.master)) is not None:
            # Once all pairs are decided, only the rings' tariffs are left to choose.
            self.board.offer_if_feasible(design if choice else self.form.rematched(design), NAME)
        if choice is None and (reach := self.form.reach(rounds.value, self.wanted())) > node.bound:
            # No child will make up for what the last claim left out.
            yield from rounds.prover.attempt(rounds.master.duals, reach, TUNING.long_slices)
        legacy = self._legacy(rounds, values, count_prices)
        with self._lock:
            if node.bound >= self.wanted():
                return
            if choice is None and self.wanted() < wanted:  # a design came too late to be proved the best
                heapq.heappush(self._waiting, (rounds.value, next(self._order), node))
            elif choice is None or self.frontier.total() * self.network.items > _LARGEST_TREE:
                self._waiting.clear()
            else:
                self._branch(node, rounds, legacy, *choice)

    def _first_guess(self) -> Inheritance:
        """Return the best design's rings, and prices that share out what a design is likely to cost."""
        form, design, rings = self.form, self.board.design, Columns.blank(layout_size=self.form.layout_size)
        if design is not None:
            holds = design.ring == np.arange(design.ring_count)[:, None]
            rings = Columns.of(holds, 0 if design.tariff is None else design.tariff, form.layouts_of(design))
        share = form.resource_cost.mean(axis=0) / np.bincount(form.resources, None, len(form.resource_weight)).clip(1)
        shared_costs = np.bincount(form.items, share[form.resources], self.network.items)
        likely = TUNING.first_value * min(self.wanted(), 2 * max(self.root.bound, 1) if design is None else NO_DESIGN)
        return Inheritance(rings, form.first_prices(shared_costs, form.item_weight, likely / form.cost_unit))

    def _new_rounds(self, node: Node, rows: Rows, inheritance: Inheritance, tools: Tools) -> SimplexRounds:
        form, pricing = self.form, self._pricing(rows.subproblem, tools.rng, tools.generator)
        penalty = TUNING.penalty * max(float(form.cost_limit(self.wanted())), 1)
        subproblem, limits = rows.subproblem, (rows.lower, rows.upper)
        master = SimplexMaster(tools.solver, rows.matrix, limits, rows.idle_adms(), penalty, form.layout_size)
        master.add(Columns.joined([subproblem.by_block(inheritance.rings), pricing.blocks_alone()]))
        prover = LeafProver(rows, pricing, node.bound, self.wanted, partial(self._proved, node))
        return SimplexRounds(master, prover, PoolView(self.pool, rows), node is self.root)

    def _generate(
        self, rounds: SimplexRounds, inheritance: Inheritance, tools: Tools
    ) -> Generator[None, None, np.ndarray | None]:
        """The simplex gives smaller trees, so descent takes over once it has been slow. Return its count prices."""
        subproblem = rounds.rows.subproblem
        prices = np.bincount(subproblem.block_of, inheritance.prices)
        for _ in chain([None], rounds.run(prices)):
            self._simplex_is_slow |= rounds.rounds * self.network.items > TUNING.slow_simplex
            if self._simplex_is_slow and tools.knapsacks and self._suits_descent(subproblem, rounds.is_root):
                descent = DescentRounds(rounds, tools.knapsacks, prices, inheritance.count_prices)
                yield from descent.run()
                return descent.count_prices
            yield
        return None

    def _suits_descent(self, subproblem: Subproblem, is_root: bool) -> bool:
        """It takes no pairs, and would be slow to show that no design exists. Its knapsacks round large capacities."""
        has_pairs = len(subproblem.size) < self.network.items or len(subproblem.apart) > 0
        return self.board.design is not None and not has_pairs and (is_root or self.network.capacity <= MOST_CELLS)

    def _legacy(self, rounds: SimplexRounds, values: np.ndarray, count_prices: np.ndarray | None) -> Inheritance:
        master, subproblem = rounds.master, rounds.rows.subproblem
        best = np.lexsort((-master.usage, master.reduced_cost.clip(NEGLIGIBLE)))[: 2 * len(master.duals)]
        by_item = (rounds.prices / subproblem.size)[subproblem.block_of].astype(np.float32)
        is_slack = values > self.form.counts.least + TUNING.slack if self.network.tariffs else False
        return Inheritance(subproblem.by_item(master.columns.only(best)), by_item, count_prices, is_slack)

    def _branch(self, node: Node, rounds: SimplexRounds, legacy: Inheritance, counted: Count, value: float) -> None:
        priority = rounds.value
        if legacy.count_prices is not None:
            # If descent's proof fell short, the node must come up again, or it would hold the whole tree's bound down.
            priority = min(priority, (node.bound + 1) * (1 + 3 * TUNING.descent_lag) / self.form.cost_unit)
        sides = [(*node.decisions, Decision(counted, int(value), above)) for above in (False, True)]
        node.children = tuple(Node(side, node.bound, legacy, rounds.value, value) for side in sides)
        self.frontier[node.bound] += 1
        for child in node.children:
            heapq.heappush(self._waiting, (priority, next(self._order), child))

    def _proved(self, node: Node, bound: int, leaf: Leaf) -> None:
        with self._lock:
            self.frontier[node.bound] -= 1
            self.frontier[bound] += 1
            node.bound, node.leaf = bound, leaf
            self.bound = min(min(+self.frontier), self.wanted())
            if self.bound > self.board.certified_bound:
                proof = self.form.certificate(self.bound, outline(self.root, self.bound))
                self.board.raise_bound(NO_DESIGN if self.bound > self.ceiling else self.bound, NAME, proof)


def outline(root: Node, bound: int) -> list[dict[str, Any]]:
    """Return the tree in preorder, cut at the first leaves that prove `bound`."""
    entries, stack = [], [root]
    while stack:
        node = stack.pop()
        if node.leaf is not None and node.bound >= bound:
            entries.append(node.leaf)
        else:
            (name, subject), value, _ = node.children[0].decisions[-1]
            entries.append({"branch": [name, *subject], "at_most": value})
            stack += reversed(node.children)
    return entries
