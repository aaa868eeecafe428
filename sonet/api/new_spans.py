"""Spans that a map lacks, with their likely lengths."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cache
from math import dist
from statistics import median

from sonet.base.amounts import tidy
from sonet.model.equipment import common_step
from sonet.model.fibres import Span, on_a_plane, with_joints
from sonet.model.question import Question
from sonet.problems.mending import MOST_SITES_PAIRED


class Survey:
    """A new span is as long as the straight line, scaled as the map's own spans are. Without coordinates it is taken
    to be as long as the shortest way along the map, which a new duct could always follow.
    """

    def __init__(self, question: Question) -> None:
        import networkx

        self._question, self._sites = question, question.sites
        self._at = on_a_plane(question.positions)
        placed = [span for span in question.fibres if span.a in self._at and span.z in self._at]
        ratios = [float(km) / apart for a, z, km, *_ in placed if (apart := dist(self._at[a], self._at[z]))]
        self._scale, self._step = median(ratios or [1]) or 1, common_step(span.km for span in question.fibres)
        graph = networkx.Graph((a, z, {"weight": float(km) if self._step else 1}) for a, z, km, *_ in question.fibres)
        self._graph, self._along = graph, cache(lambda site: networkx.single_source_dijkstra_path_length(graph, site))
        self._longest = max(weight for *_, weight in graph.edges(data="weight"))

    def distance(self, one: int, other: int) -> float:
        import networkx

        a, z = self._sites[one], self._sites[other]
        if a in self._at and z in self._at:
            return self._scale * dist(self._at[a], self._at[z])
        if len(self._sites) <= MOST_SITES_PAIRED:  # then most pairs are asked for
            return self._along(a).get(z, self._longest)
        try:
            return networkx.bidirectional_dijkstra(self._graph, a, z)[0]
        except networkx.NetworkXNoPath:
            return self._longest

    def spans(self, pairs: Iterable[tuple[int, int]]) -> tuple[Span, ...]:
        """In whole km, or in the map's own steps if a km is no multiple of them."""
        step = self._step if self._step and 1 % self._step else Decimal(bool(self._step))
        return tuple(
            Span(self._sites[a], self._sites[z], step and tidy(step * round(self.distance(a, z) / float(step))))
            for a, z in map(sorted, pairs)
        )

    def with_spans(self, spans: tuple[Span, ...]) -> Question:
        return replace(self._question, fibres=tuple(with_joints(self._question.fibres + spans)))
