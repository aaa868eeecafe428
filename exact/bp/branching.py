"""Choosing a branch: pseudo-costs on counts (Bénichou and others, 1971), then Ryan and Foster's pairs (1981)."""

import numpy as np

from sonet.exact.bp.counts import BOUGHT, NODES, RINGS, Count
from sonet.exact.bp.formulation import TOLERANCE, RingFormulation
from sonet.exact.bp.rows import Rows
from sonet.exact.bp.simplex_rounds import SimplexRounds
from sonet.exact.bp.subproblem import Decision, Subproblem
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.generation import NEGLIGIBLE, Master
from sonet.model.design import Design

# A count that is this near a whole number is one. SRAP's ring count must be further off to be worth a branch.
_WHOLE, _WHOLE_RINGS = 1e-4, 0.1
# What a probe shows weighs as much as this power, against the pseudo-cost.
_TRUST_IN_PROBES = 3


class Branching:
    """Learns how far each count's branches raise the master, for each unit that they move the count."""

    def __init__(self, form: RingFormulation) -> None:
        self._counts, traffic, weights = form.counts, form.network.traffic, form.counts.weights
        # Each count starts from one made-up branch, in which busy nodes and dear ADMs matter more.
        busy = np.ones(form.counts.least.shape[1])
        if form.counts_adms:
            busy[RINGS], busy[BOUGHT], busy[NODES:] = 2, 1, (traffic / traffic.max()) ** TUNING.busy_power
        price = form.tariffs.adm_cost / form.cost_unit + TOLERANCE
        dear = np.where(weights > 0, price / np.maximum(weights, 1), np.inf).min(axis=1) ** 2
        self._gained = TUNING.prior * np.array([np.outer(dear, busy)] * 2)  # [side, weighting, subject]
        self._moved = np.full(self._gained.shape, TUNING.prior)

    def choose(self, rounds: SimplexRounds, values: np.ndarray, room: float) -> tuple[Count, float] | None:
        """Return a count and its value, to split just above. None means that nothing is left to decide.

        A gain of `room` would close the subproblem. The master cannot be solved again after this.
        """
        subproblem, rings = rounds.rows.subproblem, values[0, RINGS]
        is_open = (values > subproblem.least) & (values < subproblem.most) & (_fraction(values) > _WHOLE)
        if subproblem.form.counts_adms and is_open.any():
            gain = self._gained / self._moved * np.array([values % 1, -values % 1])
            if subproblem.network.tariffs:
                best = _probed(rounds, values, gain, is_open, room)
            else:
                best = int(np.where(is_open, gain[0] * np.sqrt(gain[1]), -1).argmax())
            return self._counts.named(best), values.flat[best]
        if is_open[0, RINGS] and _fraction(rings) > _WHOLE_RINGS:
            return Count("rings"), rings
        return _pair(subproblem, rounds.master)

    def learn(self, decision: Decision, value: float, gain: float) -> None:
        if decision.counted.name != "together":
            place = int(decision.above), *self._counts.place(decision.counted)
            self._gained[place] += max(gain, 0)
            self._moved[place] += -value % 1 if decision.above else value % 1


def count_values(subproblem: Subproblem, master: Master) -> np.ndarray:
    """Return the counts of the master's solution, by weighting and subject."""
    is_used = master.usage > NEGLIGIBLE
    rings, unweighted = master.columns.only(is_used), Rows(subproblem, np.arange(subproblem.least.shape[1]))
    return (subproblem.form.counts.weights[:, rings.tariff] * master.usage[is_used]) @ unweighted.counts_of(rings)


def rounded_design(subproblem: Subproblem, master: Master) -> Design | None:
    """Put each block on the most used ring that holds it, or else alone. The design may be infeasible."""
    rings = master.columns.only(np.argsort(-master.usage)[: np.count_nonzero(master.usage > NEGLIGIBLE) + 1])
    ring_of = rings.size + np.arange(len(subproblem.size))
    np.minimum.at(ring_of, rings.member, rings.owner)
    return subproblem.form.design(ring_of[subproblem.block_of], rings.tariff, rings.layout)


def _probed(rounds: SimplexRounds, values: np.ndarray, gain: np.ndarray, is_open: np.ndarray, room: float) -> int:
    """With tariffs the counts are too many to learn, so the likeliest few are tried on the master's own rings."""
    ranked = np.argsort(np.where(is_open, -gain.prod(axis=0), 1), axis=None)
    places = ranked[: min(TUNING.probes, np.count_nonzero(is_open))]
    if len(places) < 2:
        return int(ranked[0])
    counts = Rows(rounds.rows.subproblem, places).counts_of(rounds.master.columns)
    tried = rounds.master.probe(counts, values.flat[places], TUNING.probe_iterations) - rounds.value
    tried, learnt = (np.minimum(each.clip(0), room) + TOLERANCE for each in (tried, gain.reshape(2, -1)[:, places]))
    return int(places[(tried**_TRUST_IN_PROBES * learnt).prod(axis=0).argmax()])


def _fraction(value: np.ndarray) -> np.ndarray:
    return np.abs(value - np.round(value))


def _pair(subproblem: Subproblem, master: Master) -> tuple[Count, int] | None:
    """Return two heavy blocks that share a ring about half the time. Failing that, any two that are undecided."""
    blocks, needs, is_used = subproblem.blocks, subproblem.needs.astype(np.float32), master.usage > NEGLIGIBLE
    holds = master.columns.only(is_used).table(len(needs))
    weight = blocks.weight + needs @ blocks.resource_weight + 1
    together = np.minimum((holds.T * master.usage[is_used]) @ holds, 1)
    is_touching = needs @ needs.T > 0
    score = _fraction(together) + _WHOLE * (together > _WHOLE) + _WHOLE**2 * is_touching
    score *= np.sqrt(np.outer(weight, weight)) * (1 + is_touching)
    np.fill_diagonal(score, 0)
    one, other = subproblem.apart.T
    score[one, other] = score[other, one] = 0
    if not score.any():
        return None
    pair = subproblem.leader[[*np.unravel_index(score.argmax(), score.shape)]]
    return Count("together", tuple(pair.tolist())), 0
