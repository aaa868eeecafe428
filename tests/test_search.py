from math import inf

import numpy as np
import pytest

import sonet
from sonet.api.posing import pose
from sonet.heuristics.search import srap_anneal, tuning
from sonet.heuristics.search.idp import anneal as idp_anneal, state as idp_state
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.model.scale import Scale
from sonet.problems.priced import cost_of, design_in_slots
from tests.truth import EVERY_KIND, optimum, retune, small_problem, solve


def test_the_idp_state_equals_recomputation():
    network = Network.of(pose(sonet.generate("lee", 30, 200), "idp", 48, max_nodes=4))
    rng, rings = np.random.default_rng(0), 90  # more rings than one word of the bit sets holds
    state = idp_state.grooming(network, rng.integers(rings, size=200), rings)
    chain = idp_anneal.Chain(*np.zeros((3, 500), np.uint32), np.zeros(1, np.int64), np.ones(1, np.uint64))
    for temperature in np.linspace(1, 0.1, 30):
        idp_anneal.anneal(network, state, chain, 2000, temperature, 0.1)
        ends, load = np.zeros_like(state.ends), np.bincount(state.ring_of, network.demand, rings)
        np.add.at(ends, (np.concatenate([network.source, network.target]), np.tile(state.ring_of, 2)), 1)
        width = np.count_nonzero(ends, axis=0)
        assert (state.ends == ends).all() and (state.load == load).all()
        assert state.totals[:3].tolist() == [
            width.sum(),
            np.maximum(load - 48, 0).sum(),
            np.maximum(width - 4, 0).sum(),
        ]
        assert (np.unpackbits(state.rings_at.view(np.uint8), axis=1, bitorder="little")[:, :rings] == (ends > 0)).all()
        for ring in set(state.ring_of.tolist()):
            members = [state.head[ring]]
            while state.after[members[-1]] != members[0]:
                members.append(state.after[members[-1]])
            assert sorted(members) == np.flatnonzero(state.ring_of == ring).tolist()


def priced_terms(instance):
    names = instance.names
    kept = [demand[:2] for demand in instance.demands if set(demand[:2]) <= set(names[:4])][:2]
    existing = [("kept", "L", names[:4], kept), *((f"R{at}", "S", names[at : at + 4]) for at in range(5))]
    return {"ring_types": [("S", 48, 10, 5, 4), ("L", 150, 21, 8)], "existing": existing, "keep_demands": bool(kept)}


def test_the_priced_state_equals_recomputation():
    instance = sonet.generate("lee", 15, 90)
    network = Network.of(pose(instance, max_rings=20, **priced_terms(instance)))
    is_kept = network.tariffs.kept_on >= 0
    state = idp_state.grooming(network, np.random.default_rng(0).integers(70, size=90) * ~is_kept, 70, 10)
    chain = idp_anneal.Chain(
        *np.zeros((2, 500), np.uint32), state.ring_of.copy(), np.full(1, NO_DESIGN), np.ones(1, np.uint64)
    )
    for temperature in np.linspace(1, 0.1, 30):
        idp_anneal.anneal(network, state, chain, 2000, temperature, 1.0)
        fresh = idp_state.grooming(network, state.ring_of, 70, 10)
        assert all((getattr(state, name) == getattr(fresh, name)).all() for name in ("ends", "width", "totals"))
    assert is_kept.any() and not state.ring_of[is_kept].any()
    assert chain.best_cost[0] == cost_of(network, design_in_slots(network, chain.best_ring_of.astype(int))) < NO_DESIGN


@pytest.mark.parametrize("most_rings", [10, 4096])
def test_kicks_improve_a_priced_design_in_windows(most_rings, monkeypatch):
    monkeypatch.setattr("sonet.heuristics.search.idp.round.MOST_RINGS", most_rings)
    retune(monkeypatch, tuning.ITERATED, windows=(20, 60))
    instance = sonet.generate("lee", 20, 150)
    options = {"method": "search", "iterations": 2_000_000, "threads": 1}
    one, other = (sonet.solve(instance, **priced_terms(instance), **options) for _ in range(2))
    assert one.found_by == "search" and not one.failures and one.rings == other.rings
    assert sonet.verify(instance, one).valid


@pytest.mark.parametrize("crossing", [None, np.arange(90) % 7])
def test_the_srap_state_equals_recomputation(crossing):
    network = Network.of(pose(sonet.generate("random-low", 30, 90), "srap", 155))._replace(crossing=crossing)
    state, generator = srap_anneal.node_partition(network, np.arange(30) % 6, 6, 0), np.ones(1, np.uint64)
    for _ in range(30):
        srap_anneal.anneal(network, state, generator, 500, 5.0, 1.0)
        fresh = srap_anneal.node_partition(network, state.ring_of, 6, 0)
        assert (state.load == fresh.load).all() and (state.totals == fresh.totals).all()


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_search_finds_small_optima_and_claims_no_more(kind):
    missed = 0
    for seed in range(60):
        problem = small_problem(kind, seed)
        result = solve(problem, method="search", iterations=50_000, threads=1)
        bound, cost = (
            inf if each is None else Scale(problem).steps(each) for each in (result.lower_bound, result.objective)
        )
        assert bound <= optimum(problem) <= cost and not result.failures
        missed += cost > optimum(problem)
    assert missed <= 1


@pytest.mark.parametrize(("problem", "capacity"), [("idp", 155), ("srap", 310)])
def test_a_seed_and_iterations_repeat_a_run(problem, capacity):
    instance = sonet.generate("random-low", 60, 120)
    runs = [
        sonet.solve(instance, problem, capacity, method="search", iterations=300_000, threads=1, seed=seed)
        for seed in (1, 1, 2)
    ]
    assert runs[0].found_by == "search" and runs[0].rings == runs[1].rings != runs[2].rings


@pytest.mark.parametrize("terms", [{}, {"split": True, "capacity": 25}, {"max_nodes": 4}])
def test_windows_improve_an_instance_too_large_for_one_table(terms, monkeypatch):
    monkeypatch.setattr("sonet.heuristics.search.idp.round.MOST_RINGS", 10)
    retune(monkeypatch, tuning.ANNEAL, window=150)
    instance = sonet.generate("lee", 60, 500)
    result = sonet.solve(instance, "idp", method="search", iterations=400_000, threads=2, **terms)
    assert result.found_by == "search" and not result.failures
    assert sonet.verify(instance, result).valid


@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
def test_a_dense_matrix_of_tiny_demands_sheds_the_constructors_adms():
    """Annealing that stays cold, or penalties overload hard from the start, ends near 350 here."""
    result = sonet.solve(sonet.read("sndlib:brain"), "idp", 10**9, method="search", threads=1, iterations=15_000_000)
    assert result.objective < 320


def test_search_finds_a_projective_plane():
    complete = sonet.Instance.from_matrix(1 - np.eye(13, dtype=int))
    result = sonet.solve(complete, "idp", 6, method="search", threads=1, iterations=20_000_000)
    assert (result.status, result.objective) == ("optimal", 52)
