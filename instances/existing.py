"""Existing rings, from a table of installed ADMs or from an earlier design."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.base.units import line_rate_of, size_of_unit, to_capacity
from sonet.instances.design_table import Assignment
from sonet.model.blocks import bridges_of, cut_sites
from sonet.model.carriages import carriages_of
from sonet.model.equipment import NAMES_BLSR, UPSR, ExistingRing, RingType, existing_ring_of, on_map, require_route
from sonet.model.fibres import Span, lengths_of, only_route, sites_of
from sonet.model.instance import Instance
from sonet.model.inventory import node_limit, removals
from sonet.model.labels import ring_labels, type_of
from sonet.model.live import Carriage, Leg
from sonet.model.result import Result, Ring
from sonet.model.span_use import uses_of
from sonet.model.spellings import respellings


def existing_in(
    design: Result | Assignment, origin: str, terms: Mapping[str, Any], instance: Instance
) -> tuple[tuple[ExistingRing, ...], list[Carriage]]:
    """Return all that is owned once the design is built, and its traffic.

    `terms` has the ring types or the capacity, and any map and hubs.
    """
    types, fibres = terms.get("ring_types", ()), terms.get("fibres", ())
    if not design.rings:
        raise InputError(f"{origin} holds no ring, so it cannot be the existing network.")
    if isinstance(design, Assignment) and types and design.type_clashes:
        raise InputError(design.type_clashes[0])
    rings, spelling, has_hubs = [], instance.side_hints.names, bool(terms.get("hubs"))
    owned = _owned_after(design, terms)
    places = [*(design.places if isinstance(design, Assignment) else ()), *[origin] * len(owned)][: len(owned)]
    for (label, ring), place in zip(owned.items(), places, strict=True):
        capacity = type_of(design, ring).capacity if isinstance(design, Result) else design.terms.get("capacity")
        if ring.type and not types and not _is_plain(ring.type, capacity, terms, instance.unit):
            raise InputError(
                f"{place}: the ring {quoted(label)} has the type {quoted(ring.type)}, which may not hold --capacity. "
                "Give --ring-types. If every ring in a table does hold that, name the types' column in --ignore-column."
            )
        # A design that had no types had a capacity, which may tell the type.
        alike = [each.name for each in types if each.capacity == capacity]
        named = ring.type or (alike[0] if len(alike) == 1 else None)
        kind = type_named(named, types, f"{place}: the ring {quoted(label)}")
        protection = next((each.protection for each in types if each.name == kind), terms.get("protection") or UPSR)
        if isinstance(design, Assignment) and label in design.blsrs and protection == UPSR:
            raise InputError(f"{place}: the ring {quoted(label)} is called a BLSR, but would be planned as a UPSR.")
        is_listed = isinstance(design, Assignment) and label in design.in_order and design.places_nodes
        route = ring.route or (ring.nodes if is_listed and not only_route(fibres) else ())
        rings.append(existing_ring_of({"name": label, "type": kind, "nodes": ring.nodes, "route": route}, place))
    sites = [site for ring in rings for site in (*ring.nodes, *ring.route)]
    respelt = respellings(sites, origin, spelling, [*instance.names, *sites_of(fibres)])
    rings = [_respelt(ring, respelt) for ring in rings]
    if fibres and isinstance(design, Assignment):
        if design.route_clashes:
            raise InputError(design.route_clashes[0])
        places[: len(design.route_places)] = design.route_places
    lengths, bridges = lengths_of(fibres), bridges_of(span[:2] for span in fibres)
    for old, place in zip(on_map(rings, fibres), places, strict=True) if fibres else ():
        require_route(old, lengths, bridges, has_hubs, place)
    hubs = [hub.site for hub in terms.get("hubs", ())] + [*cut_sites(span[:2] for span in fibres)] * has_hubs
    _warn_of_strangers(rings, origin, [*instance.names, *hubs])
    _warn_of_stale_fibres(design, fibres, origin)
    return tuple(rings), [_respelt_traffic(each, respelt) for each in _traffic_of(design, origin, terms, instance)]


def _owned_after(design: Result | Assignment, terms: Mapping[str, Any]) -> dict[str, Ring]:
    """Return the rings in use with their idle ADMs, and then the idle rings."""
    if isinstance(design, Result):
        in_use, max_nodes = dict(zip(ring_labels(design), design.rings, strict=True)), design.max_nodes
        before, kinds = [ring for ring in design.existing if ring.name not in design.retire], design.types_on_sale
    else:
        in_use = dict(zip(design.labels, design.rings_for(bool(terms.get("hubs"))), strict=True))
        before = [ExistingRing(ring.existing or "", ring.type, ring.nodes, (), ring.route) for ring in design.owned]
        plain = RingType("", Decimal(1), Decimal(1), protection=design.terms.get("protection") or UPSR)
        kinds, max_nodes = (plain, *terms.get("ring_types", ())), design.terms.get("max_nodes")
    kind_of = {each.name or None: each for each in kinds}
    limits = {ring.name: node_limit(kind_of.get(ring.type, kinds[0]), max_nodes) for ring in before}
    removed = removals(before, {label: [*dict.fromkeys(ring.nodes)] for label, ring in in_use.items()}, limits)
    for old in before:
        ring = in_use.get(old.name) or Ring((), Decimal(0))
        nodes = (*(site for site in old.nodes if site not in removed.get(old.name, ())), *ring.nodes)
        in_use[old.name] = replace(ring, nodes=nodes, type=ring.type or old.type, route=ring.route or old.route)
    return in_use


def _traffic_of(
    design: Result | Assignment, origin: str, terms: Mapping[str, Any], instance: Instance
) -> Sequence[Carriage]:
    must_stay = terms.get("keep_demands")
    carried = [each for _, each in carriages_of(design)] if isinstance(design, Result) else design.carried
    unit = design.unit if isinstance(design, Result) else design.terms.get("unit")
    if carried and unit and instance.unit and size_of_unit(unit) != size_of_unit(instance.unit):
        said = f"{origin} counts {unit}, and the demands count {instance.unit}"
        if must_stay:
            raise InputError(f"{said}. To keep what is live, give --unit {unit}.")
        warn(f"{said}, so its traffic is planned afresh.")
        return []
    return carried


def _warn_of_stale_fibres(design: Result | Assignment, fibres: Sequence[Span], origin: str) -> None:
    now = {frozenset(span[:2]): span.spare for span in fibres if span.spare is not None}
    for span, _, new_pairs, _ in uses_of(design) if now and isinstance(design, Result) else ():
        if new_pairs and span.spare is not None and now.get(frozenset(span[:2])) == span.spare:
            warn(
                f"{origin} took {2 * new_pairs} fibres of the span {quoted(span.a)} - {quoted(span.z)}, but the map "
                f"still has {span.spare} to spare there. If the map is last year's, take off what that plan took."
            )
            return


def type_named(name: str | None, types: Sequence[RingType], ring: str) -> str | None:
    """`ring` says which it is and where, for the error."""
    names = [each.name for each in types]
    if not types or name in names:
        return name if types else None
    size = size_of_unit(line_rate_of(name))
    alike = [each.name for each in types if size and size_of_unit(each.line_rate) == size]
    if len(alike) == 1:
        return alike[0]
    fault = "has no type" if name is None else f"has the unknown type {quoted(name)}"
    raise InputError(f"{ring} {fault}. The ring types are {', '.join(map(quoted, names))}.")


def _is_plain(kind: str, capacity: object, terms: Mapping[str, Any], unit: str | None) -> bool:
    """Whether a ring of this type is like the new rings, where those have only a capacity."""
    if line_rate_of(kind):
        capacity = to_capacity(kind, unit=unit)
    return capacity == terms.get("capacity") and (bool(terms.get("protection")) or not NAMES_BLSR.search(kind))


def _respelt(ring: ExistingRing, respelt: Mapping[str, str]) -> ExistingRing:
    def named(sites: Sequence[str]) -> Any:
        return tuple(respelt.get(site, site) for site in sites)

    nodes = tuple(dict.fromkeys(named(ring.nodes)))
    return ring._replace(nodes=nodes, route=named(ring.route))


def _respelt_traffic(carriage: Carriage, respelt: Mapping[str, str]) -> Carriage:
    def named(*sites: str) -> Any:
        return tuple(respelt.get(site, site) for site in sites)

    legs = tuple(Leg._make([leg.ring, *named(*leg[1:3]), named(*leg.path), leg.circuits]) for leg in carriage.legs)
    return Carriage._make([*named(*carriage[:2]), carriage.amount, legs]).in_order()


def _warn_of_strangers(rings: Sequence[ExistingRing], origin: str, useful: Sequence[str]) -> None:
    """A site may have lost all its traffic. But a misspelt one would make its ADMs be bought again."""
    strangers = sorted({node for ring in rings for node in ring.nodes} - set(useful))
    if strangers:
        sites = f"{counted(len(strangers), 'installed site')}, such as {', '.join(map(quoted, strangers[:10]))}"
        warn(f"{origin}: no traffic is at {sites}, so their ADMs are idle. If that is a surprise, check the spelling.")
