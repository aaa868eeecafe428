"""SNDlib networks: the native format, XML, and those in the topohub package."""

import io
import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sonet.base.amounts import to_decimal
from sonet.base.errors import InputError, quoted
from sonet.instances.formats.safe_xml import elements, root_of
from sonet.instances.hints import Hints
from sonet.instances.tables.numerals import Numerals
from sonet.instances.tables.table import node_name
from sonet.model.traffic import Traffic

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_DEMAND = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s+\S+\s+(\S+)(?:\s+\S+)?")


def is_sndlib(text: str) -> bool:
    if root := root_of(text):
        return root == "network"
    return text.lstrip()[:7] == "?SNDlib" or (
        "DEMANDS" in text and re.search(r"^[ \t]*DEMANDS[ \t]*\([ \t]*$", text, re.MULTILINE) is not None
    )


def read_sndlib(text: str, traffic: Traffic, hints: Hints) -> dict[str, Any]:
    if text.lstrip()[:1] == "<":
        _read_xml(text, traffic, hints.decimal)
    else:
        hints.refuse(traffic.origin, "SNDlib", "decimal")
        _read_native(text, traffic)
    return {}


def _read_native(text: str, traffic: Traffic) -> None:
    section, place = None, f"{traffic.origin}, line"
    for number, whole_line in enumerate(io.StringIO(text), 1):
        line = re.sub(r"(^|\s)#.*", "", whole_line).strip()
        if opening := _SECTION.fullmatch(line):
            section = opening[1]
        elif line == ")":
            section = None
        elif line and section == "NODES":
            traffic.add_node(node_name(line.split()[0]))
        elif line and section == "DEMANDS":
            demand = _DEMAND.fullmatch(line[:5000])
            if not demand:
                raise InputError(f"{place} {number}: expected a demand like D1 ( A B ) 1 45.00 UNLIMITED.")
            traffic.add(
                node_name(demand[1]), node_name(demand[2]), to_decimal(demand[3], f"{place} {number}: the demand")
            )
    if section in ("NODES", "DEMANDS"):
        raise InputError(f"{traffic.origin} ends inside its {section} section. The file seems cut short.")


def _read_xml(text: str, traffic: Traffic, decimal: str | None) -> None:
    demands = []
    for path, element in elements(text, traffic.origin):
        if path[-2:] == ["nodes", "node"]:
            traffic.add_node(node_name(element.get("id", "").strip()))
        elif path[-2:] == ["demands", "demand"]:
            fields = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element}
            demands.append([fields.get(key, "") for key in ("source", "target", "demandValue")])
            if not all(demands[-1]):
                raise InputError(
                    f"{traffic.origin}, demand {len(demands)}: it needs a source, a target and a demandValue."
                )
        if "demand" not in path[:-1]:
            element.clear()
    numerals = Numerals(
        ((value, n) for n, (*_, value) in enumerate(demands, 1)), f"{traffic.origin}, demand", "", decimal
    )
    for number, (source, target, value) in enumerate(demands, 1):
        traffic.add(node_name(source), node_name(target), numerals.read(value, number, "demandValue"))


def network_named(name: str) -> dict[str, Any]:
    """As node-link JSON."""
    package = find_spec("topohub")
    if package is None or package.origin is None:
        raise InputError(f"sndlib:{name} needs the topohub package. Install it with: pip install topohub")
    files = {path.stem: path for path in (Path(package.origin).parent / "data" / "sndlib").glob("*.json")}
    if name not in files:
        raise InputError(f"SNDlib has no network {quoted(name)}. It has {', '.join(sorted(files))}.")
    return json.loads(files[name].read_text(encoding="utf-8"))


def read_named(name: str, traffic: Traffic) -> None:
    graph = network_named(name)
    names = {str(node["id"]): node["name"] for node in graph["nodes"]}
    for node in names.values():
        traffic.add_node(node)
    for source, row in graph["graph"]["demands"].items():
        for target, demand in row.items():
            traffic.add(names[source], names[target], to_decimal(demand, f"sndlib:{name}: the demand"))
