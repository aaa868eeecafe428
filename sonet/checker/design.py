"""Is a design feasible, and what does it cost?"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import compress

import numpy as np

from sonet.base.amounts import EXACT, plain, tidy
from sonet.base.errors import counted, quoted
from sonet.base.units import measured
from sonet.checker.chains import chain_faults, demand_name, fees_of, with_legs
from sonet.checker.outcome import Rejected
from sonet.checker.restated import Costing, Tariff
from sonet.checker.routes import (
    fault_of_route,
    length_of,
    limit_faults,
    span_loads,
    steps_of,
    turned_demands,
    with_routes,
)
from sonet.model.design import Design
from sonet.model.lots import NEW, LotKey
from sonet.model.question import Question
from sonet.model.result import Ring


def inspect(costing: Costing, design: Design, labels: Sequence[str] = ()) -> tuple[int, list[str]]:
    """The design's cost in price steps, and every fault in it. Rings go by `labels`, or else by number from 1."""
    question, family, instance = costing.question, costing.question.family, costing.question.traffic
    if (design.routes is not None) != family.has_routes:
        return 0, ["A design has routes if the question has a map for them to follow, and only then."]
    if (design.ends is not None) != bool(question.hubs):
        return 0, ["A design has legs if the question has hubs, and only then."]
    if faults := chain_faults(costing, design) if question.hubs else placement_faults(question, design):
        return 0, faults

    def name(ring: int) -> str:
        return f"Ring {labels[ring] if labels else ring + 1}"

    tariff_of = np.zeros(design.ring_count, np.int64) if design.tariff is None else design.tariff
    if design.routes is not None and (faults := _route_faults(costing, design, name)):
        return 0, faults
    tariffs, (load, federal) = costing.tariffs, loads(costing, design)
    capacity = np.array([each.capacity for each in tariffs], load.dtype)[tariff_of]
    widest, adm_cost, ring_cost = np.array([(t.max_nodes, t.adm_cost, t.ring_cost) for t in tariffs])[tariff_of].T
    for ring in np.flatnonzero(load > capacity).tolist():
        tariff = tariffs[tariff_of[ring]]
        place = _busiest_span(costing, design, ring) if tariff.is_blsr else ""
        faults.append(
            _unusable(question, name(ring), tariff) or _overload(question, name(ring), int(load[ring]), tariff, place)
        )
    faults += limit_faults(costing, design, name) if design.routes is not None else []
    if family.weighs_federal:
        home = design.ring[np.argsort(design.item)]
        cost = sum(compress(costing.crossing, (home[instance.source] != home[instance.target]).tolist()))
    elif family.places_nodes:
        cost = design.ring_count
        if federal > tariffs[0].capacity:
            faults.append(_overload(question, "The federal ring", federal, tariffs[0]))
    else:
        rings, nodes = adms(question, design)
        width = np.bincount(rings)
        for ring in np.flatnonzero(width > widest).tolist():
            faults.append(f"{name(ring)} has {width[ring]} nodes, above the limit of {widest[ring]}.")
        cost = int(width @ adm_cost + ring_cost.sum()) + (fees_of(costing, design) if question.hubs else 0)
        for (route, each), count in Counter(zip(design.routes or (), tariff_of.tolist(), strict=False)).items():
            cost += count * tariffs[each].length_cost * length_of(costing, route)
        if question.existing:
            own = [tariffs[each] for each in tariff_of.tolist()]
            placed = list(zip(rings.tolist(), nodes.tolist(), strict=True))
            cost -= sum(own[ring].adm_cost for ring, node in placed if node in own[ring].installed)
            faults += _existing_faults(costing, design, own)
            faults += [
                f"{name(ring)} needs an ADM at {quoted(question.sites[node])}, but its type is discontinued."
                for ring, node in placed
                if own[ring].capacity and not own[ring].admits(node)
            ]
    if question.max_rings and design.ring_count > question.max_rings:
        faults.append(f"There are {design.ring_count} rings, above the limit of {question.max_rings}.")
    return cost, faults


def _route_faults(costing: Costing, design: Design, name: Callable[[int], str]) -> list[str]:
    assert design.routes is not None and design.tariff is not None
    instance, faults = costing.question.traffic, []
    fault_of = cache(partial(fault_of_route, costing))  # many rings may share a long route
    ends = design.ends_by_entry(instance.source, instance.target)
    for ring, (route, entries) in enumerate(zip(design.routes, design.by_ring(), strict=True)):
        nodes, tariff = set(ends[entries].ravel().tolist()), costing.tariffs[design.tariff[ring]]
        if fault := fault_of(route, tariff.route, tariff.is_blsr):
            faults.append(f"{name(ring)} {fault}.")
        elif strays := nodes.difference(route):
            stray = quoted(costing.question.sites[min(strays)])
            faults.append(f"{name(ring)} has a demand at {stray}, which its route does not pass.")
    return faults


def _busiest_span(costing: Costing, design: Design, ring: int) -> str:
    assert design.routes is not None
    ends = steps_of(design.routes[ring])[int(np.argmax(span_loads(costing, design)[ring]))]
    return " between " + " and ".join(quoted(costing.question.sites[site]) for site in ends)


def _existing_faults(costing: Costing, design: Design, tariff_of: list[Tariff]) -> list[str]:
    uses = Counter(each.existing for each in tariff_of if each.existing is not None)
    placed = zip(design.item.tolist(), design.ring.tolist(), strict=True)
    homes = {(edge, tariff_of[ring].existing) for edge, ring in placed}
    ring_counts, entries = Counter(edge for edge, _ in homes), Counter(design.item.tolist())
    turned = turned_demands(costing, design) if costing.question.kept and design.routes else ()
    faults = [f"{demand_name(costing.question, edge)} must keep its way round its ring." for edge in turned]
    faults += [f"The existing ring {quoted(name)} is used {count} times." for name, count in uses.items() if count > 1]
    return faults + [
        f"{demand_name(costing.question, edge)} must stay on the ring {quoted(each.existing)}."
        for each in costing.tariffs
        for edge in sorted(each.kept)
        if (edge, each.existing) not in homes or ring_counts[edge] > 1 or (costing.question.hubs and entries[edge] > 1)
    ]


def loads(costing: Costing, design: Design) -> tuple[np.ndarray, int]:
    """Each ring's load on its busiest span, and the federal load, in the instance's units. Every item is placed."""
    question, instance = costing.question, costing.question.traffic
    kind = object if question.hubs else np.int64  # a ring may carry many legs of one demand, and no sum may wrap round
    if design.routes is not None:
        return np.array(list(map(max, span_loads(costing, design))), kind), 0
    load = np.zeros(design.ring_count, kind)
    if not question.family.places_nodes:
        carried = instance.units[design.item] if design.share is None else design.share
        np.add.at(load, design.ring, carried.astype(kind))
        return load, 0
    home = np.empty(len(instance.names), np.int64)
    home[design.item] = design.ring
    crosses = home[instance.source] != home[instance.target]
    np.add.at(load, home[instance.source], instance.units)
    np.add.at(load, home[instance.target][crosses], instance.units[crosses])
    return load, int(instance.units[crosses].sum())


def adms(question: Question, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """The ring and the node of each ADM of an IDP design, in ring order."""
    instance, nodes = question.traffic, question.nodes
    ends = design.ends_by_entry(instance.source, instance.target)
    places = np.sort(design.ring.astype(np.int64)[:, None] * nodes + ends, axis=None)
    return np.divmod(places[np.diff(places, prepend=-1) > 0], nodes)


def design_of(costing: Costing, rings: Sequence[Ring], labels: Sequence[str] = ()) -> Design:
    """Turn rings that name their nodes and demands back into positions."""
    question, instance, family = costing.question, costing.question.traffic, costing.question.family
    places_nodes = family.places_nodes
    node_at = {name: node for node, name in enumerate(question.sites[: question.nodes])}
    edge_at, amounts = _edges_by_name(question), instance.units.tolist()
    entries: list[tuple[int, int, int, int]] = []
    for number, ring in enumerate(rings):
        for name in ring.nodes:
            if name not in node_at:
                raise Rejected(f"The instance has no node {quoted(name)}.")
        if not (ring.nodes if places_nodes else ring.demands):
            raise Rejected(f"Ring {number + 1} is empty.")
        if places_nodes and ring.demands:
            raise Rejected(f"Ring {number + 1} lists demands, but this problem puts nodes on rings.")
        if (ring.route or ring.linear) and not family.has_routes:
            raise Rejected(f"Ring {number + 1} has a route, and the question has no map for it to follow.")
        if ring.legs and (not question.hubs or len(ring.legs) != len(ring.demands)):
            raise Rejected(f"Ring {number + 1} has legs, which need hubs, and one for each demand.")
        if places_nodes:
            entries += [(node_at[name], number, 0, 0) for name in ring.nodes]
            continue
        for at, ((source, target, amount), ends) in enumerate(zip(ring.demands, ring.ends, strict=True)):
            live = ring.live[at] if ring.live else NEW
            leg = frozenset(ends) if live in question.kept else None
            if (edge := edge_at.get((frozenset((source, target)), live, leg))) is None:
                raise Rejected(_no_such_demand(question, source, target, live))
            whole, share = amounts[edge], int(amount.scaleb(instance.decimals, EXACT))
            if not (whole if question.hubs else 1) <= share <= whole or instance.amount(share) != amount:
                raise Rejected(
                    f"{demand_name(question, edge) if live else f'The demand {quoted(source)} - {quoted(target)}'} is "
                    f"{plain(instance.amount(whole))}, so a ring cannot carry {plain(amount)} of it."
                )
            entries.append((edge, number, share, at))
    item, ring_of, shares, positions = np.array(sorted(entries), np.int64).reshape(-1, 4).T
    tariff = _tariffs_named(costing, rings)
    design = Design(item, ring_of, None if places_nodes else shares, tariff if family.has_tariffs else None)
    if question.hubs:
        legs = [ring.ends for ring in rings]
        design, order = with_legs(
            costing, design, [legs[ring][at] for ring, at in zip(ring_of, positions, strict=True)]
        )
        positions = positions[order]
    return with_routes(costing, design, rings, labels, positions.tolist()) if family.has_routes else design


def _edges_by_name(question: Question) -> dict[LotKey, int]:
    if question.live:
        return {lot.key: edge for edge, lot in enumerate(question.lots)}
    names = question.traffic.names
    return {(frozenset((names[u], names[v])), NEW, None): at for at, (u, v, _) in enumerate(question.traffic.edges())}


def _no_such_demand(question: Question, source: str, target: str, live: int) -> str:
    pair, between = frozenset((source, target)), f"{quoted(source)} - {quoted(target)}"
    if live in question.kept and question.live[live - 1].pair == pair:
        return f"The design changes the legs of {question.live[live - 1].title}, which must stay as it is."
    if live or any(each.pair == pair for each in question.live):
        return f"The design parts the traffic {between} into live and new otherwise than the question does."
    return f"The instance has no demand {between}."


def _tariffs_named(costing: Costing, rings: Sequence[Ring]) -> np.ndarray:
    tariff_at = {(each.type, each.existing): at for at, each in enumerate(costing.tariffs)}
    for number, ring in enumerate(rings, 1):
        if (ring.type, ring.existing) not in tariff_at:
            kind = "no type" if ring.type is None else f"the type {quoted(ring.type)}"
            which = "a new ring" if ring.existing is None else f"the existing ring {quoted(ring.existing)}"
            raise Rejected(f"Ring {number} is given as {which} with {kind}, and the terms have no such ring.")
    return np.array([tariff_at[ring.type, ring.existing] for ring in rings], np.int64)


def placement_faults(question: Question, design: Design) -> list[str]:
    instance, names = question.traffic, question.traffic.names

    def name(item: int) -> str:
        return f"Node {quoted(names[item])}" if question.family.places_nodes else demand_name(question, item)

    placed = np.bincount(design.item, minlength=len(names) if question.family.places_nodes else len(instance.units))
    faults = [f"{name(item)} is on no ring." for item in np.flatnonzero(placed == 0).tolist()]
    if not question.split:
        repeated = np.flatnonzero(placed > 1).tolist()
        faults += [f"{name(item)} is placed {counted(int(placed[item]), 'time')}." for item in repeated]
    if faults or design.share is None:
        return faults
    # Python integers, so that forged shares cannot wrap around to the right sum.
    carried = np.zeros(len(placed), object)
    np.add.at(carried, design.item, design.share.astype(object))
    wrong = {*np.flatnonzero(carried != instance.units).tolist(), *design.item[design.share <= 0].tolist()}
    return [
        f"{name(item)} is {plain(instance.amount(int(instance.units[item])))}, "
        f"but its rings carry {plain(instance.amount(carried[item]))}."
        for item in sorted(wrong)
    ]


def _unusable(question: Question, ring: str, tariff: Tariff) -> str | None:
    if tariff.existing in question.retire:
        return f"{ring} is retired, so it may carry nothing."
    if tariff.is_closed and tariff.existing is None:
        return f"{ring} is new, but its type {quoted(tariff.type)} is discontinued."
    return None


def _overload(question: Question, ring: str, units: int, tariff: Tariff, place: str = "") -> str:
    load, capacity = question.traffic.amount(units), tariff.stated_capacity
    limit = measured(capacity, question.unit, None if place else question.line_rate)
    kind = "working capacity" if place else "capacity"
    if question.type_named(tariff.type).max_fill:
        kind = "limit on its fill"
    excess = tidy(EXACT.subtract(load, capacity))
    return f"{ring} carries {plain(load)}{place}, which is {plain(excess)} over the {kind} of {limit}."
