"""A design's plan of time slots. Traffic that is kept keeps its slots, and other live traffic does where it can."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from sonet.model.circuits import Circuit
from sonet.model.design import Design, Route
from sonet.model.equipment import UPSR, working_capacity
from sonet.model.fibres import path_along
from sonet.model.question import Question
from sonet.problems.colouring import SlotNeed, bits_of, coloured, least_moved, slots_of

# A ring gets so many evictions for its plan. Where none is required, those times the demands have a limit.
_STEPS, _MOST_OPTIONAL = 500, 100_000
# A step may look at each slot of each section. This limits the sum of those over one ring's steps.
_MOST_CELLS = 20_000_000


class _Entry(NamedTuple):
    item: int
    enters: int
    leaves: int
    is_forward: bool
    circuits: tuple[Circuit, ...]


class _RingLoad(NamedTuple):
    tariff: int
    route: Route  # empty unless it is a BLSR
    entries: tuple[_Entry, ...]


class SlotPlanner:
    """The same ring always gets the same plan, so a design that was found to have one keeps it."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._kinds = [*question.types_on_sale, *(question.type_named(ring.type) for ring in question.existing)]
        self._names = [*[None] * len(question.types_on_sale), *(ring.name for ring in question.existing)]

    @cached_property
    def can_fail(self) -> bool:
        """A UPSR always has a plan if nothing on it is fixed, and each width divides the next."""
        question = self._question
        if not question.needs_slots or all(kind.interchange for kind in self._kinds):
            return False
        if any(kind.protection != UPSR for kind in self._kinds):
            return True
        widths = sorted({circuit.width for lot in question.lots for circuit in lot.circuits})
        return bool(question.kept and widths[-1] > 1) or any(wider % narrower for narrower, wider in pairwise(widths))

    def unplaced(self, design: Design) -> list[int]:
        """Return the entries that lack slots, on the rings that have no interchange."""
        lacking = []
        for entries, ring in self._rings_of(design) if self.can_fail else ():
            if not self._kinds[ring.tariff].interchange:
                plan = iter(self._plan(ring))
                complete = [all([*islice(plan, len(each.circuits))]) for each in ring.entries]
                lacking += entries[~np.array(complete)].tolist()
        return lacking

    def circuits_of(self, design: Design) -> list[tuple[Circuit, ...]]:
        """Return each entry's circuits, with their slots if there is a plan."""
        circuits = self._dealt(design)
        for entries, ring in self._rings_of(design) if self._question.has_slots else ():
            plan = map(slots_of, self._undisturbed(ring))
            for at, entry in zip(entries.tolist(), ring.entries, strict=True):
                circuits[at] = tuple(each._replace(slots=next(plan)) for each in entry.circuits)
        return circuits

    def _dealt(self, design: Design) -> list[tuple[Circuit, ...]]:
        """The shares of a demand that is split take its circuits in turn."""
        lots, items = self._question.lots, design.item.tolist()
        if not self._question.split or design.share is None:
            return [lots[item].circuits for item in items]
        left, dealt = {item: list(lots[item].circuits) for item in items}, []
        for item, share in zip(items, map(self._question.traffic.amount, design.share.tolist()), strict=True):
            own = []
            while share:
                circuit = left[item].pop(0)
                if circuit.amount > share:
                    left[item].insert(0, circuit.cut_to(circuit.amount - share))
                own.append(circuit.cut_to(share) if circuit.amount > share else circuit)
                share -= own[-1].amount
            dealt.append(tuple(own))
        return dealt

    def _rings_of(self, design: Design) -> Iterator[tuple[np.ndarray, _RingLoad]]:
        traffic, circuits = self._question.traffic, self._dealt(design)
        ends = design.ends_by_entry(traffic.source, traffic.target)
        forward = np.ones(len(ends), bool) if design.forward is None else design.forward
        for ring, entries in enumerate(design.by_ring()):
            tariff = 0 if design.tariff is None else int(design.tariff[ring])
            route = design.routes[ring] if design.routes and self._kinds[tariff].protection != UPSR else ()
            ways = (forward[entries] | (not route)).tolist()
            rows = zip(entries.tolist(), design.item[entries].tolist(), ends[entries].tolist(), ways, strict=True)
            own = [_Entry(item, u, v, way, circuits[at]) for at, item, (u, v), way in rows]
            yield entries, _RingLoad(tariff, *_one_way_round(route, own))

    def _plan(self, ring: _RingLoad) -> tuple[int, ...]:
        return self._coloured(ring, _needs_of(ring, self._question.homes))

    def _coloured(self, ring: _RingLoad, needs: tuple[SlotNeed, ...]) -> tuple[int, ...]:
        sections, slots = self._size_of(ring)
        steps = _STEPS if self._question.needs_slots else _MOST_OPTIONAL // len(self._question.lots)
        return coloured(needs, sections, slots, min(steps, _STEPS, _MOST_CELLS // (sections * slots)))

    def _size_of(self, ring: _RingLoad) -> tuple[int, int]:
        """Return its numbers of sections and of slots."""
        sections = len({end for each in ring.entries for end in each[1:3]}) if ring.route else 1
        return sections, int(working_capacity(self._kinds[ring.tariff]))

    def _undisturbed(self, ring: _RingLoad) -> tuple[int, ...]:
        """Return a plan in which as much as can be of the live traffic that stays on this ring keeps its slots.

        Where other circuits can do without slots of their own, all of it does.
        """
        before = [bits_of(circuit.slots) for entry in ring.entries for circuit in self._as_before(ring, entry)]
        if not any(before):
            return self._plan(ring)
        is_optional = self._kinds[ring.tariff].interchange or not self._question.needs_slots
        needs = tuple(
            need._replace(held=bits, is_fixed=is_optional) if bits else need
            for need, bits in zip(_needs_of(ring, self._question.homes), before, strict=True)
        )
        plan = self._coloured(ring, needs)
        if is_optional:
            return plan
        plan = plan if all(plan) else self._plan(ring)
        return least_moved(needs, *self._size_of(ring), plan) if all(plan) else plan

    def _as_before(self, ring: _RingLoad, entry: _Entry) -> tuple[Circuit, ...]:
        """Return its circuits with the slots that they had, if it may move but has the same leg as before."""
        question = self._question
        lot, sites = question.lots[entry.item], question.sites
        for leg in question.live[lot.live - 1].legs if lot.live and not lot.home else ():
            path = path_along(ring.route, *entry[1:4]) if ring.route and leg.path else ()
            ends = sites[entry.enters], sites[entry.leaves]
            way = self._names[ring.tariff], *ends, tuple(sites[site] for site in path)
            if leg[:4] == way and entry.circuits == lot.circuits:
                return leg.circuits
        return tuple(each._replace(slots=()) for each in entry.circuits)


def _one_way_round(route: Route, entries: list[_Entry]) -> tuple[Route, tuple[_Entry, ...]]:
    """Return the ring listed from its lowest site, so that its plan does not depend on how a design lists it."""
    if route:
        first = route.index(min(route))
        route = route[first:] + route[:first]
    if route and route[-1] < route[1]:
        return (route[0], *route[:0:-1]), tuple(each._replace(is_forward=not each.is_forward) for each in entries)
    return route, tuple(entries)


def _needs_of(ring: _RingLoad, homes: dict[int, str]) -> tuple[SlotNeed, ...]:
    nodes = {end for each in ring.entries for end in each[1:3]}
    stop = {site: at for at, site in enumerate(site for site in ring.route if site in nodes)}
    needs = []
    for item, enters, leaves, is_forward, circuits in ring.entries:
        start, end = (stop.get(site, 0) for site in ((enters, leaves) if is_forward else (leaves, enters)))
        length = (end - start) % len(stop) if stop else 1
        needs += [
            SlotNeed(start, length, int(each.amount), each.width, bits_of(each.slots), bool(each.slots), item in homes)
            for each in circuits
        ]
    return tuple(needs)
