"""A demand's circuits in an assignment: four cells, each a list with an entry for each circuit."""

import csv
import io
from collections.abc import Sequence
from decimal import Decimal

from sonet.base.amounts import plain, to_decimal
from sonet.base.errors import InputError, printable, quoted
from sonet.model.circuits import Circuit
from sonet.model.slot_names import in_numbers, slots_in

ORDER_COLUMNS = ("orders", "circuits", "amounts", "slots")


def cells_of(circuits: Sequence[Circuit]) -> list[str]:
    rows = [(_joined(each.orders, "+"), each.name, plain(each.amount), in_numbers(each.slots)) for each in circuits]
    columns = list(zip(*rows, strict=True)) or [()] * len(ORDER_COLUMNS)
    return [_joined(entries, ";") if any(entries) else "" for entries in columns]


def circuits_from(cells: Sequence[str], amount: Decimal, place: str) -> tuple[Circuit, ...]:
    """Return none if they do not add up to the amount, as when the demand was edited."""
    orders, names, amounts, slots = (_parted(cell, ";") for cell in cells)
    circuits = []
    for at, written in enumerate(amounts):
        order, name, stretches = ("".join(entries[at : at + 1]) for entries in (orders, names, slots))
        number, held = to_decimal(written, f'{place}, column "amounts":'), slots_in(stretches)
        if held is None or (held and sum(last - first + 1 for first, last in held) != number):
            raise InputError(
                f'{place}, column "slots": {quoted(stretches)} is no list of {written} slots, such as 1-3, 7.'
            )
        circuits.append(Circuit(name, number, orders=tuple(_parted(order, "+")), slots=held))
    return tuple(circuits) if sum(each.number for each in circuits) == amount else ()


def _joined(entries: Sequence[str], mark: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=mark, lineterminator="").writerow(map(printable, entries))
    return text.getvalue()


def _parted(cell: str, mark: str) -> list[str]:
    return [entry.strip() for entry in next(csv.reader([cell.replace("\n", " ")], delimiter=mark), [])]
