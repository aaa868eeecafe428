"""A result in plain words, for the terminal and the report."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from sonet.api.causes import cause, prover_of, unreached
from sonet.api.terms_in_words import capacity_in_words, caveats, rings_in_words, some_of
from sonet.base.amounts import exact_sum, plain, tidy
from sonet.base.errors import counted, printable
from sonet.base.units import measured
from sonet.model.bill import FIBRE, TRANSIT, Change, bill_of, changes_of, orders_of
from sonet.model.carriages import by_circuit, moves_of
from sonet.model.chains import chains_of
from sonet.model.instance import Instance
from sonet.model.labels import at_least_in_words, cost_in_words, design_in_words
from sonet.model.live import Carriage
from sonet.model.result import Result

_HANDED = {
    "design": "a design that costs",
    "lower_bound": "a certified bound of",
    "ring_cap": "a ring cap of",
    "least_adms": "least ADM counts that add up to",
}


def headline(result: Result) -> str:
    if result.status == "infeasible":
        return f"Infeasible: no {design_in_words(result)} exists {rings_in_words(result)}."
    if result.objective is None:
        return "Unknown: no design was found, and none was ruled out."
    cost = cost_in_words(result, result.objective)
    if result.family.cost_noun != "ring":
        cost += f" on {counted(len(result.rings), 'ring')}"
    if not result.ring_types and (result.unit or result.line_rate):
        cost += f" of {capacity_in_words(result)}"
    return f"Optimal: {cost}." if result.status == "optimal" else f"Feasible: {cost}, not proved optimal."


def purchases(result: Result) -> list[str]:
    """What a priced design buys, and what it changes in the existing network."""
    if not (result.rings and result.family.has_tariffs):
        return []
    orders = [
        f"{plain(Decimal(line.to_buy))} km of fibre for {printable(line.type)}"
        if line.item == FIBRE
        else counted(int(line.to_buy), f"{printable(line.type)} {line.item}".strip())
        for line in orders_of(bill_of(result))
        if line.item != TRANSIT
    ]
    said = [f"To buy: {', '.join(orders)}." if orders else "Nothing needs buying."]
    if changes := changes_of(result):
        used, extended = sum(each.is_used for each in changes), sum(bool(each.added) for each in changes)
        freed, installed = sum(len(each.freed) for each in changes), sum(len(ring.nodes) for ring in result.existing)
        said.append(
            f"Existing rings: {used} of {len(changes)} in use, {extended} of them extended to more sites. "
            f"Installed ADMs: {freed} of {installed} freed."
        )
    return said + _removals(changes) + _moves(result) + _hand_overs(result)


def _removals(changes: Sequence[Change]) -> list[str]:
    retired = [printable(each.ring.name) for each in changes if each.is_retired]
    crowded = [each for each in changes if each.removed and not each.is_retired]
    adms = [f"{printable(site)} on {printable(each.ring.name)}" for each in crowded for site in each.removed]
    said = [f"Retired: {some_of(retired)}."] * bool(retired)
    return said + [f"To keep the node limit, take out the idle ADMs at {some_of(adms)}."] * bool(adms)


def _moves(result: Result) -> list[str]:
    if not result.live:
        return []
    moving = _orders_in(move.after for move in moves_of(result))
    live = _orders_in(each for carriage in result.live for each in by_circuit(carriage))
    if not moving:
        return [f"Moves: none of {counted(live, 'live order')}."]
    return [f"Moves: {moving:,} of {counted(live, 'live order')}, which the sheet Moves lists."]


def _orders_in(carriages: Iterable[Carriage]) -> int:
    """Without order numbers, a pair's circuits of one kind count as one."""
    return len({(each.pair, name) for each in carriages for name in each.circuits[0].orders or [each.circuits[0].name]})


def _hand_overs(result: Result) -> list[str]:
    chains, said = chains_of(result), []
    if changing := [chain for chain in chains if len(chain.rings) > 1]:
        amount = exact_sum(chain.demand.amount for chain in changing for _ in chain.rings[1:])
        fees = "".join(f", at a cost of {plain(line.cost)}" for line in bill_of(result) if line.item == TRANSIT)
        said.append(
            f"Hand-overs: {len(changing):,} of {counted(len(chains), 'demand')} change rings, and the hubs pass "
            f"{measured(amount, result.unit)}{fees}. A hand-over is at one site, whose loss cuts that traffic."
        )
    if on_spurs := sum(bool(chain.exposed_spans) for chain in chains):
        said.append(f"Unprotected: {counted(on_spurs, 'demand')} on a spur, where one cut in the fibre is enough.")
    return said


def grounds(instance: Instance, result: Result) -> list[str]:
    """Why the verdict holds, and what stands behind it."""
    if result.lower_bound is None:
        said = [cause(instance, result)]
    elif not result.lower_bound:
        said = ["No design costs less than nothing." if result.objective == 0 else "No bound above 0 was proved."]
    else:
        bound = result.lower_bound
        said = [f"Every {design_in_words(result)} {at_least_in_words(result, bound)}: {_argument(instance, result)}"]
    if result.status == "feasible" and result.objective and result.lower_bound is not None:
        gap = Decimal(result.objective - result.lower_bound)
        said.append(
            f"So this design is at most {plain(tidy(gap))} above the optimum, a gap of {gap / result.objective:.1%}."
        )
    if result.status == "unknown":
        remedy = "More time" if result.options.get("method") == "auto" else "More time, or the method auto,"
        said.append(f"Not finding a design proves nothing. {remedy} may settle it.")
        said += unreached(instance, result)
    said += caveats(instance, result)
    what = "Proved" if result.status in ("optimal", "infeasible") else "The bound is proved"
    if result.certified:
        said.append(f"{what} with a certificate, which sonet verify can check.")
    else:
        said.append(f"{what} on the word of {prover_of(result)}, without a certificate.")
    if handed := [f"{words} {result.handed_over[key]}" for key, words in _HANDED.items() if key in result.handed_over]:
        said.append(f"The solver was handed {', '.join(handed)}.")
    if result.interrupted:
        said.append("The solve was cut short, and this is the best that it had.")
    return said


def _argument(instance: Instance, result: Result) -> str:
    rule = (result.certificate or {}).get("rule") if result.certified else None
    if rule == "total-traffic":
        total = measured(instance.total_demand, result.unit)
        return f"the total traffic is {total}, and a ring holds {plain(result.capacity)}."
    if rule == "adm-count":
        return "a node needs one on each of its rings, and a ring can carry only so much between a few nodes."
    if rule in ("cost-count", "fibre-count"):
        return "each node must buy enough for its own traffic, and a ring can carry only so much between a few nodes."
    if rule == "hub-count":
        return "each site must buy enough for its own traffic, and rings must join the sites."
    if rule == "crossing-count":
        return "a ring has room for only so many of each node's neighbours, and its traffic with the rest must cross."
    if rule in ("cover", "priced-cover", "knapsack-cover"):
        return "the demands have prices that add up to that, and no ring can earn more from them than its ADMs cost."
    if result.status != "optimal":
        return f"{prover_of(result)} showed that none stays below that."
    is_count = isinstance(result.lower_bound, int)
    return f"{prover_of(result)} ruled out every {'design with fewer' if is_count else 'better design'}."
