"""Which counts a node should add as rows, and which one it should branch on."""

from itertools import combinations

import numpy as np

from sonet.exact.bp.counts import Count
from sonet.exact.bp.hubs.relaxation import CountTable, LegRelaxation
from sonet.exact.bp.hubs.rounds import LegRounds
from sonet.exact.bp.hubs.tuning import TUNING
from sonet.exact.columns.pool import Columns


class CountChooser:
    def __init__(self, relaxation: LegRelaxation) -> None:
        self._relaxation, part, everywhere = relaxation, relaxation.part, relaxation.everywhere
        weightings, sides = range(len(relaxation.weights)), _sides(relaxation)
        sites, blsrs = [1 << site for site in range(part.nodes)], np.flatnonzero(relaxation.shapes.is_blsr).tolist()
        totals = [Count("rings", (each, everywhere, everywhere)) for each in weightings]
        at_sites = [Count("rings", (each, site, everywhere ^ site)) for site in sites for each in weightings]
        # Every master has these rows. An existing ring serves once, and a BLSR's ADM drops only so much.
        self.first_rows = [each for each in totals if each == relaxation.all_rings or relaxation.limits(each)[1] <= 1]
        self.first_rows += [Count("spare", (tariff, site)) for tariff in blsrs for site in sites]
        across = [Count("rings", (each, side, everywhere ^ side)) for side in sides for each in weightings]
        cuts = [each for each in (*totals, *at_sites, *across) if relaxation.limits(each)[0]]
        cuts += [Count("spare", (tariff, side)) for tariff in blsrs for side in sides]
        self._cuts = CountTable(relaxation, cuts)
        self._least = np.array([relaxation.limits(each)[0] for each in self._cuts.listed])
        pairs = [Count("rings", (each, *pair)) for pair in combinations(sites, 2) for each in weightings]
        # Branches count rings, and do not weigh them by price. Each table is tried only if those before are whole.
        plain = [[each for each in own if relaxation.weights[each.subject[0]].max() == 1] for own in (totals, at_sites)]
        self._branches = [CountTable(relaxation, each) for each in (plain[0], [Count("adms", (0,))], plain[1], pairs)]
        # By count and side: what branching has gained for each unit that it moved the count, and how often it was seen.
        self._gains: dict[Count, np.ndarray] = {}

    def violated(self, rings: Columns, usage: np.ndarray, known: list[Count]) -> list[Count]:
        """Return the counts that this solution leaves furthest below their least, with one for each set of sites."""
        shortfall = (self._least - usage @ self._relaxation.values(self._cuts, rings)) / np.maximum(self._least, 1)
        by_set: dict[object, Count] = {}
        worst_first = np.argsort(-shortfall, kind="stable")
        for at in worst_first[shortfall[worst_first] > TUNING.least_violation].tolist():
            if (count := self._cuts.listed[at]) not in known and len(by_set) < TUNING.cuts:
                by_set.setdefault((count.name, count.subject[1]), count)
        return list(by_set.values())

    def branch(self, rounds: LegRounds, least_unevenness: float) -> tuple[Count, float] | None:
        """Return a count that the master leaves fractional, and its value. Legs come last: they move the least."""
        relaxation, (rings, usage) = self._relaxation, rounds.used
        for table in (*self._branches, None):
            table = table or self._legs_on(rings)
            values = usage @ relaxation.values(table, rings)
            unevenness = np.minimum(values % 1, -values % 1)
            uneven = np.flatnonzero(unevenness > least_unevenness).tolist()
            if uneven := [at for at in uneven if _splits(rounds, table.listed[at], values[at])]:
                best = max(uneven, key=lambda at: unevenness[at] * self._promise(table.listed[at]))
                return table.listed[best], float(values[best])
        return None

    def learn(self, count: Count, is_above: bool, moved: float, gain: float) -> None:
        self._gains.setdefault(count, np.zeros((2, 2)))[int(is_above)] += max(gain, 0) / max(moved, 0.1), 1

    def _promise(self, count: Count) -> float:
        """Return its pseudo-cost (Benichou and others, 1971), as the geometric mean of both sides."""
        gained, branches = self._gains.get(count, np.zeros((2, 2))).T
        return float(np.sqrt(((gained + TUNING.prior * self._relaxation.cost_unit) / (branches + 1 / 2)).prod()))

    def _legs_on(self, rings: Columns) -> CountTable:
        legs = set(zip(rings.tariff[rings.owner].tolist(), rings.member.tolist(), strict=True))
        return CountTable(self._relaxation, [self._relaxation.leg_count(*leg) for leg in sorted(legs) if leg[1]])


def _splits(rounds: LegRounds, count: Count, value: float) -> bool:
    least, most = rounds.limits(count)
    return least < value < most


def _sides(relaxation: LegRelaxation) -> list[int]:
    """Return sets of two sites or more to cut off: all of them in a small part, and otherwise small connected ones."""
    nodes, spans_at = relaxation.part.nodes, relaxation.fibres.spans_at
    if nodes <= TUNING.small_sites:
        return [side for side in range(1 << nodes - 1) if 1 < side.bit_count() < nodes - 1]
    sides, grown = set[int](), {1 << site for site in range(nodes)}
    for _ in range(TUNING.cut_sites - 1):
        grown = {
            side | 1 << other for side in grown for site in range(nodes) if side >> site & 1 for other in spans_at[site]
        }
        sides |= grown
    return sorted(sides)
