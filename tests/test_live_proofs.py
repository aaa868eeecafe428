"""Live traffic and engineering limits: every method and every rule against brute force."""

import random
from copy import deepcopy
from dataclasses import replace
from functools import cache
from math import inf

import networkx
import pytest

import sonet
from sonet.api.solving import open_board, solve_question
from sonet.checker.design import design_of, inspect
from sonet.checker.restated import Costing, Restated
from sonet.exact.bp.branch_and_price import BranchAndPrice
from sonet.exact.bp.hubs.engine import HubBranchAndPrice
from sonet.exact.cover.cover_bound import CoverBound
from sonet.exact.knapsack.knapsack_bound import KnapsackBound
from sonet.heuristics.search.first_design import first_design
from sonet.model.equipment import usable_capacity
from sonet.model.fibres import lengths_of, spans_along
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN, certificate
from sonet.model.scale import Scale
from sonet.running.deadline import Deadline
from tests.live_truth import live_optimum, live_problem
from tests.test_checker import bound_from
from tests.truth import deep, no_fewer_than

TREES = ("priced-tree", "fibre-tree", "hub-tree")
COUNTING = ("cost-count", "fibre-count", "hub-count", "busy-node", "too-far", "kept-demands", "kept-spans")


def optimum_in_steps(seed):
    return inf if live_optimum(seed) == inf else Scale(live_problem(seed)).steps(live_optimum(seed))


@cache
def solved(seed, method="auto"):
    options = Options(method, 600, threads=1, iterations=30_000 if method == "search" else None)
    return solve_question(live_problem(seed), options)


@pytest.mark.soundness(*COUNTING)
def test_counting_is_true_and_both_sides_agree():
    for seed in range(no_fewer_than(200)):
        problem = live_problem(seed)
        board = open_board(problem, Deadline(0))
        claimed = inf if board.bound == NO_DESIGN else board.bound
        assert bound_from(problem, board.certificate) == claimed <= optimum_in_steps(seed), seed
        for at in range(len(problem.ring_types) + len(problem.existing)):
            claims = [certificate("kept-demands", tariff=at), certificate("kept-spans", tariff=at, spans=[0, 1])]
            claims += [certificate("kept-spans", tariff=at, spans=[]), certificate("busy-node", node=at)]
            assert all((bound_from(problem, each) or 0) <= optimum_in_steps(seed) for each in claims), seed


def test_a_spur_that_only_a_discontinued_type_could_serve_has_no_design():
    types = [sonet.RingType("Old", 9, 0, discontinued=True), sonet.RingType("New", 9, 1, protection="blsr4")]
    instance, owned = (
        sonet.Instance.from_edges([("A", "D", 2)]),
        [sonet.ExistingRing("R", "Old", tuple("AB"), (), tuple("ABC"))],
    )
    terms = {"ring_types": types, "existing": owned, "fibres": [*map(tuple, ("AB", "BC", "CA", "CD"))], "hubs": "B"}
    result = sonet.solve(instance, **terms)
    assert result.status == "infeasible" and sonet.verify(instance, result).verified
    assert sonet.explain(instance, **terms, time_limit=0).reason.startswith(
        'No ring that is on sale or installed can carry a demand of 2 from "C"'
    )


@pytest.mark.soundness("too-far")
def test_a_demand_is_too_far_just_if_no_ring_could_carry_it_alone():
    proved = 0
    for seed in range(no_fewer_than(200)):
        problem = live_problem(seed)
        if not problem.fibres:
            continue
        lengths = lengths_of(problem.fibres)
        cycles = list(networkx.simple_cycles(networkx.Graph([span[:2] for span in problem.fibres])))
        for at, (u, v, amount) in enumerate(problem.traffic.demands):
            kms = [sum(lengths[frozenset(span)] for span in spans_along(each)) for each in cycles if {u, v} <= {*each}]
            is_served = any(
                {u, v} <= {*ring.route} and amount <= problem.load_limits[ring.name] for ring in problem.existing
            ) or any(
                amount <= usable_capacity(kind) and not kind.discontinued and km <= (kind.max_km or km)
                for kind in problem.ring_types
                for km in kms
            )
            holds = bound_from(problem, certificate("too-far", demand=at)) == inf
            if kms and Restated.of(problem).capacity:  # with none, only heavy-demand is accepted
                assert holds == (not is_served and not problem.hubs), seed
            assert not holds or live_optimum(seed) == inf, seed
            proved += holds
    assert proved > 5


@pytest.mark.soundness()
@pytest.mark.parametrize("method", ["cpsat", "search"])
def test_the_model_finds_the_optimum_and_the_search_nearly_always(method):
    missed = 0
    for seed in range(deep(60)):
        result = solved(seed, method)
        cost = inf if result.objective is None else result.objective
        assert sonet.verify(live_problem(seed).instance, result).valid and cost >= live_optimum(seed), seed
        assert method == "search" or (inf if result.lower_bound is None else result.lower_bound) == cost, seed
        missed += cost > live_optimum(seed)
    assert missed <= (0.05 * deep(60) if method == "search" else 0)


@cache
def proved(seed, engine):
    """The board would not notice a false bound, since it has only a poor design."""
    first_design(board := open_board(live_problem(seed), Deadline(600)))
    if not board.settled and engine.applies(board):
        for _ in zip(range(300), engine(board, Options()).task(0), strict=False):
            pass
    return board


def engines_for(seed):
    problem = live_problem(seed)
    if problem.hubs:
        return [HubBranchAndPrice]
    return [BranchAndPrice] if problem.fibres else [BranchAndPrice, KnapsackBound, CoverBound]


@pytest.mark.soundness(*TREES, "knapsack-cover", "priced-cover")
def test_no_prover_and_no_change_to_its_certificate_proves_more_than_the_optimum():
    rules = set()
    for seed in range(no_fewer_than(80)):
        for board in (proved(seed, engine) for engine in engines_for(seed)):
            claimed, proof = inf if board.bound == NO_DESIGN else board.bound, board.certificate
            assert claimed == bound_from(board.question, proof) <= optimum_in_steps(seed), seed
            rules.add(proof["rule"])
            # What holds with live traffic kept, or with a type not on sale, need not hold without.
            on_sale = tuple(each._replace(discontinued=False) for each in board.question.ring_types)
            for freer in (replace(board.question, ring_types=on_sale), replace(board.question, keep_demands=False)):
                if (
                    board.design is not None
                    and proof["rule"] in TREES
                    and Scale(freer).price_step == board.scale.price_step
                ):
                    first_design(rival := open_board(freer, Deadline(600)))
                    assert (bound_from(freer, proof) or 0) <= rival.cost, seed
            forged = deepcopy(proof)
            for part in (each for each in forged.get("parts", [forged]) if each and "tree" in each):
                part["bound"] += 1
                for leaf in (entry for entry in part["tree"] if entry.get("scale")):
                    leaf["scale"] = leaf["scale"] * (part["bound"] - 2) // part["bound"] or 1
            assert (bound_from(board.question, forged) or 0) <= optimum_in_steps(seed), seed
    assert rules >= {*TREES}


@pytest.mark.soundness("knapsack-cover", "priced-cover")
def test_the_covers_refuse_a_pair_with_two_demands_that_may_move():
    first = sonet.solve(sonet.Instance.from_edges([("A", "B", 3)]), ring_types=[("T", 9, 1)])
    problem = sonet.api.posing.pose(
        sonet.Instance.from_edges([("A", "B", 5)]), ring_types=[("T", 9, 1)], existing=first
    )
    # Only the second demand's price would be seen, and the first would earn its own for nothing.
    prices = {"scale": 1, "steps": 1, "prices": [99, 0]}
    tariffs = [{"node_prices": [0, 0], "evidence": [{"toll": 0}], "searches": []}] * 2
    claims = (
        certificate("knapsack-cover", **prices, surpluses=[0]),
        certificate("priced-cover", **prices, tariffs=tariffs),
    )
    assert [bound_from(problem, each) for each in claims] == [None, None]


@pytest.mark.soundness()
def test_the_checker_accepts_no_changed_design_below_the_optimum():
    """Each design is the best for a question with a limit less, so it is cheaper just where it breaks that limit."""
    rejected = 0
    for seed in range(no_fewer_than(80)):
        problem, rng = live_problem(seed), random.Random(seed)
        unlimited = {"max_km": None, "max_fill": None, "discontinued": False}
        key = rng.choice([*unlimited])
        for freer in (
            replace(problem, ring_types=tuple(each._replace(**{key: unlimited[key]}) for each in problem.ring_types)),
            replace(problem, fibres=tuple(sonet.Span(*span[:3]) for span in problem.fibres)),
            replace(problem, keep_demands=False, retire=()),
        ):
            result = solve_question(freer, Options("search", threads=1, iterations=2_000)) if freer != problem else None
            if result and result.rings:
                try:
                    cost, faults = inspect(Costing(problem), design_of(Costing(problem), result.rings))
                except sonet.checker.outcome.Rejected:
                    faults = ["It parts the traffic otherwise."]
                assert faults or cost >= optimum_in_steps(seed), seed
                rejected += bool(faults)
    assert rejected > 10
