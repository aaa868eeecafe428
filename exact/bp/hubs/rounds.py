"""Column generation for one node of a part's tree, and the proof of its bound.

The master is solved by coordinate descent, since the simplex tails off badly on these flows.
"""

from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sonet.exact.bp.counts import Count
from sonet.exact.bp.hubs.pricer import LegPricer
from sonet.exact.bp.hubs.pricing import LAYOUT_SIZE
from sonet.exact.bp.hubs.relaxation import CountTable, Limits, PartDuals
from sonet.exact.bp.hubs.tuning import TUNING
from sonet.exact.bp.hubs.whole_prices import whole_prices
from sonet.exact.columns.descent import DescentMaster
from sonet.exact.columns.generation import NEGLIGIBLE, Priced, generate
from sonet.exact.columns.pool import Columns
from sonet.running.board import Task


class MasterStart(NamedTuple):
    """What a master starts from: some rings with their usage, the counts that it has rows for, and prices."""

    rings: Columns
    usage: np.ndarray
    counts: list[Count]
    duals: PartDuals


class LegRounds:
    """`bound` is proved for the designs whose counts are `within` these limits. `on_proof` is told of each leaf."""

    def __init__(
        self,
        pricer: LegPricer,
        within: Mapping[Count, Limits],
        bound: int,
        wanted: Callable[[], int],
        on_proof: Callable[[int, dict[str, Any]], None],
        rng: np.random.Generator,
    ) -> None:
        self.relaxation, self._pricer, self._within, self._rng = pricer.relaxation, pricer, within, rng
        self.bound, self._wanted, self._on_proof = bound, wanted, on_proof

    def limits(self, count: Count) -> Limits:
        return self._within.get(count) or self.relaxation.limits(count)

    def value(self, duals: PartDuals) -> float:
        """Return the bound that they would prove, in price steps."""
        counted = sum(price * self.limits(count)[int(price < 0)] for count, price in duals.counts.items() if price)
        return (duals.potentials @ self.relaxation.flow_limits + counted) * self.relaxation.cost_unit

    @property
    def is_closed(self) -> bool:
        return self.bound >= self._wanted()

    @property
    def closing(self) -> float:
        """Return a value that surely rounds up to the wanted bound."""
        return self._wanted() - 1 / 2

    @property
    def used(self) -> tuple[Columns, np.ndarray]:
        is_used = self._master.usage > NEGLIGIBLE
        return self._master.columns.only(is_used), self._master.usage[is_used]

    def legacy(self, counts: list[Count]) -> MasterStart:
        """Return the start for a later master that has rows for these counts."""
        master = self._master
        best = np.lexsort((master.reduced_cost, -master.usage))[: 2 * len(master.duals)]
        return MasterStart(master.columns.only(best), master.usage[best], counts, self.duals)

    def turn(self, start: MasterStart, steps: np.ndarray) -> Task:
        """Run a round for each step, and then prove what the prices allow."""
        self._master, self.duals = self._new_master(start), start.duals
        self._master.add(start.rings)
        self._master.usage[:] = start.usage
        yield from generate(self._master, self._price, steps)
        yield from self._prove()

    def _new_master(self, start: MasterStart) -> DescentMaster:
        """Each limit that may bind is a row of its own, scaled to entries near 1."""
        relaxation, flows = self.relaxation, self.relaxation.flow_limits
        floors = [count for count in start.counts if count.name == "spare" or self.limits(count)[0]]
        caps = list(filter(self._is_capped, start.counts))
        self._counts = counts = floors + caps
        limit = np.append(flows, [*(self.limits(each)[0] for each in floors), *(self.limits(each)[1] for each in caps)])
        sign = np.repeat([1.0, -1.0], [len(floors), len(caps)])
        factor = np.append(np.ones(len(flows)), sign / list(map(relaxation.usual_entry, counts)))
        duals = np.append(start.duals.potentials, [start.duals.counts.get(count, 0) for count in counts])
        typical = min(self._wanted(), 2 * max(self.bound, 1)) / relaxation.cost_unit / relaxation.part.items
        matrix = partial(relaxation.matrix, CountTable(relaxation, counts))
        return DescentMaster(matrix, limit, factor, duals, typical, layout_size=LAYOUT_SIZE)

    def _is_capped(self, count: Count) -> bool:
        most = self.limits(count)[1]
        return count == self.relaxation.all_rings or most <= 1 or most < self.relaxation.limits(count)[1]

    def _price(self) -> Priced:
        flows, duals = self.relaxation.flow_rows, self._master.duals
        self.duals = PartDuals(duals[:flows], {})
        for count, price in zip(self._counts, duals[flows:].tolist(), strict=True):
            if price:
                self.duals.counts[count] = self.duals.counts.get(count, 0) + price
        prices = whole_prices(self.relaxation, self.duals).rings
        rings = yield from self._pricer.briefly(prices, self.used[0], self._rng)
        value = self.value(self.duals)
        if value > self.closing * (1 + TUNING.lag) > 0 and self.relaxation.part.nodes <= TUNING.quick_sites:
            rings = Columns.joined([rings, (yield from self._attempt(self.duals.scaled(self.closing / value)))])
        return None if self.is_closed else rings

    def _prove(self) -> Task:
        """Lower the prices until no ring refutes them, as Dinkelbach (1967) does, or until they prove nothing new."""
        duals = self.duals
        while (value := self.value(duals)) > self.bound and not self.is_closed:
            duals = duals.scaled(min(1, self.closing / value))
            if not (rings := (yield from self._attempt(duals))).size:
                return
            self._master.add(rings)
            duals = self._lowered(duals, rings)
            yield

    def _lowered(self, duals: PartDuals, rings: Columns) -> PartDuals:
        """Scaling does little for a ring that is paid for, so its surplus is charged to its tariff's count."""
        relaxation = self.relaxation
        matrix = relaxation.matrix(CountTable(relaxation, [*duals.counts]), rings)
        surplus = -matrix.reduced_costs(np.append(duals.potentials, [*duals.counts.values()])).clip(None, 0)
        is_charged, counts = (rings.tariff >= relaxation.tariffs.types) | (matrix.cost == 0), dict(duals.counts)
        for tariff in set(rings.tariff[is_charged].tolist()):
            count, most = relaxation.count_of(tariff), surplus[is_charged & (rings.tariff == tariff)].max()
            # A ring's last leg is rounded, so its surplus may seem a little smaller here than to the search.
            counts[count] = counts.get(count, 0) - float(most + TUNING.extra_lowering * duals.potentials.max())
        share = (matrix.cost[~is_charged] / (matrix.cost + surplus)[~is_charged]).min(initial=1)
        return PartDuals(duals.potentials, counts).scaled(share * (1 - TUNING.extra_lowering))

    def _attempt(self, duals: PartDuals) -> Generator[None, None, Columns]:
        """Return rings that refute these prices. If there are none, the prices are proved."""
        relaxation, whole, rings = self.relaxation, whole_prices(self.relaxation, duals), Columns.blank()
        if relaxation.part.nodes > TUNING.small_sites:
            rings = yield from self._pricer.briefly(whole.rings, self.used[0], self._rng)
        if not rings.size:
            rings = yield from self._pricer.exactly(whole.rings, self._rng)
        if rings.size:
            return rings
        wanted, earned = self._wanted(), int(whole.potentials[:, -1].sum())
        for count, price in whole.counts.items():
            least, most = self.limits(count)
            most = min(most, relaxation.rings_below(wanted)) if count == relaxation.all_rings else most
            earned += price * int(most if price < 0 else least)
        if (bound := min(-(-earned // whole.scale), wanted)) > self.bound:
            self.bound = bound
            self._on_proof(bound, whole.leaf())
        return rings
