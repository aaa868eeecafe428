"""The arrays of the annealer on a map, and the names of their columns."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import WORD_BITS

MOST_SLOTS = WORD_BITS
# Columns of `MapState.ring`. The first four are also added up in `MapState.totals`, where the log's state follows them.
# OVERWIDTH counts nodes too many, and every breach of the limits on routes. The ring takes CLAIM pairs of spare fibres
# along the route CLAIMED.
RING_COLUMNS = COST, OVERLOAD, OVERWIDTH, USED, ROUTE, TARIFF, WIDTH, BOUGHT, TRAFFIC, CLAIM, CLAIMED = range(11)
LOGGED, TOUCHED = USED + 1, USED + 2
ADM = 0  # in `MapState.penalty`
# Columns of `MapProblem.offers`.
CAPACITY, MAX_NODES, ADM_COST, RING_COST, LENGTH_COST, IS_BLSR, IS_CLOSED, MAX_LENGTH, PAIRS = range(9)


class MapProblem(NamedTuple):
    """The demands, the tariffs, and the routes that rings may take, the shortest first."""

    source: np.ndarray
    target: np.ndarray
    demand: np.ndarray
    first: np.ndarray
    edge_at: np.ndarray
    is_kept: np.ndarray
    is_fixed: np.ndarray  # it keeps its direction too
    max_rings: int
    types: int
    offers: np.ndarray  # by tariff
    existing: np.ndarray  # by slot: its tariff if it is an existing ring, and otherwise 0
    installed: np.ndarray  # [slot, node]
    length: np.ndarray
    place: np.ndarray  # [route, node]: its position on the route, or -1
    routes_at: np.ndarray  # [word, node]: the routes that pass it, as a bit set
    # Without limits on routes or on what is sold, none of these is read.
    has_limits: bool
    longest: int  # that any type allows
    clashes: np.ndarray  # by route: its spans that share a risk with an earlier one
    first_scarce: np.ndarray  # by route: it slices `scarce`, which has the spans with few spare fibres
    scarce: np.ndarray


class MapState(NamedTuple):
    """Invariant: all else follows from `slot_of`, `forward`, `penalty`, and each ring's route and `order`."""

    slot_of: np.ndarray
    forward: np.ndarray  # by edge: whether it runs from its source in the ring's `order`
    ends: np.ndarray  # [slot, node]: the node's edges on the ring
    rings_at: np.ndarray  # by node: the slots in which it has an ADM, even an idle one, as a bit set
    position: np.ndarray  # [slot, node]: in `order`
    # Each ring's edges form a circular list.
    head: np.ndarray
    after: np.ndarray
    before: np.ndarray
    # By slot, and from MOST_SLOTS on as they were before the move that is being tried.
    ring: np.ndarray
    order: np.ndarray
    load: np.ndarray
    totals: np.ndarray
    spare: np.ndarray  # by scarce span: the pairs that are left. Each one too few counts in the total of OVERWIDTH
    penalty: np.ndarray  # a typical ADM's price; and for a unit of OVERLOAD, and a node or a ring too many
    # The edges that the move has changed, and by edge the slot that it had, or -1, and its direction.
    log: np.ndarray
    old_slot: np.ndarray
    old_forward: np.ndarray
