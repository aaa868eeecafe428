"""A reading accounts for every line, and for every column that could change the amounts, or else refuses."""

import warnings

import pytest

import sonet
from sonet.base import limits
from tests.test_reading import traffic_of, workbook

pytestmark = pytest.mark.filterwarnings("ignore::sonet.SonetWarning")

NAMED = {("Ely", "Hove"): 6, ("Ely", "Rye"): 3, ("Hove", "Rye"): 8, ("Hove", "Ware"): 2}
NUMBERED = {("1", "2"): 6, ("1", "3"): 3, ("2", "3"): 8, ("2", "4"): 2, ("3", "4"): 9}
ROWS = "1 2 6\n1 3 3\n2 3 8\n2 4 2\n3 4 9\n"
SQUARE = "0 6 3 0\n6 0 8 2\n3 8 0 9\n0 2 9 0\n"


def lines(form, head=""):
    return head + "".join(form.format(u, v, d, n=n) + "\n" for n, ((u, v), d) in enumerate(NAMED.items(), 1))


def twice(head, form, one, other):
    return lines(form.replace("X", one), head + "\n") + lines(form.replace("X", other))


READ = {
    "dates headed from and to": lines("{},{},2030-01-0{n},2031-06-30,{}", "Site A,Site B,From,To,Demand\n"),
    "validity first": lines("1.1.2030,{n}.6.2031,{},{},{}", "Valid from,Valid to,Origin,Destination,Traffic\n"),
    "years headed from and to": lines("{},{},2030,2035,{}", "Node A,Node B,From,To,Demand\n"),
    "a network's name": lines("{} {} {}", "# COST 266\n"),
    "hyphens": lines("{}-{}: {}"),
    "in words": lines("{} to {}: {}"),
    "other comments": lines("{} {} {} % old").replace("6 % old", "6#new"),
    "one subtotal": lines("{},{},{}", "From,To,Demand\n").replace("Hove,Rye", "Ely,Total,9\nHove,Rye"),
    "counts with idle nodes": "9 5 155.52\n" + ROWS,
    "a year each": lines("203{n},{},{},{}", "Year,From,To,Demand\n"),
    "one unit": lines("{},{},{},Mbps", "From,To,Bandwidth,Unit\n"),
    "services with a bandwidth": lines("{},{},STM-{n},{}", "From,To,Rate,Mbps\n"),
    "a distance beside it": lines("{},{},4{n},{}", "A end,Z end,Length (km),Load\n"),
    "counts of one": lines("{},{},{},1", "From,To,Demand,Qty\n"),
    "arrows": lines("{} -> {}: {}", "Busy hour\n"),
    "tight arrows": lines("{}<->{} = {};"),
    "unicode arrows": lines("{} \u2192 {}\t{} # note {n}"),
    "dashes": lines("{} - {}: {}"),
    "a colon": lines("{} {}: {}"),
    "pairs": lines("('{}', '{}'): {},"),
    "tuples": "[" + lines('("{}", "{}", {}),') + "]",
    "comments after spaces": lines("{} {} {}").replace("6", "6 # since 2030, leased").replace("8", "8 //x"),
    "comments after commas": lines("{},{},{}", "from,to,demand\n").replace("6", "6 # old, leased"),
    "subtotals": "From,To,Demand\nEly,Hove,6\nEly,Rye,3\nEly Total,,9\nHove,Rye,8\nHove,Ware,2\nHove Total,,10\n",
    "subtotals with both ends": "From,To,Demand\nEly,Hove,6\nEly,Rye,3\nEly,Total,9\nHove,Rye,8\nHove,Ware,2\n"
    "Hove,Total,10\nGrand Total,,19\n",
    "counts above names": lines("{} {} {}", "4 4\n"),
    "counts": "4 5 155\n" + ROWS,
    "counts the other way": "5 4 155\n" + ROWS,
    "counts on their own lines": "4\n5\n155\n" + ROWS,
    "counts as of a sparse matrix": "4 4 5\n" + ROWS,
    "a size": "4\n" + SQUARE,
    "two sizes": "4,4\n" + SQUARE.replace(" ", ","),
    "a size above a triangle": "4\n6 3 0\n8 2\n9\n",
    "nested lists": "[[0, 6, 3, 0], [6, 0, 8, 2], [3, 8, 0, 9], [0, 2, 9, 0]]",
    "as numpy prints it": "[[0. 6. 3. 0.]\n [6. 0. 8.\n  2.]\n [3. 8. 0. 9.]\n [0. 2. 9. 0.]]\n",
    "assigned": "# plan\nD = np.array([[0,6,3,0],\n[6,0,8,2], # hub\n[3,8,0,9],\n[0,2,9,0]])\n",
    "as in MATLAB": "D = [" + SQUARE.replace("\n", "; ") + "];\n",
}


@pytest.mark.parametrize("name", READ)
def test_what_can_be_accounted_for_is_read(read, name):
    expected = NAMED if "Ely" in READ[name] else NUMBERED
    for content in (READ[name], READ[name].replace("\n", "\r\n").encode("utf-16")):
        instance = read(content)
        assert traffic_of(instance) == expected and len(instance.names) == 4


@pytest.mark.parametrize("name", ["subtotals", "subtotals with both ends", "comments after spaces", "a size"])
def test_what_agrees_with_the_data_needs_no_warning(read, name):
    with warnings.catch_warnings(action="error"):
        assert read(READ[name]).total_demand in (19, 28)


REFUSED = {
    "years": (twice("Year,From,To,Demand", "X,{},{},{}", "2030", "2031"), '"Year".*where="Year=2030"'),
    "scenarios": (twice("From,To,Demand,Outlook", "{},{},{},X", "low", "high"), '"Outlook".*scenarios'),
    "unheaded days": (twice("", "X,{},{},{}", "2030-01-01", "2030-01-02"), "column 1 .*years"),
    "units": (twice("From,To,Bandwidth,Measure", "{},{},{},X", "Mb/s", "Gb/s"), "different units"),
    "rates": (lines("{},{},STS-{n}c,{}", "From,To,Circuit,Qty\n"), '"Circuit" gives the rows different rates'),
    "a multiplier": (lines("{},{},{},{n}", "From,To,Demand,Count\n"), '"Count" could multiply'),
    "cancelled rows": (twice("From,To,Demand,Status", "{},{},{},X", "live", "Cancelled"), '"Cancelled"'),
    "lengths": (lines("{},{},{}", "From,To,Miles\n"), '"Miles" is a distance'),
    "costs": (lines("{},{},{}", "Ort,Gegenstelle,Cost per Mbps\n"), "is a cost"),
    "a matrix of lengths": ("Distances in km\n" + SQUARE, "line 1.*is a distance"),
    "a caption": (lines("{} {} {}", "# Distances in km\n"), "demand_column 3"),
    "years both ways": ("Year,From,To,Demand\n2030,a,b,4\n2031,b,a,6\n", "years"),
    "a corner": ("km,a,b\na,0,4\nb,4,0\n", "is a distance"),
    "coordinates": ("1 0.5 7.25\n2 3.5 1.5\n3 8.25 4\n4 2.5 9\n", "line 1"),
    "counts or a demand": ("4 3 9\n" + ROWS[:12] + "3 4 1\n", "line 1.*could be a demand, or counts"),
    "counts of a file cut short": ("4 9 155\n" + ROWS, "5 rows follow"),
    "a wrong size": ("7\n" + SQUARE, "line"),
    "numbers above the data": ("12 40\n" + ROWS, 'line 1: "12 40" is no title'),
    "numbers below the data": (ROWS + "77\n", "line 6"),
    "another separator": (lines("{} {} {}") + "Ely\xa0Ware\xa07\n", "line 5"),
    "the same above": ("Ely;Ware;7\n" + lines("{} {} {}"), "line 1"),
    "a broken arrow": (lines("{} -> {}: {}") + "Rye -> 7\n", "line 5"),
    "lists cut short": ("[[0, 1], [1, 0]", "cut short"),
    "lists of matrices": ("[[[0, 1], [1, 0]]]", "nested deeper"),
    "sheets too": (workbook(A=[["From", "To", "Latency (ms)"], ["a", "b", 4]]), "is a delay"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_is_refused_by_name(read, name):
    with pytest.raises(sonet.InputError, match=REFUSED[name][1]):
        read(REFUSED[name][0])


@pytest.mark.parametrize(
    ("name", "hints"),
    [
        ("years", {"where": "year=2031"}),
        ("unheaded days", {"where": "1=2030-01-02"}),
        ("cancelled rows", {"where": "Status=live"}),
        ("a multiplier", {"demand_column": "Demand"}),
        ("lengths", {"demand_column": "Miles"}),
        ("a matrix of lengths", {"format": "matrix"}),
    ],
)
def test_the_remedy_that_a_refusal_names_works(read, name, hints):
    assert traffic_of(read(REFUSED[name][0], **hints)) in (NAMED, NUMBERED)


def test_a_first_demand_is_not_taken_for_the_size_of_a_matrix(read):
    assert read("3 4 9\n1 2 6\n1 3 3\n2 4 2\n").total_demand == 20


def test_separate_orders_add_up_and_a_name_may_hold_a_comment_mark(read):
    assert read(twice("From,To,Mbps,Service", "{},{},{},X", "voice", "data")).total_demand == 38
    assert read("id,note,from,to,demand\n1,7,POP # 1,5 #2,4\n").names == ("5 #2", "POP # 1")


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_too_many_demands_are_refused_before_any_is_kept(tmp_path, monkeypatch, suffix):
    sonet.write(sonet.generate("random-low", 60, 900), path := tmp_path / f"many.{suffix}")
    monkeypatch.setattr(limits, "DEMANDS", 900)
    assert len(sonet.read(path).units) == 900
    monkeypatch.setattr(limits, "DEMANDS", 700)
    monkeypatch.delattr("sonet.model.traffic.Traffic.add")
    with pytest.raises(sonet.InputError, match="limit of 700 demands"):
        sonet.read(path)
