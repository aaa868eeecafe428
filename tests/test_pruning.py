"""Neither exhaustive search may drop a case that holds a design.

A test of a whole search misses a faulty rule while any other design survives it. These tests draw a design, tell
a search part of it, and take one step.
"""

import random
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.checker.outcome import SURVIVES
from sonet.checker.restated import Restated
from sonet.checker.searches import design_search as checker
from sonet.exact.dfs.backtracking import Shard, descend
from sonet.exact.dfs.state import OPEN, new_descent
from sonet.model.network import Network
from sonet.model.result import certificate
from tests.test_checker import bound_from
from tests.truth import answer, deep, solve

pytestmark = pytest.mark.soundness("exhaustion")


class Case(NamedTuple):
    """Sets of rings are bit masks. The design costs `adms`."""

    question: object
    closed: list
    least: list
    opened: int
    rings: int
    adms: int


def drawn_case(seed):
    """Full rings, each on a sparse patch of nodes. Some cases have more nodes than a word has bits."""
    rng = random.Random(seed)
    rings, capacity, edges, nodes = rng.randint(2, 5), rng.choice([6, 12, 24, 60]), {}, 0
    for ring in range(rings):
        patch = rng.sample(range(nodes), min(nodes, rng.randint(0, 3)))
        fresh = range(nodes, nodes + rng.randint(2, min(capacity // 2, 30 if seed % 9 == 0 else 5)))
        pairs = []
        for node in fresh:
            pairs += [(rng.choice(patch), node)] if patch else []
            patch.append(node)
        pairs = list({*pairs, *(pair for pair in combinations(sorted(patch), 2) if rng.random() < 0.3 / len(fresh))})
        pairs = [pair for pair in sorted(pairs) if pair not in edges][:capacity]
        cuts = [0, *sorted(rng.sample(range(1, capacity), len(pairs) - 1)), capacity]
        edges |= {pair: (ring, high - low) for pair, low, high in zip(pairs, cuts, cuts[1:], strict=False)}
        nodes = fresh.stop
    rings_at = [0] * nodes
    for pair, (ring, _) in edges.items():
        for node in pair:
            rings_at[node] |= 1 << ring
    opened, share = rng.randint(1, rings), rng.choice([0.1, 0.3, 0.6, 0.9])
    closed = [own if own < 1 << opened and rng.random() < share else OPEN for own in rings_at]
    least = [
        own.bit_count() if told != OPEN or not own or rng.random() < 0.5 else rng.randint(1, own.bit_count())
        for own, told in zip(rings_at, closed, strict=True)
    ]
    instance = sonet.Instance.from_edges([(*pair, size) for pair, (_, size) in edges.items()], nodes=range(nodes))
    adms = sum(own.bit_count() for own in rings_at)
    return Case(pose(instance, "idp", capacity), closed, least, opened, rings, adms)


def checker_keeps(case, limit):
    step = checker.design_search(Restated.of(case.question), case.least, limit, case.rings, (0, 1, 0))
    tables = step.args[0]
    tables.stack[0, : 3 + len(case.closed)] = [1, case.opened, 0, *case.closed]
    return step(1) == SURVIVES or tables.counters[0] > 0


def solver_keeps(case, limit):
    network = Network.of(case.question)
    state = new_descent(network, np.array(case.least), limit)
    state.allowed[0], state.rings_at[0] = case.closed, np.maximum(case.closed, 0)
    state.opened[0], state.twins[0] = case.opened, 0
    for edge, (u, v, demand) in enumerate(network.edges()):
        if (options := case.closed[u] & case.closed[v]) > 0 and options.bit_count() == 1:
            state.ring_of[0, edge] = options.bit_length() - 1
            state.load[0, state.ring_of[0, edge]] += demand
            state.left[0, [u, v]] -= demand
            state.rings_at[0, [u, v]] |= options
    state.least[0] = np.maximum(case.least, [int(rings).bit_count() for rings in state.rings_at[0]])
    state.cost[0] = state.least[0].sum()
    descend(network, state, Shard(limit, case.rings, shard_depth=-1), 1)
    return state.depth[0] >= 0 and state.cost[0] <= limit


def test_a_case_that_holds_a_design_is_kept(monkeypatch):
    monkeypatch.setattr(checker, "_STACK_CELLS", 20_000)
    dropped_at_one_less = 0
    for seed in range(deep(1500)):
        case = drawn_case(seed)
        assert checker_keeps(case, case.adms) and solver_keeps(case, case.adms), seed
        dropped_at_one_less += not checker_keeps(case, case.adms - 1)
    assert dropped_at_one_less > deep(500)


def test_a_path_too_heavy_for_one_ring_is_refuted_at_once():
    """Each of the three rings that 12 demands need ends at a node with a second ADM."""
    path = pose(sonet.Instance.from_edges([(node, node + 1, 1) for node in range(12)]), "idp", 4)
    case = Case(path, [OPEN] * 13, [1] * 13, 0, 3, 15)
    for keeps in (checker_keeps, solver_keeps):
        assert [keeps(case, limit) for limit in (14, 15)] == [False, True]


def test_dfs_and_bp_agree_on_sparse_networks_and_no_more_can_be_claimed():
    for seed in range(deep(8)):
        instance = sonet.generate("random-low", 16 + seed % 5, 24 + seed % 3, seed=seed)
        problem = pose(instance, "idp", 50 + 6 * (seed % 4), max_rings=20)
        best = answer(solve(problem, method="bp", start="search"))
        assert answer(solve(problem, method="dfs")) == best, seed
        claims = [certificate("exhaustion", parts=[{"bound": claim, "shard_depth": 0}]) for claim in (best, best + 1)]
        assert [bound_from(problem, claim) for claim in claims] == [best, None], seed
