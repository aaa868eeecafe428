"""The constructors by name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sonet.heuristics.constructors import connected, lee, packing, srap
from sonet.model.network import Network
from sonet.running.board import Board
from sonet.running.deadline import Deadline


class Constructor(NamedTuple):
    problem: str
    # Gives a ring label for each item.
    build: Callable[[Network, np.random.Generator, Deadline], np.ndarray]
    summary: str
    variants: tuple[str, ...] = ()

    def labels(self, board: Board, seed: int) -> np.ndarray:
        return self.build(board.network, np.random.default_rng(seed), board.deadline)


CONSTRUCTORS = {
    "edge": Constructor("srap", srap.by_edge, "merge rings along the heaviest edges"),
    "cut": Constructor("srap", srap.by_cut, "merge the rings with most traffic between them"),
    "node": Constructor("srap", srap.by_node, "grow rings from random nodes"),
    "best-fit": Constructor("idp", packing.best_fit, "heaviest demand to the fullest ring"),
    "next-fit": Constructor("idp", packing.next_fit, "lightest demand to the current ring"),
    "clique-bf": Constructor("idp", packing.clique_best_fit, "cliques by best fit"),
    "cycle-bf": Constructor("idp", packing.cycle_best_fit, "cycles with chords by best fit"),
    "lee": Constructor("idp", lee.lee, "grow rings at busy nodes, then free ADMs", ("max_nodes",)),
    "tree-cover": Constructor("idp", connected.tree_cover, "connected pieces of a spanning tree"),
    "euler": Constructor("idp", connected.euler, "runs of Euler trails"),
}
