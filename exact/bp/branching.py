"""Choosing a branch: pseudo-costs on counts (Bénichou and others, 1971), then Ryan and Foster's pairs (1981)."""

import numpy as np

from sonet.exact.bp.case import Case, Decision
from sonet.exact.bp.counts import BOUGHT, NODES, RINGS, Count
from sonet.exact.bp.formulation import RingFormulation
from sonet.exact.bp.master import Master
from sonet.exact.bp.probing import gains_from_rounding
from sonet.model.design import Design

_WHOLE = 1e-4
_PRIOR = 0.3
_PROBED = 6


class Branching:
    """Learns how far each count's branches raise the master, for each unit that they move the count."""

    def __init__(self, form: RingFormulation) -> None:
        # [side, weighting, subject]. Each starts from one made-up branch: busy nodes and dear ADMs matter more.
        self._counts, traffic, weights = form.counts, form.network.traffic, form.counts.weights
        busy = np.ones(form.counts.least.shape[1])
        if form.counts_adms:
            busy[RINGS], busy[BOUGHT], busy[NODES:] = 2, 1, traffic / traffic.max()
        price = np.maximum(form.tariffs.adm_cost / form.cost_unit, 0.01)
        dear = np.where(weights > 0, price / np.maximum(weights, 1), np.inf).min(axis=1) ** 2
        self._gained = _PRIOR * np.array([np.outer(dear, busy**0.75)] * 2)
        self._moved = np.full(self._gained.shape, _PRIOR)

    def choose(self, master: Master, room: float) -> tuple[Count, float] | None:
        """A count and its value, to split just above. None if nothing is left to decide.

        A gain of `room` would end the case. The master cannot be solved again after this.
        """
        case, used = master.case, master.usage > 1e-7
        rings, usage = master.rings.only(used), master.usage[used]
        total = usage.sum()
        if case.form.counts_adms:
            value = master.count_values()
            inside = (value > case.least) & (value < case.most)
            gain = self._gained / self._moved * np.array([value % 1, -value % 1])
            score = gain[0] * gain[1] ** (1 if case.network.tariffs else 0.5) * (_fraction(value) > _WHOLE) * inside
            if score.max() > 0:
                best = _probed(master, score, value, gain, room) if case.network.tariffs else int(score.argmax())
                return self._counts.named(best), value.flat[best]
        if _fraction(total) > 0.1 and case.least[0, RINGS] < total < case.most[0, RINGS]:
            return Count("rings"), total
        return _pair(case, rings.holds, usage)

    def learn(self, decision: Decision, value: float, gain: float) -> None:
        if decision.counted.name != "together":
            place = int(decision.above), *self._counts.place(decision.counted)
            self._gained[place] += max(gain, 0)
            self._moved[place] += -value % 1 if decision.above else value % 1


def _probed(master: Master, score: np.ndarray, value: np.ndarray, gain: np.ndarray, room: float) -> int:
    """With tariffs the counts are too many to learn, so the likeliest few are tried on the master's own rings."""
    places = np.argsort(-score, axis=None)[: min(_PROBED, np.count_nonzero(score))]
    tried, learnt = gains_from_rounding(master, places, value.flat[places]), gain.reshape(2, -1)[:, places]
    merit = (np.minimum(tried, room) + 1e-3) ** 3 * (np.minimum(learnt, room) + 1e-3)
    return int(places[merit.prod(axis=0).argmax()])


def rounded_design(master: Master) -> Design | None:
    """Each block on the most used ring that holds it, or else alone. It may be infeasible."""
    order = np.argsort(-master.usage)[: np.count_nonzero(master.usage > 1e-7) + 1]
    rings, case = master.rings.only(order), master.case
    alone = len(order) + np.arange(len(case.size))
    ring_of = np.where(rings.holds.any(axis=0), rings.holds.argmax(axis=0) if len(order) else 0, alone)
    return case.form.design(ring_of[case.block_of], rings.tariff, rings.layout)


def _fraction(value: np.ndarray) -> np.ndarray:
    return np.abs(value - np.round(value))


def _pair(case: Case, rings: np.ndarray, usage: np.ndarray) -> tuple[Count, int] | None:
    """Two heavy blocks that share a ring about half the time. Failing that, any two still undecided."""
    blocks, count = case.blocks, len(case.size)
    alone = case.resources_of(np.eye(count, dtype=bool)).astype(np.float32)
    weight = blocks.weight + alone @ blocks.resource_weight + 1
    together = np.minimum((rings.T * usage) @ rings, 1)
    touching = alone @ alone.T > 0
    score = _fraction(together) + _WHOLE * (together > _WHOLE) + _WHOLE**2 * touching
    score *= np.sqrt(np.outer(weight, weight)) * np.where(touching, 1, 0.5)
    np.fill_diagonal(score, 0)
    score[case.apart[:, 0], case.apart[:, 1]] = score[case.apart[:, 1], case.apart[:, 0]] = 0
    if not score.any():
        return None
    one, other = np.unravel_index(score.argmax(), score.shape)
    return Count("together", (int(case.leader[one]), int(case.leader[other]))), 0
