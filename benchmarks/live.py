"""Growing a live network: keeping it beside letting it move, slots beside interchange, and limits beside none."""

import random
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sonet
from benchmarks.fibre import TYPES
from benchmarks.maps import loop, mesh
from benchmarks.priced import SECONDS, THREADS, gap, in_slots
from benchmarks.tables import print_table
from sonet.model.carriages import moves_of
from sonet.model.labels import capacity_of

# Each with its sites, its orders and its map.
NETWORKS = [
    ("loop", 10, 60, loop(10)),
    ("mesh", 12, 60, mesh(12)),
    ("mesh", 20, 200, mesh(20)),
    ("mesh", 50, 600, mesh(50)),
]
LIVE_SHARE, MEAN_SLOTS = 0.7, 2
# With their weights.
CIRCUITS = {"DS3": 8, "OC-3": 6, "OC-12": 2, "GbE": 1}
MAX_KM, MAX_FILL = Decimal(2_000), Decimal(85)
RUN: dict[str, Any] = {"time_limit": SECONDS, "threads": THREADS}


def orders(sites: int, count: int) -> list[str]:
    """No pair orders more than an OC-48 holds."""
    rng, pairs = random.Random(count), [(a, z) for a in range(sites) for z in range(a)]
    ends = rng.sample(pairs * 2, count)
    kinds = rng.choices(list(CIRCUITS), list(CIRCUITS.values()), k=count)
    return [f"SO-{at},{a},{z},{kind}" for at, ((a, z), kind) in enumerate(zip(ends, kinds, strict=True))]


def book(rows: Sequence[str]) -> sonet.Instance:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "orders.csv")).write_text("\n".join(["Order,From,To,Circuit", *rows]))
        return sonet.read(path, unit="STS-1")


def checked(instance: sonet.Instance, **settings: Any) -> tuple[sonet.Result, str]:
    """Return the result, and its gap to the certified bound."""
    result = sonet.solve(instance, **RUN, **settings)
    verdict = sonet.verify(instance, result)
    assert verdict.valid and result.objective, verdict.reason
    return result, f"{gap(result.objective, verdict.verified_bound):.1f}"


def over(one: sonet.Result, other: sonet.Result) -> str:
    assert one.objective and other.objective
    return f"{one.objective / other.objective:.3f}"


def growth(kind: str, sites: int, count: int, fibres: Any) -> list[Any]:
    rows, terms = orders(sites, count), {"ring_types": TYPES, "fibres": fibres}
    earlier, later = book(rows[: int(LIVE_SHARE * count)]), book(rows)
    built, _ = checked(earlier, **terms)
    interchanging = [sonet.RingType(*each)._replace(interchange=True) for each in TYPES]
    unbound, _ = checked(earlier, ring_types=interchanging, fibres=fibres)
    kept, kept_gap = checked(later, **terms, existing=built, keep_demands=True)
    free, _ = checked(later, **terms, existing=built)
    assert not moves_of(kept)
    moves = f"{len(moves_of(free))} of {int(LIVE_SHARE * count)}"
    return [f"{kind}, {sites} sites", count, over(built, unbound), kept.objective, kept_gap, over(free, kept), moves]


def limited(name: str) -> list[list[Any]]:
    instance, network = in_slots(sonet.read(f"sndlib:{name}"), MEAN_SLOTS), f"sndlib:{name}"
    bound = [sonet.RingType(*each)._replace(max_km=MAX_KM, max_fill=MAX_FILL) for each in TYPES]
    results = [checked(instance, ring_types=types, fibres=network)[0] for types in (TYPES, bound)]
    rows = []
    for title, result in zip(("none", f"{MAX_KM:,} km, {MAX_FILL}%"), results, strict=True):
        longest = max(ring.km or 0 for ring in result.rings)
        fullest = max(100 * ring.load / capacity_of(result, ring) for ring in result.rings)
        rows.append([name, title, f"{longest:.0f}", f"{fullest:.0f}", over(result, results[0])])
    return rows


def main() -> None:
    headings = ["network", "orders", "slots / interchange", "kept", "its gap, %", "free / kept", "moves"]
    print_table(f"Growth, after {SECONDS} s", headings, [growth(*each) for each in NETWORKS])
    headings = ["network", "limits", "longest ring, km", "fullest, %", "cost / without"]
    print_table("Engineering limits", headings, [*limited("polska"), *limited("germany50")])


if __name__ == "__main__":
    main()
