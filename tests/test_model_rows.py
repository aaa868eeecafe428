"""The rows that count ADMs in the assignment model: every design meets them, and they bring out the bound."""

import random
from itertools import product

import networkx
import numpy as np
import pytest
from ortools.sat.python import cp_model

import sonet
from sonet.api.solving import open_board
from sonet.exact.assignment.by_family import assignment_of
from sonet.exact.assignment.heavy_sets import heavy_sets
from sonet.exact.assignment.model import Known, Strengthening
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.problems.idp import least_adms
from sonet.running.deadline import Deadline
from tests.truth import no_fewer_than, small_problem


def partitions(count):
    labels = [[]]
    for _ in range(count):
        labels = [[*each, ring] for each in labels for ring in range(max(each, default=-1) + 2)]
    return labels


def adm_counts(network, ring_of):
    """By node, or None if a ring is too heavy or too wide."""
    rings = [[edge for edge, at in zip(network.edges(), ring_of, strict=True) if at == ring] for ring in set(ring_of)]
    nodes = [{end for edge in ring for end in edge[:2]} for ring in rings]
    if max(sum(edge[2] for edge in ring) for ring in rings) > network.capacity:
        return None
    fits = max(map(len, nodes)) <= network.max_nodes
    return [sum(node in each for each in nodes) for node in range(network.nodes)] if fits else None


def small_networks(count):
    for kind, seed in product(("idp", "limited"), range(no_fewer_than(count))):
        network = Network.of(question := small_problem(kind, seed))
        if network.items <= 7 and network.demand.max() <= network.capacity:
            yield question, network


@pytest.mark.soundness()
def test_every_design_has_the_adms_that_a_heavy_set_asks_for():
    rows = tight = 0
    for _, network in small_networks(60):
        least, graph = least_adms(network).tolist(), networkx.Graph([edge[:2] for edge in network.edges()])
        designs = np.array(list(filter(None, (adm_counts(network, each) for each in partitions(network.items)))))
        for nodes, rings in heavy_sets(network, least, [int(network.source[0])]).items():
            fewest, asked = designs[:, nodes].sum(axis=1).min(), len(nodes) + rings - 1
            assert networkx.is_connected(graph.subgraph(nodes)) and sum(least[node] for node in nodes) < asked <= fewest
            rows, tight = rows + 1, tight + (asked == fewest)
    assert tight > rows / 2 > 20  # so a row that asked for one more would fail


@pytest.mark.soundness()
def test_every_design_is_a_solution_of_the_strengthened_model():
    checked = pinned = 0
    for question, network in small_networks(30):
        board = open_board(question, Deadline(0))
        designs = [Design.whole(np.array(each)) for each in partitions(network.items)]
        designs = [each for each in designs if not board.faults_of(each)]
        for design in random.Random(0).sample(designs, min(len(designs), 5)):
            assignment = assignment_of(network, design, Known(), Strengthening(), None)
            values = np.array(assignment.model.start)
            for variables, coefficients, sense, limit in assignment.model.rows:
                total = sum(int(values[at]) * factor for at, factor in zip(variables, coefficients, strict=True))
                assert {"<=": total <= limit, "==": total == limit, ">=": total >= limit}[sense]
            cost = sum(values[at] * price for at, price in assignment.model.objective.items())
            assert cost == sum(adm_counts(network, design.ring.tolist()))
            checked, pinned = checked + 1, pinned + bool(assignment.pinned)
    assert checked > 50 and pinned > 10


def test_a_start_chooses_sets_that_it_meets_exactly():
    instance = sonet.generate("random-low", 30, seed=3)
    network = Network.of(sonet.api.posing.pose(instance, "idp"))
    result = sonet.solve(instance, "idp", method="search", iterations=300_000, threads=1)
    counts = [sum(name in ring.nodes for ring in result.rings) for name in instance.names]
    least, joints = least_adms(network).tolist(), [node for node, count in enumerate(counts) if count > 1]

    def tight_share(sets):
        return np.mean([sum(counts[at] for at in nodes) == len(nodes) + rings - 1 for nodes, rings in sets.items()])

    assert tight_share(heavy_sets(network, least, joints)) > tight_share(heavy_sets(network, least, []))


@pytest.mark.parametrize("start", [None, "lee"])
def test_a_users_model_is_proved_on_one_worker(start):
    formulation = sonet.formulate(sonet.read("grooming"), start=start)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    best = sonet.solve(sonet.read("grooming")).objective
    assert (formulation.status, formulation.bound) == ("unknown", None)
    assert formulation.result(solver).objective == formulation.bound == best and formulation.status == "optimal"
    assert str(solver.parameters) == "num_workers: 1"


def test_the_phases_on_one_worker_share_a_limit_on_work():
    formulation = sonet.formulate(sonet.generate("random-high", 50, seed=1), "idp", start="lee", strengthen=True)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, 0.4
    result = formulation.result(solver)
    assert formulation.status == "feasible" and result.lower_bound <= formulation.bound < result.objective


@pytest.mark.parametrize("library", ["cpsat", "pulp"])
@pytest.mark.parametrize(("used", "status", "bound"), [(3, "optimal", 6), (1, "infeasible", None)])
def test_a_formulation_gives_the_solvers_word_on_the_users_rows(library, used, status, bound):
    instance = sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50), ("C", "D", 100)])
    formulation = sonet.formulate(instance, "idp", 155, library=library)
    row = sum(formulation.used.values()) == used
    formulation.model.add(row) if library == "cpsat" else formulation.model.addConstraint(row)
    assert formulation.result().objective == bound and (formulation.status, formulation.bound) == (status, bound)


def test_a_users_own_objective_keeps_its_sense():
    formulation = sonet.formulate(sonet.Instance.from_edges([("A", "B", 1), ("B", "C", 1), ("C", "D", 1)]), "idp", 9)
    formulation.model.maximize(sum(formulation.used.values()))
    assert len(formulation.result().rings) == formulation.bound == 3


def test_bare_values_are_a_solution_whichever_variable_comes_first(tmp_path):
    instance = sonet.read("grooming")
    formulation = sonet.formulate(instance, library="pulp", strengthen=True, start="lee")
    values = sorted(f"{each.name} {each.varValue}" for each in formulation.model.variables())
    (tmp_path / "answer.sol").write_text("\n".join(values))
    assert values[0].startswith("adms_") and sonet.verify(instance, tmp_path / "answer.sol").valid
