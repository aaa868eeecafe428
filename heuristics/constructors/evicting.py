"""Mending a design in which some circuits find no time slots: they go to other rings, and their own take no more."""

from functools import partial

import numpy as np

from sonet.heuristics.constructors.fibre import Outline, greedy_design
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.parts import one_loop, whole_design
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.problems.hubs import legs_of
from sonet.problems.time_slots import SlotPlanner
from sonet.running.board import Board

# A ring that takes an evicted circuit may then lack slots itself.
_MOST_PASSES = 8


def require_slots(board: Board) -> None:
    """Have the board take only designs with a plan of time slots, if its question has any without."""
    if (planner := SlotPlanner(board.question)).can_fail:
        board.with_slots = partial(_with_slots, board, planner)


def _with_slots(board: Board, planner: SlotPlanner, design: Design) -> Design | None:
    """Return the design if it has a plan of slots, or else one like it that has. That may break some other limit."""
    is_full = np.zeros(len(design.item), bool)  # by entry: its ring has lacked slots
    for _ in range(_MOST_PASSES):
        if not (lacking := planner.unplaced(design)):
            return design
        if board.deadline.passed and board.design is not None:
            return None
        is_leaving = np.isin(np.arange(len(design.item)), lacking)
        if (board.network.all_tariffs.kept_on[design.item[is_leaving]] != FREE_TO_MOVE).any():
            return None
        if design.tariff is not None:
            tariffs = design.tariff[design.ring[is_leaving]]
            board.short_of_slots |= {*tariffs[tariffs >= board.network.all_tariffs.types].tolist()}
        is_full = (is_full | np.isin(design.ring, design.ring[is_leaving])) & ~is_leaving
        design = _refilled(board, design, is_leaving, is_full)
    return None


def _refilled(board: Board, design: Design, is_leaving: np.ndarray, is_full: np.ndarray) -> Design:
    """Every entry keeps its position."""
    network = board.network
    if network.has_hubs:
        designs = []
        for part in board.parts:
            local, inside = part.local(design), part.entries_in(design)
            refilled = _on_map(board, *legs_of(part.network, local), is_leaving[inside], is_full[inside])
            designs.append(refilled._replace(item=local.item, ends=local.ends))
        return whole_design(board.parts, designs)
    if network.fibres:
        return _on_map(board, network, design, is_leaving, is_full)
    looped = network._replace(tariffs=network.all_tariffs, fibres=one_loop(network))
    tariff = np.zeros(design.ring_count, np.int64) if design.tariff is None else design.tariff
    routes, forward = (tuple(range(network.nodes)),) * design.ring_count, np.ones(len(design.item), bool)
    refilled = _on_map(
        board, looped, design._replace(tariff=tariff, routes=routes, forward=forward), is_leaving, is_full
    )
    return Design.whole(refilled.ring, refilled.tariff if network.tariffs else None)


def _on_map(board: Board, network: Network, design: Design, is_leaving: np.ndarray, is_full: np.ndarray) -> Design:
    assert design.tariff is not None and design.routes is not None and design.forward is not None
    outlines = []
    for entries, tariff, route in zip(design.by_ring(), design.tariff.tolist(), design.routes, strict=True):
        staying, has_lacked = entries[~is_leaving[entries]], bool((is_full | is_leaving)[entries].any())
        outlines.append(Outline(staying.tolist(), tariff, route, design.forward[staying].tolist(), has_lacked))
    refilled = greedy_design(network, board.deadline, outlines)
    assert refilled is not None  # each demand has had a route
    return refilled
