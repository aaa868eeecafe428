"""From directed traffic, as a reader meets it, to the arrays of an instance."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from sonet.base import limits
from sonet.base.amounts import EXACT, from_units, plain, to_units
from sonet.base.errors import InputError, counted, quoted, warn
from sonet.model.spellings import respellings


class CrossingCosts(NamedTuple):
    """What each demand costs if it crosses between rings, in whole units of so many decimal places."""

    column: str
    units: np.ndarray
    decimals: int

    def amounts(self) -> list[Decimal]:
        return [from_units(units, self.decimals) for units in self.units.tolist()]


def too_many_demands(origin: str) -> InputError:
    return InputError(f"{origin} has more than the limit of {limits.DEMANDS:,} demands.")


def name_order(name: str) -> tuple[int, int, str]:
    return (0, len(name), name) if name.isascii() and name.isdigit() else (1, 0, name)


def checked_name(value: object, place: str) -> str:
    text = str(value) if isinstance(value, str | int) else ""
    if not 0 < len(text) <= limits.NAME_LENGTH or any("\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{place}: the name {quoted(value)} must be text of 1 to {limits.NAME_LENGTH:,} characters.")
    return text


def warn_of_unequal(pairs: list[tuple[str, str]], origin: str, what: str = "directions") -> None:
    if pairs:
        warn(
            f"{origin}: the two {what} differ for {counted(len(pairs), 'pair')}, such as "
            f"{quoted(pairs[0][0])} and {quoted(pairs[0][1])}. The larger counts; --directions sum adds them instead."
        )


class Traffic:
    """Collects directed traffic as a reader meets it, and makes it undirected."""

    def __init__(self, origin: str, spelling: str | None = None) -> None:
        self.origin = origin
        self.spelling = spelling  # the setting for names that look alike
        self.nodes: dict[str, int] = {}  # numbered as they come
        self.sent: dict[int, Decimal] = {}  # by source * limits.NODES + target, which is lighter than a pair of names
        self.cost_column: str | None = None
        self.directions = "max"  # how a pair's two combine, unless the user says
        self._costs: dict[int, Decimal] = {}  # as `sent`
        self.to_self: list[str] = []
        self._declared: list[str] = []
        self.stated: dict[str, Any] = {}  # fields of the instance that a reader has learnt on the way

    def add_node(self, name: str) -> int:
        if (number := self.nodes.get(name)) is not None:
            return number
        if not name or len(name) > limits.NAME_LENGTH:
            raise InputError(f"{self.origin}: the name {quoted(name)} needs 1 to {limits.NAME_LENGTH:,} characters.")
        if any("\ud800" <= c <= "\udfff" for c in name):
            raise InputError(f"{self.origin}: the name {quoted(name)} is not valid Unicode.")
        if len(self.nodes) == limits.NODES:
            raise InputError(f"{self.origin} has more than the limit of {limits.NODES:,} nodes.")
        return self.nodes.setdefault(name, len(self.nodes))

    def declare_node(self, name: str) -> None:
        """For a list of nodes that a program wrote. Two names in it are two nodes, however alike they look."""
        self.add_node(name)
        self._declared.append(name)

    def add(self, source: str, target: str, amount: Decimal) -> None:
        try:
            pair = self.nodes[source] * limits.NODES + self.nodes[target]
        except KeyError:  # this is the reader's innermost loop, and few rows bring a new node
            pair = self.add_node(source) * limits.NODES + self.add_node(target)
        if not amount:
            return
        if source == target:
            self.to_self.append(source)
        elif pair in self.sent:
            self.sent[pair] = EXACT.add(self.sent[pair], amount)
        elif len(self.sent) == limits.DEMANDS:
            raise too_many_demands(self.origin)
        else:
            self.sent[pair] = amount

    def add_cost(self, source: str, target: str, cost: Decimal, place: str) -> None:
        """After the demand itself."""
        one, other = self.add_node(source), self.add_node(target)
        if (pair := one * limits.NODES + other) in self.sent or other * limits.NODES + one in self.sent:
            self._costs[pair] = EXACT.add(self._costs.get(pair, 0), cost)
        elif cost and source != target:
            raise InputError(f"{place}: a demand of 0 cannot have a cost. Give it an amount, or a cost of 0.")

    def fields(self, directions: str | None = None) -> dict[str, Any]:
        """Those of the instance."""
        directions = self.directions if directions is None else directions
        known = () if self.spelling == "merge" else self._declared
        if respelt := respellings(self.nodes, self.origin, self.spelling, known):
            return self._renamed(respelt).fields(directions)
        if self.to_self:
            warn(
                f"{self.origin}: dropped {counted(len(self.to_self), 'demand')} from a node to itself, "
                f"such as {quoted(self.to_self[0])}."
            )
        if not self.sent:
            raise InputError(f"{self.origin} has no demand above zero between two different nodes.")
        names = tuple(sorted(self.nodes, key=name_order))
        pairs = self._undirected(self.sent, names, directions)
        units, decimals, rounded_to = to_units(pairs.values())
        if rounded_to:
            warn(
                f"{self.origin}: the demands have too many digits to add up exactly, so each was rounded "
                f"to the nearest {plain(rounded_to)} (and never to zero)."
            )
        keys = np.fromiter(pairs, np.int64, len(pairs))
        order = np.argsort(keys)
        source, target = np.divmod(keys[order], len(names))
        fields = self.stated | {"names": names, "source": source, "target": target, "rounded_to": rounded_to}
        if self.cost_column is not None:
            fields["costs"] = self._costs_of(keys[order].tolist(), names, directions)
        return fields | {"units": np.array(units, np.int64)[order], "decimals": decimals}

    def _renamed(self, respelt: dict[str, str]) -> "Traffic":
        merged, names = Traffic(self.origin, "exact"), [respelt.get(name, name) for name in self.nodes]
        merged.cost_column, merged.to_self, merged.stated = self.cost_column, self.to_self, self.stated
        for name in names:
            merged.add_node(name)
        for pair, amount in self.sent.items():
            merged.add(names[pair // limits.NODES], names[pair % limits.NODES], amount)
        for pair, cost in self._costs.items():
            merged.add_cost(names[pair // limits.NODES], names[pair % limits.NODES], cost, self.origin)
        return merged

    def _costs_of(self, pairs: list[int], names: tuple[str, ...], directions: str) -> CrossingCosts:
        costs = self._undirected(self._costs, names, directions, "directions' costs")
        positive = {pair: cost for pair, cost in costs.items() if cost}
        units, decimals, rounded_to = to_units(positive.values()) if positive else ([], 0, None)
        if rounded_to:
            raise InputError(f"{self.origin}: the costs have too many digits to add up exactly. Round them.")
        units_of = dict(zip(positive, units, strict=True))
        return CrossingCosts(
            self.cost_column or "", np.array([units_of.get(pair, 0) for pair in pairs], np.int64), decimals
        )

    def _undirected(
        self, sent: dict[int, Decimal], names: tuple[str, ...], directions: str, what: str = "directions"
    ) -> dict[int, Decimal]:
        if directions not in ("max", "sum"):
            raise InputError(f"--directions is max or sum, not {quoted(directions)}.")
        position = np.argsort([self.nodes[name] for name in names]).tolist()
        pairs: dict[int, Decimal] = {}
        unequal = []
        for pair, amount in sent.items():
            u, v = position[pair // limits.NODES], position[pair % limits.NODES]
            key = u * len(names) + v if u < v else v * len(names) + u
            other = pairs.get(key)
            if other is None:
                pairs[key] = amount
            elif directions == "sum":
                pairs[key] = EXACT.add(other, amount)
            elif other != amount:
                pairs[key] = max(other, amount)
                unequal.append((names[u], names[v]))
        warn_of_unequal(unequal, self.origin, what)
        return pairs
