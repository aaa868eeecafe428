"""What each single failure does to a design on a map: the traffic that switches to protection, and what is lost."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sonet.base.amounts import from_units, to_units
from sonet.base.units import to_unit
from sonet.model.carriages import carriages_of
from sonet.model.fibres import is_joint, sites_of, spans_along
from sonet.model.labels import ring_labels
from sonet.model.live import Leg
from sonet.model.result import Result, Ring

# The rings' routes may have so many spans in all. More would take seconds.
MOST_SPANS = 30_000
Element = str | frozenset[str]  # a site or a span


class Toll(NamedTuple):
    circuits: int
    traffic: Decimal


class Failure(NamedTuple):
    """The loss of a "span", a "risk group" or a "site". Of the `lost`, those that end at that site are `own`."""

    kind: str
    name: str
    switched: Toll
    lost: Toll
    own: Toll


class _Exposure:
    """One ring's legs on a circle, where site k stands at 2k and the span after it at 2k + 1."""

    def __init__(self, ring: Ring, legs: Sequence[tuple[int, Leg]]) -> None:
        self._ring, self.carriage = ring, np.array([number for number, _ in legs])
        spans = spans_along(ring.route)[: -1 if ring.linear else None]
        self.place: dict[Element, int] = {site: 2 * at for at, site in enumerate(ring.route)}
        self.place |= {frozenset(span): 2 * at + 1 for at, span in enumerate(spans)}
        ends = np.array([(self.place[leg.enters], self.place[leg.leaves]) for _, leg in legs])
        self._low, self._high = ends.min(axis=1), ends.max(axis=1)
        first_steps = np.array([self.place[frozenset(leg.path[:2])] if leg.path else 0 for _, leg in legs])
        self._works_inside = (self._low < first_steps) & (first_steps < self._high)

    def hit_by(self, elements: Collection[Element]) -> tuple[np.ndarray, np.ndarray]:
        """Return which legs have their working way cut, and which have no way left.

        A UPSR's two directions together work right round, so any cut switches one of them.
        """
        places = np.array([self.place[each] for each in elements if each in self.place])[:, None]
        inside = ((self._low <= places) & (places <= self._high)).any(axis=0)
        outside = ((places <= self._low) | (self._high <= places)).any(axis=0)
        if self._ring.linear:
            return inside, inside
        return np.where(self._works_inside, inside, outside) if self._ring.paths else inside | outside, inside & outside


def can_analyse(result: Result) -> bool:
    return bool(result.fibres and result.rings) and sum(len(ring.route) for ring in result.rings) <= MOST_SPANS


def failures_of(result: Result) -> list[Failure]:
    """Return the worst first: by the traffic that is lost though its ends are up, and then by what switches."""
    carriages, legs_on = [each for _, each in carriages_of(result)], defaultdict(list)
    for number, carriage in enumerate(carriages):
        for leg in carriage.legs:
            legs_on[leg.ring].append((number, leg))
    exposed: dict[Element, list[_Exposure]] = defaultdict(list)
    for label, ring in zip(ring_labels(result), result.rings, strict=True):
        for element in (exposure := _Exposure(ring, legs_on[label])).place:
            exposed[element].append(exposure)
    units, decimals, _ = to_units([each.amount for each in carriages])
    # Where demands are bit rates, each order counts as one circuit.
    counts_circuits = to_unit(result.unit).is_circuit if result.unit else not decimals
    counts = [sum(int(each.number) if counts_circuits else 1 for each in own.circuits) for own in carriages]
    weights = np.array([counts, units])
    ending_at = defaultdict(list)
    for number, carriage in enumerate(carriages):
        for end in carriage[:2]:
            ending_at[end].append(number)

    def toll(numbers: Sequence[int] | np.ndarray) -> Toll:
        circuits, traffic = weights[:, np.array(numbers, np.int64)].sum(axis=1).tolist()
        return Toll(circuits, from_units(traffic, decimals))

    failures = []
    for kind, name, elements in _single_failures(result):
        cut, lost = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for exposure in {each for element in elements for each in exposed[element]}:
            is_cut, is_lost = exposure.hit_by(elements)
            cut.append(exposure.carriage[is_cut])
            lost.append(exposure.carriage[is_lost])
        gone = np.unique(np.concatenate(lost))
        own = ending_at[name] if kind == "site" else []
        failures.append(Failure(kind, name, toll(np.setdiff1d(np.concatenate(cut), gone)), toll(gone), toll(own)))
    return sorted(
        failures, key=lambda each: (each.own.traffic - each.lost.traffic, -each.lost.traffic, -each.switched.traffic)
    )


def _single_failures(result: Result) -> Iterator[tuple[str, str, Sequence[Element]]]:
    groups: dict[str, list[Element]] = defaultdict(list)
    for span in result.fibres:
        if not is_joint(span.a):  # a further duct is two spans, of which the first stands for both
            yield "span", span.z if is_joint(span.z) else f"{span.a} - {span.z}", [frozenset(span[:2])]
        for group in span.risk:
            groups[group].append(frozenset(span[:2]))
    yield from (("risk group", name, spans) for name, spans in groups.items())
    yield from (("site", site, [site]) for site in sites_of(result.fibres) if not is_joint(site))
