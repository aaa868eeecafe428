"""The cover bound and its rule, against brute force. Each step of the rule's proof has a test of its own."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, islice
from math import inf

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.rules.counting import adms_by_node
from sonet.checker.rules.cover import _paid_by_nodes
from sonet.checker.searches.earnings import Earnings
from sonet.checker.searches.set_search import some_set_passes
from sonet.exact.cover import cover_bound as cover
from sonet.exact.cover.price_search import PriceSearch
from sonet.exact.cover.problem import UNIT
from sonet.exact.cover.proofs import IdpProof
from sonet.exact.cover.relaxation import Relaxation, SortedPrices
from sonet.exact.cover.tightening import Tightening
from sonet.model.families import PROBLEMS
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import counting_bound
from sonet.running.deadline import Deadline
from tests.test_checker import bound_from, tampered
from tests.truth import KINDS, deep, optimum, small_problem, solve_until

pytestmark = pytest.mark.soundness("cover", "priced-cover")


def sharpened(problem, seed):
    search = PriceSearch(Network.of(problem), 10, np.random.default_rng(seed))
    list(search.sharpen(20, 600, 40))
    return search


def proof_for(question, seed, relaxed=False):
    proof = IdpProof(sharpened(question, seed))
    rings = proof.problem
    if not relaxed:
        list(islice(Tightening(proof, {}, []).run(1e-3), 500))
    for width in range(2, rings.widest + 1) if relaxed else ():
        relaxation, sorted_prices = Relaxation(rings.nodes, width, 1.0), SortedPrices.of(rings, proof.prices)
        for _ in range(60):
            relaxation.advance(sorted_prices)
        proof.add_evidence(relaxation.evidence(rings, proof.prices))
    return proof


def priced_problems(kind, count):
    for seed in range(count):
        problem = small_problem(kind, seed)
        if counting_bound(Network.of(problem))[1]["rule"] != "heavy-demand":
            yield seed, problem, proof_for(problem, seed, relaxed=seed % 2)


def complete(nodes, capacity, **limits):
    return pose(
        sonet.Instance.from_edges([(*pair, 1) for pair in combinations(range(nodes), 2)]), "idp", capacity, **limits
    )


def random_earnings(rng):
    nodes, size = rng.randint(3, 9), rng.choice([9, 10**12])
    pairs = list(combinations(range(nodes), 2))
    edges = [(u, v, rng.randint(1, size)) for u, v in rng.sample(pairs, rng.randint(2, len(pairs)))]
    terms = Restated(PROBLEMS["idp"], True, nodes, edges, rng.randint(1, 4 * size), nodes, 99, False)
    dearest = rng.choice([7, 2**26, 2**30])
    prices, node_prices = [rng.randint(0, dearest) for _ in edges], [rng.randint(0, dearest // 3) for _ in range(nodes)]
    return terms, Earnings(terms, np.array(prices), np.array(node_prices))


def best_earnings(terms, earnings, width):
    """By filling each set's knapsack with exact fractions."""

    def earned(nodes):
        inside = [(int(earnings.price[u, v]), demand) for u, v, demand in terms.edges if u in nodes and v in nodes]
        total, room = int(earnings.node_prices[list(nodes)].sum()), terms.capacity
        for price, demand in sorted(inside, key=lambda each: -Fraction(*each)):
            total, room = total + Fraction(price * min(demand, room), demand), max(room - demand, 0)
        return total

    return max(map(earned, combinations(range(terms.nodes), width)))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_bound_is_sound_and_the_checker_derives_the_same(kind):
    met = 0
    for seed, problem, proof in priced_problems(kind, deep(40)):
        checked, best = bound_from(problem, proof.certificate()), optimum(problem)
        assert checked <= best and checked in (max(proof.bound(), 0), inf), seed
        met += checked == best
    assert met > deep(20)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_tampered_and_borrowed_certificates_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0
    for seed, problem, proof in priced_problems(kind, deep(25)):
        proof, roomier = proof.certificate(), replace(problem, capacity=problem.capacity * 2)
        lowered = [entry | {"ceiling": entry["ceiling"] // 2} for entry in proof["searches"]]
        forgeries = [
            proof | {"scale": proof["scale"] * 3 // 4},
            proof | {"scale": proof["scale"] // 2, "searches": lowered},
            *(proof | {key: [2 * x for x in proof[key]]} for key in ("prices", "node_prices")),
            *(proof | {key: proof[key] + UNIT} for key in ("ring_price", "overlap_price")),
            *(tampered(proof, rng) for _ in range(15)),
        ]
        unlimited = replace(problem, max_nodes=None, max_rings=None)
        for target, forged in [(roomier, proof), (unlimited, proof), *((problem, each) for each in forgeries)]:
            bound = bound_from(target, forged)
            accepted += bound is not None
            assert bound is None or bound <= optimum(target), (seed, forged)
    assert accepted > deep(50)


def test_any_evidence_gives_true_ceilings():
    tight = 0
    for seed in range(deep(150)):
        rng = random.Random(seed)
        terms, earnings = random_earnings(rng)
        pairs, spread = terms.nodes * (terms.nodes - 1) // 2, int(earnings.price.max() ** 0.5) // rng.choice([1, 4, 30])
        factor = np.array([rng.randint(-spread, spread) for _ in range(pairs + terms.nodes)])
        shares = np.array([rng.randint(-spread, int(earnings.price.max())) for _ in range(pairs)])
        truth = [best_earnings(terms, earnings, width) for width in range(2, terms.nodes + 1)]
        for multiplier in (0, rng.randint(0, 2 * int(earnings.price.max()))):
            for evidence in ((None, None), (factor, shares)):
                found = earnings.ceilings(multiplier, *evidence)
                assert all(ceiling >= best for ceiling, best in zip(found, truth, strict=True)), seed
                tight += found[-1] == truth[-1]
    assert tight > deep(10)


def test_the_set_search_is_exact_but_for_rounding():
    for seed in range(deep(300)):
        rng = random.Random(seed)
        terms, earnings = random_earnings(rng)
        width = rng.randint(2, terms.nodes)
        multipliers = [rng.randint(0, 2 * int(earnings.price.max())) for _ in range(rng.randint(1, 3))]
        best = best_earnings(terms, earnings, width)
        assert best == 0 or some_set_passes(earnings, width, -int(-best // 1) - 1, multipliers, Clock(30)), seed
        if max(demand for *_, demand in terms.edges) <= 64 * terms.capacity:  # larger ones are rounded down to that
            assert not some_set_passes(earnings, width, int(best * 1.0001) + 40, multipliers, Clock(30)), seed


def test_a_design_never_pays_less_than_its_nodes_are_charged():
    """Any family of node sets is a design for the pairs that it covers."""
    tight = 0
    for seed in range(deep(400)):
        rng = random.Random(seed)
        nodes = rng.randint(3, 8)
        rings = [rng.sample(range(nodes), rng.randint(2, nodes)) for _ in range(rng.randint(1, 6))]
        if seed % 4 == 0:
            rings = (
                [rng.sample(range(nodes), 2) for _ in range(30)] if seed % 8 else list(combinations(range(nodes), 2))
            )
        edges = sorted({(*sorted(pair), 1) for ring in rings for pair in combinations(ring, 2)})
        terms = Restated(PROBLEMS["idp"], False, nodes, edges, len(edges), max(map(len, rings)), 99, False).on(edges)
        width_prices = {width: rng.choice([0, 50, rng.randint(0, 99)]) for width in range(2, terms.max_nodes + 1)}
        price, overlap_price = rng.choice([0, 30]), rng.choice([0, 840, 84_000])
        paid = sum(len(ring) * (price + width_prices[len(ring)]) + overlap_price for ring in rings)
        charged = _paid_by_nodes(terms, [price] * terms.nodes, width_prices, overlap_price)
        assert charged <= paid, seed
        tight += charged == paid
    assert tight > deep(10)


def test_the_nodes_are_charged_for_their_cheapest_rings():
    for seed in range(deep(20)):
        rng = random.Random(seed)
        terms = Restated.of(complete(rng.randint(3, 6), rng.randint(1, 6), max_nodes=3))
        width_prices, price, nodes = {2: rng.randint(1, 50), 3: rng.randint(1, 50)}, rng.randint(20, 40), terms.nodes
        cheapest = min(
            sum(price + width_prices[width] for width in widths) + 60 * (count - 1) // max(sum(widths) - nodes, 1)
            for count in range(adms_by_node(terms)[0], 17)
            for widths in combinations_with_replacement((2, 3), count)
            if sum(widths) - count >= nodes - 1
        )
        assert _paid_by_nodes(terms, [price] * nodes, width_prices, 60) == nodes * cheapest, seed


def test_a_node_on_very_many_rings_is_charged_the_lowest_width_price():
    star = sonet.Instance.from_edges([(0, leaf, 1) for leaf in range(1, 21)])
    assert _paid_by_nodes(Restated.of(pose(star, "idp", 1, max_nodes=3)), [0] * 21, {2: 1, 3: 50}, 0) == 40


def test_a_negative_ring_price_counts_the_most_rings_and_no_ring_may_earn_too_much():
    """The two demands would fit on one ring, but for the node limit. Each earns 3, less 1 for its ring."""
    problem = pose(sonet.Instance.from_edges([(0, 1, 1), (2, 3, 1)]), "idp", 2, max_nodes=2)
    prices = {"overlap_price": 0, "prices": [30, 30], "node_prices": [0] * 4}
    proof = certificate("cover", scale=10, ring_price=-10, **prices, evidence=[{"toll": 0}], searches=[])
    assert bound_from(problem, proof) == 4 and bound_from(problem, proof | {"ring_price": -9}) is None


def test_the_fano_plane_pays_for_exactly_its_overlap():
    """Seven rings of three nodes cover each pair of seven nodes once, so Fisher's inequality is an equality."""
    terms = Restated.of(complete(7, 3, max_nodes=3))
    assert _paid_by_nodes(terms, [10**6] * 7, {2: 0, 3: 0}, 1000) == 21 * 10**6 + 7 * 1000


@pytest.mark.parametrize("relaxed", [False, True])
def test_dense_networks_get_a_bound_between_counting_and_a_design(relaxed):
    gained = 0
    for seed in range(deep(4)):
        instance = sonet.generate("lee", 14, 60, seed=seed)
        limits = [{}, {"max_nodes": 4}, {"split": True}, {"max_rings": 12}][seed % 4]
        found = sonet.solve(instance, "idp", 130, method="search", iterations=200_000, threads=1, **limits)
        problem = pose(instance, "idp", 130, **limits)
        proof = proof_for(problem, seed, relaxed)
        assert bound_from(problem, proof.certificate()) == proof.bound() <= found.objective, seed
        gained += proof.bound() > found.lower_bound
    assert gained >= deep(2)


@pytest.mark.parametrize(("method", "split"), [("auto", False), ("auto", True), ("bp", False)])
def test_a_solve_reports_the_bound(method, split):
    instance, start = sonet.generate("lee", 40, 700), "lee" if method == "bp" else None
    options = {"split": split, "method": method, "start": start}
    result = solve_until(lambda event: event.by == "cover", instance, "idp", 300, **options)
    assert result.bound_by == "cover" and json.loads(result.to_json())["format_version"] == 6
    assert sonet.verify(instance, result).verified_bound == result.lower_bound


def test_a_proof_keeps_only_so_many_matrices(monkeypatch):
    monkeypatch.setattr("sonet.exact.cover.tightening._MOST_CELLS", 2 * 40**2)
    problem = pose(sonet.generate("lee", 40, 700), "idp", 1500)
    search, relaxations = sharpened(problem, 0), {}
    for _ in range(2):
        proof = IdpProof(search)
        list(Tightening(proof, relaxations, []).run(1e-3))
        assert sum("factor" in each for each in proof.certificate()["evidence"]) == len(relaxations) == 2
    assert bound_from(problem, proof.certificate()) == proof.bound()


def test_a_ring_limit_can_leave_no_design():
    problem = complete(9, 100, max_nodes=4, max_rings=5)
    board = open_board(problem, Deadline(60))
    list(cover.CoverBound(board, Options()).task(0))
    assert board.certified_bound == NO_DESIGN and bound_from(problem, board.certificate) == inf


def test_the_rule_needs_idp_and_the_second_format():
    problem = complete(5, 3)
    proof = proof_for(problem, 0).certificate()
    assert proof["format_version"] == certificate("tree")["format_version"] == 5
    assert bound_from(problem, proof) and bound_from(problem, proof | {"format_version": 2})
    assert bound_from(problem, proof | {"format_version": 1}) is None
    assert bound_from(pose(problem.instance, "srap", 9), proof) is None
