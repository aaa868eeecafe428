"""Planning next year on a network that carries traffic: what stays, what moves, and what is owned."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

import sonet
from sonet.api import staying
from sonet.heuristics.search.first_design import first_design
from sonet.model.bill import changes_of
from sonet.model.carriages import moves_of
from tests.truth import deep

HEADER = "Order,From,To,Rate,Qty"
SQUARE = [sonet.ExistingRing("West", "STM-1", tuple("ABCD"))]
STM1 = [sonet.RingType("STM-1", "STM-1", 10, 5)]


def book(read, rows, header=HEADER, unit="VC-12"):
    return read("\n".join([header, *rows]), unit=unit)


def held(result):
    """Each order's legs, with their rings, their paths and each of their slots. A ring goes by its later name."""
    labels = sonet.model.labels.ring_labels(result)
    return {
        (order, circuit.name, label, ring.ends[at], ring.paths[at] if ring.paths else (), slot)
        for label, ring in zip(labels, result.rings, strict=True)
        for at, circuits in enumerate(ring.circuits)
        for circuit in circuits
        for order in circuit.orders
        for first, last in circuit.slots
        for slot in range(first, last + 1)
    }


def sheet(path, name):
    heading, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def saved(result, path):
    result.save(path) if path.suffix == ".json" else sonet.write_assignment(result, path)
    return path


@pytest.mark.filterwarnings("ignore:.*no traffic is at")
@pytest.mark.parametrize("fibres", [None, "A > B > C > D"])
@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
@pytest.mark.parametrize(("order", "cost"), [("SO-2,A,B,E1,1", 0), ("SO-2,B,C,E1,62", 25), ("SO-2,C,D,E1,1", 0)])
def test_live_circuits_keep_their_slots_and_idle_adms_are_not_bought_again(read, tmp_path, fibres, suffix, order, cost):
    terms = {"ring_types": STM1, "fibres": fibres}
    first = sonet.solve(book(read, ["SO-1,B,C,E1,2"]), existing=SQUARE, **terms)
    instance, earlier = book(read, [order, "SO-1,B,C,E1,2"]), saved(first, tmp_path / f"first.{suffix}")
    second = sonet.solve(instance, existing=earlier, keep_demands=True, **terms)
    assert second.objective == cost and held(first) < held(second) and {cell[-1] for cell in held(first)} == {1, 2}
    assert sonet.verify(instance, second, existing=earlier, keep_demands=True, **terms).verified
    assert sonet.verify(instance, saved(second, tmp_path / "second.xlsx")).objective == cost


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_plan_keeps_slots_without_order_numbers_and_order_numbers_without_slots(read, tmp_path, suffix):
    def year(rows, header, unit, **terms):
        instance = book(read, rows, header, unit)
        result = sonet.solve(instance, "idp", 63, **terms)
        return result, {"existing": saved(result, tmp_path / f"plan.{suffix}"), "keep_demands": True}

    built = year(["B,C,E1,2"], "From,To,Rate,Qty", "VC-12")[1]
    second = year(["A,B,E1,1", "B,C,E1,2"], "From,To,Rate,Qty", "VC-12", **built)[0]
    assert [each.slots for each in second.live[0].circuits] == [((1, 2),)] and not second.warnings
    built = year(["SO-1,A,B,50", "SO-2,A,B,10"], "Order,From,To,Mb/s", "Mb/s")[1]
    second = year(["SO-2,A,B,10", "SO-3,A,B,50"], "Order,From,To,Mb/s", "Mb/s", **built)[0]
    assert [(each.amount, each.circuits[0].orders) for each in second.live] == [(10, ("SO-2",))]


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_installed_rings_whose_names_look_alike_stay_apart_in_a_plan(read, tmp_path, suffix):
    rings = [sonet.ExistingRing(name, None, ends) for name, ends in (("West", ("A", "B")), ("WEST", ("B", "C")))]
    instance, terms = book(read, ["SO-1,A,B,E1,60", "SO-2,B,C,E1,60"]), {"capacity": 63, "existing": rings}
    plan = saved(sonet.solve(instance, **terms), tmp_path / f"plan.{suffix}")
    assert sonet.verify(instance, plan, **terms).objective == sonet.solve(instance, "idp", 63, existing=plan).objective


def random_terms(rng, sites):
    protection = rng.choice(["upsr", "blsr2", "blsr4"])
    types = [sonet.RingType("small", "STM-1", 4, 1), sonet.RingType("large", "STM-4", 9, 2, rng.choice([None, 4]))]
    if rng.random() < 0.25:
        return {"ring_types": types, "hubs": rng.choice([None, sites[:2]])}
    spans = [(a, z, rng.randint(1, 9)) for a, z in zip(sites, [*sites[1:], sites[0]], strict=True)]
    types[1] = types[1]._replace(protection=protection, km_cost=Decimal("0.1"), max_fill=rng.choice([None, 90]))
    return {"ring_types": types, "fibres": [*spans, (sites[0], sites[3], 5)], "hubs": rng.choice([None, sites[::3]])}


@pytest.mark.soundness()
@pytest.mark.filterwarnings("ignore:.*no traffic is at")
def test_three_years_of_growth_disturb_nothing_and_buy_nothing_twice(read, tmp_path):
    for seed in range(deep(60)):
        rng, sites = random.Random(seed), list("ABCDEFG")
        terms, rows = random_terms(rng, sites), {"SO-0": ("A", "B", "E1", 1), "SO-1": ("D", "G", "E1", 1)}
        before, existing, owned = None, {}, {}
        for year in range(4):
            for name in rng.sample(sorted(rows)[2:], len(rows) // 4):  # some cease, shrink or grow
                *order, count = rows.pop(name)
                rows |= {name: (*order, count + step)} if (step := rng.choice([-count, -1, 1])) > -count else {}
            for number, pair in enumerate(rng.sample([*combinations(sites, 2)], 5)):
                rate = rng.choice(["E1", "E1", "DS3"])
                rows[f"SO-{year + 2}{number}"] = *rng.sample(pair, 2), rate, rng.randint(1, 30 if rate == "E1" else 2)
            lines = [",".join(map(str, (name, *order))) for name, order in rows.items()]
            instance = book(read, rng.sample(lines, len(lines)))
            result = sonet.solve(instance, **terms, **existing, method="search", iterations=4_000, threads=1, seed=seed)
            verdict = sonet.verify(instance, result, **terms, **existing)
            assert result.rings and verdict.valid and not verdict.differences, (seed, year)
            if before:
                assert {ring.name: {*ring.nodes} for ring in result.existing} == owned, (seed, year)
                for order, (*_, count) in rows.items():
                    was, now = ({cell for cell in held(each) if cell[0] == order} for each in (before[0], result))
                    assert was <= now if count >= before[1].get(order, [0])[-1] else now < was, (seed, year, order)
            owned |= {
                label: owned.get(label, set()) | {*ring.nodes}
                for label, ring in zip(sonet.model.labels.ring_labels(result), result.rings, strict=True)
            }
            for change in changes_of(result):
                owned[change.ring.name] -= {*change.removed}
                assert not change.removed or len(owned[change.ring.name]) == 4
            earlier = saved(result, tmp_path / f"{seed}-{year}.{rng.choice(['json', 'xlsx', 'csv'])}")
            before, existing = (result, dict(rows)), {"existing": earlier, "keep_demands": True}


def test_idle_adms_come_out_only_for_the_node_limit_and_the_plan_lists_them(cli):
    Path("orders.csv").write_text(f"{HEADER}\nSO-1,A,E,E1,2\n")
    Path("types.csv").write_text("name,capacity,adm_cost,ring_cost,max_nodes\nSTM-1,STM-1,10,5,4\n")
    Path("old.csv").write_text(
        "ring,type,sites\n" + "".join(f"West,STM-1,{site}\n" for site in "ABCD") + "East,STM-1,B\n"
    )
    job = "solve orders.csv --unit E1 --ring-types types.csv"
    assert "take out the idle ADMs at B on West" in cli(f"{job} --existing old.csv --assignment plan.xlsx").out
    assert ("B", "STM-1") in [
        (row["site"], row["type"]) for row in sheet("plan.xlsx", "Equipment") if "out of West" in row["item"]
    ]
    cli(f"{job} --existing plan.xlsx --output next.json")
    assert {ring.name: {*ring.nodes} for ring in sonet.Result.load("next.json").existing} == {
        "West": {*"ACDE"},
        "East": {"B"},
    }


@pytest.mark.parametrize("orders", [("SO-1", "SO-2", "SO-2"), ("SO-1", "SO-2", "SO-7"), ("", "", "")])
def test_what_ceases_frees_its_own_slots_and_a_renumbered_book_moves_nothing(read, orders):
    header = HEADER if orders[0] else "Remark,From,To,Rate,Qty"
    first = sonet.solve(book(read, [f"{orders[0]},A,B,DS3,1", f"{orders[1]},B,A,E1,2"], header), ring_types=STM1)
    instance = book(read, [f"{orders[2]},A,B,E1,2"], header)
    second = sonet.solve(instance, ring_types=STM1, existing=first, keep_demands=True)
    assert [each.slots for each in second.rings[0].circuits[0]] == [((22, 23),)]


def test_small_circuits_that_share_a_slot_keep_it_and_a_new_one_is_never_left_without(read):
    header, rings = f"{HEADER},Current ring", [sonet.ExistingRing(name, None, ("A", "B")) for name in ("N", "S")]
    rows = ["SO-1,A,B,DS1,10,N", "SO-2,A,B,DS1,10,S", "SO-3,A,B,DS3,1,"]
    with pytest.warns(sonet.SonetWarning, match="time slots of some live traffic are not known"):
        first = sonet.solve(book(read, rows, header, "STS-1"), capacity=12, existing=rings, keep_demands=True)
    instance = book(read, [*rows, "SO-4,A,B,DS1,50,"], header, "STS-1")
    second = sonet.solve(instance, capacity=12, existing=first, keep_demands=True)
    assert [sum(ring.load for ring in each.rings) for each in (first, second)] == [3, 4] and not moves_of(second)
    assert len(second.rings) == 2 and sonet.verify(instance, second).verified


def crowded(read):
    """Only by moving SO-2 to East can West take the new order without a purchase."""
    rings = [sonet.ExistingRing("West", "STM-1", tuple("ABC")), sonet.ExistingRing("East", "STM-1", tuple("ABD"))]
    rows = ["SO-1,A,B,E1,5,West", "SO-2,A,B,E1,5,East", "SO-3,A,C,E1,9,West", "SO-4,A,D,E1,9,East"]
    first = sonet.solve(book(read, rows, f"{HEADER},Current ring"), ring_types=STM1, existing=rings)
    rows = [row.rpartition(",")[0] for row in rows]
    return book(read, [*rows, "SO-5,B,C,E1,52"]), {"ring_types": STM1, "existing": first}


@pytest.mark.parametrize("method", ["auto", "bp", "cpsat"])
def test_an_order_moves_only_where_that_saves_money_and_the_sheet_lists_it(read, tmp_path, method):
    instance, terms = crowded(read)
    kept, free = (sonet.solve(instance, **terms, keep_demands=each, method=method) for each in (True, False))
    assert (kept.objective, free.objective, moves_of(kept)) == (25, 0, []) and sonet.verify(instance, free).verified
    [move] = sheet(saved(free, tmp_path / "plan.xlsx"), "Moves")
    assert [move[key] for key in ("order", "change", "old rings", "new rings")] == ["SO-1", "ring", "West", "East"]
    states = {row["order"]: row["state"] for row in sheet(tmp_path / "plan.xlsx", "Orders")}
    assert states == {"SO-1": "moves", "SO-2": "stays", "SO-3": "stays", "SO-4": "stays", "SO-5": "new"}
    sonet.report(instance, tmp_path / "plan.xlsx", tmp_path / "page.html")
    assert "Moves: 1 of 4 live orders" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.soundness()
def test_no_order_that_moves_could_stay_beside_the_others_at_no_more_cost(read):
    moving = 0
    for seed in range(deep(40)):
        rng, sites = random.Random(seed), list("ABCDE")
        terms = {"ring_types": [sonet.RingType("T", "STM-1", 4, 1)], "fibres": rng.choice([None, "loop"]), "threads": 1}
        rows = [f"SO-{at},{u},{v},E1,{rng.randint(8, 30)}" for at, (u, v) in enumerate(combinations(sites, 2))]
        first = sonet.solve(
            book(read, rng.sample(rows, 7), HEADER), **terms | {"fibres": terms["fibres"] and "A > B > C > D > E"}
        )
        instance = book(read, rows)
        result = sonet.solve(instance, existing=first, **terms)
        question = sonet.api.posing.pose(instance, existing=first, **terms)
        moved = {move.live for move in moves_of(result)}
        for number in moved:
            keeping = replace(question, also_kept=frozenset({*range(1, len(question.live) + 1)} - moved | {number}))
            assert (
                sonet.api.solving.solve_question(keeping, sonet.model.options.Options(threads=1)).objective
                > result.objective
            )
        moving += bool(moved)
    assert moving


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda ring: replace(ring, existing={"West": "East", "East": "West"}[ring.existing]), "must stay on the ring"),
        (lambda ring: replace(ring, live=()), "into live and new otherwise"),
        (
            lambda ring: replace(ring, paths=[(a, *{*"ABC"} - {a, z, *way}, z) for a, *way, z in ring.paths]),
            "its way round",
        ),
        (
            lambda ring: replace(
                ring, circuits=[[each._replace(slots=((9, 9),)) for each in own] for own in ring.circuits]
            ),
            "to other slots",
        ),
    ],
)
def test_the_checker_rejects_a_design_that_disturbs_what_is_kept(read, change, said):
    terms = {"capacity": "STM-1", "fibres": "A > B > C", "protection": "blsr4"}
    rings = [sonet.ExistingRing(name, None, tuple("ABC")) for name in ("West", "East")]
    instance = book(read, ["SO-1,A,B,E1,1,West", "SO-2,B,C,E1,1,East", "SO-3,A,C,E1,1,"], f"{HEADER},Current ring")
    first = sonet.solve(instance, existing=rings, **terms)
    result = sonet.solve(instance, existing=first, keep_demands=True, **terms)
    verdict = sonet.verify(instance, replace(result, rings=tuple(map(change, result.rings))))
    assert sonet.verify(instance, result).verified and verdict.valid is False and said in verdict.reason


@pytest.mark.parametrize("many", [0, 1_000])
def test_ctrl_c_while_everything_is_kept_keeps_that_design(read, monkeypatch, many):
    def interrupt(own, *_):
        first_design(own)
        raise KeyboardInterrupt

    instance, terms = crowded(read)
    monkeypatch.setattr(staying, "_MANY_DEMANDS", many)
    monkeypatch.setattr(staying, "run_search", interrupt)
    monkeypatch.setattr(staying, "method_of", lambda _: SimpleNamespace(run=interrupt))
    with pytest.raises(sonet.Interrupted) as interruption:
        sonet.solve(instance, **terms)
    assert interruption.value.result.objective == 25 and not moves_of(interruption.value.result)


def test_every_engine_may_work_on_keeping_everything(read, monkeypatch):
    instance, terms = crowded(read)
    monkeypatch.setattr(staying, "_MANY_DEMANDS", 0)
    result = sonet.solve(instance, **terms)
    assert result.objective == 0 and len(moves_of(result)) == 1 and sonet.verify(instance, result).verified


def test_a_retired_ring_carries_nothing_and_is_not_handed_on(read):
    instance, terms = crowded(read)
    result = sonet.solve(instance, **terms, keep_demands=True, retire="East")
    assert {move.after.circuits[0].orders for move in moves_of(result)} == {("SO-2",), ("SO-4",)}
    assert "East" not in [ring.existing for ring in result.rings] and sonet.verify(instance, result).verified
    assert "East" not in [ring.name for ring in sonet.solve(instance, ring_types=STM1, existing=result).existing]
    assert "is retired" in sonet.verify(instance, replace(result, retire=("West", "East"))).reason
    with pytest.raises(sonet.InputError, match='The nearest spelling is "East"'):
        sonet.solve(instance, **terms, retire=["Easst"])


def test_kept_traffic_may_stay_above_the_fill_but_nothing_joins_it(read):
    first = sonet.solve(book(read, ["SO-1,A,B,E1,60"]), ring_types=STM1)
    instance, types = book(read, ["SO-1,A,B,E1,60", "SO-2,A,B,E1,1"]), [STM1[0]._replace(max_fill=80)]
    result = sonet.solve(instance, ring_types=types, existing=first, keep_demands=True)
    assert [ring.load for ring in result.rings] == [60, 1] and sonet.verify(instance, result).verified


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("Wset", 'line 2, column "Current ring": no installed ring is called "Wset". The nearest spelling is "West"'),
        ("East", 'the ADMs of "East" do not lead from "A" to "C"'),
        ("East / West", "on two rings, which meet at .B.. Give the hubs"),
    ],
)
def test_a_bad_cell_in_the_column_of_rings_is_named(read, cell, said):
    rings = [sonet.ExistingRing("West", None, tuple("BC")), sonet.ExistingRing("East", None, tuple("AB"))]
    instance = book(read, [f"SO-1,A,C,E1,1,{cell}", "SO-2,A,B,E1,1,"], f"{HEADER},Current ring")
    with pytest.raises(sonet.InputError, match=said):
        sonet.solve(instance, capacity=63, existing=rings, keep_demands=True)


def test_an_edited_plan_whose_slots_clash_is_refused_as_live_until_they_are_planned_again(cli):
    Path("orders.csv").write_text(f"{HEADER}\nSO-1,A,B,E1,2\nSO-2,B,C,E1,2\n")
    job = "orders.csv --unit E1 --problem idp --capacity STM-1"
    cli(f"solve {job} --assignment plan.csv")
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("3-4", "2-3"))
    assert "holds slot 2 of the ring" in cli(f"solve {job} --existing plan.csv --keep-demands").err
    cli("report orders.csv plan.csv --output again.csv")
    assert "Optimal: 0 new ADMs" in cli(f"solve {job} --existing again.csv --keep-demands").out


def test_starts_sweeps_models_and_explanations_take_live_traffic(read, tmp_path):
    instance, terms = crowded(read)
    terms |= {"keep_demands": True}
    result = sonet.solve(instance, **terms)
    assert sonet.solve(instance, **terms, start=result, method="search", iterations=1).found_by == "start"
    assert sonet.sweep(instance, growth=[0, 10], **terms)[0].result.objective == 25
    assert sonet.explain(instance, **terms).min_capacity == 52
    formulation = sonet.formulate(instance, **terms)
    formulation.model.add(sum(formulation.demand["A", "B", ring] for ring in formulation.rings) == 2)
    assert formulation.result().objective == 25
