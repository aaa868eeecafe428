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
from sonet.instances.tables.table import cell_at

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


class _Price(NamedTuple):
    digits: str
    power: int | None
    currencies: list[str]  # as its heading, its row and the cell itself name them


def read_prices(
    listing: Listing, positions: Sequence[int], columns: Sequence[Column], currencies: Column | None
) -> tuple[dict[tuple[Column, int], Decimal], str | None]:
    """Return them by column and position, without the blanks; and what they count, such as "EUR" or "k$".

    If all are in thousands, they stay so.
    """
    table = listing.table
    titles = [money_in(" ".join(row[:20])) for row in table.rows[: listing.top]]
    title = next((each for each in titles if each.currency and each.power), money_in(""))
    prices = {
        (column, at): _price(listing, at, column, _currency_cell(currencies.cells[row]) if currencies else None, title)
        for row, at in enumerate(positions)
        for column in columns
        if column.cells[row] not in NOTHING
    }
    _require_one_currency({currency: at for (_, at), each in prices.items() for currency in each.currencies}, listing)
    cells = [(each.digits, table.lines[at]) for (_, at), each in prices.items()]
    numerals = Numerals(cells, table.place, table.separator, None, BY_REWRITING)
    amounts = {
        (column, at): numerals.read(each.digits, table.lines[at], column.heading, "Give one price.", "price")
        for (column, at), each in prices.items()
    }
    powers = {prices[key].power for key, amount in amounts.items() if amount}
    if None in powers and any(money_in(each.heading).power for each in columns):
        raise InputError(
            f"{table.origin}: only one of {either(columns, 'and')} states its scale. Head each with k$, $ or the like."
        )
    named = [*(name for each in prices.values() for name in each.currencies), *(each.currency for each in titles)]
    currency = next(filter(None, named), None)
    if len(powers) == 1 and all(is_number(table.rows[at][column.at]) for column, at in prices):
        return amounts, currency and {3: "k", 6: "M"}.get(powers.pop() or 0, "") + currency
    return {key: amount.scaleb(prices[key].power or 0, EXACT) for key, amount in amounts.items()}, currency


def _price(listing: Listing, at: int, column: Column, of_row: Money | None, title: Money) -> _Price:
    table, heading = listing.table, money_in(column.heading)
    cell, following = (cell_at(table.rows[at], column.at + step) for step in (0, 1))
    digits, own = _parted(cell, heading.currency or (of_row or title).currency)
    if own.currency and table.separator == "," and re.fullmatch(r"[0-9]{3}(\.[0-9]+)?", following):
        raise table.error(at, f"{quoted(cell)} may have been cut at its comma. Put quotes round each price.")
    said = [own, heading, *([of_row] if of_row else [])]
    # A scale is stated once, and a title's holds only where no heading or row says otherwise.
    power = max((each.power for each in said if each.power is not None), default=None)
    has_context = heading.power is not None or of_row is not None
    return _Price(
        digits,
        power if power or has_context else title.power or power,
        [each.currency for each in said if each.currency],
    )


def _currency_cell(cell: str) -> Money:
    money = money_in(cell)
    return money if money.currency or cell in NOTHING else Money(cell.upper(), None, frozenset())


def _parted(cell: str, stated: str | None) -> tuple[str, Money]:
    """The number in a cell, and what stands round it. A cell that is not understood stays whole, for the error."""
    if isinstance(cell, Exact):
        return cell, money_in(cell.currency if isinstance(cell, Priced) else "")
    number = _NUMBER.search(cell) if len(cell) < 100 else None
    around = f"{cell[: number.start()]} {cell[number.end() :].removesuffix('-')}" if number else ""
    own = money_in(around)
    if number is None or own.rest or re.search(r"[-+(<>~?*]", around):
        return cell, money_in("")
    # No price has three decimals, and no country with these currencies writes a decimal comma.
    has_point = (own.currency or stated or "").endswith(("$", "USD", "GBP"))
    marks = "," if has_point else ",." if own.currency and not own.power else ""
    is_grouped = marks and re.fullmatch(rf"[1-9][0-9]{{0,2}}[{marks}][0-9]{{3}}", number[0])
    return (re.sub("[,.]", "", number[0]) if is_grouped else cell if number[0] == cell else number[0]), own


def _require_one_currency(named: dict[str, int], listing: Listing) -> None:
    """`named` has a row for each."""
    currencies = list(named)
    # A bare $ is whichever dollar is named beside it.
    if "$" in currencies and any(each.endswith(("D", "$")) and each != "$" for each in currencies):
        currencies.remove("$")
    if len(currencies) > 1:
        raise listing.table.error(
            named[currencies[1]],
            f"the prices are in both {quoted(currencies[0])} and {quoted(currencies[1])}. Convert them to one.",
        )
