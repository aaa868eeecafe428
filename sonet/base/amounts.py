"""Traffic amounts: decimals outside, whole units inside."""

from collections.abc import Collection, Iterable
from decimal import ROUND_HALF_EVEN, Context, Decimal, InvalidOperation
from functools import reduce
from numbers import Integral

from sonet.base import limits
from sonet.base.errors import InputError, quoted

# Our own context, so that neither we nor the caller can disturb the other's arithmetic.
EXACT = Context(prec=200, rounding=ROUND_HALF_EVEN)
Amount = int | float | str | Decimal
# A count of rings or ADMs, or else money or traffic.
Cost = int | Decimal


def to_decimal(value: object, what: str) -> Decimal:
    """A finite amount of zero or more. `what` says where the value stands, for the error."""
    try:
        if isinstance(value, str) and "_" in value:
            raise InvalidOperation
        amount = value if isinstance(value, Decimal) else Decimal(str(value))
    except (InvalidOperation, ValueError):
        raise InputError(f"{what} {quoted(value)} is not a number.") from None
    if not amount.is_finite():
        raise InputError(f"{what} {quoted(value)} is not a finite number.")
    if amount < 0:
        raise InputError(f"{what} {quoted(value)} is negative.")
    if amount > limits.TOTAL_UNITS:
        raise InputError(f"{what} {quoted(value)} is above the limit of 1e17. Use a larger unit.")
    if amount and amount.adjusted() < -limits.DECIMAL_PLACES:
        raise InputError(f"{what} {quoted(value)} is below the limit of 1e-30. Use a smaller unit, or 0.")
    return amount


def tidy(amount: Decimal) -> Decimal:
    """The same value with no trailing zeros, and no exponent on a whole number."""
    return Decimal(int(amount)) if amount == int(amount) else amount.normalize(EXACT)


def exact_sum(amounts: Iterable[Decimal]) -> Decimal:
    return tidy(reduce(EXACT.add, amounts, Decimal(0)))


def plain(amount: Decimal) -> str:
    return format(amount, "f")


def from_units(units: int, decimals: int) -> Decimal:
    return tidy(Decimal(units).scaleb(-decimals, EXACT)) if decimals else Decimal(units)


def floor_units(amount: Decimal, decimals: int) -> int:
    return int(amount.scaleb(decimals, EXACT))


def to_units(amounts: Collection[Decimal]) -> tuple[list[int], int, Decimal | None]:
    """Positive amounts as whole units, the decimal places of a unit, and what they were rounded to, if at all.

    If the total would not fit, places are dropped: each amount goes to the nearest unit, but never to zero.
    """
    distinct = set(amounts)
    needed = max((-int(tidy(amount).as_tuple().exponent) for amount in distinct), default=0)
    whole = exact_sum(amounts)
    if whole > limits.TOTAL_UNITS:
        raise InputError("The demands add up to more than the limit of 1e17. Use a larger unit.")
    decimals = min(needed, limits.DECIMAL_PLACES)
    while whole.scaleb(decimals, EXACT) > limits.TOTAL_UNITS:
        decimals -= 1
    units = {amount: max(1, int(EXACT.to_integral_value(amount.scaleb(decimals, EXACT)))) for amount in distinct}
    rounded_to = from_units(1, decimals) if decimals < needed else None
    while decimals and all(count % 10 == 0 for count in units.values()):
        units = {amount: count // 10 for amount, count in units.items()}
        decimals -= 1
    return [units[amount] for amount in amounts], decimals, rounded_to


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**62:
        raise InputError(f"{name} must be a whole number of at least {least}, not {quoted(value)}.")
    return int(value)
