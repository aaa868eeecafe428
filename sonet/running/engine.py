"""What every search and every prover offers to the scheduler."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from sonet.compiling.watching import Loader
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.board import Board, Task


class Progress(NamedTuple):
    """An engine's state, in terms that all engines share. Costs and bounds are in price steps."""

    cost: int  # of the best design that it has found
    bound: float  # the highest that it has reached, which may lie between whole costs
    heading: float | None  # the bound that it expects by the time limit, or None if it cannot tell
    seconds: float  # of work, on all threads together


class Engine(ABC):
    """An algorithm at work on one board. A search only offers it designs, and a prover also raises its bound."""

    name: str
    is_prover: ClassVar[bool] = True
    # An exact engine settles any question that it takes, given enough time.
    is_exact: ClassVar[bool] = False

    def __init__(self, board: Board, options: Options) -> None:
        self.board, self.options = board, options
        self.threads = 1  # how many tasks it has
        self.cost = NO_DESIGN
        self.bound = 0.0
        self.seconds = 0.0  # the scheduler adds to this

    @classmethod
    def applies(cls, board: Board) -> bool:
        """Return whether it is worth a share of the time beside other engines."""
        return True

    @classmethod
    def loaders(cls, network: Network) -> Sequence[Loader]:
        """Return the functions that load or compile its kernels for this network."""
        return ()

    @abstractmethod
    def task(self, thread: int) -> Task:
        """Return the work for one of its threads, which are numbered from 0."""

    def has_work_for(self, thread: int) -> bool:
        """Return False while that thread's task could only wait for the others."""
        return True

    def heading(self) -> float | None:
        """Return the bound that it expects by the time limit. Until it knows better, that is half way up the gap."""
        return (self.board.certified_bound + self.board.wanted_bound) / 2

    def progress(self) -> Progress:
        return Progress(self.cost, self.bound, self.heading(), self.seconds)

    def close(self) -> None:  # noqa: B027 (most engines hold nothing)
        """Release what it holds, after its tasks have been closed."""
