"""Maps with known ducts, written in random styles."""

import csv
import io
import random
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import networkx

from tests.order_books import ENGLISH, OTHER_LANGUAGES, SITES
from tests.test_reading import workbook

KM_IN = {"km": 1, "m": Fraction(1, 1000), "miles": Fraction("1.609344")}
LENGTHS = ["Length", "Distance", "Fibre length", "OTDR length", "Route distance", "Entfernung", "Matka"]
SPARE_CELLS = {"Owner": ["us", "leased"], "Loss (dB)": [3.5, 7, 12], "Notes": ["", "aerial"], "Fibres": [24, 48]}


class DrawnMap(NamedTuple):
    content: bytes
    sites: list
    ducts: Counter  # of two sites in order, and the metres or None


def drawn_map(seed):
    rng = random.Random(seed)
    sites = rng.sample(rng.choice(SITES), rng.randint(3, 8))
    pairs = [
        *zip(sites, [*sites[1:], sites[0]], strict=True),
        *(rng.sample(sites, 2) for _ in range(rng.randint(0, 3))),
    ]
    unit = rng.choice([*KM_IN, "km", None])
    way_round = {frozenset(pair): tuple(pair) for pair in pairs}  # a second duct is written as the first is
    spans = [(*way_round[frozenset(pair)], rng.randint(2, 60) * (100 if unit == "m" else 1)) for pair in pairs]
    ducts = Counter((*sorted((a, z)), unit and round(1000 * length * KM_IN[unit])) for a, z, length in spans)
    if rng.random() < 0.2:
        spans += [(z, a, length) for a, z, length in spans]
    rng.shuffle(spans)
    write = rng.choice([_table, _table, _table, _graph])
    return DrawnMap(write(rng, sites, spans, unit), sites, ducts)


def _graph(rng, sites, spans, unit):
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(sites)
    key = rng.choice([unit, f"length_{unit}", *["weight", "dist"] * (unit == "km")])
    graph.add_edges_from((a, z, {key: length} if unit else {}) for a, z, length in spans)
    text = "\n".join(rng.choice([networkx.generate_gml, networkx.generate_graphml])(graph))
    return text.replace("directed 1", "").replace('"directed"', '"undirected"').encode()


def _table(rng, sites, spans, unit):
    ends = rng.choice([*ENGLISH["ends"].replace("|", ";").split(";"), "a/z", "A/B", rng.choice(OTHER_LANGUAGES)])
    header, rows, title = ends.split(";")[0].split("/"), [list(span[: 3 if unit else 2]) for span in spans], []
    place, heading = rng.choice(["heading", "alone", "cell", "column", "title"]), rng.choice(LENGTHS)
    if unit:
        header.append({"heading": f"{heading} ({unit})", "alone": unit}.get(place, heading))
        header += ["Unit"] * (place == "column")
        title = [[f"Lengths in {unit}"]] * (place == "title")
        for row in rows:
            row[2:] = {"cell": [f"{row[2]} {unit}"], "column": [row[2], unit]}.get(place, [row[2]])
    if rng.random() < 0.25 and (unit in (None, "km") or place == "cell") and place != "column":
        header, title = None, []
    for name in rng.sample(list(SPARE_CELLS), rng.randint(0, 2)) if header else ():
        header.append(name)
        for row in rows:
            row.append(rng.choice(SPARE_CELLS[name]))
    lines, style = [*title, *[header] * bool(header), *rows], rng.choice([",", ",", ";", "\t", "xlsx"])
    if style == "xlsx":
        return workbook(Map=lines)
    csv.writer(stream := io.StringIO(), delimiter=style).writerows(lines)
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig"]))
