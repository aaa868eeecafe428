"""`sonet.formulate`."""

import re
import time
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from math import inf
from typing import Any, NamedTuple, Unpack

import numpy as np

from sonet.api.choosing import Start
from sonet.api.exporting import require_exact_in_floats
from sonet.api.outcome import result_of
from sonet.api.posing import pose
from sonet.api.solving import open_board, start_for
from sonet.base.amounts import Amount, Cost, whole_number
from sonet.base.errors import InputError, counted, quoted
from sonet.base.machine import usable_cores
from sonet.exact.assignment.backend import RESOLUTION, whole_bound
from sonet.exact.assignment.by_family import assignment_of
from sonet.exact.assignment.model import (
    MOST_VARIABLES,
    AssignmentModel,
    Known,
    Strengthening,
    ring_counts,
    rings_by_tariff,
    variables_per_ring,
)
from sonet.model.design import Design
from sonet.model.instance import Instance
from sonet.model.network import Network
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN, Result
from sonet.model.scale import Scale
from sonet.model.settings import Conditions, spelt_out
from sonet.problems.counting import counting_bound
from sonet.running.deadline import Deadline

_START_SECONDS = 60
# A caller who has set one of these has chosen CP-SAT's search.
_SEARCH_PARAMETERS = re.compile("subsolver|optimize_with|linearization_level|search_branching|interleave_search")


class Formulation:
    """A model to add your own rows to. `formulate` makes one.

    model : the `CpModel` or `LpProblem`, whose objective is the cost.
    rings : the range of ring numbers.
    node[name, ring] : 1 if the node is on the ring; in IDP, if it has an ADM there.
    demand[source, target, ring] : 1 if the ring carries the demand, or a part of it. The ends go in either order.
    used[ring] : 1 if the ring has any node.
    status, bound : once `result` has been called, the solver's word on the model with your rows. The status is
        "optimal", "feasible", "infeasible" or "unknown". The bound is a cost, or None if there is none.

    >>> formulation = sonet.formulate(sonet.read("metro"), rings=5)
    >>> row = formulation.model.add(sum(formulation.used.values()) == 5)
    >>> formulation.result().objective
    5
    """

    def __init__(self, question: Question, assignment: AssignmentModel, library: str) -> None:
        self._question, self._assignment, self._library = question, assignment, library
        carries = _by_pair(question, assignment)
        self.status: str = "unknown"
        self.bound: Cost | None = None
        price_step = float(Scale(question).price_step)
        self.model: Any
        self._variables: list[Any]
        if library == "cpsat":
            from sonet.exact.assignment.cpsat import cpsat_model

            self.model, self._variables = cpsat_model(assignment.model)
            self.model.proto.objective.scaling_factor = price_step
        else:
            from sonet.exact.assignment.mip import pulp_problem

            self.model, self._variables = pulp_problem(assignment.model, price_step)
        self._own_objective = self._objective()
        self.rings, instance = range(assignment.rings), question.instance
        self.used: Mapping[int, Any] = {ring: self._variables[assignment.used[ring]] for ring in self.rings}
        self.node: Mapping[Any, Any] = self._table([(name,) for name in instance.names], assignment.node)
        self.demand: Mapping[Any, Any] = self._table([each[:2] for each in instance.demands], carries)

    def _objective(self) -> str:
        """A caller may replace it."""
        return str(self.model.proto.objective if self._library == "cpsat" else self.model.objective)

    def _table(self, subjects: list[Any], positions: np.ndarray) -> "_Variables":
        rows = zip(subjects, positions.tolist(), strict=True)
        return _Variables({(*names, ring): self._variables[at] for names, row in rows for ring, at in enumerate(row)})

    def result(self, solver: Any = None) -> Result:
        """The solution, with its design checked.

        With CP-SAT, pass the `CpSolver` that you ran. With nothing to read yet, it solves first, by `solver` if given.
        The result's bound is the counting bound of the problem without your rows. So its status is "unknown" if they
        leave no solution, and may be "feasible" at their optimum. `status` and `bound` here are for your model.
        """
        word = self._cpsat_word(solver) if self._library == "cpsat" else self._pulp_word(solver)
        board = open_board(self._question, Deadline(0))
        if word.values is not None:
            design = self._assignment.design(np.rint(word.values).astype(np.int64))
            if faults := board.faults_of(design):
                raise InputError(f"The solver's solution is no feasible design. {faults[0]}")
            board.offer(design, self._library)
        self.status = word.status
        self.bound = None if word.bound in (None, inf) else self._as_cost(word.bound)
        result = result_of(board, Options())
        return replace(result, options={"method": self._library}, history=(), seconds=round(word.seconds, 4))

    def _as_cost(self, bound: float) -> Cost:
        if self._objective() != self._own_objective:
            return Decimal(str(bound))
        scale = Scale(self._question)
        return scale.cost(max(whole_bound(bound / float(scale.price_step)), 0))

    def _cpsat_word(self, solver: Any) -> "_Word":
        from ortools.sat.python import cp_model

        from sonet.exact.assignment.cpsat_tuning import answer_of, solve_tuned

        solver, began = solver or cp_model.CpSolver(), time.perf_counter()
        try:
            answer, seconds = answer_of(solver), solver.wall_time
        except RuntimeError:  # it has not been run
            if _SEARCH_PARAMETERS.search(str(solver.parameters)) or self._objective() != self._own_objective:
                solver.solve(self.model)
                answer = answer_of(solver)
            else:
                workers = solver.parameters.num_workers or solver.parameters.num_search_workers or usable_cores()
                answer = solve_tuned(self.model.clone(), solver, workers, self._assignment.model.bound_from)
            seconds = time.perf_counter() - began
        if answer.status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT rejects the model: {solver.solution_info()}")
        if answer.values is not None and len(answer.values) < len(self._variables):
            raise InputError("That solver last solved another model.")
        return _Word(solver.status_name(answer.status).lower(), answer.values, answer.bound, seconds)

    def _pulp_word(self, solver: Any) -> "_Word":
        """PuLP passes on no bound, so there is one only at an optimum."""
        import pulp

        model = self.model
        if model.solver is None:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # notices about PuLP 4
                model.solve(solver or pulp.PULP_CBC_CMD(msg=False, warmStart=bool(self._assignment.model.start)))
        status = {pulp.LpSolutionOptimal: "optimal", pulp.LpSolutionIntegerFeasible: "feasible"}.get(model.sol_status)
        if status is None:
            status = "infeasible" if model.status == pulp.LpStatusInfeasible else "unknown"
            return _Word(status, None, None, model.solutionTime)
        bound = model.objective.value() if status == "optimal" else None
        return _Word(status, [each.varValue or 0 for each in self._variables], bound, model.solutionTime)


class _Word(NamedTuple):
    """What a solver says of the model."""

    status: str
    values: Sequence[float] | None
    bound: Any
    seconds: float


def _by_pair(question: Question, assignment: AssignmentModel) -> np.ndarray:
    """Return the variables that say whether a ring carries any of a pair's traffic, live or new."""
    if not question.live:
        return assignment.edge
    model, edges_of = assignment.model, defaultdict(list)
    for edge, lot in enumerate(question.lots):
        edges_of[lot.demand[:2]].append(edge)
    carries = model.table("pair", [1] * len(edges_of), assignment.rings)
    for own, edges in zip(carries, edges_of.values(), strict=True):
        model.imply(assignment.edge[edges], own)
        for variable, parts in zip(own.tolist(), assignment.edge[edges].T, strict=True):
            model.require((1, variable), (-1, parts), sense="<=", limit=0)
            if model.start:
                model.start.append(max(model.start[each] for each in parts.tolist()))
    return carries


class _Variables(dict[tuple[Any, ...], Any]):
    def __missing__(self, key: tuple[Any, ...]) -> Any:
        """Names are text, though a caller may have given numbers."""
        *ends, ring = key
        for names in (map(str, ends), map(str, ends[::-1])):
            if (other := (*names, ring)) in self:
                return self[other]
        raise KeyError(key)


@spelt_out
def formulate(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    library: str = "cpsat",
    rings: int | None = None,
    start: Start | None = None,
    strengthen: bool = False,
    **variants: Unpack[Conditions],
) -> Formulation:
    """The assignment model in "cpsat" (OR-Tools) or "pulp", as a `Formulation`. The terms are as for `solve`.

    rings : how many rings it has; with ring types, of each type. By default it has one for each node, or in IDP each
        demand, so that no design is left out.
    start : as for `solve`. It becomes the hint, or the initial values.
    strengthen : order the rings; and unless `rings` is given, have only as many rings as some
        optimum needs. That is far quicker to solve, but may leave out every design that meets your own rows.

    Raises `InputError` if the model is too large, or the start is not feasible or has too many rings.

    >>> len(sonet.formulate(sonet.read("metro"), library="pulp", rings=5).rings)
    5
    """
    if library not in ("cpsat", "pulp"):
        raise InputError(f'library is "cpsat" or "pulp", not {quoted(library)}.')
    network = Network.of(question := pose(instance, problem, capacity, **variants))
    if question.hubs:
        raise InputError("formulate has no variables for legs, so it takes no --hubs. export writes such a model.")
    if library == "pulp":
        require_exact_in_floats(network)
    design = None if start is None else start_for(question, start, _START_SECONDS)
    counts = ring_counts(network, design) if strengthen and rings is None else _ring_counts(network, design, rings)
    if (count := variables_per_ring(network) * int(counts.sum())) > MOST_VARIABLES:
        raise InputError(
            f"The model would have {count:,} variables, above the limit of {MOST_VARIABLES:,}. Give rings=."
        )
    bound = counting_bound(network)[0]
    assignment = assignment_of(network, design, Known(), Strengthening(orders_rings=bool(strengthen)), None, counts)
    assignment.allow_nothing_idle()
    if bound < NO_DESIGN:
        assignment.require_cost_from(bound, RESOLUTION["cpsat" if library == "cpsat" else "cbc"])
    return Formulation(question, assignment, library)


def _ring_counts(network: Network, start: Design | None, rings: int | None) -> np.ndarray:
    tariffs = network.all_tariffs
    needed = np.zeros(1, np.int64) if start is None else rings_by_tariff(network, start)[: tariffs.types]
    if rings is None:
        smallest = tariffs.capacity.min(initial=max(network.capacity, 1), where=tariffs.capacity > 0)
        pieces = int((-(-network.demand // smallest)).sum()) if network.split else network.items
        rings = max(min(pieces, network.max_rings), int(needed.max()))
    elif (rings := whole_number(rings, "rings", 1)) < needed.max():
        raise InputError(f"The start has {counted(int(needed.max()), 'ring')}, and rings={rings} is too few for it.")
    return np.array([rings] * tariffs.types + [1] * tariffs.existing)
