"""SNDlib's real traffic matrices. IDP: the gap that `auto` certifies, beside counting's. SRAP: what it settles."""

import time
from statistics import fmean
from typing import NamedTuple

import sonet
from benchmarks.tables import print_table

SECONDS = 10
# SNDlib states no ring capacity, so these are ours.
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


class Measured(NamedTuple):
    result: sonet.Result
    certified: int
    checking_seconds: float

    def gap(self, bound: int | None = None) -> float:
        assert self.result.objective
        return 100 - 100 * (bound or self.certified) / int(self.result.objective)

    @property
    def counted(self) -> int:
        return int(self.result.history[0].lower_bound or 0)


def run(name: str, threads: int) -> Measured:
    instance = sonet.read(f"sndlib:{name}")
    result = sonet.solve(instance, "idp", CAPACITIES[name], time_limit=SECONDS, threads=threads)
    began = time.perf_counter()
    verdict = sonet.verify(instance, result)
    assert verdict.valid and verdict.verified_bound, verdict.reason
    return Measured(result, int(verdict.verified_bound), time.perf_counter() - began)


def row(name: str, each: Measured) -> list[object]:
    instance, result = sonet.read(f"sndlib:{name}"), each.result
    case = [name, len(instance.names), len(instance.units), result.klb]
    found = [result.objective, each.counted, each.certified, result.bound_by]
    return [*case, *found, f"{each.gap():.1f}", f"{each.checking_seconds:.1f}"]


def srap_row(percent: int) -> list[object]:
    """At a capacity of this share of each network's total."""
    instances, verified = [sonet.read(f"sndlib:{name}") for name in CAPACITIES], list[sonet.Result]()
    for instance in instances:
        result = sonet.solve(instance, "srap", instance.total_demand * percent / 100, time_limit=SECONDS, threads=2)
        verified += [result] * sonet.verify(instance, result).verified
    statuses = [result.status for result in verified]
    slowest = f"{max(result.seconds for result in verified):.1f}"
    return [
        f"{percent}%",
        statuses.count("optimal"),
        statuses.count("infeasible"),
        len(instances) - len(verified),
        slowest,
    ]


def main() -> None:
    for name in ("sun", "nobel-germany", "germany50"):  # so that no timed check has to compile
        run(name, 2)
    two, one = ([run(name, threads) for name in CAPACITIES] for threads in (2, 1))
    headings = ["network", "nodes", "demands", "klb", "design", "counting", "certified", "by", "gap, %", "check, s"]
    print_table(f"ADMs after {SECONDS} s", headings, map(row, CAPACITIES, two))
    means = [
        fmean(each.gap(each.counted) for each in two),
        fmean(map(Measured.gap, one)),
        fmean(map(Measured.gap, two)),
    ]
    print_table("Mean gap, %", ["counting", "one thread", "two threads"], [[f"{mean:.1f}" for mean in means]])
    print_table("SRAP", ["capacity", "optimal", "infeasible", "open", "slowest proof, s"], map(srap_row, (55, 70)))


if __name__ == "__main__":
    main()
