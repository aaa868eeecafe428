"""`search` as the other parts see it, for any problem: a first design, and a task per thread."""

from sonet.model.network import Network
from sonet.model.options import Options
from sonet.running.board import Board, Task

_PACKAGE = "sonet.heuristics.search"


def first_design(board: Board) -> None:
    """A constructor's design. It needs no compiled code, so an easy instance never loads any."""
    board.problem.traits.part(_PACKAGE).first_design(board)


def search(board: Board, options: Options, number: int) -> Task:
    return board.problem.traits.part(_PACKAGE).search(board, options, number)


def load_kernels(network: Network) -> None:
    network.traits.part(_PACKAGE).load_kernels(network)
