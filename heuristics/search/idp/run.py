"""`search` for the families that put demands on rings. They share an annealer, and differ in how they restart it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.constructors.connected import euler
from sonet.heuristics.constructors.lee import grow_rings
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.constructors.priced import priced_designs
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.model.design import Design
from sonet.model.network import Network, toy_network
from sonet.running.board import Board, Task

# With more demands than this, a rougher design comes first.
_SLOW_TO_GROW = 10_000


class IdpSearch:
    def first_design(self, board: Board) -> None:
        network = board.network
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
            part = network.with_edges(
                pieces.network.source[rest], pieces.network.target[rest], pieces.network.demand[rest]
            )
            ring_of[rest] = len(ring_of) + grow_rings(part, board.deadline)
        board.offer_if_feasible(pieces.design(merge_rings(pieces.network, ring_of)), "lee")

    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.idp.plain import search_idp

        return search_idp

    def loaders(self, network: Network) -> list[Loader]:
        from sonet.heuristics.search.idp.multilevel import scope
        from sonet.heuristics.search.idp.node_sets import run as node_sets

        loaders: list[Loader] = [load_annealing]
        if node_sets.applies_to(network, max(2, network.least_rings)):
            loaders.append(node_sets.load_kernels)
        if scope.applies_to(network):
            from sonet.heuristics.search.idp.multilevel import run as multilevel

            loaders.append(multilevel.load_kernels)
        return loaders


class PricedSearch:
    def first_design(self, board: Board) -> None:
        pieces = Pieces.of(board.network)
        for design in priced_designs(pieces.network, board.deadline):
            board.offer_if_feasible(pieces.joined(design), "lee")

    def rounds(self) -> Callable[..., Task]:
        from sonet.heuristics.search.idp.priced import search_priced

        return search_priced

    def loaders(self, network: Network) -> list[Loader]:
        return [load_priced_annealing]


def load_annealing(is_priced: bool = False) -> None:
    from sonet.heuristics.search.idp.anneal import Chain, anneal
    from sonet.heuristics.search.idp.state import grooming

    toy, ring_of = toy_network(), np.zeros(3, np.uint32)
    toy = toy._replace(tariffs=toy.all_tariffs) if is_priced else toy
    chain = Chain(ring_of, ring_of, ring_of, np.zeros(1, np.int64), np.ones(1, np.uint64))
    anneal(toy, grooming(toy, ring_of, 1), chain, 0, 1.0, 1.0)


load_priced_annealing = partial(load_annealing, is_priced=True)
