"""A plan of time slots for one ring. Each circuit keeps the same slots along its path.

On a BLSR this colours circular arcs, which loads that fit do not guarantee. The search is a tabu search on partial
plans (Blöchliger and Zufferey, 2008): a run that has no slots takes those where it evicts the least.
"""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sonet.base.errors import InputError, quoted
from sonet.base.units import to_unit
from sonet.model.circuits import Circuit, slots_taken
from sonet.model.describing import capacity_of
from sonet.model.fibres import spans_along
from sonet.model.result import Result, Ring

_MOST_SLOTS, _MOST_RUNS = 20_000, 200_000
_STEPS = 40_000


class Placement(NamedTuple):
    """One circuit of one of the ring's demands. Each of its runs is a range of slots, counted from 1."""

    demand: int
    circuit: str
    runs: list[range]


class _Run(NamedTuple):
    placement: int
    width: int
    spans: np.ndarray


def has_slots(result: Result) -> bool:
    """Whether amounts count slots: whole circuits, or whole numbers without a unit, and not too many."""
    amounts = [demand.amount for ring in result.rings for demand in ring.demands]
    is_counted = (result.unit is None or to_unit(result.unit).is_circuit) and all(each % 1 == 0 for each in amounts)
    return (
        is_counted
        and sum(amounts) <= _MOST_RUNS
        and all(capacity_of(result, ring) <= _MOST_SLOTS for ring in result.rings)
    )


def slot_plan(result: Result, ring: Ring) -> list[Placement] | None:
    """None if none was found, though one may exist."""
    span_at = {frozenset(span): at for at, span in enumerate(spans_along(ring.route))}
    placements, runs = list[Placement](), list[_Run]()
    for at, demand in enumerate(ring.demands):
        # A UPSR's demand holds its slots right round.
        spans = np.array([span_at[frozenset(span)] for span in pairwise(ring.paths[at])] if ring.paths else [0])
        circuits = ring.circuits[at] if ring.circuits else (Circuit(result.unit or "", 1, int(demand.amount), 1),)
        if slots_taken(circuits) != demand.amount:
            raise InputError(
                f"The circuits of the demand {quoted(demand.source)} - {quoted(demand.target)} do not add up to it."
            )
        for circuit in (each for each in circuits for _ in range(each.number)):
            runs += [_Run(len(placements), circuit.width, spans)] * circuit.runs
            placements.append(Placement(at, circuit.name, []))
    starts = _starts(runs, int(capacity_of(result, ring)), len(ring.route) if ring.paths else 1)
    if starts is None:
        return None
    for start, run in sorted(zip(starts, runs, strict=True), key=lambda entry: entry[0]):
        placements[run.placement].runs.append(range(start + 1, start + 1 + run.width))
    return placements


def _starts(runs: list[_Run], slots: int, spans: int) -> list[int] | None:
    rng, starts = random.Random(0), [-1] * len(runs)
    if max(run.width for run in runs) > slots:
        return None
    # What evicting a run costs grows each time that it has to wait. Position 0 stands for an empty slot.
    holder, weight = np.zeros((spans, slots), np.int64), np.array([0, *(1 / len(run.spans) for run in runs)])
    waiting = sorted(range(len(runs)), key=lambda at: (runs[at].width, len(runs[at].spans), -at))
    for step in range(len(runs) + _STEPS):
        if not waiting:
            return starts
        run = runs[at := waiting.pop(-1 if step < len(runs) else rng.randrange(len(waiting)))]
        costs = weight[holder[run.spans, : slots - slots % run.width]].sum(axis=0).reshape(-1, run.width).sum(axis=1)
        if starts[at] >= 0 and len(costs) > 1:
            costs[starts[at] // run.width] = np.inf
        cheapest = np.flatnonzero(costs <= costs.min() + 1e-9)
        starts[at] = start = run.width * int(cheapest[0] if step < len(runs) else rng.choice(cheapest))
        for evicted in np.unique(holder[run.spans, start : start + run.width]).tolist():
            if evicted:
                holder[runs[evicted - 1].spans, starts[evicted - 1] : starts[evicted - 1] + runs[evicted - 1].width] = 0
                weight[evicted] += 1 / len(runs[evicted - 1].spans)
                waiting.insert(0, evicted - 1)
        holder[run.spans, start : start + run.width] = at + 1
    return None if waiting else starts
