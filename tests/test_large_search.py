"""The parts of `search` that work on more than one demand at a time: node sets, bundles and whole rings."""

from itertools import combinations

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.heuristics.constructors.packing import merge_rings
from sonet.heuristics.search.first_design import first_design
from sonet.heuristics.search.idp.multilevel import anneal, levels
from sonet.heuristics.search.idp.node_sets import shedding as node_sets
from sonet.heuristics.search.idp.node_sets.state import ADMS, UNCOVERED, new_node_sets
from sonet.heuristics.search.idp.node_sets.walk import walk
from sonet.heuristics.search.idp.one_type import OneTypeSearch, options_of
from sonet.heuristics.search.worker import Worker
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.deadline import Deadline


def started(instance, capacity, seconds=600, **limits):
    board = open_board(pose(instance, "idp", capacity, **limits), Deadline(seconds))
    first_design(board)
    return board


def widths(network, ring_of):
    member = np.zeros((network.nodes, ring_of.max() + 1), bool)
    member[network.source, ring_of] = member[network.target, ring_of] = True
    return member.sum(0)


def test_the_tables_of_a_walk_on_node_sets_equal_recomputation():
    board = started(sonet.generate("lee", 14, 60), 130)
    network, rings, generator = board.network, board.design.ring_count, np.ones(1, np.uint64)
    state = new_node_sets(network, board.design.ring, rings)

    def cut_loads(rings_at):
        options = rings_at[network.source] & rings_at[network.target]
        return state.size @ ((options > 0)[:, None] & (options[:, None] & state.outside == 0)), options == 0

    for _ in range(10):
        assert not walk(network, state, generator, board.bound - 1, 300, 0.01)
        load, uncovered = cut_loads(state.rings_at)
        inside = [(~int(outside) % 2**rings).bit_count() for outside in state.outside]
        assert state.excess == pytest.approx(load + state.margin - state.capacity * np.array(inside), abs=0.01)
        assert sorted(state.uncovered[: state.counters[UNCOVERED]]) == np.flatnonzero(uncovered).tolist()
        member = state.rings_at[:, None] >> np.arange(rings) & 1
        assert (state.width == member.sum(0)).all() and state.counters[ADMS] == member.sum()
        for node, ring in np.argwhere(member):
            without = state.rings_at.copy()
            without[node] ^= 1 << ring
            load_without, uncovered_without = cut_loads(without)
            assert state.strain[node, ring] == pytest.approx(load_without - load, abs=0.01)
            assert state.loss[node, ring] == pytest.approx(state.weight @ (uncovered_without & ~uncovered), abs=0.01)


@pytest.mark.parametrize("limits", [{}, {"max_nodes": 6}])
def test_a_walk_on_node_sets_sheds_adms_within_the_limits(limits):
    """The board checks each design that it is offered."""
    board = started(sonet.generate("lee", 14, 60), 130, **limits)
    before = board.cost
    list(node_sets.improve(Worker(board, Options(iterations=10**6), 0), board.design, before, 10**6))
    assert board.found_by == "search" and board.cost <= before - 3


def priced_board(sites, **terms):
    """A full matrix, with a last type that is too small for the walk."""
    edges = [(u, v, 1 + (u * v + u + v) % 5) for u, v in combinations(range(sites), 2)]
    types = [("L", 192, 42, 20), ("dear", 200, 500, 20), ("S", 24, 20, 10)]
    board = open_board(pose(sonet.Instance.from_edges(edges), ring_types=types, **terms), Deadline(600))
    first_design(board)
    return board


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"max_nodes": 12},
        {"max_rings": 6},
        {"split": True},
        {"existing": [("old", "S", [0, 1, 2, 3], [(0, 1), (2, 3)])], "keep_demands": True},
    ],
)
def test_rings_of_one_large_type_beat_the_first_priced_design_within_the_terms(terms):
    """The board checks each design that it is offered."""
    board = priced_board(22, **terms)
    before, search = board.cost, OneTypeSearch(board, Options(iterations=10**9))
    assert list(options_of(board)) == [0]
    for _ in search.task(0):
        if search.cost < NO_DESIGN:
            break
    assert search.cost == board.cost < before


def test_a_small_priced_network_gets_no_walk():
    assert not options_of(priced_board(12))


def test_each_level_keeps_the_cost_and_its_annealing_state_equals_recomputation():
    network = Network.of(pose(sonet.generate("geometric-low", 100, 500), "idp", 622))
    rng, generator, label = np.random.default_rng(0), np.ones(1, np.uint64), np.arange(500) // 250
    bundle_of, count = np.arange(500), 0
    for level, labels, went_to in levels.coarser_levels(levels.finest_level(network), label, 60, rng, generator):
        bundle_of, count = went_to[bundle_of], count + 1
        assert (labels[bundle_of] == label).all()
        assert (np.bincount(bundle_of, network.demand) == level.weight).all() and level.weight.max() <= 60
        bundle_state = anneal.new_bundle_state(level, rng.integers(7, size=len(labels)), 7, network.capacity)
        anneal.anneal(level, bundle_state, generator, 5000, 0.5, 1.0, 0.01)
        fresh = anneal.new_bundle_state(level, bundle_state.ring_of, 7, network.capacity)
        assert (bundle_state.ends == fresh.ends).all() and (bundle_state.load == fresh.load).all()
        left_out = np.count_nonzero(network.traffic) - len(bundle_state.ends)
        assert np.count_nonzero(bundle_state.ends) + left_out == widths(network, bundle_state.ring_of[bundle_of]).sum()
    assert count >= 2


def test_multilevel_designs_keep_to_a_ring_limit():
    instance = sonet.generate("geometric-low", 300, 1500)
    least = Network.of(pose(instance, "idp", 1200)).least_rings
    result = sonet.solve(instance, "idp", 1200, max_rings=least, method="search", threads=2, iterations=2_000_000)
    assert result.found_by == "search" and len(result.rings) == least and not result.failures


@pytest.mark.parametrize("max_nodes", [None, 5])
def test_merging_rings_keeps_the_limits_and_adds_no_adm(max_nodes):
    network = Network.of(pose(sonet.generate("lee", 40, 300), "idp", 100, max_nodes=max_nodes))
    merged = merge_rings(network, np.arange(300))
    assert np.bincount(merged, network.demand).max() <= network.capacity
    assert widths(network, merged).max() <= network.max_nodes and widths(network, merged).sum() <= 600
    assert len(set(merged.tolist())) <= (170 if max_nodes else 1.05 * network.least_rings + 1)


def test_a_design_made_after_the_time_is_up_is_still_packed():
    board = started(sonet.generate("random-low", 500, 12_000), 155, seconds=0)
    assert board.design.ring_count <= 1.1 * board.network.least_rings
