"""Prices as people write them, such as "$11,500" or 11.5 under "k$". All must come out in one currency and scale."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from sonet.base.amounts import EXACT
from sonet.base.errors import InputError, quoted
from sonet.instances.tables.headings import vocabulary, words
from sonet.instances.tables.lists.columns import Column, either
from sonet.instances.tables.lists.listing import Listing
from sonet.instances.tables.numerals import BY_REWRITING, CURRENCY, NOTHING, Exact, Numerals, Priced, is_number

_POWERS = dict.fromkeys(vocabulary("k t thousand thousands 000 1000 tsd тыс"), 3)
_POWERS |= dict.fromkeys(vocabulary("m mm mn mio million millions"), 6)
_CODES = {"US$": "USD", "\u20ac": "EUR", "EURO": "EUR", "EUROS": "EUR", "\u00a3": "GBP", "DOLLAR": "$", "DOLLARS": "$"}
# A remark in a heading that has any other word, such as "per month", may change what its prices mean.
HARMLESS = vocabulary("per each unit list net new one off fixed in s x for an a fibre fiber installed")
_NUMBER = re.compile(r"[-+\u2212]?[0-9.,]*[0-9](?:[0-9.,'\s]*[0-9])?(?:[eE][-+]?[0-9]+)?")


class Money(NamedTuple):
    """What a heading or a cell says of its prices."""

    currency: str | None
    power: int | None  # of ten
    rest: frozenset[str]


def money_in(text: str) -> Money:
    found = CURRENCY.search(text)
    said = words(CURRENCY.sub(" ", text))
    power = next((_POWERS[word] for word in said if word in _POWERS), 0 if found else None)
    return Money(found and _CODES.get(found[0].upper(), found[0].upper()), power, frozenset(said).difference(_POWERS))


def read_prices(
    listing: Listing, positions: Sequence[int], columns: Sequence[Column], currencies: Column | None
) -> dict[Column, list[Decimal | None]]:
    """None for a blank. If all are in thousands, they stay so."""
    table = listing.table
    titles = [money_in(" ".join(row[:20])) for row in table.rows[: listing.top]]
    title = next((each for each in titles if each.currency and each.power), Money(None, None, frozenset()))
    found: dict[tuple[Column, int], tuple[str, int | None]] = {}
    named: dict[str, int] = {}  # each currency, with its first row
    for column in columns:
        heading = money_in(column.heading)
        for row, (at, cell) in enumerate(zip(positions, column.cells, strict=True)):
            if cell in NOTHING:
                continue
            of_row = _currency_cell(currencies.cells[row]) if currencies else title
            digits, own = _parted(cell, heading.currency or of_row.currency)
            if (
                own.currency
                and table.separator == ","
                and re.fullmatch(r"[0-9]{3}(\.[0-9]+)?", "".join(table.rows[at][column.at + 1 : column.at + 2]))
            ):
                raise table.error(at, f"{quoted(cell)} may have been cut at its comma. Put quotes round each price.")
            for each in (heading, of_row if currencies else heading, own):
                named.setdefault(each.currency or "", at)
            powers = [each.power for each in (heading, of_row) if each.power is not None]
            found[column, row] = (
                digits,
                own.power or (max(powers) if currencies and powers else powers[0] if powers else own.power),
            )
    _require_one_currency(named, listing)
    cells = [(digits, table.lines[positions[row]]) for (_, row), (digits, _) in found.items()]
    numerals = Numerals(cells, table.place, table.separator, None, BY_REWRITING)
    amounts = {
        (column, row): numerals.read(digits, table.lines[positions[row]], column.heading, "Give one price.", "price")
        for (column, row), (digits, _) in found.items()
    }
    scales = {found[key][1] for key, amount in amounts.items() if amount}
    if None in scales and any(money_in(each.heading).power for each in columns):
        raise InputError(
            f"{table.origin}: only one of {either(columns, 'and')} states its scale. Head each with k$, $ or the like."
        )
    is_as_written = len(scales) == 1 and all(is_number(each.cells[row]) for each, row in found)
    for key in () if is_as_written else amounts:
        amounts[key] = amounts[key].scaleb(found[key][1] or 0, EXACT)
    return {column: [amounts.get((column, row)) for row in range(len(positions))] for column in columns}


def _currency_cell(cell: str) -> Money:
    money = money_in(cell)
    return money if money.currency or cell in NOTHING else Money(cell.upper(), None, frozenset())


def _parted(cell: str, stated: str | None) -> tuple[str, Money]:
    """The number in a cell, and what stands round it. A cell that is not understood stays whole, for the error."""
    if isinstance(cell, Exact):
        return cell, money_in(cell.currency)._replace(power=None) if isinstance(cell, Priced) else money_in("")
    number = _NUMBER.search(cell)
    own = money_in(f"{cell[: number.start()]} {cell[number.end() :]}" if number else "")
    if (
        number is None
        or own.rest
        or re.search(r"[-+(<>~?*]", cell[: number.start()] + cell[number.end() :].removesuffix("-"))
    ):
        return cell, money_in("")
    # No price has three decimals, and no country with these currencies writes a decimal comma.
    has_point = (own.currency or stated or "").endswith(("$", "USD", "GBP"))
    marks = "," if has_point else ",." if own.currency and not own.power else ""
    is_grouped = marks and re.fullmatch(rf"[1-9][0-9]{{0,2}}[{marks}][0-9]{{3}}", number[0])
    return (re.sub("[,.]", "", number[0]) if is_grouped else cell if number[0] == cell else number[0]), own


def _require_one_currency(named: dict[str, int], listing: Listing) -> None:
    currencies = [each for each in named if each]
    # A bare $ is whichever dollar is named beside it.
    if "$" in currencies and any(each.endswith(("D", "$")) and each != "$" for each in currencies):
        currencies.remove("$")
    if len(currencies) > 1:
        raise listing.table.error(
            named[currencies[1]],
            f"the prices are in both {quoted(currencies[0])} and {quoted(currencies[1])}. Convert them to one.",
        )
