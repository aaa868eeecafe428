"""The reason for each engine and each special move: what `auto` loses without it.

Arguments, if any, are the parts to measure. Each run has one thread, and as many run at once as there are cores.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from math import inf
from multiprocessing import get_context
from pkgutil import resolve_name
from statistics import fmean
from typing import Any, NamedTuple

import sonet
from benchmarks import dense, fibre, hubs, live, priced
from benchmarks.maps import mesh, traffic
from benchmarks.tables import mean_time, print_table
from sonet.base.machine import usable_cores
from sonet.hybrid.engines import ENGINES

SECONDS, SEEDS = 6, (0, 1, 2)
_CHEAP_LARGE_RINGS = [*priced.TYPES[:-1], ("OC-192", 192, 36, 20)]
Case = tuple[sonet.Instance, dict[str, Any]]


def real(name: str) -> Case:
    return sonet.read(f"sndlib:{name}"), {"problem": "idp", "capacity": dense.CAPACITIES[name]}


def drawn(family: str, nodes: int, demands: int, capacity: int, seed: int = 0) -> Case:
    return sonet.generate(family, nodes, demands, seed=seed), {"problem": "idp", "capacity": capacity}


def with_prices(instance: sonet.Instance, has_rings: bool = False, **terms: Any) -> Case:
    terms["ring_types"] = priced.TYPES
    return instance, priced.with_last_years_rings(instance, terms) if has_rings else terms


def on_a_mesh(sites: int, demands: int, hub_count: int = 0, **changes: Any) -> Case:
    instance, terms = traffic(sites, demands), {"ring_types": fibre.TYPES, "fibres": mesh(sites)}
    return instance, hubs.with_hubs(instance, terms, hub_count) | changes if hub_count else terms


def growing(sites: int, orders: int, hub_count: int = 0) -> Case:
    rows, terms = live.orders(sites, orders), dict[str, Any](ring_types=fibre.TYPES, fibres=mesh(sites))
    instance, earlier = live.book(rows), live.book(rows[: int(live.LIVE_SHARE * orders)])
    terms = hubs.with_hubs(instance, terms, hub_count) if hub_count else terms
    built = sonet.solve(earlier, method="search", iterations=1_000_000, threads=1, **terms)
    return instance, terms | {"existing": built, "keep_demands": True}


def matrix(name: str, slots: float = priced.MEAN_SLOTS) -> sonet.Instance:
    return priced.in_slots(sonet.read(f"sndlib:{name}"), slots)


def srap(name: str) -> Case:
    instance = sonet.read(f"sndlib:{name}")
    return instance, {"problem": "srap", "capacity": instance.total_demand * 55 / 100}


CASES: dict[str, Callable[[], Case]] = {
    **{name: partial(real, name) for name in ("nobel-germany", "sun", "germany50", "pioro40", "brain")},
    "random, 50 nodes": partial(drawn, "random-low", 50, 400, 155),
    "ta1": lambda: (sonet.read("sndlib:ta1"), {"problem": "idp", "capacity": 622080}),
    "sparse, 50 nodes": partial(drawn, "random-high", 50, 87, 622, seed=21),
    "lee, 200 nodes": partial(drawn, "lee", 200, 1000, 48),
    "geometric, 1,000 nodes": partial(drawn, "geometric-low", 1000, 5000, 2488),
    "giul39, SRAP": partial(srap, "giul39"),
    "30 sites, priced": lambda: with_prices(priced.hub_network(30)),
    "25 sites, priced": lambda: with_prices(priced.hub_network(25)),
    "40 sites, installed": lambda: with_prices(priced.hub_network(40), has_rings=True),
    "120 sites, installed": lambda: with_prices(priced.hub_network(120), has_rings=True),
    "6 sites, split": lambda: with_prices(traffic(6, 9), split=True),
    "30 sites, split": lambda: with_prices(priced.hub_network(30), split=True),
    "nobel-us, installed": lambda: with_prices(matrix("nobel-us"), has_rings=True),
    "100 sites, installed": lambda: with_prices(traffic(100, 1300), has_rings=True),
    "nobel-eu, cheap OC-192": lambda: (matrix("nobel-eu", priced.LIGHT_SLOTS), {"ring_types": _CHEAP_LARGE_RINGS}),
    "mesh, 20 sites": partial(on_a_mesh, 20, 60),
    "mesh, 50 sites": partial(on_a_mesh, 50, 250),
    "mesh, 12 sites, 3 hubs": partial(on_a_mesh, 12, 30, 3),
    "100 sites, 5 hubs": lambda: with_prices(traffic(100, 1000), hubs=[*"12345"]),
    "mesh, 100 sites, dear hubs": partial(on_a_mesh, 100, 1000, 8, transit_cost=1000),
    "mesh, 10 sites, live": partial(growing, 10, 70),
    "mesh, 12 sites, 3 hubs, live": partial(growing, 12, 100, 3),
}


def leave_out(name: str) -> None:
    ENGINES[name] = ENGINES[name]._replace(families=())


def retune(path: str, **changes: object) -> None:
    vars(resolve_name(f"sonet.{path}")).update(changes)


def never_prune(name: str) -> None:
    from sonet.compiling.functions import inlined

    retune("exact.dfs.backtracking", **{name: inlined(lambda *arguments: False)})


def never_search_sets() -> None:
    from sonet.exact.cover import tightening

    def give_up(self: tightening.Tightening, width: int, *_: object) -> bool:
        self._searching[width] = tightening._Pace(0, 1)
        return False

    tightening.Tightening._search = give_up  # type: ignore[method-assign, assignment]


def never_spare_rings() -> None:
    resolve_name("sonet.running.board:Board").short_of_slots = property(lambda _: frozenset(), lambda *_: None)


class Part(NamedTuple):
    remove: Callable[[], None]
    cases: tuple[str, ...]
    loaders: tuple[str, ...] = ()  # of the kernels that have it. They are compiled again, into a cache of their own
    shows_cost: bool = False  # the bound is too weak on its cases for a gap to tell


_SEARCH, _TREE = "heuristics.search.tuning:", "exact.bp.tuning:TUNING"
_DFS = ("exact.dfs.deepening:load_kernels",)
_LEAVE = {name: partial(leave_out, name) for name in ENGINES}
PARTS = {
    "dfs": Part(_LEAVE["dfs"], ("nobel-germany",)),
    "bp": Part(_LEAVE["bp"], ("sun", "mesh, 20 sites")),
    "cover": Part(_LEAVE["cover"], ("germany50", "nobel-eu, cheap OC-192", "30 sites, split")),
    "knapsack": Part(_LEAVE["knapsack"], ("100 sites, installed",)),
    "dive": Part(_LEAVE["dive"], ("120 sites, installed",)),
    "one-type": Part(_LEAVE["one-type"], ("nobel-eu, cheap OC-192",)),
    "cpsat": Part(_LEAVE["cpsat"], ("6 sites, split",)),
    "hub-bp": Part(_LEAVE["hub-bp"], ("mesh, 12 sites, 3 hubs",)),
    "direct": Part(_LEAVE["direct"], ("100 sites, 5 hubs",)),
    "regrooming": Part(partial(retune, _SEARCH + "HUBS", regrooming=0), ("mesh, 100 sites, dear hubs",)),
    "sparing rings": Part(never_spare_rings, ("mesh, 10 sites, live", "mesh, 12 sites, 3 hubs, live"), shows_cost=True),
    "walk on node sets": Part(partial(retune, "heuristics.search.idp.node_sets.shedding", MOST_RINGS=0), ("brain",)),
    "multilevel search": Part(partial(retune, _SEARCH + "MULTILEVEL", least_nodes=inf), ("geometric, 1,000 nodes",)),
    "ejection chains": Part(
        partial(retune, _SEARCH + "COOLING", ejection_candidates=0),
        ("lee, 200 nodes", "mesh, 50 sites"),
        ("heuristics.search.idp.round:load_annealing", "heuristics.search.fibre.round:load_kernels"),
    ),
    "shared pool": Part(partial(retune, _TREE, from_pool=0), ("sun", "30 sites, priced")),
    "strong branching": Part(partial(retune, _TREE, probes=0), ("25 sites, priced", "40 sites, installed")),
    "descent in the tree": Part(partial(retune, _TREE, slow_simplex=inf), ("nobel-us, installed",)),
    "pricing by width": Part(partial(retune, _TREE, dense_nodes=inf), ("giul39, SRAP",)),
    "width and overlap prices": Part(partial(retune, "exact.cover.tuning:TUNING", widest_priced=0), ("pioro40",)),
    "semidefinite ceilings": Part(
        partial(retune, "exact.cover.tightening", _STEP_SECONDS_PER_NODE_CUBED=1), ("germany50",)
    ),
    "searched ceilings": Part(never_search_sets, ("random, 50 nodes",)),
    "look ahead along trees": Part(partial(never_prune, "overgrown"), ("sparse, 50 nodes",), _DFS),
    "look ahead at the hub": Part(partial(never_prune, "hub_overloaded"), ("ta1",), _DFS),
}


class Run(NamedTuple):
    gap: float
    seconds: float
    cost: float


@cache
def case_named(name: str) -> Case:
    return CASES[name]()


def begin(part: str | None, folder: str) -> None:
    if part is not None:
        if PARTS[part].loaders:
            os.environ["NUMBA_CACHE_DIR"] = folder
        PARTS[part].remove()
        for loader in PARTS[part].loaders:
            resolve_name(f"sonet.{loader}")()  # a solve would leave that to processes that still have the part


def solved(case: Case, seed: int) -> Run:
    result = sonet.solve(case[0], time_limit=SECONDS, threads=1, seed=seed, **case[1])
    assert not result.failures, result.failures
    is_proved = result.status in ("optimal", "infeasible")
    return Run(
        0 if is_proved else priced.gap(result.objective, result.lower_bound),
        result.seconds,
        float(result.objective or inf),
    )


def measured(part: str | None, names: list[str]) -> dict[str, list[Run]]:
    """Run each case at each seed, in processes that lack this part."""
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(usable_cores(), get_context("spawn"), partial(begin, part, folder)) as pool,
    ):
        runs = {name: [pool.submit(solved, case_named(name), seed) for seed in SEEDS] for name in names}
        return {name: [run.result() for run in own] for name, own in runs.items()}


def summary(runs: list[Run], shows_cost: bool) -> str:
    """Give the time where every seed ends in a proof, and else the gap. The range over the seeds is in brackets."""
    gaps, seconds, costs = zip(*runs, strict=True)
    if shows_cost:
        return f"a cost of {fmean(costs):.0f} ({min(costs):.0f} to {max(costs):.0f})"
    if any(gaps):
        return f"{fmean(gaps):.1f}% ({min(gaps):.1f} to {max(gaps):.1f})"
    return f"{mean_time(seconds):.1f} s ({min(seconds):.1f} to {max(seconds):.1f})"


def main(parts: list[str]) -> None:
    whole = measured(None, [*dict.fromkeys(name for part in parts for name in PARTS[part].cases)])
    rows = (
        [part, name, *(summary(each, PARTS[part].shows_cost) for each in (whole[name], runs))]
        for part in parts
        for name, runs in measured(part, [*PARTS[part].cases]).items()
    )
    print_table(f"Gap after {SECONDS} s, or time to the proof", ["part", "case", "with it", "without it"], rows)


if __name__ == "__main__":
    main(sys.argv[1:] or [*PARTS])
