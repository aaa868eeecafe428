"""Order numbers. Rows that have them are orders, which always add up, and of which each is a circuit by itself."""

import re
from collections.abc import Sequence

from sonet.base.errors import InputError, quoted
from sonet.instances.hints import IGNORED
from sonet.instances.tables.demands.roles import Roles
from sonet.instances.tables.headings import IDENTIFIERS, NUMBERS, PARTIES, vocabulary
from sonet.instances.tables.lists.columns import ROW_WORDS, Column, ignoring

ORDERS = vocabulary("""order so wo po ref reference ticket ccid circuit cct ckt service auftrag auftragsnummer
    auftragsnr commande pedido ordine заказ""")
_BESIDE_ORDERS = ORDERS | NUMBERS | IDENTIFIERS | vocabulary("work sales purchase customer name de")
_ORDER_NUMBER = re.compile(r"(?i)(so|wo|po|ord|order|cct|ckt)[-_ #/]?[0-9].*")
_DIGIT = re.compile("[0-9]")


def order_numbers(roles: Roles) -> list[Column]:
    return [
        each
        for each in _labels(roles)
        if each.all(_ORDER_NUMBER.fullmatch)
        or (each.words & ORDERS and each.words <= _BESIDE_ORDERS and _tells_rows_apart(each))
    ]


def may_mark_orders(roles: Roles) -> list[Column]:
    """Columns of customers, and of ids that do not merely count the rows."""

    def has_ids(column: Column) -> bool:
        digits = [re.sub(r"^\D+", "", cell) for cell in column.cells[:3]]
        is_of_rows = column.is_headed_label or column.words <= ROW_WORDS
        if is_of_rows and digits in (["0", "1", "2"][: len(digits)], ["1", "2", "3"][: len(digits)]):
            return False
        is_id = column.label_evidence(True, True) == "ids" if column.is_numeric else not column.has_measures
        return is_id and len(column.values) == len(column.cells) and column.all(_DIGIT.search)

    return [each for each in _labels(roles) if len(each.values) > 1 and (each.words & PARTIES or has_ids(each))]


def doubt_about(column: Column, origin: str, effect: str, remedy: str) -> InputError:
    return InputError(
        f"{origin}: {column.title} may tell separate orders apart, which would {effect}. If it does, give {remedy}. "
        f"If not, give {ignoring(column)}."
    )


def require_each_once(roles: Roles, orders: Sequence[tuple[object, ...]], place: str, lines: Sequence[int]) -> None:
    """`orders` has each row's pair and circuit. One order may have several rows, if they differ in those."""
    numbers = order_numbers(roles)
    items = [each for each in _labels(roles) if each.words & {"line", "item", "pos"} and len(each.values) < len(lines)]
    first: dict[tuple[object, ...], int] = {}
    for order, line, *cells in zip(orders, lines, *(each.cells for each in numbers + items), strict=True):
        number = next(filter(_DIGIT.search, cells[: len(numbers)]), None)  # "TBD" is none
        key = (*order, *("".join(cell.casefold().split()) for cell in cells))
        if number and first.setdefault(key, line) != line:
            raise InputError(
                f"{place} {line}: the order {quoted(number)} stands twice, here and at {first[key]}. Delete one. "
                f"If both count, give {ignoring(numbers[0])} and --directions sum."
            )


def _labels(roles: Roles) -> list[Column]:
    labels = [each for each in roles.columns if each.role in ("label", "filter") and each.reason != IGNORED]
    return [each for each in labels if each.values and not each.is_dated and each is not roles.circuits]


def _tells_rows_apart(column: Column) -> bool:
    """A column headed Service or Circuit may as well hold kinds of service."""
    is_plain = bool(column.words - {"service", "circuit", "cct", "ckt", "name"})
    has_own = len(column.values) == len(column.cells) and (is_plain or not column.services)
    return (is_plain and has_own) or ((is_plain or has_own) and any(map(_DIGIT.search, column.values)))
