"""The text formats that announce themselves, and the reader of each."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sonet.instances.formats import ampl, arrays, csplib, foreign, graphs, native, net2plan, sndlib
from sonet.instances.formats.records import Graph
from sonet.instances.hints import LIST_HINTS, Hints
from sonet.model.traffic import Traffic


class Format(NamedTuple):
    title: str
    is_shown_by: Callable[[str], bool]
    # Adds the demands to the traffic, and returns the fields of the instance that the file states.
    read: Callable[[str, Traffic, Hints], dict[str, Any]]
    hints: tuple[str, ...] = ()
    links: Callable[[str, str], Graph] | None = None  # from the text and its origin, if the format can hold a map


def _of_graphs(title: str, is_shown_by: Callable[[str], bool], parse: Callable[..., Graph]) -> Format:
    def read(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
        return graphs.read_graph(parse(text, traffic.origin), traffic, hints)

    return Format(title, is_shown_by, read, LIST_HINTS, partial(parse, is_map=True))


# In the order that they are tried.
_FORMATS = {
    "node-link": Format("node-link JSON", graphs.is_node_link, graphs.read_node_link, LIST_HINTS, graphs.node_link_map),
    "json": Format("sonet JSON", native.is_json, native.read_json),
    "graphml": _of_graphs("GraphML", graphs.is_graphml, graphs.graphml_graph),
    "net2plan": Format("Net2Plan", net2plan.is_net2plan, net2plan.read_net2plan, ("where",), net2plan.net2plan_map),
    "sndlib": Format("SNDlib", sndlib.is_sndlib, sndlib.read_sndlib, ("decimal",), sndlib.sndlib_map),
    "mtx": Format("Matrix Market", arrays.is_matrix_market, arrays.read_matrix_market),
    "gml": _of_graphs("GML", graphs.is_gml, graphs.gml_graph),
    "edgelist": _of_graphs("NetworkX edge list", graphs.is_edge_list, graphs.edge_list_graph),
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
