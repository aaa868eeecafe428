"""The rows of a VIPR file over 0-1 variables. Each step is worked out exactly before it is written."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import floor
from typing import IO, NamedTuple

from sonet.base import limits
from sonet.base.errors import InputError, InternalError

Number = int | Fraction
Terms = Mapping[int, Number]  # by variable


class ProofRow(NamedTuple):
    """The sum of the terms is at most `limit`. The file's row `position` says so once it is multiplied by `sign`."""

    position: int
    terms: Terms
    limit: Number
    sign: int = 1


# A sum of rows. No weight is negative, unless its row is an equation.
Weighted = list[tuple[Number, ProofRow]]
# The rows that stand in for a variable's bounds: by variable and the value that it is held to.
Fixings = Mapping[tuple[int, int], ProofRow]


def negated(terms: Terms) -> Terms:
    return {variable: -factor for variable, factor in terms.items()}


def in_format(terms: Terms) -> str:
    return " ".join([str(len(terms)), *(f"{variable} {factor}" for variable, factor in terms.items())])


class Derivation:
    """First the model's rows, which are kept as `axioms`. Then the steps, which go to the stream as they come."""

    def __init__(self, names: list[str], steps: IO[bytes]) -> None:
        self.axioms: list[str] = []
        self.step_count, self._steps, self._bytes = 0, steps, 0
        self._bounds: dict[tuple[int, int], ProofRow] = {}
        for variable, name in enumerate(names):
            self._bounds[variable, 1] = ProofRow(len(self.axioms), {variable: -1}, 0, -1)
            self.axioms.append(f"lower_{name} G 0 1 {variable} 1")
            self._bounds[variable, 0] = self.axiom(f"upper_{name}", {variable: 1}, 1)

    def axiom(self, name: str, terms: Terms, limit: Number, sense: str = "L") -> ProofRow:
        self.axioms.append(f"{name} {sense} {limit} {in_format(terms)}")
        return ProofRow(len(self.axioms) - 1, terms, limit)

    def attempt(self, terms: Terms, limit: int, rows: Weighted, fixings: Fixings) -> ProofRow | None:
        """Add up the rows, let the bounds make up the terms, and round down. Return None if that falls short."""
        lacking = defaultdict[int, Number](int, terms)
        for weight, row in rows:
            for variable, factor in row.terms.items():
                lacking[variable] -= weight * factor
        rows = rows.copy()
        for variable, factor in lacking.items():
            if factor:
                bound = variable, int(factor < 0)
                rows.append((max(factor, -factor), fixings.get(bound) or self._bounds[bound]))
        if floor(sum(weight * row.limit for weight, row in rows)) > limit:
            return None
        return ProofRow(self._step(f"L {limit} {in_format(terms)}", f"rnd {_multipliers(rows)}"), terms, limit)

    def derive(self, terms: Terms, limit: int, rows: Weighted) -> ProofRow:
        if (row := self.attempt(terms, limit, rows, {})) is None:
            raise InternalError("A step of the proof does not follow from the certificate, which the checker accepts.")
        return row

    def contradiction(self, rows: Weighted) -> ProofRow:
        return self.derive({}, -1, rows)

    def split(self, terms: Terms, value: int) -> tuple[ProofRow, ProofRow]:
        """Return two assumptions: the sum is at most the value, or it is above."""
        text = in_format(terms)
        at_most = ProofRow(self._step(f"L {value} {text}", "asm"), terms, value)
        return at_most, ProofRow(self._step(f"G {value + 1} {text}", "asm"), negated(terms), -value - 1, -1)

    def join(self, one: ProofRow, if_one: ProofRow, other: ProofRow, if_other: ProofRow) -> ProofRow:
        """Return `one`, free of a split's two assumptions. `other` is the same row, or a contradiction."""
        position = self._step(f"L {one.limit} {in_format(one.terms)}", _unsplit(one, if_one, other, if_other))
        return ProofRow(position, one.terms, one.limit)

    def conclude(self, bound: Number, step: Number, above: ProofRow, refuted: ProofRow, below: ProofRow) -> None:
        """Conclude from a split on the objective, counted in `step`s, whose lower side has been refuted."""
        claim = f"G {bound} OBJ"
        follows = ProofRow(self._step(claim, f"lin 1 {above.position} {step}"), {}, 0)
        self._step(claim, _unsplit(follows, above, refuted, below))

    def _step(self, row: str, reason: str) -> int:
        position = len(self.axioms) + self.step_count
        self._bytes += self._steps.write(f"s{position} {row} {{ {reason} }} -1\n".encode())
        self.step_count += 1
        if self._bytes > limits.PROOF_BYTES:
            raise InputError(f"The proof would be larger than the limit of {limits.PROOF_BYTES // 10**6:,} MB.")
        return position


def _unsplit(*rows: ProofRow) -> str:
    return " ".join(["uns", *(str(row.position) for row in rows)])


def _multipliers(rows: Iterable[tuple[Number, ProofRow]]) -> str:
    total = defaultdict[int, Number](int)
    for weight, row in rows:
        total[row.position] += weight * row.sign
    return in_format({position: weight for position, weight in total.items() if weight})
