"""The fibre map as the solvers see it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sonet.base.amounts import EXACT
from sonet.model.blocks import folded
from sonet.model.design import Route
from sonet.model.equipment import UPSR, common_step
from sonet.model.fibres import is_spur, spans_along
from sonet.model.question import Question
from sonet.model.route_limits import RouteLimits, Step, step_of
from sonet.model.scale import Scale

_MOST_REMEMBERED = 10_000


@dataclass(frozen=True, eq=False)
class FibreMap:
    """The first sites are the nodes. Lengths count the largest amount that divides them all."""

    spans_at: list[dict[int, int]]  # by site: each neighbour, with the span's length
    # By tariff.
    length_cost: np.ndarray  # 0 for an existing ring
    is_blsr: np.ndarray
    own_route: list[Route]  # empty for a ring type
    is_spur: bool = False  # it is a tree, and its routes are folded paths
    limits: RouteLimits | None = None
    _lengths: dict[Route, int] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, question: Question, scale: Scale) -> "FibreMap":
        site_at, types = {name: site for site, name in enumerate(question.sites)}, question.types_on_sale
        step, spans_at = common_step(span.km for span in question.fibres), [dict[int, int]() for _ in site_at]
        for a, z, km, *_ in question.fibres:
            spans_at[site_at[a]][site_at[z]] = spans_at[site_at[z]][site_at[a]] = int(EXACT.divide(km, step or 1))
        is_blsr = {each.name or None: each.protection != UPSR for each in types}
        length_cost = [scale.steps(EXACT.multiply(each.km_cost, step)) for each in types]
        # Without a price on them, lengths may have any number of digits, and only guide the choice of routes.
        coarse = 1 if any(length_cost) else 1 + sum(sum(spans.values()) for spans in spans_at) // 2**40
        routes = [ring.route for ring in question.existing]
        routes = [folded(route) if is_spur(route, question.bridges) else route for route in routes]
        return cls(
            [{site: spans[site] // coarse for site in sorted(spans)} for spans in spans_at],
            np.array(length_cost + [0] * len(question.existing), np.int64),
            np.array([*is_blsr.values(), *(is_blsr[ring.type] for ring in question.existing)]),
            [()] * len(types) + [tuple(map(site_at.__getitem__, route)) for route in routes],
            limits=RouteLimits.of(question, step * coarse),
        )

    @property
    def sites(self) -> int:
        return len(self.spans_at)

    @cached_property
    def nearest_first(self) -> list[list[tuple[int, int]]]:
        """By site: the length of each span, and the neighbour."""
        return [sorted((length, other) for other, length in spans.items()) for spans in self.spans_at]

    def spans(self) -> list[tuple[int, int, int]]:
        """Each with its lower site first, and its length."""
        return [(a, z, length) for a, spans in enumerate(self.spans_at) for z, length in spans.items() if a < z]

    @property
    def total_length(self) -> int:
        return sum(length for *_, length in self.spans())

    def without(self, spans: Collection[Step]) -> "FibreMap":
        left = [
            {other: length for other, length in own.items() if step_of(site, other) not in spans}
            for site, own in enumerate(self.spans_at)
        ]
        return replace(self, spans_at=left)

    def length_of(self, route: Route) -> int:
        """Many rings share a route, and a search asks for the same ones in every round."""
        if (length := self._lengths.get(route)) is None:
            if len(self._lengths) > _MOST_REMEMBERED:
                self._lengths.clear()
            length = self._lengths[route] = sum(self.spans_at[one][other] for one, other in spans_along(route))
        return length
