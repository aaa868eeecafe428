"""New spans that would put the ends of every demand on a common cycle."""

from collections.abc import Callable, Iterator
from itertools import combinations, product, takewhile
from typing import Any

from sonet.model.blocks import blocks_of
from sonet.model.fibres import spans_along
from sonet.model.network import Network
from sonet.problems import fibre, hubs

Pair = tuple[int, int]
Distance = Callable[[int, int], float]
_MOST_TRIED = 200
# On a larger map, the pairs of sites are too many to list.
MOST_SITES_PAIRED = 300


def mending_spans(network: Network, distance: Distance, has_time: Callable[[], bool]) -> tuple[list[Pair], bool]:
    """Return the spans, and whether there was time to show that none of them can be left out.

    They are chosen greedily: each does most for its length, so that a spur is closed nearby. If the map is large or
    time is short, the rest simply join its dead ends to one another.
    """
    own, added = [span[:2] for span in network.fibre_map.spans()], list[Pair]()
    if len(own) == 1:
        return own, True  # only a second duct can help
    stranded_demands = hubs.stranded_demands if network.has_hubs else fibre.stranded_demands
    while stranded := stranded_demands(network, added):
        ends = [(int(network.source[edge]), int(network.target[edge])) for edge in stranded]
        is_small = network.fibre_map.sites <= MOST_SITES_PAIRED
        candidates = _candidates(own + added, ends[0], distance) if is_small and has_time() else []
        in_time = takewhile(lambda _: has_time(), candidates)
        faults = _faults(own + added, ends)
        gains = {pair: faults - _faults([*own, *added, pair], ends) for pair in in_time}
        ranked = [(gain <= 0, distance(*pair) / max(gain, 1), -gain, pair) for pair, gain in gains.items()]
        added += [min(ranked)[-1]] if ranked else _joining_dead_ends(own + added, ends)
    for pair in added[::-1]:
        if not has_time():
            return added, False
        if not stranded_demands(network, rest := [each for each in added if each != pair]):
            added = rest
    return added, True


def _forest(spans: list[Pair]) -> Any:
    """Each site is joined to its blocks, which have negative numbers. A new span merges the blocks between its ends."""
    import networkx

    return networkx.Graph((site, ~number) for number, block in enumerate(blocks_of(spans)) for site in sorted(block))


def _faults(spans: list[Pair], demands: list[Pair]) -> int:
    """Return how many sites and spans would each part some of these demands. One that is parted already counts more."""
    import networkx

    forest, parting, apart = _forest(spans), set[int](), 0
    for ends in demands:
        try:
            between = networkx.bidirectional_shortest_path(forest, *ends)[1:-1]
        except networkx.NetworkXNoPath:
            apart += 1
        else:
            parting.update(each for each in between if each >= 0 or forest.degree(each) == 2)
    return len(parting) + apart * (len(forest) + len(spans))


def _candidates(spans: list[Pair], ends: Pair, distance: Distance) -> list[Pair]:
    """Return spans that bypass the first site that parts these ends, or that join them up. The shortest come first."""
    import networkx

    forest = _forest(spans)
    if networkx.has_path(forest, *ends):
        path = networkx.shortest_path(forest, *ends)
        forest.remove_edges_from([path[1:3], path[2:4]] if len(path) > 3 else [path[:2]])
    sides = ([site for site in networkx.node_connected_component(forest, end) if site >= 0] for end in ends)
    joined = set(map(frozenset, spans))
    pairs = sorted(
        (pair for pair in product(*sides) if frozenset(pair) not in joined), key=lambda pair: (distance(*pair), pair)
    )
    # Of the spans between two blocks, only the shortest is of interest.
    shortest = {tuple(frozenset(forest[site]) for site in pair): pair for pair in reversed(pairs)}
    candidates = shortest.values() or _to_a_third_site(spans, ends)
    return sorted(candidates, key=lambda pair: (distance(*pair), pair))[:_MOST_TRIED]


def _to_a_third_site(spans: list[Pair], ends: Pair) -> Iterator[Pair]:
    """A demand whose ends are joined by one span needs a third site."""
    joined, others = set(map(frozenset, spans)), sorted({site for span in spans for site in span} - {*ends})
    return (pair for pair in product(ends, others) if frozenset(pair) not in joined)


def _joining_dead_ends(spans: list[Pair], demands: list[Pair]) -> list[Pair]:
    """A cycle through the outermost ends of these demands. They come in depth-first order, so its spans are short."""
    import networkx

    forest, ends = _forest(spans), {end for demand in demands for end in demand}
    idle = [each for each in forest if forest.degree(each) < 2 and each not in ends]
    while idle:
        if (leaf := idle.pop()) in forest:
            neighbours = list(forest[leaf])
            forest.remove_node(leaf)
            idle += [each for each in neighbours if forest.degree(each) < 2 and each not in ends]
    outermost = [each for each in networkx.dfs_preorder_nodes(forest) if each >= 0 and forest.degree(each) < 2]
    # One site will do for its whole block, unless the demands' ends are all in that block.
    by_block = {next(iter(forest[site]), site): site for site in outermost}
    stops = list(by_block.values()) if len(by_block) > 1 else outermost
    joined = set(map(frozenset, spans))
    fresh = {frozenset(pair): pair for pair in spans_along(stops) if frozenset(pair) not in joined}
    return list(fresh.values()) or [next(_to_a_third_site(spans, demands[0]))]


def absent_spans(network: Network, distance: Distance) -> list[Pair]:
    """Between sites of the map, the shortest first."""
    spans_at = network.fibre_map.spans_at
    pairs = combinations([site for site, spans in enumerate(spans_at) if spans], 2)
    return sorted((pair for pair in pairs if pair[1] not in spans_at[pair[0]]), key=lambda pair: distance(*pair))
