"""A verdict says which question it answers, and no crash passes for one."""

import inspect
import json
from decimal import Decimal
from pathlib import Path

import pytest

import sonet

DEMANDS = [{"source": u, "target": v, "amount": d} for u, v, d in [("A", "B", 70), ("B", "C", 50), ("C", "D", 100)]]


@pytest.fixture(autouse=True)
def stated(cli):
    Path("i.json").write_text(json.dumps({"format_version": 1, "problem": "idp", "capacity": 155, "demands": DEMANDS}))


def test_a_verdict_states_its_terms(cli):
    cli("solve i.json --output r.json")
    status, out, _ = cli("verify i.json r.json --require-proof --capacity 155.0 --problem idp --no-split")
    assert status == 0 and out.startswith("Verified.") and "Terms: IDP, capacity 155, any number" in out
    terms = json.loads(cli("verify i.json r.json --json").out)["terms"]
    assert terms.items() >= {"problem": "idp", "capacity": 155, "max_rings": None, "split": False}.items()


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--capacity 999", "capacity 999, but the instance states capacity 155"),
        ("--max-rings 1", "at most 1 ring, but the instance states any number of rings"),
        ("--max-nodes 2", "at most 2 nodes"),
        ("--problem srap", "SRAP, but the instance states IDP"),
        ("--split", "demands that may split"),
    ],
)
def test_other_terms_come_first_and_are_no_proof_unless_asked_for(cli, flag, said):
    cli(f"solve i.json {flag} --output other.json")
    cli("solve i.json --output same.json")
    status, out, _ = cli("verify i.json other.json")
    assert status == 0 and out.startswith("Valid, but for other terms. It is for") and said in out
    assert cli("verify i.json other.json --require-proof").status == 1
    assert cli(f"verify i.json other.json --require-proof {flag}").status == 0
    status, out, _ = cli(f"verify i.json same.json {flag}")
    assert status == 1 and f"but {flag.split()[0]} asks about" in out
    cli("report i.json other.json --output p.html")
    assert said in Path("p.html").read_text("utf-8")


def test_a_verdict_says_when_it_rests_on_a_grain_or_on_rounding(cli):
    Path("one.csv").write_text("source,target,demand\nA,B,311\n")
    solved = cli("solve one.csv --problem idp --capacity OC-3 --split --max-rings 2 --output r.json").out
    assert solved.startswith("Infeasible") and "whole multiples of 1" in solved
    assert "whole multiples of 1" in cli("verify one.csv r.json").out
    assert "With --split" in cli("solve one.csv --problem idp --capacity OC-3").out
    with pytest.warns(sonet.SonetWarning, match="rounded"):
        rounded = sonet.Instance.from_edges([("a", "b", "0.30000000000000004"), ("b", "c", 10**9)])
    verdict = sonet.verify(rounded, sonet.solve(rounded, "idp", 10**9))
    assert verdict.terms["rounded_to"] == Decimal("1e-7") and "rounded to the nearest 0.0000001" in verdict.reason


def test_a_crash_is_no_verdict(cli, monkeypatch):
    cli("solve i.json --output r.json")
    monkeypatch.setattr("sonet.checker.verdict.proved_bound", lambda *_: 1 / 0)
    status, out, err = cli("verify i.json r.json")
    assert (status, out) == (70, "") and "ZeroDivisionError. This is no verdict" in err


def test_report_takes_what_verify_takes(cli):
    Path("plan.csv").write_text("Ring;From;To\nSouth;C;D\nNorth;A;B\nNorth;C;B\n")
    assert cli("report i.json plan.csv --output p.html").status == 0
    page = Path("p.html").read_text("utf-8")
    assert "5 ADMs on 2 rings" in page and page.index("North") < page.index("South")
    assert "Ring North carries 120" in cli("report i.json plan.csv --capacity 110 --output p.html").err


@pytest.mark.parametrize(
    "line", ["solve i.json --output r.pdf", "solve i.json --report r.pdf", "report i.json r.json --output r.pdf"]
)
def test_no_file_gets_the_name_of_another_format(cli, line):
    cli("solve i.json --output r.json")
    status, _, err = cli(line)
    assert status == 2 and "does not write this as .pdf" in err and not Path("r.pdf").exists()


def test_a_repeated_flag_is_pointed_out(cli):
    status, out, err = cli("solve i.json --capacity 999 --capacity=155 --quiet")
    assert (status, err) == (0, "Warning: --capacity is given 2 times, and only the last counts.\n") and "5 ADMs" in out


def test_the_words_are_explained_and_the_advice_is_new(cli):
    assert all(words in cli("--help").out for words in ("ring assignment", "intra-ring", "add-drop", "klb"))
    assert "More time may settle it" in cli("solve crowded --time-limit 0").out


def test_shared_settings_are_keywords_like_any_other():
    for function in (sonet.solve, sonet.compare):
        assert {"max_nodes", "tenure", "strengthen"} <= inspect.signature(function).parameters.keys()
    assert inspect.signature(sonet.read).parameters["directions"].default is None
    with pytest.raises(TypeError, match="max_node"):
        sonet.solve(sonet.read("metro"), max_node=3)
