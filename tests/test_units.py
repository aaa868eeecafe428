"""Circuits, bit rates and line rates. The expected figures are the standards' own."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

import sonet
from sonet.base.units import to_capacity

BOOK = "Order,A end,Z end,Rate,Qty\n1,A,B,DS1,30\n2,A,B,DS3,2\n3,B,C,GbE,1\n4,A,C,OC-3,2\n"


def amounts(instance):
    return {source + target: amount for source, target, amount in instance.demands}


@pytest.mark.parametrize(
    ("line_rate", "unit", "expected"),
    [
        ("STM-1", "E1", 63), ("STM-1", "VC-12", 63), ("STM-4", "E1", 252), ("STM-16", "VC-4", 16), ("STM-1", "E4", 1),
        ("STM-1", "E3", 3), ("OC-3", "DS1", 84), ("OC-12", "T1", 336), ("OC-48", "VT1.5", 1344), ("OC-192", "DS3", 192),
        ("STS-1", "VT2", 21), ("OC-48", "STS-3c", 16), ("OC-48", "GbE", 2), ("OC-12", "FE", 6), ("OC-192", "10GbE", 1),
        ("OC-3", None, "149.76"), ("OC-3", "Mb/s", "149.76"), ("STM-64", "Gb/s", "9.58464"), ("OC-1", "kb/s", 48384),
    ],
)  # fmt: skip
def test_what_a_line_rate_holds(line_rate, unit, expected):
    assert to_capacity(line_rate, unit=unit) == Decimal(expected)


@pytest.mark.parametrize(
    ("content", "flags"),
    [("source,target,demand\nA,B,40\nB,C,30\n", "--unit E1"), ("From,To,E1 circuits\nA,B,40\nB,C,30\n", "")],
)
def test_seventy_e1_do_not_fit_on_one_stm_1(cli, content, flags):
    Path("t.csv").write_text(content)
    out = cli(
        f"solve t.csv --problem idp --capacity STM-1 {flags} --output r.json --assignment p.csv --report p.html"
    ).out
    assert out.startswith("Optimal: 4 ADMs on 2 rings of 63 E1 (STM-1).") and "payload" not in out
    assert "63 E1 (STM-1)" in Path("p.html").read_text("utf-8")
    assert json.loads(Path("r.json").read_text()).items() >= {"format_version": 6, "unit": "E1", "capacity": 63}.items()
    assert "capacity 63 E1 (STM-1)" in cli("verify t.csv r.json --require-proof").out
    asked = ("p.csv", f"r.json --capacity STM-1 {flags}", "r.json --unit DS1")
    assert [cli(f"verify t.csv {rest}").status for rest in asked] == [0, 0, 1]


def test_gigabits_do_not_fit_an_oc_3_and_the_payload_is_pointed_out(cli):
    Path("t.csv").write_text("From,To,Traffic (Gb/s)\nA,B,10\nB,C,40\n")
    out = cli("solve t.csv --problem idp --capacity OC-3").out
    assert out.startswith("Infeasible") and "exists at capacity 0.14976 Gb/s (OC-3)." in out and "payload" in out
    assert "payload" in cli("info t.csv --capacity OC-3").out


@pytest.mark.parametrize(
    ("content", "unit", "expected"),
    [
        (BOOK, "STS-1", {"AB": 4, "BC": 21, "AC": 6}),
        (BOOK, "DS1", {"AB": 86, "BC": 588, "AC": 168}),
        ("From,To,Bandwidth,Unit\nA,B,500,Mb/s\nA,B,1.5,Gb/s\nB,C,10,Gb/s\n", "Gb/s", {"AB": 2, "BC": 10}),
        ("From,To,E1,DS3,STM-1\nA,B,5,1,\nB,C,,,1\n", "E1", {"AB": 26, "BC": 63}),
        ("From,To,Traffic (Mb/s)\nA,B,48\nB,C,49\n", "STS-1", {"AB": 1, "BC": 2}),
        # 25 DS1 fill six groups and begin the seventh, which an E1 cannot share.
        ("From,To,DS1,E1\nA,B,25,1\nB,C,24,3\n", "STS-1", {"AB": 2, "BC": 1}),
    ],
)
def test_orders_are_converted_and_added_up(read, content, unit, expected):
    instance = read(content, unit=unit)
    assert amounts(instance) == expected and instance.unit == unit


@pytest.mark.parametrize(
    ("content", "unit", "said"),
    [
        (BOOK, None, '"Rate".*unit='),
        ("From,To,E1,DS3\nA,B,5,1\nB,C,2,0\n", None, '"E1" and "DS3".*unit='),
        (BOOK + "5,A,B,DS9,1\n", "STS-1", 'line 6, column "Rate": "DS9"'),
        (BOOK + "5,A,B,DS1,\n", "STS-1", "line 6.*blank"),
        (BOOK + "5,A,B,DS1,-2\n", "STS-1", "line 6"),
        ("From,To,E1,DS3,Voice\nA,B,5,1,7\nB,C,2,0,3\n", "E1", '"Voice"'),
        (BOOK, "furlongs", "neither a bit rate"),
    ],
)
def test_orders_that_cannot_be_added_up_are_refused(read, content, unit, said):
    with pytest.raises(sonet.InputError, match=said):
        read(content, unit=unit)


def test_info_says_how_circuits_were_rounded(cli):
    Path("t.csv").write_text(BOOK)
    out = cli("info t.csv --unit STS-1").out
    assert "28 DS1 = 1 STS-1" in out and "1 GbE = 21 STS-1" in out and "which raised 1 pair" in out


def test_splitting_never_cuts_a_circuit(read, tmp_path):
    book = read(BOOK, unit="STS-1")
    sonet.write(book, tmp_path / "book.json")
    for instance in (book, sonet.read(tmp_path / "book.json")):
        with pytest.raises(sonet.InputError, match="cut a circuit of GbE"):
            sonet.solve(instance, "idp", "OC-12", split=True)
    result = sonet.solve(read("From,To,E1\nA,B,70\nB,C,3\n"), "idp", "STM-1", split=True)
    assert result.objective == 5 and all(each.amount % 1 == 0 for ring in result.rings for each in ring.demands)


@pytest.mark.parametrize("name", ["t.json", "t.csv", "t.xlsx"])
def test_a_written_instance_keeps_its_unit(read, tmp_path, name):
    sonet.write(instance := read(BOOK, unit="STS-1"), tmp_path / name)
    again = sonet.read(tmp_path / name)
    assert (again.unit, again.digest) == ("STS-1", instance.digest)


def orders(*rows):
    return "\n".join(["A end,Z end,Rate,Qty", *rows])


@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        (orders("A,B,OC-3,1", "B,A,DS3,3"), {"unit": "STS-1"}, 6),
        (orders("A,B,OC-3,1", "B,A,DS3,2"), {"unit": "STS-1", "directions": "max"}, 3),
        (orders("A,B,DS1,14", "B,A,DS1,10"), {"unit": "STS-1"}, 1),
        (orders("A,B,OC-3,1", "B,A,OC-3,1"), {"unit": "STS-1", "directions": "max"}, 3),
        (orders("A,B,OC-3,1", "B,A,OC-3,1"), {"unit": "STS-1", "directions": "sum"}, 6),
        (orders("A,B,OC-3,1", "B,A,OC-3,1", "B,C,DS3,1", "C,D,DS3,1"), {"unit": "STS-1"}, 8),
        ("From,To,E1\nA,B,5\nB,A,3\n", {}, 8),
        ("From,To,Demand\nA,B,5\nB,A,3\nB,C,1\nC,D,1\n", {"unit": "E1"}, 10),
        ("From,To,Demand\nA,B,5\nB,A,3\n", {"unit": "Mb/s"}, 5),
        ("From,To,Amount,Unit\nA,B,90,Mb/s\nB,A,40,Mb/s\nA,B,1,DS3\nB,A,2,DS3\n", {"unit": "STS-1"}, 5),
        (",A,B\nA,0,5\nB,3,0\n", {"unit": "E1"}, 5),
        (orders("A,B,2M,68"), {"unit": "E1"}, 68),
        (orders("A,B,2M,68"), {}, 68),
        (orders("A,B,34M,4"), {"unit": "VC-4"}, 2),
        (orders("A,B,155M,1"), {"unit": "VC-4"}, 1),
        (orders("A,B,2.5G,2", "A,B,622 Mb/s,1"), {"unit": "VC-4"}, 36),
        (orders("A,B,20M,3"), {"unit": "E1"}, 30),
        (orders("A,B,20M,3"), {"unit": "Mb/s"}, 60),
        (orders("A,B,40GbE,1", "A,B,100GE,1", "A,B,STM-0,1"), {"unit": "STS-1"}, 2689),
        (orders("A,B,DS1,82", "A,B,E1,1"), {"unit": "DS1"}, 86),
        (orders("A,B,DS1,80", "A,B,E1,3"), {"unit": "DS1"}, 84),
        (orders("A,B,DS1,1", "A,B,E1,61"), {"unit": "E1"}, 64),
    ],
)
def test_circuits_add_up_as_circuits_do(read, content, settings, expected):
    assert read(content, **settings).total_demand == expected


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (orders("A,B,20M,1"), "no standard circuit has 20 Mb/s"),
        (orders("A,B,GigE WAN,1"), '"GigE WAN" as GbE'),
    ],
)
def test_what_is_assumed_of_circuits_is_said(read, content, said):
    with pytest.warns(sonet.SonetWarning, match=said):
        read(content, unit="STS-1")


@pytest.mark.parametrize(
    "content",
    [orders("A,B,E1,75"), orders("A,B,2M,75"), "From,To,E1\nA,B,75", "From,To,Rate,Qty,Mb/s\nA,B,E1,75,153.6"],
)
def test_circuits_at_their_bare_rates_do_not_meet_a_line_rate(cli, content):
    Path("t.csv").write_text(content)
    status, _, err = cli("solve t.csv --problem idp --unit Mb/s --capacity STM-1")
    assert status == 2 and "Count circuits" in err
    assert cli("solve t.csv --problem idp --unit E1 --capacity STM-1").out.startswith("Infeasible")


def test_whole_line_rates_are_not_held_against_a_payload_in_bit_rates(cli):
    """Four OC-3 are 622.08 Mb/s, which is above an OC-12's payload, and yet they fit."""
    Path("t.csv").write_text(orders("A,B,OC-3,4"))
    assert "Count circuits" in cli("solve t.csv --problem idp --unit Mb/s --capacity OC-12").err
    assert cli("solve t.csv --problem idp --unit STS-1 --capacity OC-12").out.startswith("Optimal")
    assert "STM-3 is no standard" in cli("info t.csv --capacity STM-3").err


@pytest.mark.parametrize(("capacity", "status"), [("OC-3", "infeasible"), (155, "optimal")])
def test_153_megabits_do_not_fit_an_oc_3(capacity, status):
    instance = sonet.Instance.from_edges([("A", "B", 153)])
    assert sonet.solve(instance, "idp", capacity).status == status
    assert sonet.solve(instance, ring_types=[("T", capacity, 1)]).status == status


def test_info_says_what_ethernet_gets_in_few_digits(cli):
    Path("t.csv").write_text(orders("A,B,FE,1", "A,B,10GbE,1", "A,B,GbE,1", "A,B,7 Mb/s,1"))
    out = cli("info t.csv --unit STS-1").out
    assert "2 STS-1 (carrying 96.768 Mb/s)" in out and "(carrying 9584.64 Mb/s), 1 GbE = 21 STS-1, 1 \u00d7 7" in out


@pytest.mark.parametrize(
    "unit", ["b/s", "Tb/s", "T1", "VT1.5", "E4", "STM-0", "VC-4-4c", "STS-1-5v", "10BASE-T", "40GbE"]
)
def test_every_kind_of_unit_survives_in_a_heading(read, tmp_path, unit):
    sonet.write(read("A,B,3\nB,C,4\n", unit=unit), tmp_path / "t.csv")
    assert sonet.read(tmp_path / "t.csv").unit == unit
