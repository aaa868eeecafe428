from math import ceil, inf

import networkx as nx
import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.heuristics.constructors.catalogue import CONSTRUCTORS
from sonet.heuristics.constructors.lee import free_adms
from sonet.model.network import Network
from sonet.running.deadline import Deadline
from tests.truth import optimum, small_problem, solve


def built(name, edges, capacity, kind="idp"):
    network = Network.of(pose(sonet.Instance.from_edges(edges), kind, capacity))
    ring_of = CONSTRUCTORS[name].build(network, np.random.default_rng(0), Deadline(60))
    return sorted(np.flatnonzero(ring_of == ring).tolist() for ring in set(ring_of.tolist()))


@pytest.mark.parametrize("name", CONSTRUCTORS)
def test_designs_are_valid_and_never_beat_the_optimum(name):
    kind = CONSTRUCTORS[name].problem
    for seed in range(60):
        problem = small_problem(kind, seed)
        result = solve(problem, method=name)
        assert sonet.verify(problem.instance, result).valid
        assert (result.objective or inf) >= optimum(problem)
        assert kind == "srap" or (result.objective is None) == (optimum(problem) == inf)


def test_a_constructor_that_fails_proves_nothing():
    assert sonet.solve(sonet.read("crowded"), method="edge").status == "unknown"


def test_edge_follows_the_heaviest_edge_and_cut_the_heaviest_cut():
    edges = [(0, 1, 9), (0, 2, 3), (1, 2, 3), (1, 3, 4), (2, 4, 2), (3, 5, 2)]
    assert [0, 1, 3] in built("edge", edges, 21, "srap") or [0, 1, 3, 5] in built("edge", edges, 21, "srap")
    assert [0, 1, 2, 4] in built("cut", edges, 21, "srap")


def test_best_fit_takes_the_fullest_ring_and_next_fit_never_looks_back():
    edges = [(2 * at, 2 * at + 1, size) for at, size in enumerate([7, 5, 4, 1])]
    assert built("best-fit", edges, 10) == [[0], [1, 2, 3]]
    assert built("next-fit", edges, 9) == [[0], [1], [2, 3]]


def test_cliques_and_cycles_are_kept_whole():
    triangles = [(0, 1, 1), (0, 2, 1), (1, 2, 1), (2, 3, 1), (2, 4, 1), (3, 4, 1)]
    squares = [(u, v, 1) for u, v in [(0, 1), (0, 5), (0, 6), (0, 7), (1, 2), (2, 7), (3, 5), (3, 6)]]
    assert built("clique-bf", triangles, 3) == [[0, 1, 2], [3, 4, 5]]
    assert built("cycle-bf", squares, 4) == [[0, 3, 4, 5], [1, 2, 6, 7]]


def test_lee_keeps_the_node_limit_and_its_pass_frees_an_adm():
    result = sonet.solve(sonet.generate("lee", 15, 35), "idp", 200, method="lee", max_nodes=4)
    assert max(len(ring.nodes) for ring in result.rings) == 4
    triangle = Network.of(pose(sonet.Instance.from_edges([(0, 1, 1), (0, 2, 1), (1, 2, 1)]), "idp", 3))
    assert free_adms(triangle, np.array([0, 0, 1]), Deadline(60)).tolist() == [0, 0, 0]


@pytest.mark.parametrize("per_ring", [2, 3, 4, 7, 16])
def test_the_approximation_guarantees(per_ring):
    for seed in range(40):
        graph = nx.gnm_random_graph(25, 10 + 4 * seed, seed)
        parts = [graph.subgraph(nodes) for nodes in nx.connected_components(graph) if len(nodes) > 1]
        trails = sum(max(1, sum(degree % 2 for _, degree in part.degree) // 2) for part in parts)
        instance, edges = sonet.Instance.from_edges([(u, v, 3) for u, v in graph.edges]), graph.number_of_edges()
        tree, euler = (sonet.solve(instance, "idp", 3 * per_ring + 1, method=name) for name in ("tree-cover", "euler"))
        assert tree.objective <= edges + edges // ceil((per_ring + 1) / 2) + len(parts)
        assert euler.objective <= edges + edges // per_ring + trails
        assert all(
            nx.is_connected(nx.Graph([demand[:2] for demand in ring.demands])) for ring in tree.rings + euler.rings
        )
