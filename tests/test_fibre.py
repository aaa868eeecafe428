"""Rings on a map, from the search to what a planner takes away."""

import json
import random
import re
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise
from math import inf
from pathlib import Path

import networkx
import numpy as np
import openpyxl
import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.heuristics.constructors.fibre import greedy_design
from sonet.heuristics.search.fibre import layout as columns
from sonet.heuristics.search.fibre.round import MapRound, window_of
from sonet.heuristics.search.fibre.route_pool import RoutePool
from sonet.heuristics.search.first_design import first_design
from sonet.heuristics.search.worker import Worker
from sonet.model.bill import bill_of
from sonet.model.fibres import route_fault
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.problems.fibre import stranded_demands
from sonet.problems.mending import mending_spans
from sonet.problems.ring_loading import directions, forward_spans, span_loads
from sonet.running.deadline import Deadline
from tests.map_truth import least_peak
from tests.test_reports import HOSTILE, NAMES, in_browser, pictures_in
from tests.truth import answer, deep, optimum, small_problem, solve, terms

TYPES = [
    sonet.RingType("U", 12, 10, 5, km_cost=1),
    sonet.RingType("B", 48, 21, 8, km_cost=1, protection="blsr2"),
    sonet.RingType("B4", 12, 13, 8, km_cost=2, protection="blsr4"),
]
VALLEY = "valley.xlsx --unit STS-1 --fibres valley-map.xlsx --ring-types valley-map.xlsx --existing valley-map.xlsx"


def grid(side):
    """From a side of 5 it has too many cycles to list."""
    rng, graph = random.Random(side), networkx.grid_2d_graph(side, side)
    return [(1 + a[0] * side + a[1], 1 + z[0] * side + z[1], rng.randint(1, 5)) for a, z in graph.edges]


def traffic(sites, demands):
    rng = random.Random(demands)
    pairs = rng.sample(list(combinations(range(1, sites + 1), 2)), demands)
    return sonet.Instance.from_edges([(u, v, rng.randint(1, 10)) for u, v in pairs])


@pytest.fixture
def valley(cli):
    cli("example valley")
    return cli(f"solve {VALLEY} --output r.json --assignment r.xlsx")


@pytest.mark.parametrize("side", [3, 6])
def test_the_annealers_state_follows_from_its_design(side):
    question = pose(traffic(side**2, 30), ring_types=TYPES, fibres=grid(side))
    first_design(board := open_board(question, Deadline(60)))
    worker = Worker(board, Options(), 0)
    window = window_of(board.network, board.design, 99, worker.rng)
    this_round = MapRound(board.network, RoutePool(board.network.fibre_map, worker.generator), window)
    state, problem = this_round.state, this_round._problem
    for temperature in (30.0, 8.0, 3.0) * 5:
        state.penalty[:] = 10, 2, 15
        this_round.advance(np.zeros((0, 2), np.uint32), worker.generator, 3000, temperature)
        totals = np.zeros(2, np.int64)
        for slot, ring in enumerate(state.ring[: len(state.head)]):
            edges, order = np.flatnonzero(state.slot_of == slot), state.order[slot, : ring[columns.WIDTH]].tolist()
            assert sorted(order) == sorted({*problem.source[edges], *problem.target[edges]})
            if order:
                place = problem.place[ring[columns.ROUTE], order]
                assert place.min() >= 0 and np.count_nonzero(place < np.roll(place, 1)) in (1, len(order) - 1)
                loads = span_loads(forward_spans(problem, order, edges), problem.demand[edges], state.forward[edges])
                assert loads.tolist() == state.load[slot, : len(order)].tolist()
                capacity, _, adm_cost, ring_cost, length_cost, is_blsr, *_ = problem.offers[ring[columns.TARIFF]]
                overload = np.maximum((loads if is_blsr else problem.demand[edges].sum()) - capacity, 0).sum()
                totals += (
                    adm_cost * len(order) + ring_cost + length_cost * problem.length[ring[columns.ROUTE]],
                    overload,
                )
        assert totals.tolist() == state.totals[:2].tolist()


def test_detours_are_cycles_of_the_map_and_reach_most_of_it():
    question = pose(traffic(49, 10), capacity=99, fibres=grid(7))
    fibres, names = Network.of(question).fibre_map, question.sites
    first = tuple(map(names.index, ("1", "2", "9", "8")))
    pool = RoutePool(fibres, np.ones(1, np.uint64))
    rows = pool.variations(first, np.array(first[:2], np.uint32), np.arange(49, dtype=np.uint32), 400, 200)
    lengths = {frozenset(span[:2]): span.km for span in question.fibres}
    assert not any(route_fault([names[site] for site in row[1 : 1 + row[0]]], lengths) for row in rows)
    assert len({row.tobytes() for row in rows}) > 100 and rows[:, 0].max() > 30


def test_a_large_mesh_is_searched_in_windows_and_repeats():
    instance, asked = traffic(64, 300), {"ring_types": TYPES, "fibres": grid(8), "method": "search", "threads": 1}
    first, one, other = (sonet.solve(instance, **asked, iterations=steps) for steps in (1, 10**6, 10**6))
    assert len(first.rings) > 64 and one.objective < Decimal("0.85") * first.objective and one.rings == other.rings
    assert sonet.verify(instance, one).verified_bound == one.lower_bound and not one.failures


def test_a_first_design_with_too_many_rings_is_repaired():
    instance, asked = traffic(36, 40), {"ring_types": [sonet.RingType("U", 60, 10)], "fibres": grid(6), "max_rings": 5}
    first_design(board := open_board(pose(instance, **asked), Deadline(60)))
    assert board.design is None and len(sonet.solve(instance, **asked, method="search", iterations=10**6).rings) <= 5


def test_ring_loading_finds_directions_wherever_there_are_any():
    for seed in range(150):
        network = Network.of(
            pose(traffic(6, 3 + seed % 8) if seed < 8 else sonet.generate("lee", 6, 9, seed=seed), "idp", 999)
        )
        route = tuple(random.Random(seed).sample(range(network.nodes), network.nodes))
        passes, least = forward_spans(network, route, range(network.items)), least_peak(route, network.edges(), "blsr4")
        assert span_loads(passes, network.demand, directions(passes, network.demand, least)).max() == least


def edited(result, change):
    record = json.loads(result.to_json())
    change(next(ring for ring in record["rings"] if "path" in ring["demands"][0]), record["rings"][0])
    Path("edited.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda blsr, core: blsr.update(km=1), "is not 1 km long"),
        (lambda blsr, core: blsr.update(load=1), "but the result says 1"),
        (lambda blsr, core: blsr["demands"][0].pop("path"), "needs a path one way round it"),
        (lambda blsr, core: blsr["demands"][0]["path"].insert(1, "Bayside"), "needs a path one way round it"),
        (lambda blsr, core: core.pop("route"), "needs a route of three sites or more"),
        (lambda blsr, core: core["route"].append("Bayside"), "none of them twice"),
        (lambda blsr, core: core["route"].append("Nowhere"), "which is not on the map"),
        (lambda blsr, core: core["route"].append("Glenwood"), "where the map has no span"),
        (lambda blsr, core: core["route"].extend(["Fairview", "Glenwood"]), "must keep its route"),
    ],
)
def test_the_checker_names_each_fault_of_a_route(valley, cli, change, said):
    edited(sonet.Result.load("r.json"), change)
    ending = cli("verify valley.xlsx edited.json")
    assert ending.status == 1 and said in ending.out


def test_an_assignment_is_judged_span_by_span(cli):
    Path("t.csv").write_text("source,target,demand\nA,B,4\nB,C,3\nC,D,1\n")
    Path("map.csv").write_text("a,z,km\nA,B,1\nB,C,1\nC,D,1\nD,A,1\nA,C,1\n")
    plan = "ring,source,target,route,path\n1,A,B,A > B > C > D,A > B\n1,C,B,,{}\n1,C,D,,D > C\n"
    asked = "verify t.csv p.csv --fibres map.csv --capacity 8 --protection blsr2"
    for path, said in (("B > C", "uses 4 ADMs"), ("C > D > A > B", 'carries 7 between "A" and "B", which is 3 over')):
        Path("p.csv").write_text(plan.format(path))
        assert said in cli(asked).out
    Path("p.csv").write_text(plan.format("C > B").replace(" > D,", ","))
    assert 'has a demand at "D", which its route does not pass' in cli(asked).out
    assert "uses 4 ADMs" in cli("verify t.csv p.csv --capacity 8").out  # without a map, those columns say nothing


def test_the_example_mixes_both_kinds_and_every_file_reads_back(valley, cli):
    result = sonet.Result.load("r.json")
    assert "Optimal: a cost of 125580" in valley.out and sum(line.cost for line in bill_of(result)) == 125580
    assert {bool(ring.paths) for ring in result.rings if not ring.existing} == {True, False}
    assert result.to_json() == Path("r.json").read_text() and json.loads(result.to_json())["format_version"] == 6
    cli("report valley.xlsx r.json --output r.csv")
    for line in ("valley.xlsx r.xlsx", f"{VALLEY} r.csv", f"{VALLEY} r.json --require-proof"):
        assert "a cost of 125580" in (ending := cli(f"verify {line}")).out and not ending.status and not ending.err
    assert "Give it with --fibres" in cli("verify valley.xlsx r.csv").err
    for start in ("r.json", "r.xlsx", "r.csv"):
        ending = cli(f"solve {VALLEY} --start {start} --method search --iterations 1 --json --quiet")
        assert json.loads(ending.out)["objective"] == 125580 and not ending.err
    built = VALLEY.replace("--existing valley-map.xlsx", "--existing r.xlsx --keep-demands")
    assert "Nothing needs buying" in cli(f"solve {built}").out


def test_a_start_without_routes_or_for_another_map_is_adapted(valley, cli):
    cli("solve valley.xlsx --unit STS-1 --ring-types valley.xlsx --output plain.json")
    spans = "".join(f"\n{a},{z},{km}" for a, z, km, *_ in sonet.Result.load("r.json").fibres)
    Path("less.csv").write_text("a,z,km" + spans.replace("Lakeside,Kingsley", "Lakeside,Mill Cross"))
    for line in (f"{VALLEY} --start plain.json", f"{VALLEY} --fibres less.csv --start r.json"):
        ending = cli(f"solve {line} --method search --iterations 1 --json")
        assert "so it was adapted" in ending.err and json.loads(ending.out)["history"][1]["by"] == "start"


def test_sweep_and_compare_take_a_map(tmp_path):
    instance, asked = traffic(6, 8), {"fibres": "loop", "protection": "blsr2"}
    by_capacity = [run.result for run in sonet.sweep(instance, capacities=[18, 20, 48], **asked)]
    by_growth = [run.result for run in sonet.sweep(instance, capacity=48, growth=[0, 100], **asked)]
    assert [*map(answer, by_capacity)] == [optimum(pose(instance, capacity=each, **asked)) for each in (18, 20, 48)]
    assert answer(by_growth[0]) == answer(by_capacity[2]) <= answer(by_growth[1])
    comparison = sonet.compare(instance, capacity=20, **asked, methods=["auto", "cpsat"], output=tmp_path)
    assert {(row["status"], row["objective"]) for row in comparison.runs} == {("optimal", answer(by_capacity[1]))}
    assert [row["at_klb"] for row in comparison.summary] == [1, 1]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        *((f"--fibres loop --method {name}", "cannot honour --fibres") for name in ("bp", "dfs", "mip", "bts", "lee")),
        ("--fibres loop --split", "does not go with"),
        ("--fibres loop --problem srap", "applies to idp only"),
        ("--protection blsr", "needs a map"),
        ("--fibres loop --protection mesh", "--protection is upsr"),
    ],
)
def test_what_cannot_follow_a_map_refuses_it(cli, flags, said):
    ending = cli(f"solve grooming {flags}")
    assert ending.status == 2 and said in ending.err


TRIANGLES = [("A", "B", 1), ("B", "C", 2), ("C", "A", 3), ("D", "E", 4), ("E", "F", 5), ("F", "D", 6)]


@pytest.mark.parametrize(
    ("joints", "why", "new_spans"),
    [
        ([("C", "D", 7)], 'the loss of the span "C" - "D" would part them', [("B", "E", 13)]),
        (
            [("C", "G", 1), ("B", "G", 1), ("G", "D", 1), ("G", "F", 1)],
            'the loss of the site "G" would part',
            [("B", "F", 2)],
        ),
        ([], "no fibre joins them", [("A", "E", 6), ("A", "F", 6)]),
    ],
)
def test_a_demand_on_no_cycle_is_named_with_what_would_part_it_and_what_would_mend_it(joints, why, new_spans):
    instance, fibres = sonet.Instance.from_edges([("A", "B", 1), ("A", "E", 1), ("A", "F", 2)]), TRIANGLES + joints
    explanation = sonet.explain(instance, capacity=5, fibres=fibres)
    assert 'between "A" and "E"' in explanation.reason and why in explanation.reason
    assert [span[:3] for span in explanation.new_spans] == new_spans and explanation.core == (("A", "E", 1),)
    assert sonet.verify(instance, explanation.result).verified and sonet.verify(instance, explanation.design).valid


def test_a_map_of_one_span_is_mended_by_a_second_duct(tmp_path):
    instance, terms = sonet.Instance.from_edges([("A", "B", 1)]), {"capacity": 5, "fibres": [("B", "A", 3)]}
    explanation = sonet.explain(instance, **terms)
    assert explanation.new_spans == (sonet.Span("A", "B", 3),) and sonet.verify(instance, explanation.design).valid
    sonet.report(instance, explanation.result, tmp_path / "page.html")


def test_with_no_time_the_dead_ends_are_joined_and_that_mends_any_map():
    for seed in range(200):
        rng = random.Random(seed)
        graph = networkx.gnm_random_graph(12, rng.randint(2, 14), seed)
        sites = [site for site in graph if graph.degree(site)]
        pairs = [rng.sample(sites, 2) for _ in range(rng.randint(1, 6))]
        instance = sonet.Instance.from_edges([(*sorted(pair), 1) for pair in pairs])
        network = Network.of(pose(instance, capacity=9, fibres=[*graph.edges]))
        spans, _ = mending_spans(network, lambda *_: 0, lambda: False)
        assert not stranded_demands(network, spans), seed
        assert not any(z in network.fibre_map.spans_at[a] for a, z in spans), seed


def test_a_first_design_in_a_hurry_follows_long_routes_and_is_sound():
    for seed in range(20):
        fibres = [*networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(4, 5 + seed % 3)).edges]
        board = open_board(pose(traffic(16, 30 + seed), capacity=99, fibres=fibres), Deadline(0))
        board.deadline.limit, board.deadline.paused_seconds = 10**6, -9 * 10**5
        design = greedy_design(board.network, board.deadline)
        assert not board.faults_of(design) and max(map(len, design.routes)) >= 14


def test_the_new_spans_mend_any_map_and_none_is_needless():
    single = 0
    for seed in range(60):
        rng = random.Random(seed)
        graph = networkx.random_labeled_tree(8, seed=seed)
        graph.add_edges_from(rng.sample(range(8), 2) for _ in range(seed % 4))
        instance = sonet.Instance.from_edges([(*pair, 1) for pair in rng.sample([*combinations(range(8), 2)], 3)])

        def is_mended(spans, graph=graph, instance=instance):
            blocks = networkx.biconnected_components(networkx.Graph([*graph.edges, *spans]))
            rings = [{*map(str, block)} for block in blocks if len(block) > 2]
            return all(any({u, v} <= ring for ring in rings) for u, v, _ in instance.demands)

        spans = [(int(a), int(z)) for a, z, *_ in sonet.explain(instance, capacity=9, fibres=[*graph.edges]).new_spans]
        assert is_mended(spans) and not any(is_mended({*spans} - {span}) for span in spans), seed
        single += len(spans) == 1
    assert single > 15


def test_a_limit_on_rings_may_call_for_a_span_too():
    instance = sonet.Instance.from_edges([("A", "B", 1), ("D", "E", 1)])
    bow = [("A", "B", 1), ("B", "C", 1), ("C", "A", 1), ("C", "D", 1), ("D", "E", 1), ("E", "C", 1)]
    explanation = sonet.explain(instance, capacity=5, fibres=bow, max_rings=1)
    assert explanation.new_spans == (sonet.Span("A", "D", 2),) and "No capacity would help" in explanation.reason


@pytest.mark.filterwarnings("error::sonet.SonetWarning")
@pytest.mark.parametrize("kind", ["typed", "existing", "mapped"])
def test_explain_takes_prices_and_maps(kind):
    resized = 0
    for seed in range(deep(25)):
        problem = small_problem(kind, seed)
        explanation = sonet.explain(problem.instance, **terms(problem), threads=1)
        assert explanation.feasible == (optimum(problem) < inf) and not explanation.unproved, seed
        if explanation.min_capacity is not None and not explanation.new_spans:
            design, resized = explanation.design, resized + 1
            assert sonet.verify(problem.instance, design).valid and design.objective <= (
                explanation.result.objective or inf
            )
            less = explanation.min_capacity - 1
            types = tuple(
                t._replace(capacity=less) if t.name == explanation.ring_type else t for t in design.ring_types
            )
            if less > 1:
                smaller = replace(problem, ring_types=types, capacity=max([less, *(each.capacity for each in types)]))
                cost = answer(solve(smaller))
                assert cost > explanation.result.objective if explanation.feasible else cost == inf, seed
    assert resized > deep(10)


def test_the_command_says_what_would_mend_it(cli):
    Path("t.csv").write_text("source,target,demand\nA,B,30\nA,E,1\n")
    Path("map.csv").write_text("a,z,km\n" + "".join(f"{a},{z},{km}\n" for a, z, km in [*TRIANGLES, ("C", "D", 7)]))
    Path("types.csv").write_text("name,capacity,adm_cost,protection\nsmall,12,1,upsr\nlarge,48,2,blsr2\n")
    said = " ".join(cli("explain t.csv --fibres map.csv --ring-types types.csv").out.split())
    assert "no span holds more than 24" in said
    assert 'mended by a new span "B" - "E" (about 13 km), with a capacity of 60 for the type "large"' in said


def test_numbers_without_a_unit_need_no_plan_and_the_workbook_says_where_there_is_none(tmp_path):
    """Five demands each pass two spans of five. Each span has two, but they clash in a cycle of odd length."""
    instance = sonet.Instance.from_edges([(site, (site + 2) % 5, 1) for site in range(5)])
    result = sonet.solve(instance, capacity=2, fibres="loop", protection="blsr4")
    sonet.write_assignment(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert result.objective == 5 and sum("none" in str(row[4]) for row in book["Time slots"].values) == 1
    assert (
        {row[3:5] for row in list(book["Fibres"].values)[1:]}
        == {(2, 2)}
        == {row[3:] for row in list(book["BLSR spans"].values)[1:]}
    )


def test_the_workbook_counts_fibre_pairs_and_says_where_slots_mean_nothing(valley, tmp_path):
    pairs = {row[:2]: row[3:5] for row in openpyxl.load_workbook("r.xlsx")["Fibres"].values}
    # Two optima differ in the route of a BLSR on four fibres, which takes two pairs.
    is_passed = any("Mill Cross" in ring.route for ring in sonet.Result.load("r.json").rings)
    assert [pairs["Ashford", "Bayside"], pairs["Kingsley", "Mill Cross"]] == [(4, 3), (2, 2) if is_passed else (0, 0)]
    sonet.write_assignment(sonet.solve(traffic(5, 4), capacity=99, unit="Mb/s", fibres="loop"), "rates.xlsx")
    assert "do not count slots" in openpyxl.load_workbook("rates.xlsx")["Time slots"]["A2"].value


@pytest.mark.parametrize("is_feasible", [True, False])
def test_the_report_draws_the_map_and_names_stay_text(tmp_path, is_feasible):
    fibres = [*pairwise(NAMES), *[(NAMES[-1], NAMES[0])] * is_feasible]
    result = sonet.solve(HOSTILE, capacity=8, fibres=fibres, protection="blsr2")
    sonet.report(HOSTILE, result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert sum("$a_b^$" in "".join(picture.itertext()) for picture in pictures_in(page)) >= 2
    assert bool(re.search("span by span" if is_feasible else "would be mended by a new span", page))
    assert in_browser(tmp_path / "page.html").split(",")[:3] == [str(len(pictures_in(page))), "1", "true"]
    if is_feasible:
        sonet.write_assignment(result, tmp_path / "plan.xlsx")
        assert sonet.verify(HOSTILE, tmp_path / "plan.xlsx").objective == result.objective


def test_the_public_tuples_always_have_all_their_fields():
    kind, ring = sonet.RingType("T", 9, 1), sonet.ExistingRing("W", None, ("A",))
    assert (kind, ring) == (
        ("T", 9, 1, 0, None, None, 0, "upsr", None, None, False, False),
        ("W", None, ("A",), (), ()),
    )
