"""IDP on SNDlib's real traffic matrices: the gap that `auto` certifies, beside the gap that counting leaves."""

import time
from statistics import fmean

import sonet
from benchmarks.tables import print_table

SECONDS, THREADS = 10, 2
# SNDlib states no ring capacity. These call for 4 to 15 rings.
CAPACITIES = {
    "polska": 2488,
    "nobel-us": 622,
    "nobel-germany": 192,
    "sun": 48,
    "norway": 252,
    "nobel-eu": 192,
    "cost266": 39813,
    "giul39": 768,
    "janos-us-ca": 155520,
    "pioro40": 9953,
    "germany50": 192,
    "brain": 10**9,
}


def measured(name: str, gaps: list[tuple[float, float]]) -> list[object]:
    instance, capacity = sonet.read(f"sndlib:{name}"), CAPACITIES[name]
    counted = sonet.solve(instance, "idp", capacity, method="lee").lower_bound
    result = sonet.solve(instance, "idp", capacity, time_limit=SECONDS, threads=THREADS)
    began = time.perf_counter()
    certified = sonet.verify(instance, result).verified_bound
    checking = time.perf_counter() - began
    assert result.objective and counted and certified
    gaps.append((100 - 100 * counted / result.objective, 100 - 100 * certified / result.objective))
    sizes = [name, len(instance.names), len(instance.units), capacity, result.klb]
    return [*sizes, result.objective, counted, certified, result.bound_by, f"{gaps[-1][1]:.1f}", f"{checking:.1f}"]


def main() -> None:
    for name in ("polska", "nobel-germany", "nobel-eu"):  # so that no timed check has to compile
        measured(name, [])
    gaps: list[tuple[float, float]] = []
    headings = ["network", "nodes", "demands", "B", "klb", "design", "counting", "certified", "by", "gap, %", "check, s"]
    print_table(f"ADMs after {SECONDS} s", headings, (measured(name, gaps) for name in CAPACITIES))
    by_counting, certified = map(fmean, zip(*gaps, strict=True))
    print_table("Mean gap, %", ["counting", "certified"], [[f"{by_counting:.1f}", f"{certified:.1f}"]])


if __name__ == "__main__":
    main()
