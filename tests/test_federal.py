"""Least federal traffic, as a user meets it."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sonet
from sonet.registry import METHODS

# Two rings can divide this square in two ways. By traffic one is the better, and by cost the other.
SQUARE = "source,target,demand,toll\nA,B,5,0.5\nB,C,4,9\nC,D,5,1.25\nD,A,4,9\n"
TERMS = "t.csv --problem federal --capacity 14"


@pytest.fixture(autouse=True)
def square(cli):
    Path("t.csv").write_text(SQUARE)


@pytest.mark.parametrize(
    ("flag", "objective", "load", "first"), [("", 8, 8, "AB"), ("--cost-column toll", 1.75, 10, "AD")]
)
def test_the_result_is_as_in_srap_and_needs_no_flags_afterwards(cli, flag, objective, load, first):
    assert cli(f"solve {TERMS} {flag} --output r.json --assignment p.xlsx --report r.html").out.startswith("Optimal")
    record = json.loads(Path("r.json").read_text())
    assert [record[key] for key in ("format_version", "objective", "lower_bound", "federal_load")] == [
        6,
        objective,
        objective,
        load,
    ]
    assert record["rings"][0]["nodes"] == list(first) and "no limit" in Path("r.html").read_text("utf-8")
    assert json.loads(cli("verify t.csv r.json --require-proof --json").out)["verified_bound"] == objective
    assert json.loads(cli("verify t.csv p.xlsx --json").out)["objective"] == objective
    assert cli("report t.csv r.json --output again.html").status == 0
    assert cli("verify t.csv r.json --cost-column toll").status == (0 if flag else 1)


def test_the_federal_ring_has_no_limit_but_the_ring_count_may(cli):
    assert "federal traffic of 18 on 4 rings" in cli("solve t.csv --problem federal --capacity 9").out
    out = cli("solve t.csv --problem federal --capacity 12 --max-rings 3 --report r.html").out
    assert out.startswith("Infeasible") and "A capacity of 13 would do" in Path("r.html").read_text("utf-8")


def test_a_result_does_not_hold_for_other_costs(cli):
    cli(f"solve {TERMS} --cost-column toll --output r.json")
    Path("t.csv").write_text(SQUARE.replace("0.5", "0.25"))
    assert cli("verify t.csv r.json").status == 1


def test_the_cost_column_can_be_named_at_any_step(tmp_path):
    early = sonet.read("t.csv", cost_column="toll")
    for name in ("i.json", "i.csv", "i.xlsx"):
        sonet.write(early, name)
    for source in ("t.csv", pd.read_csv("t.csv"), "i.json", "i.csv", "i.xlsx"):
        result = sonet.solve(sonet.read(source), "federal", 14, cost_column="Toll")
        assert (result.objective, result.cost_column) == (1.75, "toll") and sonet.verify(
            sonet.read(source), result
        ).verified
    assert sonet.solve(early, "federal", 14).objective == 1.75
    runs = sonet.compare("t.csv", "federal", 14, methods="auto", cost_column="toll", output=tmp_path).runs
    assert runs[0]["optimum"] == 1.75


def test_a_pairs_costs_combine_as_its_demands_do(read):
    rows = "source,target,demand,cost\nA,B,1,2\nA,B,1,3\nB,A,2,4\n"
    with pytest.warns(sonet.SonetWarning, match="costs differ"):
        assert read(rows, cost_column="cost").costs.amounts() == [5]
    assert read(rows, cost_column=4, directions="sum").costs.amounts() == [9]


@pytest.mark.parametrize(
    ("content", "flags", "said"),
    [
        (SQUARE, "--cost-column price", 'no single column "price"'),
        (SQUARE, "--cost-column source", "node columns"),
        (SQUARE + "A,C,1,\n", "--cost-column toll", "line 6"),
        (SQUARE + "A,C,1,-2\n", "--cost-column toll", "line 6"),
        (SQUARE + "A,C,0,2\n", "--cost-column toll", "line 6: a demand of 0 cannot have a cost"),
        (",A,B\nA,0,1\nB,1,0\n", "--cost-column toll", "needs a list"),
        (SQUARE, "--max-nodes 2", "idp only"),
    ],
)
def test_bad_costs_and_terms_are_refused(cli, content, flags, said):
    Path("t.csv").write_text(content)
    status, _, err = cli(f"solve {TERMS} {flags}")
    assert status == 2 and said in err


def test_other_problems_refuse_a_cost_column(cli):
    assert "federal only" in cli("solve t.csv --problem srap --capacity 14 --cost-column toll").err


@pytest.mark.parametrize("method", METHODS)
def test_a_method_solves_it_or_refuses(cli, method):
    status, out, _ = cli(
        f"solve {TERMS} --cost-column toll --method {method} {'--iterations 50000' * (method == 'search')}"
    )
    assert (status, "a cost of 1.75" in out) == (
        (0, True) if method in ("auto", "search", "bp", "cpsat", "mip") else (2, False)
    )


def test_among_the_fewest_rings_it_finds_the_lightest_federal_ring():
    instance = sonet.read("metro")
    fewest = sonet.solve(instance)
    lightest = sonet.solve(instance, "federal", max_rings=fewest.objective, start=fewest)
    assert next(event.objective for event in lightest.history if event.by == "start") == fewest.federal_load
    assert lightest.status == "optimal" and lightest.objective <= fewest.federal_load and len(lightest.rings) == 4
