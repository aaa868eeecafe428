"""One value says what was asked, and whatever copies or compares it takes every term."""

import json
import random
import shutil
from dataclasses import FrozenInstanceError, replace
from decimal import Decimal
from pathlib import Path

import pytest

import sonet
from sonet.api.posing import pose
from sonet.comparison.plan import Run
from sonet.model.options import Options
from sonet.model.settings import Assertions, flags_of
from sonet.model.terms import TERMS, differing_terms, terms_of

pytestmark = pytest.mark.soundness()

TYPES = [("S", 155, 10, 5), ("L", 622, 25)]
WEST = ("West", None, ["A", "B"], [("A", "B")])
IDP, FEDERAL = {"problem": "idp", "capacity": 155}, {"problem": "federal", "capacity": 155}
TYPED, BUILT = {"ring_types": TYPES}, IDP | {"existing": [WEST]}
LOOP = [("A", "B", 1), ("B", "C", 1), ("C", "D", 1), ("D", "A", 1)]
MAPPED = IDP | {"fibres": LOOP}
# For each term: some question, and changes to that term alone.
CHANGES = {
    "problem": (IDP, ["srap", "federal"]),
    "capacity": (IDP, [156, "155.000001", "OC-3"]),
    "max_nodes": (IDP, [2, 999]),
    "max_rings": (IDP, [1, 999]),
    "split": (IDP, [True]),
    "unit": (IDP | {"unit": "E1"}, ["DS1", "Mb/s"]),
    "ring_types": (TYPED, [[TYPES[1]], *([changed, TYPES[1]] for changed in [
        ("s", 155, 10, 5), ("S", 154, 10, 5), ("S", 155, 11, 5), ("S", 155, 10, 6), ("S", 155, 10, 5, 2),
        *(sonet.RingType(*TYPES[0], **limit) for limit in ({"max_fill": 90}, {"interchange": True})),
    ])]),
    "existing": (BUILT, [[], [WEST, ("East", None, ["C"])], [("W", *WEST[1:])], [("West", None, ["A", "B", "C"])]]),
    "keep_demands": (BUILT, [True]),
    "retire": (BUILT, ["West"]),
    "fibres": (MAPPED, [
        "A > C > B > D", [("A", "B", 2), *LOOP[1:]], [*LOOP, ("A", "C", 1)], [*LOOP[:3], ("D", "E", 0), ("E", "A", 1)],
        [("A", "B", 1, "bridge"), *LOOP[1:]], [("A", "B", 1, (), 8), *LOOP[1:]],
    ]),
    "protection": (MAPPED, ["blsr2", "blsr4"]),
    "hubs": (IDP | {"hubs": "B"}, [None, "C", "B,C", {"B": 1}]),
    "transit_cost": (IDP | {"hubs": "B"}, [1, "0.5"]),
    "cost_column": (FEDERAL | {"cost_column": "cost"}, ["price"]),
}  # fmt: skip
STATED = {"format_version": 1, "capacity": "OC-3", "demands": [{"source": 1, "target": 2, "amount": 99}]}


def traffic(read, seed=0):
    rng = random.Random(seed)
    rows = [f"{u},{v},{rng.randint(60, 75)},{rng.randint(1, 9)},{rng.randint(1, 9)}" for u, v in ("AB", "BC", "CD")]
    return read("\n".join(["source,target,demand,cost,price", *rows]))


def test_every_term_has_a_flag_and_a_change_below():
    assert set(TERMS) - {"line_rate", "positions", "currency", "live"} == CHANGES.keys() == flags_of(Assertions).keys()


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_to_any_term_is_another_question_everywhere(read, tmp_path, name):
    base, values = CHANGES[name]
    for seed in range(3):
        instance = traffic(read, seed)
        for other in (base | {name: value} for value in values):
            one, changed = pose(instance, **base), pose(instance, **other)
            assert one != changed and one.digest != changed.digest and name in differing_terms(one, changed)
            assert Run(one, Options()).key != Run(changed, Options()).key
            (tmp_path / "r.json").unlink(missing_ok=True)
            sonet.solve(instance, **other, output=tmp_path / "r.json")
            assert terms_of(sonet.Result.load(tmp_path / "r.json")) == terms_of(changed)
            same, verdict = (sonet.verify(instance, tmp_path / "r.json", **terms) for terms in (other, base))
            assert same.verified and not same.differences
            assert verdict.differences or not verdict.valid, other
            assert name in verdict.reason


def test_the_traffic_its_costs_and_the_kept_demands_are_part_of_the_question(read):
    one, other = (read(f"source,target,demand,cost\nA,B,5,{cost}\nB,C,4,1", cost_column="cost") for cost in (1, 2))
    assert one.digest == other.digest and pose(one, **FEDERAL) != pose(other, **FEDERAL)
    assert pose(traffic(read, 0), **IDP) != pose(traffic(read, 1), **IDP)
    kept = [[("West", None, ["A", "B", "C"], [pair])] for pair in (("A", "B"), ("B", "C"))]
    assert len({pose(traffic(read), **IDP, existing=each, keep_demands=True) for each in kept}) == 2


def test_so_are_the_routes_and_protections_on_a_map(read):
    mesh = {"fibres": [*LOOP, ("A", "C", 1)]}
    built = [IDP | {"existing": [(*WEST, route)]} for route in (["A", "B", "C"], ["A", "B", "C", "D"])]
    kinds = [{}, {"km_cost": 1}, {"protection": "blsr2"}, {"protection": "blsr4"}]
    typed = [{"ring_types": [sonet.RingType("T", 155, 1, **kind)]} for kind in kinds]
    assert len({pose(traffic(read), **mesh, **each).digest for each in built + typed}) == 6


def test_order_and_spelling_are_not(read):
    instance = traffic(read)
    assert pose(instance, "idp", "STM-1", unit="E1") == pose(instance, "idp", "63.0", unit="VC-12")
    assert pose(instance, ring_types=TYPES) == pose(instance, ring_types=TYPES[::-1])
    assert pose(instance, **BUILT) == pose(instance, **IDP, existing=[("West", None, ["B", "A"])])
    assert pose(instance, **MAPPED) == pose(instance, **IDP, fibres=[(z, a, "1.0") for a, z, *_ in LOOP[::-1]])


def test_a_question_cannot_change_and_no_copy_escapes_validation(read):
    question = pose(traffic(read), **TYPED)
    with pytest.raises(FrozenInstanceError):
        question.max_rings = 1
    with pytest.raises(ValueError, match="read-only"):
        question.instance.units[0] = 1
    for change in ({"problem": "srap"}, {"capacity": Decimal(9)}, {"line_rate": "OC-3"}, {"cost_column": "none"}):
        with pytest.raises(sonet.InputError):
            replace(question, **change)


@pytest.fixture
def files(cli):
    Path("t.csv").write_text("source,target,demand\nA,B,70\nB,C,50\nC,D,100\n")
    Path("old.csv").write_text("ring,node\nWest,A\nWest,B\n")
    return cli


@pytest.mark.parametrize(
    ("solved", "asked", "named"),
    [
        ("--capacity 155 --max-rings 1", "--problem idp --capacity 155", "--max-rings"),
        ("--capacity 155 --max-nodes 2", "--problem idp --capacity 155", "--max-nodes"),
        ("--capacity 155 --existing old.csv", "--problem idp --capacity 155", "--existing"),
        ("--capacity OC-3 --unit E1", "--problem idp --capacity OC-3", "--unit"),
        ("--capacity 155 --split", "--problem idp", "--split"),
        ("--capacity 155 --max-rings 1", "--no-split", "--max-rings"),
    ],
)
def test_a_term_that_the_asker_left_out_is_absent(files, solved, asked, named):
    files(f"solve t.csv --problem idp {solved} --output r.json")
    status, out, _ = files(f"verify t.csv r.json --require-proof {asked}")
    assert status == 1 and named in out and "Verified" not in out
    assert named in json.loads(files(f"verify t.csv r.json --json {asked}").out)["differences"][0]
    assert files(f"verify t.csv r.json --require-proof --problem idp {solved}").status == 0
    assert files("verify t.csv r.json --require-proof").status == 0


@pytest.mark.parametrize(
    ("content", "solved", "asked", "status"),
    [
        ("source,target,demand\nA,B,40\nB,C,30", "--unit E1 --capacity 63", "--capacity 63", 0),
        ("source,target,demand\nA,B,1.5\nB,C,1.5", "--unit E1 --capacity 3", "--capacity 3", 1),
        ("From,To,Traffic (Gb/s)\nA,B,1\nB,C,2", "--unit Mb/s --capacity 10", "--capacity 10", 1),
        ("From,To,Rate,Qty\nA,B,DS1,1\nB,C,DS3,1", "--unit OC-3 --capacity 1", "--capacity 1", 1),
        (json.dumps(STATED), "--unit E1", "", 1),
    ],
)  # fmt: skip
def test_the_results_unit_counts_wherever_it_changes_an_amount(cli, content, solved, asked, status):
    Path("t").write_text(content)
    cli(f"solve t --problem idp {solved} --output r.json")
    ending = cli(f"verify t r.json --require-proof {asked}")
    assert ending.status == status and ("--unit" in ending.out) == bool(status)
    assert cli(f"verify t r.json --require-proof {solved}").status == 0


def test_a_file_states_terms_even_if_the_results_problem_has_none_of_them(read):
    instance = traffic(read)
    result = sonet.solve(instance, **FEDERAL, max_rings=1)
    assert [bool(sonet.verify(each, result).differences) for each in (instance, replace(instance, max_nodes=3))] == [
        0,
        1,
    ]


def test_an_assignments_unit_is_pointed_out_if_it_changes_the_askers_line_rate(files):
    files("solve t.csv --problem idp --capacity OC-48 --unit E1 --assignment p.csv")
    said = [files(f"verify t.csv p.csv --capacity {capacity}").out for capacity in ("OC-48", 1008)]
    assert ["give --unit" in each for each in said] == [True, False]


def test_a_piped_instance_is_read_in_both_units(files, spawn):
    files("solve t.csv --problem idp --capacity 155 --unit E1 --output r.json")
    process = spawn("verify - r.json --require-proof --capacity 155", stdin=-1)
    assert process.communicate(Path("t.csv").read_text())[0].startswith("Verified")


def test_a_check_that_runs_out_of_time_is_undecided(cli):
    shutil.copytree(Path(__file__).parent / "stored" / "1", ".", copy_function=shutil.copyfile, dirs_exist_ok=True)
    status, out, _ = cli("verify instance.json tree-idp.json --time-limit 0")
    assert status == 1 and out.startswith("Undecided.") and "valid" not in out and "Rejected" not in out
    verdict = json.loads(cli("verify instance.json tree-idp.json --time-limit 0 --json").out)
    assert verdict.items() >= {"undecided": True, "valid": None, "verified": False, "faults": []}.items()
    assert not sonet.verify(sonet.read("instance.json"), "tree-idp.json").undecided


@pytest.mark.usefixtures("undrawn")
def test_a_comparison_tells_questions_apart_by_every_term(read, tmp_path):
    instance = traffic(read)
    both = [instance, replace(instance, max_rings=1)]
    assert [row["status"] for row in sonet.compare(both, **IDP, methods=["auto"], output=tmp_path).runs] == [
        "optimal",
        "infeasible",
    ]
    for stored in (tmp_path / "runs").iterdir():
        stored.replace(stored.with_stem(Run(pose(instance, **IDP), Options(time_limit=10)).former_key))
    done = []
    sonet.compare(instance, **IDP, unit="E1", methods=["auto"], output=tmp_path, progress=lambda *n: done.append(n))
    assert done == [(0, 1), (1, 1)]
