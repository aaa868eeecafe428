"""Where a guess could change the answer, the reader refuses, and names the setting that settles it."""

import json
from pathlib import Path

import networkx
import pandas
import pytest

import sonet

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

HEAD = "source,target,demand\nA,B,10\nB,C,20\n"
TWO_WAYS = "{},A end,Z end,Bandwidth (Mb/s)\n{},A,B,100\n{},B,A,100\n"
SMALL_ORDERS = "Order,A end,Z end,Bandwidth (Mb/s)\n" + "".join(f"SO-{n},A,B,2\n" for n in range(68))
NUMBERED = "{0},1,2,3,4\n1,0,30,0,12\n2,30,0,25,0\n3,0,25,0,40\n4,12,0,40,0\n"


def book(*rows):
    return "\n".join(["Order,A end,Z end,Service,Qty", *rows])


@pytest.mark.parametrize(
    ("content", "settings", "total"),
    [
        (TWO_WAYS.format("Order", "SO-1", "SO-2"), {}, 200),
        (TWO_WAYS.format("Circuit ID", 1, 2), {}, 200),
        (TWO_WAYS.format("Tilaus", "SO-1", "SO-2"), {"unit": "Gb/s"}, 0.2),
        (TWO_WAYS.format("Order", "SO-1", "SO-2"), {"directions": "max"}, 100),
        (TWO_WAYS.format("", 0, 1), {}, 100),
        (book("SO-1,A,B,DS3,2", "SO-2,B,A,DS3,2"), {"unit": "STS-1"}, 4),
        (book("SO-1,A,B,DS3,2", "SO-1,A,B,OC-3,1", "SO-1,B,C,DS3,2"), {"unit": "STS-1"}, 7),
        (book("TBD,A,B,DS3,2", "TBD,A,B,DS3,2", "SO-1,B,C,DS3,1"), {"unit": "STS-1"}, 5),
        (SMALL_ORDERS, {"unit": "E1"}, 68),
        (SMALL_ORDERS.replace(",2\n", ",20\n"), {"unit": "STS-1"}, 68),
        (SMALL_ORDERS.replace(",2\n", ",0.5\n").replace("Bandwidth (Mb/s)", "E1"), {"unit": "E1"}, 68),
        ("From,To,DS3 qty,OC-12 qty,OC-12 spare,GbE qty\nA,B,,1,,1\nB,C,,2,,0\n", {"unit": "STS-1"}, 57),
        ("From,To,OC-3,OC-3 concatenated,GbE,1G\nA,B,1,2,1,\nB,C,,1,,1\n", {"unit": "STS-1"}, 54),
        ("10 44\n10 52\n44 52\n", {"amount": 2}, 6),
        ("St Ives,New York\nNew York,Rye\nRye,New York\n", {"amount": 1, "unit": "E1"}, 2),
        ("From;To;Notes\nEly;Rye;\nRye;Hove;later\n", {"amount": "1.5"}, 3),
        ("\n".join(networkx.generate_gml(networkx.cycle_graph(4))), {"amount": 1}, 4),
        (HEAD + "Prepared by the planning office, May 2027\nPage 1 of 2\n".replace(",", ""), {}, 30),
        (NUMBERED.format("node"), {}, 107),
        (",11,25,14\n11,,3,4\n25,,,5\n14,,,\n", {}, 12),
    ],
)
def test_what_is_evident_is_read(read, content, settings, total):
    assert float(read(content, **settings).total_demand) == total


@pytest.mark.parametrize(
    ("content", "given", "said", "settling", "total"),
    [
        (TWO_WAYS.format("Tilaus", "C7/27", "C4/27"), {}, "directions", {"directions": "sum"}, 200),
        (TWO_WAYS.format("Customer", "Mill", "Quay"), {}, "ignore_column", {"ignore_column": "Customer"}, 100),
        (
            SMALL_ORDERS.replace("SO-", "X9").replace("Order", "Sak"),
            {"unit": "E1"},
            "rate_column",
            {"rate_column": 4},
            68,
        ),
        (
            book("SO-1,A,B,DS3,2", "so-1,B,A,DS3,3"),
            {},
            '"so-1" stands twice',
            {"ignore_column": 1, "directions": "sum"},
            5,
        ),
        ("A,Z,Rate,Qty\nA,B,DS3,2\nB,A,DS3,2\n", {}, "mirror", {"directions": "max"}, 2),
        ("From,To,Demand\nA,B,5\nB,A,3\n", {"unit": "E1"}, "mirror", {"directions": "sum"}, 8),
        ("source,target,demand,2028\nA,B,10,14\nB,C,20,31\n", {}, '"2028"', {"demand_column": "2028"}, 45),
        ("link,from,to,distance,width\nL0,A,B,12.5,96\nL1,B,C,7.5,96\n", {}, '"width"', {"demand_column": 5}, 192),
        ("link,from,to,capacity\nL0,A,B,96\nL1,B,C,96\n", {}, '"capacity"', {"demand_column": 4}, 192),
        ("From,To,E1,Notes\nA,B,1,it may well be cancelled later\n", {}, "cancelled", {"ignore_column": 4}, 1),
        (NUMBERED.format(0), {}, "corner", {"format": "matrix"}, 107),
        (",11,14,25\n11,,3,4\n14,3,,5\n25,4,5,\n", {}, "corner", {"format": "matrix"}, 12),
        ("1 2 3\n4 5\n6", {}, "diagonal", {"format": "matrix"}, 21),
        (",Ely,Rye,Hove\nEly,0,1,2\nRey,1,0,3\nHove,2,3,0\n", {}, '"Rey"', {"names": "exact"}, 10),
        ("10 44\n10 52\n44 52\n", {"format": "edges"}, "amount", {"amount": 1}, 3),
        ("From,To\nA,B\nB,C\n", {}, "amount", {"amount": 1}, 2),
        (HEAD, {"amount": 1}, "has no amounts", {"ignore_column": 3}, 2),
        ("Ely,Hove\nRye,Deal\n", {"amount": 1}, "header", {"format": "edges"}, 2),
    ],
)
def test_what_is_in_doubt_is_refused_until_a_setting_settles_it(read, content, given, said, settling, total):
    with pytest.raises(sonet.InputError, match=said):
        read(content, **given)
    assert read(content, **given | settling).total_demand == total


@pytest.mark.parametrize(
    ("content", "said"),
    [
        *((HEAD + line, "line 4") for line in ("C D 30", "X Y 30", "C - D: 30", "C to D 4 x E1", "C-D 30 Mb/s")),
        ("C D 30\n" + HEAD, "line 1"),
        (HEAD + "#C,D,30\n", "line 4.*out of use"),
        ("A,Z,Rate,Qty\nA,B,OC-5,1\n", "no standard line rate"),
        ('{"format_version": 2, "max_node": 3, "demands": []}', 'slip for "max_nodes"'),
        ('{"format_version": 1, "unit": "E1", "demands": []}', 'needs "format_version": 2'),
    ],
)
def test_what_may_be_a_slip_is_refused_with_its_place(read, content, said):
    with pytest.raises(sonet.InputError, match=said):
        read(content)


def test_a_first_row_that_may_count_the_pairs_is_refused(read):
    with pytest.raises(sonet.InputError, match="counts of nodes and pairs"):
        read("4 3\n1 2\n2 3\n3 4\n", amount=1)


def test_one_column_is_not_given_two_values(read):
    with pytest.raises(sonet.InputError, match="twice"):
        read(HEAD, where=["source=A", "source=B"])


@pytest.mark.parametrize(
    "content", [SMALL_ORDERS, "From,To,Demand\nA,B,40\nB,A,40\nB,C,1\nC,D,1\n", "From,To,Rate (Mb/s)\nA,B,34\nA,B,34\n"]
)
def test_the_unit_may_be_given_to_read_or_to_solve(read, content):
    early = read(content, unit="E1")
    for instance in (read(content), *([read(content, unit="Mb/s")] * ("Mb/s" in content))):
        assert sonet.solve(instance, "idp", 999, unit="E1").instance_hash == early.digest


def test_numbers_that_were_given_a_unit_are_converted_from_it(read):
    assert sonet.solve(read(HEAD, unit="DS3"), "idp", 9999, unit="DS1").rings[0].load == 30 * 28


@pytest.mark.parametrize("heading", ["Traffic (MB/s)", "Traffic (Erlang)", "Demand (thousands)", "Circuits", "Qty"])
def test_a_line_rate_is_no_capacity_for_numbers_that_are_no_megabits(read, heading):
    instance = read(f"From,To,{heading}\nA,B,100\n")
    with pytest.raises(sonet.InputError, match="may not be Mb/s"):
        sonet.solve(instance, "idp", "OC-3")
    assert sonet.solve(instance, "idp", 100).objective == 2


def test_a_unit_may_be_in_capitals(read):
    assert read("FROM,TO,TRAFFIC (GB/S)\nA,B,2\n", unit="Mb/s").total_demand == 2000


def test_orders_of_e1_do_not_fit_an_stm_1_by_their_bit_rates(read):
    with pytest.raises(sonet.InputError, match="Count circuits"):
        sonet.solve(read(SMALL_ORDERS), "idp", "STM-1")
    assert sonet.solve(read(SMALL_ORDERS), "idp", "STM-1", unit="E1").status == "infeasible"


@pytest.mark.parametrize(
    "spellings",
    [("Ely", "ELY"), ("Zürich", "Zurich"), ("St. Ives", "St  Ives"), ("Łódź", "Lodz"), ("PoP-1", "pop_1")],
)
@pytest.mark.parametrize(
    "form",
    ["From,To,Demand\n{0},Rye,5\nRye,{1},5\n", ",{0},{1},Rye\n{0},,,5\n{1},,,\nRye,,5,\n"],
    ids=["list", "matrix"],
)
def test_names_that_look_alike_are_one_or_two_as_asked(read, spellings, form):
    with pytest.raises(sonet.InputError, match="look alike"):
        read(form.format(*spellings))
    assert read(form.format(*spellings), names="exact").total_demand == 10
    for order in (spellings, spellings[::-1]):
        merged = read(form.format(*order), names="merge")
        assert (merged.total_demand, len(merged.names)) == (5, 2)
        assert merged.digest == read(form.format(*spellings), names="merge").digest


def test_every_pair_of_lookalikes_is_named_and_numbers_are_none(read):
    with pytest.raises(sonet.InputError, match='"Ely" and "ely"; "Rye" and "RYE"'):
        read("From,To,Demand\nEly,Rye,1\nely,RYE,1\n")
    assert len(read("From,To,Demand\n1-12,11-2,1\n007,7,1\n10.0.1.11,10.0.11.1,1\nA+,A,1\n").names) == 8


def test_nodes_that_a_program_has_listed_stay_apart(tmp_path):
    edges = [("a", "A", 1)]
    with pytest.raises(sonet.InputError, match='names="merge"'):
        sonet.Instance.from_edges(edges)
    sonet.write(instance := sonet.Instance.from_edges(edges, nodes="aA"), tmp_path / "t.json")
    assert sonet.read(tmp_path / "t.json").digest == instance.digest
    assert sonet.sweep(instance, "idp", 9, growth=[50])[0].instance.names == ("A", "a")


@pytest.mark.parametrize(
    "pairs",
    [[(1, 2), (2, 3), (3, 1)], [("x", "y")], pandas.DataFrame({"p": [*"ab"], "q": [*"cd"]}), networkx.path_graph(4)],
)
def test_pairs_in_python_take_an_amount(pairs):
    count = len(pairs.edges if hasattr(pairs, "edges") else pairs)
    assert [amount for *_, amount in sonet.read(pairs, amount=3).demands] == [3] * count


@pytest.mark.filterwarnings("default::sonet.SonetWarning")
def test_what_was_assumed_is_in_the_result_and_on_its_page(cli, tmp_path):
    Path("t.csv").write_text(HEAD + "B,A,7\nC,C,1\nC,A,1\n")
    Path("map.csv").write_text("a,z,length\nA,B,1\nB,C,1\nC,A,1\n")
    Path("old.csv").write_text("ring,source,target\n1,A,B\n")
    cli(f"solve {tmp_path}/t.csv --capacity 40 --fibres {tmp_path}/map.csv --start {tmp_path}/old.csv --output r.json")
    cli("report t.csv r.json --output page.html")
    warnings, page = sonet.Result.load("r.json").warnings, Path("page.html").read_text("utf-8")
    assert list(warnings) == json.loads(Path("r.json").read_text())["warnings"] and len(warnings) == 4
    for said in ("to itself", "directions differ", "states no unit", "was adapted"):
        assert said in "".join(warnings) and page.count(said) == 1
    assert tmp_path.name not in "".join(warnings)
