"""The tables that hold the code together, and what a caller in Python sees of it."""

import ast
import doctest
import inspect
import re
import tomllib
from collections import Counter

import pytest

import sonet
from sonet.checker.certificate import FIRST_FORMAT_OF_RULE, RULES
from sonet.checker.design import inspect as inspect_design
from sonet.checker.restated import Costing
from sonet.checker.rules.by_family import CHECKS
from sonet.exact.assignment.by_family import MODELS
from sonet.exact.bp.by_family import PARTS
from sonet.heuristics.search.first_design import FIRST_DESIGNS
from sonet.model.design import Design
from sonet.model.families import FAMILIES, HUB_RULES
from sonet.model.result import certificate
from sonet.model.scale import Scale
from sonet.problems.counting import COUNTING
from tests.conftest import ROOT, SOURCES
from tests.test_checker import bound_from
from tests.truth import EVERY_KIND, small_problem


def test_each_part_of_each_family_exists():
    assert all(table.keys() == set(FAMILIES) for table in (CHECKS, COUNTING, FIRST_DESIGNS, PARTS, MODELS))
    assert (
        {rule for family in FAMILIES for rule in (*family.rules, *HUB_RULES)}
        == RULES.keys()
        >= FIRST_FORMAT_OF_RULE.keys()
    )


@pytest.mark.parametrize("kind", [*EVERY_KIND, "hubs"])
def test_the_checker_refuses_a_rule_that_the_family_does_not_list(kind, monkeypatch):
    question = small_problem(kind, 1)
    monkeypatch.setattr("sonet.checker.certificate.resolve_name", lambda rule: lambda *_: 0)
    assert {rule for rule in RULES if bound_from(question, certificate(rule)) == 0} == set(
        HUB_RULES if question.hubs else question.family.rules
    )


@pytest.mark.parametrize("kind", [*EVERY_KIND, "hubs"])
def test_the_checker_and_the_solvers_derive_the_same_whole_numbers(kind):
    for seed in range(100):
        costing, scale = Costing(question := small_problem(kind, seed)), Scale(question)
        assert costing.step == scale.price_step and costing.cost(7) == scale.cost(7)
        assert costing.crossing == ([] if scale.crossing is None else scale.crossing.tolist())


def test_a_design_with_routes_needs_a_map():
    question = small_problem("idp", 1)
    design = Design.whole(range(len(question.instance.units)))
    routed = design._replace(routes=((0, 1, 2),) * design.ring_count)
    assert (
        not inspect_design(Costing(question), design)[1] and "routes" in inspect_design(Costing(question), routed)[1][0]
    )


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_wheel_lists_every_folder():
    files = [*SOURCES, *(ROOT / "instances").rglob("*.csv")]
    folders = {"sonet." + ".".join(path.parent.relative_to(ROOT).parts) for path in files}
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {name.replace("sonet.sonet", "sonet") for name in folders} == set(listed)


@pytest.mark.filterwarnings("default::sonet.SonetWarning")
@pytest.mark.parametrize("name", sonet.__all__)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(sonet, name)), {"sonet": sonet}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


def test_the_help_of_solve_names_every_parameter():
    described = re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+) :", inspect.getdoc(sonet.solve), re.MULTILINE)))
    assert inspect.signature(sonet.solve).parameters.keys() <= set(described)


@pytest.mark.parametrize(
    ("arguments", "said", "flags", "flagged"),
    [
        ({"time_limit": -1}, "time_limit must be", "--time-limit -1", "--time-limit must be"),
        ({"max_nodes": 3}, "max_nodes applies to idp only", "--max-nodes 3", "--max-nodes applies"),
        ({"method": "lee"}, 'method="lee" solves idp', "--method lee", "--method lee solves idp"),
        ({"capacity": "--x"}, 'capacity="--x" is not a number', "--capacity=--x", '--capacity "--x" is not'),
        ({"start": "--my-plan.csv"}, "^--my-plan.csv cannot", "--start=--my-plan.csv", "--my-plan.csv cannot"),
    ],
)
def test_an_error_names_the_argument_in_python_and_the_flag_in_a_command(cli, arguments, said, flags, flagged):
    assert flagged in cli(f"solve metro {flags}").err
    with pytest.raises(sonet.InputError, match=said):
        sonet.solve(sonet.read("metro"), **arguments)
