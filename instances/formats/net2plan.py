"""Net2Plan designs (.n2p). Only the nodes, and one layer's offered traffic, are used."""

import re
from typing import Any

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, quoted
from sonet.instances.formats.records import names_by_key
from sonet.instances.formats.safe_xml import elements, root_of
from sonet.instances.hints import Hints
from sonet.model.traffic import Traffic


def is_net2plan(text: str) -> bool:
    return root_of(text) == "network" and re.search(r"\s(ingressNodeId|xCoord)=", text) is not None


def read_net2plan(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    origin, labels, demands = traffic.origin, dict[str, object](), list[dict[str, str]]()
    layers: list[tuple[dict[str, str], list[dict[str, str]]]] = []
    for path, element in elements(text, origin):
        if path[-1] == "node" and "layer" not in path:
            labels[element.get("id", str(len(labels)))] = element.get("name")
        elif path[-1] == "multicastDemand":
            raise InputError(f"{origin} has multicast demands, which sonet does not model. Remove them.")
        elif path[-1] in ("demand", "demandEntry"):
            demands.append(dict(element.attrib))
        elif demands and (path[-1] == "layer" or len(path) == 1):
            layers, demands = [*layers, (dict(element.attrib), demands)], []
        element.clear()
    names, (layer, demands) = names_by_key(labels), _chosen(layers, origin, hints.where)
    for name in names.values():
        traffic.add_node(name)
    for number, demand in enumerate(demands, 1):
        ends = [demand.get(key, "") for key in ("ingressNodeId", "egressNodeId")]
        if not all(end in names or (end and not names) for end in ends):
            raise InputError(f"{origin}, demand {number}: its ingressNodeId and egressNodeId must be nodes' ids.")
        offered = demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs", ""))
        amount = to_decimal(offered, f"{origin}, demand {number}: the offeredTraffic")
        traffic.add(names.get(ends[0], ends[0]), names.get(ends[1], ends[1]), amount)
    return {"reading": {"layer": quoted(_name_of(layer))} if _name_of(layer) else {}}


def _name_of(layer: dict[str, str]) -> str:
    return layer.get("name") or layer.get("id", "")


def _chosen(
    layers: list[tuple[dict[str, str], list[dict[str, str]]]], origin: str, where: tuple[str, ...]
) -> tuple[dict[str, str], list[dict[str, str]]]:
    """One layer carries another's traffic, so their demands do not add up."""
    wanted = [
        (layer, demands)
        for layer, demands in layers
        if not where or where[-1].casefold() in (f"layer={layer.get(key)}".casefold() for key in ("name", "id"))
    ]
    if not layers:
        raise InputError(f"{origin} is a Net2Plan topology with no demand.")
    if len(wanted) != 1:
        choices = " or ".join(quoted(f"layer={_name_of(layer)}") for layer, _ in layers[:10])
        raise InputError(f"{origin}: choose the layer that holds the demands, with --where {choices}.")
    return wanted[0]
