"""`search` on a map."""

from collections.abc import Callable

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.fibre import greedy_design
from sonet.model.network import Network
from sonet.running.board import Board, Task


class FibreSearch:
    def first_design(self, board: Board) -> None:
        if board.settled:
            return
        if design := greedy_design(board.network, board.deadline):
            board.offer_if_feasible(design, "greedy")
            board.draft = board.draft or (None if board.design else design)

    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.fibre.kicks import search_on_map

        return search_on_map

    def loaders(self, network: Network) -> list[Loader]:
        from sonet.heuristics.search.fibre import round, route_pool

        return [round.load_kernels, route_pool.load_kernels]
