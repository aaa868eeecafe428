"""Networks with a fibre map, for the benchmarks."""

import random
from itertools import combinations
from math import ceil, dist

import networkx
from scipy.spatial import Delaunay

import sonet

Spans = list[tuple[int, int, int]]


def loop(sites: int, chords: int = 0) -> Spans:
    rng = random.Random(sites)
    spans = [(site, (site + 1) % sites, rng.randint(20, 80)) for site in range(sites)]
    across = [(a, z) for a, z in combinations(range(sites), 2) if 2 < z - a < sites - 2] if chords else []
    return spans + [(a, z, rng.randint(60, 140)) for a, z in rng.sample(across, chords)]


def mesh(sites: int) -> Spans:
    """Random towns, each joined to about three neighbours. No one site's loss parts them."""
    rng = random.Random(sites)
    places = [(rng.uniform(0, 800), rng.uniform(0, 800)) for _ in range(sites)]
    graph = networkx.Graph(pair for corners in Delaunay(places).simplices.tolist() for pair in combinations(corners, 2))
    for a, z in sorted(graph.edges, key=lambda span: -dist(places[span[0]], places[span[1]]) * rng.uniform(1, 2)):
        graph.remove_edge(a, z)
        if graph.number_of_edges() < 1.6 * sites or not networkx.is_biconnected(graph):
            graph.add_edge(a, z)
    return [(a, z, ceil(dist(places[a], places[z]))) for a, z in graph.edges]


def traffic(sites: int, demands: int) -> sonet.Instance:
    """In STS-1 slots. A third of the demands go to one of three hubs."""
    rng, pairs = random.Random(demands), dict[frozenset[int], int]()
    hubs = rng.sample(range(sites), 3)
    while len(pairs) < demands:
        pair = frozenset((rng.choice(hubs) if rng.random() < 1 / 3 else rng.randrange(sites), rng.randrange(sites)))
        if len(pair) == 2:
            pairs[pair] = min(ceil(rng.lognormvariate(1.9, 0.8)), 48)
    return sonet.Instance.from_edges([(min(pair), max(pair), slots) for pair, slots in pairs.items()])
