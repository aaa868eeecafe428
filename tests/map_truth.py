"""Seeded small problems on a map, and every ring that each allows, by brute force. Shares nothing with the product."""

import random
from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf

import sonet
from sonet.api.posing import pose


def small_map(rng, sites):
    """A loop with chords, most often. Spans may be lost, which leaves dead ends, cut sites and islands."""
    order = rng.sample(sites, len(sites))
    pairs = {frozenset(pair) for pair in pairwise([*order, order[0]])}
    pairs |= {frozenset(rng.sample(sites, 2)) for _ in range(rng.choice([0, 1, 2, 3, 4]))}
    pairs = sorted(map(sorted, pairs))
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        lost = rng.choice(pairs)
        if all(sum(site in pair for pair in pairs) > 1 for site in lost):
            pairs.remove(lost)
    step = rng.choice([1, 1, 1, Decimal("0.5"), 10])
    return tuple(sonet.Span(a, z, Decimal(rng.randint(a == sites[0], 6) * step) + 1) for a, z in pairs)


def problem_on_map(seed):
    rng = random.Random(f"map {seed}")
    nodes = [str(node) for node in range(rng.randint(3, 6))]
    pairs, size = list(combinations(nodes, 2)), 10**12 if seed % 7 == 0 else 1
    chosen = rng.sample(pairs, min(len(pairs), rng.randint(3, 7)))
    edges = [(u, v, rng.randint(1, 6) * size + (size > 1) * rng.randint(0, 2)) for u, v in chosen]
    instance = sonet.Instance.from_edges(edges, nodes=nodes)
    fibres = small_map(rng, nodes + ["x", "y"][: rng.choice([0, 0, 1, 2])])
    largest = max(amount for *_, amount in edges)

    def line(protection, is_largest):
        working = largest + rng.randint(0, 4) * size if is_largest else rng.randint(2, 7) * size
        return Decimal(working * (1 + (protection == "blsr2")) + rng.randint(-(rng.random() < 0.1), 1))

    terms = {"max_nodes": rng.choice([None, None, None, 3, 4]), "max_rings": rng.choice([None, None, None, 1, 2, 3])}
    protections = [rng.choice(["upsr", "blsr2", "blsr4"]) for _ in range(rng.randint(1, 3))]
    types = [
        sonet.RingType(
            f"T{at}",
            line(protection, at == 0),
            Decimal(rng.choice([rng.randint(0, 9), 9 - 3 * at, 9 - 3 * at])),
            Decimal(rng.choice([0, rng.randint(0, 12)])),
            rng.choice([None, None, None, 2, 4]),
            km_cost=rng.choice([0, 1, 1, Decimal("0.25")]),
            protection=protection,
        )
        for at, protection in enumerate(protections)
    ]
    is_priced = rng.random() < 0.8
    terms |= {"ring_types": types} if is_priced else {"capacity": types[0].capacity, "protection": protections[0]}
    existing, free = [], rng.sample(chosen, len(chosen))
    for at in range(rng.choice([0, 0, 1, 2]) if cycles_of(fibres) else 0):
        route = rng.choice(cycles_of(fibres))
        kept = [pair for pair in free if {*pair} <= {*route}][: rng.randint(0, 4)]
        free = [pair for pair in free if pair not in kept]
        adms = sorted({*rng.sample(route, rng.randint(1, 3)), *(node for pair in kept for node in pair)})
        existing.append(sonet.ExistingRing(f"R{at}", rng.choice(types).name if is_priced else None, adms, kept, route))
    keeps = any(ring.demands for ring in existing) and rng.random() < 0.5
    return pose(instance, fibres=fibres, existing=existing, keep_demands=keeps, **terms)


@cache
def cycles_of(fibres):
    spans = {frozenset(span[:2]) for span in fibres}
    sites = sorted(set().union(*spans))
    return [
        (first, *rest)
        for count in range(3, len(sites) + 1)
        for first, *others in combinations(sites, count)
        for rest in permutations(others)
        if rest[0] < rest[-1] and all(frozenset(pair) in spans for pair in pairwise((first, *rest, first)))
    ]


def km_of(fibres, route):
    return sum(km for a, z, km, *_ in fibres if {a, z} in map(set, pairwise((*route, route[0]))))


def ways_round(route, u, v):
    """Each as a set of spans."""
    low, high = sorted(map(route.index, (u, v)))
    return {*range(low, high)}, {*range(low), *range(high, len(route))}


def least_peak(route, demands, protection):
    """The line rate that they need."""
    if protection == "upsr":
        return sum(amount for *_, amount in demands)
    return _least_peak(tuple((*sorted(map(route.index, (u, v))), amount) for u, v, amount in demands), len(route)) * (
        2 if protection == "blsr2" else 1
    )


@cache
def _least_peak(demands, spans):
    least = inf
    for inside in product((True, False), repeat=len(demands)):
        load = Counter()
        for (low, high, amount), is_inside in zip(demands, inside, strict=True):
            load.update({span: amount for span in range(spans) if (low <= span < high) == is_inside})
        least = min(least, max(load.values()))
    return least


def rings_on_map(problem):
    """(demands as bits, the existing ring that it is if any, cost, tariff), each on its cheapest route."""
    demands = [(u, v, int(amount)) for u, v, amount in problem.instance.demands]
    types = {each.name: each for each in problem.ring_types}
    types = types or {None: sonet.RingType("", problem.capacity, 1, protection=problem.protection or "upsr")}
    home = {frozenset(pair): ring for ring in problem.existing for pair in ring.demands}
    routes = sorted((km_of(problem.fibres, route), route) for route in cycles_of(problem.fibres))
    offers = [(kind, None) for kind in types.values()] + [(types[ring.type], ring) for ring in problem.existing]
    for subset, (tariff, (kind, old)) in product(range(1, 2 ** len(demands)), enumerate(offers)):
        carried = [demand for at, demand in enumerate(demands) if subset >> at & 1]
        nodes = {node for demand in carried for node in demand[:2]}
        if len(nodes) > min(kind.max_nodes or inf, problem.max_nodes or inf):
            continue
        if any(home.get(frozenset(demand[:2]), old) is not old for demand in carried):
            continue
        for km, route in [(0, old.route)] if old else routes:
            if nodes <= {*route} and least_peak(route, carried, kind.protection) <= kind.capacity:
                cost = kind.adm_cost * len(nodes - {*old.nodes} if old else nodes)
                cost += 0 if old else kind.ring_cost + kind.km_cost * km
                yield subset, frozenset([old.name] if old else []), cost, tariff
                break
