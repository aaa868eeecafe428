"""The rows of a subproblem's master: each block must be covered, and some counts must stay within their limits."""

from typing import NamedTuple

import numpy as np

from sonet.compiling.functions import kernel, unsigned
from sonet.exact.bp.counts import BOUGHT, NODES, RINGS
from sonet.exact.bp.subproblem import Blocks, Subproblem
from sonet.exact.columns.matrix import NO_COLUMNS, Matrix
from sonet.exact.columns.pool import Columns


class Duals(NamedTuple):
    """A ring is worth adding if its blocks' profit less its resources' cost passes the threshold. All are by tariff."""

    profit: np.ndarray
    cost: np.ndarray
    threshold: np.ndarray
    per_step: float  # what a price step of a ring's route costs


class CountedRows(NamedTuple):
    """What a ring's entries follow from, besides its blocks."""

    subject: np.ndarray  # by count
    weight: np.ndarray  # [tariff, count]
    resource_cost: np.ndarray  # [tariff, resource]
    is_bought: np.ndarray  # the same


class Rows:
    """The blocks come first, and then the counts at these places of the table of counts."""

    def __init__(self, subproblem: Subproblem, places: np.ndarray) -> None:
        self.subproblem, self.form, self.places = subproblem, subproblem.form, places
        self.blocks = len(subproblem.size)
        weighting, subject = np.divmod(places, subproblem.least.shape[1])
        cost, weight = self.form.resource_cost, self.form.counts.weights[weighting].T.copy()
        is_bought = subproblem.for_sale if self.form.counts_adms else np.zeros(cost.shape, bool)
        self.counted = CountedRows(subject, weight, cost, is_bought)
        self.lower = np.append(np.ones(self.blocks), subproblem.least.flat[places])
        self.upper = np.append(np.full(self.blocks, np.inf), subproblem.most.flat[places])

    def matrix(self, rings: Columns) -> Matrix:
        room = len(rings.member) + rings.size * len(self.places)
        cost = self.form.ring_cost[rings.tariff] + rings.route_cost / self.form.cost_unit
        matrix = Matrix(cost, np.zeros(rings.size + 1, np.int64), np.empty(room, np.uint32), np.empty(room))
        needed_by = np.full(self.counted.resource_cost.shape[1], -1)
        end = _write_entries(rings, self.subproblem.blocks, self.counted, needed_by, matrix)
        return matrix._replace(row=matrix.row[:end], coefficient=matrix.coefficient[:end])

    def counts_of(self, rings: Columns) -> np.ndarray:
        """Return what each ring adds to each count."""
        return self.matrix(rings).table(len(self.lower))[:, self.blocks :]

    def idle_adms(self) -> Matrix:
        """An ADM that serves no demand is a real option, so no count's price can make one cost less than nothing."""
        subject, weight, cost, is_bought = self.counted
        if (subject == RINGS).all():
            return NO_COLUMNS
        is_counted = np.bincount(subject, minlength=NODES + cost.shape[1]) > 0
        tariff, node = (is_bought & (is_counted[NODES:] | is_counted[BOUGHT])).nonzero()
        entries = weight[tariff] * ((subject == NODES + node[:, None]) | (subject == BOUGHT))
        has_entry = entries.any(axis=1)
        matrix = Matrix.of(cost[tariff, node][has_entry], entries[has_entry])
        return matrix._replace(row=matrix.row + self.blocks)

    def value(self, row_duals: np.ndarray) -> float:
        """Return the bound that these duals give if no ring passes their threshold."""
        return float(row_duals @ np.where((row_duals < 0) & (self.upper < np.inf), self.upper, self.lower))

    def count_prices(self, row_duals: np.ndarray) -> np.ndarray:
        """Return the counts' duals by weighting and subject."""
        prices = np.zeros(self.subproblem.least.size, row_duals.dtype)
        np.add.at(prices, self.places, row_duals[self.blocks :])
        return prices.reshape(self.subproblem.least.shape)

    def duals(self, row_duals: np.ndarray, scale: int | None = None) -> Duals:
        """Take the counts' prices off the costs. With a scale, those are the whole costs of a leaf."""
        form, cost, per_step = self.form, self.form.resource_cost, 1 / self.form.cost_unit
        if scale is not None:
            cost, per_step = form.scaled_costs(scale), float(scale)
        rebate = form.counts.weights.T @ self.count_prices(row_duals)
        if form.counts_adms:
            cost = (cost - rebate[:, NODES:] - rebate[:, BOUGHT, None]) * self.subproblem.for_sale
        profit = np.maximum(row_duals[: self.blocks], 0.0) * self.subproblem.admits
        return Duals(profit, cost, per_step * form.tariffs.ring_cost - rebate[:, RINGS], per_step)


@kernel
def _write_entries(rings: Columns, blocks: Blocks, counted: CountedRows, needed_by: np.ndarray, matrix: Matrix) -> int:
    """Add each ring's resources to its cost, and write its entries. Return how many those are."""
    end = 0
    for ring, tariff in enumerate(rings.tariff):
        bought = 0
        for block in rings.member[rings.first[ring] : rings.first[ring + 1]]:
            matrix.row[end], matrix.coefficient[end] = block, 1
            end += 1
            for at in range(blocks.need_first[block], blocks.need_first[block + 1]):
                resource = blocks.need[unsigned(at)]
                is_new, needed_by[resource] = needed_by[resource] != ring, ring
                matrix.cost[ring] += is_new * counted.resource_cost[tariff, resource]
                bought += is_new * counted.is_bought[tariff, resource]
        for count, subject in enumerate(counted.subject):
            amount = bought if subject == BOUGHT else 1
            if subject >= NODES:
                amount = (needed_by[subject - NODES] == ring) * counted.is_bought[tariff, subject - NODES] * 1
            if amount * counted.weight[tariff, count]:
                matrix.row[end] = len(blocks.weight) + count
                matrix.coefficient[end] = amount * counted.weight[tariff, count]
                end += 1
        matrix.first[ring + 1] = end
    return end
