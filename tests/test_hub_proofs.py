"""The rules with hubs, against brute force and against tampering."""

import random
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import inf

import numpy as np
import pytest

import sonet
from sonet.api.solving import open_board
from sonet.checker.design import design_of
from sonet.checker.outcome import Clock
from sonet.checker.restated import Costing, Restated
from sonet.checker.rules import hub_counting
from sonet.checker.rules.hub_tree import _PartProof
from sonet.checker.searches.leg_search import LegProblem, some_ring_passes
from sonet.exact.bp.hubs.choosing import CountChooser
from sonet.exact.bp.hubs.engine import HubBranchAndPrice
from sonet.exact.bp.hubs.pricer import LegPricer
from sonet.exact.bp.hubs.relaxation import CountTable, LegRelaxation, PartDuals
from sonet.exact.bp.hubs.whole_prices import whole_prices
from sonet.heuristics.search.first_design import first_design
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems import hubs
from sonet.problems.counting import counting_bound
from sonet.running.deadline import Deadline
from tests.test_checker import bound_from, places
from tests.truth import answer, deep, no_fewer_than, optimum, small_problem, solve


@cache
def solved(seed):
    return solve(small_problem("hubs", seed), threads=1, time_limit=600)


def feasible_problems(count):
    problems = (small_problem("hubs", seed) for seed in range(count))
    return [each for each in problems if counting_bound(Network.of(each))[0] < NO_DESIGN]


@pytest.mark.soundness("hub-count", "no-chain", "heavy-demand")
def test_counting_is_true_and_both_sides_agree():
    rules = set()
    for seed in range(no_fewer_than(200)):
        problem = small_problem("hubs", seed)
        bound, proof = counting_bound(Network.of(problem))
        assert bound_from(problem, proof) == (inf if bound == NO_DESIGN else bound) <= optimum(problem), seed
        rules.add(proof["rule"])
        claims = [certificate("no-chain", demand=edge) for edge in range(len(problem.instance.units))]
        assert all((bound_from(problem, each) or 0) <= optimum(problem) for each in [*claims, certificate("hub-count")])
    assert rules >= {"hub-count", "no-chain"}


@pytest.mark.soundness("hub-tree")
def test_both_sides_find_the_same_parts_and_ceilings():
    for problem in feasible_problems(deep(400)):
        ours, theirs = open_board(problem, Deadline(0)).parts, hub_counting.parts_of(Restated.of(problem), Clock(60))
        assert [part.network.edges() for part in ours] == [part.question.edges for part in theirs]
        ceilings = [hub_counting.part_ceiling(part.question) for part in theirs]
        assert ceilings == [hubs.part_ceiling(part.network) for part in ours]
        assert optimum(problem) == inf or optimum(problem) <= hubs.forced_fees(ours) + sum(ceilings)


@pytest.mark.soundness("hub-tree")
def test_auto_proves_the_optimum_and_mostly_with_a_certificate():
    verified = 0
    for seed in range(deep(200)):
        problem, result = small_problem("hubs", seed), solved(seed)
        verdict = sonet.verify(problem.instance, result)
        assert answer(result, problem) == optimum(problem) and verdict.valid, seed
        verified += verdict.verified
    assert verified >= 0.85 * deep(200)


@pytest.mark.soundness("hub-tree")
def test_a_tree_that_is_given_a_poor_design_proves_no_more_than_the_optimum():
    """The board would not notice, since it never sees the optimum."""
    for problem in feasible_problems(deep(160)):
        first_design(board := open_board(problem, Deadline(600)))
        for _ in zip(range(600), HubBranchAndPrice(board, Options()).task(0), strict=False):
            pass
        claimed = inf if board.bound == NO_DESIGN else board.bound
        assert claimed == bound_from(problem, board.certificate) <= optimum(problem)


@pytest.mark.soundness("hub-tree")
def test_no_change_to_a_certificate_proves_more_than_the_optimum():
    trees = 0
    for seed in range(deep(200)):
        problem, proof, rng = small_problem("hubs", seed), solved(seed).certificate, random.Random(seed)
        if proof["rule"] != "hub-tree" or optimum(problem) == inf:
            continue
        trees += 1
        for attempt in range(12):
            forged = deepcopy(proof)
            part = rng.choice([each for each in forged["parts"] if each])
            part["bound"] += 1
            leaves = [entry for entry in part["tree"] if "scale" in entry]
            for leaf in leaves:  # so that the sum passes, and only the search can object
                if attempt % 3 == 0:
                    leaf["scale"] = leaf["scale"] * (part["bound"] - 2) // part["bound"] or 1
                elif attempt % 3 == 1:
                    leaf["potentials"][-1] += 2 * leaf["scale"]
            holder, key = rng.choice([*places(part)])
            if attempt > 2 and type(holder[key]) is int:
                holder[key] = rng.choice([0, -holder[key], holder[key] + 1, 2 * holder[key], 2**70, None, []])
            assert (bound_from(problem, forged) or 0) <= optimum(problem), seed
    assert trees >= deep(60)


@pytest.mark.soundness("hub-tree")
def test_a_certificate_for_dearer_terms_proves_no_more_than_the_optimum():
    for seed in range(deep(120)):
        problem, proof = small_problem("hubs", seed), solved(seed).certificate
        for changes in ({"max_rings": None}, {"max_nodes": None}):
            assert (bound_from(easier := replace(problem, **changes), proof) or 0) <= optimum(easier), seed


@pytest.mark.soundness("hub-tree")
def test_every_count_of_a_real_design_lies_in_its_range():
    for seed in range(deep(200)):
        problem, result = small_problem("hubs", seed), solved(seed)
        if not result.rings:
            continue
        board = open_board(problem, Deadline(0))
        design, rng = design_of(Costing(problem), result.rings), random.Random(seed)
        for ours, theirs in zip(board.parts, hub_counting.parts_of(Restated.of(problem), Clock(60)), strict=True):
            local, network = ours.local(design), ours.network
            weights = [rng.randint(0, 4) for _ in ours.tariffs]
            terms = {"bound": hubs.cost_of(network, local) + 1, "weights": [weights], "lists_routes": True}
            proof = _PartProof(theirs, terms, Clock(60))
            adms = [sum(1 << site for site in set(local.ends[each].ravel().tolist())) for each in local.by_ring()]
            everywhere = proof.everywhere
            pairs = [(everywhere, everywhere), *((side, everywhere ^ side) for side in range(1, everywhere))]
            for number, (side, other) in product((0, 1), pairs):
                touching = (
                    tariff for tariff, sites in zip(local.tariff, adms, strict=True) if sites & side and sites & other
                )
                least, most = proof.range_of(("rings", number, side, other))
                assert least <= sum(proof.weights[number][tariff] for tariff in touching) <= most, seed


def random_leg_problem(rng):
    sites, passages = rng.randint(3, 7), rng.randint(1, 4)
    hub_sites = sorted(rng.sample(range(sites), rng.randint(0, min(sites, 4))))
    stops = np.array([[*hub_sites, *rng.sample(range(sites), 2)] for _ in range(passages)])
    gain = np.zeros((passages, len(hub_sites) + 2, len(hub_sites) + 2), np.int64)
    for passage, own in enumerate(stops.tolist()):
        between = [at for at, site in enumerate(own[:-2]) if site not in own[-2:]]
        for a, z in product([*between, len(own) - 2], [*between, len(own) - 1]):
            gain[passage, a, z] = (a != z) * rng.randint(-20, 40) * 1000
    is_blsr = rng.random() < 0.5
    share = np.array([0 if is_blsr else rng.randint(1, 8) << 17 for _ in stops])
    routes = np.array([rng.randrange(2**sites) | rng.randrange(2**sites) for _ in range(3)])
    terms = [(rng.randrange(2**sites), rng.randrange(2**sites), rng.randint(-9, 9) * 1000) for _ in range(2)]
    costs, route_cost = np.array([rng.randint(-3, 20) * 1000 for _ in range(sites)]), np.array([0, 4000, 9000])
    return LegProblem(gain, stops, share, is_blsr, rng.randint(2, sites), costs, routes, route_cost, np.array(terms))


def best_earnings(problem, is_whole):
    """Of a real ring, whose legs share no site. Otherwise the last passage on a UPSR may be taken in part."""
    best, sites = -inf, range(len(problem.site_cost))
    for chosen in (each for width in range(2, problem.widest + 1) for each in combinations(sites, width)):
        mask = sum(1 << site for site in chosen)
        costs = [cost for route, cost in zip(problem.route_sites, problem.route_cost, strict=True) if not mask & ~route]
        gains = []
        for gain, stops in zip(problem.gain, problem.stops, strict=True):
            legs = [
                leg for leg in permutations(range(len(stops)), 2) if {*stops[[*leg]]} <= {*chosen} and gain[leg] > 0
            ]
            sets = (each for count in range(4 if problem.is_blsr else 2) for each in combinations(legs, count))
            apart = [each for each in sets if len({stops[stop] for leg in each for stop in leg}) == 2 * len(each)]
            whole = (len(stops) - 2, len(stops) - 1)
            gains.append(max(sum(gain[leg] for leg in each) for each in apart if whole not in each or len(each) == 1))
        taken = [each for each in product((0, 1), repeat=len(gains)) if problem.share @ each <= 2**20]
        earned = max(np.dot(gains, each) for each in taken)
        for each, extra in product(() if is_whole else taken, range(len(gains))):
            part = min(Fraction(2**20 - int(problem.share @ each), max(int(problem.share[extra]), 1)), 1)
            earned = max(earned, np.dot(gains, each) + part * int(gains[extra]) * (not each[extra]))
        earned += sum(price for side, other, price in problem.terms if mask & side and mask & other)
        best = max([best, *(earned - problem.site_cost[[*chosen]].sum() - cost for cost in costs)])
    return best


@pytest.mark.soundness("hub-tree")
def test_the_checkers_search_misses_no_ring_and_invents_none():
    for seed in range(deep(600)):
        problem = random_leg_problem(random.Random(seed))

        def passes(threshold, problem=problem):
            return some_ring_passes(problem._replace(route_cost=problem.route_cost + int(threshold)), Clock(60))

        if (best := best_earnings(problem, is_whole=True)) == -inf:
            assert not passes(-(10**9)), seed
            continue
        assert passes(best - 1), seed
        if not problem.is_blsr or problem.stops.shape[1] < 4:
            assert not passes(best_earnings(problem, is_whole=False) + 20), seed


@pytest.mark.soundness("hub-tree")
def test_pricing_agrees_with_the_checker_and_with_the_masters_matrix():
    outcomes = set()
    for seed, problem in enumerate(feasible_problems(deep(200))):
        rng, theirs = np.random.default_rng(seed), hub_counting.parts_of(Restated.of(problem), Clock(60))
        for part, restated in zip(open_board(problem, Deadline(0)).parts, theirs, strict=True):
            relaxation = LegRelaxation(part.network)
            chooser = CountChooser(relaxation)
            known = [
                *chooser._cuts.listed,
                *chooser.first_rows,
                *(each for table in chooser._branches for each in table.listed),
            ]
            known += [relaxation.leg_count(0, member) for member in np.flatnonzero(relaxation.is_leg).tolist()]
            counts = {
                known[at]: rng.uniform(-0.3 * (known[at].name != "spare"), 0.5)
                for at in rng.integers(len(known), size=5)
            }
            duals = PartDuals(rng.uniform(0, rng.uniform(0.5, 4), relaxation.flow_rows), counts)
            whole = whole_prices(relaxation, duals)
            leaf, prices = whole.leaf(), whole.rings
            search = LegPricer(relaxation).exactly(prices, rng)
            try:
                while True:
                    next(search)
            except StopIteration as ending:
                rings = ending.value
            matrix = relaxation.matrix(CountTable(relaxation, [*counts]), rings)
            assert (matrix.reduced_costs(np.append(duals.potentials, [*counts.values()])) < 0).all(), seed
            proof = _PartProof(
                restated, {"bound": 1, "weights": relaxation.weights[1:].tolist(), "lists_routes": True}, Clock(60)
            )
            potential = np.insert(np.array(leaf["potentials"]).reshape(part.network.items, -1), -1, 0, axis=1)
            listed = [(tuple(entry[1:]), entry[0]) for entry in leaf["count_prices"]]
            problems = proof._problems(leaf["scale"], potential, listed)
            assert any(some_ring_passes(each, Clock(60)) for each in problems) == bool(rings.size), seed
            outcomes.add(bool(rings.size))
    assert outcomes == {False, True}
