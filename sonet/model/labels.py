"""What people call the rings and the cost of a result."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from sonet.base.amounts import Cost, plain
from sonet.base.errors import counted
from sonet.base.units import measured
from sonet.model.equipment import RingType, working_capacity
from sonet.model.result import Result, Ring
from sonet.model.terms import Terms


def ring_labels(result: Result) -> list[str]:
    return labels_for(result, result.rings)


def labels_for(terms: Terms, rings: Sequence[Ring]) -> list[str]:
    """Return what people call the rings. An existing ring has its name, and the others have numbers."""
    taken = {ring.name for ring in terms.existing}
    fresh = (label for number in count(1) if (label := f"{'new ' * bool(taken)}{number}") not in taken)
    return [ring.existing or next(fresh) for ring in rings]


def type_of(terms: Terms, ring: Ring) -> RingType:
    return terms.type_named(ring.type)


def capacity_of(terms: Terms, ring: Ring) -> Decimal:
    """What its load is held against."""
    return working_capacity(type_of(terms, ring))


def in_money(currency: str | None, cost: Cost) -> str:
    """Return such as "EUR 251,897", or "$1,204.50"."""
    amount = Decimal(cost)
    digits = f"{amount:,.2f}" if currency and amount.as_tuple().exponent == -1 else f"{amount:,f}"
    if currency is None or len(currency) == 1:
        return f"{currency or ''}{digits}"
    return f"{currency} {digits}"


def cost_in_words(terms: Terms, cost: Cost) -> str:
    if terms.has_prices or terms.cost_column:
        return f"a cost of {plain(Decimal(cost))}"
    if terms.family.weighs_federal:
        return f"federal traffic of {measured(Decimal(cost), terms.unit)}"
    return counted(int(cost), "new " * bool(terms.existing) + terms.family.cost_noun)


def design_in_words(terms: Terms) -> str:
    """Return what a proof on these terms is about. It follows "every" or "no"."""
    if terms.family.places_nodes:
        return "design"
    if terms.keep_demands and terms.live:
        return f"design {'with these hubs ' * bool(terms.hubs)}that keeps what is live"
    if terms.hubs:
        return "design with these hubs"
    return f"design that keeps each {'share of a demand' if terms.split else 'demand'} on one ring"


def at_least_in_words(terms: Terms, bound: Cost) -> str:
    """It follows "every design"."""
    if terms.has_decimal_cost:
        return "has " + cost_in_words(terms, bound).replace(" of ", " of at least ", 1)
    return f"needs at least {cost_in_words(terms, bound)}"


def cost_label(result: Result) -> str:
    """For an axis or a column."""
    if result.has_decimal_cost:
        return "cost" if result.has_prices or result.cost_column else result.family.cost_noun
    return "new " * bool(result.existing) + f"{result.family.cost_noun}s"
