"""Net2Plan designs (.n2p). One layer's offered traffic is the demands, and its links are a map."""

import re
from itertools import starmap
from typing import Any, NamedTuple

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, quoted
from sonet.instances.formats.records import Graph, Record, names_by_key
from sonet.instances.formats.safe_xml import elements, root_of
from sonet.instances.hints import Hints
from sonet.model.traffic import Traffic


class _Layer(NamedTuple):
    names: tuple[str, str]  # its name and its id
    records: list[Record]


def is_net2plan(text: str) -> bool:
    return root_of(text) == "network" and re.search(r"\s(ingressNodeId|originNodeId|xCoord)=", text) is not None


def read_net2plan(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    origin = traffic.origin
    if "<multicastDemand" in text:
        raise InputError(f"{origin} has multicast demands, which sonet does not model. Remove them.")
    nodes, layers = _parsed(text, origin, "demand", ("ingressNodeId", "egressNodeId"))
    # One layer carries another's traffic, so their demands do not add up.
    conditions = {condition.casefold() for condition in hints.where}
    wanted = [
        each for each in layers if not conditions or conditions <= {f"layer={name}".casefold() for name in each.names}
    ]
    if len(wanted) != 1:
        choices = " or ".join(quoted(f"layer={each.names[0]}") for each in layers[:10])
        raise InputError(f"{origin}: choose the layer that holds the demands, with --where {choices}.")
    for name in nodes:
        traffic.add_node(name)
    for number, (source, target, demand) in enumerate(wanted[0].records, 1):
        offered = demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs", ""))
        traffic.add(source, target, to_decimal(offered, f"{origin}, demand {number}: the offeredTraffic"))
    return {"reading": {"layer": quoted(wanted[0].names[0])} if wanted[0].names[0] else {}}


def net2plan_map(text: str, origin: str) -> Graph:
    nodes, layers = _parsed(text, origin, "link", ("originNodeId", "destinationNodeId"))
    if len(layers) > 1:
        raise InputError(f"{origin} has links in several Net2Plan layers. Save the layer of fibres alone.")
    links = layers[0].records
    return Graph(nodes, [(a, z, {"km": link.get("lengthInKm", link.get("linkLengthInKm"))}) for a, z, link in links])


def _parsed(text: str, origin: str, kind: str, ends: tuple[str, str]) -> tuple[dict[str, Any], list[_Layer]]:
    """The nodes with their coordinates, and the layers that have elements of this kind."""
    nodes, found, layers = dict[str, dict[str, str]](), list[dict[str, str]](), []
    for path, element in elements(text, origin):
        if path[-1] == "node" and "layer" not in path:
            nodes[element.get("id", str(len(nodes)))] = dict(element.attrib)
        elif path[-1] in (kind, f"{kind}Entry"):
            found.append(dict(element.attrib))
        elif found and (path[-1] == "layer" or len(path) == 1):
            layers.append(((element.get("name") or element.get("id", ""), element.get("id", "")), found))
            found = []
        element.clear()
    if not layers:
        raise InputError(f"{origin} is a Net2Plan design with no {kind}.")
    names = names_by_key({key: node.get("name") for key, node in nodes.items()}, origin)

    def record(number: int, fields: dict[str, str]) -> Record:
        one, other = (fields.get(key, "") for key in ends)
        if not all(end in names or (end and not names) for end in (one, other)):
            raise InputError(f"{origin}, {kind} {number}: its {' and '.join(ends)} must be nodes' ids.")
        return names.get(one, one), names.get(other, other), fields

    named = [_Layer(layer, list(starmap(record, enumerate(listed, 1)))) for layer, listed in layers]
    return {names[key]: node for key, node in nodes.items()}, named
