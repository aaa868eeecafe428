"""The cycles of a map: the shortest through each demand, or all of them."""

from collections import defaultdict
from heapq import heappop, heappush

from sonet.checker.outcome import Clock, Undecided
from sonet.checker.restated import Restated

_MOST_CYCLES = 100_000


def all_cycles(question: Restated, clock: Clock) -> list[list[int]]:
    import networkx

    cycles = []
    for cycle in networkx.simple_cycles(networkx.Graph(list(question.spans))):
        clock.check()
        cycles.append(cycle)
        if len(cycles) > _MOST_CYCLES:
            raise Undecided("The certificate asks for more of the map's cycles than can be held in memory.")
    return cycles


def shortest_cycles(question: Restated, clock: Clock) -> list[int]:
    """By demand: the length of the cheapest flow of 2 between its ends, where a site or a span passes only 1.

    A site is entered as itself and left as its complement. A demand on no cycle gets a length that means nothing.
    """
    arcs: dict[int, dict[int, int]] = defaultdict(dict)
    for (one, other), length in question.spans.items():
        arcs[~one][other], arcs[one][~one] = length, 0
    lengths = []
    for u, v, _ in question.edges:
        clock.check()
        first, before = _distances(arcs, ~u)
        residual, site = arcs.copy(), v
        while site in before:
            tail, site, head = before[site], before[site], site
            residual[head] = residual[head] | {tail: -arcs[tail][head]}
            residual[tail] = {other: length for other, length in residual[tail].items() if other != head}
        lengths.append(first.get(v, 0) + _distances(residual, ~u)[0].get(v, 0))
    return lengths


def _distances(arcs: dict[int, dict[int, int]], start: int) -> tuple[dict[int, int], dict[int, int]]:
    """And the way to each. A site is scanned again whenever it gets nearer, so an arc may be negative."""
    distance, before, waiting = {start: 0}, dict[int, int](), [(0, start)]
    while waiting:
        so_far, site = heappop(waiting)
        for other, length in arcs[site].items() if so_far == distance[site] else ():
            if other not in distance or so_far + length < distance[other]:
                distance[other], before[other] = so_far + length, site
                heappush(waiting, (so_far + length, other))
    return distance, before
