"""Time slots: the planner against brute force, the checker against tampering, and how slots are written."""

import random
from dataclasses import replace
from itertools import combinations, pairwise, product

import openpyxl
import pytest

import sonet
from sonet.model.slot_names import in_numbers, in_sdh, slots_in
from sonet.problems.colouring import SlotNeed, bits_of, coloured, least_moved, slots_of
from tests.truth import deep, no_fewer_than

# Each demand passes two spans of five. Each span has two of them, but they clash in a cycle of odd length.
CLASHING = sonet.Instance.from_edges([(site, (site + 2) % 5, 1) for site in range(5)])


def cells_of(ring):
    """Each span and slot that a circuit holds."""
    return [
        (span, slot)
        for at, circuits in enumerate(ring.circuits)
        for span in (map(frozenset, pairwise(ring.paths[at])) if ring.paths else [None])
        for circuit in circuits
        for first, last in circuit.slots
        for slot in range(first, last + 1)
    ]


def is_sound(result, slots):
    for ring in result.rings:
        cells = cells_of(ring)
        if len(set(cells)) < len(cells) or not all(1 <= slot <= slots for _, slot in cells):
            return False
        for circuit in (each for circuits in ring.circuits for each in circuits):
            held = [slot - 1 for first, last in circuit.slots for slot in range(first, last + 1)]
            runs = {slot // circuit.width for slot in held}
            if not len(held) == circuit.amount == len(runs) * circuit.width:
                return False
    return True


def mixed(read, protection, seed=0):
    rng = random.Random(seed)
    pairs, kinds = rng.sample([*combinations("ABCDEFG", 2)], 14), ["DS1", "DS3", "OC-3", "STS-12c", "GbE", "FE"]
    rows = [f"{u},{v},{kind},1" for u, v in pairs for kind in rng.sample(kinds, 2)]
    instance = read("\n".join(["From,To,Rate,Qty", *rows]), unit="STS-1")
    terms = {"capacity": "OC-192", "fibres": "loop", "protection": protection}
    return instance, sonet.solve(instance, **terms, method="search", iterations=10**4, threads=1)


@pytest.mark.parametrize(("protection", "slots"), [("upsr", 192), ("blsr2", 96)])
def test_circuits_keep_their_slots_and_concatenated_ones_are_contiguous_and_aligned(read, protection, slots):
    instance, result = mixed(read, protection)
    shapes = {each.name: each[2:4] for ring in result.rings for circuits in ring.circuits for each in circuits}
    assert shapes.items() >= {"DS3": (1, 1), "OC-3": (1, 3), "STS-12c": (1, 12), "GbE": (7, 3), "FE": (2, 1)}.items()
    assert is_sound(result, slots) and sonet.verify(instance, result).valid


@pytest.mark.parametrize(("unit", "other", "width"), [("DS1", "E1", 4), ("E1", "DS1", 3), ("DS1", "VC-12-3v", 4)])
def test_the_other_kind_of_tributary_fills_whole_groups(read, unit, other, width):
    rows = [f"A,B,{unit},1", f"A,B,{other},4", f"B,C,{unit},2", f"B,C,{other},1"]
    result = sonet.solve(read("\n".join(["A,Z,Rate,Qty", *rows]), unit=unit), capacity="OC-3", fibres="loop")
    groups = [each for circuits in result.rings[0].circuits for each in circuits if other in each.name]
    assert is_sound(result, result.capacity) and {each.width for each in groups} == {width}
    assert sum(each.runs for each in groups) == {"E1": 3, "DS1": 2, "VC-12-3v": 5}[other]


@pytest.mark.parametrize("method", ["search", "cpsat"])
def test_a_ring_without_a_plan_is_no_design_unless_its_type_has_interchange(method):
    kind, run = sonet.RingType("T", 2, 1, protection="blsr4"), {"iterations": 5_000} if method == "search" else {}
    terms = {"unit": "STS-1", "fibres": "loop", "method": method, **run}
    strict, free = (sonet.solve(CLASHING, ring_types=[kind._replace(interchange=each)], **terms) for each in (0, 1))
    assert (free.objective, free.lower_bound) == (5, 5) and sonet.verify(CLASHING, free).verified
    assert (strict.objective, strict.lower_bound) == (7, 5) and is_sound(strict, 2)
    for rings in (free.rings, [replace(ring, circuits=()) for ring in free.rings]):
        verdict = sonet.verify(CLASHING, replace(free, ring_types=strict.ring_types, rings=rings))
        assert verdict.valid is False and "its type has no interchange" in verdict.reason


@pytest.mark.parametrize("hubs", [None, "A"])
@pytest.mark.parametrize("fibres", [None, "A > B > C"])
def test_a_circuit_that_finds_no_aligned_room_among_live_ones_goes_on_another_ring(read, fibres, hubs):
    steps = {"method": "search", "iterations": 5_000}  # the bounds ignore slots, so no proof would end the run

    def year(rows, **terms):
        instance = read("\n".join(["Order,From,To,Rate,Qty", *rows]), unit="VC-12")
        return instance, sonet.solve(instance, "idp", "STM-1", fibres=fibres, hubs=hubs, **terms, **steps)

    rows = [f"SO-{number},A,B,E1,{20 if number % 2 else 1}" for number in range(6)]
    instance, result = year([*rows[::2], "SO-9,A,B,DS3,1"], existing=year(rows)[1], keep_demands=True)
    assert [ring.load for ring in result.rings] == [3, 21] and sonet.verify(instance, result).valid


def test_a_wide_circuit_on_a_full_ring_moves_the_fewest_others():
    """Slots 1 to 12 hold single circuits but for 2, 5, 8 and 9. Only one of them is in the way of a run of three."""
    held = [SlotNeed(0, 1, 1, 1, held=1 << slot - 1) for slot in (1, 3, 4, 6, 7, 10, 11, 12)]
    needs = (*held, SlotNeed(0, 1, 3, 3))
    afresh = coloured(tuple(need._replace(held=0) for need in needs), 1, 12, 0)
    for plan in (coloured(needs, 1, 12, 100), least_moved(needs, 1, 12, afresh)):
        assert (
            plan[-1] == 0b111 << 6
            and [bits == need.held for need, bits in zip(held, plan, strict=False)].count(False) == 1
        )


@pytest.mark.soundness()
def test_no_circuit_is_evicted_from_fixed_slots_and_no_two_get_the_same():
    for seed in range(no_fewer_than(200)):
        rng = random.Random(seed)
        widths = rng.choices([1, 1, 3, 6], k=12)
        needs = [SlotNeed(rng.randrange(5), rng.randint(1, 3), width * rng.randint(1, 2), width) for width in widths]
        earlier = coloured(tuple(need._replace(width=1) for need in needs[:8]), 5, 24, 0)
        needs[:8] = [
            need._replace(width=1, held=bits, is_fixed=bool(bits) and rng.random() < 0.3)
            for need, bits in zip(needs, earlier, strict=False)
        ]
        plan = coloured(tuple(needs), 5, 24, 50)
        for each in (plan, *([least_moved(tuple(needs), 5, 24, plan)] if all(plan) else [])):
            cells = [
                (section % 5, slot)
                for need, bits in zip(needs, each, strict=True)
                for section in range(need.start, need.start + need.length)
                for slot in range(24)
                if bits >> slot & 1
            ]
            assert len(cells) == len(set(cells)), seed
            for need, bits in zip(needs, each, strict=True):
                assert bits.bit_count() in (0, need.amount) and (bits == need.held or not need.is_fixed), seed
                assert not any((first - 1) % need.width or last % need.width for first, last in slots_of(bits)), seed


@pytest.mark.soundness()
def test_the_search_nearly_always_find_a_plan_if_there_is_one_and_never_a_false_one():
    possible = found = 0
    for seed in range(no_fewer_than(300)):
        rng = random.Random(seed)
        needs = [SlotNeed(rng.randrange(6), rng.randint(1, 3), 1, 1) for _ in range(rng.randint(4, 8))]
        passed = [{(need.start + at) % 6 for at in range(need.length)} for need in needs]
        slots = max(sum(section in each for each in passed) for section in range(6))
        rivals = [pair for pair in combinations(range(len(needs)), 2) if passed[pair[0]] & passed[pair[1]]]
        plan = coloured(tuple(needs), 6, slots, 100)
        assert all(bits < 2**slots for bits in plan) and not any(plan[a] & plan[z] for a, z in rivals)
        choices = product(range(slots), repeat=len(needs))
        found, possible = (
            found + all(plan),
            possible + (all(plan) or any(all(c[a] != c[z] for a, z in rivals) for c in choices)),
        )
    assert found >= 0.99 * possible


@pytest.mark.soundness()
@pytest.mark.parametrize(("protection", "slots"), [("upsr", 192), ("blsr2", 96)])
def test_the_checker_accepts_changed_slots_just_if_they_are_sound(read, protection, slots):
    (instance, result), rng, verdicts = mixed(read, protection), random.Random(0), set()
    for _ in range(no_fewer_than(60) + deep(100)):
        ring = result.rings[number := rng.randrange(len(result.rings))]
        circuits = [list(each) for each in ring.circuits]
        own, step = rng.choice(circuits), rng.choice([-3, -1, 1, 3, 12, 24, 48, 72, 144])
        stretches = [(first + step, last + step + (rng.random() < 0.1)) for first, last in own[0].slots]
        own[0] = own[0]._replace(slots=tuple(stretches))
        forged = replace(
            result, rings=[*result.rings[:number], replace(ring, circuits=circuits), *result.rings[number + 1 :]]
        )
        verdicts.add(is_valid := sonet.verify(instance, forged).valid)
        assert is_valid == is_sound(forged, slots)
    assert verdicts == {True, False}


def test_a_design_may_not_call_its_circuits_narrower_than_they_are(read):
    instance = read("From,To,Rate,Qty\nA,B,OC-3,1\n", unit="STS-1")
    result = sonet.solve(instance, "idp", "OC-12")
    scattered = result.rings[0].circuits[0][0]._replace(runs=3, width=1, slots=((1, 1), (3, 4)))
    forged = replace(result, rings=(replace(result.rings[0], circuits=((scattered,),)),))
    assert "other circuits" in sonet.verify(instance, forged).reason


def test_the_shares_of_a_split_demand_have_slots():
    instance = sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50)])
    result = sonet.solve(instance, "idp", "STM-1", unit="E1", split=True)
    assert is_sound(result, 63) and sum(len(cells_of(ring)) for ring in result.rings) == 120


@pytest.mark.parametrize(("amount", "capacity"), [(5, 30_000), (20_000, 20_000)])
def test_a_result_says_so_if_there_are_too_many_slots_for_a_plan(amount, capacity):
    instance = sonet.Instance.from_edges([(0, site, amount) for site in range(1, 60)])
    result = sonet.solve(instance, "idp", capacity, unit="E1", method="search", iterations=1)
    assert "more slots than a plan may have" in sonet.verify(instance, result).reason


def test_slots_are_written_as_planners_do(read, tmp_path):
    assert (
        in_sdh(((1, 2), (22, 42), (63, 64)), "VC-12")
        == "VC-4 #1 1-1-1 to 1-1-2, VC-4 #1 2-1-1 to 2-7-3, VC-4 #1 3-7-3 to VC-4 #2 1-1-1"
    )
    assert in_sdh(((5, 5),), "VC-3") == "VC-4 #2 2-0-0"
    assert slots_in(in_numbers(slots := ((1, 3), (7, 7)))) == slots == slots_of(bits_of(slots))
    result = sonet.solve(read("Order,From,To,Rate,Qty\nSO-1,A,B,E1,2\nSO-2,A,B,DS3,1\n", unit="VC-12"), "idp", "STM-1")
    sonet.write_assignment(result, tmp_path / "plan.xlsx")
    rows = [row[4:] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Time slots"].values]
    assert rows[1] == ("22", "right round", "SO-1", "VC-4 #1 2-1-1") and rows[3][-1] == "VC-4 #1 1-1-1 to 1-7-3"
