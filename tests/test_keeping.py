"""No design is lost, and whatever is written opens."""

import json
import os
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import sonet
from sonet.base import limits

FILES = "--output r.json --assignment p.{} --report p.html --quiet"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("empty", ["--method cpsat --time-limit 0", "--capacity 1"])
def test_a_run_without_a_design_keeps_the_earlier_one(cli, suffix, empty):
    names = ["r.json", f"p.{suffix}", "p.html"]
    for copy in (".earlier.", ".earlier-2."):
        assert cli(f"solve metro {FILES.format(suffix)}").err == ""
        good = [Path(name).read_bytes() for name in names]
        status, _, err = cli(f"solve metro {empty} {FILES.format(suffix)}")
        copies = [name.replace(".", copy) for name in names]
        assert status == 0 and all(name in err for name in copies) and not sonet.Result.load("r.json").rings
        assert [Path(name).read_bytes() for name in copies] == good
        assert cli(f"solve metro {empty} {FILES.format(suffix)}").err == ""
    assert len(os.listdir()) == 9


def test_so_do_a_sweep_and_an_explanation(cli):
    cli("sweep metro --capacities 155 --output s")
    assert "capacity-155.earlier.json" in cli("sweep metro --capacities 155 --output s --method mip --time-limit 0").err
    cli("solve metro --output r.json")
    assert "r.earlier.json" in cli("explain crowded --time-limit 0 --output r.json").err


def test_an_earlier_design_stays_in_place_while_a_run_has_only_a_bound(tmp_path, monkeypatch):
    def slow(board, options, tick):
        tick()
        assert sonet.Result.load(tmp_path / "r.json").rings
        sonet.registry.methods.run_search(board, options, tick)

    sonet.solve(sonet.read("grooming"), output=tmp_path / "r.json")
    monkeypatch.setattr("sonet.api.solving._SAVE_EVERY_SECONDS", 0)
    monkeypatch.setitem(sonet.registry.METHODS, "search", replace(sonet.registry.METHODS["search"], run=slow))
    sonet.solve(sonet.read("grooming"), method="search", iterations=9, output=tmp_path / "r.json")
    assert os.listdir(tmp_path) == ["r.json"]


@pytest.fixture
def full_for(monkeypatch):
    def fail(name):
        def replace_unless_named(draft, final):
            if final.name == name:
                raise OSError(28, "No space left on device")
            os.replace(draft, final)

        monkeypatch.setattr(Path, "replace", replace_unless_named)

    return fail


@pytest.mark.parametrize("name", ["r.json", "p.csv", "p.html"])
def test_a_file_that_fails_costs_no_other_and_the_result_is_printed(cli, full_for, name):
    full_for(name)
    status, out, err = cli(f"solve metro {FILES.format('csv')}")
    assert (status, json.loads(out)["objective"]) == (2, 4) and f"Error: {name} cannot be written" in err
    assert set(os.listdir()) == {"r.json", "p.csv", "p.html"} - {name}


@pytest.mark.parametrize(
    "line", ["explain metro --output capacity-155.json", "sweep metro --capacities 155 --output s"]
)
def test_other_commands_print_what_they_cannot_write(cli, full_for, line):
    full_for("capacity-155.json")
    status, out, _ = cli(line)
    assert status == 2 and json.loads(out).get("result", json.loads(out))["objective"] == 4


@pytest.mark.parametrize("command", ["solve", "explain", "sweep --growth 0", "compare --method auto --output c"])
def test_splitting_into_too_many_rings_is_refused_before_any_is_built(cli, monkeypatch, command):
    monkeypatch.delattr("sonet.model.network.Network.of")
    Path("t.csv").write_text("source,target,demand\nA,B,100000000\n")
    status, _, err = cli(f"{command} --unit E1 --problem idp --capacity STM-1 --split t.csv")
    assert status == 2 and f"1,587,302 rings or more, above the limit of {limits.SPLIT_RINGS:,}" in err


@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
@pytest.mark.parametrize(
    ("amounts", "terms"),
    [
        ([1, 2], {"ring_types": [("T", 2, 10**17, 10**17)]}),
        ([1, 2], {"ring_types": [("T", 2, "1.00000001e-30"), ("U", 1, "1e-30")]}),
        ([10**17 - 1, 1], {"problem": "federal", "capacity": 10**17}),
        ([10**17 - 1, 1], {"problem": "idp", "capacity": 10**17 - 1}),
        (["1e-30", "3e-30"], {"problem": "srap", "capacity": 10**17}),
        (["1e-30", "3e-30"], {"problem": "idp", "capacity": "1e-30", "split": True, "max_rings": 2**62 - 1}),
    ],
)
def test_a_result_at_the_limits_opens(tmp_path, name, amounts, terms):
    instance = sonet.Instance.from_edges([("a", "b", amounts[0]), ("b", "c", amounts[1])])
    result = sonet.solve(instance, **terms, output=tmp_path / name)
    verdict = sonet.verify(instance, tmp_path / name)
    assert verdict.valid and verdict.objective == result.objective


def test_a_file_too_large_to_open_is_not_written(tmp_path, monkeypatch):
    result = sonet.solve(metro := sonet.read("metro"))
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    result.save(tmp_path / "r.json")
    assert sonet.verify(metro, tmp_path / "r.json").verified
    monkeypatch.setattr(limits, "DESIGN_BYTES", 100)
    for write in (result.save, lambda path: sonet.write(metro, path)):
        with pytest.raises(sonet.InputError, match="could not be read again"):
            write(tmp_path / "large.json")


@pytest.mark.parametrize("problem", ["srap", "federal", "idp"])
def test_all_that_a_result_says_of_its_design_is_checked(problem):
    result = sonet.solve(metro := sonet.read("metro"), problem, method="search", iterations=1000)
    ring = replace(result.rings[0], demands=tuple(metro.demands[:1]))
    forged = [replace(result, federal_load=load) for load in {None, Decimal(0)} - {result.federal_load}]
    forged += [replace(result, rings=(ring, *result.rings[1:]))]
    forged += [replace(result, rings=(), objective=None, status="unknown", federal_load=Decimal(1))]
    assert sonet.verify(metro, result).valid and all(sonet.verify(metro, each).valid is False for each in forged)
