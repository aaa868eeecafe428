"""Files that a release wrote must open whole in every later one. Add to tests/stored; never change what is there."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import sonet
from sonet.api.posing import pose

STORED = Path(__file__).parent / "stored" / "1"
RULES = ["heavy-node", "heavy-demand", "busy-node", "total-traffic", "adm-count", "tree-srap", "tree-idp", "exhaustion"]


@pytest.fixture(scope="module")
def instance():
    return sonet.read(STORED / "instance.json")


def loses_nothing(path, result):
    """Saved again, it is in the latest format. That gives ring types and existing rings the fields for a map."""
    stored, again = json.loads(path.read_text()) | {"format_version": 6}, json.loads(result.to_json())
    for key, defaults in {"ring_types": {"km_cost": 0, "protection": "upsr"}, "existing": {"route": []}}.items():
        if key in stored:
            stored[key] = [defaults | each for each in stored[key]]
    return stored.items() <= again.items()


def keeps_its_rows(stored, fresh):
    """A later format only adds columns, after the old ones."""
    before, now = (list(csv.DictReader((each / "runs.csv").read_text().splitlines())) for each in (stored, fresh))
    pairs = zip(before, now, strict=True)
    return all([*(old | {"format_version": "2"}).items()] == [*new.items()][: len(old)] for old, new in pairs)


def test_the_instance(instance):
    assert (len(instance.names), len(instance.demands), instance.problem, instance.capacity) == (12, 30, "idp", 155)


@pytest.mark.parametrize("rule", RULES)
def test_a_result_of_each_rule_verifies_and_loses_nothing(instance, rule):
    result = sonet.Result.load(STORED / f"{rule}.json")
    assert rule.startswith(result.certificate["rule"]) and sonet.verify(instance, result).verified
    assert loses_nothing(STORED / f"{rule}.json", result)


def test_a_result_of_the_second_format_keeps_its_bound_and_loses_nothing():
    """Its certificate has both kinds of evidence, and searches."""
    folder = STORED.with_name("2")
    result = sonet.Result.load(folder / "cover.json")
    assert sonet.verify(sonet.read(folder / "instance.json"), result).verified_bound == result.lower_bound == 51
    assert loses_nothing(folder / "cover.json", result)


@pytest.mark.parametrize("rule", ["cost-count", "kept-demands", "priced-tree", "priced-cover"])
def test_a_result_of_the_third_format_keeps_its_bound_and_loses_nothing(rule):
    path = STORED.with_name("3") / f"{rule}.json"
    result, verdict = sonet.Result.load(path), sonet.verify(sonet.read(path.with_name("instance.json")), path)
    assert result.certificate["rule"] == rule and verdict.valid and verdict.verified_bound == result.lower_bound
    assert loses_nothing(path, result)


@pytest.mark.parametrize("name", ["crossing-count", "federal-tree", "dense-tree"])
def test_a_result_on_dense_traffic_with_costs_keeps_its_bound_and_loses_nothing(name):
    path = STORED.with_name("3") / f"{name}.json"
    result, verdict = sonet.Result.load(path), sonet.verify(sonet.read(path.with_name("costs.json")), path)
    assert result.certificate["rule"] == name and verdict.valid and verdict.verified_bound == result.lower_bound
    assert loses_nothing(path, result)


@pytest.mark.parametrize("name", ["no-route", "kept-spans", "fibre-count", "fibre-tree", "unlisted-routes"])
def test_a_result_on_a_map_keeps_its_bound_and_loses_nothing(name):
    path = STORED.with_name("4") / f"{name}.json"
    result, verdict = (
        sonet.Result.load(path),
        sonet.verify(sonet.read(path.with_name("orders.csv"), unit="STS-1"), path),
    )
    assert result.certificate["rule"] == name.replace("unlisted-routes", "fibre-tree")
    assert verdict.valid and verdict.verified_bound == result.lower_bound
    assert loses_nothing(path, result)


@pytest.mark.parametrize("name", ["knapsack-cover", "split"])
def test_a_priced_result_of_version_4_keeps_its_bound_and_loses_nothing(name):
    path = STORED.with_name("4") / f"{name}.json"
    result, verdict = sonet.Result.load(path), sonet.verify(sonet.read(path.with_name("traffic.json")), path)
    assert verdict.valid and 0 < verdict.verified_bound <= result.lower_bound
    assert result.split if name == "split" else verdict.verified_bound == result.lower_bound
    assert loses_nothing(path, result)


@pytest.mark.usefixtures("undrawn")
def test_the_assignments_and_the_comparison_on_a_map(tmp_path):
    folder, done = STORED.with_name("4"), []
    instance, result = sonet.read(folder / "orders.csv", unit="STS-1"), sonet.Result.load(folder / "fibre-tree.json")
    terms = {"fibres": result, "ring_types": result.ring_types, "existing": result.existing}
    for name, given in (("xlsx", {}), ("csv", terms)):
        assert sonet.verify(instance, folder / f"assignment.{name}", **given).objective == result.objective
    shutil.copytree(folder / "comparison", tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    sonet.compare(
        instance, **terms, methods=["search"], iterations=100, output=tmp_path, progress=lambda *n: done.append(n)
    )
    assert done == [(1, 1)]


@pytest.mark.parametrize(("name", "sheets"), [("gross-rate", "csv"), ("unreal-types", "xlsx")])
def test_files_whose_terms_cannot_be_asked_for_now_keep_them(name, sheets, tmp_path):
    """An OC-3 carries 153 Mb/s in both. The second also has a two-fibre BLSR on an OC-3, and an OC-5."""
    path = STORED.with_name("4") / f"{name}.json"
    instance, result = sonet.read(path.with_name("megabits.csv")), sonet.Result.load(path)
    verdict = sonet.verify(instance, result)
    assert verdict.verified and "gross rate of 155.52" in verdict.reason and loses_nothing(path, result)
    sonet.write_assignment(result, tmp_path / "again.xlsx")
    for assignment in (path.with_suffix(f".{sheets}"), tmp_path / "again.xlsx"):
        assert sonet.verify(instance, assignment).objective == result.objective


@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
def test_the_files_with_warnings_and_a_second_duct():
    folder = STORED.with_name("5")
    instance, result = sonet.read(folder / "orders.csv", unit="STS-1"), sonet.Result.load(folder / "ducts.json")
    assert sonet.verify(instance, result).verified and loses_nothing(folder / "ducts.json", result)
    assert len(result.warnings) == 2 and result.rings[0].route == ("A", "A/B duct 2", "B")
    for name, given in (("xlsx", {}), ("csv", {"fibres": result, "ring_types": result.ring_types})):
        assert sonet.verify(instance, folder / f"assignment.{name}", **given).objective == 138


@pytest.mark.parametrize("rule", ["hub-count", "hub-tree", "no-chain"])
def test_a_result_with_hubs_keeps_its_bound_and_loses_nothing(rule):
    path = STORED.with_name("6") / f"{rule}.json"
    instance, result = sonet.read(path.with_name("orders.csv"), unit="STS-1"), sonet.Result.load(path)
    verdict = sonet.verify(instance, result)
    assert result.certificate["rule"] == rule and verdict.valid and verdict.verified_bound == result.lower_bound
    assert loses_nothing(path, result)


def test_the_assignments_with_legs():
    folder = STORED.with_name("6")
    instance, result = sonet.read(folder / "orders.csv", unit="STS-1"), sonet.Result.load(folder / "hub-tree.json")
    terms = {"fibres": result, "ring_types": result.ring_types, "hubs": result.hubs}
    for name, given in (("xlsx", {}), ("csv", terms)):
        assert sonet.verify(instance, folder / f"assignment.{name}", **given).objective == 6112.5


@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
def test_the_files_with_live_traffic_and_limits():
    folder = STORED.with_name("6")
    instance = sonet.read(
        folder / "live-orders.csv", unit="VC-12", where="Status!=Cancelled", ignore_column="Current ring"
    )
    for name in ("live", "too-far"):
        result = sonet.Result.load(folder / f"{name}.json")
        assert sonet.verify(instance, result).verified and loses_nothing(folder / f"{name}.json", result)
    assert result.certificate["rule"] == "too-far"
    result = sonet.Result.load(folder / "live.json")
    assert sonet.verify(instance, folder / "live.xlsx").objective == result.objective and result.retire == ("North",)
    terms = {"fibres": result, "ring_types": result.ring_types, "hubs": result.hubs, "keep_demands": True}
    later = [pose(instance, existing=folder / f"live.{suffix}", **terms) for suffix in ("json", "xlsx", "csv")]
    assert later[0] == later[1] == later[2] and len(later[0].kept) == 11


def test_a_federal_assignment_keeps_its_problem_and_its_costs():
    folder = STORED.with_name("3")
    verdict = sonet.verify(sonet.read(folder / "costs.json"), folder / "federal.csv")
    assert verdict.objective == sonet.Result.load(folder / "federal-tree.json").objective


def test_the_files_with_units_and_equipment():
    folder = STORED.with_name("3")
    instance, result = sonet.read(folder / "instance.json"), sonet.Result.load(folder / "priced-tree.json")
    assert (instance.unit, instance.total_demand) == ("STS-1", 100)
    for name, terms in (("xlsx", {}), ("csv", {"ring_types": result.ring_types, "existing": result.existing})):
        assert sonet.verify(instance, folder / f"assignment.{name}", **terms).objective == result.objective


@pytest.mark.parametrize("name", ["assignment.csv", "assignment.xlsx"])
def test_the_assignments(instance, name):
    assert sonet.verify(instance, STORED / name).objective == sonet.Result.load(STORED / "exhaustion.json").objective


@pytest.mark.usefixtures("undrawn")
def test_a_comparison_resumes_without_running_anything(instance, tmp_path):
    shutil.copytree(STORED / "comparison", tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    done = []
    sonet.compare(instance, methods=["lee", "auto"], output=tmp_path, progress=lambda *counts: done.append(counts))
    assert done == [(2, 2)]
    assert keeps_its_rows(STORED / "comparison", tmp_path)


@pytest.mark.usefixtures("undrawn")
def test_so_does_one_with_tuning_values_and_a_skipped_run(cli):
    folder = STORED.with_name("5") / "comparison"
    shutil.copytree(folder, "study", copy_function=shutil.copyfile)
    shutil.copyfile(STORED / "instance.json", "instance.json")
    cli("compare instance.json --method bts cut --tenure 3 9 --iterations 50 --output study")
    assert keeps_its_rows(folder, Path("study"))


@pytest.mark.usefixtures("undrawn")
def test_so_does_one_with_equipment_or_with_costs(tmp_path):
    folder, done = STORED.with_name("3"), []
    shutil.copytree(folder / "comparison", tmp_path, copy_function=shutil.copyfile, dirs_exist_ok=True)
    priced, federal = (sonet.Result.load(folder / f"{name}-tree.json") for name in ("priced", "federal"))
    runs = {"methods": ["search"], "iterations": 100, "output": tmp_path, "progress": lambda *n: done.append(n)}
    sonet.compare(folder / "instance.json", ring_types=priced.ring_types, existing=priced.existing, **runs)
    sonet.compare(folder / "costs.json", "federal", federal.capacity, **runs)
    assert done == [(1, 1), (1, 1)]


def test_a_sweep_keeps_its_columns(instance, tmp_path):
    sonet.sweep(instance, capacities=[155, 622], output=tmp_path)
    stored, fresh = (
        list(csv.DictReader((folder / "sweep.csv").read_text().splitlines())) for folder in (STORED, tmp_path)
    )
    for old, new in zip(stored, fresh, strict=True):
        assert (old | {"seconds": new["seconds"]}).items() <= new.items()


def test_a_later_format_is_refused_by_name(tmp_path):
    (tmp_path / "later.json").write_text('{"format_version": 99}')
    with pytest.raises(sonet.InputError, match="Upgrade"):
        sonet.Result.load(tmp_path / "later.json")
