"""The knapsack cover bound and the dives. No certificate, however made, may prove more than is true."""

import random
from dataclasses import replace
from itertools import combinations, islice
from math import inf

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.checker.restated import Restated
from sonet.exact.knapsack import covering
from sonet.exact.knapsack.diving import Diving
from sonet.exact.knapsack.knapsack_bound import KnapsackBound
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.running.deadline import Deadline
from tests.test_checker import bound_from, tampered
from tests.test_priced_proofs import count_accepted, easier
from tests.truth import PRICED, deep, optimum, small_problem

pytestmark = pytest.mark.soundness("knapsack-cover")

TYPES = [("S", 12, 10, 5), ("M", 48, 20, 10), ("L", 192, 42, 20)]


def boards(kind, count):
    for seed in range(deep(count)):
        board = open_board(problem := small_problem(kind, seed), Deadline(60))
        if not board.settled and covering.applies_to(board):
            yield seed, problem, board


def proof_of(board, cut=0.0, rounds=36):
    engine, proved = KnapsackBound(board, Options()), []
    list(islice(engine.lp.open(), 3 * rounds))

    def proving():
        proved.append((yield from engine.prove(cut, inf)))

    list(proving())
    return proved[0]


@pytest.mark.parametrize("kind", PRICED)
def test_the_checker_confirms_the_bound_however_poor_the_prices_and_it_often_meets_the_optimum(kind):
    met = 0
    for seed, problem, board in boards(kind, 100):
        for cut, rounds in ((0, 0), (0.1, 2), (0, 36)):
            bound, proof = proof_of(board, cut, rounds)
            assert bound_from(problem, proof) == bound <= optimum(problem), seed
        met += bound == optimum(problem) > board.bound
    assert met > deep(10)


def best_gains(terms, prices, scale):
    """By tariff, over every ring of demands that may move: its prices less its ADMs. None if there is no such ring."""
    movable = [edge for edge in range(len(prices)) if not any(edge in each.kept for each in terms.tariffs)]
    for tariff in terms.tariffs:
        paid, gains = tariff.installed.union(*(terms.edges[edge][:2] for edge in tariff.kept)), []
        for ring in (each for count in range(len(movable)) for each in combinations(movable, count + 1)):
            nodes = {node for edge in ring for node in terms.edges[edge][:2]}
            load = sum(terms.edges[edge][2] for edge in (*ring, *tariff.kept))
            if load <= tariff.capacity and len(nodes) <= tariff.max_nodes:
                gains.append(sum(prices[edge] for edge in ring) - scale * tariff.adm_cost * len(nodes - paid))
        yield max(gains, default=None)


@pytest.mark.parametrize("kind", PRICED)
def test_the_search_agrees_with_trying_every_ring(kind):
    """One unit less for any tariff is refused. Where cells are exact, what brute force allows is accepted."""
    accepted = refused = 0
    for seed, problem, _ in boards(kind, 300):
        rng, terms = random.Random(seed), Restated.of(problem)
        prices = [rng.randint(0, 40) * rng.choice([1, 1, 1, 0]) for _ in terms.edges]
        types = [each for each in terms.tariffs if each.existing is None]
        for scale in range(1, 60):
            gains = list(best_gains(terms, prices, scale))
            proof = certificate("knapsack-cover", scale=scale, steps=1, prices=prices)
            surpluses = [max(gain or 0, 0) for gain in gains[len(types) :]]
            if any((gain or 0) > scale * each.ring_cost for gain, each in zip(gains, types, strict=False)):
                assert bound_from(problem, proof | {"surpluses": [2**40] * len(surpluses)}) is None, seed
                refused += 1
                if scale < 6:
                    continue
                break
            for at in np.flatnonzero(surpluses):
                less = [surplus - (each == at) for each, surplus in enumerate(surpluses)]
                assert bound_from(problem, proof | {"surpluses": [*map(int, less)]}) is None, seed
            bound = bound_from(problem, proof | {"surpluses": surpluses})
            assert bound <= optimum(problem) if bound is not None else terms.capacity > 512, seed
            accepted += bound is not None
            break
    assert min(accepted, refused) > deep(50)


@pytest.mark.parametrize("kind", PRICED)
def test_tampered_and_borrowed_certificates_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0
    for _, problem, board in boards(kind, 60):
        proof = proof_of(board)[1]
        forgeries = [
            proof | {"scale": proof["scale"] * 3 // 4},
            proof | {"steps": 2 * proof["steps"]},
            proof | {"surpluses": proof["surpluses"][::-1]},
            proof | {"prices": [price or 2**30 for price in proof["prices"]]},
            *(tampered(proof, rng) for _ in range(12)),
        ]
        accepted += count_accepted((problem, each) for each in forgeries)
        accepted += count_accepted((target, proof) for target in easier(problem, rng))
    assert accepted > deep(50)


def test_three_demands_of_which_no_two_fit_need_three_rings():
    """The example in the docs. A fractional knapsack would let a triangle earn 4 for 3 ADMs."""
    triangle = sonet.Instance.from_edges([("a", "b", 6), ("b", "c", 7), ("a", "c", 6)])
    problem = pose(triangle, ring_types=[("T", 11, 1)])
    proof = certificate("knapsack-cover", scale=1, steps=1, prices=[2, 2, 2], surpluses=[])
    assert bound_from(problem, proof) == 6
    assert bound_from(pose(triangle, ring_types=[("T", 12, 1)]), proof) is None
    assert bound_from(problem, proof | {"format_version": 3}) is None


@pytest.mark.parametrize("kind", PRICED)
def test_dives_give_valid_designs_and_mostly_the_optimum(kind):
    """The board checks each design."""
    met = cases = 0
    for seed, problem, board in boards(kind, 60):
        for _ in (diving := Diving(board, Options(seed=seed))).task(0):
            if diving.dives > 8:
                break
        assert board.cost >= min(optimum(problem), NO_DESIGN)
        met, cases = met + (board.cost == optimum(problem)), cases + (optimum(problem) < NO_DESIGN)
    assert met > 0.75 * cases


def test_on_many_existing_rings_the_bound_is_near_the_dives_designs():
    instance = sonet.generate("lee", 30, 150)
    earlier = sonet.Instance.from_edges(instance.demands[::2])
    built = sonet.solve(earlier, ring_types=TYPES, method="search", iterations=10**5, threads=1)
    board = open_board(problem := pose(instance, ring_types=TYPES, existing=built), Deadline(60))
    counted, (bound, proof) = board.bound, proof_of(board)
    for _ in (diving := Diving(board, Options())).task(0):
        if diving.dives > 5:
            break
    assert counted < 0.9 * board.cost < bound == bound_from(problem, proof)
    assert bound_from(replace(problem, existing=()), proof) is None
