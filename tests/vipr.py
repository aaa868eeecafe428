"""Reads a VIPR file, and checks it: by `viprchk` if that is on the path, and always with exact fractions."""

import shutil
import subprocess
from collections import Counter
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

SENSES = {"L": -1, "E": 0, "G": 1}


class Row(NamedTuple):
    name: str
    sense: int
    limit: Fraction
    terms: dict

    def holds(self, values):
        excess = sum(factor * values.get(at, 0) for at, factor in self.terms.items()) - self.limit
        return excess * self.sense >= 0 if self.sense else not excess

    def implies(self, other):
        if not self.terms and not self.holds({}):
            return True
        is_stronger = (self.limit - other.limit) * other.sense >= 0 if other.sense else self.limit == other.limit
        return self.terms == other.terms and self.sense in (0, other.sense) and is_stronger


class File:
    def __init__(self, path):
        self.words = (word for line in path.read_text().splitlines() if line[:1] != "%" for word in line.split())
        assert self.take(3) == ["VER", "1.0", "VAR"]
        self.names = self.take(int(next(self.words)))
        assert self.take(len(self.names) + 4) == [
            "INT",
            *map(str, [len(self.names), *range(len(self.names))]),
            "OBJ",
            "min",
        ]
        self.objective = self.terms()
        self.rows = [self.row() for _ in range(int(self.take(3)[1]))]

    def take(self, count):
        return [next(self.words) for _ in range(count)]

    def terms(self):
        if (count := next(self.words)) == "OBJ":
            return self.objective
        return {int(next(self.words)): Fraction(next(self.words)) for _ in range(int(count))}

    def row(self):
        name, sense, limit = self.take(3)
        return Row(name, SENSES[sense], Fraction(limit), self.terms())

    def cost(self, values):
        """Infinity unless the values meet every row of the model."""
        is_feasible = all(row.holds(values) for row in self.rows) and all(x % 1 == 0 for x in values.values())
        return sum(cost * values.get(at, 0) for at, cost in self.objective.items()) if is_feasible else inf


def proved_range(path):
    """The least and the most that the optimum can be, by the file. None if it fails."""
    file = File(path)
    least, most = (
        (inf, inf) if file.take(2)[1] == "infeas" else (inf if x == "inf" else Fraction(x) for x in file.take(2))
    )
    costs = [file.cost(file.terms()) for _ in range(int(file.take(2)[1])) if next(file.words)]
    claim = Row("", -1, -1, {}) if least == inf else Row("", 1, least, file.objective)
    is_sound = min(costs, default=inf) <= most and _derives(file, claim)
    if checker := shutil.which("viprchk"):
        assert (subprocess.run([checker, path], capture_output=True).returncode == 0) == is_sound
    return (least, most) if is_sound else None


def _derives(file, claim):
    rows, assumed = file.rows.copy(), [set() for _ in file.rows]
    for _ in range(int(file.take(2)[1])):
        row, (_, kind) = file.row(), file.take(2)
        if kind == "asm":
            follows, resting_on = True, {len(rows)}
        elif kind == "uns":
            one, if_one, other, if_other = map(int, file.take(4))
            low, high = sorted((rows[if_one], rows[if_other]), key=lambda each: each.sense)
            is_split = (low.sense, high.sense, low.terms, low.limit + 1) == (-1, 1, high.terms, high.limit)
            follows = is_split and _are_whole(low.limit, *low.terms.values())
            follows = follows and rows[one].implies(row) and rows[other].implies(row)
            resting_on = (assumed[one] - {if_one}) | (assumed[other] - {if_other})
        else:
            weights = file.terms()
            total = _sum([(weight, rows[at]) for at, weight in weights.items()], {"lin": False, "rnd": True}[kind])
            follows, resting_on = total and total.implies(row), set().union(*(assumed[at] for at in weights))
        if not follows or file.take(2) != ["}", "-1"]:
            return False
        rows.append(row)
        assumed.append(resting_on)
    return not assumed[-1] and rows[-1].implies(claim) and next(file.words, None) is None


def _sum(weighted, is_rounded):
    senses, terms = {row.sense if weight > 0 else -row.sense for weight, row in weighted} - {0}, Counter()
    for weight, row in weighted:
        terms.update({at: weight * factor for at, factor in row.terms.items()})
    if len(senses) > 1 or (is_rounded and not _are_whole(*terms.values())):
        return None
    sense, limit = sum(senses), sum(weight * row.limit for weight, row in weighted)
    limit = (ceil if sense > 0 else floor)(limit) if is_rounded and sense else limit
    return Row("", sense, limit, {at: factor for at, factor in terms.items() if factor})


def _are_whole(*numbers):
    return all(number % 1 == 0 for number in numbers)
