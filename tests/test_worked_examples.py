"""The examples of docs/proofs/, as certificates."""

from itertools import combinations
from math import inf

import pytest

import sonet
from sonet.api.posing import pose
from sonet.model.result import certificate
from tests.test_checker import bound_from


def equal(nodes, demand=1):
    return [(*pair, demand) for pair in combinations(range(nodes), 2)]


PATH = [("A", "B", 70), ("B", "C", 50), ("C", "D", 100)]
SQUARE = [("A", "B", 5), ("B", "C", 4), ("C", "D", 5), ("D", "A", 4)]
STAR = [("A", leaf, 90) for leaf in "BCD"]


def leaf(scale, prices, **more):
    return [{"scale": scale, "ring_price": 0, "prices": prices, **more}]


TYPED = ("idp", None, {"ring_types": [("S", 2, 2), ("L", 3, 5)]})
COVER = {"scale": 100, "ring_price": 0, "overlap_price": 0, "prices": [100] * 6, "node_prices": [0] * 4, "searches": []}


@pytest.mark.parametrize(
    ("edges", "terms", "proof", "bound"),
    [
        (PATH, ("srap", 140), certificate("heavy-node", node=2), inf),
        (PATH, ("idp", 90), certificate("heavy-demand", demand=2), inf),
        (PATH, ("srap", 155), certificate("total-traffic"), 2),
        (STAR, ("idp", 155, {"max_rings": 2}), certificate("busy-node", node=0), inf),
        (PATH, ("idp", 155), certificate("adm-count"), 5),
        (equal(3), ("idp", 2), certificate("tree", bound=5, tree=leaf(2, [3] * 3, node_prices=[0] * 3)), 5),
        (equal(3), ("srap", 2), certificate("tree", bound=4, tree=leaf(2, [2] * 3)), inf),
        (equal(6), ("srap", 11), certificate("dense-tree", bound=7, tree=leaf(22, [9] * 6, by_width=True)), inf),
        (equal(4), ("idp", 3), certificate("cover", **COVER, evidence=[{"toll": 0}, {"toll": 300}]), 6),
        (equal(3), ("idp", 2), certificate("exhaustion", parts=[{"bound": 5, "shard_depth": 0}]), 5),
        (equal(3), ("federal", 2), certificate("crossing-count"), 3),
        (equal(3), TYPED, certificate("priced-tree", bound=9, weights=[], tree=leaf(1, [3] * 3, count_prices=[])), 9),
        (SQUARE, ("federal", 14), certificate("federal-tree", bound=8, steps=1, tree=leaf(2, [13] * 4)), 8),
    ],
)
def test_an_example_proves_what_the_page_says(edges, terms, proof, bound):
    problem, capacity, limits, *_ = *terms, {}
    assert bound_from(pose(sonet.Instance.from_edges(edges), problem, capacity, **limits), proof) == bound
