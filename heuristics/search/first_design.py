"""Each family's first design, from a constructor. It needs no compiled code, so an easy instance never loads any."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sonet.heuristics.constructors.connected import euler
from sonet.heuristics.constructors.fibre import greedy_design
from sonet.heuristics.constructors.homing import design_on_chains, direct_chains, homed_chains
from sonet.heuristics.constructors.lee import grow_rings
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.constructors.priced import priced_designs
from sonet.heuristics.constructors.srap import by_cut
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.model.design import Design
from sonet.model.families import FEDERAL, FIBRE, IDP, PRICED, SRAP, Family
from sonet.model.parts import Part, whole_design
from sonet.problems import fibre, hubs
from sonet.running.board import Board

# With more demands than this, a rougher design comes first.
_SLOW_TO_GROW = 10_000
# Past this share of the time, the search is left to find the hubs by itself.
_HOMING_SHARE = 0.1


def first_design(board: Board) -> None:
    if board.network.has_hubs:
        _with_hubs(board)
    else:
        FIRST_DESIGNS[board.network.family](board)


def _with_hubs(board: Board) -> None:
    """Each part takes the better of a design without hand-overs, and one with each site homed on a hub."""
    best: dict[Part, Design] = {}
    for chains_of in (direct_chains, homed_chains):
        if board.settled or (best and board.deadline.elapsed > _HOMING_SHARE * board.deadline.limit):
            return
        for part in board.parts:
            if (design := design_on_chains(part, chains_of(part), board.deadline)) is None:
                return
            best[part] = min(best.get(part, design), design, key=partial(_merit, part))
        _offer_or_draft(board, whole_design(board.parts, list(best.values())), "greedy")


def _merit(part: Part, design: Design) -> tuple[int, int]:
    return fibre.breaches_of(part.network, design), hubs.cost_of(part.network, design)


def _for_nodes(board: Board) -> None:
    _offer_or_draft(board, Design.whole(by_cut(board.network, np.random.default_rng(0), board.deadline)), "cut")


def _on_map(board: Board) -> None:
    if not board.settled and (design := greedy_design(board.network, board.deadline)):
        _offer_or_draft(board, design, "greedy")


def _offer_or_draft(board: Board, design: Design, name: str) -> None:
    board.offer_if_feasible(design, name)
    if board.design is None and (board.draft is None or board.network.has_hubs):
        board.draft = design


def _for_demands(board: Board) -> None:
    network = board.network
    pieces = Pieces.of(network)
    cut = pieces.network
    if network.total <= network.capacity:
        board.offer_if_feasible(Design.whole([0] * network.items), "best-fit")
    if not network.split or network.demand.max() <= network.capacity:
        if network.items > _SLOW_TO_GROW:
            trails = euler(network, np.random.default_rng(0), board.deadline)
            board.offer_if_feasible(pieces.design(merge_rings(network, trails)), "euler")
        ring_of = grow_rings(cut, board.deadline)
    else:
        # Full rings stay as they are. What is left has one edge for each pair, as the constructor needs.
        ring_of, rest = np.arange(cut.items), np.flatnonzero(cut.demand < network.capacity)
        part = network.with_edges(cut.source[rest], cut.target[rest], cut.demand[rest])
        ring_of[rest] = len(ring_of) + grow_rings(part, board.deadline)
    board.offer_if_feasible(pieces.design(merge_rings(cut, ring_of)), "lee")


def _with_prices(board: Board) -> None:
    pieces = Pieces.of(board.network)
    for design in priced_designs(pieces.network, board.deadline):
        board.offer_if_feasible(pieces.joined(design), "lee")


FIRST_DESIGNS: dict[Family, Callable[[Board], None]] = {
    SRAP: _for_nodes,
    FEDERAL: _for_nodes,
    IDP: _for_demands,
    PRICED: _with_prices,
    FIBRE: _on_map,
}
