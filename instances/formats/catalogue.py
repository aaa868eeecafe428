"""The text formats that announce themselves, and the reader of each."""

from collections.abc import Callable
from typing import Any, NamedTuple

from sonet.instances.formats import ampl, arrays, csplib, foreign, graphs, native, net2plan, sndlib
from sonet.instances.hints import LIST_HINTS, Hints
from sonet.model.traffic import Traffic


class Format(NamedTuple):
    title: str
    is_shown_by: Callable[[str], bool]
    # Adds the demands to the traffic, and returns the fields of the instance that the file states.
    read: Callable[[str, Traffic, Hints], dict[str, Any]]
    hints: tuple[str, ...] = ()


# In the order that they are tried.
_FORMATS = {
    "node-link": Format("node-link JSON", graphs.is_node_link, graphs.read_node_link, LIST_HINTS),
    "json": Format("sonet JSON", native.is_json, native.read_json),
    "graphml": Format("GraphML", graphs.is_graphml, graphs.read_graphml, LIST_HINTS),
    "net2plan": Format("Net2Plan", net2plan.is_net2plan, net2plan.read_net2plan, ("where",)),
    "sndlib": Format("SNDlib", sndlib.is_sndlib, sndlib.read_sndlib, ("decimal",)),
    "mtx": Format("Matrix Market", arrays.is_matrix_market, arrays.read_matrix_market),
    "gml": Format("GML", graphs.is_gml, graphs.read_gml, LIST_HINTS),
    "edgelist": Format("NetworkX edge list", graphs.is_edge_list, graphs.read_edge_list, LIST_HINTS),
    "ampl": Format("AMPL data", ampl.is_ampl, ampl.read_ampl, ("demand_column",)),
    "csplib": Format("CSPLib 056", csplib.is_csplib, csplib.read_csplib),
}


def format_of(text: str, origin: str, wanted: str | None) -> Format | None:
    """None for a table."""
    if wanted is not None:
        return _FORMATS.get(wanted)
    found = next((each for each in _FORMATS.values() if each.is_shown_by(text)), None)
    if found is None:
        foreign.refuse_text(text, origin)
    return found
