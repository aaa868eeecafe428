"""A plan of time slots for one ring. Each circuit keeps the same slots along its path.

On a BLSR this colours circular arcs, which loads that fit do not guarantee. The search is a tabu search on partial
plans (Blöchliger and Zufferey, 2008): a run that has no slots takes those where it evicts the least.
"""

import random
import time
from collections import deque
from collections.abc import Generator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sonet.base import limits
from sonet.base.errors import InputError, quoted
from sonet.base.units import to_unit
from sonet.model.circuits import Circuit, slots_taken
from sonet.model.labels import capacity_of
from sonet.model.result import Result, Ring

# The search for one ring ends after so many steps, and those for all the rings after so long.
_STEPS, SEARCH_SECONDS = 40_000, 1.0
_STEPS_A_TURN = 100


class Placement(NamedTuple):
    """One circuit of one of the ring's demands. Each of its runs is a range of slots, counted from 1."""

    demand: int
    circuit: str
    runs: list[range]


class _Run(NamedTuple):
    placement: int
    width: int
    spans: np.ndarray


def why_no_slots(result: Result) -> str | None:
    """None if the demands count slots, and not too many: whole circuits, or whole numbers without a unit."""
    amounts = [demand.amount for ring in result.rings for demand in ring.demands]
    if (result.unit is not None and not to_unit(result.unit).is_circuit) or any(each % 1 for each in amounts):
        return "the demands do not count slots. Count circuits, as in STS-1 or VC-12"
    if any(capacity_of(result, ring) > limits.RING_SLOTS for ring in result.rings):
        return f"a ring has more than the limit of {limits.RING_SLOTS:,} slots. Count in a larger unit"
    if sum(amounts) > limits.PLANNED_SLOTS:
        return f"the demands take more than the limit of {limits.PLANNED_SLOTS:,} slots. Count in a larger unit"
    return None


def slot_plans(result: Result, seconds: float = SEARCH_SECONDS) -> list[list[Placement] | None]:
    """By ring. None where none was found, though one may exist. The rings that need a search take turns at it."""
    plans: list[list[Placement] | None] = [None] * len(result.rings)
    searches, turns = deque(enumerate(_planning(result, ring) for ring in result.rings)), 0
    until = float("inf")
    while searches and time.monotonic() < until:
        at, search = searches.popleft()
        try:
            next(search)
            searches.append((at, search))
        except StopIteration as ending:
            plans[at] = ending.value
        if (turns := turns + 1) == len(result.rings):  # each ring's first turn is only a first fit
            until = time.monotonic() + seconds
    return plans


def _planning(result: Result, ring: Ring) -> Generator[None, None, list[Placement] | None]:
    # The spans between two neighbouring ADMs all carry the same, so they count as one.
    place, nodes = {site: at for at, site in enumerate(ring.route)}, set(ring.nodes)
    stop = {site: at for at, site in enumerate(site for site in ring.route if site in nodes)}
    placements, runs = list[Placement](), list[_Run]()
    for at, demand in enumerate(ring.demands):
        spans = np.zeros(1, np.int64)  # a UPSR's demand holds its slots right round
        if path := ring.paths[at] if ring.paths else ():
            is_forward = place[path[1]] == (place[path[0]] + 1) % len(place)
            start, end = (stop[path[0]], stop[path[-1]]) if is_forward else (stop[path[-1]], stop[path[0]])
            spans = (start + np.arange((end - start) % len(stop))) % len(stop)
        circuits = ring.circuits[at] if ring.circuits else (Circuit(result.unit or "", 1, int(demand.amount), 1),)
        if slots_taken(circuits) != demand.amount:
            raise InputError(
                f"The circuits of the demand {quoted(demand.source)} - {quoted(demand.target)} do not add up to it."
            )
        for circuit in (each for each in circuits for _ in range(each.number)):
            runs += [_Run(len(placements), circuit.width, spans)] * circuit.runs
            placements.append(Placement(at, circuit.name, []))
    starts = yield from _starts(runs, int(capacity_of(result, ring)), len(stop) if ring.paths else 1)
    if starts is None:
        return None
    for start, run in sorted(zip(starts, runs, strict=True), key=lambda entry: entry[0]):
        placements[run.placement].runs.append(range(start + 1, start + 1 + run.width))
    return placements


def _starts(runs: list[_Run], slots: int, spans: int) -> Generator[None, None, list[int] | None]:
    if max(run.width for run in runs) > slots:
        return None
    # What evicting a run costs grows each time that it has to wait. Position 0 stands for an empty slot.
    holder, weight = np.zeros((spans, slots), np.int64), np.array([0, *(1 / len(run.spans) for run in runs)])
    rng, starts = random.Random(0), _first_fit(runs, holder)
    waiting = [at for at, start in enumerate(starts) if start < 0]
    for step in range(_STEPS):
        if not waiting:
            break
        if step % _STEPS_A_TURN == 0:
            yield
        run = runs[at := waiting.pop(rng.randrange(len(waiting)))]
        costs = weight[holder[run.spans, : slots - slots % run.width]].sum(axis=0).reshape(-1, run.width).sum(axis=1)
        if starts[at] >= 0 and len(costs) > 1:
            costs[starts[at] // run.width] = np.inf
        starts[at] = start = run.width * int(rng.choice(np.flatnonzero(costs <= costs.min() + 1e-9)))
        for evicted in np.unique(holder[run.spans, start : start + run.width]).tolist():
            if evicted:
                holder[runs[evicted - 1].spans, starts[evicted - 1] : starts[evicted - 1] + runs[evicted - 1].width] = 0
                weight[evicted] += 1 / len(runs[evicted - 1].spans)
                waiting.append(evicted - 1)
        holder[run.spans, start : start + run.width] = at + 1
    return None if waiting else starts


def _first_fit(runs: list[_Run], holder: np.ndarray) -> list[int]:
    """The widest and longest runs take the lowest free slots. One that finds none has the start -1."""
    starts, slots = [-1] * len(runs), holder.shape[1]
    in_order = sorted(range(len(runs)), key=lambda at: (-runs[at].width, -len(runs[at].spans)))
    for (width, _), alike in groupby(in_order, lambda at: (runs[at].width, id(runs[at].spans))):
        members = np.array(list(alike))
        spans = runs[members[0]].spans
        is_taken = holder[spans, : slots - slots % width].any(axis=0).reshape(-1, width).any(axis=1)
        free = width * np.flatnonzero(~is_taken)[: len(members)]
        holder[np.ix_(spans, (free[:, None] + np.arange(width)).ravel())] = np.repeat(members[: len(free)] + 1, width)
        for at, start in zip(members.tolist(), free.tolist(), strict=False):
            starts[at] = start
    return starts
