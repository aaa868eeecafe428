"""What a design has to place, where some traffic is live: each piece of it, and each pair's new traffic."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from sonet.base.amounts import to_units
from sonet.base.errors import InputError
from sonet.model.circuits import Circuit, amount_of
from sonet.model.instance import Demand, Instance
from sonet.model.live import Carriage, Leg, matches_between
from sonet.model.traffic import name_order

NEW = 0
# A lot's pair, its `live`, and the ends of its `home`.
LotKey = tuple[frozenset[str], int, frozenset[str] | None]


class Lot(NamedTuple):
    """Traffic that stays together. `live` is its position in the live traffic, counted from 1, or NEW.

    Live traffic that is kept has a lot for each of its legs, which is then its `home`.
    """

    demand: Demand
    live: int
    circuits: tuple[Circuit, ...]
    home: Leg | None = None

    @property
    def key(self) -> LotKey:
        return frozenset(self.demand[:2]), self.live, self.home and frozenset(self.ends)

    @property
    def is_turned(self) -> bool:
        """Return whether its own `ends` are in the other order than its demand passes them."""
        return self.home is not None and name_order(self.home.enters) > name_order(self.home.leaves)

    @property
    def ends(self) -> tuple[str, str]:
        if self.home is None:
            return self.demand[:2]
        return (self.home.leaves, self.home.enters) if self.is_turned else (self.home.enters, self.home.leaves)


def lots_of(instance: Instance, live: Sequence[Carriage], kept: Collection[int]) -> list[Lot]:
    """Return them pair by pair, the new traffic last. Live traffic of a pair that has no demand is left out."""
    numbers: dict[frozenset[str], list[int]] = defaultdict(list)
    for number, carriage in enumerate(live, 1):
        numbers[carriage.pair].append(number)
    lots = []
    for demand in instance.demands:
        circuits, held = instance.circuits_of(demand), list[Circuit]()
        for number in numbers.get(frozenset(demand[:2]), ()) if live else ():
            carriage = live[number - 1]
            piece, held = demand._replace(amount=carriage.amount), [*held, *carriage.circuits]
            if number in kept:
                lots += [Lot(piece, number, leg.circuits, leg) for leg in carriage.legs]
            else:
                lots.append(Lot(piece, number, tuple(each._replace(slots=()) for each in carriage.circuits)))
        if held:
            circuits = tuple(matches_between(held, circuits, instance.unit or "", trusts_orders=False)[1])
            demand = demand._replace(amount=amount_of(circuits))
        lots += [Lot(demand, NEW, circuits)] * bool(circuits)
    return lots


def traffic_of(lots: Sequence[Lot], nodes: tuple[str, ...], instance: Instance) -> Instance:
    """Return an instance with a demand for each lot. Several of them may join the same two nodes."""
    node_at = {name: node for node, name in enumerate(nodes)}
    source, target = np.array([sorted(map(node_at.__getitem__, lot.ends)) for lot in lots]).T
    amounts: list[Decimal] = [lot.demand.amount for lot in lots]
    units, decimals, rounded_to = to_units(amounts)
    if rounded_to:
        raise InputError("The live traffic and the demands have too many digits to add up exactly. Round them.")
    arrays = {"source": source.copy(), "target": target.copy(), "units": np.array(units, np.int64)}
    return replace(instance, names=nodes, decimals=decimals, **arrays)
