"""Existing rings, from a table of installed ADMs or from an earlier design."""

from collections.abc import Sequence

from sonet.base.errors import InputError, counted, quoted, warn
from sonet.base.units import line_rate_of, size_of_unit
from sonet.instances.assignment import Assignment
from sonet.model.describing import ring_labels, type_of
from sonet.model.equipment import ExistingRing, RingType, existing_ring_of, on_map, require_route
from sonet.model.fibres import Span, lengths_of
from sonet.model.instance import Instance
from sonet.model.result import Result, Ring
from sonet.model.traffic import warn_of_lookalikes


def existing_in(
    design: Result | Assignment, origin: str, types: Sequence[RingType], fibres: Sequence[Span], instance: Instance
) -> tuple[ExistingRing, ...]:
    if not design.rings:
        raise InputError(f"{origin} holds no ring, so it cannot be the existing network.")
    if isinstance(design, Result):
        labels, places = ring_labels(design), [origin] * len(design.rings)
        capacities: list[object] = [type_of(design, ring).capacity for ring in design.rings]
    else:
        labels, places = design.labels, design.places
        capacities = [design.terms.get("capacity")] * len(labels)
        if types and design.type_clashes:
            raise InputError(design.type_clashes[0])
    if not types and any(ring.type for ring in design.rings):
        warn(f"{origin} gives its rings types. Without --ring-types they are left out, and all rings hold --capacity.")
    rings = []
    for ring, label, place, capacity in zip(design.rings, labels, places, capacities, strict=True):
        # A design that had no types had a capacity, which may tell the type.
        alike = [each.name for each in types if each.capacity == capacity]
        named = ring.type or (alike[0] if len(alike) == 1 else None)
        kind = type_named(named, types, f"{place}: the ring {quoted(label)}")
        rings.append(existing_ring_of({"name": label, "type": kind} | _equipment_of(ring), place))
    if fibres and isinstance(design, Assignment):
        if design.route_clashes:
            raise InputError(design.route_clashes[0])
        places = [*design.route_places] or places
    lengths = lengths_of(fibres)
    for old, place in zip(on_map(rings, fibres), places, strict=True) if fibres else ():
        require_route(old, lengths, place)
    warn_of_lookalikes(labels, origin, "rings")
    _warn_of_strangers(rings, origin, instance)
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


def _equipment_of(ring: Ring) -> dict[str, object]:
    return {"nodes": ring.nodes, "demands": [demand[:2] for demand in ring.demands], "route": ring.route}


def _warn_of_strangers(rings: Sequence[ExistingRing], origin: str, instance: Instance) -> None:
    """A site may have lost all its traffic. But a misspelt one would make its ADMs be bought again."""
    strangers = sorted({node for ring in rings for node in ring.nodes} - set(instance.names))
    if strangers:
        warn(
            f"{origin}: no traffic is at {counted(len(strangers), 'installed site')}, such as {quoted(strangers[0])}, "
            "so their ADMs are freed. If that is a surprise, check the spelling."
        )
