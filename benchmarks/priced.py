"""IDP with three ring types, on an empty field and on last year's rings: `auto` beside CP-SAT."""

import random
import time
from collections.abc import Iterable, Iterator
from math import ceil
from statistics import fmean
from typing import Any

import sonet
from benchmarks.tables import print_table

SECONDS, THREADS = 10, 2
# The prices are invented. Four times the capacity costs a little over twice as much.
TYPES = [("OC-12", 12, 9, 4), ("OC-48", 48, 20, 9), ("OC-192", 192, 44, 20)]
SIZES, NETWORKS, MEAN_SLOTS, LAST_YEAR = (10, 15, 20, 30, 60, 120), ("polska", "nobel-us", "nobel-eu"), 8, 0.7
LIGHT_SLOTS = 4


def hub_network(nodes: int) -> sonet.Instance:
    """Two and a half demands for each site, half of them to one of three hubs."""
    rng, pairs = random.Random(nodes), dict[frozenset[int], int]()
    while len(pairs) < 2.5 * nodes:
        pair = frozenset((rng.randrange(rng.choice((3, nodes))), rng.randrange(nodes)))
        if len(pair) == 2:
            pairs[pair] = min(ceil(rng.lognormvariate(1.7, 0.9)), 96)
    return sonet.Instance.from_edges([(min(pair), max(pair), slots) for pair, slots in pairs.items()])


def in_slots(instance: sonet.Instance, mean: float) -> sonet.Instance:
    factor = mean * len(instance.demands) / float(instance.total_demand)
    return sonet.Instance.from_edges([(u, v, min(ceil(factor * float(d)), 192)) for u, v, d in instance.demands])


def with_last_years_rings(instance: sonet.Instance, terms: dict[str, Any]) -> dict[str, Any]:
    earlier = in_slots(instance, LAST_YEAR * float(instance.total_demand) / len(instance.demands))
    return terms | {"existing": sonet.solve(earlier, method="search", iterations=1_000_000, threads=1, **terms)}


def cases() -> Iterator[tuple[str, sonet.Instance, dict[str, Any]]]:
    instances = {f"{nodes} sites, 3 hubs": hub_network(nodes) for nodes in SIZES}
    instances |= {name: in_slots(sonet.read(f"sndlib:{name}"), MEAN_SLOTS) for name in NETWORKS}
    instances["nobel-eu, lighter"] = in_slots(sonet.read("sndlib:nobel-eu"), LIGHT_SLOTS)
    for name, instance in instances.items():
        yield name, instance, {"ring_types": TYPES}
        yield name, instance, with_last_years_rings(instance, {"ring_types": TYPES})


def print_beside_cpsat(runs: Iterable[tuple[str, sonet.Instance, dict[str, Any]]]) -> None:
    rows, gaps = [], list[tuple[float, float]]()
    for name, instance, terms in runs:
        ours = sonet.solve(instance, time_limit=SECONDS, threads=THREADS, **terms)
        cost, bound = by_cpsat(instance, terms)
        sonet.verify(instance, ours)  # so that the timed check has nothing to compile
        began, verdict = time.perf_counter(), sonet.verify(instance, ours)
        assert verdict.valid, verdict.reason
        gaps.append((gap(ours.objective, verdict.verified_bound), gap(cost, bound)))
        found = [ours.objective, verdict.verified_bound, f"{gaps[-1][0]:.1f}", f"{time.perf_counter() - began:.1f}"]
        ratio = f"{float(cost) / float(ours.objective):.2f}" if cost and ours.objective else None
        rows.append([name, len(instance.units), len(ours.existing), *found, ratio, f"{gaps[-1][1]:.1f}"])
    headings = ["network", "demands", "existing rings", "design", "certified", "gap, %", "check, s"]
    print_table(f"Costs after {SECONDS} s", [*headings, "CP-SAT's design / ours", "its gap, %"], rows)
    means = [f"{fmean(each):.1f}" for each in zip(*gaps, strict=True)]
    print_table("Mean gap, %", ["auto", "CP-SAT"], [means])


def by_cpsat(instance: sonet.Instance, terms: dict[str, Any]) -> tuple[Any, Any]:
    try:
        peer = sonet.solve(instance, method="cpsat", time_limit=SECONDS, threads=THREADS, **terms)
    except sonet.InputError as too_large:
        print(f"No CP-SAT run on {len(instance.units)} demands: {too_large}")
        return None, None
    return peer.objective, peer.lower_bound


def gap(cost: Any, bound: Any) -> float:
    """100 if there is no design."""
    return 100 if cost is None else 100 - 100 * float(bound / cost) if cost else 0


if __name__ == "__main__":
    print_beside_cpsat(cases())
