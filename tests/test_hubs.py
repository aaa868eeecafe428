"""Rings that hand traffic over at hubs: the search, the models, the files and the pages."""

import json
import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from math import inf
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.heuristics.search.fibre import layout as columns
from sonet.heuristics.search.fibre.round import Window
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.first_design import first_design
from sonet.heuristics.search.hubs.chains import FEES, NOWHERE
from sonet.heuristics.search.hubs.round import ChainRound, without_loops
from sonet.heuristics.search.tuning import HUBS
from sonet.model.chains import chains_of, hand_overs_of
from sonet.model.design import Design
from sonet.model.scale import Scale
from sonet.problems.ring_loading import forward_spans, span_loads
from sonet.reporting.labelling import label_offsets
from sonet.running.deadline import Deadline
from tests.test_fibre import TYPES, grid, traffic
from tests.truth import answer, deep, optimum, retune, small_problem, solve, solve_until

# Two loops that meet at C, and a spur from E to G.
MAP = "a,z,km\nA,B,10\nB,C,10\nC,A,10\nC,D,10\nD,E,10\nE,C,10\nE,F,5\nF,G,5\n"
TRAFFIC = "source,target,demand\nA,B,4\nA,D,3\nB,G,2\nF,G,1\n"
PRICES = "name,capacity,protection,adm_cost,ring_cost,km_cost\nU,12,upsr,100,10,1\nB,24,blsr2,120,10,1\n"
TERMS = "--fibres map.csv --ring-types types.csv --hubs A --transit-cost 2"
# Three ADMs on each loop and on the spur, 30 + 30 + 20 km, three rings, and 3 + 2 + 2 units handed over.
BEST = 900 + 80 + 30 + 14
BY_HAND = """ring,source,target,enters,leaves,type,route
West,A,B,,,U,A > B > C
West,A,D,,C,,
East,D,A,D,C,U,C > D > E
West,B,G,B,C,,
East,B,G,E,C,,
Line,B,G,E,G,U,E > F > G
Line,F,G,,,,
"""


@pytest.fixture
def region(cli):
    for name, text in {"map": MAP, "traffic": TRAFFIC, "types": PRICES, "hand": BY_HAND}.items():
        Path(f"{name}.csv").write_text(text)
    return cli


def solved(**changes):
    terms = {"fibres": "map.csv", "ring_types": "types.csv", "hubs": "A", "transit_cost": 2} | changes
    return sonet.solve(sonet.read("traffic.csv"), **terms)


def test_search_finds_the_optimum_of_small_problems():
    handing_over = 0
    for seed in range(deep(240)):
        problem = small_problem("hubs", seed)
        result = solve(problem, method="search", iterations=100_000, threads=1)
        cost = inf if result.objective is None else result.objective / Scale(problem).price_step
        assert cost == optimum(problem) and sonet.verify(problem.instance, result).valid, seed
        handing_over += bool(hand_overs_of(result))
    assert handing_over >= deep(60)


@pytest.mark.parametrize("is_warm", [False, True])
def test_so_does_cpsat(is_warm):
    for seed in range(deep(24)):
        problem = small_problem("hubs", 2 * seed + is_warm)
        first = solve(problem, method="search", iterations=1, threads=1)
        start = first if is_warm and first.rings else None
        result = solve(problem, method="cpsat", start=start, threads=2, time_limit=600)
        assert answer(result, problem) == optimum(problem), seed


@pytest.mark.parametrize("side", [3, 6])
def test_the_state_of_a_round_follows_from_its_chains(side):
    sites = traffic(side**2, 30).names
    question = pose(traffic(side**2, 30), ring_types=TYPES, fibres=grid(side), hubs=sites[:4], transit_cost="0.25")
    first_design(board := open_board(question, Deadline(60)))
    [part], generator = board.parts, np.ones(1, np.uint64)
    design = part.local(board.design)
    window = Window(design, np.arange(design.ring_count), np.zeros(0, int), 8, 99)
    this_round = ChainRound(part.network, RoutePool(part.network.fibre_map, generator), window)
    state, problem, chains = this_round.state, this_round._problem, this_round.chains
    for temperature in (120.0, 30.0, 10.0) * 5:
        state.penalty[:] = 40, 8, 60
        this_round.advance(None, generator, 3000, temperature)
        fees = 0
        for origin, goal, edges in zip(chains.origin, chains.goal, chains.legs, strict=True):
            legs = edges[state.slot_of[edges] != NOWHERE]
            assert [origin, *problem.target[legs]] == [*problem.source[legs], goal] and {*problem.source[legs[1:]]} <= {
                *chains.hubs
            }
            fees += chains.fee[problem.source[legs[1:]]] @ problem.demand[legs[1:]]
        totals = np.zeros(2, np.int64)
        for slot, ring in enumerate(state.ring[: len(state.head)]):
            edges, order = np.flatnonzero(state.slot_of == slot), state.order[slot, : ring[columns.WIDTH]].tolist()
            assert sorted(order) == sorted({*problem.source[edges], *problem.target[edges]})
            assert np.flatnonzero(state.rings_at >> np.uint64(slot) & np.uint64(1)).tolist() == sorted(order)
            if order:
                loads = span_loads(forward_spans(problem, order, edges), problem.demand[edges], state.forward[edges])
                assert loads.tolist() == state.load[slot, : len(order)].tolist()
                capacity, _, adm_cost, ring_cost, length_cost, is_blsr, *_ = problem.offers[ring[columns.TARIFF]]
                cost = adm_cost * len(order) + ring_cost + length_cost * problem.length[ring[columns.ROUTE]]
                totals += cost, np.maximum((loads if is_blsr else problem.demand[edges].sum()) - capacity, 0).sum()
        assert [*totals, fees] == [*state.totals[:2], chains.counters[FEES]]


def test_windows_keep_the_design_whole(monkeypatch):
    retune(monkeypatch, HUBS, window=8, window_sweeps=20)
    terms = {"ring_types": TYPES, "fibres": grid(4), "hubs": "all", "max_nodes": 3, "method": "search", "threads": 1}
    result = sonet.solve(instance := traffic(16, 40), **terms, iterations=30_000)
    assert result.found_by == "search" and not result.failures and sonet.verify(instance, result).valid
    assert sonet.solve(instance, **terms, iterations=30_000).rings == result.rings


def test_a_chain_loses_the_legs_between_two_visits_to_a_stop():
    ends = np.array([(0, 1), (1, 2), (2, 1), (1, 3), (0, 4), (4, 5), (5, 4)])
    design = Design(np.array([0, 0, 0, 0, 1, 1, 1]), np.arange(7), None, np.zeros(7, int), ends=ends)
    assert without_loops(design).ends.tolist() == [[0, 1], [1, 3], [0, 4]]


def test_the_search_without_hubs_runs_beside_it(monkeypatch):
    monkeypatch.setattr("sonet.heuristics.search.hubs.strategy.PartSearch._offer", lambda *_: None)
    monkeypatch.setattr("sonet.heuristics.search.direct.HUBS", SimpleNamespace(alone=0))
    instance = traffic(9, 20)
    for terms in ({"ring_types": TYPES, "fibres": grid(3)}, {"capacity": 48, "problem": "idp"}):
        plain = sonet.solve(instance, **terms, method="search", iterations=20_000, threads=1)
        result = solve_until(
            lambda event, plain=plain: (event.objective or inf) <= plain.objective,
            instance,
            **terms,
            hubs="all",
            transit_cost=1000,
            method="search",
        )
        assert result.objective <= plain.objective and not hand_overs_of(result) and not result.failures


def test_a_spur_and_two_loops(region):
    done = region(f"solve traffic.csv {TERMS} --output r.json")
    assert f"Optimal: a cost of {BEST} on 3 rings." in done.out and "is a hub too: C, E, F." in done.out
    assert "2 of 4 demands change rings, and the hubs pass 7, at a cost of 14" in done.out
    assert "Unprotected: 2 demands on a spur" in done.out
    [line] = [ring for ring in json.loads(Path("r.json").read_text())["rings"] if ring.get("linear")]
    assert (line["route"], line["km"]) == (["E", "F", "G"], 20)
    assert (
        line["demands"][0].items() > {"source": "B", "target": "G", "amount": 2, "enters": "E", "leaves": "G"}.items()
    )
    assert region(f"verify traffic.csv r.json --require-proof {TERMS}").status == 0
    assert "other terms" in region("verify traffic.csv r.json --fibres map.csv --ring-types types.csv").out
    chain = chains_of(sonet.Result.load("r.json"))[2]
    assert (chain.stops, chain.exposed_sites, chain.exposed_spans) == ([*"BCEG"], [*"CEF"], [("E", "F"), ("F", "G")])


def test_without_hubs_the_answer_says_what_it_is_about_and_names_the_flag(region):
    said = " ".join(region("solve traffic.csv --fibres map.csv --ring-types types.csv").out.split())
    assert "no design that keeps each demand on one ring exists" in said and 'such as --hubs "C"' in said
    assert (
        "Every design that keeps each demand on one ring needs"
        in region("solve traffic.csv --problem idp --capacity 9").out
    )


def test_explain_closes_each_spur_nearby():
    fibres = [("A", "B", 50), ("B", "C", 50), ("C", "D", 50), ("D", "A", 50), ("A", "X", 9), ("C", "Y", 9)]
    fibres += [("A", "P", 5), ("P", "B", 48), ("C", "Q", 5), ("Q", "D", 48)]
    mended = sonet.explain(sonet.Instance.from_edges([("X", "Y", 1)]), capacity=9, fibres=fibres)
    assert sorted(mended.new_spans) == [sonet.Span("X", "P", 14), sonet.Span("Y", "Q", 14)] and mended.design


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"fibres": [*map(tuple, ("AB", "BD", "DA", "FG"))], "ring_types": None, "capacity": 9}, "no fibre joins them"),
        ({"ring_types": [("B", 24, 1, 0, None, None, 0, "blsr2")]}, "a linear system on a spur needs a UPSR type"),
        ({"max_rings": 2}, "more rings than the limit of 2"),
    ],
)
def test_explain_with_hubs(region, change, said):
    terms = {"fibres": "map.csv", "ring_types": "types.csv", "hubs": "A"} | change
    explanation = sonet.explain(instance := sonet.read("traffic.csv"), **terms)
    assert said in explanation.reason and explanation.core and sonet.verify(instance, explanation.result).verified


def test_a_hand_design_is_costed_and_starts_a_solve(region):
    assert f"has a cost of {BEST}" in region(f"verify traffic.csv hand.csv {TERMS}").out
    result = solved(start="hand.csv", method="search", iterations=1)
    assert (result.objective, result.found_by, result.warnings) == (BEST, "start", ())


def test_a_ring_that_is_spelt_in_two_ways_is_not_costed_as_two(region):
    Path("hand.csv").write_text(BY_HAND.replace("West,A,D", "WEST,A,D"))
    with pytest.raises(sonet.InputError, match="look alike"):
        solved(start="hand.csv", method="search", iterations=1)
    assert f"has a cost of {BEST}" in region(f"verify traffic.csv hand.csv {TERMS} --names merge").out


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("East,B,G,E,C,,\n", "", 'The demand "B" - "G" has legs that form no chain'),
        ("West,A,B,,,U", "West,A,B,A,B,U,A > B > C\nWest,A,B,,,U", 'The demand "A" - "B" has legs that form no chain'),
        ("West,A,D,,C,,", "West,A,D,,B,,\nWest,A,D,B,C,,", 'changes rings at "B", which is no hub'),
        ("G,U,E > F > G", "G,B,E > F > G", "BLSR"),
        ("U,A > B > C", "U,A > B", "three sites or more"),
        ("East,D,A,D,C", "East,D,A,D,Z", 'no node "Z"'),
    ],
)
def test_a_faulty_hand_design_is_rejected(region, old, new, said):
    Path("hand.csv").write_text(BY_HAND.replace(old, new))
    done = region(f"verify traffic.csv hand.csv {TERMS}")
    assert done.status == 1 and said in done.out


@pytest.mark.parametrize("fault", ["twice", "no hubs", "cycle", "overload"])
def test_a_forged_result_is_rejected(region, fault):
    result, instance = solved(), sonet.read("traffic.csv")
    west, *rest = result.rings
    if fault in ("twice", "overload"):
        legs = (("A", "C"), ("C", "A")) * (1 if fault == "twice" else 3)
        forged = replace(
            result,
            rings=(replace(west, demands=west.demands + west.demands[:1] * len(legs), legs=west.legs + legs), *rest),
        )
    elif fault == "cycle":
        forged = replace(result, rings=(replace(west, linear=True), *rest))
    else:
        forged = replace(result, hubs=(), transit_cost=Decimal(0))
    assert sonet.verify(instance, result).verified and not sonet.verify(instance, forged).valid


def test_the_workbook_holds_the_hubs_and_what_they_pass(region):
    Path("hubs.csv").write_text("Site,Transit cost\nA,\nC,1\n")
    region(f"solve traffic.csv {TERMS} --hubs hubs.csv --assignment plan.xlsx --report plan.html --output r.json")
    book = {sheet.title: [*sheet.values][1:] for sheet in openpyxl.load_workbook("plan.xlsx")}
    assert book["Hand-overs"] == [("C", "1", "2", 5, 2), ("E", "2", "3", 2, 1)]
    assert book["Chains"][2] == ("B", "G", 2, "1 > 2 > 3", "B > C > E > G", "E > F; F > G", "C; E; F")
    assert book["Equipment"][-1][-1] == BEST - 5 and ("E", "F", 5, 2, 2, "3") in book["Fibres"]
    assert [row[4:6] for row in book["Time slots"] if row[1:3] == ("B", "G")][-1] == ("1-2", "E > G, the whole line")
    assert f"a cost of {BEST - 5}" in region("verify traffic.csv plan.xlsx").out
    region("report traffic.csv r.json --output plan.csv")
    assert (
        "Give the hubs with --hubs" in region("verify traffic.csv plan.csv --fibres map.csv --ring-types types.csv").err
    )
    assert f"a cost of {BEST - 5}" in region(f"verify traffic.csv plan.csv {TERMS} --hubs hubs.csv").out
    page = Path("plan.html").read_text("utf-8")
    assert 'id="hand-overs"' in page and "B [1] C [2] E [3] G" in page and "Linear system: E &gt; F &gt; G" in page


@pytest.mark.parametrize("earlier", ["r.json", "plan.xlsx"])
def test_an_earlier_plan_is_paid_for_with_its_linear_system(region, earlier):
    region(f"solve traffic.csv {TERMS} --assignment plan.xlsx --output r.json")
    again = solved(existing=earlier)
    assert (again.objective, again.status, again.warnings) == (14, "optimal", ())
    assert (
        "needs --hubs" in region(f"solve traffic.csv --fibres map.csv --ring-types types.csv --existing {earlier}").err
    )
    assert "a cost of 0" in region(f"solve traffic.csv {TERMS} --existing {earlier} --keep-demands").out


@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
def test_a_start_for_other_traffic_or_other_hubs_is_adapted():
    for seed in range(deep(120)):
        problem, rng = small_problem("hubs", seed), random.Random(seed)
        if (earlier := solve(problem, method="search", iterations=500, threads=1)).rings:
            edges = [(u, v, amount) for u, v, amount in problem.instance.demands[1:]]
            edges += [(*rng.choice([*combinations(problem.instance.names, 2)]), edges[0][2])]
            instance = sonet.Instance.from_edges(edges, nodes=problem.instance.names)
            other = replace(problem, instance=instance, max_rings=None, hubs=problem.hubs[: rng.randint(1, 2)])
            result = solve(other, start=earlier, method="search", iterations=1, threads=1)
            assert result.status == "infeasible" or "start" in [event.by for event in result.history], seed


def test_a_design_with_hand_overs_starts_no_run_without_hubs(region):
    with pytest.raises(sonet.InputError, match="Give its hubs"):
        sonet.solve(sonet.read("traffic.csv"), "idp", 9, start=solved())


@pytest.mark.usefixtures("undrawn")
def test_sweep_compare_and_export(region):
    assert region(f"sweep traffic.csv {TERMS} --growth 0 100").out.count("optimal") == 2
    assert region(f"compare traffic.csv {TERMS} --method auto search lee --time-limit 0.5 --output study").status == 0
    assert str(BEST) in Path("study/runs.csv").read_text() and "skipped" in Path("study/runs.csv").read_text()
    region(f"export traffic.csv {TERMS} --output m.lp --start hand.csv --start-output m.sol --start-format scip")
    assert f"a cost of {BEST}" in region(f"verify traffic.csv m.sol {TERMS}").out


def test_without_prices_a_hand_over_costs_so_many_adms():
    instance = sonet.Instance.from_edges([(u, v, 1) for u, v in combinations("ABCD", 2)])
    costs = [
        sonet.solve(instance, capacity=3, max_nodes=2, hubs="A", transit_cost=each).objective for each in (0, "0.5", 3)
    ]
    assert costs == [6, Decimal("7.5"), 12] and type(costs[0]) is int


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--hubs Ay", 'The hub "Ay" is no site of the traffic. The nearest spelling is "A".'),
        ("--hubs a", "--names merge"),
        ("--hubs missing.csv", "missing.csv"),
        ("--hubs ,", "names no site"),
        ("--transit-cost 1", "needs --hubs"),
        ("--hubs A --transit-cost=-1", "negative"),
        ("--hubs A --transit-cost 1e-20", "too fine"),
        ("--hubs A --split", "--hubs does not go with --split"),
        ("--hubs A --problem srap", "--hubs applies to idp only"),
        *((f"--hubs A --method {name}", "cannot honour --hubs") for name in ("bp", "dfs", "mip", "dmn2", "lee")),
    ],
)
def test_refusals(region, flags, said):
    done = region(f"solve traffic.csv --problem idp --capacity 9 {flags}")
    assert done.status == 2 and said in done.err


@pytest.mark.parametrize(
    ("text", "hubs"),
    [
        ("site\nA\nB\n", {"A": None, "B": None}),
        ("A\nB\n", {"A": None, "B": None}),
        ("A, B\n", {"A": None, "B": None}),
        ("Hubs for next year\n\nHub;Transit cost (EUR)\nA;1,5\nB;\n", {"A": Decimal("1.5"), "B": None}),
        ("Site name,Hub,Remarks\nA,yes,\nB,no,\nD,x,new\n", {"A": None, "D": None}),
        ("site,status\nA,in service\nB,cancelled\n", {"A": None}),
        ("site,role\nA,hub\nB,access\n", "only some of these sites are hubs"),
        ("site,cost\nA,3\n", "would be left out"),
        ("site,transit_cost\nA,1\nA,2\n", "line 3: the hub"),
        ("site\n", "no hub follows"),
    ],
)
@pytest.mark.filterwarnings("ignore::sonet.SonetWarning")
def test_a_table_of_hubs(region, text, hubs):
    Path("hubs.csv").write_text(text)
    if isinstance(hubs, str):
        assert hubs in region("solve traffic.csv --capacity 9 --hubs hubs.csv").err
    else:
        assert dict(pose(sonet.read("traffic.csv"), capacity=9, hubs="hubs.csv").hubs) == hubs


def test_a_further_duct_is_no_hub():
    question = pose(
        sonet.Instance.from_edges([("A", "B", 1)]), capacity=9, fibres=[("A", "B", 1), ("A", "B", 2)], hubs="all"
    )
    assert [*question.transit_costs] == ["A", "B"]


def test_the_names_of_crowded_sites_keep_apart():
    sites = np.array([0, 12, 24 + 3j, 10 - 12j, 200])
    middles = sites + label_offsets(sites, np.full(5, 10), ["Duisburg"] * 5, 7, [])
    assert all(abs((one - other).real) >= 33 or abs((one - other).imag) >= 8 for one, other in combinations(middles, 2))
