"""NetworkX's formats: GraphML, GML, node-link JSON and edge lists. Each edge is a demand, or a span."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sonet.base.errors import InputError, printable, quoted
from sonet.base.exact_json import from_json
from sonet.instances.formats.records import Graph, Record, names_by_key, read_records
from sonet.instances.formats.safe_xml import elements, root_of, undeclared
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import UNITS, words
from sonet.instances.tables.table import node_name
from sonet.model.traffic import Traffic

_GML = re.compile(r"(?:\s*+(?:#[^\n]*+|(?:Creator|Version|comment)\s[^\n]*+))*+\s*graph\s*\[")
_EDGE = re.compile(r"([^{}\n]{3,2001}?)([ ,;\t|])(\{(?:['\"].*)?\})\s*")


def is_edge_list(text: str) -> bool:
    """As `write_edgelist` makes it by default, with a dict of attributes after the two nodes."""
    return _EDGE.fullmatch(re.sub(r"\A(\s*#.*\n)*+\s*", "", text[:20_000]).partition("\n")[0]) is not None


def is_graphml(text: str) -> bool:
    return root_of(text) == "graphml"


def is_gml(text: str) -> bool:
    return _GML.match(text) is not None


def is_node_link(text: str) -> bool:
    return (
        re.match(r'\s*\{\s*"', text) is not None
        and '"format_version"' not in text
        and all(re.search(rf'"({key})"\s*:\s*\[', text) for key in ("nodes", "links|edges"))
    )


def graphml_graph(text: str, origin: str, is_map: bool = False) -> Graph:
    """A map is parsed as directed, since NetworkX would otherwise forget which way round a span was written."""
    import networkx

    # This pass also refuses entities, which NetworkX would expand.
    if sum(path[-1] == "graph" for path, _ in elements(text, origin)) > 1:
        raise InputError(f"{origin} holds several graphs. Keep only the one that is meant.")
    if is_map:
        text = re.sub(r"""\s(?:edgedefault|directed)=["']\w*["']""", "", text)
        text = re.sub(r"<graph\b", '<graph edgedefault="directed"', text, count=1)
    with _faults_named(origin, "GraphML"):
        parsed = networkx.parse_graphml(undeclared(text).strip(), force_multigraph=True)
    return graph_of(parsed, origin)


def gml_graph(text: str, origin: str, is_map: bool = False) -> Graph:
    import networkx

    # Many files repeat an edge without saying so, which NetworkX refuses.
    for key in ("multigraph", "directed")[: 1 + is_map]:
        text = re.sub(r"\bgraph\s*\[", f"graph [ {key} 1 ", re.sub(rf"\b{key}\s+[01]\b", "", text), count=1)
    with _faults_named(origin, "GML"):
        parsed = networkx.parse_gml(text, label=None)
    return graph_of(parsed, origin)


def read_node_link(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    import networkx

    graph = _node_link(from_json(text, traffic.origin), traffic.origin)
    # As TopoHub writes it: the edges are links, and the demands are a table by node id.
    if (table := graph.graph.get("demands")) and hints.demand_column is None:
        node_of, graph = {str(node): node for node in graph}, networkx.create_empty_copy(graph.to_directed())
        with _faults_named(traffic.origin, "node-link JSON"):
            for source, row in table.items():
                graph.add_edges_from((node_of[source], node_of[to], {"demand": amount}) for to, amount in row.items())
    return read_graph(graph_of(graph, traffic.origin), traffic, hints)


def node_link_map(text: str, origin: str) -> Graph:
    return graph_of(_node_link(from_json(text, origin) | {"directed": True}, origin), origin)


def _node_link(record: dict[str, Any], origin: str) -> Any:
    import networkx

    with _faults_named(origin, "node-link JSON"):
        graph = networkx.node_link_graph(record | {"multigraph": True}, edges="links" if "links" in record else "edges")
        if record["nodes"] and len(graph) > len(record["nodes"]):
            raise ValueError("an edge ends at no node's id")
    return graph


def edge_list_graph(text: str, origin: str, is_map: bool = False) -> Graph:
    """NetworkX's own reader cannot take back the numpy numbers that it writes, and loses repeated edges."""
    records = list[Record]()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] == "#":
            continue
        edge = _EDGE.fullmatch(line) if len(line) < 20_000 else None
        ends = [node_name(end.strip()) for end in edge[1].split(edge[2].strip(" ") or None)] if edge else []
        if edge is None or len(ends) != 2 or not all(ends):
            raise InputError(
                f"{origin}, line {number}: {quoted(line)} is not two nodes and their attributes. "
                "If names hold spaces, write the file with another delimiter."
            )
        with _faults_named(f"{origin}, line {number},", "NetworkX data"):
            attributes = dict(ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", edge[3])))
        records.append((ends[0], ends[1], attributes))
    return Graph({}, records)


@contextmanager
def _faults_named(origin: str, title: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about ports and untyped keys
            yield
    except Exception as error:  # NetworkX lets through whatever a malformed file makes Python raise
        raise InputError(f"{origin} is not valid {title} ({printable(str(error))[:150]}).") from None


def read_graph(graph: Graph, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    for name in graph.nodes:
        traffic.add_node(name)
    return {"reading": read_records(graph.edges, traffic, hints)}


def graph_of(graph: Any, origin: str) -> Graph:
    """From one of NetworkX's."""
    names = names_by_key({node: data.get("label", data.get("name")) for node, data in graph.nodes(data=True)}, origin)
    defaults = graph.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    defaults = {key: unit for key, unit in graph.graph.items() if UNITS & {*words(str(key))}} | defaults
    edges = [(names[u], names[v], defaults | data) for u, v, data in graph.edges(data=True)]
    return Graph({names[node]: data for node, data in graph.nodes(data=True)}, edges)
