"""Rings on a map: `auto` beside CP-SAT, and a large mesh beside the same traffic with no map."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import sonet
from benchmarks.maps import loop, mesh, traffic
from benchmarks.priced import MEAN_SLOTS, SECONDS, THREADS, gap, in_slots, print_beside_cpsat, with_last_years_rings
from benchmarks.scale import peak_megabytes
from benchmarks.tables import print_table

# The prices are invented. A BLSR's ADM costs a fifth more.
TYPES: list[Any] = [
    ("OC-12", 12, 900, 400, None, None, 2, "upsr"),
    ("OC-48", 48, 2000, 900, None, None, 2, "upsr"),
    ("OC-48 B", 48, 2400, 900, None, None, 2, "blsr2"),
    ("OC-192 B", 192, 5300, 2000, None, None, 2, "blsr2"),
]
LARGE_SITES, LARGE_DEMANDS = 100, 1_000


def cases() -> Iterator[tuple[str, sonet.Instance, dict[str, Any]]]:
    maps = [("loop", 8, 20, loop(8)), ("loop", 12, 36, loop(12)), ("loop with 3 chords", 15, 40, loop(15, 3))]
    maps += [("mesh", 12, 30, mesh(12)), ("mesh", 20, 60, mesh(20)), ("mesh", 50, 250, mesh(50))]
    for kind, sites, demands, fibres in maps:
        name, instance, terms = (
            f"{kind}, {sites} sites",
            traffic(sites, demands),
            {"ring_types": TYPES, "fibres": fibres},
        )
        yield name, instance, terms
        if sites in (12, 20):
            yield name, instance, with_last_years_rings(instance, terms)
    for name in ("polska", "nobel-us", "nobel-eu"):
        network = f"sndlib:{name}"
        yield name, in_slots(sonet.read(network), MEAN_SLOTS), {"ring_types": TYPES, "fibres": network}


def large(has_map: bool, seconds: float) -> tuple[float, float, float]:
    """Seconds to the first design, megabytes, and the gap."""
    instance, types = traffic(LARGE_SITES, LARGE_DEMANDS), TYPES if has_map else [each[:4] for each in TYPES]
    fibres = mesh(LARGE_SITES) if has_map else None
    result = sonet.solve(instance, ring_types=types, fibres=fibres, time_limit=seconds, threads=THREADS)
    megabytes, verdict = peak_megabytes(), sonet.verify(instance, result)
    assert verdict.valid, verdict.reason
    first = next(event.seconds for event in result.history if event.objective)
    return first, megabytes, gap(result.objective, verdict.verified_bound)


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for has_map in (True, False):
            pool.submit(large, has_map, 3).result()  # so that no measured process has to compile
        mapped, plain = (pool.submit(large, has_map, SECONDS).result() for has_map in (True, False))
    print_beside_cpsat(cases())
    rows = [
        [name, f"{first:.2f}", f"{first / plain[0]:.1f}", f"{memory:.0f}", f"{memory / plain[1]:.2f}", f"{left:.0f}"]
        for name, (first, memory, left) in (("a mesh", mapped), ("none", plain))
    ]
    headings = ["map", "first design, s", "against no map", "peak MB", "against no map", "gap, %"]
    print_table(f"{LARGE_SITES} sites and {LARGE_DEMANDS:,} demands", headings, rows)


if __name__ == "__main__":
    main()
