"""The tabu family: its incremental state, its objectives, and each method's own mechanism."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.heuristics.tabu import diversify, outer_loop, relinking, scatter, steps
from sonet.heuristics.tabu.elite import aligned, distance
from sonet.heuristics.tabu.walk import Point, Walk
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.registry import METHODS
from tests.truth import optimum, small_problem, solve

KINDS = ("srap", "idp")


def new_walk(kind, seed=0, **options):
    network = Network.of(pose(sonet.generate("random-low", 9, 16, seed=seed), kind, 70))
    walk = Walk(network, Options(seed=seed, **options))
    walk.jump(walk.random_design(3))
    return walk


def recomputed(walk, ring_of):
    """Cost, loads and federal load, from nothing."""
    load, federal, adms = [0] * walk.rings, 0, set()
    for edge, (u, v, demand) in enumerate(walk.network.edges()):
        rings = {ring_of[u], ring_of[v]} if walk.network.places_nodes else {ring_of[edge]}
        federal += demand * (len(rings) - 1)
        for ring in rings:
            load[ring] += demand
            adms |= {(u, ring), (v, ring)}
    return len(set(ring_of)) if walk.network.places_nodes else len(adms), load, federal


def by_definition(walk, before, after):
    capacity, (number, alpha, beta, _) = walk.network.capacity, walk.rules.objective
    (_, old_load, old_federal), (cost, load, federal) = recomputed(walk, before), recomputed(walk, after)
    worst = max(*load, federal)
    z1 = cost + 2 * max(0, worst - capacity)
    z4 = {
        (True, True): cost * capacity + worst,
        (True, False): (cost + 1) * worst,
        (False, True): cost * capacity,
        (False, False): beta * cost * worst,
    }[max(*old_load, old_federal) <= capacity, worst <= capacity]
    opened = sum(load[ring] for ring in set(after) - set(before))
    z5 = cost + 2 * sum(max(0, each - capacity) for each in (*load, federal))
    return (z1, z1 + 2 * alpha * opened, cost * capacity + worst, z4, z5)[number - 1]


def neighbours(walk):
    here = walk.state.ring_of.tolist()
    fresh = [ring for ring in range(walk.rings) if ring not in here][:1]
    for item, home in enumerate(here):
        for ring in {*here, *(fresh if here.count(home) > 1 else [])} - {home}:
            yield [*here[:item], ring, *here[item + 1 :]]
    for one, other in combinations(range(len(here)), 2):
        if here[one] != here[other]:
            yield [here[other] if at == one else here[one] if at == other else ring for at, ring in enumerate(here)]


def step(walk):
    steps.take_steps(walk.network, walk.state, walk.rules, walk.memory, 1)


def run_legs(strategy, walk, legs):
    task = strategy(walk)
    while walk.legs < legs:
        next(task)


def spy(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def recorded(*arguments):
        calls.append([each.copy() if isinstance(each, np.ndarray) else each for each in arguments])
        return original(*arguments)

    monkeypatch.setattr(owner, name, recorded)
    return calls


@pytest.mark.parametrize("kind", KINDS)
def test_incremental_state_equals_recomputation(kind):
    walk = new_walk(kind)
    for _ in range(200):
        diversify.move_at_random(walk)
        step(walk)
        cost, load, federal = recomputed(walk, walk.state.ring_of.tolist())
        assert (walk.state.totals.tolist(), walk.state.load.tolist()) == ([cost, federal], load)


@pytest.mark.parametrize("objective", ["z1", "z2", "z3", "z4", "z5"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_step_takes_the_best_neighbour_by_the_objectives_definition(kind, objective):
    for seed in range(6):
        walk = new_walk(kind, seed, objective=objective, alpha=1.5, beta=3)
        for _ in range(6):
            before, walk.memory.leg_value[0], walk.memory.tabu_until[:] = walk.state.ring_of.tolist(), np.inf, 0
            best = min(by_definition(walk, before, after) for after in neighbours(walk))
            step(walk)
            assert walk.memory.leg_value[0] == by_definition(walk, before, walk.state.ring_of.tolist()) == best


def test_an_item_stays_off_its_old_ring_for_the_tenure_unless_that_sets_a_record():
    walk, left_at, returns = new_walk("idp", tenure=5, stagnation=1000), {}, 0
    for now in range(400):
        before, record = walk.state.ring_of.copy(), walk.memory.leg_value[0]
        step(walk)
        for item in np.flatnonzero(before != walk.state.ring_of):
            returns += (item, walk.state.ring_of[item]) in left_at
            assert now - left_at.get((item, walk.state.ring_of[item]), -9) > 5 or walk.memory.leg_value[0] < record
            left_at[item, before[item]] = now
    assert returns


def test_the_blocked_rule_swaps_only_where_a_move_would_not_fit():
    swaps = Counter()
    for rule in ("all", "blocked"):
        walk = new_walk("idp", swaps=rule, stagnation=1000)
        for _ in range(300):
            before, load = walk.state.ring_of.copy(), walk.state.load.copy()
            step(walk)
            moved = np.flatnonzero(before != walk.state.ring_of)
            fits = load[walk.state.ring_of[moved]] + walk.network.demand[moved] <= walk.network.capacity
            swaps[rule, bool(fits.all())] += len(moved) == 2
    assert swaps["all", True] and swaps["blocked", False] and not swaps["blocked", True]


def test_emptying_a_ring_sends_each_item_where_the_objective_is_least():
    walk = new_walk("idp")
    walk.jump(np.array([3] + [0, 1, 2] * 5))
    here = walk.state.ring_of.tolist()
    best = min(by_definition(walk, here, [ring, *here[1:]]) for ring in range(3))
    diversify.empty_ring(walk, 3)
    assert walk.used_rings().tolist() == [0, 1, 2] and walk.here().value == best


def test_dmn_only_empties_rings_and_dmn2_takes_all_three_ways(monkeypatch):
    calls = [spy(monkeypatch, diversify, name) for name in ("empty_ring", "restart", "move_at_random")]
    run_legs(diversify.bts, new_walk("idp", stagnation=5), 10)
    assert not any(calls)
    run_legs(diversify.dmn, new_walk("idp", stagnation=5), 10)
    assert list(map(len, calls)) == [10, 0, 0]
    calls[0].clear()
    run_legs(diversify.dmn2, new_walk("idp", stagnation=5), 150)
    assert all(30 < len(each) < 70 for each in calls)


def test_random_moves_number_from_one_to_the_ring_count_and_a_restart_forgets_all(monkeypatch):
    walk, counts = new_walk("idp"), set()
    start, moves = walk.state.ring_of.copy(), spy(monkeypatch, walk, "take_best_of")
    for _ in range(50):
        walk.jump(start)
        diversify.move_at_random(walk)
        counts.add(len(moves))
        moves.clear()
    assert counts == {1, 2, 3}
    diversify.restart(walk)
    assert distance(walk.state.ring_of, start, walk.rings) > 3 and not walk.memory.tabu_until.any()


def test_xts_remembers_the_second_best_move_and_goes_back_to_it(monkeypatch):
    walk = new_walk("idp")
    walk.remember_detours()
    here = walk.state.ring_of.tolist()
    values = sorted(by_definition(walk, here, after) for after in neighbours(walk))
    step(walk)
    detour = walk.memory.detours[walk.memory.detour_value.argmin()].tolist()
    assert walk.memory.detour_value.min() == by_definition(walk, here, detour) == values[1]
    assert detour != walk.state.ring_of.tolist()
    task = diversify.xts(other := new_walk("idp", stagnation=5))
    jumps = spy(monkeypatch, other, "jump")
    while not jumps:
        remembered = (
            other.memory.detours[other.memory.detour_value.argmin()].copy() if len(other.memory.detours) else None
        )
        next(task)
    assert (jumps[0][0] == remembered).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_path_approaches_its_guide_one_item_at_a_time(kind):
    walk = new_walk(kind)
    guide = walk.random_design(3)
    goal = aligned(guide, walk.state.ring_of, walk.rings)
    gaps = [np.count_nonzero(walk.state.ring_of != goal)]
    gaps += [np.count_nonzero(point.ring_of != goal) for point in relinking.path_towards(walk, guide)]
    assert len(gaps) > 2 and gaps[-1] == 1 and all(one - other == 1 for one, other in pairwise(gaps))
    assert distance(guide, (guide + 1) % 3, walk.rings) == 0


@pytest.mark.parametrize(("strategy", "most_per_path"), [(relinking.pr1, 1), (relinking.pr2, 3)])
def test_relinking_searches_from_points_on_its_paths(strategy, most_per_path, monkeypatch):
    walk, paths, original = new_walk("idp", stagnation=5), [], relinking.path_towards

    def recorded(walk, guide):
        paths.append(list(original(walk, guide)))
        return iter(paths[-1])

    monkeypatch.setattr(relinking, "path_towards", recorded)
    jumps = spy(monkeypatch, walk, "jump")
    run_legs(strategy, walk, 40)
    started = {jump[0].tobytes() for jump in jumps}
    assert max(sum(point.ring_of.tobytes() in started for point in path) for path in paths) >= most_per_path
    if strategy is relinking.pr1:
        assert all(min(path, key=lambda point: point.value).ring_of.tobytes() in started for path in paths[:-1] if path)


def test_scatter_search_keeps_what_parents_share_and_adds_distant_designs(monkeypatch):
    parents = [np.array(each) for each in ([0, 0, 0, 1, 1, 1, 0], [2, 2, 2, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0, 1])]
    for seed in range(10):
        child = scatter.combine(parents, 3, np.random.default_rng(seed))
        assert child[0] == child[1] == child[2] == child[6] != child[3] == child[4] == child[5]
    near, far = Point(1, np.array([0, 0, 0, 1, 1, 1, 1])), Point(9, np.array([0, 1, 2, 0, 1, 2, 2]))
    assert scatter.with_diverse([Point(0, parents[0])], [near, far], 2, 3)[1] is far
    combined = spy(monkeypatch, scatter, "combine")
    run_legs(scatter.ss, new_walk("idp", stagnation=5, pool_size=4), 16)
    assert len(combined) == 8 and {len(call[0]) for call in combined} == {2, 3}


def test_the_outer_loop_scatters_one_ring_unless_turned_off(monkeypatch):
    after = outer_loop.scattered(before := np.repeat([0, 1, 2], 5), np.random.default_rng(0))
    assert len(set(after)) == 2 and np.count_nonzero(after != before) == 5
    calls, instance = spy(monkeypatch, outer_loop, "scattered"), sonet.read("metro")
    sonet.solve(instance, method="bts", iterations=3000, stagnation=20, outer_loop=False)
    assert not calls
    sonet.solve(instance, method="bts", iterations=3000, stagnation=20)
    assert calls


@pytest.mark.parametrize("method", outer_loop.STRATEGIES)
def test_each_method_finds_small_optima(method):
    for kind in KINDS:
        problems = [problem for seed in range(15) if optimum(problem := small_problem(kind, seed)) < np.inf]
        found = [solve(problem, method=method, iterations=2000).objective == optimum(problem) for problem in problems]
        assert sum(found) >= len(problems) - 1


@pytest.mark.parametrize("method", outer_loop.STRATEGIES)
def test_a_run_repeats_in_any_unit_from_every_start(method):
    megabits = sonet.read("grooming")
    gigabits = replace(megabits, decimals=megabits.decimals + 3, capacity=megabits.capacity / 1000)
    for objective, start in zip(
        METHODS[method].objectives, ["one-ring", "random", "random-klb", "lee", "euler"], strict=False
    ):
        one, other = (
            sonet.solve(each, method=method, objective=objective, start=start, iterations=500, threads=1)
            for each in (megabits, gigabits)
        )
        assert [ring.nodes for ring in one.rings] == [ring.nodes for ring in other.rings]
        assert sonet.verify(gigabits, other).valid
