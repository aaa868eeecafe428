"""Coarsening (Karypis and Kumar, 1999): bundling demands that share nodes, level upon level."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import constants, kernel, signed, unsigned
from sonet.heuristics.search.tuning import MULTILEVEL
from sonet.model.network import Network
from sonet.running.randomness import below

_TUNING = constants(MULTILEVEL)


class Level(NamedTuple):
    """Bundle b has the nodes `node[node_first[b]:node_first[b + 1]]`, and the bundles at a node are listed likewise.

    A node that only one bundle has costs one ADM wherever that goes, so it is left out.
    """

    weight: np.ndarray
    node_first: np.ndarray
    node: np.ndarray
    bundle_first: np.ndarray
    bundle: np.ndarray
    owner: np.ndarray  # beside `node`


def level_of(weight: np.ndarray, bundle: np.ndarray, node: np.ndarray) -> Level:
    """Return the level with these pairs of a bundle and a node, which may repeat."""
    pairs = np.sort(node.astype(np.int64) * len(weight) + bundle)
    node, bundle = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(weight))
    count = np.bincount(node)
    node, bundle = (np.cumsum(count > 1) - 1)[node[count[node] > 1]], bundle[count[node] > 1]
    owner, own_node = np.divmod(np.sort(bundle * len(count) + node), max(len(count), 1))
    return Level(
        weight,
        np.append(0, np.bincount(bundle, minlength=len(weight)).cumsum()).astype(np.uint32),
        own_node.astype(np.uint32),
        np.append(0, count[count > 1].cumsum()).astype(np.uint32),
        bundle.astype(np.uint32),
        owner.astype(np.uint32),
    )


def finest_level(network: Network) -> Level:
    return level_of(network.demand, np.tile(np.arange(network.items), 2), np.append(network.source, network.target))


def coarser_levels(
    level: Level, label: np.ndarray, heaviest: int, rng: np.random.Generator, generator: np.ndarray
) -> Iterator[tuple[Level, np.ndarray, np.ndarray]]:
    """Yield each level, its bundles' labels, and where each bundle below went. No bundle has two labels."""
    while len(level.node):
        count = len(level.weight)
        leader, touched = np.arange(count, dtype=np.uint32), np.zeros(count + 1, np.uint32)
        order = rng.permutation(count).astype(np.uint32)
        gather(level, label, heaviest, order, leader, level.weight.copy(), np.zeros(count), touched, generator)
        leads = leader == np.arange(count)
        if leads.sum() > _TUNING.most_shrink * count:
            return
        went_to, weight = (np.cumsum(leads) - 1)[leader], np.zeros(leads.sum(), np.int64)
        np.add.at(weight, went_to, level.weight)
        level, label = level_of(weight, went_to[level.owner], level.node), label[leads]
        yield level, label, went_to


@kernel
def gather(
    level: Level,
    label: np.ndarray,
    heaviest: int,
    order: np.ndarray,
    leader: np.ndarray,
    weight: np.ndarray,
    tie: np.ndarray,
    touched: np.ndarray,
    generator: np.ndarray,
) -> None:
    """Each bundle that is still alone joins the group that it is most tied to for the group's weight."""
    groups = len(order)
    for bundle in order:
        if weight[bundle] != level.weight[bundle] or groups < _TUNING.least_shrink * len(order):
            continue
        count, best, best_rating = unsigned(0), -1, 0.0
        for at in range(level.node_first[bundle], level.node_first[bundle + 1]):
            first = level.bundle_first[level.node[at]]
            size = signed(level.bundle_first[level.node[at] + 1]) - signed(first)
            start = below(generator, max(size - _TUNING.bundles_rated, 0) + 1)
            for slot in range(start, start + min(size, _TUNING.bundles_rated)):
                other = leader[level.bundle[unsigned(first + slot)]]
                touched[count] = other
                count = unsigned(count + (tie[other] == 0))
                tie[other] += 1 / (size - 1)
        for at in range(count):
            other = touched[at]
            rating, tie[other] = tie[other] / np.sqrt(weight[other]), 0
            fits = other != bundle and label[other] == label[bundle] and weight[other] + weight[bundle] <= heaviest
            if fits and rating > best_rating:
                best, best_rating = signed(other), rating
        if best >= 0:
            leader[bundle], groups = best, groups - 1
            weight[best] += weight[bundle]
