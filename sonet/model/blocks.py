"""Where a map would fall apart: its blocks, the sites that join them, and the spans that lie on no cycle."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

Site = TypeVar("Site")


def blocks_of(spans: Iterable[tuple[Site, Site]]) -> list[set[Site]]:
    """Return the largest groups of sites that no one site's loss would part. A span on no cycle is a block of two."""
    neighbours: dict[Site, list[Site]] = defaultdict(list)
    for a, z in spans:
        neighbours[a].append(z)
        neighbours[z].append(a)
    # Hopcroft and Tarjan (1973). NetworkX has this, but takes longer to import than a small map takes to solve.
    blocks, depth, lowest = [], dict[Site, int](), dict[Site, int]()
    for root in (site for site in neighbours if site not in depth):
        path, unplaced, depth[root], lowest[root] = [(root, iter(neighbours[root]), 0)], [root], 0, 0
        while path:
            site, others, since = path[-1]
            if (other := next(others, None)) is None:
                path.pop()
                if path and lowest[site] >= depth[path[-1][0]]:
                    blocks.append({path[-1][0], *unplaced[since:]})
                    del unplaced[since:]
                elif path:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[site])
            elif other in depth:
                lowest[site] = min(lowest[site], depth[other])
            else:
                depth[other] = lowest[other] = len(path)
                path.append((other, iter(neighbours[other]), len(unplaced)))
                unplaced.append(other)
    return blocks


def cut_sites(spans: Iterable[tuple[Site, Site]]) -> set[Site]:
    """Return the sites whose loss would part the map."""
    blocks_at = Counter(site for block in blocks_of(spans) for site in block)
    return {site for site, count in blocks_at.items() if count > 1}


def bridges_of(spans: Iterable[tuple[Site, Site]]) -> set[frozenset[Site]]:
    """Return the spans that lie on no cycle. A spur is a path of them."""
    return {frozenset(block) for block in blocks_of(spans) if len(block) == 2}


def folded(path: Sequence[Site]) -> tuple[Site, ...]:
    """Return the round trip of a linear system, which goes out along its path and comes back."""
    return (*path, *path[-2:0:-1])


def unfolded(route: Sequence[Site]) -> tuple[Site, ...]:
    return tuple(route[: len(route) // 2 + 1])


def is_folded(route: Sequence[Site]) -> bool:
    """A cycle has three sites or more, and none twice."""
    return len(route) == 2 or (len(route) > 2 and route[1] == route[-1])
