"""Finding good prices by column generation: multiplicative weights as the master, and tabu search as the pricer."""

import numpy as np

from sonet.exact.columns.generation import NEGLIGIBLE, Priced, generate
from sonet.exact.columns.pool import Columns
from sonet.exact.cover.problem import LEAST_COST, OVERLAP, REBATE, RING, UNIT, Prices, PricingProblem, pricing_problems
from sonet.exact.cover.relaxation import Relaxation
from sonet.exact.cover.set_tabu import improve_sets, new_tabu_state
from sonet.exact.cover.tuning import TUNING
from sonet.exact.cover.weights import WeightsMaster
from sonet.model.network import Network
from sonet.running.board import Task
from sonet.running.randomness import new_generator

# How a walk starts: from one demand; from a set in use that is shaken, with two demands more or one; or from the set.
_STARTS = _FRESH, _GROWN, _SHAKEN, _AS_IT_IS = range(4)


class PriceSearch:
    def __init__(self, network: Network, known_bound: int, rng: np.random.Generator) -> None:
        self.network, self.rng, self.generator = network, rng, new_generator(rng)
        self.largest = largest = PricingProblem.of(network)
        self.catalogue, self.problems = catalogue, problems = pricing_problems(network, largest)
        self.cost_unit = network.all_tariffs.dearest_adm
        self.prices = _first_prices(largest, known_bound / self.cost_unit, has_tariffs=bool(network.tariffs))
        self._first_widths, self._first_overlap = self.prices.width.copy(), self.prices.single[OVERLAP]
        self.master = WeightsMaster(largest, catalogue, self.prices)
        # By tariff: sets that a proof found to earn too much, and what it may reuse at the next prices.
        self.missed: list[list[np.ndarray]] = [[] for _ in problems]
        self.relaxations: list[dict[int, Relaxation]] = [{} for _ in problems]
        by_capacity = dict(zip(catalogue.capacity, problems, strict=True))
        self._sizes = {capacity: each.square(each.size.astype(np.float32)) for capacity, each in by_capacity.items()}
        self._tabu, self._turn = new_tabu_state(problems[0] if len(problems) == 1 else largest), 0
        self._widths_followed = TUNING.widths_followed if len(problems) == 1 else 0
        paid_for = catalogue.node_cost == 0
        cheapest = paid_for & (paid_for.cumsum(axis=1) <= catalogue.widest[:, None])
        cheapest[cheapest.sum(axis=1) < 2] = np.arange(largest.nodes) < 2
        self.master.add(Columns.of(cheapest, np.arange(len(cheapest))))
        self.master.add(Columns.of(self._tabu.best_set[self._widths(np.linspace(0, 1, self._widths_followed))], 0))

    @property
    def estimate(self) -> float:
        """Return the bound that the prices would prove if no set earned more than those in the pool."""
        return self.cost_unit * self.master.value

    def sharpen(self, start: float, end: float, rounds: int) -> Task:
        """Run so many rounds, at a sharpness that rises from start to end."""
        return generate(self.master, self._price, 1 / np.geomspace(start, end, rounds))

    def reopen(self) -> None:
        """Width and overlap prices pay only together, so once they have sunk, steps seldom bring them back."""
        np.maximum(self.prices.width, self._first_widths, out=self.prices.width)
        self.prices.single[OVERLAP] = max(self.prices.single[OVERLAP], self._first_overlap)
        self.master.weights.drift[:] = 0

    def _price(self) -> Priced:
        tabu, found = self._tabu, [self._walk()]
        if self._widths_followed:
            widths = np.argsort(-tabu.record)[: self._widths_followed]
            widths = widths[tabu.record[widths] > TUNING.near_best * self.master.best_rate]
            found.append(Columns.of(tabu.best_set[np.append(widths, -1)], 0))
        for tariff, missed in enumerate(self.missed):
            while missed:
                found.append(Columns.of(missed.pop(), tariff))
        yield
        return Columns.joined(found)

    def _walk(self) -> Columns:
        """Walk for every ring type, and for the existing rings whose turn it is."""
        catalogue, master, types = self.catalogue, self.master, self.catalogue.types
        existing = len(self.problems) - types
        turns = (self._turn + np.arange(min(existing, TUNING.existing_per_round))) % max(existing, 1)
        self._turn += len(turns)
        used = np.bincount(master.columns.tariff, master.usage)[:types].clip(0, len(self.prices.demand)).astype(int)
        walks = used.clip(max(TUNING.walks // types, TUNING.walks_on_existing))
        walks = np.append(walks, np.full(len(turns), TUNING.walks_on_existing))
        tariffs = np.append(np.arange(types), types + turns)
        sets, multipliers = self._starts(tariffs.repeat(walks))
        self._tabu.record[:] = 0
        for tariff, end, count in zip(tariffs.tolist(), walks.cumsum().tolist(), walks.tolist(), strict=True):
            ring_cost = max(catalogue.ring_cost[tariff] + master.weights.surplus[tariff] / UNIT, LEAST_COST)
            problem, own = self.problems[tariff]._replace(ring_cost=ring_cost), slice(end - count, end)
            tabu = self._tabu._replace(size=self._sizes[catalogue.capacity[tariff]])
            tabu.price[:] = problem.square(self.prices.demand * catalogue.admits[tariff])
            improve_sets(problem, self.prices, tabu, sets[own], multipliers[own], self.generator)
        return Columns.of(sets, tariffs.repeat(walks))

    def _starts(self, tariff: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a set for each of these tariffs, and the multiplier at which it is about full."""
        cost, table, rng = self.catalogue.node_cost[tariff], self.master.table, self.rng
        chance = np.append(0, (np.sqrt(self.master.usage / table.entries) + NEGLIGIBLE).cumsum())
        low, high = (chance[table.tariff.searchsorted(tariff, side)] for side in ("left", "right"))
        picked = chance.searchsorted(rng.uniform(low, high), "right") - 1
        in_use, kind = self.master.columns.only(picked).table(self.largest.nodes), rng.choice(_STARTS, len(tariff))
        starts = in_use & ((rng.random(in_use.shape, np.float32) > TUNING.shake) | (kind == _AS_IT_IS)[:, None])
        is_installed = cost < cost.max(axis=1, keepdims=True)
        starts[kind == _FRESH] = is_installed[kind == _FRESH]
        for rows in (np.flatnonzero(kind != _AS_IT_IS), np.flatnonzero(kind == _GROWN)):
            edges = rng.integers(len(self.prices.demand), size=len(rows))
            starts[rows, self.largest.source[edges]] = starts[rows, self.largest.target[edges]] = True
        too_wide = starts.sum(axis=1) > self.catalogue.widest[tariff]
        starts[too_wide] = in_use[too_wide]
        widths, multipliers = self._widths(rng.random(self._widths_followed)), table.multiplier[picked]
        starts[: len(widths)] = self._tabu.best_set[widths]
        multipliers[: len(widths)] = table.multiplier[np.abs(table.width - widths[:, None]).argmin(axis=1)]
        return starts, multipliers * table.capacity[picked]

    def _widths(self, shares: np.ndarray) -> np.ndarray:
        """Return widths from 2 at a share of 0 to the widest at 1, on a logarithmic scale."""
        return np.rint(2 * (self.problems[0].widest / 2) ** shares).astype(np.int64)


def _first_prices(problem: PricingProblem, likely_cost: float, has_tariffs: bool) -> Prices:
    """With tariffs only the demands have prices. The others are 0, and stay so."""
    prices, root = Prices.zero(problem), np.sqrt(problem.size)
    prices.demand[:] = UNIT * max(likely_cost if has_tariffs else problem.least_adms.sum(), 1) * root / root.sum()
    if has_tariffs:
        return prices
    prices.node[:], prices.single[RING] = TUNING.node_price * UNIT, TUNING.ring_price * UNIT
    if problem.widest <= TUNING.widest_priced:
        prices.width[2:], prices.single[OVERLAP] = TUNING.width_price * UNIT, TUNING.overlap_price * UNIT
    if problem.most_rings < len(problem.size):
        prices.single[REBATE] = TUNING.tolerance * UNIT
    return prices
