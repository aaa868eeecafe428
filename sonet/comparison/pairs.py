"""Wins, ties and losses for each pair of settings, in cost and in time to proof, with paired tests.

Each instance gives one difference, since its seeds are not independent evidence about other instances.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import exp, log
from statistics import mean
from typing import NamedTuple

import numpy as np

from sonet.comparison.summary import Record, best_costs, by_setting, has_ended, primal_gap

_MOST_FOR_ALL_SIGNS = 13
SHORTEST_SECONDS = 1e-3


def paired(rows: Sequence[Record]) -> list[Record]:
    """A run that failed or was skipped is left out, as is an instance for which no run has a design."""
    best, gaps = best_costs(rows), dict[str, dict[str, Fraction]]()
    for setting, own in by_setting(rows).items():
        by_instance = defaultdict(list)
        for row in own:
            if has_ended(row) and row["instance"] in best:
                by_instance[row["instance"]].append(primal_gap(row["objective"], best[row["instance"]]))
        gaps[setting] = {instance: mean(each) for instance, each in by_instance.items()}
    pairs: list[Record] = [
        {"setting": one, "other": other}
        | _figures([gaps[other][name] - gap for name, gap in gaps[one].items() if name in gaps[other]])
        for one, other in combinations(gaps, 2)
    ]
    times = {setting: _proof_times(own) for setting, own in by_setting(rows).items()}
    for pair, p in zip(pairs, holm([pair["p_value"] for pair in pairs]), strict=True):
        pair |= {"p_holm": p} | _proof_figures(times[pair["setting"]], times[pair["other"]])
    tested = [pair for pair in pairs if pair["proof_instances"]]
    for pair, p in zip(tested, holm([pair["proof_p_value"] for pair in tested]), strict=True):
        pair["proof_p_holm"] = p
    return pairs


class _ProofTime(NamedTuple):
    logarithm: float  # the mean over the seeds. A run without a proof counts as its time limit
    is_proved: bool  # by some seed


def _proof_times(rows: Sequence[Record]) -> dict[str, _ProofTime]:
    by_instance = defaultdict(list)
    for row in filter(has_ended, rows):
        is_proved = row["seconds_to_proof"] is not None
        seconds = min(row["seconds_to_proof"], row["time_limit"]) if is_proved else row["time_limit"]
        by_instance[row["instance"]].append(_ProofTime(log(max(seconds, SHORTEST_SECONDS)), is_proved))
    return {
        instance: _ProofTime(mean(each.logarithm for each in own), any(each.is_proved for each in own))
        for instance, own in by_instance.items()
    }


def _proof_figures(own: dict[str, _ProofTime], other: dict[str, _ProofTime]) -> Record:
    """An instance that neither proves says nothing, and is left out."""
    shared = [name for name in own if name in other and (own[name].is_proved or other[name].is_proved)]
    leads = np.array([other[name].logarithm - own[name].logarithm for name in shared])
    return {
        "proof_instances": len(shared),
        "proof_wins": int((leads > 0).sum()),
        "proof_ties": int((leads == 0).sum()),
        "proof_losses": int((leads < 0).sum()),
        "proof_speedup": round(exp(leads.mean()), 3) if shared else None,
        "proof_p_value": _signed_rank(leads[leads != 0]) if shared else None,
        "proof_p_holm": None,
    }


def _figures(leads: list[Fraction]) -> Record:
    differences = np.array(leads, float)
    wins, losses = int((differences > 0).sum()), int((differences < 0).sum())
    return {
        "instances": len(leads),
        "wins": wins,
        "ties": len(leads) - wins - losses,
        "losses": losses,
        "mean_lead_percent": float(round(100 * mean(leads), 3)) if leads else None,
        "margin_percent": round(100 * margin(differences), 3) if len(leads) > 1 else None,
        "p_value": _signed_rank(differences[differences != 0]),
    }


def _signed_rank(differences: np.ndarray) -> float:
    """Wilcoxon's test, two-sided, as Demšar (2006) advises for comparing methods over instances."""
    from scipy import stats

    if len(differences) < 2:
        return 1.0
    if len(differences) > _MOST_FOR_ALL_SIGNS:
        return float(stats.wilcoxon(differences).pvalue)
    # With ties, `wilcoxon` also tries every pattern of signs, but takes twenty times as long.
    ranks = np.sign(differences) * stats.rankdata(np.abs(differences))
    return float(stats.permutation_test([ranks], np.sum, permutation_type="samples", vectorized=True).pvalue)


def margin(differences: np.ndarray) -> float:
    """Half the width of the mean's 95% t interval."""
    from scipy import stats

    return float(stats.t.ppf(0.975, len(differences) - 1) * differences.std(ddof=1) / np.sqrt(len(differences)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction (1979). The chance of any false finding among all the pairs stays within the level."""
    corrected, highest = [1.0] * len(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[at] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[at]))
    return corrected


def pairs_table(pairs: Sequence[Record]) -> tuple[list[str], list[list[str]]]:
    """Headings and cells, for the terminal, the page and LaTeX."""

    def lead(pair: Record) -> str:
        if pair["mean_lead_percent"] is None:
            return "-"
        within = "" if pair["margin_percent"] is None else f" \u00b1 {pair['margin_percent']:.2f}"
        return f"{pair['mean_lead_percent']:+.2f}{within}"

    counts = ("setting", "other", "wins", "ties", "losses")
    cells = [[*(str(pair[key]) for key in counts), lead(pair), _chance(pair["p_holm"])] for pair in pairs]
    return ["Setting", "Against", "Wins", "Ties", "Losses", "Lead %", "p (Holm)"], cells


def proofs_table(pairs: Sequence[Record]) -> tuple[list[str], list[list[str]]]:
    """The same for the time to proof, with a line for each pair of which one has proved something."""
    counts = ("setting", "other", "proof_wins", "proof_ties", "proof_losses")
    cells = [
        [*(str(pair[key]) for key in counts), f"{pair['proof_speedup']:.2f}", _chance(pair["proof_p_holm"])]
        for pair in pairs
        if pair["proof_instances"]
    ]
    return ["Time to proof", "Against", "Sooner", "Ties", "Later", "Times as fast", "p (Holm)"], cells


def _chance(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"
