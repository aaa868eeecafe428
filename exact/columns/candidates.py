"""What the exact searches over sets of nodes share: a list of open candidates, and the best few of their scores."""

import numpy as np

from sonet.compiling.functions import inlined, unsigned


@inlined
def move_to(order: np.ndarray, place: np.ndarray, node: int, end: int) -> None:
    """Swap the node with the one at `end` of the list, which closes it if the open ones end there."""
    last, gap = order[end], place[node]
    order[gap], place[last] = last, gap
    order[end], place[node] = node, end


@inlined
def rank_among(best: np.ndarray, count: int, score: float) -> int:
    """Insert a score that beats the last of the `count` best, which are in falling order. Return its place."""
    rank = unsigned(count - 1)
    while rank and best[unsigned(rank - 1)] < score:
        best[rank] = best[unsigned(rank - 1)]
        rank = unsigned(rank - 1)
    best[rank] = score
    return rank
