"""Formats that sonet knows and does not read. Taken for tables, they would give wrong demands."""

import re

from sonet.base.errors import InputError

SAVE_AS_CSV = "Write it as a CSV file with the columns source, target and demand; or for a map, a, z and km."
_TEXT = {
    "an Essence file": r"^[ \t]*(language[ \t]+essence|letting[ \t]+\w+[ \t]+(be\b|=))",
    "a TNTP file": r"^[ \t]*<(NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>",
    "a DIMACS file": r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "a Pajek file": r"^\*vertices[ \t]+\d",
    "a TSPLIB file": r"^(NODE_COORD|EDGE_WEIGHT)_SECTION",
    "a Graphviz file": r"\A\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
    "MiniZinc or OPL data": r"^[ \t]*\w+[ \t]*=[^;\n]*;\s*\w+[ \t]*=\s*(\[|array)",
    "a GEXF file": r"\A\s*<(.|\n){0,500}?gexf\b",
    "GeoJSON or TopoJSON": r'\A\s*\{[\s\S]*?"type"\s*:\s*"(Feature|Topology|(Multi)?LineString)',
    "a KML or GPX file": r"\A\s*<(.|\n){0,500}?\b(kml|gpx)\b",
    "a web page": r"\A\s*<(!DOCTYPE html|html|table)\b",
    "XML of another program": r"\A\s*<(\?xml|!--|!DOCTYPE)",
    "JSON of another program": r'\A\s*(\[\s*)?\{\s*"(?!format_version)',
}
_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"\0\0\x27\x0a": "a shapefile",
    b"SQLite format": "a GeoPackage or another SQLite database",
    b"PAR1": "a Parquet file",
    b"MATLAB 5": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
}
_HEAD_CHARACTERS = 200_000


def require_no_other_file(content: bytes, origin: str) -> None:
    for mark, kind in _FIRST_BYTES.items():
        if content.startswith(mark):
            raise InputError(f"{origin} is {kind}, which sonet cannot read. Save it as CSV or xlsx.")


def refuse_text(text: str, origin: str) -> None:
    head = text[:_HEAD_CHARACTERS]
    for kind, pattern in _TEXT.items():
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            raise _refusal(origin, kind)
    if _is_metis(text):
        raise _refusal(origin, "a METIS graph")


def _refusal(origin: str, kind: str) -> InputError:
    return InputError(f"{origin} is {kind}, which sonet does not read. {SAVE_AS_CSV}")


def _is_metis(text: str) -> bool:
    """Counts of nodes and edges, then a line for each node that lists its neighbours, so each edge twice."""
    counts = re.match(r"(?:%.*\n)*+[ \t]*(\d{1,9})[ \t]+(\d{1,9})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d))?)?[ \t]*\n", text)
    if not counts:
        return False
    nodes, edges = int(counts[1]), int(counts[2])
    sizes, node_weights, edge_weights = map(int, (counts[3] or "").zfill(3))
    lines = [line.split() for line in text[counts.end() :].rstrip().split("\n", nodes + 1000) if line[:1] != "%"]
    skipped, step = sizes + node_weights * int(counts[4] or 1), 1 + edge_weights
    if len(lines) > nodes:
        return False
    listed = [(str(node), other) for node, line in enumerate(lines, 1) for other in line[skipped::step]]
    return len(listed) == 2 * edges > 0 and set(listed) == {(other, node) for node, other in listed}
