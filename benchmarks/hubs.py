"""Rings that meet at hubs: `auto` beside the same question without hubs, and beside CP-SAT."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import sonet
from benchmarks import fibre, priced
from benchmarks.maps import loop, mesh, traffic
from benchmarks.priced import SECONDS, THREADS, by_cpsat, gap
from benchmarks.scale import peak_megabytes
from benchmarks.tables import print_table

LARGE_HUBS = 8


def with_hubs(instance: sonet.Instance, terms: dict[str, Any], count: int) -> dict[str, Any]:
    """The busiest sites are the hubs. Handing over 100 slots costs as much as the smallest type's ADM."""
    busiest = (-instance.node_traffic()).argsort(kind="stable")[:count]
    transit_cost = terms["ring_types"][0][2] / 100
    return terms | {"hubs": [instance.names[site] for site in busiest], "transit_cost": transit_cost}


def cases() -> Iterator[tuple[str, sonet.Instance, dict[str, Any], int]]:
    for sites in (10, 20):
        yield f"no map, {sites} sites", priced.hub_network(sites), {"ring_types": priced.TYPES}, 3
    maps = [("loop", 8, 20, loop(8), 2), ("mesh", 12, 30, mesh(12), 3), ("mesh", 20, 60, mesh(20), 4)]
    for kind, sites, demands, fibres, hubs in [*maps, ("mesh", 50, 250, mesh(50), 6)]:
        yield f"{kind}, {sites} sites", traffic(sites, demands), {"ring_types": fibre.TYPES, "fibres": fibres}, hubs
    for name, hubs in (("polska", 3), ("nobel-eu", 6)):
        instance = priced.in_slots(sonet.read(f"sndlib:{name}"), priced.MEAN_SLOTS)
        yield name, instance, {"ring_types": fibre.TYPES, "fibres": f"sndlib:{name}"}, hubs


def row_for(name: str, instance: sonet.Instance, terms: dict[str, Any], hubs: int) -> list[Any]:
    plain = sonet.solve(instance, time_limit=SECONDS, threads=THREADS, **terms)
    terms = with_hubs(instance, terms, hubs)
    ours = sonet.solve(instance, time_limit=SECONDS, threads=THREADS, **terms)
    peer, _ = by_cpsat(instance, terms)
    sonet.verify(instance, ours)  # so that the timed check has nothing to compile
    began, verdict = time.perf_counter(), sonet.verify(instance, ours)
    assert verdict.valid and ours.objective and plain.objective, verdict.reason
    proved = f"{gap(ours.objective, verdict.verified_bound):.1f}", f"{time.perf_counter() - began:.1f}"
    saving, ratio = 100 - 100 * ours.objective / plain.objective, peer and f"{peer / ours.objective:.2f}"
    return [name, len(instance.units), hubs, ours.objective, f"{saving:.1f}", *proved, ratio]


def large(hubs: int, seconds: float) -> tuple[float, float, float]:
    """Return the seconds to the first design, the megabytes, and the cost."""
    instance = traffic(fibre.LARGE_SITES, fibre.LARGE_DEMANDS)
    terms: dict[str, Any] = {"ring_types": fibre.TYPES, "fibres": mesh(fibre.LARGE_SITES)}
    terms = with_hubs(instance, terms, hubs) if hubs else terms
    result = sonet.solve(instance, time_limit=seconds, threads=THREADS, **terms)
    megabytes, verdict = peak_megabytes(), sonet.verify(instance, result)
    assert verdict.valid and result.objective, verdict.reason
    return next(event.seconds for event in result.history if event.objective), megabytes, float(result.objective)


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(large, LARGE_HUBS, 3).result()  # so that no measured process has to compile
        ours, plain = (pool.submit(large, hubs, SECONDS).result() for hubs in (LARGE_HUBS, 0))
    headings = ["network", "demands", "hubs", "design", "saved by hubs, %", "gap, %", "check, s"]
    print_table(f"Costs after {SECONDS} s", [*headings, "CP-SAT's design / ours"], [row_for(*each) for each in cases()])
    measures = zip(("first design, s", "peak MB", "cost"), ours, plain, strict=True)
    rows = [[name, f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.2f}"] for name, own, peer in measures]
    title = f"{fibre.LARGE_SITES} sites and {fibre.LARGE_DEMANDS:,} demands"
    print_table(title, ["", f"{LARGE_HUBS} hubs", "none", "ratio"], rows)


if __name__ == "__main__":
    main()
