import io
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import sonet
from sonet.base.errors import flag
from sonet.registry import METHODS, VARIANTS

TRIANGLE = "source,target,demand\nA,B,70\nB,C,50.5\nA,C,40\nC,D,100\n"


@pytest.fixture(autouse=True)
def triangle(cli):
    Path("t.csv").write_text(TRIANGLE)


def test_solve_writes_the_contracted_result_and_verify_needs_no_flags(cli):
    status, out, err = cli("solve t.csv --problem idp --capacity 160.5 --json --quiet --output r.json")
    result = json.loads(out)
    assert (status, err, result) == (0, "", json.loads(Path("r.json").read_text()))
    assert [result[key] for key in ("format_version", "capacity", "status", "objective", "lower_bound", "klb")] == [
        6,
        160.5,
        "optimal",
        5,
        5,
        2,
    ]
    assert result["rings"][1] == {
        "nodes": ["C", "D"],
        "load": 100,
        "demands": [{"source": "C", "target": "D", "amount": 100}],
    }
    verdict = json.loads(cli("verify t.csv r.json --require-proof --json").out)
    assert (verdict["valid"], verdict["verified"], verdict["verified_bound"]) == (True, True, 5)


def test_plain_words_and_a_table(cli):
    assert all(
        words in cli("solve metro").out for words in ("Optimal: 4 rings.", "with a certificate", "federal", "Ashford")
    )
    assert cli("solve crowded").out.startswith("Infeasible: no design exists at capacity 155.")
    assert "proves nothing" in cli("solve crowded --method cut").out


def test_verify_rejects_with_status_1(cli):
    cli("solve metro --method cut --output r.json")
    assert [
        cli(line).status
        for line in ("verify metro r.json", "verify metro r.json --require-proof", "verify t.csv r.json")
    ] == [0, 1, 1]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve missing.csv --problem idp --capacity 5", "missing.csv"),
        ("solve t.csv --problem idp", "--capacity"),
        ("solve t.csv --capacity 5", "--problem"),
        ("solve t.csv --problem idp --capacity 0", "--capacity must be above zero"),
        ("solve t.csv --problem idp --capacity nan", "finite"),
        ("solve metro --method lee", "solves idp"),
        ("solve metro --method quantum", "no method"),
        ("solve metro --max-nodes 3", "idp only"),
        ("solve metro --objective z1", "no use for --objective"),
        ("solve metro --method ss --objective z3", "z1, z4, z5"),
        ("solve metro --method bts --alpha 2", "z2"),
        ("solve metro --method cpsat --start euler", "--start euler solves idp"),
        ("solve metro --start nowhere", "cannot start from"),
        ("solve metro --start gone.json", "gone.json"),
        ("solve metro --threads 0", "--threads"),
        ("solve metro --time-limit -1", "--time-limit"),
        ("solve metro --time-limit soon", "--time-limit"),
        ("solve metro --colour", "--colour"),
        ("solve metro --output nowhere/r.json", "cannot be written"),
        ("solve metro --assignment plan.doc", ".csv or .xlsx"),
        ("solve t.csv --problem idp --capacity 200 --output t.csv", "overwritten"),
        ("info t.csv --sheet 2", "no use for --sheet"),
        ("verify metro t.csv", "must be a result"),
        ("export metro --output m.txt", ".lp or .mps"),
        ("generate lee --nodes 3 --demands 9 --output g.json", "at most 3 demands"),
        ("compare metro --method cut --objective z1 --output runs", "None of these methods"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(cli, line, said):
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert said in err
    assert Path("t.csv").read_text() == TRIANGLE


@pytest.mark.parametrize("name", METHODS)
def test_a_method_honours_a_variant_or_refuses_it_as_the_table_says(cli, name):
    listed = {method["name"]: method for method in json.loads(cli("methods --json").out)["methods"]}[name]
    for variant, value in zip(VARIANTS[:3], ("2", "2", ""), strict=True):
        line = f"solve t.csv --problem idp --capacity 150 --method {name} {flag(variant)} {value} --output r.json"
        status = cli(line + " --iterations 1000" * ("iterations" in listed["options"])).status
        assert status == (0 if variant in listed["variants"] else 2)
        assert status or cli("verify t.csv r.json").status == 0


def test_info_and_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TRIANGLE.encode())))
    facts = json.loads(cli("info - --capacity STM-1 --json").out)
    assert [facts[key] for key in ("nodes", "demands", "total_demand", "capacity", "klb")] == [4, 4, 260.5, 149.76, 2]
    assert "edge list" in cli("info t.csv").out


def test_explain(cli):
    answer = json.loads(cli("explain t.csv --problem srap --capacity 150 --json --output least.json").out)
    assert (answer["feasible"], answer["min_capacity"], len(answer["core"])) == (False, 190.5, 2)
    assert sonet.Result.load("least.json").capacity == Decimal("190.5")
    assert "can fall to" in cli("explain metro").out


def test_generate_repeats_and_its_suites_have_the_papers_sizes(cli):
    for folder in ("one", "two"):
        assert cli(f"generate lee --seed 3 --output {folder}").status == 0
    cli("generate goldschmidt --output g")
    cli("generate geometric-high --nodes 300 --demands 900 --output big.csv")
    one, two = ([path.read_bytes() for path in sorted(Path(folder).iterdir())] for folder in ("one", "two"))
    assert one == two and len(set(one)) == 40 and len(list(Path("g").iterdir())) == 160
    big = sonet.read("big.csv")
    assert (len(big.names), len(big.demands)) == (300, 900)
    assert {amount / Decimal("1.5") for *_, amount in big.demands} == set(range(11, 18))


def test_names_stay_text_on_the_terminal(cli):
    Path("odd.csv").write_text('source,target,demand\n[red]x,:smile:,1\n"\x1b[2J",[/],2\n')
    for line in ("solve odd.csv --problem idp --capacity 9", "info odd.csv"):
        out = cli(line).out
        assert all(name in out for name in ("[red]x", ":smile:", "[/]", "\\x1b[2J")) and "\x1b" not in out


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import sonet.cli.main", "numpy numba rich"),
        ("import sonet; sonet.solve(sonet.read('grooming'), 'srap')", "numba ortools highspy matplotlib"),
        (
            "import sonet; assert sonet.verify(sonet.read('metro'), 'r.json').verified",
            "ortools highspy pulp sonet.exact sonet.heuristics",
        ),
    ],
)
def test_nothing_heavy_is_loaded_unasked(cli, code, unwanted):
    cli("solve metro --output r.json")
    loaded = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    assert not set(unwanted.split()) & set(loaded.stdout.split())
