"""Splitting demands over rings whose nodes are fixed: a small maximum flow."""

from collections import Counter

import numpy as np

from sonet.model.design import Design
from sonet.model.network import Network


def shared_out(network: Network, rings_at: np.ndarray) -> Design | None:
    """`rings_at` is a mask of rings for each node. Return None if the demands do not fit."""
    rings = range(int(rings_at.max()).bit_length())
    choices = [[r for r in rings if (rings_at[u] & rings_at[v]) >> r & 1] for u, v, _ in network.edges()]
    carried: list[Counter[int]] = [Counter() for _ in rings]
    for edge, demand in enumerate(network.demand.tolist()):
        while demand:
            # Each ring reached, with the ring and the edge that would move onto it.
            reached = dict.fromkeys(choices[edge], (-1, edge))
            for ring in (queue := list(reached)):
                if spare := network.capacity - carried[ring].total():
                    break
                for other in +carried[ring]:
                    fresh = [onward for onward in choices[other] if onward not in reached]
                    reached |= dict.fromkeys(fresh, (ring, other))
                    queue += fresh
            else:
                return None
            path = []
            while ring >= 0:
                path.append((ring, *reached[ring]))
                ring = reached[ring][0]
            amount = min(demand, spare, *(carried[old][moved] for _, old, moved in path if old >= 0))
            for new, old, moved in path:
                carried[new][moved] += amount
                if old >= 0:
                    carried[old][moved] -= amount
            demand -= amount
    entries = [(edge, ring, amount) for ring in rings for edge, amount in (+carried[ring]).items()]
    return Design.shared(*np.array(entries).T)
