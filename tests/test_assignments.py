"""Designs that go out to a spreadsheet, are edited there, and come back."""

import csv
import warnings
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import sonet
from tests.truth import solve_until

NAMES = ["=1+1", "007", "-x", "#5", " padded", "bell\a", "K\u00f6ln"]
ODD = sonet.Instance.from_edges([(u, v, "1.125") for u, v in pairwise(NAMES)])
PLAN = "Our plan\n\nRing;From;To\nNorth;A;B\nNorth;C;B\nSouth;A;C\nSouth;C;D\n"


@pytest.fixture
def instance(cli):
    Path("t.csv").write_text("source,target,demand\nA,B,70\nB,C,50.5\nA,C,40\nC,D,100\n")
    return sonet.read("t.csv")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("problem", "terms"), [("srap", {}), ("idp", {"max_nodes": 3}), ("idp", {"split": True, "max_rings": 2})]
)
def test_an_assignment_comes_back_whole(tmp_path, suffix, problem, terms):
    path = tmp_path / f"plan.{suffix}"
    result = sonet.solve(ODD, problem, "4.25", **terms, output=path)
    verdict = sonet.verify(ODD, path)
    assert (verdict.valid, verdict.verified, verdict.objective) == (True, False, result.objective)
    assert (
        sonet.solve(ODD, problem, "4.25", **terms, start=path, method="search", time_limit=0).objective
        == result.objective
    )


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (" ", "utf-8-sig")])
def test_an_assignment_as_other_programs_save_it(instance, separator, encoding):
    rows = ["Ring From To Split", "S\u00fcd A B WAHR", "S\u00fcd C B WAHR", "Nord A C ja", "Nord C D ja"]
    Path("plan.txt").write_bytes("\r\n".join(rows).replace(" ", separator).encode(encoding))
    with warnings.catch_warnings(action="ignore"):
        verdict = sonet.verify(instance, "plan.txt", capacity=140)
    assert verdict.objective == 6 and verdict.terms["split"]
    Path("plan.txt").write_text("ring,from,to,split\n1,A,B,perhaps\n")
    with pytest.raises(sonet.InputError, match="line 2: split is yes or no"):
        sonet.verify(instance, "plan.txt", capacity=140)


def test_names_are_never_formulas(tmp_path):
    result = sonet.solve(ODD, "srap", 9)
    for suffix in ("csv", "xlsx"):
        sonet.write_assignment(result, tmp_path / f"plan.{suffix}")
    cells = [row[1] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows(min_row=2)]
    assert {cell.data_type for cell in cells} == {"s"} and {"=1+1", "007"} <= {cell.value for cell in cells}
    assert not any(row[1][0] in "=+-@" for row in csv.reader((tmp_path / "plan.csv").read_text("utf-8").splitlines()))


def test_verify_names_each_overloaded_ring_and_by_how_much(cli, instance):
    Path("plan.csv").write_text(PLAN)
    status, out, _ = cli("verify t.csv plan.csv --capacity 120")
    assert status == 1
    assert "Ring North carries 120.5, which is 0.5 over" in out and "Ring South carries 140, which is 20 over" in out
    assert cli("verify t.csv plan.csv --capacity 140").status == 0
    Path("plan.csv").write_text("ring,node\n1,A\n2,B\n3,C\n4,D\n")
    assert "The federal ring carries 260.5, which is 60.5 over" in cli("verify t.csv plan.csv --capacity 200").out


@pytest.mark.parametrize(
    ("edit", "said"), [("", "on no ring"), ("South;C;E\n", 'no node "E"'), ("South;C;D\nNorth;D;C\n", "placed 2 times")]
)
def test_a_slip_of_the_hand_is_named(instance, edit, said):
    Path("plan.csv").write_text(PLAN.replace("South;C;D\n", edit))
    assert said in sonet.verify(instance, "plan.csv", capacity=500).reason


def test_a_start_that_places_a_demand_twice_is_refused(instance):
    Path("plan.csv").write_text(PLAN + "North;D;C\n")
    with pytest.raises(sonet.InputError, match="placed 2 times"):
        sonet.solve(instance, "idp", 500, start="plan.csv")


@pytest.mark.parametrize("method", ["auto", "search", "bts", "bp"])
def test_an_overloaded_start_is_repaired_with_a_warning(instance, method):
    Path("plan.csv").write_text(PLAN)
    with pytest.warns(sonet.SonetWarning) as said:
        result = solve_until(lambda event: event.objective == 7, instance, "idp", 120, start="plan.csv", method=method)
    assert result.objective == 7 and "0.5 over" in str(said[0].message)


def test_a_column_of_ones_own_called_route_does_not_ask_for_a_map(instance):
    sonet.write_assignment(result := sonet.solve(instance, "idp", 500), "plan.csv")
    header, *rows = Path("plan.csv").read_text("utf-8-sig").splitlines()
    Path("plan.csv").write_text("\n".join([f"{header},route", *(f"{row},by the coast" for row in rows)]), "utf-8")
    assert rows[0].endswith(",5") and sonet.verify(instance, "plan.csv").objective == result.objective
