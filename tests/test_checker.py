"""No certificate, however made, may prove more than is true."""

import copy
import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from math import inf

import pytest

import sonet
from sonet.api.posing import pose
from sonet.checker.certificate import proved_bound
from sonet.checker.design import inspect
from sonet.checker.outcome import Clock, Rejected, Undecided
from sonet.checker.restated import Costing, Restated
from sonet.checker.searches.ring_search import RingProblem, some_ring_passes
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN, certificate
from sonet.problems.counting import counting_bound
from tests.truth import COUNTING, EVERY_KIND, KINDS, TREES, deep, optimum, small_problem, solve

pytestmark = pytest.mark.soundness(*TREES)

JUNK = [None, True, -1, 0, 1, 2, 2**63, 10**400, -(10**30), Decimal("1.5"), "7", [], {}, [[]], ["rings"], ["adms", 0]]


def bound_from(problem, proof):
    try:
        bound = proved_bound(problem, proof, 30)
    except Rejected:
        return None
    return inf if bound == NO_DESIGN else bound


def places(value):
    for key in range(len(value)) if isinstance(value, list) else list(value):
        yield value, key
        if isinstance(value[key], list | dict):
            yield from places(value[key])


def tampered(proof, rng):
    proof = copy.deepcopy(proof)
    for _ in range(rng.randint(0, 3)):
        holder, key = rng.choice(list(places(proof)))
        choice = rng.random()
        if choice < 0.15:
            del holder[key]
        elif choice < 0.3 or type(holder[key]) is not int:
            holder[key] = copy.deepcopy(rng.choice(JUNK))
        else:
            holder[key] += rng.choice([1, -1, holder[key], rng.randint(-(2**26), 2**26)])
        if not proof:
            break
    if type(proof.get("bound")) is int:
        proof["bound"] += rng.random() < 0.7
    return proof


@pytest.fixture(scope="module")
def branched():
    """A result whose tree has several leaves."""
    instance = sonet.generate("random-low", 12, 30, seed=2)
    result = sonet.solve(instance, "idp", method="bp", start="search")
    assert len(result.certificate["tree"]) >= 3
    return instance, result


@pytest.mark.soundness(*COUNTING)
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_counting_is_sound_and_the_checker_derives_the_same(kind):
    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        bound, proof = counting_bound(Network.of(problem))
        assert bound_from(problem, proof) == (inf if bound == NO_DESIGN else bound) <= optimum(problem), seed


@pytest.mark.soundness(*COUNTING, "tree", "federal-tree", "exhaustion")
@pytest.mark.parametrize("kind", [*KINDS, "federal"])
def test_tampered_and_borrowed_certificates_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0
    for seed in range(deep(60)):
        problem = small_problem(kind, seed)
        proof = solve(problem, method="dfs" if kind == "split" else "bp", threads=1).certificate
        roomier = replace(problem, capacity=problem.capacity + rng.choice([1, problem.capacity // 3]))
        trials = [(problem, tampered(proof, rng)) for _ in range(15)] + [
            (roomier, proof),
            (small_problem(kind, seed + 1), proof),
        ]
        for target, forged in trials:
            bound = bound_from(target, forged)
            accepted += bound is not None
            assert bound is None or bound <= optimum(target), (seed, forged)
    assert accepted > deep(50)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_random_trees_prove_nothing_false(kind):
    rng, accepted = random.Random(kind), 0

    def tree(problem, items, depth):
        nodes = len(problem.instance.names)
        if depth and rng.random() < 0.6:
            count = rng.choice(
                [["rings"], ["adms", rng.randrange(nodes)], ["together", rng.randrange(items), rng.randrange(items)]]
            )
            return [
                {"branch": count, "at_most": rng.randrange(3)},
                *tree(problem, items, depth - 1),
                *tree(problem, items, depth - 1),
            ]
        level = rng.randint(5, 60)
        prices = [rng.randint(level // 2, level) for _ in range(items)]
        return [
            {
                "scale": rng.randint(0, 60),
                "ring_price": rng.randint(-60, 10),
                "prices": prices,
                "node_prices": [rng.choice([0, 0, -9, 9]) for _ in range(nodes)],
            }
        ]

    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        for _ in range(20):
            entries = tree(problem, Network.of(problem).items, 2)
            bound = bound_from(problem, certificate("tree", bound=rng.randint(1, 9), tree=entries))
            accepted += bound is not None
            assert bound is None or bound <= optimum(problem), (seed, entries)
    assert accepted > deep(20)


@pytest.mark.soundness("exhaustion")
@pytest.mark.parametrize("kind", KINDS[1:])
def test_exhaustion_proves_the_optimum_and_no_more(kind):
    for seed in range(deep(100)):
        problem = small_problem(kind, seed)
        problem = replace(problem, max_rings=problem.max_rings or 12)  # one part, whatever the components
        best = optimum(problem)
        for claim in (best, best + 1) if best < inf else ():
            proof = certificate("exhaustion", parts=[{"bound": claim, "shard_depth": seed % 3}])
            assert bound_from(problem, proof) == (best if claim == best else None), seed


@pytest.mark.soundness("exhaustion")
def test_exhaustion_finds_a_design_in_which_every_node_has_two_adms():
    """No ring is open when the search gets there, so nothing of an earlier case may linger."""
    demands = [3002, 1001, 2001, 2001, 3001, 3000]
    edges = [(u, v, demand) for (u, v), demand in zip(combinations(range(4), 2), demands, strict=True)]
    problem = pose(sonet.Instance.from_edges(edges), "idp", 7004, max_rings=2)
    proofs = [certificate("exhaustion", parts=[{"bound": claim, "shard_depth": 0}]) for claim in (8, 9)]
    assert optimum(problem) == 8
    assert [bound_from(problem, proof) for proof in proofs] == [8, None]


@pytest.mark.soundness("exhaustion")
def test_exhaustion_stops_at_the_optimum_of_dense_networks():
    for seed in range(deep(10)):
        problem = pose(sonet.generate("lee", 8, 24 + seed % 5, seed=seed), "idp", 90 + 9 * (seed % 7))
        # A design from annealing owes nothing to either exhaustive search.
        found = solve(problem, method="search", iterations=300_000, threads=1).objective
        assert bound_from(problem, certificate("exhaustion", parts=[{"bound": found + 1, "shard_depth": 0}])) is None


def test_the_ring_search_is_exact():
    for seed in range(deep(300)):
        rng = random.Random(seed)
        blocks, resources, size, on_resources = rng.randint(1, 8), rng.randint(1, 7), rng.choice([9, 10**12]), seed % 2
        needs = [set(rng.sample(range(resources), rng.randint(1, min(3, resources)))) for _ in range(blocks)]
        profit, cost = ([rng.randint(0, rng.choice([5, 2**36])) for _ in range(count)] for count in (blocks, resources))
        weight = [0 if on_resources else rng.randint(1, size) for _ in range(blocks)]
        resource_weight = [rng.randint(1, size) * on_resources for _ in range(resources)]
        rivals = [rng.sample(range(blocks), 2) for _ in range(rng.randint(0, 2) if blocks > 1 else 0)]
        capacity, most = sum(rng.choices(resource_weight if on_resources else weight, k=3)), rng.randint(2, 7)
        values = []
        for ring in (set(each) for count in range(blocks) for each in combinations(range(blocks), count + 1)):
            used = set().union(*(needs[block] for block in ring))
            load = sum(weight[block] for block in ring) + sum(resource_weight[each] for each in used)
            if load <= capacity and len(used) <= most and not any(set(pair) <= ring for pair in rivals):
                values.append(sum(profit[block] for block in ring) - sum(cost[each] for each in used))
        for threshold in (max(values, default=0) - 1, max(values, default=0)):
            problem = RingProblem(capacity, most, threshold, profit, weight, needs, cost, resource_weight, rivals)
            assert some_ring_passes(problem, Clock(30)) == any(value > threshold for value in values), seed


def test_a_dropped_or_added_leaf_is_rejected(branched):
    instance, result = branched
    entries = result.certificate["tree"]
    for changed in [[*entries, entries[-1]], *([*entries[:at], *entries[at + 1 :]] for at in range(len(entries)))]:
        assert (
            sonet.verify(instance, replace(result, certificate=result.certificate | {"tree": changed})).valid is False
        )


def test_oversized_certificates_are_rejected_before_any_search(branched, monkeypatch):
    instance, result = branched
    monkeypatch.setattr("sonet.checker.searches.ring_search.some_ring_passes", None)
    branch = {"branch": ["rings"], "at_most": 1}
    for tree in ([branch] * 2_000_000, [branch] * 100_000, [{"scale": 1, "ring_price": 0, "prices": [1] * 10**6}]):
        verdict = sonet.verify(instance, replace(result, certificate=result.certificate | {"tree": tree}))
        assert verdict.valid is False and "certificate" in verdict.reason


@pytest.mark.soundness("exhaustion")
def test_an_endless_search_is_undecided_and_never_passes_for_a_rejection():
    problem = pose(sonet.generate("random-low", 60, 150, seed=0), "idp", 155, max_rings=20)
    with pytest.raises(Undecided, match="did not end within"):
        proved_bound(problem, certificate("exhaustion", parts=[{"bound": 90, "shard_depth": 5}]), 0.2)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda r: replace(r, objective=r.objective - 1, lower_bound=r.objective - 1), "The design costs"),
        (lambda r: replace(r, rings=r.rings[1:]), "on no ring"),
        (lambda r: replace(r, rings=(*r.rings, r.rings[0])), "placed 2 times"),
        (lambda r: replace(r, capacity=Decimal(100)), "over the capacity"),
        (lambda r: replace(r, capacity=Decimal(160), klb=2), "certificate"),
        (lambda r: replace(r, max_nodes=3), "above the limit of 3"),
        (lambda r: replace(r, certificate=None), "claims a certified bound"),
        (lambda r: replace(r, status="feasible"), "does not agree"),
        (lambda r: replace(r, status="infeasible", objective=None, lower_bound=None, rings=()), "proves only"),
        (lambda r: replace(r, rings=(replace(r.rings[0], load=Decimal(1)), *r.rings[1:])), "result says 1"),
        (lambda r: replace(r, rings=(replace(r.rings[0], nodes=r.rings[0].nodes[1:]), *r.rings[1:])), "nodes listed"),
        (lambda r: replace(r, instance_hash="sha256:0"), "another instance"),
    ],
)
def test_a_doctored_result_is_rejected(branched, change, said):
    instance, result = branched
    verdict = sonet.verify(instance, change(result))
    assert verdict.valid is False and not verdict.verified
    assert said in verdict.reason


def test_the_order_of_rows_does_not_matter(branched):
    instance, result = branched
    shuffled = sonet.Instance.from_edges(
        [(v, u, amount) for u, v, amount in reversed(instance.demands)], nodes=instance.names
    )
    assert sonet.verify(shuffled, result).verified


def test_a_tie_at_the_capacity_fits_where_floats_would_not():
    instance = sonet.Instance.from_edges([("a", "b", "0.1"), ("b", "c", "0.2")])
    assert Restated.of(pose(instance, "idp", "0.3")).capacity == 3
    assert [sonet.solve(instance, "idp", capacity).objective for capacity in ("0.3", "0.29999999999999999999")] == [
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("problem", "rings", "term", "just_enough"),
    [
        ("idp", [0, 0, 1], "capacity", 7),
        ("idp", [0, 0, 1], "max_nodes", 3),
        ("idp", [0, 0, 1], "max_rings", 2),
        ("federal", [0, 0, 1, 1], "capacity", 9),
        ("srap", [0, 1, 2, 3], "capacity", 12),
    ],
)
def test_a_design_may_meet_a_limit_and_not_pass_it_by_one(problem, rings, term, just_enough):
    path = sonet.Instance.from_edges([("a", "b", 3), ("b", "c", 4), ("c", "d", 5)])
    questions = (pose(path, problem, **{"capacity": 99, term: limit}) for limit in (just_enough, just_enough - 1))
    assert [len(inspect(Costing(each), Design.whole(rings))[1]) for each in questions] == [0, 1]
