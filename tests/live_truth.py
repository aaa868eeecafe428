"""Seeded small problems with live traffic and engineering limits, and their optima by brute force."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product
from math import inf

import sonet
from sonet.api.posing import pose
from sonet.model.circuits import Circuit
from sonet.model.live import Carriage, Leg
from tests.hub_truth import _cut_sites, _map, _routes
from tests.map_truth import small_map


@cache
def live_problem(seed):
    """Most pairs have live traffic, often on two rings, and many have new traffic besides."""
    rng = random.Random(f"live {seed}")
    sites, has_hubs = [str(site) for site in range(rng.randint(4, 5))], seed % 4 > 1
    fibres = (_map if has_hubs else small_map)(rng, sites) if seed % 3 else ()
    fibres = tuple(_limited(rng, span) for span in fibres) if rng.random() < 0.5 else fibres
    types = [_type(rng, at, fibres) for at in range(rng.randint(1, 3))]
    existing = []
    for at in range(rng.randint(1, 2)):
        kind = rng.choice(types)
        routes = [route for route, linear in _routes(fibres) if not linear or (has_hubs and kind.protection == "upsr")]
        if routes and (route := rng.choice(routes)) is not None:
            adms = rng.sample(route or sites, min(rng.randint(2, 4), len(route or sites)))
            existing.append(sonet.ExistingRing(f"R{at}", kind.name, tuple(adms), (), route))
    live = _live(rng, existing, {kind.name: kind for kind in types}, has_hubs)
    amounts = Counter()
    for each in live:
        amounts[each[:2]] += each.amount
    for _ in range(rng.randint(1, 2 if has_hubs else 3)):
        amounts[rng.choice([*amounts, *amounts, *combinations(sites, 2)])] += rng.randint(1, 4)
    instance = sonet.Instance.from_edges([(*pair, amount) for pair, amount in amounts.items()], nodes=sites)
    terms = {"max_nodes": rng.choice([None, None, 2, 3]), "max_rings": rng.choice([None, None, None, 2, 3])}
    terms |= {"hubs": rng.sample(sites, 1), "transit_cost": rng.choice([0, 1])} if has_hubs else {}
    retire = [ring.name for ring in existing if rng.random() < 0.1]
    question = pose(instance, ring_types=types, fibres=fibres, existing=existing, retire=retire, **terms)
    return replace(question, live=tuple(live), keep_demands=bool(live) and rng.random() < 0.7)


def _limited(rng, span):
    risk = tuple(group for group in ("bridge", "tunnel") if rng.random() < 0.15)
    return span._replace(risk=risk, spare=rng.choice([None, None, None, 0, 2, 2, 3, 4, 6]))


def _type(rng, at, fibres):
    protection = rng.choice(["upsr", "upsr", "blsr2", "blsr4"]) if fibres else "upsr"
    return sonet.RingType(
        f"T{at}",
        Decimal(rng.randint(4 - at, 8 - 2 * at) * (1 + (protection == "blsr2"))),
        Decimal(rng.choice([rng.randint(0, 9), 9 - 3 * at])),
        Decimal(rng.choice([0, rng.randint(0, 12)])),
        rng.choice([None, None, None, 3]),
        km_cost=rng.choice([0, 1, Decimal("0.25")]) if fibres else 0,
        protection=protection,
        max_km=rng.choice([None, None, rng.randint(6, 24)]) if fibres else None,
        max_fill=rng.choice([None, None, None, 75]),
        discontinued=at > 0 and rng.random() < 0.4,
    )


def _live(rng, existing, types, has_hubs):
    """It always fits its rings."""
    live, room = [], {ring.name: _room(types[ring.type]) for ring in existing}
    for _ in range(rng.randint(1, 3) if existing else 0):
        rings = rng.sample(existing, 2 if has_hubs and len(existing) > 1 and rng.random() < 0.5 else 1)
        meeting = sorted(set(rings[0].nodes) & set(rings[-1].nodes))
        stops = [rng.choice(rings[0].nodes), *rng.sample(meeting, min(len(rings) - 1, len(meeting)))]
        stops.append(rng.choice(rings[-1].nodes))
        amount = Decimal(rng.randint(1, 3))
        if len(set(stops)) == len(rings) + 1 and all(room[ring.name] >= amount for ring in rings):
            legs = []
            for ring, (a, z) in zip(rings, pairwise(stops), strict=True):
                room[ring.name] -= int(amount)
                paths = [(), *_paths(ring.route, a, z)] if types[ring.type].protection != "upsr" else [()]
                legs.append(Leg(ring.name, a, z, rng.choice(paths), (Circuit("", amount),)))
            live.append(Carriage(stops[0], stops[-1], amount, tuple(legs)).in_order())
    return live


def _room(kind):
    return Fraction(kind.capacity) / (1 + (kind.protection == "blsr2")) * Fraction(kind.max_fill or 100) / 100


def _paths(route, a, z):
    turned = (*route[route.index(a) :], *route[: route.index(a)])
    return turned[: turned.index(z) + 1], (a, *turned[: turned.index(z) - 1 : -1])


def _fits(kind, route, legs):
    if kind.protection == "upsr":
        return sum(leg[3] for leg in legs) <= _room(kind)
    for paths in product(*([leg[5]] if leg[5] else _paths(route, *leg[1:3]) for leg in legs)):
        loads = Counter()
        for leg, path in zip(legs, paths, strict=True):
            loads.update(dict.fromkeys(map(frozenset, pairwise(path)), leg[3]))
        if max(loads.values()) <= _room(kind):
            return True
    return False


def _offers(problem):
    """Each is a type, a route, its price without ADMs, the existing ring that it is, and the spans that it takes."""
    spans, types = {frozenset(span[:2]): span for span in problem.fibres}, {t.name: t for t in problem.ring_types}
    offers = [(types[old.type], old.route, 0, old, ()) for old in problem.existing if old.name not in problem.retire]
    for kind, (route, is_linear) in product(types.values(), _routes(problem.fibres)):
        steps = [*pairwise(route)] * 2 if is_linear else pairwise([*route, *route[:1]])
        passed = [spans[frozenset(step)] for step in steps]
        km, groups = sum(span.km for span in passed), [group for span in set(passed) for group in span.risk]
        is_allowed = km <= (kind.max_km or inf) and len(groups) == len(set(groups)) and not kind.discontinued
        if is_allowed and (not is_linear or (problem.hubs and kind.protection == "upsr")):
            taken = [span for span in passed if span.spare is not None] * (1 + (kind.protection == "blsr4"))
            offers.append((kind, route, Fraction(kind.ring_cost + kind.km_cost * km), None, tuple(taken)))
    return offers


@cache
def live_optimum(seed):
    """In the user's terms. Infinity if there is no design. A leg is a number, ends, an amount, a home and a path."""
    problem = live_problem(seed)
    offers, hubs = _offers(problem), {*_cut_sites(problem.fibres), *dict(problem.hubs)} if problem.hubs else set()
    new, free, kept = {each[:2]: each.amount for each in problem.instance.demands}, [], []
    for each in problem.live:
        new[each[:2]] -= each.amount
        if problem.keep_demands and not any(leg.ring in problem.retire for leg in each.legs):
            kept += [(-len(kept) - 1, *leg[1:3], int(each.amount), leg.ring, leg.path) for leg in each.legs]
        else:
            free.append(each[:3])
    free += [(*pair, amount) for pair, amount in new.items() if amount]

    @cache
    def rings_for(legs):
        nodes, options = {site for leg in legs for site in leg[1:3]}, {}
        for kind, route, cost, old, taken in offers:
            bought = nodes - set(old.nodes if old else ())
            is_narrow = len(nodes) <= min(kind.max_nodes or inf, problem.max_nodes or inf)
            is_home = all(leg[4] in ("", old and old.name) for leg in legs) and not (bought and kind.discontinued)
            if is_narrow and is_home and nodes <= set(route or nodes) and _fits(kind, route, legs):
                key = old and old.name, taken
                options[key] = min(options.get(key, inf), cost + Fraction(kind.adm_cost) * len(bought))
        return options

    @cache
    def best(legs, used, rings, taken):
        if any(2 * taken.count(span) > span.spare for span in taken) or (legs and not rings):
            return inf
        least, growing = inf if legs else 0, [legs[:1]] * bool(legs)
        for ring in growing:
            if options := rings_for(ring):
                growing += [(*ring, leg) for leg in legs if leg > ring[-1]]
                rest = tuple(leg for leg in legs if leg not in ring)
                for (name, spans), cost in options.items():
                    if name not in used:
                        after = used | {name} - {None}, min(rings - 1, len(rest)), tuple(sorted(taken + spans))
                        least = min(least, cost + best(rest, *after))
        return least

    def chains(number, u, v, amount):
        others = sorted(hubs - {u, v})
        for between in (each for count in range(len(others) + 1) for each in permutations(others, count)):
            legs = [(number, *ends, int(amount), "", ()) for ends in pairwise([u, *between, v])]
            if all(rings_for((leg,)) for leg in legs):
                yield Fraction(problem.transit_cost * amount * len(between)), legs

    choices = product(*(list(chains(number, *each)) for number, each in enumerate(free)))
    designs = ((sum(fee for fee, _ in each), sorted(kept + [x for _, legs in each for x in legs])) for each in choices)
    return min(
        (fee + best(tuple(legs), frozenset(), problem.max_rings or 99, ()) for fee, legs in designs), default=inf
    )
