"""`search` for the families that put nodes on rings. They share a constructor and an annealer."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.srap import by_cut
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.running.board import Board, Task


class SrapSearch:
    def first_design(self, board: Board) -> None:
        design = Design.whole(by_cut(board.network, np.random.default_rng(0), board.deadline))
        board.offer_if_feasible(design, "cut")
        if board.design is None:
            board.draft = board.draft or design

    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.srap_rounds import search_srap

        return search_srap

    def loaders(self, network: Network) -> list[Loader]:
        return [load_annealing if network.crossing is None else load_annealing_with_costs]


class FederalSearch(SrapSearch):
    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.srap_rounds import search_federal

        return search_federal


def load_annealing(has_costs: bool = False) -> None:
    from sonet.heuristics.search.srap_anneal import anneal, node_partition

    toy = toy_network()
    toy = toy._replace(crossing=toy.demand) if has_costs else toy
    anneal(toy, node_partition(toy, np.zeros(3, np.uint32), 1), np.ones(1, np.uint64), 0, 1.0, 1.0, 1.0, 0)


load_annealing_with_costs = partial(load_annealing, has_costs=True)
