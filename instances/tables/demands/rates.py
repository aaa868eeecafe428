"""Which columns of text say what a row's numbers count: its unit, and its rate."""

from sonet.instances.tables.demands.roles import Roles
from sonet.instances.tables.headings import (
    AMOUNTS,
    CARRIERS,
    INTERFACES,
    KINDS,
    PARTIES,
    REMARKS,
    UNITS,
    names_identifier,
    other_quantity,
)
from sonet.instances.tables.lists.columns import Column, either, ignoring
from sonet.instances.tables.numerals import PIECES
from sonet.instances.tables.services import is_bare_unit, service_in_cell

# From the heading that most plainly means the rate, to the least.
_RATE_HEADINGS = (UNITS, AMOUNTS, KINDS, INTERFACES)


def find_unit(roles: Roles) -> None:
    found = []
    for column in (each for each in roles.free if each.values and not each.has_numbers):
        if not (column.words & UNITS and column.words <= UNITS | AMOUNTS | {"of"}):
            found += [column] * (column.all(is_bare_unit) and bool(column.services or len(column.values) > 1))
        elif column.all(PIECES.fullmatch):
            column.take("label", "pieces")
        elif len(column.values) == 1 and roles.hints.unit is None and not service_in_cell(column.values[0]):
            column.take("label", "one unit throughout")
        elif not column.all(lambda value: service_in_cell(value) and not is_bare_unit(value)):  # or it is the rate
            found.append(column)
    if len(found) > 1:
        raise roles.refusal(f"the unit could be in {either(found)}. Leave one out, as with {ignoring(found[1])}.")
    roles.unit = found[0].take("unit") if found else None


def find_rate(roles: Roles) -> None:
    """The column that is most plainly headed as the rate, or else one in which every row names a circuit."""
    headed, unheaded = [], []
    for column in (each for each in roles.free if each.services):
        if column.words & CARRIERS or (column.words & PARTIES and column.words <= PARTIES | REMARKS):
            column.take("label", "as its heading says")
        elif names_identifier(column.heading) or other_quantity(column.heading):
            continue
        elif rank_of(column) is not None:
            headed.append(column)
        elif column.all(service_in_cell) and 2 * sum(map(bool, column.cells)) > len(column.cells):
            unheaded.append(column)
    candidates = [*sorted(headed, key=lambda column: rank_of(column) or 0), *unheaded]
    if roles.rate is None and candidates:
        roles.rate = candidates.pop(0).take("rate")
    # One that is headed less plainly names the port, or the product.
    for column in headed:
        if roles.rate and column.role is None and rank_of(column) != rank_of(roles.rate):
            column.take("label", f"the rate is in {roles.rate.name}")


def rank_of(column: Column) -> int | None:
    """None unless it is headed as a rate."""
    return next((rank for rank, names in enumerate(_RATE_HEADINGS) if column.words & names), None)


def name_the_same(rate: Column, other: Column) -> bool:
    """In every row where the other names a circuit at all."""
    named = set(other.services)
    for cells in set(zip(rate.cells, other.cells, strict=True)):
        first, second = map(service_in_cell, cells)
        if cells[1] in named and not (first and second and first.essence == second.essence):
            return False
    return True
