"""A planner's workbook as the whole question: its sheets, its limits, and what the plan says of failures."""

import json
import random
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import networkx
import openpyxl
import pytest

import sonet
from sonet.api.posing import pose
from sonet.model.failures import failures_of
from tests.live_truth import live_problem
from tests.test_live_proofs import solved

JOB = "county.xlsx --unit VC-12 --where Status!=Cancelled"
PAIR = sonet.Instance.from_edges([("A", "B", 5)])
pytestmark = pytest.mark.filterwarnings("ignore:The time slots of some live")


@pytest.fixture
def county(cli):
    cli("example county")
    return cli


def edit(sheet, cell, value):
    book = openpyxl.load_workbook("county.xlsx")
    book[sheet][cell] = value
    book.save("county.xlsx")


def test_the_sheets_are_the_question_and_verify_reads_them_as_the_result_says(county):
    out = county(f"solve {JOB} --keep-demands --output plan.json --assignment plan.xlsx").out
    assert out.startswith("Optimal: a cost of 47180") and 'prices from "Prices", installed rings from "Rings"' in out
    status, out, _ = county("verify county.xlsx plan.json --require-proof")
    assert status == 0 and 'Only the rows with "Status!=Cancelled" count' in out
    assert county("verify county.xlsx plan.json --require-proof --keep-demands").status == 0
    assert "47180" in county("verify county.xlsx plan.xlsx").out
    assert sonet.verify(sonet.read("county.xlsx", unit="VC-12", where="Status!=Cancelled"), "plan.json").verified
    for sheet, cell, value in (("Orders", "H5", None), ("Ducts", "D2", 2), ("Prices", "D3", 7000)):
        edit(sheet, cell, value)
        status, out, _ = county("verify county.xlsx plan.json")
        assert status == 1 and "but the workbook has" in out


def test_a_flag_takes_the_place_of_a_sheet_and_a_capacity_of_them_all(county):
    assert json.loads(county(f"solve {JOB} --hubs Aldwick --json --time-limit 0").out)["hubs"][0]["site"] == "Aldwick"
    assert "fibres" not in json.loads(county(f"solve {JOB} --problem idp --capacity STM-16 --json").out)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "said"),
    [
        ("Ducts", "D3", "lots", 'sheet "Ducts", row 3: "lots" in column "Spare fibres"'),
        ("Ducts", "C3", "far", 'sheet "Ducts", row 3'),
        ("Prices", "H3", 140, 'sheet "Prices", row 3: the max_fill is in per cent'),
        ("Prices", "D3", "ask", 'sheet "Prices", row 3: "ask" in column "ADM price (EUR)"'),
        ("Rings", "C3", "Aldwick > Fernhill > Brookfield", 'sheet "Rings", row 3'),
        ("Orders", "H2", "Kore", 'sheet "Orders", row 2, column "Current ring"'),
    ],
)
def test_an_error_names_its_sheet_and_its_place(county, sheet, cell, value, said):
    edit(sheet, cell, value)
    status, _, err = county(f"solve {JOB} --keep-demands")
    assert status == 2 and said in err


def test_the_page_opens_with_what_a_manager_asks_and_the_help_with_a_planners_flags(county):
    county(f"solve {JOB} --keep-demands --retire North --report plan.html")
    page, said = Path("plan.html").read_text("utf-8"), county("solve --help").out
    marks = (
        "EUR 65,400",
        "Planned on",
        "What to buy",
        "The map",
        "Live orders that move",
        "What if it fails",
        "How good",
    )
    assert sorted(marks, key=page.index) == list(marks) and "<summary>How the traffic was read" in page
    assert said.index("--keep-demands") < said.index("--report") < said.index("--where") < said.index("--tenure")


def types_in(tmp_path, text):
    (tmp_path / "types.csv").write_text(text)
    return pose(PAIR, ring_types=tmp_path / "types.csv", fibres=[("A", "B", 1), ("B", "C", 1), ("C", "A", 1)])


@pytest.mark.parametrize("fill", ["85", "85%", "85 %", "0.85"])
def test_a_price_list_has_limits_and_a_currency(tmp_path, fill):
    text = f"name,capacity,ADM price (k$),Max km,Max fill (%),Slot interchange\nT,9,2,1200 km,{fill},Yes\nU,9,3,,,\n"
    question = types_in(tmp_path, text)
    assert [each[8:11] for each in question.ring_types] == [(1200, 85, True), (None, None, False)]
    assert question.currency == "k$"


def test_a_discontinued_type_stays_only_for_its_rings_and_gets_no_adm(tmp_path):
    text = "name,capacity,adm_cost,Status\nOld,9,ask,Discontinued\nNew,9,7,Current\nNew,4,1,Discontinued\n"
    assert [each[:3] for each in types_in(tmp_path, text).ring_types] == [("New", 9, 7)]
    results = [
        sonet.solve(PAIR, ring_types=tmp_path / "types.csv", existing=[("W", "Old", nodes)])
        for nodes in (["A", "B"], ["A"])
    ]
    assert [each.objective for each in results] == [0, 14] and all(
        sonet.verify(PAIR, each).verified for each in results
    )
    forged = replace(results[0], existing=results[1].existing)
    assert "its type is discontinued" in sonet.verify(PAIR, forged).reason


def spans_in(tmp_path, text):
    (tmp_path / "map.csv").write_text(text)
    return [span[3:] for span in pose(PAIR, capacity=9, fibres=tmp_path / "map.csv").fibres]


def test_a_map_has_risks_and_spare_fibres_as_people_write_them(tmp_path):
    text = 'a,z,km,Fibres,Spare pairs,SRLG\nA,B,1,48,2,Bridge; Tunnel\nB,C,1,48,0,"Bridge, Ford"\nC,A,1,48,,none\n'
    assert spans_in(tmp_path, text) == [(("Bridge", "Tunnel"), 4), (("Bridge", "Ford"), 0), ((), None)]
    assert spans_in(tmp_path, "a,z,risk,spare\nA,B,1,\nB,A,2,6\nB,C,,\nC,A,,\n")[0] == (("1", "2"), 6)
    for column, cells, said in (("Risk", ("High", "Low"), "should name the"), ("risk", ("Ford", "FORD"), "names")):
        with pytest.raises(sonet.InputError, match=said):
            spans_in(tmp_path, f"a,z,{column}\nA,B,{cells[0]}\nB,C,{cells[1]}\nC,A,\n")


def test_an_answer_without_a_design_names_what_the_limits_leave_out_of_reach(cli):
    Path("pair.csv").write_text("source,target,demand\nA,B,10\nA,D,1\n")
    Path("map.csv").write_text("a,z,km,spare\nA,B,5,\nB,C,4,\nC,A,4,\nC,D,9,\nD,A,9,1\n")
    job = "pair.csv --fibres map.csv --ring-types types.csv"
    Path("types.csv").write_text("name,capacity,adm_cost,max_km\nT,12,9,21.9\n")
    assert 'and "D". The shortest route through both is 22 km' in cli(f"solve {job} --output r.json").out
    assert cli(f"verify {job} r.json --require-proof").status == 0
    Path("types.csv").write_text("name,capacity,adm_cost,max_km\nT,12,9,22\n")
    for flags, sites in (("--method cpsat", '"A" and "D"'), ("--hubs C --method search --iterations 99", '"D"')):
        assert f"No route through {sites} was found within" in cli(f"solve {job} {flags}").out


def test_the_search_keeps_the_limits_on_a_map_with_too_many_cycles_to_list():
    rng, grid = random.Random(0), networkx.grid_2d_graph(6, 6)
    name = "{0[0]}-{0[1]}".format
    fibres = [sonet.Span(name(a), name(z), 10, [f"G{rng.randrange(25)}"], 16) for a, z in grid.edges]
    near = [
        (name(a), name((a[0] + 1, a[1] + rng.randint(0, 2))), rng.randint(3, 9)) for a in grid if a[0] < 5 > a[1] + 1
    ]
    instance, types = (
        sonet.Instance.from_edges(near),
        [sonet.RingType("T", 24, 100, km_cost=1, max_km=140, max_fill=75)],
    )
    first, result = (
        sonet.solve(instance, ring_types=types, fibres=fibres, method="search", iterations=steps, threads=1)
        for steps in (1, 200_000)
    )
    assert sonet.verify(instance, result).valid and result.objective < (first.objective or 10**9)
    assert max(ring.km for ring in result.rings) <= 140 and max(ring.load for ring in result.rings) <= 18


def fate(ring, at, lost):
    """Whether that leg is cut off, and whether its working way is cut."""
    graph = networkx.Graph(ring.spans)
    working = ring.paths[at] if ring.paths else (*ring.route, ring.route[0])
    is_hit = any(each in lost for each in (*working, *map(frozenset, pairwise(working))))
    graph.remove_edges_from(tuple(each) for each in lost if isinstance(each, frozenset))
    graph.remove_nodes_from(lost)
    is_lost = not (all(map(graph.has_node, ring.ends[at])) and networkx.has_path(graph, *ring.ends[at]))
    return is_lost, is_hit and not ring.linear


def test_each_failure_cuts_what_a_search_of_the_rings_says():
    kinds = set()
    for result in (solved(seed, "search") for seed in range(60) if live_problem(seed).fibres):
        spans = {f"{each.a} - {each.z}": each for each in result.fibres}
        for kind, name, switched, lost, _ in failures_of(result) if result.rings else ():
            gone = {frozenset(span[:2]) for key, span in spans.items() if name == key or name in span.risk} or {name}
            fates = {}
            for ring in result.rings:
                for at, demand in enumerate(ring.demands):
                    fates.setdefault((demand, ring.live[at] if ring.live else 0), []).append(fate(ring, at, gone))
            cut = [demand.amount for (demand, _), own in fates.items() if any(each for each, _ in own)]
            hit = [demand.amount for (demand, _), own in fates.items() if any(map(any, own))]
            assert (lost.traffic, switched.traffic) == (sum(cut), sum(hit, Decimal(0)) - sum(cut))
            kinds |= {kind} if cut else set()
    assert kinds == {"span", "site", "risk group"}
