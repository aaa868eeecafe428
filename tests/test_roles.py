"""Each column of a list has a role, or the file is refused. The totals here were worked out from the standards."""

import io
import json
import random
import warnings
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

import sonet
from tests.test_reading import workbook
from tests.test_units import amounts
from tests.truth import deep

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

ORDERED = {"AB": 4, "BC": 6}  # four DS3 and two OC-3, in STS-1


def book(header, first="", second=""):
    """With more cells on each row."""
    return f"{header}\nA,B,DS3,4{first}\nB,C,OC-3,2{second}\n"


def rows(header, *cells):
    return "\n".join([header, *(f"{pair},{each}" for pair, each in zip(("A,B", "B,C", "C,D"), cells, strict=False))])


READ = {
    **{
        name: book(f"From,To,Rate,{name}")
        for name in ("No. of ccts", "# circuits", "Qty.", "Units", "Stück", "Кол-во", "数量", "Demand")
    },
    "an unknown rate heading": book("From,To,Level,Qty"),
    "unknown ends": book("Mistä,Mihin,Rate,Qty"),
    "pieces": rows("From,To,Rate,Qty", "DS3,4 pcs", "OC-3,x2"),
    "a count in the label": rows("From,To,Circuits", "4 x DS3", "OC-3 x2"),
    "remarks": rows("From,To,Service,Qty", "DS3 clear channel,4", "OC-3 (1+1),2"),
    "two names for one circuit": rows("From,To,Rate,Qty", "DS3/T3,4", "STM-1 (155M),2"),
    "a circuit a row": "A end,Z end,Circuit\n" + "A,B,DS3\n" * 4 + "C,B,OC-3\nB,C,STM-1\n",
    "and no header": "A,B,DS3\n" * 4 + "B,C,OC-3\n" * 2,
    "order numbers with a hash": "Order,From,To,Rate\n#1,A,B,OC-3\n#2,A,B,DS3\n#3,B,C,STS-6c\n",
    "and under unknown ends": "Ref,Here,There,Rate\n#1,A,B,OC-3\n#2,A,B,DS3\n3,B,C,OC-3\n4,B,C,OC-3\n",
    "a rate as a number": rows("From,To,Rate (Mb/s),Qty", "45,4", "155,2"),
    "and without a count": "From,To,Rate (Mb/s)\n" + "A,B,45\n" * 4 + "B,C,155\n" * 2,
    "the ring's rate in the title": "Circuits for the OC-48 ring\n" + rows("From,To,Qty", 4, 6),
    "a bandwidth that follows": book("From,To,Rate,Qty,Total Mb/s", ",179", ",311"),
    "the port's rate": book("From,To,Rate,Qty,Interface", ",OC-3", ",OC-12"),
    "the ring's rate": book("From,To,Rate,Qty,Ring", ",OC-48", ",OC-48"),
    "ids that name circuits": book("From,To,Rate,Qty,Circuit ID", ",101/T3/A/B", ",102/OC48/B/C"),
    "a customer called GE": rows("From,To,STS-1,Customer", "4,GE", "6,3M"),
    "evident labels": book("From,To,Rate,Qty,Km,Price,VLAN,Foo,Bar", ",7,90,1,$3,2027-01-02", ",8,95,2,$4,TBD")
    + "B,C,DS3,0,1,1,1,$1,2027-01-03\n",
    "words that only look like ends": book("A end,Z end,Rate,Qty,Data source,Days to install", ",x,5", ",y,9"),
    "due dates": rows("From,To,Rate,Qty,Due", "DS3,3,2027-01-01", "OC-3,2,2027-02-01") + "\nA,B,DS3,1,2028-05-01",
    "a header in two rows": "A end,Z end,Circuit,No. of\n,,rate,circuits\nA,B,DS3,4\nB,C,OC-3,2\n",
    "ends in two rows": "Node,Node,,\nA,Z,Rate,Qty\nA,B,DS3,4\nB,C,OC-3,2\n",
    "services under a group": "From,To,Circuits,\n,,DS3,OC-3\nA,B,4,\nB,C,,2\n",
    "prices under a group": ",,Qty,,Price,\nFrom,To,DS3,OC-3,DS3,OC-3\nA,B,4,,90,200\nB,C,,2,90,200\n",
    "services by bit rate": rows("From,To,45M,155M", "4,0", "0,2"),
    "settings beside services": rows("From,To,Qty_DS3,SLA_DS3,Qty_OC3,λ_OC3(nm)", "4,1,0,1310", "0,2,2,1550"),
    "a total with both ends": rows("From,To,DS3,OC-3", "4,0", "0,2") + "\nTotal,All,4,2",
    "a header that is a cell short": rows("From,To", 4, 6),
    "order numbers": "SO #,From,To,Rate,Qty,Foo\n17,A,B,DS3,4,5001\n29,B,C,OC-3,2,5002\n",
    "a column of ones": book("From,To,Rate,Qty,Foo", ",1", ",1"),
    "a total of services": rows("From,To,DS3,OC-3,Total", "4,0,4", "0,2,2"),
    "a number for a heading": rows("From,To,1", 4, 6),
    "a unit in the title": "Traffic in Gb/s\n" + rows("From,To,Demand", 0.19, 0.29),
}


@pytest.mark.parametrize("name", READ)
def test_what_is_evident_is_read(read, name):
    assert amounts(read(READ[name], unit="STS-1")) == ORDERED


REFUSED = {
    "an unknown count": (book("From,To,Rate,Darab"), 'count_column="Darab"', {"count_column": "Darab"}),
    "a count that may be a number": (book("From,To,Rate,No."), '"No."', {"count_column": 4}),
    "a count with a word of delay": (book("From,To,Rate,MS-SPRing qty"), "MS-SPRing", {"count_column": 4}),
    "a count by year": (book("From,To,Rate,Year 1"), '"Year 1"', {"count_column": "year 1"}),
    "a count without a heading": (book("From,To,Rate,"), "column 4", {"count_column": 4}),
    "no header": (book("")[1:], "column 4", {"count_column": 4}),
    "a count in words": (rows("From,To,Rate,Foo", "DS3,about 4", "OC-3,2 (1 spare)"), '"Foo"', None),
    "decimal commas in every row": (rows("From,To,Demand", "3,5", "5,5"), "column 4", None),
    "more circuits in words": (rows("From,To,STS-1,Other", "4,2xGbE", "6,"), '"Other"', {"ignore_column": "Other"}),
    "a service with a priority": (rows("From,To,STS-1,Priority E1", "4,1", "6,2"), "Priority", {"demand_column": 3}),
    "two counts": (book("From,To,Rate,Qty,Count", ",1", ",9"), '"Qty" or "Count"', {"count_column": "Qty"}),
    "another number": (book("From,To,Rate,Qty,Foo", ",1", ",9"), 'ignore_column="Foo"', {"ignore_column": "Foo"}),
    "a number now and then": (book("From,To,Rate,Qty,Foo", ",tbd", ",9"), '"Foo"', {"count_column": "Qty"}),
    "two rates": (book("From,To,Old rate,Qty,New rate", ",E1", ",E1"), "rate_column", {"rate_column": "Old rate"}),
    "rates among notes": (rows("From,To,Qty,Notes", "4,DS3", "2,for a bank: OC-3 x"), '"Notes" names circuits', None),
    "rates in ids": (rows("From,To,Qty,Ref", "4,DS3", "2,OC-3"), 'rate_column="Ref"', {"rate_column": "Ref"}),
    "a bandwidth and a count": (rows("From,To,Mbps,Qty", "45,4", "155,2"), "multiply", {"count_column": "Qty"}),
    "rates that are not known": (rows("From,To,Rate,Qty", "gold,4", "tin,6"), '"gold"', {"ignore_column": "Rate"}),
    "one rate that is not known": (rows("From,To,Rate,Qty", "ODU2,4", "ODU2,6"), '"ODU2"', {"ignore_column": 3}),
    "an unknown service": (rows("From,To,DS3,OC-3,FICON", "4,0,1", "0,2,1"), '"FICON"', {"demand_column": "DS3+OC-3"}),
    "a service after our header": (rows("source,target,demand,E1", "4,1", "6,3"), "E1", {"demand_column": 3}),
    "an unknown number of": (rows("From,To,STS-1,FICON No.", "4,1", "6,3"), "FICON", {"demand_column": "STS-1"}),
    "a circuit beside a bandwidth": (rows("From,To,Mbps,STS-1", "9,4", "9,6"), "could be", {"demand_column": "STS-1"}),
    "one service twice": (rows("From,To,Peak DS3,Mean DS3", "4,1", "6,1"), "could be", {"demand_column": 3}),
    "a table of links": (rows("From,To,Miles,Foo", "9,4", "9,6"), '"Miles" is a distance', {"demand_column": "Foo"}),
    "links' capacities": (rows("From,To,Km,Capacity", "9,4", "9,6"), "is a distance", {"demand_column": "Capacity"}),
    "a longer header": (rows("Ort,Gegenstelle,Km,Art", 4, 6), '"Km" is a distance', {"demand_column": "Km"}),
    "and between spaces": ("src dst span loss\nA B 4\nB C 6\n", "is a loss", {"demand_column": 3}),
    "the ring's rate in a heading": (rows("From,To,Load on OC-48 ring", 4, 6), "cannot convert", {"demand_column": 3}),
    "a shorter header": (rows("Ort,Distance (km)", 4, 6), "is a distance", {"demand_column": 3}),
    "a length in row two": ("From,To,Value\n,,km\nA,B,4\nB,C,6\n", "is a distance", {"demand_column": 3}),
    "a year for a heading": (rows("Ort,Gegenstelle,2027", 4, 6), "line 1.*a header with a year", None),
    "a matrix with an index": (",A,B,C\n0,0,4,0\n1,4,0,6\n2,0,6,0\n", "numbers its rows", None),
    "a matrix under its nodes' numbers": ("1,2,3\n0,4,0\n4,0,6\n0,6,0\n", "label its rows", None),
    "only ids": (rows("From,To,Link ID", 4, 6), "no column for its size", {"demand_column": 3}),
    "thousands": (rows("From,To,Demand (x1000)", 4, 6), "cannot convert", {"demand_column": 3}),
    "two kinds of end": (
        "From city,From site,To city,To site,Qty\nA,A1,B,B1,3\nA,A2,B,B1,1\nB,B1,C,C1,6\n",
        '"From city" or "From site"',
        {"ignore_column": ["From site", "To site"]},
    ),
    "half a circuit": (rows("From,To,Rate,Qty", "DS3,3.5", "OC-3,2"), "line 2.*no whole", {"count_column": "Qty"}),
    **{
        label: (rows("From,To,Rate,Qty", "DS3,4", f"{label},2"), "line 3", None)
        for label in ("dual OC-3", "OC-3 over OC-48", "GbE (200M)", "OC-3 50%", "2 x OC-3", "5G", "10 GB", "")
    },
    "an order without ends": ("From,To,E1,DS3,Note\nA,B,,4\n,,,6,new\n", "line 3", None),
    "a unit in mid-table": ("From,To,Demand\nA,B,4\n,,Gb/s\nB,C,6\n", "line 3", None),
    "disconnects": (
        book("From,To,Rate,Qty,Action", ",Install", ",Add") + "A,C,E1,9,Disconnect\n",
        'where="Action!=Disconnect"',
        {"where": "Action!=Disconnect"},
    ),
    "under any heading": (book("From,To,Rate,Qty,Foo") + "A,C,E1,9,storniert\n", '"Foo"', {"where": "Foo="}),
    "in the label": (book("From,To,Rate,Qty") + "A,C,E1 (ceased),9\n", "ceased", {"where": "Rate=DS3|OC-3"}),
    "by a code": (book("From,To,Rate,Qty,Activity", ",N", ",N") + "A,C,E1,9,D\n", '"D"', {"where": "Activity=N"}),
    "beside Add": (book("From,To,Rate,Qty,Foo", ",Add", ",Add") + "A,C,E1,9,Pull\n", '"Pull"', {"where": "Foo=Add"}),
    "by a number": (book("From,To,Rate,Qty,Active", ",1", ",1") + "A,C,E1,9,0\n", '"0"', {"where": "Active=1"}),
    "by a tick": (book("From,To,Rate,Qty,Cancelled", ",N") + "A,C,E1,9,Y\n", '"Y"', {"where": "Cancelled!=Y"}),
    "by a missing tick": (book("From,To,Rate,Qty,Include", ",x", ",x") + "A,C,E1,9\n", "Include", {"where": "5=x"}),
    "by a section": (book("From,To,Rate,Qty") + "Cancelled orders\nA,C,E1,9\n", "line 4", None),
    "a forecast": (
        book("From,To,Rate,Qty,Foo", ",2027", ",2027") + "A,B,E1,9,2028\n",
        "years or scenarios",
        {"where": "Foo=2027"},
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_is_refused_and_a_flag_settles_it(read, name):
    content, said, settings = REFUSED[name]
    with pytest.raises(sonet.InputError, match=said):
        read(content, unit="STS-1")
    if settings:
        assert amounts(read(content, unit="STS-1", **settings)) == ORDERED


def test_nodes_that_are_named_like_headings_are_nodes(read):
    assert read("Site A,Site B,2030\nSite C,Site D,5\n", format="edges").total_demand == 2035
    assert read("Ort,Ziel,Menge\nSite A,Site B,40\nEly,Rye,5\n").total_demand == 45
    with pytest.raises(sonet.InputError, match="a header with a number"):
        read("Site A,Site B,40\nEly,Rye,5\n")
    assert amounts(read("From,To,Price,Rate\nB,A,1700,DS3\nS,T,1800,DS3\n")) == {"AB": 1, "ST": 1}
    with pytest.raises(sonet.InputError, match="line 2"):
        read("From,To,Demand\nSite A,Site B,tbd\nSite B,Site C,5\n")


@pytest.mark.parametrize(
    "names", ["Node 12,Node 13,Node 14", "Site A,Site B,Site D", "E1,E2,E3", "Van,Para,Da Nang", "1a,2a,3a"]
)
@pytest.mark.parametrize(
    "form",
    [
        "From,To,Demand\n{0},{1},2027\n{1},{2},2028",
        "id,u,v,w\n0,{0},{1},2027\n1,{1},{2},2028",
        "# a plan, in draft, for May\n{0},{1},2027\n{1},{2},2028",
        "Traffic\n{0},{1},{2}\n0,2027,0\n2027,0,2028\n0,2028,0",
    ],
)
def test_names_and_amounts_may_look_like_dates_circuits_or_headings(read, names, form):
    one, two, three = names.split(",")
    found = {frozenset(each[:2]): each.amount for each in read(form.format(one, two, three)).demands}
    assert found == {frozenset((one, two)): 2027, frozenset((two, three)): 2028}


STATES = "From,To,Year,Status,Demand\nA,B,2027,Live,1\nB,C,2027,Pending,2\nC,D,2028,Live,4\nD,E,2027,Cancelled,8\n"


@pytest.mark.parametrize(
    ("flags", "total"),
    [
        ("--where Status!=Cancelled", 7),
        ("--where status=live|PENDING", 7),
        ("--where Status!=Cancelled|Pending", 5),
        ("--where Status!=Cancelled --where Status!=Live", 2),
        ("--where Status=Live --where Year=2027", 1),
        ("--ignore-column Status", 15),
    ],
)
def test_where(cli, flags, total):
    Path("t.csv").write_text(STATES)
    assert json.loads(cli(f"info t.csv --json {flags}").out)["total_demand"] == total


def test_where_hides_no_slip(read):
    assert read("From,To,Class,Demand\nA,B,x|y,1\nB,C,x,2\n", where="Class=x|y").total_demand == 1
    with pytest.raises(sonet.InputError, match='"Ceased"'):
        read(STATES + "E,F,2027,Ceased,16\n", where="Status!=Cancelled")
    with pytest.warns(sonet.SonetWarning, match='no row has "Pendign"'):
        read(STATES, where="Status=Live|Pendign")
    with pytest.raises(sonet.InputError, match="leaves no row"):
        read(STATES, where=["Status=Cancelled", "Year=2028"])
    with warnings.catch_warnings(action="error"):
        assert read(STATES + "Total,all,,,15\n", where="Status!=Cancelled").total_demand == 7


def test_the_reading_is_shown(cli):
    Path("t.csv").write_text(
        "Orders\nA end,Z end,Service,Qty,Customer,Due date,Status\nA,B,DS1,30,Acme,2027-01-01,Live\n"
        "B,A,DS1,1,Acme,2027-02-01,Live\nB,C,DS3,1,<b>,2027-02-01,Live\nA,C,DS3,1,Acme,2027-02-01,Ceased\n"
    )
    flags = "t.csv --unit STS-1 --where Status!=Ceased"
    line = "read 2 pairs from 3 rows; Qty \u00d7 Service in STS-1; left out: Customer, Due date, 1 row"
    assert line in cli(f"solve {flags} --problem idp --capacity OC-3 --report p.html").out
    assert line in cli(f"solve {flags} --problem idp --capacity OC-3 --json").err
    out, page = cli(f"info {flags}").out, Path("p.html").read_text("utf-8").replace("&#34;", '"')
    for said in (
        '"Qty": count',
        '"Service": rate',
        '"Status": filter',
        '"Customer": label',
        "1 row: line 6",
        "line 1, 2",
    ):
        assert said in out and said in page
    assert "demands         2" in out and "raised 1 pair" in out


PLAIN = {"12": 6, "13": 3, "23": 8}
EXPORTS = {
    "R": '"from" "to" "demand"\n"1" 1 2 6\n"2" 1 3 3\n"3" 2 3 8\n',
    "R with tabs": "from\tto\tdemand\tnote\n1\t1\t2\t6\tx\n2\t1\t3\t3\t\n3\t2\t3\t8\t\n",
    "R with unknown headings": '"V1","V2","V3"\n"1",1,2,6\n"2",1,3,3\n"3",2,3,8\n',
    "pandas": ",u,v,w\n0,1,2,6\n1,1,3,3\n2,2,3,8\n",
    "a quotation in comments": '# the "east\n# loop" only\n1,2,6\n1,3,3\n2,3,8\n4,4,0\n',
    "and after a row": '1 2 6 # the "east\n1 3 3\n2 3 8 # loop"\n1 1 0\n',
    "ids as floats": "source,target,demand\n1,2.0,6\n1,3.0,3\n2,3.0,8\n",
    "an escaped break": 'from,to,demand\n1,"2_x000D_\n",6\n1_x000D_,3,3\n2,3,8\n',
    "and in a workbook": workbook(A=[["From", "To", "Demand"], [1, "2_x000D_\n", 6], [1, 3, 3], [2, 3, 8]]),
    "Markdown": "Plan\n\n| **From** | To | Demand |\n|:-|-|-:|\n| 1 | 2 | 6 |\n| 1 | 3 | 3 |\n| 2 | 3 | **8** |\n",
    "a Markdown matrix": "|   | 1 | 2 | 3 |\n|---|---|---|---|\n| 1 | | 6 | 3 |\n| 2 | | | 8 |\n| 3 | | | |\n",
    "a database's table": "+-------+\n| src | dst | mbps |\n+---+---+\n|1|2|6|\n|1|3|3|\n|2|3|8|\n+-------+\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_ordinary_exports(read, name):
    assert amounts(read(EXPORTS[name])) == PLAIN


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_networkx_edge_lists(tmp_path, delimiter):
    graph = nx.MultiGraph()
    graph.add_edges_from((u, v, {"weight": np.int64(amount), "kind": "a b"}) for (u, v), amount in PLAIN.items())
    graph.add_edge("1", "2", weight=0.5)
    nx.write_edgelist(graph, tmp_path / "edges", delimiter=delimiter)
    assert amounts(sonet.read(tmp_path / "edges")) == PLAIN | {"12": 6.5}


def test_a_path_with_a_spare_column_is_not_taken_for_row_names(read):
    def path(length):
        return "from\tto\tdemand\n" + "".join(f"{n}\t{n + 1}\t6\tleased\n" for n in range(1, length + 1))

    assert read(path(9)).total_demand == 54
    with pytest.raises(sonet.InputError, match="Head every column"):
        read(path(3).replace("leased", "70"))


def sheet(change):
    book = openpyxl.Workbook()
    for row in (["From", "To", "Demand"], [1, 2, 6], [1, 3, 3], [2, 3, 8]):
        book.active.append(row)
    change(book.active)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_merged_cells_name_ends_but_give_no_amount(read):
    assert amounts(read(sheet(lambda cells: (cells.merge_cells("A2:A3"), cells.merge_cells("B3:B4"))))) == PLAIN
    with pytest.raises(sonet.InputError, match=r"row 3.*merged"):
        read(sheet(lambda cells: cells.merge_cells("C2:C3")))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda cells: setattr(cells.row_dimensions[3], "hidden", True), "1 row hidden, from row 3"),
        (lambda cells: setattr(cells["C4"], "font", Font(strike=True)), "1 row struck through, from row 4"),
    ],
)
def test_rows_that_a_sheet_hides_count_or_not_as_asked(read, change, said):
    with pytest.raises(sonet.InputError, match=f"{said}.*hidden_rows"):
        read(sheet(change))
    with pytest.warns(sonet.SonetWarning, match=said):
        counted, skipped = (amounts(read(sheet(change), hidden_rows=each)) for each in ("count", "skip"))
    assert counted == PLAIN and skipped.items() < PLAIN.items() and len(skipped) == len(PLAIN) - 1


def test_strict_open_xml(read):
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    names = {"spreadsheetml/2006/main": "spreadsheetml/main", "officeDocument/2006/rel": "officeDocument/rel"}
    with zipfile.ZipFile(io.BytesIO(sheet(list))) as source, zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            text = source.read(name).decode()
            for old, new in names.items():
                text = text.replace(usual + old, strict + new)
            copy.writestr(name, text)
    assert amounts(read(stream.getvalue())) == PLAIN


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_written_instance_opens_with_costs_under_an_unknown_heading(read, tmp_path, name):
    sonet.write(instance := read(rows("From,To,Demand,Foo", "4,7", "6,9"), cost_column="Foo"), tmp_path / name)
    with pytest.raises(sonet.InputError, match='cost_column="Foo"'):
        sonet.read(tmp_path / name)
    again = sonet.read(tmp_path / name, cost_column="Foo")
    assert (again.digest, again.costs.amounts()) == (instance.digest, [7, 9])


def test_two_spellings_of_a_number_are_not_written_as_cells(tmp_path):
    with pytest.raises(sonet.InputError, match="would not survive"):
        sonet.write(sonet.Instance.from_edges([("2", "2.0", 1)]), tmp_path / "t.csv")


def mutated(rng, content):
    scraps = [
        "",
        ",",
        ",,",
        "\n",
        '"',
        " ",
        "-",
        "0",
        "1",
        "#",
        "x",
        "$",
        "k",
        "E1",
        "2M",
        "Mb/s",
        "Total",
        "Qty",
        "1.5",
    ]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(content) + 1)
        content = content[:at] + rng.choice(scraps) + content[at + rng.choice([0, 1, 1, 3, 12]) :]
    return content


def test_mutated_books_give_an_instance_or_a_clear_error(read):
    rng, endings = random.Random(0), set()
    samples = [(each, {}) for each in (*READ.values(), *EXPORTS.values()) if isinstance(each, str)]
    samples += [(content, settings or {}) for content, _, settings in REFUSED.values()]
    flags = ["demand_column", "rate_column", "count_column", "ignore_column", "cost_column"]
    for _ in range(deep(3000)):
        content, settings = rng.choice(samples)
        settings = settings | {flag: rng.randint(2, 5) for flag in flags if rng.random() < 0.07}
        try:
            endings.add(bool(read(content := mutated(rng, content), unit=rng.choice([None, "E1", "Mb/s"]), **settings)))
        except sonet.InputError as refusal:
            assert "plan" in str(refusal) and "\n" not in str(refusal), content
            endings.add(False)
    assert endings == {True, False}
