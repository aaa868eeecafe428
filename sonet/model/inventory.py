"""What is owned once a plan is built: each ring and each ADM, whether it carries traffic or not."""

from collections import Counter
from collections.abc import Mapping, Sequence

from sonet.model.equipment import BLSR_NODES, UPSR, ExistingRing, RingType
from sonet.model.traffic import name_order


def node_limit(kind: RingType, max_nodes: int | None) -> int | None:
    limits = kind.max_nodes, max_nodes, None if kind.protection == UPSR else BLSR_NODES
    return min(filter(None, limits), default=None)


def removals(
    before: Sequence[ExistingRing], in_use: Mapping[str, Sequence[str]], limits: Mapping[str, int | None]
) -> dict[str, list[str]]:
    """Return, by ring, the idle ADMs that must come out so that it keeps its node limit.

    `in_use` has the sites where each ring has traffic. Those that have the fewest such rings give way first.
    """
    busy, removed = Counter(site for sites in in_use.values() for site in sites), {}
    for ring in (each for each in before if each.name in in_use):
        idle = sorted({*ring.nodes} - {*in_use[ring.name]}, key=lambda site: (busy[site], name_order(site)))
        excess = len(idle) + len(in_use[ring.name]) - (limits[ring.name] or len(idle) + len(in_use[ring.name]))
        removed[ring.name] = sorted(idle[: max(excess, 0)], key=name_order)
    return removed
