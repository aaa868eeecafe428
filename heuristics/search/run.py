"""`search` as the other parts see it: a first design, and a task per thread."""

from functools import cache

import numpy as np

from sonet.heuristics.constructors.connected import euler
from sonet.heuristics.constructors.lee import grow_rings
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.constructors.srap import by_cut
from sonet.heuristics.search.pieces import Pieces
from sonet.model.board import Board, Task
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.model.options import Options

# With more demands than this, a rougher design comes first.
_SLOW_TO_GROW = 10_000


def first_design(board: Board) -> None:
    """A constructor's design. It needs no compiled code, so an easy instance never loads any."""
    network = board.network
    if network.is_srap:
        design = Design.whole(by_cut(network, np.random.default_rng(0), board.deadline))
        board.offer_if_feasible(design, "cut")
        if board.design is None:
            board.draft = board.draft or design
        return
    pieces = Pieces.of(network)
    if network.total <= network.capacity:
        board.offer_if_feasible(Design.whole([0] * network.items), "best-fit")
    if not network.split or network.demand.max() <= network.capacity:
        if len(network.demand) > _SLOW_TO_GROW:
            trails = euler(network, np.random.default_rng(0), board.deadline)
            board.offer_if_feasible(pieces.design(merge_rings(network, trails)), "euler")
        ring_of = grow_rings(pieces.network, board.deadline)
    else:
        # Full rings stay as they are. What is left has one edge for each pair, as the constructor needs.
        ring_of = np.arange(len(pieces.network.demand))
        rest = np.flatnonzero(pieces.network.demand < network.capacity)
        part = network.with_edges(pieces.network.source[rest], pieces.network.target[rest], pieces.network.demand[rest])
        ring_of[rest] = len(ring_of) + grow_rings(part, board.deadline)
    board.offer_if_feasible(pieces.design(merge_rings(pieces.network, ring_of)), "lee")


def search(board: Board, options: Options, number: int) -> Task:
    from sonet.heuristics.search.worker import Worker

    if board.network.is_srap:
        from sonet.heuristics.search.srap import search_srap

        return search_srap(Worker(board, options, number))
    from sonet.heuristics.search.idp import search_idp

    return search_idp(Worker(board, options, number))


def load_kernels(network: Network) -> None:
    _load_annealing(network.is_srap)
    if not network.is_srap:
        from sonet.heuristics.search.multilevel import run as multilevel
        from sonet.heuristics.search.rosters import run as rosters

        if rosters.applies_to(network, max(2, network.least_rings)):
            rosters.load_kernels()
        if multilevel.applies_to(network):
            multilevel.load_kernels()


@cache
def _load_annealing(is_srap: bool) -> None:
    network, generator, ring_of = toy_network(is_srap), np.ones(1, np.uint64), np.zeros(3, np.uint32)
    if is_srap:
        from sonet.heuristics.search import srap_anneal

        srap_anneal.anneal(network, srap_anneal.homes(network, ring_of, 1), generator, 0, 1.0, 1.0, 1.0)
    else:
        from sonet.heuristics.search import idp_anneal, idp_state

        furnace = idp_anneal.Furnace(ring_of, ring_of, ring_of, np.zeros(1, np.int64), generator)
        idp_anneal.anneal(network, idp_state.grooming(network, ring_of, 1), furnace, 0, 1.0, 1.0)
