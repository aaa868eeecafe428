"""Wins, ties and losses for each pair of settings, with a paired test.

Each instance gives one difference, since its seeds are not independent evidence about other instances.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from statistics import mean

import numpy as np

from sonet.comparison.summary import Record, best_costs, by_setting, primal_gap

_MOST_FOR_ALL_SIGNS = 13


def paired(rows: Sequence[Record]) -> list[Record]:
    """A run that failed is left out, as is an instance for which no run has a design."""
    best, gaps = best_costs(rows), dict[str, dict[str, Fraction]]()
    for setting, own in by_setting(rows).items():
        by_instance = defaultdict(list)
        for row in own:
            if row["status"] != "failed" and row["instance"] in best:
                by_instance[row["instance"]].append(primal_gap(row["objective"], best[row["instance"]]))
        gaps[setting] = {instance: mean(each) for instance, each in by_instance.items()}
    pairs: list[Record] = [
        {"setting": one, "other": other}
        | _figures([gaps[other][name] - gap for name, gap in gaps[one].items() if name in gaps[other]])
        for one, other in combinations(gaps, 2)
    ]
    return [pair | {"p_holm": p} for pair, p in zip(pairs, holm([pair["p_value"] for pair in pairs]), strict=True)]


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

    def chance(p: float) -> str:
        return "<0.001" if p < 0.001 else f"{p:.3f}"

    counts = ("setting", "other", "wins", "ties", "losses")
    cells = [[*(str(pair[key]) for key in counts), lead(pair), chance(pair["p_holm"])] for pair in pairs]
    return ["Setting", "Against", "Wins", "Ties", "Losses", "Lead %", "p (Holm)"], cells
