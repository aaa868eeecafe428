"""Warm starts that HiGHS, CBC and SCIP accept by their own logs, and solutions read back."""

import re
import subprocess
import sys
from pathlib import Path

import highspy
import pytest
from pulp.apis.coin_api import pulp_cbc_path

import sonet
from tests.truth import EVERY_KIND, optimum, small_problem, solve, terms

SCIP = """
import sys, pyscipopt
model = pyscipopt.Model()
model.readProblem(sys.argv[1])
model.readSol("start.sol")
model.optimize()
model.writeBestSol("answer.sol")
"""


def run_highs(model, style=0):
    """Its first run stops before it has searched, so the only design that it can report is ours."""
    for options in ({"log_file": "log.txt", "mip_max_nodes": 0, "presolve": "off"}, {}):
        highs = highspy.Highs()
        for name, value in (options | {"log_to_console": False}).items():
            highs.setOptionValue(name, value)
        highs.readModel(model)
        highs.readSolution("start.sol", 0)
        highs.run()
    highs.writeSolution("answer.sol", style)
    log = Path("log.txt").read_text()
    return re.findall(r"(?s)(?:start solution is|Assessing feasibility[^\n]*:) feasible.*?Primal bound +(\S+)", log)[-1]


def run_cbc(model):
    command = [pulp_cbc_path, model, "-mips", "start.sol", "-preprocess", "off", "-solve", "-solu", "answer.sol"]
    return re.search(r"MIPStart provided solution with cost (\S+)", subprocess.check_output(command, text=True))[1]


def run_scip(model):
    pytest.importorskip("pyscipopt")
    log = subprocess.check_output([sys.executable, "-c", SCIP, model], text=True)
    return re.search(r"1/1 feasible solution given by solution candidate storage, new primal bound (\S+)", log)[1]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", EVERY_KIND)
@pytest.mark.parametrize(("solver", "run"), [("highs", run_highs), ("cbc", run_cbc), ("scip", run_scip)])
def test_a_solver_takes_our_start_at_our_cost_and_we_take_its_answer(kind, solver, run):
    problems = (each for seed in (1, 2, 3, 4, 6, 7, 8, 9) if 0 < optimum(each := small_problem(kind, seed)) < 10**6)
    for model, problem in zip(("model.lp", "model.mps"), problems, strict=False):
        instance, start, best = problem.instance, solve(problem, method="search", iterations=50), solve(problem)
        sonet.export(
            instance, **terms(problem), output=model, start=start, start_output="start.sol", start_format=solver
        )
        assert float(run(model)) == pytest.approx(float(start.objective))
        assert sonet.verify(instance, "start.sol", **terms(problem)).objective == start.objective
        verdict = sonet.verify(instance, "answer.sol", **terms(problem))
        assert (verdict.valid, verdict.verified, verdict.objective) == (True, False, best.objective)
        assert solve(problem, method="search", iterations=1, start="answer.sol").objective == best.objective
    assert Path("model.mps").exists()


@pytest.mark.parametrize("style", [0, 1, 4])
def test_a_poor_start_and_each_style_of_highs(cli, style):
    Path("mine.py").write_text("def alone(job): return range(3)\n")
    Path("path.csv").write_text("source,target,demand\nA,B,1\nB,C,1\nC,D,1\n")
    question = "path.csv --problem idp --capacity 9"
    cli(f"export {question} --output m.lp --start mine.py:alone --start-output start.sol --start-format highs")
    assert run_highs("m.lp", style) == "6" and "uses 4 ADMs" in cli(f"verify {question} answer.sol").out
    assert cli(f"report {question} answer.sol --output plan.csv").status == 0 and "A,B" in Path("plan.csv").read_text()


PAIR = sonet.Instance.from_edges([("A", "B", 1), ("B", "C", 1)])
ONES = ["used_1_1", "used_1_2", "edge_1_1", "edge_2_2", "node_1_1", "node_2_1", "node_2_2", "node_3_2"]
LINES = "".join(f"{name} 1\n" for name in ONES)
XML = "".join(f'<variable name="{name}" index="0" value="1"/>' for name in ONES)


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
def test_a_start_for_a_licensed_solver_reads_back(solver):
    start = sonet.solve(metro := sonet.read("metro"), method="cut")
    sonet.export(metro, output="m.lp", start=start, start_output="start.mst", start_format=solver)
    assert sonet.verify(metro, "start.mst").objective == start.objective


def judge(content, problem="idp"):
    Path("answer").write_bytes(content.encode() if isinstance(content, str) else content)
    return sonet.verify(PAIR, "answer", problem=problem, capacity=1)


@pytest.mark.parametrize(
    "content",
    [
        "# Solution for model OBJ\n# Objective value = 4\nnode_3_1 -0\nmine[1] 0.5\n"
        + LINES.replace(" 1", " 9.999999e-01"),
        ("# MIP start\n" + LINES).replace("\n", "\r\n").encode("utf-16"),
        LINES,
        '{ "SolutionInfo": {}, "Vars": [' + ",".join(f'{{"VarName": "{name}", "X": 1}}' for name in ONES) + "]}",
        f'<?xml version = "1.0"?>\n<CPLEXSolution version="1.2"><variables>{XML}</variables></CPLEXSolution>',
        "Optimal - objective value 4\n" + "".join(f"** {at} {name} 1 0\n" for at, name in enumerate(ONES)),
    ],
)
def test_each_solvers_way_to_write_a_solution(content):
    assert judge(content).objective == 4


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (LINES.replace("edge_1_1 1", "edge_1_1 0.5"), "line 3: edge_1_1 is 0.5"),
        (LINES.replace("edge_1_1 1", "edge_1_1 nan"), "line 3: the value"),
        (LINES + "edge_1_1 0\n", "line 9: edge_1_1 has a second value"),
        (LINES + "and so on\n", "line 9"),
        (LINES + "edge_3_1 1\n", "the instance has 2 demands"),
        (LINES + "share_1_1 1\n", "give split="),
        ("Infeasible - objective value 4\n0 edge_1_1 1 0\n", "holds no solution"),
        ("solution status: infeasible\nno solution available\n", "holds no solution"),
        ("Model status\nOptimal\n\n# Primal solution values\nFeasible\n# Columns 9\n" + LINES, "cut short"),
        ("<CPLEXSolution>" + XML, "not valid XML"),
    ],
)
def test_a_file_that_holds_no_one_solution_is_refused(content, words):
    with pytest.raises(sonet.InputError, match=words):
        judge(content)


def test_a_solution_is_checked_and_not_believed():
    assert "Ring 1 carries 2" in judge(LINES.replace("edge_2_2", "edge_2_1")).reason
    assert "is on no ring" in judge(LINES.replace("edge_2_2 1\n", "")).reason
    with pytest.raises(sonet.InputError, match="a solution for idp, not srap"):
        judge(LINES, "srap")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("metro --start cut", "also needs --start-output and --start-format"),
        ("metro --start cut --start-output s.sol --start-format xpress", "is one of highs"),
        ("metro --start cut --start-output m.lp --start-format cbc", "would be overwritten"),
        ("metro --start r.json --start-output r.json --start-format cbc", "would be overwritten"),
        ("metro --capacity 140 --start r.json --start-output s.sol --start-format cbc", "is not feasible. Ring"),
        ("crowded --start cut --start-output s.sol --start-format cbc", "gives no feasible design"),
        ("metro --start r.json --start-output s.sol --start-format cbc --time-limit 5", "none to find"),
        ("metro --result r.json", "goes with a proof"),
    ],
)
def test_an_export_that_cannot_be_whole_writes_nothing(cli, flags, words):
    cli("solve metro --output r.json")
    status, _, err = cli(f"export {flags} --output m.lp")
    assert status == 2 and words in err and [each.name for each in Path().iterdir()] == ["r.json"]
