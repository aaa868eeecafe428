"""The search without hubs, beside the one with them. So allowing hubs does not lose its designs."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.evicting import require_slots
from sonet.heuristics.search.annealing import strategy_of
from sonet.heuristics.search.first_design import first_design
from sonet.heuristics.search.tuning import HUBS
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.fibres import is_spur
from sonet.model.network import Network
from sonet.model.scale import Scale
from sonet.running.board import Board, Task
from sonet.running.engine import Engine


class DirectSearch(Engine):
    """It has a board of its own, for the same question without hubs."""

    name, is_prover = "direct", False

    @classmethod
    def applies(cls, board: Board) -> bool:
        """Without hubs, no demand can pass a spur or leave its part, and no existing ring can lie on a spur."""
        passes_a_spur = any(part.has_map and part.network.fibre_map.is_spur for part in board.parts)
        leaves_a_part = any(part.earlier.any() for part in board.parts)
        owns_a_spur = any(is_spur(ring.route, board.question.bridges) for ring in board.question.existing)
        keeps_a_chain = any(len(board.question.live[number - 1].legs) > 1 for number in board.question.kept)
        return not (passes_a_spur or leaves_a_part or owns_a_spur or keeps_a_chain)

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        from sonet.heuristics.search.idp import plain, priced

        if network.fibres:
            return strategy_of(network._replace(fee=None)).loaders(network)
        return [*priced.loaders(network), *plain.loaders(network._replace(tariffs=None, fee=None))]

    def task(self, thread: int) -> Task:
        """After its first design it holds back for a while. The search with hubs would follow it, and end dearer."""
        board, question = self.board, replace(self.board.question, hubs=(), transit_cost=Decimal(0))
        scale = Scale(question)

        def inspect(design: Design, labels: Sequence[str]) -> tuple[int, list[str]]:
            cost, faults = board.inspect(self._as_legs(design), labels)
            return scale.steps(board.scale.cost(cost)), faults

        own = Board(question, board.deadline, inspect)
        require_slots(own)
        with_slots = own.with_slots  # on a large design, planning them would overrun the time
        own.with_slots = lambda design: None if board.deadline.passed else with_slots(design)
        first_design(own)
        self._pass_on(own, True)
        try:
            for _ in strategy_of(own.network).search(Worker(own, self.options, self.options.threads)):
                self._pass_on(own, board.design is None or board.deadline.elapsed > HUBS.alone * board.deadline.limit)
                yield
        finally:
            self._pass_on(own, True)

    def _pass_on(self, own: Board, is_due: bool) -> None:
        if own.design is not None:
            cost = self.board.scale.steps(own.scale.cost(own.cost))
            if is_due and cost < self.board.cost:
                self.board.offer(self._as_legs(own.design), self.name)
            self.cost = max(cost, self.board.cost)  # a lead that is held back takes no time from the other search

    def _as_legs(self, design: Design) -> Design:
        network = self.board.network
        tariff = np.zeros(design.ring_count, np.int64) if design.tariff is None else design.tariff
        ends = design.ends_by_entry(network.source, network.target).astype(np.int64)
        return design._replace(tariff=tariff, ends=ends)
