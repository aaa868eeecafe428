"""The limits on a new ring's route, as the solvers see them: its length, shared risks, and spare fibres."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sonet.model.design import Route
from sonet.model.fibres import spans_along
from sonet.model.question import Question

# A span, with its lower site first.
Step = tuple[int, int]
_ANY_LENGTH = 2**60


def step_of(one: int, other: int) -> Step:
    return min(one, other), max(one, other)


def steps_along(route: Route) -> list[Step]:
    """A linear system's route has each of its spans twice."""
    return [step_of(*span) for span in spans_along(route)]


class RouteLimits(NamedTuple):
    """Fibres are counted in pairs. A span without a limit or a risk is not listed."""

    # By ring type.
    max_length: np.ndarray
    pairs: np.ndarray  # what it takes of each span that it passes
    # By span.
    risks: Mapping[Step, tuple[str, ...]]
    spare: Mapping[Step, int]

    @classmethod
    def of(cls, question: Question, km: Decimal) -> "RouteLimits | None":
        """Lengths count so many km. Return None if the question has no such limit."""
        types, site_at = question.types_on_sale, {name: site for site, name in enumerate(question.sites)}
        spans = {step_of(site_at[span.a], site_at[span.z]): span for span in question.fibres}
        risks = {step: span.risk for step, span in spans.items() if span.risk}
        spare = {step: min(span.spare // 2, 2**30) for step, span in spans.items() if span.spare is not None}
        if not (risks or spare or any(each.max_km for each in types)):
            return None
        longest = [
            min(Fraction(each.max_km) // Fraction(km), _ANY_LENGTH) if each.max_km else _ANY_LENGTH for each in types
        ]
        return cls(np.array(longest), np.array([1 + (each.protection == "blsr4") for each in types]), risks, spare)

    def within(self, site_at: Mapping[int, int], types: Sequence[int]) -> "RouteLimits":
        """Return those for a part of the map, which numbers its sites in the same order."""
        inside = {
            step: (site_at[step[0]], site_at[step[1]])
            for step in (*self.risks, *self.spare)
            if site_at.keys() >= {*step}
        }
        risks = {inside[step]: groups for step, groups in self.risks.items() if step in inside}
        spare = {inside[step]: pairs for step, pairs in self.spare.items() if step in inside}
        return RouteLimits(self.max_length[types], self.pairs[types], risks, spare)

    def clashes(self, route: Route) -> list[tuple[Step, Step]]:
        """Return each span of the route that shares a risk with an earlier one, beside that one."""
        first: dict[str, Step] = {}
        exposed = ((step, group) for step in dict.fromkeys(steps_along(route)) for group in self.risks.get(step, ()))
        return [(first[group], step) for step, group in exposed if first.setdefault(group, step) != step]

    def claim(self, route: Route, tariff: int) -> Counter[Step]:
        """Return the pairs that a ring takes of the spans that have a limit. An existing ring has its own."""
        if tariff >= len(self.pairs) or not self.spare:
            return Counter()
        return Counter([step for step in steps_along(route) if step in self.spare] * int(self.pairs[tariff]))

    def taken_by(self, routes: Sequence[Route], tariffs: Sequence[int]) -> Counter[Step]:
        taken = Counter[Step]()
        for route, tariff in zip(routes, tariffs, strict=True):
            taken.update(self.claim(route, tariff))
        return taken

    def allows(self, route: Route, length: int, kind: int, taken: Mapping[Step, int]) -> bool:
        """Return whether a new ring of this type may follow the route, beside rings that have taken so many pairs."""
        if length > self.max_length[kind] or self.clashes(route):
            return False
        return all(taken.get(step, 0) + pairs <= self.spare[step] for step, pairs in self.claim(route, kind).items())
