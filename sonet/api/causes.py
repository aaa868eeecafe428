"""Why a result has no design, in plain words."""

from collections.abc import Sequence
from decimal import Decimal

from sonet.api.terms_in_words import capacity_in_words
from sonet.base.amounts import exact_sum, plain
from sonet.base.errors import counted, quoted
from sonet.base.units import measured
from sonet.model.equipment import UPSR, ExistingRing, usable_capacity, working_capacity
from sonet.model.fibres import lengths_of, spans_along
from sonet.model.instance import Demand, Instance
from sonet.model.network import Network
from sonet.model.parts import parts_of
from sonet.model.question import Question, circuit_at_risk
from sonet.model.result import Result
from sonet.model.terms import terms_of
from sonet.problems.hubs import cramped_part
from sonet.problems.reach import unreached_sites
from sonet.problems.routes import shortest_route

_PROVERS = {"cpsat": "CP-SAT", "highs": "HiGHS", "cbc": "CBC", "counting": "counting"}
_PROVERS |= {"bp": "branch-and-price", "dfs": "an exhaustive search", "cover": "the cover bound"}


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
    if rule == "too-far":
        return _too_far(Question(instance=instance, **terms_of(result)), certificate["demand"])
    if rule == "no-chain":
        return _no_chain(Question(instance=instance, **terms_of(result)), certificate["demand"])
    if rule == "hub-count" and (said := _no_room(Question(instance=instance, **terms_of(result)))):
        return said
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
    limit, prover = f" on at most {rings}" if result.max_rings else "", prover_of(result)
    said = result.family.no_design.format(total=total, capacity=capacity, rings=rings, width=width, ring_limit=limit)
    return " ".join([said, f"{prover[0].upper()}{prover[1:]} ruled them all out.", *unreached(instance, result)])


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


def _too_far(question: Question, demand: int) -> str:
    network, (source, target, amount) = Network.of(question), question.traffic.demands[demand]
    route = [question.sites[site] for site in shortest_route(network.fibre_map, *network.edges()[demand][:2]) or ()]
    km = exact_sum(map(lengths_of(question.fibres).__getitem__, map(frozenset, spans_along(route))))
    return (
        f"No ring can carry the demand between {quoted(source)} and {quoted(target)}. The shortest route through both "
        f"is {plain(km)} km, and no type on sale that holds {measured(amount, question.unit)} has a max_km so high. "
        "With --hubs, a demand may change rings."
    )


def unreached(instance: Instance, result: Result) -> list[str]:
    """The bounds ignore most limits on routes, so they cannot name this cause."""
    if not result.fibres:
        return []
    question = Question(instance=instance, **terms_of(result))
    sites = [quoted(question.sites[site]) for site in unreached_sites(Network.of(question))]
    limits = "the max_km, the shared risks and the spare fibres"
    return [f"No route through {' and '.join(sites)} was found within {limits}."] if sites else []


def _no_room(question: Question) -> str | None:
    if (part := cramped_part(parts_of(Network.of(question)))) is None:
        return None
    passage = int(part.network.demand.argmax())
    ends = " to ".join(quoted(question.sites[part.sites[end]]) for end in part.network.edges()[passage][:2])
    amount = measured(question.traffic.demands[part.demands[passage]].amount, question.unit)
    return f"No ring that is on sale or installed can carry a demand of {amount} from {ends}."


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


def prover_of(result: Result) -> str:
    return _PROVERS.get(result.bound_by or "", "a solver")
