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

from sonet.exact.bp import branching
from sonet.exact.bp.basis import Basis, begin, best_first
from sonet.exact.bp.case import Case, Decision, Rings
from sonet.exact.bp.column_pool import ColumnPool, restricted
from sonet.exact.bp.counts import Count
from sonet.exact.bp.formulation import RingFormulation, formulation_of
from sonet.exact.bp.generation import Generation
from sonet.exact.bp.knapsack.generation import KnapsackGeneration
from sonet.exact.bp.knapsack.pricing import NodeSetPricing
from sonet.exact.bp.master import Master
from sonet.exact.bp.pricing import Pricing, pricing_of
from sonet.model.design import Design
from sonet.model.result import NO_DESIGN
from sonet.problems.counting import cost_ceiling
from sonet.running.board import Board, Task

NAME = "bp"
_PENALTY = 10.0
_INHERITED_PER_ROW = 2
# Keeps a long run's memory, and its certificate, within bounds. Counted in items times nodes.
_LARGEST_TREE = 4_000_000
# In one case's rounds times items.
_SLOW_SIMPLEX = 5_000


class Tools(NamedTuple):
    """What each thread has of its own."""

    solver: highspy.Highs
    rng: np.random.Generator
    generator: np.ndarray
    node_sets: NodeSetPricing | None


@dataclass
class Node:
    decisions: tuple[Decision, ...]
    bound: int  # proved by `leaf`, or else by an ancestor's
    rings: Rings | None  # the parent's best columns, as bits by item
    prices: np.ndarray | None = None  # the parent's duals, by item
    count_prices: np.ndarray | None = None
    parent_value: float = 0.0
    split_value: float = 0.0  # of the count that was branched on, in the parent's master
    basis: Basis | None = None  # the parent's
    leaf: dict[str, Any] | None = None
    children: tuple["Node", ...] = ()


class Tree:
    """Thread-safe. A bound above the `ceiling` means infeasible. By default that is the family's cost ceiling."""

    def __init__(self, board: Board, ceiling: int | None = None) -> None:
        self.board, self.network = board, board.network
        self.ceiling = ceiling or cost_ceiling(self.network)
        self.form = formulation_of(self.network)
        self.branching = branching.Branching(self.form)
        self.pool = ColumnPool(self.form)
        self.root = Node((), board.certified_bound, None)
        self.root_bound = self.root.bound
        self.frontier = Counter([self.root.bound])  # how many childless nodes have each bound
        # The master's value in the weakest open case, which rises between the bound's steps. 0 at the root.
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
        """Prove the wanted bound for the node's case, or else branch."""
        if node.bound >= self.wanted():
            return
        case = Case(
            self.form, self.form.most_rings(self.wanted()), node.decisions, node.basis.is_slack if node.basis else False
        )
        if case.is_empty_below(wanted := self.wanted()):
            self._proved(node, wanted, {})
            return
        master = Master(tools.solver, case, _PENALTY * max(float(self.form.cost_limit(self.wanted())), 1))
        pricing = pricing_of(case)
        begin(master, self._first_rings(node, pricing), node.basis)
        node.basis = None
        generation = yield from self._generate(node, master, pricing, tools)
        # An infeasible case ends at any value, which says no more than that it is past the wanted bound.
        enough = float(self.form.cost_limit(self.wanted()) + self.form.cost_limit(self.wanted() + 1)) / 2
        if node.decisions:
            gain = min(master.value, enough) - node.parent_value
            self.branching.learn(node.decisions[-1], node.split_value, gain)
        if node.bound < self.wanted():
            design, (order, basis) = branching.rounded_design(master), best_first(master)
            choice = self.branching.choose(master, enough - master.value)
            if design is not None:
                self.board.rounded_solutions.append(design)
                # Once all pairs are decided, only the rings' tariffs are left to choose.
                self.board.offer_if_feasible(design if choice else self.form.rematched(design), NAME)
        if node.bound < self.wanted():
            with self._lock:
                if choice is None and self.wanted() < wanted:  # a design came too late to be proved the best
                    heapq.heappush(self._waiting, (master.value, next(self._order), node))
                elif choice is None or self.frontier.total() * self.network.items > _LARGEST_TREE:
                    self._waiting.clear()
                else:
                    self._branch(node, generation, order, basis, *choice)

    def _generate(
        self, node: Node, master: Master, pricing: Pricing, tools: Tools
    ) -> Generator[None, None, Generation]:
        """The simplex gives smaller trees, so descent takes over only once it has been slow."""
        shared = self.wanted, partial(self._proved, node), node is self.root
        prices = self._first_prices(node, master)
        generation = Generation(master, pricing, self.pool, node.bound, *shared)
        for _ in chain([None], generation.run(prices, tools.rng, tools.generator)):
            self._simplex_is_slow |= generation.rounds * self.network.items > _SLOW_SIMPLEX
            if self._simplex_is_slow and (node_sets := self._descent_for(node, master.case, tools)):
                generation = KnapsackGeneration(
                    node_sets, node.count_prices, master, pricing, self.pool, node.bound, *shared
                )
                yield from generation.run(prices, tools.rng, tools.generator)
                break
            yield
        return generation

    def _descent_for(self, node: Node, case: Case, tools: Tools) -> NodeSetPricing | None:
        """It takes no pairs, and would be slow to show that no design exists at any cost."""
        node_sets, has_pairs = tools.node_sets, len(case.size) < self.network.items or len(case.apart)
        is_suited = node_sets and self.board.design and not has_pairs and (node_sets.is_exact or node is self.root)
        return node_sets if is_suited else None

    def _first_rings(self, node: Node, pricing: Pricing) -> Rings:
        case, blocks = pricing.case, pricing.case.blocks
        if node.rings is not None:
            bits, node.rings = node.rings, None
            inherited = bits._replace(holds=np.unpackbits(bits.holds, axis=1, count=self.network.items).view(bool))
        else:
            designs = [*self.board.seen.copy(), *([] if self.board.design is None else [self.board.design])]
            inherited = Rings.joined(
                [Rings.empty(0, self.network.items, self.form), *(_rings_of(each, self.form) for each in designs)]
            )
            inherited = inherited.only(case.resources_of(inherited.holds) @ blocks.resource_weight <= blocks.capacity)
        return Rings.joined([restricted(inherited, case), pricing.blocks_alone()])

    def _first_prices(self, node: Node, master: Master) -> np.ndarray:
        case, blocks = master.case, master.case.blocks
        if node.prices is not None:
            prices, node.prices = np.bincount(case.block_of, node.prices), None
            return prices
        users, cost = np.diff(blocks.user_first), self.form.resource_cost.mean(axis=0)
        prices = np.bincount(blocks.user, np.repeat(cost / np.maximum(users, 1), users), len(case.size))
        likely = min(self.wanted() - 1, 0.9 * self.wanted() if self.form.has_fine_steps else 1.3 * self.root.bound)
        return self.form.first_prices(prices, blocks.weight, likely / self.form.cost_unit)

    def _branch(
        self,
        node: Node,
        generation: Generation,
        order: np.ndarray,
        basis: Basis,
        counted: Count,
        value: float,
    ) -> None:
        master, prices = generation.master, generation.prices
        best = master.rings.only(order[: _INHERITED_PER_ROW * len(master.lower)])
        rings = best._replace(holds=np.packbits(best.holds[:, master.case.block_of], axis=1))
        by_item = (prices / master.case.size)[master.case.block_of].astype(np.float32)
        sides = ((*node.decisions, Decision(counted, int(value), above)) for above in (False, True))
        node.children = tuple(
            Node(side, node.bound, rings, by_item, generation.count_prices, master.value, value, basis)
            for side in sides
        )
        self.frontier[node.bound] += 1
        for child in node.children:
            heapq.heappush(self._waiting, (generation.priority, next(self._order), child))

    def _proved(self, node: Node, bound: int, leaf: dict[str, Any]) -> None:
        with self._lock:
            self.frontier[node.bound] -= 1
            self.frontier[bound] += 1
            node.bound, node.leaf = bound, leaf
            overall = min(min(+self.frontier), self.wanted())
            if overall > self.board.certified_bound:
                proof = self.form.certificate(overall, self._outline(overall))
                self.board.raise_bound(NO_DESIGN if overall > self.ceiling else overall, NAME, proof)

    def _outline(self, bound: int) -> list[dict[str, Any]]:
        """The tree in preorder, cut at the first leaves that prove `bound`."""
        entries, stack = [], [self.root]
        while stack:
            node = stack.pop()
            if node.leaf is not None and node.bound >= bound:
                entries.append(node.leaf)
            else:
                (name, subject), value, _ = node.children[0].decisions[-1]
                entries.append({"branch": [name, *subject], "at_most": value})
                stack += reversed(node.children)
        return entries


def _rings_of(design: Design, form: RingFormulation) -> Rings:
    tariff = np.zeros(design.ring_count, np.int64) if design.tariff is None else design.tariff
    return Rings(design.ring == np.arange(design.ring_count)[:, None], tariff, form.layouts_of(design))
