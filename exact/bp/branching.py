"""Choosing what to branch on, from the master's solution."""

import numpy as np

from sonet.exact.bp.case import Case, Count, Decision
from sonet.exact.bp.master import Master
from sonet.model.design import Design
from sonet.model.network import Network

_WHOLE = 1e-4
_PRIOR = 0.3


class Branching:
    """Learns how far each count's branches raise the master, for each unit that they move the count."""

    def __init__(self, network: Network) -> None:
        # [side, node], with the ring count last. Each starts from one made-up branch: busy nodes matter more.
        busy = np.append(network.traffic / network.traffic.max(), 1)
        self._gained, self._moved = _PRIOR * np.array([busy, busy]) ** 0.75, np.full((2, len(busy)), _PRIOR)

    def choose(self, master: Master) -> tuple[Count, float] | None:
        """A count and its value, to split just above. None if nothing is left to decide."""
        case, used = master.case, master.usage > 1e-7
        rings, usage = master.rings[used], master.usage[used]
        total = usage.sum()
        if case.form.counts_adms:
            value = np.append(usage @ case.resources_of(rings), total)
            least, most = np.append(case.least_adms, case.least_rings), np.append(case.most_adms, case.most_rings)
            inside = (value > least) & (value < most)
            gain = self._gained / self._moved * np.array([value % 1, -value % 1])
            score = gain[0] * np.sqrt(gain[1]) * (_fraction(value) > _WHOLE) * inside
            if score.max() > 0:
                best = int(score.argmax())
                return Count("rings") if best == len(score) - 1 else Count("adms", (best,)), value[best]
        if _fraction(total) > 0.1 and case.least_rings < total < case.most_rings:
            return Count("rings"), total
        return _pair(case, rings, usage)

    def learn(self, decision: Decision, value: float, gain: float) -> None:
        if decision.counted.name != "together":
            place = int(decision.above), decision.counted.subject[0] if decision.counted.subject else -1
            self._gained[place] += max(gain, 0)
            self._moved[place] += -value % 1 if decision.above else value % 1


def rounded_design(master: Master) -> Design:
    """Each block on the most used ring that holds it, or else alone. It may be infeasible."""
    order = np.argsort(-master.usage)[: np.count_nonzero(master.usage > 1e-7) + 1]
    rings, blocks = master.rings[order], len(master.case.size)
    ring_of = np.where(rings.any(axis=0), rings.argmax(axis=0) if len(rings) else 0, len(rings) + np.arange(blocks))
    return Design.whole(ring_of[master.case.block_of])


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
