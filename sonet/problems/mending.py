"""New spans that would put the ends of every demand on a common cycle."""

from collections.abc import Callable
from itertools import combinations, product

from sonet.model.network import Network
from sonet.problems.fibre import stranded_demands
from sonet.problems.routes import blocks_of

Pair = tuple[int, int]
_MOST_TRIED = 200


def mending_spans(network: Network, distance: Callable[[int, int], float]) -> list[Pair]:
    """Greedily: each mends the most demands, and is the shortest that does. None of them can be left out."""
    added: list[Pair] = []
    while stranded := stranded_demands(network, added):
        spans = [*(span[:2] for span in network.fibre_map.spans()), *added]
        candidates = _candidates(spans, network.edges()[stranded[0]][:2], distance)
        added.append(min(candidates, key=lambda pair: len(stranded_demands(network, [*added, pair]))))
    for pair in added[::-1]:
        if not stranded_demands(network, rest := [each for each in added if each != pair]):
            added = rest
    return added


def _candidates(spans: list[Pair], ends: Pair, distance: Callable[[int, int], float]) -> list[Pair]:
    """Spans that would mend this demand, or join its ends' parts of the map. The shortest come first."""
    import networkx

    # Each site is joined to its blocks, which makes a forest. A new span merges the blocks between its ends.
    blocks = blocks_of(spans)
    forest = networkx.Graph((site, ~number) for number, block in enumerate(blocks) for site in block)
    if networkx.has_path(forest, *ends):
        path = networkx.shortest_path(forest, *ends)
        forest.remove_edges_from([path[1:3], path[-3:-1]] if len(path) > 3 else [path[:2]])
    sides = ([site for site in networkx.node_connected_component(forest, end) if site >= 0] for end in ends)
    joined = set(map(frozenset, spans))
    pairs = sorted(
        (pair for pair in product(*sides) if frozenset(pair) not in joined), key=lambda pair: (distance(*pair), pair)
    )
    # Of the spans between two blocks, only the shortest is of interest.
    shortest = {tuple(frozenset(forest[site]) for site in pair): pair for pair in reversed(pairs)}
    leaves_first = sorted(shortest.values(), key=lambda pair: sum(map(forest.degree, pair)))[:_MOST_TRIED]
    # A part that is only the demand's own span needs a third site.
    others = (pair for pair in product(ends, sorted({site for span in spans for site in span} - {*ends})))
    return sorted(leaves_first or others, key=lambda pair: (distance(*pair), pair))


def absent_spans(network: Network, distance: Callable[[int, int], float]) -> list[Pair]:
    """Between sites of the map, the shortest first."""
    spans_at = network.fibre_map.spans_at
    pairs = combinations([site for site, spans in enumerate(spans_at) if spans], 2)
    return sorted((pair for pair in pairs if pair[1] not in spans_at[pair[0]]), key=lambda pair: distance(*pair))
