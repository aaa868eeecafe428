"""A result in plain words, for the terminal and the report."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from sonet.api.terms_in_words import capacity_in_words, caveats, rings_in_words, some_of
from sonet.base.amounts import exact_sum, plain, tidy
from sonet.base.errors import counted, printable, quoted
from sonet.base.units import measured
from sonet.model.bill import FIBRE, TRANSIT, Change, bill_of, changes_of, orders_of
from sonet.model.carriages import by_circuit, moves_of
from sonet.model.chains import chains_of
from sonet.model.equipment import UPSR, ExistingRing, usable_capacity, working_capacity
from sonet.model.fibres import spans_along
from sonet.model.instance import Demand, Instance
from sonet.model.labels import at_least_in_words, cost_in_words, design_in_words
from sonet.model.live import Carriage
from sonet.model.question import Question, circuit_at_risk
from sonet.model.result import Result
from sonet.model.terms import terms_of

_PROVERS = {"cpsat": "CP-SAT", "highs": "HiGHS", "cbc": "CBC", "counting": "counting"}
_PROVERS |= {"bp": "branch-and-price", "dfs": "an exhaustive search", "cover": "the cover bound"}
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
    said += caveats(instance, result)
    what = "Proved" if result.status in ("optimal", "infeasible") else "The bound is proved"
    if result.certified:
        said.append(f"{what} with a certificate, which sonet verify can check.")
    else:
        said.append(f"{what} on the word of {_prover(result)}, without a certificate.")
    if handed := [f"{words} {result.handed_over[key]}" for key, words in _HANDED.items() if key in result.handed_over]:
        said.append(f"The solver was handed {', '.join(handed)}.")
    if result.interrupted:
        said.append("The solve was cut short, and this is the best that it had.")
    return said


def cause(instance: Instance, result: Result) -> str:
    """Why an infeasible result is infeasible. Its certificate must be sound."""
    certificate, capacity = (result.certificate or {}) if result.certified else {}, capacity_in_words(result)
    rule, total = certificate.get("rule"), measured(instance.total_demand, result.unit)
    if rule == "heavy-node":
        node = certificate["node"]
        traffic = instance.amount(int(instance.node_traffic()[node]))
        return (
            f"Node {quoted(instance.names[node])} alone has traffic of {measured(traffic, result.unit)}. "
            f"Its ring must carry all of that, and holds only {capacity}."
        )
    if rule == "heavy-demand":
        source, target, amount = _demand_in(instance, result, certificate["demand"])
        if result.split:
            return f"Demands split in whole units of {plain(instance.amount(1))}, and a ring holds only {capacity}."
        may_split = "split" in result.family.terms and not circuit_at_risk(instance, result.unit)
        remedy = " With --split, several rings could share it." * may_split
        holds = f"{'the largest ring type' if result.ring_types else 'a ring'} holds only {capacity}"
        if (roomiest := max(map(working_capacity, result.types_on_sale))) < result.capacity:
            holds = (
                f"no span holds more than {measured(roomiest, result.unit)}, since a two-fibre BLSR keeps half spare"
            )
        usable = max(
            (usable_capacity(each) for each in result.types_on_sale if not each.discontinued), default=Decimal(0)
        )
        if usable < roomiest:
            holds = f"no ring that is on sale may be loaded beyond {measured(usable, result.unit)}"
        demand = f"The demand between {quoted(source)} and {quoted(target)}"
        return f"{demand} is {measured(amount, result.unit)}, and {holds}.{remedy}"
    if rule == "no-route":
        return _no_route(Question(instance=instance, **terms_of(result)), certificate["demand"], certificate["lost"])
    if rule == "no-chain":
        return _no_chain(Question(instance=instance, **terms_of(result)), certificate["demand"])
    if rule in ("fibre-count", "hub-count"):
        return f"The traffic needs more rings than the limit of {result.max_rings}, whichever way it is routed."
    if rule in ("kept-demands", "kept-spans"):
        ring = result.existing[certificate["tariff"] - len(result.types_on_sale)]
        fault = _fault_of_kept(instance, result, ring, certificate.get("spans", ()))
        return (
            f"The demands that must stay on the ring {quoted(ring.name)} {fault}. Without --keep-demands they may move."
        )
    if rule == "busy-node":
        return (
            f"The demands of node {quoted(instance.names[certificate['node']])} alone need more rings than the "
            f"limit of {result.max_rings}."
        )
    if rule == "total-traffic":
        return f"The total traffic of {total} does not fit on {counted(result.max_rings or 0, 'ring')} of {capacity}."
    width = f" and at most {result.max_nodes} nodes" if result.max_nodes else ""
    rings = counted(result.max_rings or 0, "ring")
    limit, prover = f" on at most {rings}" if result.max_rings else "", _prover(result)
    said = result.family.no_design.format(total=total, capacity=capacity, rings=rings, width=width, ring_limit=limit)
    return f"{said} {prover[0].upper()}{prover[1:]} ruled them all out."


def _demand_in(instance: Instance, result: Result, edge: int) -> Demand:
    return Question(instance=instance, **terms_of(result)).traffic.demands[edge]


def _no_route(question: Question, demand: int, lost: Sequence[int]) -> str:
    source, target = map(quoted, question.traffic.demands[demand][:2])
    names = [quoted(question.sites[site]) for site in lost]
    why = (
        f"the loss of the {'span' if len(names) > 1 else 'site'} {' - '.join(names)} would part them"
        if names
        else "no fibre joins them"
    )
    said = f"No ring can carry the demand between {source} and {target}. They lie on no common cycle of the map: {why}."
    if not lost:
        return said
    remedy = "a spur can have a linear system, and" if len(lost) > 1 else "rings may meet there, and"
    return f"{said} With --hubs, such as --hubs {names[0]}, {remedy} a demand may change rings."


def _no_chain(question: Question, demand: int) -> str:
    source, target, amount = question.traffic.demands[demand]
    said = f"No chain of rings can carry the demand between {quoted(source)} and {quoted(target)}"
    if any(
        each.protection == UPSR and usable_capacity(each) >= amount and not each.discontinued
        for each in question.types_on_sale
    ):
        return f"{said}: no fibre joins them."
    needed = f"a UPSR type that holds {measured(amount, question.unit)}"
    return f"{said}. No cycles of the map lead from one to the other, and a linear system on a spur needs {needed}."


def _fault_of_kept(instance: Instance, result: Result, ring: ExistingRing, cut: Sequence[int]) -> str:
    question, kind = Question(instance=instance, **terms_of(result)), result.type_named(ring.type)
    kept = [demand for edge, demand in enumerate(question.traffic.demands) if question.homes.get(edge) == ring.name]
    holds = question.load_limits[ring.name]
    if len(cut) == 2:
        side, spans = (
            ring.route[cut[0] + 1 : cut[1] + 1],
            [" - ".join(map(quoted, spans_along(ring.route)[at])) for at in cut],
        )
        across = sum((amount for u, v, amount in kept if (u in side) != (v in side)), Decimal(0))
        each = measured(holds, result.unit)
        return f"put {plain(across)} across the spans {' and '.join(spans)}, which hold only {each} each"
    if kind.protection == UPSR and (load := sum((demand.amount for demand in kept), Decimal(0))) > holds:
        return f"now come to {plain(load)}, and it holds only {measured(holds, result.unit, kind.line_rate)}"
    if (largest := max(demand.amount for demand in kept)) > holds:
        return f"include one of {plain(largest)}, and a span holds only {measured(holds, result.unit)}"
    return "have more nodes than it may have"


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
        return f"{_prover(result)} showed that none stays below that."
    is_count = isinstance(result.lower_bound, int)
    return f"{_prover(result)} ruled out every {'design with fewer' if is_count else 'better design'}."


def _prover(result: Result) -> str:
    return _PROVERS.get(result.bound_by or "", "a solver")
