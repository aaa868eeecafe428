"""Finding good prices: steps of multiplicative weights, between tabu searches that renew the column pool."""

from collections.abc import Iterator
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from sonet.exact.cover.pool import appraise, new_pool
from sonet.exact.cover.problem import LEAST_COST, OVERLAP, UNIT, Prices, PricingProblem, pricing_problems
from sonet.exact.cover.relaxation import Relaxation
from sonet.exact.cover.set_tabu import improve_sets, new_tabu_state
from sonet.exact.cover.weights import adjust, new_weights
from sonet.model.network import Network
from sonet.running.randomness import new_generator

# In each renewal: shared among the ring types, the fewest for one, and for each existing ring whose turn it is.
_WALKS, _WALKS_ON_TYPE, _WALKS_ON_EXISTING, _EXISTING_PER_RENEWAL = 80, 30, 6, 12


class _Effort(NamedTuple):
    steps_per_renewal: int
    steps_per_walk: int
    entries: tuple[int, int]  # the demands and nodes that the pool's sets may hold: so many, and more for each demand
    widths_followed: int  # so many walks start from the best set of some width


_FOR_ONE_TARIFF, _FOR_SEVERAL = _Effort(5, 20, (40_000, 15), 20), _Effort(8, 16, (20_000, 40), 0)


class PriceSearch:
    """`estimate` is the bound that the prices would prove if no set earned more than those in the pool."""

    def __init__(self, network: Network, known_bound: int, rng: np.random.Generator) -> None:
        self.network, self.rng, self.generator = network, rng, new_generator(rng)
        self.largest = largest = PricingProblem.of(network)
        self.catalogue, self.problems = pricing_problems(network, largest)
        self.cost_unit, self.proof_class = network.all_tariffs.dearest_adm, resolve_name(network.family.cover)
        self.prices: Prices = self.proof_class.first_prices(largest, known_bound / self.cost_unit)
        self._first_widths, self._first_overlap = self.prices.width.copy(), self.prices.single[OVERLAP]
        self.weights, self.estimate = new_weights(largest, self.prices, len(self.problems)), 0.0
        # By tariff: sets that a proof found to earn too much, and what it may reuse at the next prices.
        self.missed: list[list[np.ndarray]] = [[] for _ in self.problems]
        self.relaxations: list[dict[int, Relaxation]] = [{} for _ in self.problems]
        by_capacity = dict(zip(self.catalogue.capacity, self.problems, strict=True))
        self._sizes = {capacity: each.square(each.size.astype(np.float32)) for capacity, each in by_capacity.items()}
        self._tabu, self._turn = new_tabu_state(self.problems[0] if len(self.problems) == 1 else largest), 0
        self._effort = _FOR_ONE_TARIFF if len(self.problems) == 1 else _FOR_SEVERAL
        self._scramble = rng.integers(2**63, size=1 + -(-largest.nodes // 8))
        paid_for = self.catalogue.node_cost == 0
        cheapest = paid_for & (paid_for.cumsum(axis=1) <= self.catalogue.widest[:, None])
        cheapest[cheapest.sum(axis=1) < 2] = np.arange(largest.nodes) < 2
        busiest = self._tabu.best_set[self._widths(np.linspace(0, 1, self._effort.widths_followed))]
        self._fill([(busiest, 0), (cheapest, np.arange(len(cheapest)))], np.ones(len(busiest) + len(cheapest)))

    def sharpen(self, start: float, end: float, renewals: int) -> Iterator[None]:
        """At a sharpness of 100, a set that earns 1% less than the best has 1 / e of its weight."""
        for sharpness in np.geomspace(start, end, renewals):
            self._renew()
            yield
            for _ in range(self._effort.steps_per_renewal):
                self.estimate = self.cost_unit * adjust(self.largest, self.pool, self.weights, self.usage, sharpness)
            yield

    def begin_round(self) -> None:
        """Width and overlap prices pay only together, so once they have sunk, steps seldom bring them back."""
        np.maximum(self.prices.width, self._first_widths, out=self.prices.width)
        self.prices.single[OVERLAP] = max(self.prices.single[OVERLAP], self._first_overlap)
        self.weights.drift[:] = 0

    def _renew(self) -> None:
        pool, tabu = self.pool, self._tabu
        best = max(appraise(self.largest, self.prices, pool), UNIT / 2)
        nearness = np.clip(pool.profit / (best * pool.cost + self.weights.surplus[pool.tariff]), 0.1, 1) ** 20
        recent = np.maximum(0.8 * self._recent, self.usage + 1e-6 * nearness)
        merit = recent / np.sqrt(pool.entries)
        merit[np.lexsort((-merit, pool.tariff))[np.diff(pool.tariff, prepend=-1) > 0]] = np.inf  # each tariff's best
        kept, room = np.argsort(-merit), np.dot(self._effort.entries, (1, len(self.prices.demand)))
        kept = kept[(pool.entries[kept].cumsum() <= room) | (merit[kept] == np.inf)]
        parts: list[tuple[np.ndarray, np.ndarray | int]] = [(pool.member[kept], pool.tariff[kept]), self._walk(recent)]
        if self._effort.widths_followed:
            widths = np.argsort(-tabu.record)[: self._effort.widths_followed]
            parts.append((tabu.best_set[np.append(widths[tabu.record[widths] > 0.9 * best], -1)], 0))
        parts += [(own.pop(), tariff) for tariff, own in enumerate(self.missed) for _ in range(len(own))]
        self._fill(parts, recent[kept])

    def _fill(self, parts: list[tuple[np.ndarray, np.ndarray | int]], recent: np.ndarray) -> None:
        """From sets and their tariffs. `recent` is the usage of the first few."""
        member = np.concatenate([sets for sets, _ in parts])
        tariff = np.concatenate([np.full(len(sets), own) for sets, own in parts])
        distinct = np.unique(np.column_stack([tariff, np.packbits(member, axis=1)]) @ self._scramble, True)[1]
        distinct = distinct[np.argsort(tariff[distinct], kind="stable")]
        self._recent = np.append(recent, np.zeros(len(member) - len(recent)))[distinct]
        self.pool = new_pool(self.largest, self.catalogue, member[distinct], tariff[distinct])
        self.usage = np.zeros(len(distinct))

    def _walk(self, recent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        catalogue, types, existing = self.catalogue, self.catalogue.types, len(self.problems) - self.catalogue.types
        turns = (self._turn + np.arange(min(existing, _EXISTING_PER_RENEWAL))) % max(existing, 1)
        self._turn += len(turns)
        used = np.bincount(self.pool.tariff, self.usage)[:types].clip(0, len(self.prices.demand)).astype(int)
        walks = np.append(used.clip(max(_WALKS // types, _WALKS_ON_TYPE)), np.full(len(turns), _WALKS_ON_EXISTING))
        tariffs = np.append(np.arange(types), types + turns)
        sets, multipliers = self._starts(tariff_of := np.repeat(tariffs, walks), recent)
        self._tabu.record[:], steps = 0, self._effort.steps_per_walk
        for tariff, end, count in zip(tariffs.tolist(), walks.cumsum().tolist(), walks.tolist(), strict=True):
            ring_cost = max(catalogue.ring_cost[tariff] + self.weights.surplus[tariff] / UNIT, LEAST_COST)
            problem, own = self.problems[tariff]._replace(ring_cost=ring_cost), slice(end - count, end)
            tabu = self._tabu._replace(size=self._sizes[catalogue.capacity[tariff]])
            tabu.price[:] = problem.square(self.prices.demand * catalogue.admits[tariff])
            improve_sets(problem, self.prices, tabu, sets[own], multipliers[own], steps, self.generator)
        return sets, tariff_of

    def _starts(self, tariff: np.ndarray, recent: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A set of each of these tariffs, and its multiplier: a single demand, or a set in use, shaken or not."""
        cost, pool, rng = self.catalogue.node_cost[tariff], self.pool, self.rng
        chance = np.append(0, (np.sqrt(recent / pool.entries) + 1e-6).cumsum())
        low, high = (chance[pool.tariff.searchsorted(tariff, side)] for side in ("left", "right"))
        picked = chance.searchsorted(rng.uniform(low, high), "right") - 1
        starts, multipliers, dice = pool.member[picked], pool.multiplier[picked], rng.random(len(tariff))
        starts &= rng.random(starts.shape, np.float32) > 0.22 * (dice < 0.7)[:, None]
        starts[dice < 0.25] = (cost < cost.max(1, keepdims=True))[dice < 0.25]  # the installed nodes
        for rows in (np.flatnonzero(dice < 0.7), np.flatnonzero((dice > 0.25) & (dice < 0.55))):
            edges = rng.integers(len(self.prices.demand), size=len(rows))
            starts[rows, self.largest.source[edges]] = starts[rows, self.largest.target[edges]] = True
        too_wide = starts.sum(axis=1) > self.catalogue.widest[tariff]
        starts[too_wide] = pool.member[picked[too_wide]]
        widths = self._widths(rng.random(self._effort.widths_followed))
        starts[: len(widths)] = self._tabu.best_set[widths]
        multipliers[: len(widths)] = pool.multiplier[np.abs(pool.width - widths[:, None]).argmin(1)]
        return starts, multipliers * pool.capacity[picked]

    def _widths(self, shares: np.ndarray) -> np.ndarray:
        """From 2 at a share of 0 to the widest at 1, on a logarithmic scale."""
        return np.rint(2 * (self.problems[0].widest / 2) ** shares).astype(np.int64)
