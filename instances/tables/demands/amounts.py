"""Which columns of numbers are amounts, and which count circuits."""

import re
from fractions import Fraction

from sonet.base.errors import InputError, quoted
from sonet.base.units import to_unit
from sonet.instances.hints import IGNORED
from sonet.instances.tables.demands.rates import rank_of
from sonet.instances.tables.demands.roles import Roles, is_count
from sonet.instances.tables.headings import (
    AMOUNTS,
    BANDWIDTHS,
    DEMANDS,
    LINK_QUANTITIES,
    LINK_SIZES,
    NAMES,
    NUMBERS,
    RATES,
    TRAFFIC,
    names_demand,
    other_quantity,
    vocabulary,
)
from sonet.instances.tables.lists.columns import Column, either
from sonet.instances.tables.services import COUNTING_WORDS, service_in_cell, service_in_heading

# "Voice (Mb/s)" and "Data (Mb/s)" are parts of a pair's traffic. "Peak" and "Average" are not.
_PARTS = vocabulary("""voice data video internet ip mobile fixed leased private business residential wholesale retail
    ethernet tdm protected unprotected prot unprot electrical optical e o c concatenated concat channelised channelized
    unchannelised unchannelized clear channel framed unframed structured unstructured lan wan pos atm pri isdn""")
_LINKS = vocabulary("link span duct cable fibre fiber")
_NEARLY = Fraction(12, 100)  # how far a circuit's rate, its payload and the rate that it goes by may lie apart


def place_chosen(roles: Roles, numbers: list[Column]) -> None:
    """A flag names the amounts, the count, or both."""
    rate, count, amounts = roles.rate, roles.count, roles.amounts
    if amounts and count:
        if len(amounts) > 1 or (rate and rate.is_chosen):
            raise roles.refusal("--count-column multiplies one column. Leave out --demand-column.")
        if rate:
            rate.take("label", f"the rate is in {amounts[0].name}")
        roles.take_circuits(amounts[0], count)
    elif amounts and rate:
        amount, has_count = amounts[0], not is_count(amounts[0]) and any(map(is_count, numbers))
        is_whole = len(amounts) > 1 or has_count or roles.is_measured(amount) or "total" in amount.words
        if rate.is_chosen and len(amounts) > 1:
            raise roles.refusal("--rate-column goes with one column of counts, and not with several.")
        if is_whole and not rate.is_chosen:
            roles.take_amounts(*amounts)
        else:
            roles.take_circuits(rate, amount)
    elif count and not rate:
        sizes = [each for each in numbers if names_demand(each.heading) or each in roles.units]
        if len(sizes) > 1:
            raise roles.refusal(f"the rate could be in {either(sizes)}. Choose one with --rate-column.")
        if sizes:
            roles.take_circuits(sizes[0], count)
        else:
            roles.take_amounts(count)


def place_beside_rate(roles: Roles, rate: Column, numbers: list[Column]) -> None:
    """Without any count, each row is one circuit."""
    counts = [each for each in numbers if is_count(each)]
    if not counts and (rate.is_chosen or rank_of(rate) is not None):
        counts = [each for each in numbers if set() < each.words - COUNTING_WORDS <= DEMANDS | {"amount"}]
        counts = [each for each in counts if not roles.is_measured(each)]
    if len(counts) > 1:
        raise roles.refusal(f"the count could be {either(counts)}. Choose one with --count-column.")
    count = counts[0] if counts else None
    roles.take_circuits(rate, count)
    measured = [each for each in numbers if each is not count and roles.is_measured(each)]
    totals = [each for each in measured if _is_bandwidth_of(roles, each, rate, count)]
    totals += [each for each in measured if count and not totals and _is_bandwidth_of(roles, each, rate, None)]
    is_open = not rate.is_chosen
    if is_open and totals and not roles.wants_circuits and _is_bandwidth_of(roles, totals[0], rate, count):
        roles.take_amounts(totals[0])
        roles.circuits = rate
    elif is_open and count and roles.unit and not measured:  # as in "GbE, 200, Mb/s"
        roles.take_amounts(count)
    elif is_open and not count and not totals and len(measured) == 1:
        if measured[0] in roles.units or roles.unit or not roles.wants_circuits:
            roles.take_amounts(measured[0])
    elif is_open and not count and _holds_bandwidths(rate):
        roles.take_amounts(rate)
    for column in (each for each in totals if each.role is None):
        column.take("label", f"follows from {rate.name}")


def place_without_rate(roles: Roles, numbers: list[Column]) -> None:
    counts = [each for each in numbers if is_count(each)]
    sizes = [each for each in numbers if each not in counts and (each in roles.units or names_demand(each.heading))]
    if len([each for each in sizes if each in roles.units]) > 1:
        totals = [each for each in numbers if "total" in each.words and each not in sizes]
        roles.take_amounts(*_services_among(roles, sizes + totals))
        return
    if not counts and any(each.words & TRAFFIC or each in roles.units for each in sizes):
        for column in [each for each in sizes if each.words <= LINK_SIZES]:
            sizes.remove(column.take("label", "beside the demand"))
    if len(sizes) == len(counts) == 1:
        _place_size_and_count(roles, sizes[0], counts[0])
        return
    candidates = sizes + counts or numbers or [each for each in roles.free if names_demand(each.heading)]
    if len(candidates) > 1:
        raise roles.refusal(f"the demand could be {either(candidates)}. Choose one with --demand-column.")
    _require_traffic(roles, candidates, is_headed=bool(sizes + counts or roles.unit))
    if roles.wants_circuits and _holds_line_rates(roles, candidates[0]):
        roles.take_circuits(candidates[0], None)
    else:
        roles.take_amounts(*candidates)


def _place_size_and_count(roles: Roles, size: Column, count: Column) -> None:
    unit = roles.units.get(size)
    if "total" not in size.words and (roles.unit or (size.words & RATES and unit and not unit.is_circuit)):
        roles.take_circuits(size, count)
    elif "total" in size.words or count.all(lambda value: value == "1"):
        roles.count = count
        roles.take_amounts(size)
    else:
        raise roles.refusal(
            f"{count.title} could multiply {size.name}. If it does, give --count-column {quoted(count.key)}. "
            f"If not, give --demand-column {quoted(size.key)}."
        )


def _services_among(roles: Roles, sizes: list[Column]) -> list[Column]:
    """Several columns have units. They add up if they differ only in the service, or are plainly parts of a whole."""
    units, totals = roles.units, [each for each in sizes if "total" in each.words]
    parts = [each for each in sizes if each in units and each not in totals] or [
        each for each in sizes if each in units
    ]
    totals = [each for each in totals if each not in parts]
    if len(totals) == 1 and totals[0] in units and not (roles.wants_circuits and units[parts[0]].is_circuit):
        for column in parts:
            column.take("label", f"the traffic is in {totals[0].name}")
        return totals
    # A blank column adds nothing, whatever it is for.
    rests = {each: service_in_heading(each.heading)[1] - COUNTING_WORDS - AMOUNTS for each in parts if each.values}
    has_whole = any(not units[each].is_circuit and not rest for each, rest in rests.items())
    are_distinct = len({each.heading.casefold() for each in rests}) == len(rests)
    are_parts = len(set(rests.values())) == 1 or all(map(_PARTS.issuperset, rests.values()))
    if len(rests) > 1 and (has_whole or not are_distinct or not are_parts):
        both = "+".join(each.key if len(each.key) < 25 else str(each.at + 1) for each in parts[:2])
        raise roles.refusal(
            f"the demand could be {either(parts)}. Choose one with --demand-column, or add up several, as with "
            f"--demand-column {quoted(both)}."
        )
    for column in totals:
        column.take("label", "a total")
    return parts


def _require_traffic(roles: Roles, candidates: list[Column], is_headed: bool) -> None:
    """A column of lengths or prices shows a table of links, where only a heading can vouch for traffic."""
    kinds = {each: other_quantity(each.heading) for each in roles.columns if each.role == "label"}
    others = [(each, kind) for each, kind in kinds.items() if each.reason == f"a {kind}"]
    if not candidates and others:
        raise InputError(
            f"{roles.origin} has no column of traffic: {others[0][0].name} is a {others[0][1]}. "
            "If it does hold the demands, name it with --demand-column."
        )
    if not candidates:
        rest = either(each for each in roles.columns if each.role != "end" and each.values)
        remedy = f" If that is {rest}, name it with --demand-column." * bool(rest)
        fault = "has the two ends of each demand but no column for its size"
        raise InputError(f"{roles.origin} {fault}.{remedy} To give all the same, give --amount 1.")
    said = frozenset() if roles.is_graph else candidates[0].words  # a graph's weight is its traffic
    spare = [each for each in roles.columns if each not in candidates and each.reason != IGNORED]
    links = [(each, "link") for each in spare if each.words & _LINKS and each.words <= _LINKS | NAMES | NUMBERS]
    is_link_size = bool(said & (LINK_SIZES | {"width", "size", "speed"}))
    is_of_link = (is_link_size or (said and links)) and not said & (TRAFFIC | COUNTING_WORDS)
    for column, kind in others + (links if is_link_size else []):
        if not is_headed or (is_of_link and kind in (*LINK_QUANTITIES, "link")):
            raise roles.refusal(
                f"{column.name} is a {kind}, and nothing says that {candidates[0].name} is traffic. "
                f"If it is, give --demand-column {quoted(candidates[0].key)}."
            )


def _is_bandwidth_of(roles: Roles, column: Column, rate: Column, count: Column | None) -> bool:
    """Whether each row's number is what its circuits come to."""
    names = roles.unit.cells if roles.unit else ["Mb/s"] * len(column.cells)
    counts = count.cells if count else ["1"] * len(column.cells)
    for cell, label, times, name in set(zip(column.cells, rate.cells, counts, names, strict=True)):
        service, named = service_in_cell(label), service_in_cell(name)
        if not (service and re.fullmatch(r"[0-9]{1,9}([.,][0-9]{1,20})?", cell) and re.fullmatch(r"[0-9]{1,9}", times)):
            return False
        unit = roles.units.get(column) or (named.unit if named else to_unit("Mb/s"))
        size = (
            Fraction(service.essence) / unit.slots
            if unit.slots and service.circuit
            else Fraction(service.mbps / unit.mbps)
        )
        if abs(Fraction(cell.replace(",", ".")) - size * int(times)) > _NEARLY * size * min(int(times), 4):
            return False
    return True


def _holds_line_rates(roles: Roles, column: Column) -> bool:
    """Such as 2, 34 and 155 under "Rate (Mb/s)", where each row is one circuit."""
    unit = roles.units.get(column)
    if not column.words & RATES or unit is None or unit.is_circuit:
        return False
    return column.all(lambda value: (service := service_in_cell(f"{value} {unit.name}")) and service.circuit)


def _holds_bandwidths(rate: Column) -> bool:
    """Cells such as "400 Mb/s" under "Traffic" are amounts. But 2M, 34M and 155M are circuits under any heading."""
    circuits = [service.circuit for value in rate.values if (service := service_in_cell(value))]
    is_ordered = rate.words & (BANDWIDTHS | LINK_SIZES) or any(each and each.payload_mbps for each in circuits)
    are_circuits = all(circuits) and is_ordered
    return bool(rate.words & AMOUNTS - RATES) and not are_circuits
