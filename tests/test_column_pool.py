"""The compiled pool of rings, against the same sums done on whole tables."""

import numpy as np
import pytest

from sonet.exact.bp import column_pool as pool_module
from sonet.exact.bp.case import Case, Decision, Rings
from sonet.exact.bp.column_pool import ColumnPool, best_on
from sonet.exact.bp.counts import Count
from sonet.exact.bp.formulation import formulation_of
from sonet.exact.bp.master import Duals, Master, new_solver
from sonet.model.network import Network, toy_network
from tests.truth import PRICED, small_problem


def everything_on(pool, case):
    tariffs, blocks = case.admits.shape
    free = Duals(np.zeros((tariffs, blocks)), np.zeros(case.form.resource_cost.shape), np.zeros(tariffs), 1.0)
    return best_on(pool.view(case), free, 100, -1.0)[0]


def adapted(case, rings):
    whole = np.array([rings.holds[:, case.block_of == block].all(axis=1) for block in range(len(case.size))]).T
    whole &= case.admits[rings.tariff]
    for one, other in np.sort(case.apart).tolist():
        whole[:, other] &= ~whole[:, one]
    return rings._replace(holds=whole)


@pytest.mark.parametrize("kind", ["srap", "idp", "federal", *PRICED])
def test_a_case_is_offered_the_best_of_the_pool_less_what_it_forbids(kind):
    rng, cut = np.random.default_rng(0), 0
    for seed in range(40):
        network = Network.of(small_problem(kind, seed))
        if network.demand.max() > network.capacity or network.items < 4:
            continue
        form, order = formulation_of(network), rng.permutation(network.items).tolist()
        root, pool = Case(form, 9, ()), ColumnPool(form)
        joined, parted = Count("together", tuple(order[:2])), Count("together", tuple(sorted(order[2:4])))
        case = Case(form, 9, (Decision(joined, 0, True), Decision(parted, 0, False)))
        if case.is_empty_below(10**6) or len(root.size) < network.items:
            continue
        holds = rng.random((30, network.items)) < 0.6
        pool.add(root, Rings.without_routes(holds, rng.integers(len(root.admits), size=30)))
        pooled = everything_on(pool, root)
        expected = adapted(case, pooled)
        cut += (expected.holds[:, case.block_of] != pooled.holds).sum()
        expected = expected.only(expected.holds.any(axis=1))
        assert sorted(everything_on(pool, case).identities()) == sorted(expected.identities()), seed

        duals = Duals(
            3 * rng.random(case.admits.shape), rng.random(form.resource_cost.shape), rng.random(len(case.admits)), 1.0
        )

        def excess_of(rings, case=case, duals=duals):
            profit, cost, threshold = (each[rings.tariff] for each in duals[:3])
            return (rings.holds * profit).sum(axis=1) - (case.resources_of(rings.holds) * cost).sum(axis=1) - threshold

        best, excess = best_on(pool.view(case), duals, 5, 0.0)
        assert excess == pytest.approx([each for each in sorted(excess_of(expected))[::-1][:5] if each > 0]), seed
        assert excess == pytest.approx(excess_of(best)), seed
    assert cut > 50


def test_a_full_pool_drops_its_oldest_and_a_full_view_takes_no_more(monkeypatch):
    network = next(each for seed in range(99) if (each := Network.of(small_problem("srap", seed))).items >= 5)
    case, alone = Case(formulation_of(network), 9, ()), np.eye(network.items, dtype=bool)
    monkeypatch.setattr(pool_module, "_LARGEST_POOL", 3 * network.items)
    pool = ColumnPool(case.form)
    pool.add(case, Rings.without_routes(alone[[0, 1, 1, 2, 3, 2, 4]], 0))
    assert sorted(everything_on(pool, case).holds.argmax(axis=1)) == [2, 3, 4]
    monkeypatch.setattr(pool_module, "_LARGEST_VIEW", network.items + len(network.demand))
    assert len(everything_on(pool, case).tariff) == 1


def test_a_box_of_prices_above_the_penalty_leaves_the_master_bounded():
    """A parent's prices can be swollen by a penalty that has fallen since."""
    master = Master(new_solver(), Case(formulation_of(toy_network()), 3, ()), penalty=10)
    master.add(Rings.without_routes(np.ones((1, 3), bool), 0))
    master.confine_prices(9, 60)
    assert master.solve(10) and master.row_duals[:3].sum() >= 10 - 1e-6
