"""`sonet.export`."""

import os
from decimal import Decimal
from pathlib import Path
from typing import Unpack

from sonet.api.choosing import Start, files_of, takes_time
from sonet.api.posing import pose
from sonet.api.solving import start_for
from sonet.base.amounts import Amount, plain
from sonet.base.errors import InputError, flag
from sonet.base.files import PathLike, require_destinations, write_atomically
from sonet.checker.design import inspect
from sonet.checker.restated import Costing
from sonet.exact.assignment.by_family import assignment_of
from sonet.exact.assignment.model import Known, Strengthening, require_small_enough, ring_counts
from sonet.model.instance import Instance
from sonet.model.network import Network
from sonet.model.options import checked
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result
from sonet.model.scale import Scale
from sonet.model.settings import START_FORMAT, Conditions, spelt_out
from sonet.problems.hubs import stranded_demands

# PuLP writes twelve significant digits.
_LARGEST_EXACT = 10**12
_DEFAULT_SECONDS = 60


@spelt_out
def export(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    output: PathLike,
    start: Start | None = None,
    start_output: PathLike | None = None,
    start_format: str | None = None,
    result: Result | PathLike | None = None,
    time_limit: float | None = None,
    **variants: Unpack[Conditions],
) -> None:
    """Write the MIP as .lp or .mps, for another solver; or a proof as .vipr, for another checker.

    Variables go by position in `instance.names` and `instance.demands`, from 1. The terms are as for `solve`.

    start, start_output, start_format : with a MIP, a start as for `solve`; its file; and the solver that is to read
        it, which is "highs", "cbc", "scip", "gurobi" or "cplex".
    result : with a proof, the result whose certificate is translated. By default the instance is solved first.
    time_limit : the seconds for that solve, or for the solve that a named start is a part of. By default 60.

    Raises `InputError` if the model or the proof is too large, the start is not feasible, the certificate cannot be
    translated, or a file cannot be written.

    >>> metro = sonet.read("metro")
    >>> sonet.export(metro, output="model.lp", start="search", start_output="start.sol", start_format="scip")
    >>> sonet.export(metro, output="proof.vipr")
    """
    question, suffix = pose(instance, problem, capacity, **variants), Path(output).suffix.lower()
    if suffix not in (".lp", ".mps", ".vipr"):
        raise InputError(f"{output}: a model is written as .lp or .mps, and a proof as .vipr.")
    starting = {"start": start, "start_output": start_output, "start_format": start_format}
    missing = [flag(name) for name, value in starting.items() if value is None]
    if suffix == ".vipr" and len(missing) < len(starting):
        raise InputError("A start goes with a model, whose name ends in .lp or .mps.")
    if suffix != ".vipr" and result is not None:
        raise InputError("--result goes with a proof, whose name ends in .vipr. For a warm start, give --start.")
    if 0 < len(missing) < len(starting):
        raise InputError(f"A warm start also needs {' and '.join(missing)}.")
    if time_limit is not None and (result is not None if suffix == ".vipr" else not takes_time(start)):
        raise InputError("--time-limit is for finding a proof or a start, and here there is none to find.")
    outputs = [os.fspath(path) for path in (output, start_output) if path is not None]
    require_destinations(outputs, files_of(start, result))
    seconds = _DEFAULT_SECONDS if time_limit is None else time_limit
    if suffix == ".vipr":
        from sonet.api.proving import export_proof

        export_proof(question, result, seconds, output)
    else:
        solver = None if start is None else checked("start_format", start_format, str, START_FORMAT)
        _export_model(question, suffix, outputs, start, solver, seconds)


def require_exact_in_floats(network: Network) -> None:
    if not network.capacity:
        raise InputError("The capacity is below every demand, so there is no model to write.")
    if network.total + network.capacity >= _LARGEST_EXACT:
        raise InputError("The demands have more digits than a model file keeps. Round them, or use a larger unit.")
    if network.crossing is not None and network.crossing.max() >= _LARGEST_EXACT:
        raise InputError("The costs have more digits than a model file keeps. Round them.")


def _export_model(
    question: Question, suffix: str, outputs: list[str], start: Start | None, solver: str | None, seconds: float
) -> None:
    network, scale = Network.of(question), Scale(question)
    require_exact_in_floats(network)
    if network.has_hubs and stranded_demands(network):
        raise InputError("Some demand has no way across the map, so there is no model to write. See sonet explain.")
    require_small_enough(network)
    from sonet.exact.assignment.mip import model_file
    from sonet.exact.assignment.start_files import start_file

    design = None if start is None else start_for(question, start, seconds)
    # A solution gives a ring's type only by its number, so a start may not shift the numbers.
    if network.tariffs and (ring_counts(network, design) != ring_counts(network)).any():
        raise InputError("The start has rings that could merge, and the model has no room for them. Improve it first.")
    # No better design needs more rings than the start's cost allows.
    most = NO_DESIGN if design is None or network.tariffs else inspect(Costing(question), design)[0]
    counts = ring_counts(network, design, most)
    model = assignment_of(network, design, Known(), Strengthening(), None, counts).model
    write_atomically(outputs[0], content := model_file(model, suffix, float(scale.price_step)))
    if solver and model.start:
        cost = scale.cost(sum(cost * model.start[variable] for variable, cost in model.objective.items()))
        write_atomically(outputs[1], start_file(model, content, plain(Decimal(cost)), solver))
