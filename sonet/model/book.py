"""The rows of an order book, where they have order numbers or name their rings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from sonet.base.units import Unit
from sonet.model.circuits import OrderLine


@dataclass(frozen=True, eq=False)
class OrderBook:
    """Each sequence has an entry for each row. A row may order from several columns, which are its `parts`."""

    sources: Sequence[str]
    targets: Sequence[str]
    parts: Sequence[tuple[Sequence[Decimal], Sequence[Unit | None]]]
    orders: Sequence[str]
    rings: Sequence[str]  # as they are written, or none at all
    # For messages.
    place: str
    lines: Sequence[int]
    ring_column: str

    @cached_property
    def _rows_of(self) -> dict[frozenset[str], list[int]]:
        rows: dict[frozenset[str], list[int]] = defaultdict(list)
        for row, pair in enumerate(zip(self.sources, self.targets, strict=True)):
            rows[frozenset(pair)].append(row)
        return rows

    def counted_in(self, unit: Unit) -> "OrderBook":
        """Return it with this unit on the rows that name none, so that they can be converted."""
        return replace(self, parts=[(numbers, [each or unit for each in units]) for numbers, units in self.parts])

    def rows_between(self, one: str, other: str) -> list[int]:
        return self._rows_of.get(frozenset((one, other)), [])

    def lines_in(self, rows: Sequence[int]) -> Iterator[OrderLine]:
        for row in rows:
            for numbers, services in self.parts:
                if numbers[row]:
                    yield OrderLine(services[row], numbers[row], self.orders[row])
