"""The part of a design that passes hubs: each demand's chain of legs, and what its hand-overs cost."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sonet.base.errors import quoted
from sonet.checker.outcome import Rejected
from sonet.checker.restated import Costing
from sonet.model.design import Design
from sonet.model.question import Question


def demand_name(question: Question, edge: int) -> str:
    if question.live and (lot := question.lots[edge]).live:
        title = question.live[lot.live - 1].title
        return title[0].upper() + title[1:]
    names, source, target = question.traffic.names, question.traffic.source, question.traffic.target
    return f"The demand {quoted(names[source[edge]])} - {quoted(names[target[edge]])}"


def chain_faults(costing: Costing, design: Design) -> list[str]:
    """Each demand's legs, in their order, must lead from its source to its target by way of distinct hubs."""
    assert design.ends is not None
    question, faults = costing.question, []
    legs_of: dict[int, list[list[int]]] = defaultdict(list)
    for edge, leg in zip(design.item.tolist(), design.ends.tolist(), strict=True):
        legs_of[edge].append(leg)
    for edge, (source, target, _) in enumerate(question.traffic.edges()):
        stops = [source, *(leaves for _, leaves in legs_of[edge])]
        if not legs_of[edge]:
            fault = "is on no ring"
        elif [enters for enters, _ in legs_of[edge]] != stops[:-1] or stops[-1] != target:
            legs = (" to ".join(quoted(question.sites[site]) for site in leg) for leg in legs_of[edge][:10])
            fault = f"has legs that form no chain between its ends: {', '.join(legs)}"
        elif len(set(stops)) < len(stops):
            fault = f"comes to {quoted(question.sites[max(stops, key=stops.count)])} twice"
        elif strays := [site for site in stops[1:-1] if site not in costing.fees]:
            fault = f"changes rings at {quoted(question.sites[strays[0]])}, which is no hub"
        else:
            continue
        faults.append(f"{demand_name(question, edge)} {fault}.")
    return faults


def fees_of(costing: Costing, design: Design) -> int:
    """Return what the hand-overs cost, in price steps. The chains must have no fault."""
    assert design.ends is not None
    instance = costing.question.traffic
    is_handed_over = design.ends[:, 1] != instance.target[design.item]
    hubs, amounts = design.ends[is_handed_over, 1], instance.units[design.item[is_handed_over]] // costing.divisor
    return sum(costing.fees[hub] * amount for hub, amount in zip(hubs.tolist(), amounts.tolist(), strict=True))


def with_legs(costing: Costing, design: Design, legs: Sequence[tuple[str, str]]) -> tuple[Design, list[int]]:
    """Put each demand's legs in order from its source, as far as they join up. A leg may be given from either end.

    Return the design, and where each of its entries stood before.
    """
    instance, order, ends = costing.question.traffic, [], []
    if strangers := [site for leg in legs for site in leg if site not in costing.site_at]:
        raise Rejected(f"A leg ends at {quoted(strangers[0])}, which is no site.")
    waiting: dict[int, dict[int, tuple[int, ...]]] = defaultdict(dict)
    for entry, (edge, leg) in enumerate(zip(design.item.tolist(), legs, strict=True)):
        waiting[edge][entry] = tuple(map(costing.site_at.__getitem__, leg))
    for edge, own in waiting.items():
        here = int(instance.source[edge])
        while own:
            entry = next((entry for entry, leg in own.items() if here in leg), next(iter(own)))
            one, other = own.pop(entry)
            ends.append((other, one) if other == here else (one, other))
            order.append(entry)
            here = ends[-1][1]
    return design._replace(item=design.item[order], ring=design.ring[order], share=None, ends=np.array(ends)), order
