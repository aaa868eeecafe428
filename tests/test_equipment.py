"""Ring types, existing rings and growth, as a planner meets them."""

import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

import sonet
from sonet.registry import METHODS

TRAFFIC = "source,target,demand\nA,B,10\nB,C,2\nC,D,30\nD,E,9\n"
TYPES = "name,capacity,adm_cost,ring_cost\nsmall,12,10.5,5\nlarge,48,20,10\n"
INSTALLED = "ring,type,node\nNorth,small,A\nNorth,small,B\nNorth,small,E\n"
BOTH = "t.csv --ring-types types.csv --existing old.csv"


@pytest.fixture(autouse=True)
def files(cli):
    for name, content in {"t.csv": TRAFFIC, "types.csv": TYPES, "old.csv": INSTALLED}.items():
        Path(name).write_text(content)


@pytest.fixture
def result():
    return sonet.solve(sonet.read("t.csv"), ring_types="types.csv", existing="old.csv")


def test_the_result_holds_the_price_the_types_and_all_its_terms(cli):
    out = cli(f"solve {BOTH} --output r.json").out
    assert out.startswith("Optimal: a cost of 80.5 on 2 rings.") and "3 large ADMs, 1 small ADM, 1 large ring" in out
    record = json.loads(Path("r.json").read_text())
    assert [(ring["type"], ring["existing"]) for ring in record["rings"]] == [("small", "North"), ("large", None)]
    verdict = json.loads(cli("verify t.csv r.json --require-proof --json").out)
    assert (
        verdict["verified_bound"] == record["objective"] == 80.5 and verdict["terms"]["existing"][0]["name"] == "North"
    )


def test_without_types_the_objective_is_new_adms(cli):
    Path("old.csv").write_text("ring,node\nNorth,A\nNorth,B\nNorth,E\n")
    assert cli("solve t.csv --capacity 48 --existing old.csv").out.startswith("Optimal: 4 new ADMs")


def test_other_equipment_is_another_question(cli):
    cli(f"solve {BOTH} --output r.json")
    Path("dearer.csv").write_text(TYPES.replace("20,", "21,"))
    Path("more.csv").write_text(INSTALLED + "North,small,C\n")
    flags = [
        "--ring-types types.csv --existing old.csv",
        "--ring-types dearer.csv",
        "--existing more.csv",
        "--capacity 48",
    ]
    assert [cli(f"verify t.csv r.json {each}").status for each in flags] == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("types.csv", TYPES + "huge,192,-4,1\n", "types.csv, line 4"),
        ("types.csv", TYPES + "small,192,4,1\n", 'line 4: the type "small" stands twice'),
        ("types.csv", TYPES + "huge,,4,1\n", "line 4: a ring type needs its capacity"),
        ("types.csv", TYPES + "huge,0,4,1\n", "line 4: the capacity must be above zero"),
        ("types.csv", TYPES.replace("ring_cost", "fibre cost"), '"fibre cost" would be left out'),
        ("types.csv", "name,capacity\nsmall,12\n", "adm_cost"),
        ("old.csv", INSTALLED + "South,tiny,A\n", 'line 5: the ring "South" has the unknown type "tiny"'),
        ("old.csv", INSTALLED + "North,large,C\n", "old.csv, line 5"),
        ("old.csv", "ring,node\nNorth,A\n", 'line 2: the ring "North" has no type'),
    ],
)
def test_a_bad_file_is_refused_with_its_line(cli, name, content, said):
    Path(name).write_text(content)
    status, _, err = cli(f"solve {BOTH}")
    assert status == 2 and said in err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--capacity 48", "leave out --capacity"),
        ("--split --method bp", "cannot honour --split"),
        ("--problem srap", "idp only"),
        ("--keep-demands", "needs to know what is live"),
        ("--assignment old.csv", "overwritten"),
    ],
)
def test_terms_that_do_not_go_together_are_refused(cli, flags, said):
    status, _, err = cli(f"solve {BOTH} {flags}")
    assert status == 2 and said in err


@pytest.mark.parametrize("method", METHODS)
def test_a_method_honours_equipment_or_refuses_it(cli, method):
    status, out, _ = cli(f"solve {BOTH} --method {method} {'--iterations 50000' * (method == 'search')}")
    assert (status, "a cost of 80.5" in out) == (
        (0, True) if method in ("auto", "search", "bp", "cpsat", "mip") else (2, False)
    )


def test_a_demand_too_large_for_every_type_is_named(cli):
    Path("t.csv").write_text(TRAFFIC + "A,E,49\n")
    out = cli(f"solve {BOTH} --output r.json --report p.html").out
    assert out.startswith("Infeasible") and 'between "A" and "E" is 49' in out
    assert cli("verify t.csv r.json --require-proof").status == 0


def test_an_installed_site_without_traffic_is_only_pointed_out(cli):
    Path("old.csv").write_text(INSTALLED + "North,small,Z\n")
    status, out, err = cli(f"solve {BOTH}")
    assert status == 0 and "a cost of 80.5" in out and '"Z"' in err


def test_two_spellings_of_a_ring_need_settling(cli):
    Path("old.csv").write_text(INSTALLED + "NORTH,small,C\n")
    assert '"North" and "NORTH"' in cli(f"solve {BOTH}").err
    merged, apart = (json.loads(cli(f"solve {BOTH} --json --names {each}").out) for each in ("merge", "exact"))
    assert len(apart["existing"]) == len(merged["existing"]) + 1


@pytest.mark.parametrize("earlier", ["r.json", "p.csv", "p.xlsx"])
def test_an_earlier_design_is_the_existing_network_and_may_keep_its_demands(cli, earlier):
    cli(f"solve {BOTH} --output {earlier}")
    again = f"solve t.csv --ring-types types.csv --existing {earlier}"
    assert "a cost of 0" in cli(f"{again} --output zero.json").out
    assert cli("verify t.csv zero.json --require-proof").status == 0
    Path("t.csv").write_text(TRAFFIC.replace("B,C,2", "B,C,3"))
    assert "a cost of 20" in cli(again).out
    out = cli(f"{again} --keep-demands").out
    assert out.startswith("Optimal: a cost of 20") and "Moves: none of 4" in out


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda old, new: (old, replace(new, type="small")), "over the capacity"),
        (lambda old, new: (replace(old, existing=None), new), "The design costs"),
        (lambda old, new: (replace(old, type="large"), new), "North"),
        (lambda old, new: (old, replace(new, type="tiny")), "tiny"),
        (lambda old, new: (replace(old, existing="South"), new), "South"),
        (
            lambda old, new: (replace(old, demands=old.demands[:1]), replace(old, demands=old.demands[1:]), new),
            "used 2 times",
        ),
    ],
)
def test_a_doctored_design_is_rejected(result, change, said):
    verdict = sonet.verify(sonet.read("t.csv"), replace(result, rings=change(*result.rings)))
    assert verdict.valid is False and said in verdict.reason


def test_a_design_that_moves_a_kept_demand_is_rejected(result):
    kept = (result.existing[0]._replace(nodes=("A", "B", "D", "E"), demands=(("D", "E"),)),)
    verdict = sonet.verify(sonet.read("t.csv"), replace(result, existing=kept, keep_demands=True))
    assert verdict.valid is False and 'must stay on the ring "North"' in verdict.reason


def test_the_workbook_says_what_to_order_and_reads_back(result):
    sonet.write_assignment(result, "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    _, *lines, total = book["Equipment"].values
    assert {("ADM", "C", "small", 0, 1, 0, 10.5), ("ADM", "E", "small", 1, 0, 1, 0)} <= set(lines)
    assert sum(line[-1] for line in lines) == total[-1] == 80.5
    assert [row[:6] for row in book["Rings"].values][1] == ("North", "small", "existing", 12, 12, 100)
    assert sonet.verify(sonet.read("t.csv"), "p.xlsx").objective == Decimal("80.5")


@pytest.mark.parametrize(
    "terms", ["--problem idp --capacity 48", "--problem srap --capacity 52", "--ring-types types.csv"]
)
def test_a_start_for_older_traffic_is_adapted_and_says_so(cli, terms):
    cli(f"solve t.csv {terms} --output last.json")
    Path("t.csv").write_text(TRAFFIC.replace("D,E,9", "D,F,7\nA,F,1").replace("B,C,2", "B,C,3"))
    status, out, err = cli(f"solve t.csv {terms} --start last.json --json --time-limit 0")
    said = (
        "placed 1 new node, dropped 1 old node"
        if "srap" in terms
        else "placed 2 new demands, dropped 1 old demand, resized 1"
    )
    assert status == 0 and said in err and "start" in [event["by"] for event in json.loads(out)["history"]]


@pytest.mark.usefixtures("undrawn")
def test_compare_takes_equipment_and_tells_two_price_lists_apart():
    def costs(types):
        runs = sonet.compare("t.csv", methods="bp", ring_types=types, existing="old.csv", output="runs", jobs=1).runs
        return [(row["objective"], row["optimum"]) for row in runs]

    assert costs("types.csv") == [(80.5, 80.5)]
    assert costs([("small", 12, 1), ("large", 48, 2)]) == [(7, 7)]


def test_the_bundled_example_is_copied_once(cli):
    assert "sonet example valley" in cli("solve valley").err
    assert "overwritten" in cli("example valley").err and Path("types.csv").read_text() == TYPES
    Path("types.csv").unlink()
    assert cli("example valley").out == "Wrote installed.csv, orders.csv, types.csv, valley.xlsx, valley-map.xlsx.\n"
