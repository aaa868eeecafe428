"""What sets of nodes earn at a cover certificate's prices, and the ceilings that its evidence puts on that."""

import numpy as np

from sonet.checker.restated import Restated

# Sizes are rounded down to 2^-22 of the capacity, and to 64 capacities at most.
SIZE_BITS, _LARGEST_SIZE, LARGEST_MULTIPLIER = 22, 2**28, 2**34
_MOST_RANKED = 32


class Earnings:
    """`price` and `size` are symmetric matrices over the nodes, with 0 where there is no demand."""

    def __init__(self, question: Restated, prices: np.ndarray, node_prices: np.ndarray) -> None:
        self.widest, self.node_prices = question.max_nodes, node_prices
        self._ranked: dict[int, tuple[np.ndarray, ...]] = {}
        self.price, self.size = np.zeros((2, question.nodes, question.nodes), np.int64)
        for (u, v, demand), price in zip(question.edges, prices.tolist(), strict=True):
            self.price[u, v] = self.price[v, u] = price
            self.size[u, v] = self.size[v, u] = min(demand * 2**SIZE_BITS // question.capacity, _LARGEST_SIZE)

    def weights(self, multiplier: int) -> np.ndarray:
        return (self.price - multiplier * self.size // 2**SIZE_BITS).clip(0)

    def ranked(self, multipliers: list[int]) -> list[np.ndarray]:
        """At each: how many weights of each node are above 0, its neighbours from the heaviest, and their weights."""
        self._ranked = self._ranked if len(self._ranked) < _MOST_RANKED else {}
        for multiplier in set(multipliers) - self._ranked.keys():
            weights = self.weights(multiplier)
            neighbour = np.argsort(-weights, kind="stable")[:, : np.count_nonzero(self.price, axis=1).max()]
            by_rank = neighbour.astype(np.uint32), np.take_along_axis(weights, neighbour, 1)
            self._ranked[multiplier] = np.count_nonzero(weights, axis=1), *by_rank
        return [np.array(each, order="C") for each in zip(*map(self._ranked.__getitem__, multipliers), strict=True)]

    def ceilings(self, multiplier: int, factor: np.ndarray | None, shares: np.ndarray | None) -> list[int]:
        """For each width from 2. `factor` lists an upper triangle by rows, and `shares` one without its diagonal."""
        nodes = len(self.node_prices)
        square, (u, v) = np.zeros((nodes, nodes), np.int64), np.triu_indices(nodes, 1)
        if factor is not None:
            square[np.triu_indices(nodes)] = factor
            square = np.einsum("ku,kv->uv", square, square)
        pair = (self.weights(multiplier) + 2 * square)[u, v]
        # The diagonal sorts last, so no node takes itself as a neighbour.
        taken = np.full((nodes, nodes), -(2**50))
        taken[u, v] = pair // 2 if shares is None else shares
        taken[v, u] = pair - taken[u, v]
        with_best = np.sort(taken, axis=1)[:, ::-1].cumsum(axis=1) + (self.node_prices + square.diagonal())[:, None]
        return [
            multiplier + int(np.sort(with_best[:, width - 2])[-width:].sum()) for width in range(2, self.widest + 1)
        ]
