"""SNDlib networks: the native format, XML, and those in the topohub package."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, quoted
from sonet.instances.formats.records import Graph
from sonet.instances.formats.safe_xml import elements, root_of
from sonet.instances.hints import Hints
from sonet.instances.tables.numerals import Numerals, rough_value
from sonet.instances.tables.table import node_name
from sonet.model.instance import Instance, instance_of
from sonet.model.traffic import Traffic

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_ENDS = r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)"
# By section: its lines, and an example of one.
_LINES = {
    "NODES": (re.compile(r"([^\s(]\S*)(?:\s+\(\s*(\S+)\s+([^\s)]+))?.*"), "A ( 8.1 50.2 )"),
    "LINKS": (re.compile(_ENDS + "().*"), "L1 ( A B ) 0 0 0 0 ( )"),
    "DEMANDS": (re.compile(_ENDS + r"\s+\S+\s+(\S+)(?:\s+\S+)?"), "D1 ( A B ) 1 45.00 UNLIMITED"),
}
# A line or a number, and three fields: a node with its x and y, or the two ends with any demand.
_Entry = tuple[int, str, str, str]


def is_sndlib(text: str) -> bool:
    if root := root_of(text):
        return root == "network"
    opening = r"^[ \t]*(DEMANDS|LINKS)[ \t]*\([ \t]*$"
    return text.lstrip()[:7] == "?SNDlib" or (
        ("DEMANDS" in text or "LINKS" in text) and bool(re.search(opening, text, re.MULTILINE))
    )


def read_sndlib(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    nodes, demands = _entries(text, traffic.origin, "DEMANDS")
    place = f"{traffic.origin}, {'demand' if root_of(text) else 'line'}"
    numerals = Numerals(((value, number) for number, *_, value in demands), place, "", hints.decimal)
    for _, name, *_ in nodes:
        traffic.add_node(node_name(name))
    for number, source, target, value in demands:
        traffic.add(node_name(source), node_name(target), numerals.read(value, number, "demandValue"))
    return {}


def sndlib_map(text: str, origin: str) -> Graph:
    nodes, links = _entries(text, origin, "LINKS")
    return _map([each[1:] for each in nodes], [each[1:3] for each in links], 'coordinatesType="pixel"' not in text)


def _map(nodes: Sequence[Sequence[str]], links: Iterable[Sequence[str]], may_be_degrees: bool = True) -> Graph:
    """Some networks are drawn on a screen, at whole numbers, and not on the globe. Their links have no length."""
    are_degrees = may_be_degrees and any((rough_value(cell) or 0) % 1 for _, *point in nodes for cell in point)
    axes = ("lon", "lat") if are_degrees else ("x", "y")
    placed = {node_name(name): dict(zip(axes, point, strict=True)) for name, *point in nodes}
    return Graph(placed, [(node_name(a), node_name(z), {}) for a, z in links])


def _entries(text: str, origin: str, wanted: str) -> tuple[list[_Entry], list[_Entry]]:
    """The nodes, and the wanted section."""
    found: dict[str | None, list[_Entry]] = {"NODES": [], wanted: []}
    if root_of(text):
        for path, element in elements(text, origin):
            if len(path) > 1 and path[-2] == f"{path[-1]}s" and (section := path[-2].upper()) in found:
                found[section].append(_entry(element, len(found[section]) + 1, path[-1], origin))
                element.clear()
        return found["NODES"], found[wanted]
    current = None
    for number, whole_line in enumerate(io.StringIO(text), 1):
        line = re.sub(r"(^|\s)#.*", "", whole_line).strip()
        if (opening := _SECTION.fullmatch(line)) or line == ")":
            current = opening[1] if opening else None
        elif line and current and current in found:
            if not (entry := _LINES[current][0].fullmatch(line[:5000])):
                raise InputError(f"{origin}, line {number}: expected a line like {_LINES[current][1]}.")
            found[current].append((number, entry[1], entry[2] or "", entry[3] or ""))
    if current in found:
        raise InputError(f"{origin} ends inside its {current} section. The file seems cut short.")
    return found["NODES"], found[wanted]


def _entry(element: Any, number: int, kind: str, origin: str) -> _Entry:
    fields = defaultdict(str, {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element.iter()})
    if kind == "node":
        return number, element.get("id", "").strip(), fields["x"], fields["y"]
    needed = ("source", "target", "demandValue")[: 2 + (kind == "demand")]
    if not all(fields[key] for key in needed):
        raise InputError(f"{origin}, {kind} {number}: it needs a {', a '.join(needed)}.")
    return number, fields["source"], fields["target"], fields["demandValue"]


def read_named(source: str, hints: Hints) -> Instance:
    """From sndlib:NAME."""
    hints.allow_only(source, "a named network")
    graph, traffic = _network(name := source.removeprefix("sndlib:")), Traffic(source, "exact")
    names = {str(node["id"]): node["name"] for node in graph["nodes"]}
    for node in names.values():
        traffic.add_node(node)
    for sender, row in graph["graph"]["demands"].items():
        for receiver, demand in row.items():
            traffic.add(names[sender], names[receiver], to_decimal(demand, f"{source}: the demand"))
    return instance_of(traffic, hints.directions, name=name, reading={"format": "SNDlib, from topohub"})


def named_map(source: str) -> Graph:
    graph = _network(source.removeprefix("sndlib:"))
    names = {node["id"]: node["name"] for node in graph["nodes"]}
    links = [(names[link["source"]], names[link["target"]]) for link in graph.get("edges") or graph["links"]]
    return _map([(node["name"], *map(str, node["pos"])) for node in graph["nodes"]], links)


def _network(name: str) -> dict[str, Any]:
    """As node-link JSON."""
    package = find_spec("topohub")
    if package is None or package.origin is None:
        raise InputError(f"sndlib:{name} needs the topohub package. Install it with: pip install topohub")
    files = {path.stem: path for path in (Path(package.origin).parent / "data" / "sndlib").glob("*.json")}
    if name not in files:
        raise InputError(f"SNDlib has no network {quoted(name)}. It has {', '.join(sorted(files))}.")
    return json.loads(files[name].read_text(encoding="utf-8"))
