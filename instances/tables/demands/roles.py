"""The roles that the columns of a list of demands can have."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sonet.base.errors import InputError
from sonet.base.units import Unit, to_unit
from sonet.instances.hints import Hints
from sonet.instances.tables.headings import BANDWIDTHS, CIRCUITS, COUNTS, NUMBERS, names_demand, words
from sonet.instances.tables.lists.columns import YEAR, Column
from sonet.instances.tables.services import COUNTING_WORDS


@dataclass
class Roles:
    """A row orders `count` circuits of its `rate`, or else the sum of its `amounts`."""

    columns: Sequence[Column]
    origin: str
    hints: Hints
    units: dict[Column, Unit]  # those that headings name
    is_graph: bool  # the rows are its edges
    amounts: list[Column] = field(default_factory=list)
    rate: Column | None = None
    count: Column | None = None
    unit: Column | None = None  # of the amount, or of a rate that is a bare number
    circuits: Column | None = None  # names the circuits whose bandwidth the amount is
    unknown_unit: Column | None = None  # its heading names one, or counts circuits of no stated kind
    numbers: list[Column] = field(default_factory=list)  # those of the orders

    @property
    def free(self) -> list[Column]:
        return [each for each in self.columns if each.role is None]

    @property
    def used(self) -> list[Column]:
        return [*self.amounts, *filter(None, (self.count, self.rate, self.unit))]

    @property
    def wants_circuits(self) -> bool:
        return self.hints.unit is not None and to_unit(self.hints.unit).is_circuit

    def take_amounts(self, *amounts: Column) -> None:
        """A rate or a count that was found before then only describes them."""
        for column in filter(None, (self.rate, self.count)):
            column.take("label", f"the traffic is in {amounts[0].name}")
        self.amounts, self.rate, self.count = [each.take("amount") for each in amounts], None, None

    def take_circuits(self, rate: Column, count: Column | None) -> None:
        self.amounts, self.rate, self.count = [], rate.take("rate"), count and count.take("count")

    def is_measured(self, column: Column) -> bool:
        """It gives traffic in a unit of its own, and so does not count another column's circuits."""
        has_unit_column = self.unit is not None and names_demand(column.heading) and not is_count(column)
        return column in self.units or bool(column.words & BANDWIDTHS) or has_unit_column

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.origin}: {cause}")


def is_count(column: Column) -> bool:
    """Its heading counts circuits, and nothing else: "No. of ccts" does, and "Fibre count" does not."""
    said = words(column.heading)
    has_number_of = len(said) > 1 and said[0] in NUMBERS and bool(CIRCUITS & column.words)
    is_counting = has_number_of or bool(column.words & COUNTS) or (said == ("units",) and column.has_numbers)
    return is_counting and all(word in COUNTING_WORDS | {"total", "service"} or YEAR.fullmatch(word) for word in said)
