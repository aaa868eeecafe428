"""Best-first branch-and-price for one part of a problem with hubs."""

import heapq
import threading
from collections import Counter
from collections.abc import Callable, Generator
from functools import cached_property, partial
from itertools import count
from math import inf
from typing import Any

import numpy as np

from sonet.exact.bp.counts import Count
from sonet.exact.bp.hubs.choosing import CountChooser
from sonet.exact.bp.hubs.pricer import LegPricer
from sonet.exact.bp.hubs.pricing import LAYOUT_SIZE
from sonet.exact.bp.hubs.relaxation import LegRelaxation, Limits
from sonet.exact.bp.hubs.rounds import LegRounds, MasterStart
from sonet.exact.bp.hubs.tuning import TUNING
from sonet.exact.bp.subproblem import Decision
from sonet.exact.bp.tree import Node, outline
from sonet.exact.columns.pool import Columns
from sonet.model.network import Network
from sonet.problems.hubs import part_bound
from sonet.running.board import Task

# Keeps a long run's memory, and its certificate, within bounds. Counted in rows times nodes.
_LARGEST_TREE = 1_000_000


class PartTree:
    """The threads share one. `on_rise` is called whenever its bound has risen."""

    def __init__(self, part: Network, wanted: Callable[[], int], on_rise: Callable[[], None]) -> None:
        self._part, self.wanted, self._on_rise = part, wanted, on_rise
        self.root = Node((), part_bound(part))
        # The bound with its certificate, which is None while that is the counting bound.
        self.proved: tuple[int, dict[str, Any] | None] = self.root.bound, None
        self.seconds = 0.0
        self._frontier = Counter([self.root.bound])  # how many childless nodes have each bound
        self._stuck_at = inf  # the least bound of a node that was given up
        self._order, self._lock = count(), threading.Lock()
        self._waiting: list[tuple[int, int, Node, MasterStart | None]] = [(0, next(self._order), self.root, None)]

    @cached_property
    def _tools(self) -> tuple[LegRelaxation, LegPricer, CountChooser]:
        relaxation = LegRelaxation(self._part)
        return relaxation, LegPricer(relaxation), CountChooser(relaxation)

    @property
    def gap(self) -> int:
        return self.wanted() - self.proved[0]

    @property
    def has_waiting(self) -> bool:
        return self.gap > 0 and any(bound < min(self._stuck_at, self.wanted()) for bound, *_ in self._waiting[:1])

    def take(self) -> tuple[Node, MasterStart | None]:
        with self._lock:
            return heapq.heappop(self._waiting)[2:]

    def settle(self, node: Node, start: MasterStart | None, rng: np.random.Generator) -> Task:
        """Prove the wanted bound for the node's designs, or else branch."""
        (relaxation, pricer, chooser), within = self._tools, self._limits(node)
        rounds = LegRounds(pricer, within, node.bound, self.wanted, partial(self._proved, node), rng)
        start, choice = start or self._first_start(), None
        for attempt, unevenness in enumerate(TUNING.unevenness):
            start = start._replace(counts=list(dict.fromkeys([*chooser.first_rows, *within, *start.counts])))
            start = yield from self._turns(node, rounds, start, attempt)
            if rounds.is_closed or (choice := chooser.branch(rounds, unevenness)):
                break
        value = min(rounds.value(rounds.duals), self.wanted())
        if node.decisions:
            counted, at_most, is_above = node.decisions[-1]
            chooser.learn(counted, is_above, abs(at_most + is_above - node.split_value), value - node.parent_value)
        with self._lock:
            if choice is None or self._frontier.total() * relaxation.flow_rows > _LARGEST_TREE:
                self._stuck_at = self._stuck_at if rounds.is_closed else min(self._stuck_at, node.bound)
                return
            sides = [(*node.decisions, Decision(choice[0], int(choice[1]), above)) for above in (False, True)]
            node.children = tuple(Node(side, node.bound, None, value, choice[1]) for side in sides)
            self._frontier[node.bound] += 1
            for child in node.children:
                heapq.heappush(self._waiting, (node.bound, next(self._order), child, start))

    def _turns(
        self, node: Node, rounds: LegRounds, start: MasterStart, attempt: int
    ) -> Generator[None, None, MasterStart]:
        """Go on with ever smaller steps until the bound is near the master's value. Return a start for what follows."""
        cuts: list[Count] = []
        for turn in range(TUNING.turns):
            is_first = not start.rings.size
            steps = np.geomspace(*TUNING.steps, TUNING.first_rounds if is_first else TUNING.rounds)
            yield from rounds.turn(start, steps * TUNING.cooling ** (turn + attempt * TUNING.turns // 2))
            if rounds.is_closed:
                break
            cuts, value = self._tools[2].violated(*rounds.used, start.counts), rounds.value(rounds.duals)
            start = rounds.legacy(start.counts + cuts)
            is_near = (1 - TUNING.lag) * value < rounds.bound and value < rounds.closing
            if is_near and not (cuts and node is self.root) and not attempt:
                break
        return start._replace(counts=[*rounds.duals.counts, *cuts])

    def _first_start(self) -> MasterStart:
        guess = self._tools[0].first_guess(TUNING.first_value * min(self.wanted(), 2 * self.root.bound))
        return MasterStart(Columns.blank(layout_size=LAYOUT_SIZE), np.zeros(0), [], guess)

    def _limits(self, node: Node) -> dict[Count, Limits]:
        within: dict[Count, Limits] = {}
        for counted, value, is_above in node.decisions:
            least, most = within.get(counted) or self._tools[0].limits(counted)
            within[counted] = (max(least, value + 1), most) if is_above else (least, min(most, value))
        return within

    def _proved(self, node: Node, bound: int, leaf: dict[str, Any]) -> None:
        relaxation = self._tools[0]
        with self._lock:
            self._frontier[node.bound] -= 1
            self._frontier[bound] += 1
            node.bound, node.leaf = bound, leaf
            if (lowest := min(min(+self._frontier), self.wanted())) <= self.proved[0]:
                return
            terms = {"lists_routes": relaxation.lists_routes, "weights": relaxation.weights[1:].tolist()}
            self.proved = lowest, {"bound": lowest, **terms, "tree": outline(self.root, lowest)}
        self._on_rise()
