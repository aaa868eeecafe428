"""Files as people save them. Each is read right or refused clearly."""

import io
import random
import re
import warnings
import zipfile
from decimal import Decimal

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given, settings, strategies as st

import sonet
from sonet.base import limits
from tests.truth import deep

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

TRAFFIC = {("Bern", "K\u00f6ln"): Decimal("1250.5"), ("Bern", "NA"): 7, ("007", "NA"): 20, ("007", "K\u00f6ln"): 3}
ROWS = "Bern,K\u00f6ln,1250.5\nBern,NA,7\n007,NA,20\n007,K\u00f6ln,3\n"
EDGES = "source,target,demand\n" + ROWS
MATRIX = ",Bern,K\u00f6ln,NA,007\nBern,0,1250.5,7,0\nK\u00f6ln,1250.5,0,0,3\nNA,7,0,0,20\n007,0,3,20,0\n"
XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<network xmlns="http://sndlib.zib.de/network"><demands>\n'
    + "".join(
        f"<demand><source>{u}</source><target>{v}</target><demandValue>{d}</demandValue></demand>\n"
        for (u, v), d in TRAFFIC.items()
    )
    + "</demands></network>\n"
)
NATIVE = (
    "?SNDlib native format\nDEMANDS (\n"
    + "".join(f"  D ( {u} {v} ) 1 {d} UNLIMITED\n" for (u, v), d in TRAFFIC.items())
    + ")\n"
)
JSON = (
    '{"format_version": 1, "demands": ['
    + ",\n".join(f'{{"source": "{u}", "target": "{v}", "amount": {d}}}' for (u, v), d in TRAFFIC.items())
    + "]}"
)
CSPLIB = "4 2 10 3 3\n1 1 2\n2 3 3\n4 5 6\n"


def each_line(text, change):
    return "".join(change(line.split(",")) + "\n" for line in text.splitlines())


TABLES = {
    "no header": ROWS,
    "unknown header": "Standort,Gegenstelle,Menge\n" + ROWS,
    "european": EDGES.replace(",", ";").replace("1250.5", "1.250,5"),
    "stated separator": "sep=;\n" + EDGES.replace(",", ";"),
    "quoted thousands": EDGES.replace("1250.5", '"1,250.5"'),
    "tabs": EDGES.replace(",", "\t").replace("1250.5", "1\u00a0250,5"),
    "bars": EDGES.replace(",", " | "),
    "spaces": "# a plan\n" + ROWS.replace(",", " "),
    "spaces under a title": "Traffic from site to site in 2026\n" + EDGES.replace(",", " "),
    "aligned": each_line("A end,Z end,Mb/s\n" + ROWS, lambda cells: "".join(cell.ljust(12) for cell in cells)),
    "all quoted": each_line(EDGES, lambda cells: ",".join(f'"{cell}"' for cell in cells)),
    "reversed": each_line(EDGES, lambda cells: ",".join(reversed(cells))),
    "extra columns": "Id,From Node,Km,ToNode,Traffic (Mb/s),Note\n"
    + each_line(ROWS, lambda c: f"9,{c[0]},80,{c[1]},{c[2]},ok"),
    "title and total": "Plan 2026,,\n,,\n" + EDGES + ",,\nTotal,,1280.5\nChecked in May\n",
    "title with from and to": "Valid from,January,to,May\n" + EDGES,
    "bare total": EDGES + ",,1280.5\n",
    "total with both ends": EDGES + "Total,all,1280.5\n",
    "joined files": EDGES.replace("007,NA", "\ufeffsource,target,demand\n007,NA"),
    "indented": each_line(EDGES, lambda cells: ",," + ",".join(cells) + ",,"),
    "repeats": EDGES.replace("Bern,NA,7", "Bern,NA,3\nBern,NA,4\nNA,Bern,5\nNA,NA,9"),
    "split accent": EDGES.replace("\u00f6", "o\u0308", 1),
    "matrix": MATRIX,
    "matrix with title and corner": "Plan,2026\n\nfrom/to" + MATRIX,
    "matrix in spaces": MATRIX.replace(",", " "),
    "matrix european": MATRIX.replace(",", ";").replace(".", ","),
    "matrix labelled at the right": each_line(MATRIX, lambda cells: ",".join(reversed(cells))),
    "matrix with remarks": each_line(MATRIX, lambda cells: ",".join([*cells, "fine" if cells[0] else "Remarks"])),
    "matrix with totals": each_line(MATRIX, lambda c: ",".join([*c, "99" if c[0] else "Total"])) + "Total,1,2,3,4,10\n",
    "matrix headed in capitals": MATRIX.replace("\nBern", "\nBERN"),
    "matrix labelled on top": each_line(MATRIX, lambda cells: ",".join(cells[1:])),
    "upper triangle": ",Bern,K\u00f6ln,NA,007\nBern,x,1250.5,7,\nK\u00f6ln,,x,,3\nNA,,,x,20\n007,,,,x\n",
    "upper triangle in spaces": "Bern K\u00f6ln NA 007\nBern 0 1250.5 7 0\nK\u00f6ln 0 0 3\nNA 0 20\n007 0\n",
    "lower triangle": ",Bern,K\u00f6ln,NA,007\nBern\nK\u00f6ln,1250.5\nNA,7,-\n007,,3,20\n",
}


def traffic_of(instance):
    return {(u, v): amount for u, v, amount in instance.demands}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


SHEET = [["From", "To", "Demand"], *([u, v, float(d)] for (u, v), d in TRAFFIC.items())]


@pytest.mark.parametrize("name", TABLES)
def test_tables_in_every_layout(read, name):
    instance = read(TABLES[name])
    assert traffic_of(instance) == TRAFFIC and len(instance.names) == 4


@pytest.mark.parametrize("text", [EDGES, MATRIX, XML, NATIVE, JSON], ids=["edges", "matrix", "xml", "native", "json"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_every_format_in_every_encoding(read, text, encoding):
    named = encoding if encoding in ("cp850", "mac_roman") else None
    for newline in ("\n", "\r\n", "\r"):
        assert traffic_of(read(text.replace("\n", newline).encode(encoding), encoding=named)) == TRAFFIC


def test_a_file_that_is_only_partly_utf_8_is_refused_at_its_first_other_line(read):
    with pytest.raises(sonet.InputError, match="line 6: not valid utf-8"):
        read(EDGES.encode() + "Bonn,K\u00f6ln,1\n".encode("cp1252"))


def test_a_first_accent_far_down_a_file_is_read_right(read):
    for encoding in ("utf-8", "cp1252"):
        rows = "".join(f"a{at},b,1\n" for at in range(30_000))
        assert "K\u00f6ln" in read(f"source,target,demand\n{rows}b,K\u00f6ln,1\n".encode(encoding)).names


def test_a_named_form_of_unicode_says_nothing_of_a_table_that_is_not_unicode(read, tmp_path):
    (tmp_path / "types").write_bytes("name,capacity,adm_cost\nGro\u00df,2000,5\n".encode("cp1252"))
    instance = read(EDGES.encode("utf-16-le"), encoding="utf-16-le")
    assert sonet.solve(instance, ring_types=tmp_path / "types").rings[0].type == "Gro\u00df"


@pytest.mark.parametrize("other", ["cp1250", "utf-8", "utf-16"])
def test_the_named_encoding_serves_the_other_tables_unless_they_are_unicode(read, tmp_path, other):
    site, kind = "\u0141\u00f3d\u017a", "Ma\u0142y"
    tables = {
        "ring_types": f"name,capacity,adm_cost\n{kind},10,5\n",
        "existing": f"ring,type,node\nR,{kind},A\nR,{kind},B\nR,{kind},{site}\n",
        "fibres": f"a,z,km\nA,B,1\nB,{site},1\n{site},A,1\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_bytes(text.encode(other))
    instance = read(f"source,target,demand\nA,{site},3\n".encode("cp1250"), encoding="cp1250", unit="E1")
    result = sonet.solve(instance, **{name: tmp_path / name for name in tables})
    assert (result.objective, result.rings[0].type, result.rings[0].nodes) == (0, kind, ("A", site))


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2 3\n0 4 5\n0 6\n0",
        "1 2 3\n4 5\n6",
        "1\n2 4\n3 5 6",
        ",1,2,3\n,,4,5\n,,,6\n,,,",
        "0 1,0 2 3\n0 0 4,0 5\n0 0 0 6\n0 0 0 0",
    ],
)
def test_bare_matrices(read, text):
    assert [(u + v, amount) for u, v, amount in read(text, format="matrix").demands] == list(
        zip(["12", "13", "14", "23", "24", "34"], range(1, 7), strict=True)
    )


@pytest.mark.parametrize("diagonal", ["", "-", "0"])
def test_a_symmetric_first_row_is_traffic_unless_it_numbers_the_nodes(read, diagonal):
    body = "{0},45,30,12\n45,{0},4,5\n30,4,{0},6\n12,5,6,{0}\n"
    assert read(body.format(diagonal), format=None if diagonal == "0" else "matrix").total_demand == 102
    assert read(f",1,2,3\n1,{diagonal},4,5\n2,4,{diagonal},6\n3,5,6,{diagonal}\n").total_demand == 15


def test_a_node_may_be_called_like_a_total(read):
    assert read(",Aisne,Oise,Somme\nAisne,,1,2\nOise,,,4\nSomme,,,\n").total_demand == 7
    assert read(",Aisne,Oise,Somme\nAisne,,3,3\nOise,3,,3\nSomme,3,3,6\n").total_demand == 3
    assert read("from,to,demand\nAisne,Oise,1\nSomme,Oise,1\n").total_demand == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("total", ["Summe;alle;12,500", "Summe;;12,500", ";;12,500"])
def test_a_total_has_the_decimal_mark_of_its_rows(read, total):
    assert read(f"Quelle;Ziel;Bedarf\nA;B;10,25\nB;C;2,250\n{total}\n").total_demand == 12.5


def test_csplib_states_its_terms_and_a_flag_overrides_them(read):
    instance = read(CSPLIB)
    assert (instance.names, instance.capacity, instance.max_rings, instance.max_nodes) == (tuple("1234"), 10, 2, 3)
    assert [sonet.solve(instance, **terms).objective for terms in ({}, {"capacity": 15}, {"max_nodes": 2})] == [
        5,
        3,
        None,
    ]


def test_a_workbook_is_searched_for_its_traffic(read):
    sites = [["Site", "Lat", "Lon"], ["Bern", 46.9, 7.4], ["NA", 1.5, 2.5]]
    instance = read(workbook(Cover=[["Plan"]], Sites=sites, Traffic=SHEET))
    assert traffic_of(instance) == TRAFFIC and instance.reading["sheet"] == "Traffic"
    assert read(workbook(A=[["a", "b", 0.1 + 0.2], ["b", "c", 1.234]])).total_demand == Decimal("1.534")


@pytest.mark.parametrize(
    ("content", "flag", "hints", "total"),
    [
        ("1 2 5\n2 3 4\n1 3 7\n", 'format="(edges|matrix)"', {"format": "edges"}, 16),
        ("0 1 5\n1 0 4\n2 1 0\n", 'format="(edges|matrix)"', {"format": "matrix"}, 10),
        ("from,to,2026,2030\na,b,1,2\nb,c,3,4\n", "demand_column=", {"demand_column": "2030"}, 6),
        ("a,b,1,2\nb,c,3,4\n", "demand_column=", {"demand_column": 3}, 4),
        ("from;to;demand\na;b;1.234\n", 'decimal="point"', {"decimal": "comma"}, 1234),
        ('from,to,demand\na,b,"1,234"\n', 'decimal="point"', {"decimal": "point"}, 1234),
        (workbook(Now=SHEET, Later=SHEET[:2]), "sheet=", {"sheet": "later"}, 1250.5),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(read, content, flag, hints, total):
    with pytest.raises(sonet.InputError, match=flag):
        read(content)
    assert read(content, **hints).total_demand == total


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (EDGES + "a,b,-3\n", 'line 6: the demand "-3" is negative'),
        (EDGES + "a,b,NaN\n", 'line 6: "NaN" in column "demand" is not a number'),
        (EDGES + "a,b,12 Mb\n", 'line 6: "12 Mb"'),
        (EDGES + "a,b,1e999999\n", "line 6.*limit"),
        (EDGES + "a,b,\n", "line 6.*blank"),
        (EDGES + ",b,4\n", "line 6: expected a source"),
        (EDGES + "Bern\n", "line 6: expected a source"),
        (EDGES + "a;b;4\n", "line 6: expected a source"),
        (EDGES + ",,17\n", "line 6.*no source"),
        (EDGES + "a,b,12,5\n", "line 6: 4 cells"),
        (EDGES + 'a,b,"12,5"\n', "line 6.*decimal point"),
        (EDGES.replace("Bern,NA", '"Bern,NA'), "line 3: a quotation mark"),
        ("Bern,NA,tbd\n" + ROWS, "line 1"),
        ("id,destination,demand\n1,a,5\n2,b,6\n", "Head the columns"),
        (MATRIX.replace("20,0\n", "many,0\n"), 'line 5: "many" in column "NA"'),
        (MATRIX.replace("NA", "Bern"), "stands twice"),
        ("", "empty"),
        ("source,target,demand\n", "no demand"),
        (XML[:200], "line 4: not valid XML"),
        (NATIVE[:-2], "cut short"),
        (JSON.replace('n": 1', 'n": 3'), "Upgrade"),
        (JSON.replace('"amount": 7', '"amount": 7, "amount": 8'), "twice"),
        (CSPLIB.replace("2 3 3\n4", "2 3 9\n4"), 'line 3: "9" is not a node'),
        (workbook(A=[*SHEET, ["a", "b", "=1+1"]]), 'row 6: "=1\\+1"'),
        (b"\xd0\xcf\x11\xe0....", "Save it as"),
        (b"PK\x03\x04....", "not a readable xlsx"),
        ('{"a": ' + "[" * 100_000, "nested deeper"),
        ("<network>" + "<a>" * 100_000, "nested deeper"),
        ('<?xml version="1.0"?><!DOCTYPE n [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><network>&b;</network>', "entities"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_bad_files_are_refused_with_the_place(read, content, said):
    with pytest.raises(sonet.InputError, match=said) as refusal:
        read(content)
    assert "plan" in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (EDGES + "NA,Bern,5\n", 'directions="sum"'),
        (EDGES + "NA,NA,5\n", "to itself"),
        (EDGES + "Total,,999\n", "add up to 1280.5"),
        (EDGES.encode("cp1252"), "encoding="),
        ("a,b,0.30000000000000004\nb,c,1e9\n", "rounded to the nearest 0.0000001"),
    ],
    ids=range(5),
)
def test_whatever_is_assumed_comes_with_a_warning(read, content, said):
    with pytest.warns(sonet.SonetWarning, match=said):
        assert said in "".join(read(content).warnings)


def test_a_clean_file_is_read_in_silence_and_directions_can_add(read):
    with warnings.catch_warnings(action="error"):
        assert read(MATRIX, directions="sum").total_demand == 2 * read(MATRIX).total_demand == 2561


def test_a_zip_bomb_is_refused_unopened(read):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 40_000_000)
    with pytest.raises(sonet.InputError, match="unpacks to 40 MB"):
        read(stream.getvalue())


@pytest.mark.parametrize("limit", ["FILE_BYTES", "NODES", "DEMANDS", "TABLE_CELLS", "NAME_LENGTH"])
def test_each_limit_is_enforced(read, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(sonet.InputError, match=r"limit|characters"):
        read(EDGES)


def test_python_objects():
    rows = [(u, v, float(amount)) for (u, v), amount in TRAFFIC.items()]
    graph = nx.Graph()
    graph.add_weighted_edges_from(rows)
    frame = nx.to_pandas_adjacency(graph)
    instances = [
        *map(
            sonet.read,
            (
                graph,
                frame,
                rows,
                pd.DataFrame(rows, columns=["From", "To", "Mbps"])[["Mbps", "To", "From"]],
                pd.DataFrame(rows),
            ),
        ),
        sonet.Instance.from_networkx(graph),
        sonet.Instance.from_edges(pd.DataFrame(rows)),
        sonet.Instance.from_matrix(frame),
        sonet.Instance.from_matrix(frame.to_numpy(), names=list(graph)),
    ]
    assert all(traffic_of(instance) == TRAFFIC for instance in instances)
    assert sonet.read(frame.to_numpy()).total_demand == Decimal("1280.5")
    assert sonet.Instance.from_edges(np.array([[1, 2, 0.5], [2, 3, 1]])).names == ("1", "2", "3")


@pytest.mark.parametrize(
    "edges", [[("a", "b", float("nan"))], [("a", "b", -1)], [("a", "b")], [(None, "b", 1)], [("a", "b", True)], []]
)
def test_bad_python_input(edges):
    with pytest.raises(sonet.InputError):
        sonet.Instance.from_edges(edges)


def test_sndlib_by_name():
    instance = sonet.read("sndlib:polska")
    assert (len(instance.names), len(instance.demands), instance.total_demand) == (12, 66, 9943)
    with pytest.raises(sonet.InputError, match="polska"):
        sonet.read("sndlib:atlantis")


AWKWARD = [
    "NA",
    "007",
    "7",
    "1.5",
    "1,5",
    "=1+1",
    "'=x",
    "'",
    "-",
    "#1",
    "# a",
    "Total",
    "source",
    "target",
    "demand",
    "a;b",
    '"',
    "<b>",
    "{",
    "[",
    "sep=;",
    "//",
    "% a",
    "DEMANDS (",
]


@settings(max_examples=deep(400))
@given(st.data(), st.sampled_from(["json", "csv", "xlsx"]))
def test_any_instance_survives_a_write_and_a_read(tmp_path_factory, data, suffix):
    names = data.draw(
        st.lists(st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=5), min_size=2, max_size=6, unique=True)
    )
    amounts = st.integers(1, 10**15) | st.decimals("0.001", 10**6, places=3) | st.decimals("1e-18", "0.01", places=18)
    edges = data.draw(
        st.lists(st.tuples(st.sampled_from(names), st.sampled_from(names), amounts), min_size=1, max_size=8)
    )
    assume(any(u != v for u, v, _ in edges))
    instance, path = sonet.Instance.from_edges(edges, nodes=names), tmp_path_factory.getbasetemp() / f"round.{suffix}"
    try:
        sonet.write(instance, path)
    except sonet.InputError as refusal:
        assert suffix != "json" and re.search("would not survive", str(refusal)) and not set(names) <= set(AWKWARD)
    else:
        assert sonet.read(path).digest == instance.digest


def test_mutated_files_give_an_instance_or_a_clear_error(read):
    rng, endings = random.Random(0), set()
    samples = [text.encode() for text in (*TABLES.values(), XML, NATIVE, JSON, CSPLIB, "1 2 3\n4 5\n6")] + [
        EDGES.encode("utf-16"),
        workbook(A=SHEET),
    ]
    scraps = [
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b" ",
        b"\t",
        b"-",
        b"0",
        b"#",
        b"\xff",
        b"\0",
        b"e9999",
        b"{",
        b"<",
        b"Total",
        b"1.5",
        b"\xc2\xb2",
    ]
    for _ in range(deep(6000)):
        content = rng.choice(samples)
        for _ in range(rng.randint(1, 5)):
            at = rng.randrange(len(content) + 1)
            content = content[:at] + rng.choice(scraps) + content[at + rng.choice([0, 1, 1, 3, 12, 60]) :]
        try:
            endings.add(len(read(content, format=rng.choice([None] * 8 + ["edges", "matrix"])).demands) > 0)
        except sonet.InputError as refusal:
            assert "plan" in str(refusal) and "\n" not in str(refusal), content
            endings.add(False)
    assert endings == {True, False}
