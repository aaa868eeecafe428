"""Proofs in the VIPR format, checked by `viprchk` from the path; and what a user's function adds to a run."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import sonet
from benchmarks.tables import print_table
from sonet.instances.generators.recipes import suite

SECONDS = 20
# The proofs for the larger instances of `overfull` take minutes each to write.
SUITES = "goldschmidt", "lee"
# IDP takes far longer than the others, so it has a sample.
EVERY = {"srap": 1, "federal": 1, "idp": 4}


class Trial(NamedTuple):
    claim: str  # infeasible, optimum, range or none
    is_accepted: bool = False
    writing: float = 0
    checking: float = 0
    megabytes: float = 0
    is_rejected_when_raised: bool = False


def accepts(path: Path) -> bool:
    return subprocess.run(["viprchk", path], capture_output=True).returncode == 0


def trial(instance: sonet.Instance, problem: str, path: Path) -> Trial:
    """Writing includes the solve."""
    began = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore", category=sonet.SonetWarning):  # the file says if it is a range
            sonet.export(instance, problem, output=path, time_limit=SECONDS)
    except sonet.InputError as error:
        print(f"{instance.name}: {error}", file=sys.stderr)
        return Trial("none")
    written = time.perf_counter()
    done = Trial("", accepts(path), written - began, time.perf_counter() - written, path.stat().st_size / 1e6)
    with path.open() as lines:
        _, kind, *limits = next(line for line in lines if line.startswith("RTP")).split()
    if kind != "infeas":
        return done._replace(claim="optimum" if limits[0] == limits[1] else "range")
    least = sonet.explain(instance, "srap", time_limit=SECONDS).design
    assert least is not None
    capacity = "{}/{}".format(*least.capacity.as_integer_ratio()).removesuffix("/1")
    path.write_text(re.sub(r"(?m)^(capacity_\w+ L) \S+", rf"\1 {capacity}", path.read_text()))
    return done._replace(claim="infeasible", is_rejected_when_raised=not accepts(path))


def proofs(name: str, problem: str, seed: int, folder: Path) -> Iterator[list[object]]:
    by_claim = defaultdict(list)
    for instance in list(suite(name, seed))[:: EVERY[problem]]:
        done = trial(instance, problem, folder / "proof.vipr")
        by_claim[done.claim].append(done)
    for claim, own in sorted(by_claim.items()):
        spreads = [f"{median(each):.2f}, {max(each):.1f}" for each in list(zip(*own, strict=True))[2:5]]
        rejected = sum(each.is_rejected_when_raised for each in own) if claim == "infeasible" else None
        yield [name, problem, claim, len(own), sum(each.is_accepted for each in own), rejected, *spreads]


def one_ring_each(job: sonet.Job) -> range:
    return range(len(job.amounts))


def overhead(folder: Path) -> Iterator[list[object]]:
    """The best of three whole comparisons, taken in turn with those of a constructor."""
    instances, seconds = list(suite("lee")), defaultdict(list)
    methods: dict[str, Any] = {"lee": "lee", "a function": one_ring_each}
    for repeat in range(3):
        for name, method in methods.items():
            began = time.perf_counter()
            sonet.compare(instances, "idp", methods=[method], jobs=1, output=folder / f"{name} {repeat}")
            seconds[name].append(time.perf_counter() - began)
    for name, own in seconds.items():
        added = (min(own) - min(seconds["lee"])) / len(instances)
        yield [name, len(instances), f"{min(own):.2f} ({min(own) / min(seconds['lee']):.2f})", f"{added:.3f}"]


def main(seed: str = "0") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table("A user's function", ["method", "runs", "whole, s (ratio)", "added to a run, s"], overhead(folder))
        if not shutil.which("viprchk"):
            print("\nThe proofs are left out, since viprchk is not on the path.")
            return
        for example in ("metro", "crowded", "grooming"):  # so that no timed proof has to compile
            sonet.export(sonet.read(example), output=folder / "proof.vipr")
        headings = ["suite", "problem", "the file claims", "files", "accepted", "rejected when raised"]
        headings += [f"{each}: median, most" for each in ("writing, s", "checking, s", "MB")]
        cases = [(each, problem) for problem in EVERY for each in SUITES if (each, problem) != ("lee", "federal")]
        print_table("Proofs", headings, (row for case in cases for row in proofs(*case, int(seed), folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])
