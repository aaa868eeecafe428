"""Column generation's parts, against the same sums done on whole tables, and one master against another."""

import numpy as np
import pytest
from scipy.optimize import linprog

import sonet
from sonet.exact.bp.by_family import PARTS
from sonet.exact.bp.counts import Count
from sonet.exact.bp.descent_rounds import DescentRounds
from sonet.exact.bp.idp import IdpFormulation
from sonet.exact.bp.rows import Rows
from sonet.exact.bp.shared_pool import PoolView, SharedPool
from sonet.exact.bp.subproblem import Decision, Subproblem
from sonet.exact.bp.tuning import TUNING
from sonet.exact.columns.descent import DescentMaster
from sonet.exact.columns.generation import generate
from sonet.exact.columns.matrix import NO_COLUMNS, Matrix
from sonet.exact.columns.pool import Columns, Pool
from sonet.exact.columns.simplex import SimplexMaster, new_solver
from sonet.model.network import Network, toy_network
from tests.truth import PRICED, answer, no_fewer_than, optimum, retune, small_problem, solve


def listed(rings, width):
    return sorted(zip(rings.tariff.tolist(), map(tuple, rings.table(width).tolist()), strict=True))


def test_columns_are_picked_joined_and_summed_as_their_table_is():
    rng = np.random.default_rng(0)
    holds, tariff, layout = rng.random((20, 9)) < 0.7, rng.integers(3, size=20), rng.integers(9, size=(20, 2))
    rings, order, worth = Columns.of(holds, tariff, layout), rng.permutation(20), rng.random(9)
    joined = Columns.joined([rings.only(order[:7]), Columns.blank(layout_size=2), rings.only(order[7:])])
    assert (joined.table(9) == holds[order]).all() and (joined.layout == layout[order]).all()
    assert joined.sums(worth) == pytest.approx(holds[order] @ worth)
    assert (rings.only(tariff == 1).table(9) == holds[tariff == 1]).all()


def test_a_pool_takes_each_column_once_and_again_after_it_was_dropped():
    pool, holds = Pool(1), np.array([[1, 0], [1, 0], [1, 0], [1, 0], [0, 0], [1, 1]], bool)
    rings = Columns.of(holds, np.array([0, 0, 1, 0, 0, 0]), np.array([[0], [0], [0], [7], [0], [0]]))
    assert (pool.add(rings).size, pool.add(rings).size) == (4, 0)
    pool.keep(np.array([3, 0]))
    assert pool.columns.lengths.tolist() == [2, 1]
    again = pool.add(rings)
    assert (again.tariff.tolist(), again.route_cost.tolist()) == ([1, 0], [0, 7])


@pytest.mark.parametrize("kind", ["simplex", "descent"])
@pytest.mark.parametrize("seed", range(3))
def test_generation_brings_each_master_to_the_optimum_of_the_whole_lp(kind, seed):
    """The last row allows one of the wide columns. The pool is so small that it is trimmed on the way."""
    rng = np.random.default_rng(seed)
    holds = np.unique(np.vstack([np.eye(8, dtype=bool), rng.random((90, 8)) < 0.4]), axis=0)
    holds = holds[holds.any(axis=1)]
    cost, table = rng.uniform(1, 2, len(holds)), np.column_stack([holds, holds.sum(axis=1) > 1]).astype(float)
    every = Columns.of(holds, np.arange(len(holds)))
    sign = np.append(np.ones(8), -1)

    def matrix_of(rings):
        return Matrix.of(cost[rings.tariff], table[rings.tariff])

    def price():
        yield
        return every.only(np.argsort(cost - table @ master.duals)[:12])

    if kind == "simplex":
        limits = np.append(np.ones(8), 0), np.append(np.full(8, np.inf), 1)
        master = SimplexMaster(new_solver(), matrix_of, limits, NO_COLUMNS, penalty=100)
    else:
        master = DescentMaster(matrix_of, np.ones(9), sign, np.zeros(9), typical_price=1)
    master._most_columns, master.permanent = 9, master.add(every.only(every.lengths == 1)).size
    list(generate(master, price, [0.1] * 400))
    best = linprog(cost, -(table * sign).T, -sign).fun
    assert (cost[master.columns.tariff] @ master.usage, master.duals.sum()) == pytest.approx((best, best), rel=1e-3)
    assert master.columns.size < 30


@pytest.mark.parametrize("kind", ["srap", "idp", "federal", *PRICED])
def test_a_subproblem_is_offered_the_best_of_the_pool_less_what_it_forbids(kind):
    rng, cut = np.random.default_rng(0), 0
    for seed in range(40):
        network = Network.of(small_problem(kind, seed))
        if network.demand.max() > network.capacity or network.items < 4:
            continue
        form, order = PARTS[network.family][0](network), rng.permutation(network.items).tolist()
        joined, parted = Count("together", tuple(order[:2])), Count("together", tuple(sorted(order[2:4])))
        subproblem = Subproblem(form, 9, (Decision(joined, 0, True), Decision(parted, 0, False)))
        if subproblem.is_empty_below(10**6):
            continue
        pool, blocks = SharedPool(0), len(subproblem.size)
        pool.add(Columns.of(rng.random((30, network.items)) < 0.6, rng.integers(len(subproblem.admits), size=30)))
        pooled = pool.pool.columns
        by_item = pooled.table(network.items)
        whole = np.array([by_item[:, subproblem.block_of == block].all(axis=1) for block in range(blocks)]).T
        whole &= subproblem.admits[pooled.tariff]
        one, other = subproblem.apart[0]
        whole[:, other] &= ~whole[:, one]
        cut += (whole[:, subproblem.block_of] != by_item).sum()
        expected = Columns.of(whole, pooled.tariff).only(whole.any(axis=1))
        assert listed(subproblem.by_block(pooled), blocks) == listed(expected, blocks), seed

        # A ring's entries, at any prices, must give the value that pricing gives it.
        rows = Rows(subproblem, np.arange(subproblem.least.size))
        row_duals = np.append(3 * rng.random(blocks), rng.normal(0, 0.1, len(rows.places)))
        profit, cost, threshold = (each[expected.tariff] for each in rows.duals(row_duals)[:3])
        holds = expected.table(blocks)
        excess = (holds * profit).sum(axis=1) - ((holds @ subproblem.needs) * cost).sum(axis=1) - threshold
        best = [each for each in sorted(excess)[::-1][: TUNING.from_pool] if each > 0]
        assert PoolView(pool, rows).best(row_duals)[1] == pytest.approx(best), seed
    assert cut > 50


def test_a_full_pool_drops_its_oldest(monkeypatch):
    retune(monkeypatch, TUNING, pool_members=3)
    (shared := SharedPool(0)).add(Columns.of(np.eye(5, dtype=bool)[[0, 1, 1, 2, 3, 2, 4]], 0))
    assert shared.pool.columns.member.tolist() == [2, 3, 4]


def test_a_box_of_prices_above_the_penalty_leaves_the_master_bounded():
    """A parent's prices can be swollen by a penalty that has fallen since."""
    subproblem = Subproblem(IdpFormulation(toy_network()), 3, ())
    rows = Rows(subproblem, subproblem.watched)
    master = SimplexMaster(new_solver(), rows.matrix, (rows.lower, rows.upper), NO_COLUMNS, penalty=10)
    master.add(Columns.of(np.ones((1, 3), bool), 0))
    master.centre_on(np.full(3, 35.0), np.ones(3))
    list(master.solve(26))
    assert master.duals[:3].sum() >= 10 - 1e-6


@pytest.mark.soundness("priced-tree")
@pytest.mark.filterwarnings("ignore:start search gave no feasible design")
@pytest.mark.parametrize("kind", PRICED)
def test_a_tree_that_leaves_the_simplex_at_once_proves_the_optimum(kind, monkeypatch):
    run, descents = DescentRounds.run, []
    retune(monkeypatch, TUNING, slow_simplex=-1)
    monkeypatch.setattr("sonet.exact.cover.cover_bound.CoverBound.applies", lambda _: False)
    monkeypatch.setattr(DescentRounds, "run", lambda each: descents.append(each._simplex) or run(each))
    for seed in range(no_fewer_than(80)):
        result = solve(problem := small_problem(kind, seed), method="bp", start="search", threads=1)
        assert not result.failures and answer(result, problem) == optimum(problem), seed
        assert sonet.verify(problem.instance, result).verified, seed
    by_descent_alone = [each for each in descents if not each.rounds and each.prover.is_closed]
    assert len(by_descent_alone) > 10 and any(not each.is_root for each in by_descent_alone)
