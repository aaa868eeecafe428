"""Existing rings, from a table of installed ADMs or from an earlier design."""

from collections.abc import Mapping, Sequence
from typing import Any

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.base.units import line_rate_of, size_of_unit, to_capacity
from sonet.instances.assignment import Assignment
from sonet.model.blocks import bridges_of, cut_sites
from sonet.model.equipment import NAMES_BLSR, UPSR, ExistingRing, RingType, existing_ring_of, on_map, require_route
from sonet.model.fibres import lengths_of, sites_of
from sonet.model.instance import Instance
from sonet.model.labels import ring_labels, type_of
from sonet.model.result import Result, Ring
from sonet.model.spellings import respellings


def existing_in(
    design: Result | Assignment, origin: str, terms: Mapping[str, Any], instance: Instance
) -> tuple[ExistingRing, ...]:
    """`terms` has the ring types or the capacity, and any map and hubs."""
    types, fibres = terms.get("ring_types", ()), terms.get("fibres", ())
    if not design.rings:
        raise InputError(f"{origin} holds no ring, so it cannot be the existing network.")
    if terms.get("keep_demands") and (design.hubs if isinstance(design, Result) else design.needs_hubs):
        raise InputError(f"{origin} is a design with hubs, whose chains --keep-demands cannot keep.")
    if isinstance(design, Result):
        labels, places = ring_labels(design), [origin] * len(design.rings)
        capacities: list[object] = [type_of(design, ring).capacity for ring in design.rings]
    else:
        labels, places = design.labels, design.places
        capacities = [design.terms.get("capacity")] * len(labels)
        if types and design.type_clashes:
            raise InputError(design.type_clashes[0])
    rings, spelling, has_hubs = [], instance.side_hints.names, bool(terms.get("hubs"))
    earlier = design.rings if isinstance(design, Result) else design.rings_for(has_hubs)
    for ring, label, place, capacity in zip(earlier, labels, places, capacities, strict=True):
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
        rings.append(existing_ring_of({"name": label, "type": kind} | _equipment_of(ring), place))
    sites = [site for ring in rings for site in (*ring.nodes, *ring.route)]
    respelt = respellings(sites, origin, spelling, [*instance.names, *sites_of(fibres)])
    rings = [_respelt(ring, respelt) for ring in rings]
    if fibres and isinstance(design, Assignment):
        if design.route_clashes:
            raise InputError(design.route_clashes[0])
        places = [*design.route_places] or places
    lengths, bridges = lengths_of(fibres), bridges_of(span[:2] for span in fibres)
    for old, place in zip(on_map(rings, fibres), places, strict=True) if fibres else ():
        require_route(old, lengths, bridges, has_hubs, place)
    hubs = [hub.site for hub in terms.get("hubs", ())] + [*cut_sites(span[:2] for span in fibres)] * has_hubs
    _warn_of_strangers(rings, origin, [*instance.names, *hubs])
    return tuple(rings)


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
    return ring._replace(nodes=nodes, demands=tuple(map(named, ring.demands)), route=named(ring.route))


def _equipment_of(ring: Ring) -> dict[str, object]:
    whole = [demand[:2] for demand, ends in zip(ring.demands, ring.ends, strict=True) if {*ends} == {*demand[:2]}]
    return {"nodes": ring.nodes, "demands": whole, "route": ring.route}


def _warn_of_strangers(rings: Sequence[ExistingRing], origin: str, useful: Sequence[str]) -> None:
    """A site may have lost all its traffic. But a misspelt one would make its ADMs be bought again."""
    strangers = sorted({node for ring in rings for node in ring.nodes} - set(useful))
    if strangers:
        sites = f"{counted(len(strangers), 'installed site')}, such as {', '.join(map(quoted, strangers[:10]))}"
        warn(f"{origin}: no traffic is at {sites}, so their ADMs are freed. If that is a surprise, check the spelling.")
