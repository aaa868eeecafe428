"""`search` for the families that put nodes on rings. They share a constructor and an annealer."""

from collections.abc import Callable

import numpy as np

from sonet.heuristics.constructors.srap import by_cut
from sonet.model.design import Design
from sonet.model.network import Network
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

    def load_kernels(self, network: Network) -> None:
        from sonet.heuristics.search.srap_anneal import anneal, node_partition

        state = node_partition(network, np.zeros(network.nodes, np.uint32), 1)
        anneal(network, state, np.ones(1, np.uint64), 0, 1.0, 1.0, 1.0, 0)


class FederalSearch(SrapSearch):
    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.srap_rounds import search_federal

        return search_federal
