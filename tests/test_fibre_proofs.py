"""The rules for rings on a map. No certificate, however made, may prove more than is true."""

import random
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import combinations, product
from math import inf

import networkx
import pytest

import sonet
from sonet.api.posing import pose
from sonet.checker.design import inspect
from sonet.checker.outcome import Clock
from sonet.checker.restated import Costing, Restated
from sonet.checker.rules.fibre import FibreChecks
from sonet.checker.rules.fibre_counting import _WHOLE, _parts
from sonet.checker.searches.cycles import all_cycles, shortest_cycles
from sonet.checker.searches.ring_search import RingProblem
from sonet.checker.searches.route_search import RouteSearch
from sonet.hybrid.methods import run_tree
from sonet.model.blocks import blocks_of
from sonet.model.fibres import spans_in_any_order
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems import routes
from sonet.problems.counting import counting_bound
from sonet.running.board import Board
from sonet.running.deadline import Deadline
from tests.map_truth import cycles_of, km_of, least_peak, rings_on_map, small_map
from tests.test_checker import bound_from, tampered
from tests.test_priced_proofs import count_accepted, counts_of
from tests.truth import answer, deep, no_fewer_than, optimum, small_problem, solve

pytestmark = pytest.mark.soundness("fibre-tree", "fibre-count")

SQUARE = [("A", "B", 1), ("B", "C", 1), ("C", "D", 1), ("D", "A", 1)]


def problems(count):
    return [(seed, small_problem("mapped", seed)) for seed in range(deep(count))]


def tree_alone(problem):
    """With neither search nor the counting bound, so that pricing must find the design too."""
    board = Board(problem, Deadline(30), partial(inspect, Costing(problem)))
    run_tree(board, Options(), None)
    assert not board.failures, board.tracebacks
    return board


def with_trees(count):
    for seed, problem in problems(count):
        if counting_bound(Network.of(problem))[0] < NO_DESIGN and (proof := tree_alone(problem).certificate):
            yield seed, problem, proof


@pytest.fixture
def unlisted(monkeypatch):
    """As on a map with too many cycles."""
    monkeypatch.setattr(routes, "_MOST_STEPS", 0)


def test_both_sides_find_every_cycle_and_the_shortest_through_each_demand():
    for seed, problem in problems(150):
        fibres, terms, number = Network.of(problem).fibre_map, Restated.of(problem), problem.sites.index
        cycles = [tuple(map(number, route)) for route in cycles_of(problem.fibres)]
        for listed in (routes.all_routes(fibres), all_cycles(terms, Clock(30))):
            assert len(listed) == len(cycles) and {*map(spans_in_any_order, listed)} == {
                *map(spans_in_any_order, cycles)
            }
        for (u, v, _), checked in zip(terms.edges, shortest_cycles(terms, Clock(30)), strict=True):
            lengths = [fibres.length_of(route) for route in cycles if u in route and v in route]
            found = routes.shortest_route(fibres, u, v)
            assert (found is None) == (not lengths), seed
            if lengths:
                assert spans_in_any_order(found) in map(spans_in_any_order, cycles) and {u, v} <= {*found}
                assert fibres.length_of(found) == checked == min(lengths), seed


def test_blocks_are_those_of_networkx():
    for seed in range(200):
        graph = networkx.gnm_random_graph(12, 8 + seed % 12, seed)
        assert sorted(map(sorted, blocks_of(graph.edges))) == sorted(
            map(sorted, networkx.biconnected_components(graph))
        )


def test_the_tree_alone_finds_and_proves_each_optimum():
    for seed, problem in problems(120):
        if counting_bound(Network.of(problem))[0] < NO_DESIGN and optimum(problem):
            board = tree_alone(problem)
            assert bound_from(problem, board.certificate) == optimum(problem), seed
            assert board.cost == min(optimum(problem), NO_DESIGN), seed


def test_without_listing_the_routes_the_bound_still_holds_and_is_often_met(unlisted):
    met = 0
    for seed, problem in problems(50):
        result = solve(problem, threads=1)
        checked = bound_from(problem, result.certificate)
        assert not result.failures and checked <= optimum(problem) and not result.certificate.get("lists_routes"), seed
        met += checked == optimum(problem) and result.certificate["rule"] == "fibre-tree"
    assert met > deep(10)


def test_a_tree_with_nothing_left_to_decide_proves_all_of_its_value_though_it_has_no_design(unlisted):
    board = Board(problem := small_problem("mapped", 4), Deadline(30), partial(inspect, Costing(problem)))
    run_tree(board, Options(), None)
    assert board.design is None and bound_from(problem, board.certificate) == optimum(problem) == 167


def crowded_blsrs(count):
    """Capacity is so short that the order of the sites and each demand's direction matter."""
    for seed in range(deep(count)):
        rng, pairs = random.Random(seed), list(combinations("ABCDE", 2))
        instance = sonet.Instance.from_edges([(*pair, rng.randint(2, 9)) for pair in rng.sample(pairs, 7)])
        fibres = [(*pair, rng.randint(1, 9)) for pair in rng.sample(pairs, 8)]
        kind = sonet.RingType("B", rng.randint(9, 14), 5, km_cost=1, protection="blsr4")
        yield seed, pose(instance, ring_types=[kind], fibres=fibres)


@pytest.mark.parametrize(("lists_routes", "cases"), [(True, problems), (False, problems), (True, crowded_blsrs)])
def test_the_search_for_a_ring_agrees_with_trying_them_all(lists_routes, cases):
    """At the best ring's worth none passes, and just below it one does. The relaxation may only find more."""
    for seed, problem in cases(120):
        rng, terms, step = random.Random(seed), Restated.of(problem), Costing(problem).km
        search, at = RouteSearch(terms, lists_routes, Clock(60)), rng.randrange(len(terms.tariffs))
        tariff, items, scale = terms.tariffs[at], range(len(terms.edges)), rng.choice([0, 1, 3])
        block_of = {item: item % rng.choice([len(items), len(items), len(items) - 1]) for item in items}
        members = [
            [terms.edges[item] for item in items if block_of[item] == b] for b in range(max(block_of.values()) + 1)
        ]
        profit, cost = [rng.randint(0, 40) for _ in members], [rng.randint(0, 12) for _ in range(terms.nodes)]
        needs = [{node for edge in edges for node in edge[:2]} for edges in members]
        rivals, best = [rng.sample(range(len(members)), 2) for _ in range(rng.randint(0, 2))], -inf
        named = {
            tuple(map(problem.sites.index, route)): km_of(problem.fibres, route) for route in cycles_of(problem.fibres)
        }
        for chosen in (each for count in range(len(members)) for each in combinations(range(len(members)), count + 1)):
            nodes, carried = set().union(*(needs[b] for b in chosen)), [edge for b in chosen for edge in members[b]]
            if len(nodes) <= tariff.max_nodes and not any({*pair} <= {*chosen} for pair in rivals):
                for route, km in {tariff.route: 0}.items() if tariff.route else named.items():
                    protection = "blsr4" if tariff.is_blsr else "upsr"
                    if nodes <= {*route} and least_peak(route, carried, protection) <= tariff.capacity:
                        worth = sum(profit[b] for b in chosen) - sum(cost[node] for node in nodes)
                        best = max(best, worth - scale * tariff.length_cost * int(km / Decimal(float(step))))
        weights = [sum(edge[2] for edge in edges) for edges in members]
        for threshold in (-500,) if best == -inf else (best - 1, best):
            posed = RingProblem(
                terms.total,
                tariff.max_nodes,
                threshold,
                profit,
                weights,
                needs,
                cost,
                [0] * len(cost),
                rivals,
                at,
                block_of,
            )
            if tariff.capacity and (lists_routes or best > threshold):
                assert search.some_ring_passes(scale, posed, Clock(60)) == (best > threshold), seed


def easier(problem, rng):
    """The same traffic on terms that can only cost less, so that a borrowed certificate would be false."""
    types, fibres = problem.ring_types, problem.fibres
    roomier = tuple(each._replace(capacity=2 * each.capacity) for each in types)
    yield replace(problem, ring_types=roomier, capacity=2 * problem.capacity)
    yield replace(
        problem,
        ring_types=tuple(each._replace(protection="blsr4") for each in types),
        protection=None if types else "blsr4",
    )
    yield replace(problem, fibres=(fibres[0]._replace(km=fibres[0].km - 1), *fibres[1:]))
    absent = sorted(
        {*map(frozenset, combinations(problem.sites, 2))} - {frozenset(span[:2]) for span in fibres}, key=sorted
    )
    for pair in rng.sample(absent, min(2, len(absent))):
        yield replace(problem, fibres=(*fibres, sonet.Span(*sorted(pair), Decimal(1))))


def test_tampered_and_borrowed_certificates_prove_nothing_false():
    rng, accepted = random.Random(0), 0
    counted = [(seed, problem, counting_bound(Network.of(problem))[1]) for seed, problem in problems(60)]
    for _, problem, proof in [*with_trees(50), *counted]:
        accepted += count_accepted((problem, tampered(proof, rng)) for _ in range(12))
        accepted += count_accepted((target, proof) for target in easier(problem, rng))
        accepted += count_accepted([(problem, proof | {"lists_routes": False, "measures_routes": True})])
    assert accepted > deep(200)


def test_a_tree_must_not_prove_one_step_more_than_the_optimum():
    """Each leaf's prices are raised just until they would. Some ring must then be found to earn too much."""
    rng, leaves = random.Random(0), 0
    for seed, problem, proof in with_trees(100):
        if optimum(problem) < inf:
            item = rng.randrange(len(problem.instance.units))
            for leaf in (entry for entry in proof["tree"] if "prices" in entry):
                leaf["prices"][item] += leaf["scale"]
                leaves += 1
            for lists_routes in (True, False):
                assert (
                    bound_from(problem, proof | {"bound": proof["bound"] + 1, "lists_routes": lists_routes}) is None
                ), seed
    assert leaves > deep(60)


def designs(rings, left, used=frozenset()):
    """Every one, as (tariff, demands as bits) for each ring."""
    if not left:
        yield []
    for subset, names, _, tariff in rings:
        if subset & left & -left and not subset & ~left and not names & used:
            yield from ([(tariff, subset), *rest] for rest in designs(rings, left ^ subset, used | names))


def test_the_counts_of_every_design_lie_within_the_roots_ranges():
    rng, tight = random.Random(0), 0
    for seed, problem in problems(100):
        terms = Restated.of(problem := replace(problem, max_rings=None))
        if len(terms.edges) <= 5 and terms.capacity:
            weights = [rng.randrange(4) for _ in terms.tariffs]
            root = FibreChecks().root(terms, 1, {"weights": [weights]}, Clock(30))
            for design in designs([*rings_on_map(problem)], 2 ** len(terms.edges) - 1):
                carried = [(at, [edge for e, edge in enumerate(terms.edges) if bits >> e & 1]) for at, bits in design]
                counts = counts_of(terms, carried, weights)
                assert all(root[count][0] <= value <= root[count][1] for count, value in counts.items()), seed
                tight += root["rings", 1][0] == counts["rings", 1]
    assert tight > deep(20)


@pytest.mark.soundness("no-route", "kept-spans")
def test_any_witness_proves_infeasibility_only_where_it_is_so():
    proved = {"no-route": 0, "kept-spans": 0}
    for seed in range(no_fewer_than(150)):
        problem = small_problem("mapped", seed)
        sites = range(len(problem.sites))
        losses = [[], *([site] for site in sites), *map(list, combinations(sites, 2))]
        proofs = [certificate("no-route", demand=demand, lost=lost) for demand in range(3) for lost in losses]
        cuts = [[], [0], *map(list, product(range(5), repeat=2))]
        proofs += [certificate("kept-spans", tariff=tariff, spans=cut) for tariff in range(5) for cut in cuts]
        for proof in proofs:
            proved[proof["rule"]] += count_accepted([(problem, proof)])
    assert min(proved.values()) > 10


@pytest.mark.soundness("kept-spans")
def test_two_spans_cut_a_blsr():
    crossing = sonet.Instance.from_edges([("A", "C", 4), ("B", "D", 4), ("A", "D", 1)])
    old = ("old", None, [*"ABCD"], [("A", "C"), ("B", "D"), ("A", "D")], [*"ABCD"])
    terms = {"fibres": SQUARE, "protection": "blsr4", "existing": [old], "keep_demands": True}
    results = [sonet.solve(crossing, capacity=capacity, **terms) for capacity in (4, 5, 8)]
    assert [each.certificate["rule"] for each in results[:2]] == ["kept-spans", "fibre-tree"]
    assert [answer(each) for each in results] == [inf, inf, 0]  # whole demands of 4 must share a span
    assert all(sonet.verify(crossing, each).verified for each in results)
    just_fits = sonet.Instance.from_edges([("A", "C", 4), ("A", "D", 4)])
    problem = pose(just_fits, capacity=4, **terms | {"existing": [(*old[:3], [("A", "C"), ("A", "D")], old[4])]})
    assert bound_from(problem, certificate("kept-spans", tariff=1, spans=[0, 3])) is None


def test_four_neighbours_that_each_fill_a_span_need_four_adms_and_not_eight():
    neighbours = sonet.Instance.from_edges([(a, z, 24) for a, z, *_ in SQUARE])
    for protection, capacity, adms in (("upsr", 24, 8), ("blsr2", 48, 4), ("blsr4", 24, 4), ("blsr2", 47, inf)):
        result = sonet.solve(neighbours, capacity=capacity, fibres="loop", protection=protection)
        assert answer(result) == adms and sonet.verify(neighbours, result).verified


@pytest.mark.parametrize("sites", [3, 5, 7, 9, 11, 15])
def test_the_shares_are_exact_on_the_traffic_that_fills_a_blsr_best(sites):
    """That has amounts in proportion to 1 / h^2 between sites h apart. So any larger share would prove too much."""
    apart = {(u, v): min(v - u, sites - v + u) for u, v in combinations(range(sites), 2)}
    instance = sonet.Instance.from_edges([(u, v, 420**2 // hops**2) for (u, v), hops in apart.items()])
    load = sum(420**2 // hops for hops in apart.values()) // sites
    fibres = [(site, (site + 1) % sites, 2 + site) for site in range(sites)]
    kind = sonet.RingType("B", load, 1000, 300, km_cost=7, protection="blsr4")
    terms = Restated.of(problem := pose(instance, ring_types=[kind], fibres=fibres))
    shares = [_parts(demand, terms.capacity, sites, True) for *_, demand in terms.edges]
    assert [sum(each) / _WHOLE for each in zip(*shares, strict=True)] == pytest.approx([sites, 1], abs=1e-9)
    result = sonet.solve(instance, ring_types=[kind], fibres=fibres)
    assert answer(result) == 1000 * sites + 300 + 7 * sum(span[2] for span in fibres) and len(result.rings) == 1
    assert bound_from(problem, result.certificate) == result.objective


def test_on_dense_traffic_both_sides_count_the_same_shares():
    instance, gains = sonet.generate("lee", 14, 80), 0
    for seed in range(10):
        rng = random.Random(seed)
        types = [
            sonet.RingType(
                kind, rng.randint(60, 200), rng.randint(1, 30), rng.randint(0, 9), km_cost=1, protection=kind
            )
            for kind in ("upsr", "blsr2")
        ]
        problem = pose(
            instance,
            ring_types=types,
            fibres=[(a, (a + hop) % 14 + 1, rng.randint(1, 9)) for a in range(1, 15) for hop in (0, 3)],
        )
        bound, proof = counting_bound(Network.of(problem))
        assert (
            bound
            == bound_from(problem, proof)
            <= sonet.solve(
                instance, ring_types=types, fibres=problem.fibres, method="search", iterations=10**5
            ).objective
        )
        gains += bound_from(problem, proof | {"measures_routes": False}) < bound
    assert gains > 5


def test_a_blsr_has_at_most_sixteen_adms():
    path = sonet.Instance.from_edges([(site, site + 1, 1) for site in range(16)])
    for protection, adms in (("upsr", 17), ("blsr4", 18)):
        result = sonet.solve(path, capacity=99, fibres="loop", protection=protection)
        assert answer(result) == adms and sonet.verify(path, result).verified


def test_the_rules_for_unidirectional_rings_prove_nothing_on_a_map():
    problem = pose(sonet.Instance.from_edges(SQUARE), capacity=1, fibres="loop", protection="blsr4", max_rings=1)
    rules = ("total-traffic", "adm-count", "cost-count", "busy-node", "kept-demands")
    assert [bound_from(problem, certificate(rule, node=0, tariff=0)) for rule in rules] == [None] * 5
    assert bound_from(problem, certificate("fibre-count", measures_routes=False) | {"format_version": 3}) is None


def test_the_tree_and_cpsat_agree_beyond_brute_force():
    types = [sonet.RingType("U", 30, 10, 5, km_cost=1), sonet.RingType("B", 70, 16, 8, km_cost=1, protection="blsr2")]
    for seed in range(deep(2)):
        instance = sonet.generate("lee", 6, 10, seed=seed)
        terms = {"ring_types": types, "fibres": small_map(random.Random(seed), list(instance.names))}
        results = [sonet.solve(instance, **terms), sonet.solve(instance, method="cpsat", start="search", **terms)]
        assert answer(results[0]) == answer(results[1]) and sonet.verify(instance, results[0]).valid, seed
