"""The rules for ring types and existing rings. No certificate, however made, may prove more than is true."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from math import inf

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.rules.cost_counting import least_weight
from sonet.checker.rules.priced import PricedChecks
from sonet.exact.cover import cover_bound as cover
from sonet.exact.cover.proofs import PricedProof
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import counting_bound
from sonet.problems.priced import least_rings
from sonet.running.deadline import Deadline
from tests.test_checker import bound_from, tampered
from tests.test_cover import sharpened
from tests.truth import PRICED, answer, deep, no_fewer_than, optimum, small_problem, solve

pytestmark = pytest.mark.soundness("priced-tree")


def easier(problem, rng):
    """The same traffic on terms that can only cost less, so that a borrowed certificate would be false."""
    types, existing = problem.ring_types, problem.existing
    roomier = tuple(each._replace(capacity=2 * each.capacity) for each in types)
    yield replace(problem, ring_types=roomier, capacity=2 * problem.capacity)
    yield replace(problem, ring_types=tuple(each._replace(max_nodes=None) for each in types), max_nodes=None)
    yield replace(problem, ring_types=tuple(each._replace(ring_cost=Decimal(0)) for each in types), max_rings=None)
    yield replace(problem, existing=tuple(ring._replace(demands=()) for ring in existing), keep_demands=False)
    added = rng.choice(problem.instance.names)
    yield replace(problem, existing=tuple(ring._replace(nodes=(*{*ring.nodes, added},)) for ring in existing))


def cover_proof(problem, seed):
    proof = PricedProof(sharpened(problem, seed))
    list(islice(proof.tighten(1e-3), 2000))
    return proof


def covered_problems(kind, count):
    for seed in range(count):
        network = Network.of(problem := small_problem(kind, seed))
        if cover.CoverBound.applies(open_board(problem, Deadline(60))) and counting_bound(network)[0] < NO_DESIGN:
            yield seed, problem, cover_proof(problem, seed)


def count_accepted(trials):
    bounds = [(target, forged, bound_from(target, forged)) for target, forged in trials]
    for target, forged, bound in bounds:
        assert bound is None or bound <= optimum(target), (target, forged)
    return sum(bound is not None for *_, bound in bounds)


@pytest.mark.parametrize("kind", PRICED)
def test_tampered_and_borrowed_trees_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0
    for seed in range(deep(60)):
        problem = small_problem(kind, seed)
        proof = solve(problem, method="bp", threads=1).certificate
        accepted += count_accepted((problem, tampered(proof, rng)) for _ in range(15))
        accepted += count_accepted((target, proof) for target in easier(problem, rng))
    assert accepted > deep(100)


@pytest.mark.parametrize("kind", PRICED)
def test_a_tree_must_not_prove_one_step_more_than_the_optimum(kind):
    """Each leaf's prices are raised just until they would. Some ring must then be found to earn too much."""
    rng, leaves = random.Random(kind), 0
    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        proof = solve(problem, method="bp", threads=1).certificate
        if proof["rule"] == "priced-tree" and optimum(problem) < inf:
            item = rng.randrange(len(problem.instance.units))
            for leaf in (entry for entry in proof["tree"] if "prices" in entry):
                leaf["prices"][item] += leaf["scale"]
                leaves += 1
            assert bound_from(problem, proof | {"bound": proof["bound"] + 1}) is None, seed
    assert leaves > deep(30)


@pytest.mark.parametrize("kind", PRICED)
def test_random_trees_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0

    def count(problem):
        weighting, node = rng.choice([[], [1], [2]]), rng.randrange(len(problem.instance.names))
        return rng.choice([["rings"], ["bought"], ["adms", node], ["adms", node]]) + weighting

    def tree(problem, depth, decided):
        items = len(problem.instance.units)
        if depth and rng.random() < 0.7:
            branch = count(problem) if rng.random() < 0.8 else ["together", rng.randrange(items), rng.randrange(items)]
            sides = [tree(problem, depth - 1, decided + [branch] * (branch[0] != "together")) for _ in range(2)]
            return [{"branch": branch, "at_most": rng.randrange(3)}, *sides[0], *sides[1]]
        level, priced = rng.choice([3, 20, 60, 150]), [*decided, count(problem)]
        leaf = {"scale": 10, "ring_price": rng.choice([0, 0, -level, 5])}
        leaf["prices"] = [rng.randint(level // 2, level) for _ in range(items)]
        return [leaf | {"count_prices": [[rng.choice([0, 0, -level, 4, 15]), *each] for each in priced]}]

    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        tariffs, best = len(Restated.of(problem).tariffs), min(optimum(problem), 99)
        for _ in range(25):
            weights = [[rng.randrange(3) for _ in range(tariffs)] for _ in range(2)]
            bound = rng.choice([best + 1, rng.randint(1, 1 + best // 3)])
            proof = certificate("priced-tree", bound=bound, weights=weights, tree=tree(problem, 2, []))
            accepted += count_accepted([(problem, proof)])
    assert accepted > deep(20)


def designs(terms, edges, rings):
    """Every design, as (tariff, demands) for each ring. It obeys no limit on nodes or on rings."""
    if not edges:
        yield rings
        return
    new = [(at, ()) for at, each in enumerate(terms.tariffs) if not (each.existing and at in dict(rings))]
    for at, (tariff, carried) in enumerate([*rings, *new]):
        if sum(demand for *_, demand in (*carried, edges[0])) <= terms.tariffs[tariff].capacity:
            yield from designs(terms, edges[1:], [*rings[:at], (tariff, (*carried, edges[0])), *rings[at + 1 :]])


def counts_of(terms, design, weights):
    counts = {}
    for tag, weight in [((), [1] * len(weights)), ((1,), weights)]:
        adms = dict.fromkeys((("adms", node, *tag) for node in range(terms.nodes)), 0)
        for tariff, carried in design:
            for node in {node for edge in carried for node in edge[:2]} - terms.tariffs[tariff].installed:
                adms["adms", node, *tag] += weight[tariff]
        counts |= adms | {("bought", *tag): sum(adms.values()), ("rings", *tag): sum(weight[at] for at, _ in design)}
    return counts


@pytest.mark.parametrize("kind", PRICED)
def test_no_case_leaves_out_a_design_that_belongs_to_it(kind):
    """Its counts are within the root's ranges. Held to just those counts, it still has all its rings to choose from."""
    rng, tight = random.Random(kind), 0
    for seed in range(deep(60)):
        problem = small_problem(kind, seed)
        existing = tuple(ring._replace(demands=()) for ring in problem.existing)
        terms, rules = (
            Restated.of(replace(problem, max_nodes=None, max_rings=None, existing=existing, keep_demands=False)),
            PricedChecks(),
        )
        if len(terms.edges) > 5 or not terms.capacity or any(each.max_nodes < terms.nodes for each in terms.tariffs):
            continue
        weights = [rng.randrange(4) for _ in terms.tariffs]
        root = rules.root(terms, 1, {"weights": [weights]}, Clock(30))
        for number, design in enumerate(designs(terms, terms.edges, [])):
            counts = counts_of(terms, design, weights)
            assert all(root[count][0] <= value <= root[count][1] for count, value in counts.items()), seed
            tight += root["rings", 1][0] == counts["rings", 1]
            if number % 7 == 0:
                case = {count: (value, value) for count, value in counts.items()}
                markets = rules.costs(terms, 1, case, {"count_prices": []}, 1)[0]
                rings = [(terms.tariffs[at], [*map(terms.edges.index, carried)]) for at, carried in design]
                for tariff, edges in rings:
                    own = [each for each in markets if each.capacity == tariff.capacity]
                    assert any(sum(each.item_weight[edge] for edge in edges) <= each.capacity for each in own), seed
                home = {edge: at for at, (_, edges) in enumerate(rings) for edge in edges}
                assert all(home[one] == home[other] for one, other in rules.tied_items(terms, case)), seed
    assert tight > deep(20)


def test_the_least_weight_is_never_above_the_cheapest_cover():
    tight = 0
    for seed in range(deep(200)):
        rng = random.Random(seed)
        need, offers = rng.randint(1, 40), [(rng.randint(1, 9), rng.randint(1, 15)) for _ in range(rng.randint(1, 4))]
        star = sonet.Instance.from_edges([(0, leaf + 1, 1) for leaf in range(max(need, 2))])
        types = tuple(sonet.RingType(str(at), Decimal(size), Decimal(1)) for at, (_, size) in enumerate(offers))
        problem = pose(star, ring_types=types)
        cheapest = [0]
        for load in range(1, len(star.units) + 1):
            cheapest.append(min(weight + cheapest[max(load - size, 0)] for weight, size in offers))
        weights = [weight for weight, _ in offers]
        checked = least_weight(Restated.of(problem), weights, [1] * len(star.units))
        assert least_rings(Network.of(problem), np.array(weights)) == checked <= cheapest[-1], seed
        tight += checked == cheapest[-1]
    assert tight > deep(100)


@pytest.mark.soundness("priced-cover")
@pytest.mark.parametrize("kind", PRICED)
def test_the_cover_bound_is_sound_and_the_checker_confirms_it(kind):
    met = 0
    for seed, problem, proof in covered_problems(kind, no_fewer_than(50)):
        checked = bound_from(problem, proof.certificate())
        assert proof.bound() <= checked <= optimum(problem), seed
        met += checked == optimum(problem)
    assert met > 5


@pytest.mark.soundness("priced-cover")
@pytest.mark.parametrize("kind", PRICED)
def test_tampered_and_borrowed_covers_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0
    for _, problem, made in covered_problems(kind, deep(40)):
        proof = made.certificate()
        exact = [record | {"evidence": [{"toll": 0}], "searches": []} for record in proof["tariffs"]]
        rebated = [record | {"node_prices": [2**30] * len(record["node_prices"])} for record in exact]
        forgeries = [
            proof | {"scale": proof["scale"] * 3 // 4},
            proof | {"steps": 2 * proof["steps"]},
            proof | {"tariffs": proof["tariffs"][::-1]},
            *(proof | {"prices": [2 * x for x in proof["prices"]], "tariffs": each} for each in (exact, rebated)),
            *(tampered(proof, rng) for _ in range(12)),
        ]
        accepted += count_accepted((problem, each) for each in forgeries)
        accepted += count_accepted((target, proof) for target in easier(problem, rng))
    assert accepted > deep(50)


@pytest.mark.soundness("priced-cover")
def test_an_existing_ring_that_earns_more_than_it_costs_pays_the_rest_as_rent():
    instance, types = sonet.Instance.from_edges([("a", "b", 1), ("c", "d", 1)]), [("T", 1, 5)]
    result = sonet.solve(instance, ring_types=types, existing=[("old", "T", ["a", "b"])])
    records = [{"node_prices": prices, "evidence": [{"toll": 20}], "searches": []} for prices in ([0] * 4, [0] * 4)]
    proof = certificate("priced-cover", scale=10, steps=1, prices=[20, 20], tariffs=records)
    assert result.objective == 10 and sonet.verify(instance, replace(result, certificate=proof)).verified


@pytest.mark.soundness("kept-demands")
def test_kept_demands_prove_infeasibility_only_where_they_do_not_fit():
    proved = 0
    for seed in range(deep(200)):
        problem = small_problem("existing", seed)
        proofs = [certificate("kept-demands", tariff=tariff) for tariff in range(7)]
        proved += count_accepted((problem, proof) for proof in proofs)
    assert proved > deep(5)


def test_the_plain_rules_prove_nothing_about_prices_nor_the_priced_ones_about_adms():
    priced = small_problem("typed", 1)
    plain = replace(priced, ring_types=())
    for proof in (certificate("adm-count"), solve(plain, method="dfs").certificate):
        assert bound_from(priced, proof) is None
    assert bound_from(plain, certificate("cost-count")) is None
    assert bound_from(priced, certificate("cost-count") | {"format_version": 2}) is None


def test_rings_of_different_types_and_existing_rings_do_not_merge():
    """All the traffic would fit on one ring, but the four that are installed are free."""
    instance = sonet.Instance.from_edges([(f"a{at}", f"b{at}", 1) for at in range(6)])
    existing = [(f"R{at}", "large", [f"a{at}", f"b{at}"]) for at in range(4)]
    for method in ("auto", "bp", "cpsat", "mip"):
        result = sonet.solve(instance, ring_types=[("large", 99, 9), ("small", 1, 1)], existing=existing, method=method)
        assert (answer(result), len(result.rings)) == (4, 6)


def test_branch_and_price_and_cpsat_agree_beyond_brute_force():
    for seed in range(deep(2)):
        instance = sonet.generate("lee", 7, 12, seed=seed)
        terms = {"ring_types": [("S", 30, 10, 5), ("L", 90, 21, 8)], "existing": [("old", "L", instance.names[:3])]}
        results = [sonet.solve(instance, method=method, start="search", **terms) for method in ("bp", "cpsat")]
        assert answer(results[0]) == answer(results[1]) and sonet.verify(instance, results[0]).verified, seed
