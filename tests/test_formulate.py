"""Models to build on."""

from itertools import product
from math import inf

import pulp
import pytest
from ortools.sat.python import cp_model

import sonet
from sonet.checker.design import inspect
from sonet.checker.restated import Costing
from sonet.model.design import Design
from sonet.model.scale import Scale
from tests.truth import EVERY_KIND, optimum, small_problem, terms

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
LIBRARIES = ("cpsat", "pulp")
PATH = sonet.Instance.from_edges([(1, 2, 1), (2, 3, 1), (3, 4, 1)])


def require(formulation, row):
    formulation.model.add(row)


def steps(result, problem):
    return inf if result.objective is None else result.objective / Scale(problem).price_step


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_the_model_as_it_comes_gives_the_optimum(kind, library):
    for seed, strengthen in ((1, False), (2, True), (3, True)):
        problem = small_problem(kind, seed)
        result = sonet.formulate(problem.instance, **terms(problem), library=library, strengthen=strengthen).result()
        assert steps(result, problem) == optimum(problem) and sonet.verify(problem.instance, result).valid, seed


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_row_can_ask_for_more_rings_than_any_optimum_needs(library):
    def all_apart(**options):
        formulation = sonet.formulate(PATH, "srap", 10, library, **options)
        for ring in formulation.rings:
            require(formulation, sum(formulation.node[name, ring] for name in range(1, 5)) <= 1)
        result = formulation.result()
        return result.status, result.objective, result.lower_bound

    assert all_apart() == all_apart(strengthen=True, rings=4) == ("feasible", 4, 1)
    assert all_apart(strengthen=True) == ("unknown", None, 1)


@pytest.mark.parametrize("library", LIBRARIES)
def test_no_idle_adm_meets_a_row(library):
    """Against brute force: two sites share a ring only if their demands do."""
    for seed in (1, 2, 3):
        problem = small_problem("idp", seed)
        edges, instance = list(problem.instance.edges())[:5], problem.instance
        instance = sonet.Instance.from_edges([(instance.names[u], instance.names[v], d) for u, v, d in edges])
        one, other = instance.names[0], instance.names[-1]
        formulation = sonet.formulate(instance, "idp", problem.capacity, library)
        require(formulation, formulation.node[one, 0] + formulation.node[other, 0] == 2)
        result, costing, costs = formulation.result(), Costing(formulation._question), []
        for labels in product(range(len(edges)), repeat=len(edges)):
            on_first = {
                name for label, each in zip(labels, instance.demands, strict=True) if not label for name in each[:2]
            }
            if {one, other} <= on_first and not (judged := inspect(costing, Design.whole(labels)))[1]:
                costs.append(judged[0])
        assert result.objective == min(costs, default=None)
        assert not costs or any({one, other} <= set(ring.nodes) for ring in result.rings)


def test_a_demand_is_found_by_either_end_and_idle_rings_are_not_used():
    formulation = sonet.formulate(PATH, "srap", 10)
    assert formulation.demand[2, 1, 0] is formulation.demand["1", "2", 0] and len(formulation.demand) == 12
    with pytest.raises(KeyError):
        formulation.demand[1, 3, 0]
    require(formulation, formulation.used[0] + formulation.used[3] == 2)
    assert formulation.result().objective == 2


@pytest.mark.parametrize("strengthen", [False, True])
def test_the_start_is_a_whole_and_feasible_hint(strengthen):
    start = sonet.solve(grooming := sonet.read("grooming"), method="lee")
    formulation, solver = sonet.formulate(grooming, start=start, strengthen=strengthen), cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.solve(formulation.model)
    assert len(formulation.model.proto.solution_hint.vars) == len(formulation.model.proto.variables)
    assert formulation.result(solver).rings == start.rings
    model = sonet.formulate(grooming, library="pulp", start="lee", strengthen=strengthen).model
    assert model.valid() and pulp.value(model.objective) == start.objective


def test_the_users_own_solve_is_read_and_not_repeated():
    formulation = sonet.formulate(PATH, "idp", 2, "pulp")
    formulation.model.solve(pulp.HiGHS(msg=False))
    require(formulation, formulation.used[0] == 2)
    assert (formulation.result().status, formulation.result().objective) == ("optimal", 5)


def test_a_design_that_the_model_no_longer_guards_is_refused():
    formulation = sonet.formulate(PATH, "idp", 2, "pulp")
    formulation.model.solve(pulp.HiGHS(msg=False))
    for (*_, ring), variable in formulation.demand.items():
        variable.varValue = int(not ring)
    with pytest.raises(sonet.InputError, match="1 over the capacity"):
        formulation.result()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"library": "gurobi"}, '"cpsat" or "pulp"'),
        ({"rings": 0}, "at least 1"),
        ({"rings": 2, "start": "cut"}, "too few"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(sonet.InputError, match=words):
        sonet.formulate(sonet.read("metro"), **options)
