"""Seeded instances that follow the recipes of the literature. They are not the original files."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import NamedTuple

import numpy as np

from sonet.base import limits
from sonet.base.amounts import whole_number
from sonet.base.errors import InputError, quoted
from sonet.model.instance import Instance


class Recipe(NamedTuple):
    is_geometric: bool
    lines: tuple[int, int]  # a demand is a whole number of lines in this range
    line_rate: Decimal
    capacity: int
    # Demands at 15, 25, 30 and 50 nodes that leave a fifth to a quarter of the draws without an SRAP design.
    demands: tuple[int, ...]


_T1 = Decimal("1.5")
_SIZES = (15, 25, 30, 50)
FAMILIES = {
    "geometric-low": Recipe(True, (3, 7), _T1, 155, (41, 55, 63, 84)),
    "geometric-high": Recipe(True, (11, 17), _T1, 622, (55, 74, 82, 112)),
    "random-low": Recipe(False, (3, 7), _T1, 155, (40, 51, 55, 72)),
    "random-high": Recipe(False, (11, 17), _T1, 622, (53, 66, 71, 89)),
    "lee": Recipe(False, (1, 30), Decimal(1), 48, (30, 35, 35, 50)),
}
SUITES = ("goldschmidt", "lee", "overfull")
# By family and nodes: slightly more demands than SRAP can take, though every node fits on a ring.
_OVERFULL = {
    "geometric-low": {50: 109, 75: 148, 100: 184},
    "geometric-high": {50: 135, 75: 185, 100: 245},
    "random-low": {50: 83, 75: 112, 100: 139},
    "random-high": {50: 102, 75: 139, 100: 172},
}
_MOST_GEOMETRIC_NODES = 20_000


def generate(family: str, nodes: int, demands: int | None = None, *, seed: int = 0) -> Instance:
    """One instance, with the family's capacity. Without `demands`, the density is that of the suites.

    The families are "lee", and "geometric" or "random" with "-low" or "-high". Any other raises `InputError`.

    >>> sonet.generate("lee", 10, 20, seed=1)
    <Instance lee-10-20-1: 10 nodes, 20 demands>
    """
    if family not in FAMILIES:
        raise InputError(
            f"There is no family {quoted(family)}. The families are {', '.join(FAMILIES)}; "
            f"the suites are {', '.join(SUITES)}."
        )
    recipe, nodes, seed = FAMILIES[family], whole_number(nodes, "--nodes", 2), whole_number(seed, "--seed", 0)
    pairs = math.comb(nodes, 2)
    if demands is None:
        demands = min(
            pairs, round(np.interp(nodes, _SIZES, recipe.demands) * max(nodes / _SIZES[-1], min(nodes / _SIZES[0], 1)))
        )
    most_nodes = _MOST_GEOMETRIC_NODES if recipe.is_geometric else limits.NODES
    if whole_number(demands, "--demands", 1) > min(pairs, limits.DEMANDS) or nodes > most_nodes:
        raise InputError(
            f"{family} takes at most {most_nodes:,} nodes, "
            f"and {nodes:,} nodes at most {min(pairs, limits.DEMANDS):,} demands."
        )
    # Only random() is promised to give the same numbers in every Python, so nothing else is drawn.
    draw = random.Random(f"{family} {nodes} {demands} {seed}").random
    if recipe.is_geometric:
        chosen = _nearest_pairs(np.array([complex(draw(), draw()) for _ in range(nodes)]), demands)
    else:
        chosen = set()
        while len(chosen) < demands:
            u, v = sorted((int(draw() * nodes), int(draw() * nodes)))
            chosen |= {(u, v)} if u != v else set()
    low, high = recipe.lines
    edges = [(u + 1, v + 1, (low + int(draw() * (high - low + 1))) * recipe.line_rate) for u, v in sorted(chosen)]
    instance = Instance.from_edges(edges, nodes=range(1, nodes + 1))
    return replace(instance, name=f"{family}-{nodes}-{demands}-{seed}", capacity=Decimal(recipe.capacity))


def suite(name: str, seed: int = 0) -> Iterator[Instance]:
    draws: list[tuple[str, int, int | None]]
    if name == "goldschmidt":
        draws = [(family, nodes, None) for family, nodes, _ in product(list(FAMILIES)[:4], _SIZES, range(10))]
    elif name == "overfull":
        draws = [(family, *size) for family, sizes in _OVERFULL.items() for size in sizes.items() for _ in range(4)]
    else:
        draws = [("lee", (15, 20, 25)[number % 3], (30, 35)[number % 2]) for number in range(40)]
    for number, (family, nodes, demands) in enumerate(draws):
        yield generate(family, nodes, demands, seed=1000 * seed + number)


def _nearest_pairs(places: np.ndarray, count: int) -> set[tuple[int, int]]:
    nodes = len(places)
    radius = math.sqrt(count / math.comb(nodes, 2) / math.pi)
    found: list[tuple[float, int, int]] = []
    while len(found) < count:
        radius, found = radius * 1.3, []
        for u in range(nodes):
            distance = np.abs(places[u + 1 :] - places[u])
            found += [(distance[at], u, u + 1 + at) for at in np.flatnonzero(distance < radius).tolist()]
    return {(u, v) for _, u, v in sorted(found)[:count]}
