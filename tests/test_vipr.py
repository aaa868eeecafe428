"""Proofs for another checker: the model is the problem, the steps follow, and the claim is the truth."""

import random
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import inf
from pathlib import Path

import pytest

import sonet
from sonet.api.posing import pose
from sonet.base import limits
from sonet.checker.design import inspect
from sonet.checker.restated import Costing
from sonet.model.design import Design
from sonet.model.scale import Scale
from tests.truth import deep, no_fewer_than, optimum, small_problem, solve, terms
from tests.vipr import File, proved_range

pytestmark = pytest.mark.soundness()

KINDS = ("srap", "idp", "limited", "federal")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.vipr"


def truth(problem):
    cost = optimum(problem)
    return (cost if cost == inf else cost * Fraction(Scale(problem).price_step),) * 2


def export(problem, path, **options):
    sonet.export(problem.instance, **terms(problem), output=path, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_a_proof_gives_the_optimum_by_brute_force(kind, path):
    for seed in range(deep(25)):
        export(problem := small_problem(kind, seed), path)
        assert proved_range(path) == truth(problem), seed


@pytest.mark.parametrize("kind", KINDS)
def test_the_model_has_every_design_at_its_cost_and_no_other(kind, path):
    """Each design becomes values by the variables' names alone, as the file's comments explain them."""
    for seed in range(deep(6)):
        export(problem := small_problem(kind, seed), path)
        file, rng, places_nodes = File(path), random.Random(seed), problem.family.places_nodes
        order = [
            int(at) - 1
            for at in re.findall(rf"^% {'node' if places_nodes else 'demand'} (\d+) ", path.read_text(), re.M)
        ]
        for _ in range(40):
            rings = rng.randint(1, len(order))
            label, first = [rng.randrange(rings) for _ in order], {}
            home = {item: first.setdefault(label[item], item) + 1 for item in order}
            chosen = {f"{'node' if places_nodes else 'edge'}_{item + 1}_{ring}" for item, ring in home.items()}
            for edge, (u, v, _) in enumerate(problem.instance.edges()):
                if places_nodes:
                    chosen |= {f"edge_{edge + 1}_{home[end]}" for end in (u, v)}
                    chosen |= {f"cross_{edge + 1}"} if home[u] != home[v] else set()
                else:
                    chosen |= {f"node_{end + 1}_{home[edge]}" for end in (u, v)}
            cost, faults = inspect(costing := Costing(problem), Design.whole(label))
            assert file.cost({file.names.index(name): 1 for name in chosen}) == (inf if faults else cost * costing.step)


def with_more_branches(problem, result, rng):
    """Any split may stand above a tree. Where a side is then empty, its leaves go."""
    tree, nodes = result.certificate["tree"], len(problem.instance.names)
    items = nodes if problem.family.places_nodes else len(problem.instance.units)
    for _ in range(4):
        branch = {"branch": ["together", rng.randrange(min(items, 4)), rng.randrange(min(items, 4))], "at_most": 0}
        if rng.random() < 0.4:
            count = ["rings"] if problem.family.places_nodes or rng.random() < 0.3 else ["adms", rng.randrange(nodes)]
            branch = {"branch": count, "at_most": rng.randint(0, 3)}
        tree = [branch, *tree, *tree]
    for at in [at for at, entry in enumerate(tree) if "scale" in entry][:40]:
        bare = [*tree[:at], {}, *tree[at + 1 :]]
        tree = bare if sonet.verify(problem.instance, with_tree(result, bare)).valid else tree
    return with_tree(result, tree)


def with_tree(result, tree):
    return replace(result, certificate=result.certificate | {"tree": tree})


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_branch_and_of_empty_case_is_translated(kind, path):
    translated = 0
    for seed in range(no_fewer_than(20)):
        result = solve(problem := small_problem(kind, seed), method="bp", threads=1)
        if 0 < len(result.certificate.get("tree", ())) < 6:
            export(problem, path, result=with_more_branches(problem, result, random.Random(seed)))
            assert proved_range(path) == truth(problem), seed
            translated += 1
    assert translated


@pytest.mark.parametrize(
    ("edges", "question", "rule"),
    [
        ([(0, 1, 70), (1, 2, 50), (2, 3, 100)], {"problem": "srap", "capacity": 140}, "heavy-node"),
        ([(0, 1, 70), (1, 2, 50), (2, 3, 100)], {"problem": "idp", "capacity": 5}, "heavy-demand"),
        ([(0, 1, 70), (1, 2, 50), (2, 3, 100)], {"problem": "idp", "capacity": 155, "max_rings": 1}, "total-traffic"),
        ([(0, 1, 90), (0, 2, 91), (0, 3, 92)], {"problem": "idp", "capacity": 170, "max_rings": 2}, "busy-node"),
    ],
)
def test_the_counting_rules_for_infeasibility(edges, question, rule, path):
    result = sonet.solve(instance := sonet.Instance.from_edges(edges), **question)
    sonet.export(instance, **question, output=path, result=result)
    assert result.certificate["rule"] == rule and proved_range(path) == (inf, inf)


def test_a_proof_fails_once_the_capacity_or_the_claim_is_raised(cli):
    (status, _, err), path = cli("export crowded --output proof.vipr"), Path("proof.vipr")
    assert status == 0 and "no design exists" in err and proved_range(path) == (inf, inf)
    path.write_text(re.sub(r"(?m)^(capacity_\w+ L) 155 ", r"\1 622 ", path.read_text()))
    assert proved_range(path) is None
    assert "the optimum is 4 rings" in cli("export metro --output proof.vipr").err and proved_range(path) == (4, 4)
    for claim in ("5 5", "3 3"):
        Path("false.vipr").write_text(path.read_text().replace("RTP range 4 4", f"RTP range {claim}"))
        assert proved_range(Path("false.vipr")) is None


def test_infeasibility_is_proved_without_the_ring_cap(path):
    instance = sonet.generate("random-high", 25, seed=3)
    results = (sonet.solve(instance, "srap", capacity) for capacity in range(600, 400, -20))
    result = next(each for each in results if each.status == "infeasible")
    assert result.certificate["bound"] <= len(instance.names)
    sonet.export(instance, "srap", result.capacity, output=path, result=result)
    assert proved_range(path) == (inf, inf)


def test_a_gap_is_proved_as_a_range_with_a_warning(path):
    result = sonet.solve(metro := sonet.read("metro"), method="cut")
    with pytest.warns(sonet.SonetWarning, match="proves no optimum"):
        sonet.export(metro, output=path, result=result)
    assert proved_range(path) == (result.lower_bound, result.objective) and result.status == "feasible"


def test_names_stay_in_the_comments(path):
    instance = sonet.Instance.from_edges([("a\nRTP infeas", "Z\u00fcrich", "1.5"), ("Z\u00fcrich", "% x", 2)])
    sonet.export(instance, "federal", "3.75", output=path)
    assert proved_range(path) == (0, 0) and path.read_bytes().isascii() and " L 15/4 " in path.read_text()


@pytest.mark.parametrize(
    ("solving", "exporting", "words"),
    [
        ("grooming --method dfs", "grooming", 'the rule "exhaustion", which cannot be translated'),
        ("grooming --method cpsat", "grooming", "only the word of cpsat"),
        ("metro --capacity 200", "metro", "is for capacity 200"),
        ("metro", "crowded", "another instance"),
        ("grooming --split --time-limit 0.1", "grooming --split", "no VIPR proof yet for --split"),
        ("metro", "metro --time-limit 5", "none to find"),
        ("metro", "metro --start cut", "goes with a model"),
    ],
)
def test_what_cannot_be_translated_is_refused(cli, solving, exporting, words):
    cli(f"solve {solving} --output r.json")
    status, _, err = cli(f"export {exporting} --result r.json --output proof.vipr")
    assert status == 2 and words in err and not Path("proof.vipr").exists()


def test_a_wrong_certificate_is_refused(path):
    result = sonet.solve(metro := sonet.read("metro"), method="bp")
    tree = [entry | {"scale": 0} if "scale" in entry else entry for entry in result.certificate["tree"]]
    with pytest.raises(sonet.InputError, match="fails verification"):
        sonet.export(metro, output=path, result=with_tree(result, tree))


@pytest.mark.parametrize("limit", ["PROOF_BYTES", "PROOF_VARIABLES"])
def test_a_proof_beyond_the_limit_leaves_the_old_file(limit, path, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    path.write_text("old")
    with pytest.raises(sonet.InputError, match="the limit"):
        export(pose(sonet.read("metro")), path)
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]


def test_demands_near_the_limit_of_floats_take_no_larger_proof(path, monkeypatch):
    monkeypatch.setattr(limits, "PROOF_BYTES", 2_000_000)
    for rng in map(random.Random, range(30)):
        edges = [(u, v, rng.randint(1, 10**14)) for u, v in rng.sample(list(combinations(range(15), 2)), 22)]
        sonet.export(sonet.Instance.from_edges(edges), "idp", rng.randint(2, 6) * 10**14 + 1, max_rings=1, output=path)
    assert proved_range(path) == (inf, inf)


def test_a_proof_is_written_after_the_caller_has_run_highs_on_several_threads(path):
    """HiGHS keeps its first thread count for the process, and then refuses to run with another."""
    script = (
        "import highspy, sonet, sonet.base.limits; sonet.base.limits.PROOF_BYTES = 2_000_000;"
        "own = highspy.Highs(); own.setOptionValue('threads', 4); own.minimize(own.addVariable(0, 1));"
        f"sonet.export(sonet.read('metro'), output={str(path)!r})"
    )
    subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert proved_range(path) == (4, 4)


def test_a_ring_of_idle_nodes_has_a_capacity_row_without_terms(path):
    instance = sonet.Instance.from_edges([("A", "B", 1), ("B", "C", 1), ("A", "C", 1)], nodes="ABCYZ")
    result = sonet.solve(instance, "srap", 2, method="bp")
    tree = [{"scale": 200, "ring_price": -1, "prices": [200, 200, 200, 0, 1]}]
    sonet.export(instance, "srap", 2, output=path, result=with_tree(result, tree))
    assert proved_range(path) == (inf, inf)
