"""Coordinate descent against the simplex, and the priced trees that use it against brute force."""

import numpy as np
import pytest
from scipy.optimize import linprog

import sonet
from sonet.exact.bp import tree
from sonet.exact.bp.knapsack.generation import KnapsackGeneration
from sonet.exact.knapsack.descent import Columns, descend
from tests.truth import PRICED, answer, no_fewer_than, optimum, small_problem, solve

pytestmark = pytest.mark.soundness("priced-tree")


@pytest.mark.parametrize("seed", range(5))
def test_prices_and_usage_both_come_to_the_optimum_of_the_lp(seed):
    rng = np.random.default_rng(seed)
    entries = np.vstack([np.eye(8), rng.integers(3, size=(40, 8)) * (rng.random((40, 8)) < 0.5)])
    entries = np.column_stack([entries, -1.0 * (np.arange(48) >= 8)])  # at most one of the wide columns
    cost, need = rng.uniform(1, 2, 48), np.append(np.ones(8), -1)
    (column, row), usage, level = entries.nonzero(), np.zeros(48), np.zeros(9)
    columns = Columns(cost, column.searchsorted(np.arange(49)), row.astype(np.uint32), entries[column, row])
    descend(columns, usage, need, level, 0.1, 2000)
    best = linprog(cost, -entries.T, -need).fun
    assert (cost @ usage, need @ level.clip(0)) == pytest.approx((best, best), rel=1e-3)


@pytest.mark.filterwarnings("ignore:start search gave no feasible design")
@pytest.mark.parametrize("kind", PRICED)
def test_a_tree_that_leaves_the_simplex_at_once_proves_the_optimum(kind, monkeypatch):
    run, generations = KnapsackGeneration.run, []
    monkeypatch.setattr(tree, "_SLOW_SIMPLEX", -1)
    monkeypatch.setattr("sonet.exact.cover.run.applies_to", lambda _: False)
    monkeypatch.setattr(KnapsackGeneration, "run", lambda each, *rest: generations.append(each) or run(each, *rest))
    for seed in range(no_fewer_than(80)):
        result = solve(problem := small_problem(kind, seed), method="bp", start="search", threads=1)
        assert not result.failures and answer(result, problem) == optimum(problem), seed
        assert sonet.verify(problem.instance, result).verified, seed
    by_descent_alone = [each for each in generations if not each.rounds and each.bound >= each.wanted()]
    assert len(by_descent_alone) > 10 and any(not each.is_root for each in by_descent_alone)
