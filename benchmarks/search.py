"""`search` on networks larger than the paper's: beside the paper's methods, and on one thread and two."""

from statistics import fmean
from unittest.mock import patch

import sonet
from benchmarks.tables import print_table
from sonet.heuristics.search.idp.multilevel import breeding

SECONDS, SEEDS = 2, (0, 1, 2)


def cases() -> list[tuple[sonet.Instance, int]]:
    generated = [("random-low", 50, 400), ("lee", 200, 1000), ("geometric-low", 500, 3000), ("lee", 1000, 20_000)]
    instances = [sonet.generate(*recipe) for recipe in generated]
    return [(each, int(each.capacity or 0)) for each in instances] + [
        (sonet.read("sndlib:germany50"), 192),
        (sonet.read("sndlib:brain"), 10**9),
    ]


def measured(instance: sonet.Instance, capacity: int) -> list[object]:
    def result(method: str, threads: int = 1, seed: int = 0, seconds: float = SECONDS) -> sonet.Result:
        start = "lee" if method == "dmn2" else None
        return sonet.solve(
            instance, "idp", capacity, method=method, start=start, threads=threads, seed=seed, time_limit=seconds
        )

    lee = result("lee")
    tabu = result("dmn2").objective if len(instance.units) < 10_000 else None  # beyond that its tables are too large
    one, two = (fmean(result("search", threads, seed).objective or 0 for seed in SEEDS) for threads in (1, 2))
    longer = fmean(result("search", 1, seed, 2 * SECONDS).objective or 0 for seed in SEEDS)
    ratio = f"{one / int(tabu):.3f}" if tabu else None
    return [
        instance.name,
        len(instance.units),
        lee.lower_bound,
        lee.objective,
        tabu,
        f"{one:.1f}",
        ratio,
        *(f"{100 - 100 * cost / one:.2f}" for cost in (two, longer)),
    ]


def multilevel_ratio(seed: int) -> list[object]:
    instance = sonet.generate("geometric-low", 600, 3000, seed=seed)

    def cost() -> int:
        return int(sonet.solve(instance, "idp", 2488, method="search", threads=1, iterations=5_000_000).objective or 0)

    with patch.object(breeding, "applies_to", lambda network: False):
        alone = cost()
    return [instance.name, multilevel := cost(), alone, f"{multilevel / alone:.3f}"]


def main() -> None:
    headings = ["instance", "demands", "bound", "lee", "dmn2", "search", "search / dmn2"]
    headings += ["gain from two threads, %", "from twice the time, %"]
    print_table(f"ADMs after {SECONDS} s", headings, (measured(*case) for case in cases()))
    headings = ["instance", "multilevel", "annealing alone", "ratio"]
    print_table("ADMs after five million steps", headings, map(multilevel_ratio, SEEDS))


if __name__ == "__main__":
    main()
