"""A result in plain words, for the terminal and the report."""

from sonet.api.terms import caveats, terms_of
from sonet.base.amounts import plain
from sonet.base.errors import counted, quoted
from sonet.model.instance import Instance
from sonet.model.result import Result

_SOLVERS = {"cpsat": "CP-SAT", "highs": "HiGHS", "cbc": "CBC"}


def headline(result: Result) -> str:
    if result.status == "infeasible":
        return f"Infeasible: no design exists at capacity {plain(result.capacity)}."
    if result.objective is None:
        return "Unknown: no design was found, and none was ruled out."
    cost = counted(result.objective, result.traits.cost_noun)
    if result.traits.cost_noun != "ring":
        cost += f" on {counted(len(result.rings), 'ring')}"
    return f"Optimal: {cost}." if result.status == "optimal" else f"Feasible: {cost}, not proved optimal."


def grounds(instance: Instance, result: Result) -> list[str]:
    """Why the verdict holds, and what stands behind it."""
    if result.lower_bound is None:
        said = [cause(instance, result)]
    else:
        least = f"Every design needs at least {counted(result.lower_bound, result.traits.cost_noun)}"
        said = [f"{least}: {_argument(instance, result)}"]
    if result.status == "feasible" and result.objective and result.lower_bound is not None:
        gap = result.objective - result.lower_bound
        said.append(f"So this design is at most {gap} above the optimum, a gap of {gap / result.objective:.1%}.")
    if result.status == "unknown":
        remedy = "More time" if result.options.get("method") == "auto" else "More time, or the method auto,"
        said.append(f"Not finding a design proves nothing. {remedy} may settle it.")
    said += caveats(terms_of(instance, result))
    what = "Proved" if result.status in ("optimal", "infeasible") else "The bound is proved"
    if result.certified:
        said.append(f"{what} with a certificate, which sonet verify can check.")
    else:
        said.append(f"{what} on the word of {_solver(result)}, without a certificate.")
    if result.interrupted:
        said.append("The solve was cut short, and this is the best that it had.")
    return said


def cause(instance: Instance, result: Result) -> str:
    """Why an infeasible result is infeasible. Its certificate must be sound."""
    certificate, capacity = (result.certificate or {}) if result.certified else {}, plain(result.capacity)
    rule, total = certificate.get("rule"), plain(instance.total_demand)
    if rule == "heavy-node":
        node = certificate["node"]
        traffic = instance.amount(int(instance.node_traffic()[node]))
        return (
            f"Node {quoted(instance.names[node])} alone has traffic of {plain(traffic)}. "
            f"Its ring must carry all of that, and holds only {capacity}."
        )
    if rule == "heavy-demand":
        source, target, amount = instance.demands[certificate["demand"]]
        if result.split:
            return f"Demands split in whole units of {plain(instance.amount(1))}, and a ring holds only {capacity}."
        remedy = " With --split, several rings could share it." * ("split" in result.traits.variants)
        return (
            f"The demand between {quoted(source)} and {quoted(target)} is {plain(amount)}, "
            f"and a ring holds only {capacity}.{remedy}"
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
    said = result.traits.no_design.format(total=total, capacity=capacity, rings=rings, width=width)
    return f"{said} {_ruled_out_by(result)}"


def _argument(instance: Instance, result: Result) -> str:
    rule = (result.certificate or {}).get("rule") if result.certified else None
    if rule == "total-traffic":
        return f"the total traffic is {plain(instance.total_demand)}, and a ring holds {plain(result.capacity)}."
    if rule == "adm-count":
        return "a node needs one on each of its rings, and a ring can carry only so much between a few nodes."
    if rule == "cover":
        return "the demands have prices that add up to that, and no ring can earn more from them than its ADMs cost."
    return f"{_prover(result)} ruled out every design with fewer."


def _ruled_out_by(result: Result) -> str:
    prover = _prover(result)
    return f"{prover[0].upper()}{prover[1:]} ruled them all out."


def _prover(result: Result) -> str:
    provers = {
        "bp": "branch-and-price",
        "dfs": "an exhaustive search",
        "cover": "the cover bound",
        "counting": "counting",
    }
    return provers.get(result.bound_by or "") or _solver(result)


def _solver(result: Result) -> str:
    return _SOLVERS.get(result.bound_by or "", "a solver")
