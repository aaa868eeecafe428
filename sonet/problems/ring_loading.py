"""Ring loading (Cosares and Saniee, 1994): which way each demand goes round a BLSR."""

from collections.abc import Sequence

import numpy as np

from sonet.model.design import Route
from sonet.model.network import Network

_MOST_STEPS = 3_000


def forward_spans(network: Network, route: Route, edges: Sequence[int] | np.ndarray) -> np.ndarray:
    """[edge, span]: whether the demand passes the span if it goes forward. Its ends must be on the route."""
    place, spans = {site: at for at, site in enumerate(route)}, np.arange(len(route))
    start, end = (
        np.array([place[node] for node in ends[edges].tolist()], np.int64)[:, None]
        for ends in (network.source, network.target)
    )
    return (spans - start) % len(route) < (end - start) % len(route)


def span_loads(passes: np.ndarray, demand: np.ndarray, forward: np.ndarray) -> np.ndarray:
    return demand @ (passes == forward[:, None])


def directions(passes: np.ndarray, demand: np.ndarray, capacity: int) -> np.ndarray:
    """Which demands go forward. Depth-first search finds a way to fit, or else the lighter way for each is taken."""
    greedy, stack = None, [(np.zeros(len(demand), bool), np.zeros(len(demand), bool))]
    for _ in range(_MOST_STEPS + len(demand)):
        forward, is_laid = stack.pop()
        load = span_loads(passes[is_laid], demand[is_laid], forward[is_laid])
        peaks = np.array([(load * (passes == way)).max(axis=1, initial=0) for way in (False, True)]) + demand
        fits = peaks <= capacity
        if is_laid.all() and load.max(initial=0) <= capacity:
            return forward
        if is_laid.all():
            greedy = forward if greedy is None else greedy
        elif greedy is None or (load.max() <= capacity and (is_laid | fits.any(axis=0)).all()):
            edge = int(np.lexsort((-demand, fits.all(axis=0), is_laid))[0])
            crowding = [((load + demand[edge]) * (passes[edge] == way)).sum(dtype=float) for way in (False, True)]
            for way in sorted((0, 1), key=lambda way: (fits[way, edge], -crowding[way])):
                chosen = np.arange(len(demand)) == edge
                stack.append((forward | (chosen & bool(way)), is_laid | chosen))
        if not stack:
            break
    assert greedy is not None
    return greedy
