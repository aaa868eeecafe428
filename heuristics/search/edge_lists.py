"""Each ring's edges as a circular list, for the annealers. An empty ring's head is -1."""

import numpy as np

from sonet.compiling.functions import inlined, signed, unsigned


@inlined
def enlist(head: np.ndarray, after: np.ndarray, before: np.ndarray, edge: int, ring: int) -> None:
    if head[ring] < 0:
        head[ring] = after[edge] = before[edge] = edge
    else:
        first = unsigned(head[ring])
        last = before[first]
        after[last] = before[first] = edge
        before[edge], after[edge] = last, first


@inlined
def delist(head: np.ndarray, after: np.ndarray, before: np.ndarray, edge: int, ring: int) -> None:
    following, preceding = after[edge], before[edge]
    after[preceding], before[following] = following, preceding
    head[ring] = -1 if following == edge else signed(following)
