"""`search` as an engine: each thread follows its family's strategy, and takes up the others' best designs."""

from collections.abc import Sequence
from typing import Protocol

from sonet.compiling.watching import Loader
from sonet.heuristics.search.worker import Worker
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.running.board import Board, Task
from sonet.running.engine import Engine, Progress


class Strategy(Protocol):
    """A module that says which rounds of annealing to run."""

    def search(self, worker: Worker) -> Task: ...
    def loaders(self, network: Network) -> Sequence[Loader]: ...


def strategy_of(network: Network) -> Strategy:
    """Import only the strategy that is needed."""
    if network.places_nodes:
        from sonet.heuristics.search import srap_rounds

        return srap_rounds
    if network.has_hubs:
        from sonet.heuristics.search.hubs import strategy as with_hubs

        return with_hubs
    if network.fibres:
        from sonet.heuristics.search.fibre import strategy

        return strategy
    from sonet.heuristics.search.idp import plain, priced

    return priced if network.tariffs else plain


class Annealing(Engine):
    name, is_prover = "search", False

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.threads, self.cost = options.threads, board.cost

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        return strategy_of(network).loaders(network)

    def task(self, thread: int) -> Task:
        return strategy_of(self.board.network).search(Worker(self.board, self.options, thread))

    def progress(self) -> Progress:
        if self.board.found_by == self.name:
            self.cost = self.board.cost
        return super().progress()
