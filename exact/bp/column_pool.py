"""The column pool: rings that served in earlier cases of a tree. Most of what a case needs is among them."""

import threading
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.bp.case import Blocks, Case, Rings
from sonet.exact.bp.formulation import RingFormulation
from sonet.exact.bp.master import Duals

# In rings times items, and in a view's entries. Either keeps a look at the pool cheaper than a solve of the master.
_LARGEST_POOL, _LARGEST_VIEW = 600_000, 100_000


class PoolView(NamedTuple):
    """The pool as one case may use it. `first` slices `entry` into each ring's blocks and then its resources."""

    tariff: np.ndarray
    first: np.ndarray
    entry: np.ndarray
    layout: np.ndarray


class ColumnPool:
    """Thread-safe. Once it is full, each new ring takes the place of the oldest."""

    def __init__(self, form: RingFormulation) -> None:
        self._rings = Rings.empty(_LARGEST_POOL // form.network.items, form.network.items, form)
        self._place_of: dict[tuple[int, bytes], int] = {}
        self._lock = threading.Lock()

    def add(self, case: Case, rings: Rings) -> None:
        by_item, place_of = rings._replace(holds=rings.holds[:, case.block_of]), self._place_of
        with self._lock:
            for at, key in enumerate(by_item.identities()):
                if key not in place_of:
                    is_full = len(place_of) == len(self._rings.tariff)
                    place = place_of[key] = place_of.pop(next(iter(place_of))) if is_full else len(place_of)
                    for stored, given in zip(self._rings, by_item, strict=True):
                        stored[place] = given[at]

    def view(self, case: Case) -> PoolView:
        with self._lock:
            rings = restricted(self._rings.only(slice(len(self._place_of))), case)
        size, marks = len(rings.tariff), np.zeros(len(case.blocks.resource_weight), np.int64)
        first, entry = np.zeros(2 * size + 1, np.uint32), np.empty(_LARGEST_VIEW, np.uint32)
        view = PoolView(np.zeros(size, np.int64), first, entry, rings.layout)
        return view._replace(tariff=view.tariff[: _fill(view, rings, case.blocks, marks)])


def restricted(rings: Rings, case: Case) -> Rings:
    """By block from by item. Each ring loses what the case forbids."""
    kept = Rings(np.zeros((len(rings.tariff), len(case.size)), bool), rings.tariff.copy(), rings.layout.copy())
    _restrict(np.ascontiguousarray(rings.holds), case.blocks, case.block_of, case.admits, kept)
    return kept


def best_on(view: PoolView, duals: Duals, most: int, least_excess: float) -> tuple[Rings, np.ndarray]:
    """The rings that pass their threshold furthest, and by how much."""
    holds, layout = np.zeros((most, duals.profit.shape[1]), bool), np.zeros((most, view.layout.shape[1]), np.int64)
    rings, excess = Rings(holds, np.zeros(most, np.int64), layout), np.zeros(most)
    count = _pick(view, duals, least_excess, rings, excess)
    return rings.only(slice(count)), excess[:count]


@kernel
def _restrict(items: np.ndarray, blocks: Blocks, block_of: np.ndarray, admits: np.ndarray, kept: Rings) -> None:
    for ring, tariff in enumerate(kept.tariff):
        holds = kept.holds[ring]
        for block in range(len(holds)):
            holds[block] = admits[tariff, block]
        for item in range(len(block_of)):
            holds[unsigned(block_of[item])] &= items[ring, item]
        for block in range(len(holds) if len(blocks.rival) else 0):
            for at in range(blocks.rival_first[block], blocks.rival_first[block + 1] if holds[block] else 0):
                holds[blocks.rival[at]] = False


@kernel
def _fill(view: PoolView, rings: Rings, blocks: Blocks, last_needed_by: np.ndarray) -> int:
    count = end = 0
    for ring, tariff in enumerate(rings.tariff):
        if end + len(blocks.weight) + len(last_needed_by) > len(view.entry):
            break
        start = middle = end
        for block in range(len(blocks.weight)):
            view.entry[middle] = block
            middle += rings.holds[ring, block]
        end = middle
        for block in view.entry[start:middle]:
            for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
                view.entry[end] = resource = blocks.need[unsigned(at)]
                end += last_needed_by[resource] <= ring
                last_needed_by[resource] = ring + 1
        if middle > start:
            view.tariff[count], view.first[2 * count + 1], view.first[2 * count + 2] = tariff, middle, end
            for at in range(view.layout.shape[1]):
                view.layout[count, at] = view.layout[ring, at]
            count += 1
    return count


@kernel
def _pick(view: PoolView, duals: Duals, least_excess: float, rings: Rings, excess: np.ndarray) -> int:
    """Until the last loop, `rings.tariff` holds the places of the best so far, in order."""
    count, places = 0, rings.tariff
    for place, tariff in enumerate(view.tariff):
        value, profit, cost = -duals.threshold[tariff], duals.profit[tariff], duals.cost[tariff]
        value -= duals.per_step * view.layout[place, 0] if view.layout.shape[1] else 0.0
        for at in range(view.first[2 * place], view.first[2 * place + 1]):
            value += profit[view.entry[at]]
        for at in range(view.first[2 * place + 1], view.first[2 * place + 2]):
            value -= cost[view.entry[at]]
        if value > (excess[-1] if count == len(excess) else least_excess):
            count = min(count + 1, len(excess))
            rank = count - 1
            while rank and excess[rank - 1] < value:
                excess[rank], places[rank] = excess[rank - 1], places[rank - 1]
                rank -= 1
            excess[rank], places[rank] = value, place
    for rank in range(count):
        place = places[rank]
        for at in range(view.first[2 * place], view.first[2 * place + 1]):
            rings.holds[rank, view.entry[at]] = True
        for at in range(view.layout.shape[1]):
            rings.layout[rank, at] = view.layout[place, at]
        rings.tariff[rank] = view.tariff[place]
    return count
