"""Greedy designs with hubs. They fix each passage's chain, and then place the legs as demands on a map."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import pairwise
from math import isqrt

import numpy as np

from sonet.heuristics.constructors.fibre import Outline, greedy_design
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.parts import Part
from sonet.model.tariffs import FREE_TO_MOVE
from sonet.running.deadline import Deadline


def direct_chains(part: Part) -> list[list[int]]:
    """Return each passage's stops, where none changes rings."""
    return [[u, v] for u, v, _ in part.network.edges()]


def homed_chains(part: Part) -> list[list[int]]:
    """Return each passage's stops in a planner's design: to its source's hub, to its target's hub, and on."""
    if not len(part.network.hubs):
        return direct_chains(part)
    home = (_nearest_hubs if part.has_map else _busiest_hubs)(part.network, _core(part.network))
    ways = ([u, v] if home[u] == home[v] else [u, home[u], home[v], v] for u, v, _ in part.network.edges())
    is_kept = (part.network.all_tariffs.kept_on != FREE_TO_MOVE).tolist()
    return [[way[0], way[-1]] if stays else list(dict.fromkeys(way)) for way, stays in zip(ways, is_kept, strict=True)]


def _core(network: Network) -> list[int]:
    """Return the busiest hubs. If nearly every site were its own home, no traffic would be gathered."""
    busiest_first = sorted(network.hubs.tolist(), key=lambda hub: -network.traffic[hub])
    return busiest_first[: isqrt(network.nodes) + 1]


def _nearest_hubs(network: Network, hubs: list[int]) -> dict[int, int]:
    home, waiting = dict[int, int](), sorted((0, 0, hub, hub) for hub in hubs)
    while waiting:
        distance, spans, site, hub = heappop(waiting)
        if site not in home:
            home[site] = hub
            for other, length in network.fibre_map.spans_at[site].items():
                heappush(waiting, (distance + length, spans + 1, other, hub))
    return home


def _busiest_hubs(network: Network, hubs: list[int]) -> dict[int, int]:
    """Without a map, a site's home is the hub with which it has most traffic."""
    home = dict.fromkeys(range(network.nodes), hubs[0])
    for u, v, _ in sorted(network.edges(), key=lambda edge: edge[2]):
        home |= {site: hub for site, hub in ((u, v), (v, u)) if hub in hubs}
    return home | {hub: hub for hub in hubs}


def design_on_chains(
    part: Part, chains: Sequence[Sequence[int]], deadline: Deadline, outlines: Sequence[Outline] = ()
) -> Design | None:
    """The outlines go by the legs' positions. The design may have too many rings, and is None if time runs out."""
    item = np.repeat(np.arange(len(chains)), [len(stops) - 1 for stops in chains])
    ends = np.array([leg for stops in chains for leg in pairwise(stops)])
    design = greedy_design(part.network.with_legs(ends, item), deadline, outlines)
    return design and design._replace(item=item, ends=ends)
