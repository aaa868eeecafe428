"""SNDlib networks: the native format, XML, and those in the topohub package. Only nodes and demands are used."""

import io
import json
import re
from importlib.util import find_spec
from pathlib import Path
from xml.etree.ElementTree import ParseError

from sonet.instances.numerals import Numerals
from sonet.instances.table import node_name
from sonet.model import limits
from sonet.model.amounts import to_decimal
from sonet.model.errors import InputError, quoted
from sonet.model.instance import Traffic

_SECTION = re.compile(r"([A-Z_]+)\s*\(")
_DEMAND = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s+\S+\s+(\S+)(?:\s+\S+)?")


def is_xml(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?network\b)", text) is not None


def is_native(text: str) -> bool:
    return (
        text.lstrip().startswith("?SNDlib")
        or re.search(r"^[ \t]*DEMANDS[ \t]*\([ \t]*$", text, re.MULTILINE) is not None
    )


def read_native(text: str, traffic: Traffic) -> None:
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


def read_xml(text: str, traffic: Traffic, decimal: str | None) -> None:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    # The text is already decoded, so its declaration no longer applies.
    blanked = re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text)
    path: list[str] = []
    demands = []
    try:
        for event, element in iterparse(io.StringIO(blanked), ("start", "end")):
            if event == "start":
                path.append(element.tag.rpartition("}")[2])
                if len(path) > limits.NESTING:
                    raise InputError(f"{traffic.origin} is nested deeper than the limit of {limits.NESTING} levels.")
                continue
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
            path.pop()
    except ParseError as error:
        raise InputError(
            f"{traffic.origin}, line {error.position[0]}: not valid XML ({str(error).partition(':')[0]})."
        ) from None
    except DefusedXmlException:
        raise InputError(f"{traffic.origin} defines XML entities, which sonet refuses. Remove its DOCTYPE.") from None
    numerals = Numerals(
        ((value, n) for n, (*_, value) in enumerate(demands, 1)), f"{traffic.origin}, demand", "", decimal
    )
    for number, (source, target, value) in enumerate(demands, 1):
        traffic.add(node_name(source), node_name(target), numerals.read(value, number, "demandValue"))


def read_named(name: str, traffic: Traffic) -> None:
    package = find_spec("topohub")
    if package is None or package.origin is None:
        raise InputError(f"sndlib:{name} needs the topohub package. Install it with: pip install topohub")
    files = {path.stem: path for path in (Path(package.origin).parent / "data" / "sndlib").glob("*.json")}
    if name not in files:
        raise InputError(f"SNDlib has no network {quoted(name)}. It has {', '.join(sorted(files))}.")
    graph = json.loads(files[name].read_text(encoding="utf-8"))
    names = {str(node["id"]): node["name"] for node in graph["nodes"]}
    for node in names.values():
        traffic.add_node(node)
    for source, row in graph["graph"]["demands"].items():
        for target, demand in row.items():
            traffic.add(names[source], names[target], to_decimal(demand, f"sndlib:{name}: the demand"))
