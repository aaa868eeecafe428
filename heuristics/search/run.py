"""`search` as the other parts see it, for any family: a first design, and a task per thread."""

from pkgutil import resolve_name

from sonet.compiling.watching import Loader
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.running.board import Board, Task


def first_design(board: Board) -> None:
    """A constructor's design. It needs no compiled code, so an easy instance never loads any."""
    resolve_name(board.network.family.search)().first_design(board)


def search(board: Board, options: Options, number: int) -> Task:
    from sonet.heuristics.search.worker import Worker

    return resolve_name(board.network.family.search)().rounds()(Worker(board, options, number))


def loaders(network: Network) -> list[Loader]:
    return resolve_name(network.family.search)().loaders(network)
