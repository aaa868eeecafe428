"""Choosing what to branch on, from the master's solution."""

import numpy as np

from sonet.exact.bp.case import Case, Count
from sonet.exact.bp.master import Master
from sonet.model.design import Design

_WHOLE = 1e-4


def choose(master: Master) -> tuple[Count, int] | None:
    """A count and a value to split it at, or None if nothing is left to decide."""
    case, used = master.case, master.usage > 1e-7
    rings, usage = master.rings[used], master.usage[used]
    if not case.network.is_srap:
        adms = usage @ case.resources_of(rings)
        inside = (adms > case.least_adms) & (adms < case.most_adms)
        # Raising a count is the weaker branch, so prefer counts that have far to rise.
        rise = np.ceil(adms) - adms
        score = (1 - rise) * rise**2 * (_fraction(adms) > _WHOLE) * inside * case.network.traffic**1.5
        if score.max() > 0:
            return Count("adms", (int(score.argmax()),)), int(adms[score.argmax()])
    total = usage.sum()
    if _fraction(total) > 0.1 and case.least_rings < total < case.most_rings:
        return Count("rings"), int(total)
    return _pair(case, rings, usage)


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
