"""The one decision in reading a list of demands: the role of each column.

Flags come first, then the columns of text that name units and circuits, then those of numbers. What is left must be a
label. A column of numbers, or of text that names circuits, is one only on evidence, and is otherwise refused.
"""

import re
from collections.abc import Sequence

from sonet.base.errors import quoted, warn
from sonet.instances.hints import Hints
from sonet.instances.tables.demands.amounts import place_beside_rate, place_chosen, place_without_rate
from sonet.instances.tables.demands.rates import find_rate, find_unit, name_the_same
from sonet.instances.tables.demands.roles import Roles, is_count
from sonet.instances.tables.headings import (
    BANDWIDTHS,
    COUNTS,
    PARTIES,
    RATES,
    names_demand,
    names_identifier,
    other_quantity,
)
from sonet.instances.tables.lists.columns import Column, column_called, either, ignoring, required_column
from sonet.instances.tables.lists.states import has_ended, is_state
from sonet.instances.tables.numerals import Exact
from sonet.instances.tables.services import mentions_service, service_in_cell, unit_in

_SCALED = re.compile(r"\b(x ?10+|000s?|thousands?|millions?|[Ee]rl|[Ee]rlangs?|[Bb]ytes?|[kKMGT]B(?!/S)(ps|/s)?)\b")


def roles_of(columns: Sequence[Column], origin: str, hints: Hints, is_graph: bool) -> Roles:
    """Gives a role to each column that has none yet. The ends have theirs."""
    # T1, T2, T3 number times or scenarios.
    are_periods = any(re.fullmatch(r"[TtEe][025-9]", each.heading) for each in columns)
    units = {each: unit_in(each.heading) for each in columns if not are_periods and not other_quantity(each.heading)}
    roles = Roles(columns, origin, hints, {each: unit for each, unit in units.items() if unit}, is_graph)
    _take_chosen(roles)
    if hints.amount is not None:
        return _with_one_amount(roles, hints.amount)
    is_chosen = bool(roles.amounts or roles.count)
    find_unit(roles)
    find_rate(roles)
    numbers = _unexplained_numbers(roles)
    if is_chosen:
        place_chosen(roles, numbers)
    elif roles.rate:
        place_beside_rate(roles, roles.rate, numbers)
    else:
        if not numbers:  # a column that names circuits is then the likelier fault
            for column in roles.free:
                _require_no_circuits(roles, column)
        place_without_rate(roles, numbers)
    _require_one_unit(roles, are_periods)
    for column in roles.free:
        column.take("label", _why_a_label(roles, column, column in numbers, is_chosen))
    return roles


def _with_one_amount(roles: Roles, amount: str) -> Roles:
    for column in roles.used or filter(may_hold_traffic, roles.free):
        raise roles.refusal(
            f"--amount is for a list that has no amounts, but {column.title} may hold them. "
            f"If it does not, give {ignoring(column)}."
        )
    for column in roles.free:
        column.take("label", "beside the amount that was given")
    cells = [Exact(amount)] * len(roles.columns[0].cells)
    roles.amounts = [Column(len(roles.columns), f"{amount} for each", cells, "amount", is_chosen=True)]
    return roles


def _why_a_label(roles: Roles, column: Column, is_numeric: bool, is_chosen: bool) -> str:
    _require_no_circuits(roles, column)
    if is_numeric and is_chosen:
        return "not chosen"
    # Beside a column of E1, a column of ones may be another service.
    if column.heading and set(column.cells) == {"1"} and not _counts_circuits(roles):
        return "always 1"
    if is_numeric or (roles.rate and not roles.count and _may_count_in_words(column)):
        raise roles.refusal(_unexplained(roles, column))
    return "dates" if column.is_dated else "text" if column.values else "empty"


def _counts_circuits(roles: Roles) -> bool:
    """Its amounts' headings name them."""
    return any(roles.units[each].is_circuit for each in roles.amounts if each in roles.units)


def _may_count_in_words(column: Column) -> bool:
    """Such as "about 4" and "4 (2 spare)"."""
    is_explained = column.is_headed_label or column.words & PARTIES or column.is_dated or column.services
    return not is_explained and all(column.cells) and column.all(re.compile(r"(^|\s)[0-9]{1,3}(\s|$)").search)


def may_hold_traffic(column: Column) -> bool:
    is_unexplained = column.has_numbers and not column.label_evidence(leads=True, has_traffic=False)
    return is_unexplained or bool(column.services) or names_demand(column.heading)


def _take_chosen(roles: Roles) -> None:
    def chosen(name: str, role: str, flag: str) -> Column:
        column = required_column(roles.columns, name.strip(), roles.origin)
        if column.role == "end":
            raise roles.refusal(f"{flag} names one of the two node columns.")
        if column.role not in (None, "cost"):
            raise roles.refusal(f"{flag} names {column.title}, and so does another flag.")
        column.is_chosen = True
        return column.take(role)

    hints = roles.hints
    if (wanted := hints.demand_column) is not None:
        names = [wanted] if column_called(roles.columns, wanted) else wanted.split("+")
        roles.amounts = [chosen(name, "amount", "--demand-column") for name in names]
    if hints.rate_column is not None:
        roles.rate = chosen(hints.rate_column, "rate", "--rate-column")
    if hints.count_column is not None:
        roles.count = chosen(hints.count_column, "count", "--count-column")


def _unexplained_numbers(roles: Roles) -> list[Column]:
    """The columns that could hold amounts or counts. Those that evidently do not become labels."""
    first_end = min(each.at for each in roles.columns if each.role == "end")
    headed = [each for each in roles.free if not each.services and not names_identifier(each.heading)]
    headed = [each for each in headed if (is_count(each) and each.values) or each in roles.units]
    has_traffic = bool(headed) or any(names_demand(each.heading) and each.is_numeric for each in roles.free)
    numbers = []
    for column in (each for each in roles.free if each.has_numbers or each in headed):
        if column in headed or _may_count_all_the_same(roles, column):
            evidence = None
        elif is_state(column) or has_ended(column.heading):
            evidence = "a state"
        else:
            evidence = column.label_evidence(column.at < first_end, has_traffic, roles.rate is not None)
        if evidence is None:
            numbers.append(column)
        elif not column.services:
            column.take("label", evidence)
    return numbers


def _may_count_all_the_same(roles: Roles, column: Column) -> bool:
    """Though headed as another quantity. "Priority E1" may, unless another column counts E1 and this describes it."""
    quantity, unit = other_quantity(column.heading), unit_in(column.heading)
    is_lone_service = quantity in ("metric", "delay") and unit is not None and unit not in roles.units.values()
    return is_lone_service or (quantity not in (None, "cost") and bool(column.words & COUNTS - {"count", "factor"}))


def _unexplained(roles: Roles, column: Column) -> str:
    if roles.rate and not roles.count:
        remedy = f"If it counts the circuits, give --count-column {quoted(column.key)}"
    elif roles.count:
        remedy = f"If {roles.count.name} is the whole count, give --count-column {quoted(roles.count.key)}"
    else:
        remedy = f"If that is all of it, give --demand-column {quoted('+'.join(each.key for each in roles.amounts))}"
        remedy += f". If they are the costs of crossing between rings, give --cost-column {quoted(column.key)}"
    return (
        f"nothing says what the numbers in {column.title} are, and they could change the traffic in "
        f"{either(roles.used, 'and')}. {remedy}. To leave out that column alone, give {ignoring(column)}."
    )


def _require_no_circuits(roles: Roles, column: Column) -> None:
    """Text that names circuits may be what the rows order, unless the traffic has its own rate or unit."""
    rate = roles.rate
    if rate:
        if column.services and not (rate.is_chosen or column.is_headed_label or name_the_same(rate, column)):
            raise roles.refusal(f"the rate could be in {either([rate, column])}. Choose one with --rate-column.")
        return
    is_measured = roles.amounts and all(roles.is_measured(each) or each.services for each in roles.amounts)
    if is_measured and not (column.services and _counts_circuits(roles) and not names_identifier(column.heading)):
        return
    if column.services and _is_remark(column):
        warn(f"{roles.origin}: {column.title} is left out, though it says {quoted(column.services[0])}.")
    elif column.services:
        raise roles.refusal(
            f"{column.title} names circuits, such as {quoted(column.services[0])}. If those are what the rows order, "
            f"give --rate-column {quoted(column.key)}. If not, give {ignoring(column)}."
        )
    is_counted = any(is_count(each) and not each.is_chosen for each in roles.amounts)
    names_kinds = column.words & (RATES | {"service", "product"} if is_counted else RATES)
    differs = len(column.values) > (0 if roles.hints.unit and column.words & RATES else 1)
    if names_kinds and differs and roles.amounts and not column.is_numeric and not column.is_headed_label:
        raise roles.refusal(
            f"{column.title} gives the rows rates that sonet does not know, such as {quoted(column.values[0])}. "
            f"If {either(roles.amounts, 'and')} adds up all the same, give {ignoring(column)}."
        )


def _is_remark(column: Column) -> bool:
    """Notes or ids in which a circuit comes up now and then, and never alone."""
    named = set(column.services)
    is_alone = any((service := service_in_cell(value)) and not service.has_remark for value in named)
    is_rare = 2 * sum(cell in named for cell in column.cells) < len(column.cells)
    return column.is_headed_label and is_rare and not is_alone


def _require_one_unit(roles: Roles, are_periods: bool) -> None:
    """For each number, and one that is understood."""
    numbers = [each for each in (*roles.amounts, roles.rate) if each and not each.services]
    if roles.unit and not numbers:
        roles.unit.take("label", "the rate has its own")
        roles.unit = None
    for column in numbers:
        if roles.unit and column in roles.units:
            stated = {service and service.unit for service in map(service_in_cell, roles.unit.values)}
            if stated != {roles.units[column]}:
                raise roles.refusal(
                    f"{column.name} has its unit in its heading, but {roles.unit.title} gives another. "
                    f"Change the heading, or give {ignoring(roles.unit)}."
                )
        is_bare_rate = column is roles.rate and column not in roles.units and not (roles.unit or column.is_chosen)
        if is_bare_rate and roles.wants_circuits and column.words & (RATES | BANDWIDTHS):
            raise roles.refusal(
                f"the rates in {column.title} have no unit. Put it in the heading, as in Rate (Mb/s). If they count "
                f"{roles.hints.unit}, give --rate-column {quoted(column.key)}."
            )
        is_unknown = column not in roles.units and mentions_service(column.heading) and not are_periods
        is_unknown |= bool(_SCALED.search(column.heading))
        roles.unknown_unit = column if is_unknown or is_count(column) else roles.unknown_unit
        if is_unknown and (unit := roles.hints.unit):
            fault = f"the heading {column.name} has a unit that sonet cannot convert"
            if not column.is_chosen or len(numbers) > 1:
                raise roles.refusal(f"{fault}. If its numbers count {unit}, give --demand-column {quoted(column.key)}.")
            warn(f"{roles.origin}: {fault}, so its numbers are taken to count {unit}.")
