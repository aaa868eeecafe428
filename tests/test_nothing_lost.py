"""Large answers and awkward surroundings lose nothing."""

import json
import os
import subprocess
import sys

import openpyxl
import pytest

import sonet
from sonet.base import limits


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_a_route_that_is_too_long_for_a_cell_reads_back(tmp_path, name):
    sites = [f"'{site:03} {'# ' * 450}=" for site in range(160)]
    instance = sonet.Instance.from_edges([(sites[0], sites[80], 1), (sites[1], sites[70], 1)])
    terms = {"fibres": list(zip(sites, [*sites[1:], sites[0]], strict=True)), "protection": "blsr4", "capacity": 2}
    sonet.write_assignment(result := sonet.solve(instance, **terms), tmp_path / name)
    assert sonet.verify(instance, tmp_path / name, **terms).objective == result.objective == 4


def test_rows_beyond_a_sheet_are_refused_before_the_solve(cli, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 5)
    monkeypatch.setattr("sonet.api.solving.open_board", None)
    for flag in ("--assignment", "--output"):
        status, _, err = cli(f"solve grooming {flag} plan.xlsx")
        assert status == 2 and "Write it as .csv" in err


def test_a_sheet_that_is_only_for_people_goes_on_in_another(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 3)
    instance = sonet.Instance.from_edges([("A", "C", 1)])
    sonet.write_assignment(result := sonet.solve(instance, capacity=2, fibres="A > B > C"), tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert [book[title].max_row for title in ("Equipment", "Equipment 2")] == [4, 2]
    assert sonet.verify(instance, tmp_path / "p.xlsx").objective == result.objective


def test_the_guard_on_a_models_size_counts_its_shares(tmp_path):
    instance = sonet.Instance.from_edges([(u, v, 5) for u in range(30) for v in range(u)])
    with pytest.raises(sonet.InputError, match="1,957,500 variables"):
        sonet.export(instance, "idp", 1, split=True, output=tmp_path / "model.lp")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_error_loses_no_solve(spawn, tmp_path):
    (tmp_path / "t.csv").write_text("source,target,demand\nA,B,1\nB,B,1\n")
    with open("/dev/full", "w") as full:
        process = spawn("solve t.csv --problem idp --capacity 9 --json", stderr=full)
        out = process.communicate()[0]
    assert (process.returncode, json.loads(out)["objective"]) == (0, 2)


def test_a_scripts_own_function_runs_in_a_spawned_pool(tmp_path):
    (tmp_path / "study.py").write_text("""
import multiprocessing, sonet

def rings(job):
    return range(len(job.amounts))

def alone(job):
    return rings(job)

def run():
    result = sonet.solve(sonet.read("grooming"), method=alone)
    return result.found_by, result.failures

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(run))
""")
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "('alone', ())", done.stderr
