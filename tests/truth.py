"""Seeded small problems, and their optima by brute force. Shares nothing with the solvers."""

import os
import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import ceil, inf

import numpy as np

import sonet
from sonet.api.posing import pose
from sonet.model.equipment import ExistingRing, RingType
from sonet.model.scale import Scale
from sonet.model.traffic import CrossingCosts
from tests.hub_truth import optimum_with_hubs, problem_with_hubs
from tests.map_truth import problem_on_map, rings_on_map

# Brute-force tests run so many times their stated number of instances. `python3 tasks.py soundness` raises it.
DEPTH = float(os.environ.get("SONET_TEST_DEPTH", "0.25"))
KINDS = ("srap", "idp", "limited", "split")
PRICED = ("typed", "existing")
EVERY_KIND = (*KINDS, *PRICED, "priced-split", "federal", "mapped")
# The checker's rules, by how they are tested.
TREES = ("tree", "dense-tree", "priced-tree", "federal-tree", "fibre-tree")
COUNTING = (
    *("heavy-node", "heavy-demand", "busy-node", "total-traffic", "adm-count", "crossing-count"),
    *("cost-count", "kept-demands", "no-route", "too-far", "kept-spans", "fibre-count"),
)


def deep(count):
    """A number of instances, or of those that must reach some branch, at the depth of this run."""
    return ceil(count * DEPTH)


def no_fewer_than(count):
    """For a test that measures a rate, or must meet a rare case."""
    return max(count, deep(count))


@cache
def small_problem(kind, seed):
    """Often disconnected, with idle nodes, with a capacity that some ring meets exactly, or with demands near 1e12."""
    rng = random.Random(f"{kind} {seed}")
    if kind == "mapped":
        return problem_on_map(seed)
    if kind == "hubs":
        return problem_with_hubs(seed)
    if kind == "federal":
        return _with_crossing_costs(small_problem("srap", seed), rng)
    if kind == "priced-split":
        return _with_equipment(small_problem("split", seed), seed % 3 > 0, rng)
    if kind in PRICED:
        return _with_equipment(small_problem(rng.choice(["idp", "idp", "limited"]), seed), kind == "existing", rng)
    nodes = rng.randint(4, 8) if kind == "srap" else rng.randint(3, 7)
    pairs = list(combinations(range(nodes), 2))
    count = min(
        len(pairs),
        rng.randint(3, 16) if kind == "srap" else rng.randint(2, 4) if kind == "split" else rng.randint(3, 9),
    )
    huge = kind != "split" and seed % 5 == 0
    edges = [
        (
            u,
            v,
            rng.randint(1, 3)
            if kind == "split"
            else rng.randint(1, 3) * 10**12 + rng.randint(0, 2)
            if huge
            else rng.randint(1, 9),
        )
        for u, v in rng.sample(pairs, count)
    ]
    demands = [demand for *_, demand in edges]
    if kind == "srap":
        side = set(rng.sample(range(nodes), max(1, nodes // 3)))
        touching = sum(demand for u, v, demand in edges if {u, v} & side)
        busiest = max(sum(demand for u, v, demand in edges if node in (u, v)) for node in range(nodes))
        capacity = max(touching, busiest) if rng.random() < 0.9 else busiest - 1
    else:
        capacity = max(sum(rng.sample(demands, rng.randint(1, min(4, count)))), max(demands) if kind != "split" else 1)
    capacity = max(1, capacity - (rng.random() < 0.2))
    instance = sonet.Instance.from_edges(edges, nodes=range(nodes))
    if kind in ("srap", "idp"):
        return pose(instance, kind, capacity)
    klb = -(-sum(demands) // capacity)
    max_rings = rng.choice([None, klb, klb, klb + 1])
    return pose(
        instance, "idp", capacity, max_nodes=rng.choice([None, 2, 3, 3, 4]), max_rings=max_rings, split=kind == "split"
    )


def _with_crossing_costs(srap, rng):
    instance, dearest = srap.instance, rng.choice([None, None, 3, 500, 10**12])
    if dearest:
        units = np.array([rng.randint(0, dearest) for _ in instance.units])
        instance = replace(instance, costs=CrossingCosts("cost", units, rng.choice([0, 2])))
    return pose(instance, "federal", srap.capacity, max_rings=rng.choice([None, None, 2, 2, 3]))


def _with_equipment(bare, has_existing, rng):
    """Prices may be 0 or have decimals, and a larger type may be the cheaper. Kept demands may overload their ring."""
    instance, largest, step = bare.instance, int(bare.capacity), rng.choice([1, 1, 1, Decimal("0.25"), 1000])
    types = tuple(
        RingType(
            f"T{at}",
            Decimal(rng.randint(1 + largest // 4, largest) if at else largest),
            Decimal(rng.choice([rng.randint(0, 9), 9 - 3 * at, 9 - 3 * at]) * step),
            Decimal(rng.choice([0, rng.randint(0, 12)]) * step),
            rng.choice([None, None, None, 2, 3]),
        )
        for at in range(rng.randint(1 - has_existing, 3))
    )
    pairs, existing = [demand[:2] for demand in rng.sample(instance.demands, len(instance.demands))], []
    for at in range(rng.randint(1, 3) * has_existing):
        kept = [pairs.pop() for _ in range(min(rng.randint(0, 2), len(pairs)))]
        nodes = {*rng.sample([*instance.names, "gone"], rng.randint(1, 3)), *(node for pair in kept for node in pair)}
        existing.append(
            ExistingRing(f"R{at}", rng.choice(types).name if types else None, tuple(sorted(nodes)), tuple(kept))
        )
    keeps = any(ring.demands for ring in existing) and rng.random() < 0.4
    limits = {"max_nodes": bare.max_nodes, "max_rings": bare.max_rings, "keep_demands": keeps, "split": bare.split}
    return pose(instance, "idp", None if types else largest, ring_types=types, existing=existing, **limits)


@cache
def optimum(problem):
    """In price steps. Infinity if there is no design."""
    edges = [(u, v, Fraction(amount)) for u, v, amount in problem.instance.demands]
    if problem.split:
        edges = [(u, v, 1) for u, v, amount in edges for _ in range(int(amount))]
    if problem.family.has_tariffs:
        cost = optimum_with_hubs(problem) if problem.hubs else _priced_optimum(edges, problem)
        return cost if cost == inf else int(Fraction(cost) / Fraction(Scale(problem).price_step))
    if problem.problem == "srap":
        fitting = (rings for rings in _partitions(problem, edges) if _crossing(rings, edges) <= problem.capacity)
        return min(map(len, fitting), default=inf)
    if problem.problem == "federal":
        costs = problem.instance.costs.amounts() if problem.cost_column else [amount for *_, amount in edges]
        crossing = [
            (u, v, Fraction(cost) / Fraction(Scale(problem).price_step))
            for (u, v, _), cost in zip(edges, costs, strict=True)
        ]
        fitting = (rings for rings in _partitions(problem, edges) if len(rings) <= (problem.max_rings or inf))
        return min((int(_crossing(rings, crossing)) for rings in fitting), default=inf)
    return _idp_optimum(edges, problem.capacity, problem.max_nodes or inf, problem.max_rings or len(edges))


def terms(problem):
    """As keywords."""
    names = ("max_nodes", "max_rings", "split", "ring_types", "existing", "keep_demands", "fibres", "protection")
    stated = {"problem": problem.problem, "capacity": None if problem.ring_types else problem.capacity}
    return stated | {name: getattr(problem, name) or None for name in (*names, "hubs", "transit_cost")}


def solve(problem, **options):
    return sonet.solve(problem.instance, **terms(problem), **options)


def retune(monkeypatch, tuning, **changes):
    for field, value in changes.items():
        assert field in vars(tuning)
        monkeypatch.setitem(vars(tuning), field, value)


def solve_until(is_enough, instance, *terms, **options):
    """Ends as Ctrl-C would, at the first event that is enough, however fast or slow the machine is."""
    interruptions = [KeyboardInterrupt]

    def watch(event):
        if is_enough(event) and interruptions:
            raise interruptions.pop()

    try:
        return sonet.solve(instance, *terms, **options, time_limit=600, progress=watch)
    except sonet.Interrupted as interruption:
        return interruption.result


def answer(result, problem=None):
    """In price steps."""
    assert result.status in ("optimal", "infeasible")
    assert not result.failures
    if result.objective is None:
        return inf
    return result.objective / Scale(problem).price_step if problem else result.objective


def _partitions(problem, edges):
    """Of the nodes, into rings that fit."""
    edges, partitions = [(u, v, int(amount) if amount.denominator == 1 else amount) for u, v, amount in edges], [[]]

    @cache
    def fits(ring):
        return sum(amount for u, v, amount in edges if u in ring or v in ring) <= problem.capacity

    for node in problem.instance.names:
        partitions = [
            [*rings[:at], ring | {node}, *rings[at + 1 :]]
            for rings in partitions
            for at, ring in enumerate([*rings, frozenset()])
            if fits(ring | {node})
        ]
    return partitions


def _crossing(rings, edges):
    home = {node: at for at, ring in enumerate(rings) for node in ring}
    return sum(amount for u, v, amount in edges if home[u] != home[v])


def _idp_optimum(edges, capacity, max_nodes, max_rings):
    adms = {}
    for subset in range(1, 2 ** len(edges)):
        ring = [edge for at, edge in enumerate(edges) if subset >> at & 1]
        width = len({node for edge in ring for node in edge[:2]})
        if sum(amount for *_, amount in ring) <= capacity and width <= max_nodes:
            adms[subset] = width

    @cache
    def best(left, rings):
        if not left:
            return 0
        fitting = [ring for ring in adms if ring & left & -left and not ring & ~left] if rings else []
        return min(
            (adms[ring] + best(left ^ ring, min(rings - 1, (left ^ ring).bit_count())) for ring in fitting), default=inf
        )

    return best(2 ** len(edges) - 1, max_rings)


def _priced_rings(edges, problem):
    types = {each.name: each for each in problem.ring_types} or {None: RingType("", problem.capacity, 1)}
    offers = [(kind, None) for kind in types.values()] + [(types[ring.type], ring) for ring in problem.existing]
    home = {frozenset(pair): ring for ring in problem.existing for pair in ring.demands}
    for subset in range(1, 2 ** len(edges)):
        carried = [edge for at, edge in enumerate(edges) if subset >> at & 1]
        nodes, load = {node for edge in carried for node in edge[:2]}, sum(amount for *_, amount in carried)
        for kind, old in offers:
            fits = load <= kind.capacity and len(nodes) <= min(kind.max_nodes or inf, problem.max_nodes or inf)
            if fits and all(home.get(frozenset(edge[:2]), old) is old for edge in carried):
                cost = (
                    kind.adm_cost * len(nodes - set(old.nodes)) if old else kind.adm_cost * len(nodes) + kind.ring_cost
                )
                yield subset, frozenset([old.name] if old else []), cost


def _priced_optimum(edges, problem):
    rings = [ring[:3] for ring in (rings_on_map(problem) if problem.fibres else _priced_rings(edges, problem))]

    @cache
    def best(left, used, most):
        if not left:
            return 0
        rests = [
            (cost, best(left ^ ring, used | names, min(most - 1, (left ^ ring).bit_count())))
            for ring, names, cost in rings
            if most and ring & left & -left and not ring & ~left and not used & names
        ]
        return min((cost + rest for cost, rest in rests if rest != inf), default=inf)

    return best(2 ** len(edges) - 1, frozenset(), problem.max_rings or len(edges))
