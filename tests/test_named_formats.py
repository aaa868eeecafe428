"""Formats that announce themselves go to their own reader, or are refused by name."""

import io
import json
import random
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import sonet
from tests.test_reading import traffic_of
from tests.truth import deep

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

TRAFFIC = {("1", "2"): Decimal("6.5"), ("1", "3"): 3, ("2", "3"): 8, ("2", "4"): 2}
LIST = "1 2 6.5\n1 3 3\n2 3 8\n2 4 2\n"
MATRIX = np.array([[0, 6.5, 3, 0], [6.5, 0, 8, 2], [3, 8, 0, 0], [0, 2, 0, 0]])


def graph(**attributes):
    made = nx.Graph()
    for (u, v), amount in TRAFFIC.items():
        made.add_edge(u, v, **{name: value or float(amount) for name, value in attributes.items()})
    return made


def saved(array, save=np.save):
    save(stream := io.BytesIO(), array)
    return stream.getvalue()


def net2plan(*layers):
    nodes = "".join(f'<node id="{10 + n}" xCoord="0" name="{n}"/>\n' for n in range(1, 5))
    demands = "".join(
        f'<demand ingressNodeId="1{u}" egressNodeId="1{v}" offeredTraffic="{d}"/>\n' for (u, v), d in TRAFFIC.items()
    )
    inside = "".join(f'<layer name="{name}">{demands}</layer>' for name in layers)
    return f'<?xml version="1.0"?>\n<network version="5">\n{nodes}{inside}</network>'


FILES = {
    "AMPL list": f"data;\nparam B := 90; # rings\nparam n := 4;\nparam d default 0 :=\n{LIST};\nend;\n",
    "AMPL table": "set V := 1 2;\nparam d: 1 2 :=\n1 . 6.5\n2 6.5 .\n: 3 4 :=\n1 3 0\n2 8 2;\nparam x :=\n1 7\n2 9;",
    "AMPL columns": "param: E: km traffic :=\n" + "".join(f"{u} {v} 50 {d}\n" for (u, v), d in TRAFFIC.items()) + ";",
    "AMPL brackets": "param d := [1,2] 6.5 ['1','3'] 3 [2,3] 8\n/* late; */ [2,4] 2;",
    "Net2Plan": net2plan("IP"),
    "GraphML": "\n".join(nx.generate_graphml(graph(weight=None, length=9))),
    "GML": "\n".join(nx.generate_gml(graph(demand=None, capacity=99))),
    "node-link": json.dumps(nx.node_link_data(graph(traffic=None), edges="edges")),
    "node-link with links": json.dumps(nx.node_link_data(graph(value=None), edges="links")),
    "node-link with a table": json.dumps(
        nx.node_link_data(graph(dist=7), edges="edges")
        | {"graph": {"demands": {"1": {"2": 6.5, "3": 3}, "2": {"3": 8, "4": 2}}}}
    ),
    "Matrix MapProblem": f"%%MatrixMarket matrix coordinate real general\n% plan\n4 4 4\n{LIST}",
    "Matrix MapProblem array": "%%MatrixMarket matrix array real symmetric\n4 4\n"
    + "\n".join(["0", "6.5", "3", "0", "0", "8", "2", "0", "0", "0"]),
    "npy": saved(MATRIX.astype(np.float32)),
    "npy list": saved(np.loadtxt(io.StringIO(LIST))),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_in_several_encodings(read, name):
    text = FILES[name]
    encodings = ("utf-8", "utf-8-sig", "utf-16")
    for content in [text] if isinstance(text, bytes) else [text.replace("\n", "\r\n").encode(e) for e in encodings]:
        instance = read(content)
        assert traffic_of(instance) == TRAFFIC and len(instance.names) == 4
        assert instance.reading["format"] != "text" and instance.capacity is None


def test_a_symmetric_matrix_gives_each_pair_once(read):
    assert read(FILES["Matrix MapProblem array"], directions="sum").total_demand == Decimal("19.5")


@pytest.mark.parametrize(
    ("content", "said", "hints"),
    [
        (net2plan("IP", "WDM"), '"layer=IP" or "layer=WDM"', {"where": "layer=wdm"}),
        (f"param a :=\n{LIST};\nparam b :=\n1 2 3\n;", '"a" or "b"', {"demand_column": "a"}),
        (f"param dist :=\n{LIST};", '"dist"', {"demand_column": "dist"}),
        ("\n".join(nx.generate_gml(graph(capacity=None))), '"capacity"', {"demand_column": "capacity"}),
        ("\n".join(nx.generate_graphml(graph(km=None))), '"km"', {"demand_column": "km"}),
    ],
    ids=range(5),
)
def test_a_choice_is_left_to_the_user(read, content, said, hints):
    with pytest.raises(sonet.InputError, match=said):
        read(content)
    assert traffic_of(read(content, **hints)) == TRAFFIC


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("language ESSENCE' 1.0\nletting n be 4\nletting d be [[1, 2, 3]]\n", "Essence.*CSV"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n 2 : 5.0;\n", "TNTP"),
        ("% K4\n4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "METIS"),
        ("3 2 001\n2 7\n1 7 3 5\n2 5\n", "METIS"),
        ('{"sites": ["a", "b"], "traffic": [[0, 1], [1, 0]]}', "JSON of another program.*CSV"),
        ('[{"from": "a", "to": "b", "demand": 1}]', "JSON of another program"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 4\n", "DIMACS"),
        ("n = 3;\nd = [| 1, 2, 5 | 2, 3, 4 |];\n", "MiniZinc"),
        ("<html><table><tr><td>1</td></tr></table></html>", "web page"),
        (saved(MATRIX, np.savez), "archive of numpy arrays"),
        (saved(np.zeros((2, 3, 3))), r"shape \(2, 3, 3\)"),
        (saved(np.array([[{}, {}], [{}, {}]])), "type object"),
        (FILES["npy"][:-9], "not a valid .npy"),
        (FILES["Matrix MapProblem"].replace("6.5", "6,5"), "line 4"),
        (FILES["Matrix MapProblem"].replace("4 4 4", "4 4 5"), "5 entries, but 4 follow"),
        (FILES["Matrix MapProblem"].replace("real", "pattern"), "pattern"),
        (FILES["AMPL list"].replace("1 3 3", "1 3"), "line 6: 2 values"),
        (FILES["AMPL list"].replace("default 0", "default 1"), "default"),
        (FILES["AMPL list"].partition(";\nend")[0], "cut short"),
        (FILES["GML"][:-5], "not valid GML"),
        (FILES["Net2Plan"].replace('"14" o', '"15" o'), "demand 4"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_what_is_not_read_is_named(read, content, said):
    with pytest.raises(sonet.InputError, match=said):
        read(content)


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
def test_mutated_files_give_an_instance_or_a_clear_error(read):
    from tests.test_accounting import READ

    rng, endings = random.Random(0), set()
    samples = [each if isinstance(each, bytes) else each.encode() for each in (*FILES.values(), *READ.values())]
    scraps = [b"", b",", b";", b"\n", b'"', b" ", b"-", b"0", b"#", b":", b":=", b"[", b"]", b"e999", b"<", b"param "]
    for _ in range(deep(5000)):
        content = rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            content = content[:at] + rng.choice(scraps) + content[at + rng.choice([0, 1, 1, 3, 12]) :]
        try:
            endings.add(len(read(content).demands) > 0)
        except sonet.InputError as refusal:
            assert "plan" in str(refusal) and "\n" not in str(refusal), content
            endings.add(False)
    assert endings == {True, False}
