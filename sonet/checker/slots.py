"""The time slots of a design: each circuit has its own, in runs that are aligned, and live circuits keep theirs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import compress, count

from sonet.base.errors import quoted
from sonet.model.circuits import Circuit
from sonet.model.lots import NEW, Lot, LotKey
from sonet.model.question import Question
from sonet.model.result import Ring


def slot_faults(question: Question, rings: Sequence[Ring], labels: Sequence[str]) -> list[str]:
    """The rest of the design must have no fault."""
    lots, faults = {lot.key: lot for lot in question.lots}, []
    for number, ring in enumerate(rings):
        name = f"Ring {labels[number] if labels else number + 1}"
        if len(ring.circuits) != len(ring.demands):
            faults.append(f"{name} has no plan of time slots.")
        else:
            faults += [f"{name} {fault}." for fault in _faults_of(question, ring, lots)][:1]
    return faults


def _faults_of(question: Question, ring: Ring, lots: dict[LotKey, Lot]) -> Iterator[str]:
    kind = question.type_named(ring.type)
    slots = kind.capacity // 2 if kind.protection == "blsr2" else kind.capacity
    taken: dict[object, int] = defaultdict(int)  # by span, as a bit set
    adms, legs = {end for ends in ring.ends for end in ends}, zip(ring.demands, ring.ends, ring.circuits, strict=True)
    for at, ((source, target, amount), ends, circuits) in enumerate(legs):
        live, demand = ring.live[at] if ring.live else NEW, f"the demand {quoted(source)} - {quoted(target)}"
        lot, held = lots[frozenset((source, target)), live, frozenset(ends) if live in question.kept else None], 0
        if not _are_as_ordered(circuits, amount, lot):
            yield f"lists other circuits than {demand} has"
        for circuit in circuits:
            if not (circuit.slots or kind.interchange):
                yield f"has no slots for {demand} that it could keep from end to end, and its type has no interchange"
            elif circuit.slots and not _is_laid_out(circuit, slots):
                yield f"gives {demand} slots that are too few, too many, beyond its line, or not aligned"
                return
            own = [(1 << last) - (1 << first - 1) for first, last in circuit.slots]
            for stretch in own:
                if held & stretch:
                    yield f"gives {demand} a slot twice"
                held |= stretch
        if lot.home and any(each.slots and each not in circuits for each in lot.circuits):
            yield f"moves {question.live[live - 1].title} to other slots"
        for span in _spans_at_adms(ring.paths[at], adms) if kind.protection != "upsr" else ["right round"]:
            if clash := taken[span] & held:
                yield f"gives slot {clash.bit_length()} to {demand}, and to another on the same span"
            taken[span] |= held


def _spans_at_adms(path: Sequence[str], adms: set[str]) -> set[frozenset[str]]:
    """Two paths that share a span share all the way between two ADMs, so they also share one of these."""
    stops = list(compress(count(), map(adms.__contains__, path)))
    return {frozenset(path[at : at + 2]) for at in (*stops[:-1], *(stop - 1 for stop in stops[1:]))}


def _are_as_ordered(circuits: Sequence[Circuit], amount: Decimal, lot: Lot) -> bool:
    """A wider run is harder to place, so a design may not claim narrower ones than were ordered."""
    by_width = Counter[int]()
    for sign, listed in ((1, lot.circuits), (-1, circuits)):
        for circuit in (each for each in listed if each.width > 1):
            by_width[circuit.width] += sign * int(circuit.amount)
    return sum(each.amount for each in circuits) == amount and not +by_width


def _is_laid_out(circuit: Circuit, slots: Decimal) -> bool:
    is_aligned = all(
        1 <= first <= last <= slots and (first - 1) % circuit.width == 0 == last % circuit.width
        for first, last in circuit.slots
    )
    return is_aligned and sum(last - first + 1 for first, last in circuit.slots) == circuit.amount
