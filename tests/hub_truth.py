"""Seeded small problems with hubs, and their optima by brute force. It knows nothing of parts or of the solvers."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf

import networkx

import sonet
from sonet.api.posing import pose
from tests.map_truth import cycles_of, small_map


def problem_with_hubs(seed):
    """Narrow rings and dear fibre make hand-overs pay. A map often has a spur, or two loops that meet."""
    rng = random.Random(f"hubs {seed}")
    sites = [str(site) for site in range(rng.randint(4, 6))]
    fibres = _map(rng, sites) if seed % 3 else ()
    hubs = {site: rng.choice([None, None, 0, 2]) for site in rng.sample(sites, rng.randint(1, 2))}
    size, is_busy = 10**12 if seed % 7 == 0 else 1, len({*hubs, *_cut_sites(fibres)}) < 3
    pairs = rng.sample(list(combinations(sites, 2)), rng.randint(3, 4) if is_busy and len(hubs) < 2 else 2 + is_busy)
    edges = [(u, v, rng.randint(1, 4) * size) for u, v in pairs]
    instance = sonet.Instance.from_edges(edges, nodes=() if fibres else sites)
    protections = [
        rng.choice(["upsr", "upsr", "blsr2", "blsr4"]) if fibres else "upsr" for _ in range(rng.randint(1, 3))
    ]
    types = [
        sonet.RingType(
            f"T{at}",
            Decimal(rng.randint(2 if at else 4, 9 - 3 * at) * size * (1 + (protection == "blsr2"))),
            Decimal(rng.choice([rng.randint(0, 9), 9 - 3 * at])),
            Decimal(rng.choice([0, rng.randint(0, 30)])),
            rng.choice([None, None, 2, 3]),
            km_cost=rng.choice([0, 1, 3, Decimal("0.25")]) if fibres else 0,
            protection=protection,
        )
        for at, protection in enumerate(protections)
    ]
    is_priced = rng.random() < 0.85
    terms = {"ring_types": types} if is_priced else {"capacity": 5 * size}
    terms |= {"max_nodes": rng.choice([None, None, None, 2, 3]), "max_rings": rng.choice([None, None, None, 1, 2, 3])}
    existing = []
    for at in range(rng.choice([0, 0, 1, 2])):
        kind = rng.choice(types)
        routes = [route for route, is_linear in _routes(fibres) if not is_linear or kind.protection == "upsr"]
        if routes:
            route = rng.choice(routes)
            adms = rng.sample(route or sites, min(rng.randint(2, 3), len(route or sites)))
            existing.append(sonet.ExistingRing(f"R{at}", kind.name if is_priced else None, adms, (), route))
    hubs = {site: cost and Decimal(cost) / size for site, cost in hubs.items()}
    transit_cost = Decimal(rng.choice([0, 0, 1, "0.5"])) / size
    return pose(instance, fibres=fibres, existing=existing, hubs=hubs, transit_cost=transit_cost, **terms)


def _map(rng, sites):
    if rng.random() < 0.5:
        return small_map(rng, sites)
    loop, rest = sites[:3], sites[3:]
    pairs = [*pairwise([*loop, loop[0]]), *pairwise([rng.choice(loop), *rest])]
    pairs += [(rest[-1], pairs[3][0])] * (len(rest) > 1 and rng.random() < 0.5)
    return tuple(sonet.Span(a, z, Decimal(rng.randint(1, 6))) for a, z in pairs)


def _graph(fibres):
    return networkx.Graph([span[:2] for span in fibres])


def _cut_sites(fibres):
    return set(networkx.articulation_points(_graph(fibres)))


@cache
def _routes(fibres):
    """Each with whether it is linear. Without a map there is one, which is empty."""
    spurs = networkx.Graph(list(networkx.bridges(_graph(fibres))))
    paths = [path for a, ways in networkx.all_pairs_shortest_path(spurs) for z, path in sorted(ways.items()) if a < z]
    cycles = [(tuple(cycle), False) for cycle in cycles_of(fibres)] if fibres else [((), False)]
    return cycles + [(tuple(path), True) for path in sorted(paths)]


def _fits(kind, route, legs):
    room = Fraction(kind.capacity) / (1 + (kind.protection == "blsr2"))
    if kind.protection == "upsr":
        return sum(amount for *_, amount in legs) <= room
    for ways in product([False, True], repeat=len(legs)):
        loads = Counter()
        for (_, a, z, amount), is_inside in zip(legs, ways, strict=True):
            low, high = sorted((route.index(a), route.index(z)))
            loads.update({span: amount for span in range(len(route)) if (low <= span < high) == is_inside})
        if max(loads.values()) <= room:
            return True
    return False


def optimum_with_hubs(problem):
    """In the user's terms. Infinity if there is no design."""
    fibres, types = problem.fibres, {each.name or None: each for each in problem.types_on_sale}
    km = {frozenset(span[:2]): Fraction(span.km) for span in fibres}
    fees = dict.fromkeys(_cut_sites(fibres), problem.transit_cost)
    fees |= {site: problem.transit_cost if cost is None else cost for site, cost in problem.hubs}
    offers = [(types[old.type], old.route, 0, old) for old in problem.existing]
    for kind, (route, is_linear) in product(types.values(), _routes(fibres)):
        spans = [*pairwise(route)] * 2 if is_linear else pairwise([*route, *route[:1]])
        length = sum(km[frozenset(span)] for span in spans)
        if not is_linear or kind.protection == "upsr":
            offers.append((kind, route, Fraction(kind.ring_cost) + Fraction(kind.km_cost) * length, None))

    @cache
    def rings_for(legs):
        """The least cost of one ring with these legs, by the existing ring that it is."""
        nodes, costs = {site for _, *ends, _ in legs for site in ends}, {}
        for kind, route, cost, old in offers:
            is_narrow = len(nodes) <= min(kind.max_nodes or inf, problem.max_nodes or inf)
            if is_narrow and nodes <= set(route or nodes) and _fits(kind, route, legs):
                cost += Fraction(kind.adm_cost) * len(nodes - set(old.nodes if old else ()))
                costs[old and old.name] = min(costs.get(old and old.name, inf), cost)
        return costs

    @cache
    def best(legs, used, rings):
        if not legs or not rings:
            return inf if legs else 0
        least, growing = inf, [(legs[0],)]
        for ring in growing:
            if costs := rings_for(ring):
                growing += [(*ring, leg) for leg in legs if leg > ring[-1]]
                rest = tuple(leg for leg in legs if leg not in ring)
                for name in costs.keys() - used:
                    least = min(least, costs[name] + best(rest, used | {name} - {None}, min(rings - 1, len(rest))))
        return least

    def chains(edge, u, v, amount):
        hubs = sorted(fees.keys() - {u, v})
        for between in (each for count in range(len(hubs) + 1) for each in permutations(hubs, count)):
            legs = [(edge, *sorted(ends), Fraction(amount)) for ends in pairwise([u, *between, v])]
            if all(rings_for((leg,)) for leg in legs):
                yield sum(Fraction(fees[hub] * amount) for hub in between), legs

    return min(
        (
            sum(fee for fee, _ in each)
            + best(tuple(sorted(leg for _, legs in each for leg in legs)), frozenset(), problem.max_rings or 99)
            for each in product(*(list(chains(edge, *demand)) for edge, demand in enumerate(problem.instance.demands)))
        ),
        default=inf,
    )
