"""Varying the tabu search: a user's objective and diversification, a node limit, and starts."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.heuristics.tabu import diversify
from sonet.heuristics.tabu.walk import Walk
from sonet.model.network import Network
from sonet.model.options import Options
from tests.test_tabu import neighbours, run_legs, spy, step
from tests.truth import optimum, small_problem, solve

INSTANCE = sonet.generate("random-low", 25, seed=3)
SLOW_TO_COMPILE = """
import time, numba
from numba.extending import overload

def same(count): ...

@overload(same)
def _(count):
    time.sleep(1.5)
    return lambda count: count

@numba.njit
def compiled(count):
    return same(count)

def each(job):
    return range(compiled(len(job.amounts)))
"""


def run(problem="idp", **options):
    return sonet.solve(INSTANCE, problem, **{"method": "dmn2", "iterations": 1500, "threads": 1, "seed": 2} | options)


def as_the_paper_has_them():
    def z2(cost, overload, bottleneck, opened, was_feasible, capacity):
        return cost + max(0, bottleneck - capacity) + opened

    def z4(cost, overload, bottleneck, opened, was_feasible, capacity, beta):
        if was_feasible:
            return cost * capacity + bottleneck if bottleneck <= capacity else (cost + 1) * bottleneck
        return cost * capacity if bottleneck <= capacity else beta * cost * bottleneck

    return {"z2": z2, "z4": partial(z4, beta=2), "z5": lambda cost, overload, *rest: cost + overload}


@pytest.mark.parametrize(("name", "problem"), [("z2", "idp"), ("z4", "idp"), ("z5", "idp"), ("z5", "srap")])
def test_our_objective_as_a_users_gives_the_same_run(name, problem):
    ours, own = run(problem, objective=name), run(problem, objective=as_the_paper_has_them()[name])
    assert (own.rings, own.iterations, own.failures, own.warnings) == (ours.rings, ours.iterations, (), ())
    assert [event.objective for event in own.history] == [event.objective for event in ours.history]


def test_an_objective_that_cannot_be_compiled_still_runs():
    def uncompiled(cost, overload, bottleneck, opened, was_feasible, capacity):
        return math.fsum({"cost": cost, "overload": overload}.values())

    with pytest.warns(sonet.SonetWarning, match="cannot compile its objective"):
        assert run(objective=uncompiled, iterations=100).rings == run(iterations=100).rings


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ({"objective": lambda cost, over, most, opened, was, capacity: cost / (capacity - capacity)}, "ZeroDivision"),
        ({"objective": lambda cost, over, most, opened, was, capacity: math.nan}, "not a number"),
        ({"objective": lambda cost: cost}, "must take the arguments"),
        ({"diversify": lambda job, labels, rng: labels[:3]}, "Its length is only 3"),
    ],
)
def test_a_slip_in_a_users_part_is_named(option, said):
    with pytest.warns(sonet.SonetWarning, match=said):
        assert run(**option).tracebacks


def test_a_users_diversification_may_overload_rings_and_open_any_number(cli):
    Path("mine.py").write_text(
        "def jump(job, labels, rng):\n"
        "    assert len(labels) == len(job.amounts)\n"
        "    open('calls', 'a').write('.')\n"
        "    return range(len(labels)) if rng.random() < 0.5 else ['all'] * len(labels)\n"
    )
    flags = "--method dmn2 --diversify mine.py:jump --stagnation 30 --iterations 900"
    sonet.write(INSTANCE, "i.json")
    assert cli(f"solve i.json --problem idp {flags} --output r.json").status == 0
    result = sonet.Result.load("r.json")
    assert result.rings and not result.failures and result.iterations == 900 and len(Path("calls").read_text()) > 4


def test_the_diversifications_are_chosen_and_weighed(monkeypatch):
    calls = [spy(monkeypatch, diversify, name) for name in ("empty_random_ring", "restart", "move_at_random")]
    options = Options(diversify="restart+restart+restart+empty-ring", stagnation=2)
    run_legs(diversify.dmn2, Walk(Network.of(pose(INSTANCE, "idp")), options), 200)
    emptied, restarted, moved = map(len, calls)
    assert not moved and 2 * emptied < restarted < 5 * emptied
    assert run(diversify=["empty-ring", "restart", "random-moves"]).rings == run().rings
    with pytest.raises(sonet.InputError, match="empty-ring, restart, random-moves"):
        run(diversify="d1")


@pytest.mark.parametrize("objective", ["z1", "z5"])
def test_under_a_node_limit_a_step_takes_the_best_neighbour(objective):
    network = Network.of(pose(sonet.generate("random-low", 9, 16), "idp", 70, max_nodes=4))

    def value(ring_of):
        rings = [[edge for edge, at in zip(network.edges(), ring_of, strict=True) if at == ring] for ring in {*ring_of}]
        widths = [len({end for edge in ring for end in edge[:2]}) for ring in rings]
        excesses = [
            max(sum(edge[2] for edge in ring) - network.capacity, 0) + max(width - 4, 0) * walk.state.node_strain
            for ring, width in zip(rings, widths, strict=True)
        ]
        return sum(widths) + 2 * (sum if objective == "z5" else max)(excesses)

    for seed in range(6):
        walk = Walk(network, Options(seed=seed, objective=objective))
        walk.jump(walk.random_design(1 + seed))
        for _ in range(8):
            walk.memory.leg_value[0], walk.memory.tabu_until[:] = np.inf, 0
            best = min(map(value, neighbours(walk)))
            step(walk)
            assert walk.memory.leg_value[0] == value(walk.state.ring_of.tolist()) == best


@pytest.mark.parametrize("method", ["bts", "pr1", "pr2", "xts", "ss", "dmn", "dmn2"])
def test_the_tabu_family_finds_optima_under_a_node_limit(method):
    problems = [small_problem("limited", seed) for seed in range(60)]
    problems = [each for each in problems if each.max_nodes and not each.max_rings and optimum(each) < math.inf]
    assert len(problems) > 5
    assert [solve(each, method=method, iterations=2000).objective for each in problems] == [*map(optimum, problems)]


def test_an_overloaded_start_from_a_function_is_repaired_as_a_list_is():
    with pytest.warns(sonet.SonetWarning, match="only a draft"):
        listed = run(start=[at % 2 for at in range(len(INSTANCE.demands))])
    with pytest.warns(sonet.SonetWarning, match="only a draft"):
        made = run(start=lambda job: np.arange(len(job.amounts)) % 2)
    assert made.rings == listed.rings and not made.failures
    assert [event.objective for event in made.history] == [event.objective for event in listed.history]


@pytest.mark.parametrize("method", ["cpsat", "bp", "dfs"])
def test_any_heuristic_starts_an_exact_method(method):
    result = sonet.solve(sonet.read("grooming"), method=method, start="dmn2")
    assert result.status == "optimal" and next(each.by for each in result.history if each.objective) == "dmn2"


def test_labels_start_an_exact_method():
    path = sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50), ("C", "D", 100)])
    assert sonet.solve(path, "idp", 155, method="bp", start=np.array([7, 7, 3])).found_by == "start"
    assert sonet.solve(path, "srap", 155, method="bp", start=["west", "west", "east", "east"]).found_by == "start"
    with pytest.raises(sonet.InputError, match="each of the 3 demands"):
        sonet.solve(path, "idp", 155, method="bp", start=[0, 1])


def test_node_begins_from_the_ring_count_of_edge_and_cut():
    for seed in range(8):
        instance = sonet.generate("geometric-low", 25, 45, seed=seed)
        edge, cut, node = (sonet.solve(instance, "srap", method=name).objective for name in ("edge", "cut", "node"))
        assert (node or math.inf) <= min(edge or math.inf, cut or math.inf)


def test_the_clock_stops_while_a_function_compiles(cli):
    Path("mine.py").write_text(SLOW_TO_COMPILE)
    result = sonet.solve(sonet.read("grooming"), method="mine.py:each", time_limit=1)
    assert result.rings and not result.failures and result.startup_seconds > 1.5


def test_a_function_that_never_finishes_importing_is_told_so(cli, monkeypatch):
    monkeypatch.setattr("sonet.heuristics.user.supervising._ALLOWANCE_SECONDS", 1)
    monkeypatch.setattr("sonet.heuristics.user.supervising._NOTICED_SECONDS", 0.1)
    Path("mine.py").write_text("import time\ntime.sleep(600)\ndef late(job): ...\n")
    said = cli("solve grooming --method mine.py:late").err
    assert "is still importing" in said and "was still importing after 1 s" in said


def test_idp_with_only_a_node_limit_needs_no_capacity():
    square = sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50), ("C", "D", 100), ("D", "A", 9)])
    result = sonet.solve(square, "idp", max_nodes=3)
    assert result.objective == 6 and sonet.verify(square, result, problem="idp", max_nodes=3).verified
    assert [each.result.objective for each in sonet.sweep(square, "idp", max_nodes=4, growth=[0, 50])] == [4, 4]
    with pytest.raises(sonet.InputError, match="capacity"):
        sonet.solve(square, "idp")
