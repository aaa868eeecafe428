"""`sonet compile`, and every loader. The checker's are here, since a check compiles just the search that it meets."""

import warnings

from sonet.api.posing import pose
from sonet.base.errors import InputError, SonetWarning
from sonet.checker.outcome import Clock
from sonet.checker.restated import Restated
from sonet.checker.searches import ring_search, width_search
from sonet.checker.searches.ring_search import RingProblem
from sonet.compiling.watching import Loader
from sonet.exact.bp import loaders as bp
from sonet.exact.bp.hubs import engine as hub_bp
from sonet.exact.cover import cover_bound
from sonet.exact.dfs import deepening
from sonet.exact.knapsack import covering
from sonet.heuristics.search import srap_rounds
from sonet.heuristics.search.fibre import round, route_pool
from sonet.heuristics.search.hubs import round as chain_round
from sonet.heuristics.search.idp.multilevel import breeding
from sonet.heuristics.search.idp.node_sets import shedding
from sonet.heuristics.search.idp.round import load_annealing, load_priced_annealing
from sonet.heuristics.tabu import outer_loop
from sonet.model.instance import Instance
from sonet.running.compilers import compile_and_load, missing_among

_TRIANGLE = Instance.from_edges([(1, 2, 1), (2, 3, 1), (1, 3, 1)])
_ONE_BLOCK = RingProblem(1, 3, 0, [1], [1], [{0, 1}], [1] * 3, [0] * 3, [], 0, {0: 0})


def compile_everything() -> int:
    """Return how many parts were missing. Raises InputError if the cache cannot be written."""
    with warnings.catch_warnings(action="error", category=SonetWarning):
        try:
            if missing := missing_among(every_loader()):
                compile_and_load(missing)
        except SonetWarning as unwritten:
            raise InputError(str(unwritten)) from None
    return len(missing)


def every_loader() -> list[Loader]:
    """The slowest to compile come first."""
    on_map = round.load_kernels, bp.exact_pricing_on_map, bp.quick_pricing_on_map, route_pool.load_kernels
    with_hubs = chain_round.load_kernels, hub_bp.load_pricing, _leg_search
    searches = load_priced_annealing, load_annealing, shedding.load_kernels, breeding.load_kernels
    pricing = bp.exact_pricing, bp.quick_pricing, bp.rows, bp.width_pricing
    checks = _span_search, _design_search, _ring_search, _set_search, _width_search
    small = outer_loop.load_kernels, srap_rounds.load_annealing, srap_rounds.load_annealing_with_costs
    return [
        *with_hubs,
        *on_map,
        *searches,
        *covering.LOADERS,
        *cover_bound.LOADERS,
        deepening.load_kernels,
        *pricing,
        *checks,
        *small,
    ]


def _ring_search() -> None:
    ring_search.some_ring_passes(_ONE_BLOCK, Clock(60))


def _width_search() -> None:
    width_search.some_ring_passes(RingProblem(1, 1, 0, [1, 1], [0, 0], [{0}, {0}], [1], [1], []), Clock(60))


def _span_search() -> None:
    from sonet.checker.searches.route_search import RouteSearch

    question, clock = Restated.of(pose(_TRIANGLE, capacity=1, fibres="loop")), Clock(60)
    RouteSearch(question, False, clock).some_ring_passes(1, _ONE_BLOCK, clock)


def _leg_search() -> None:
    from sonet.checker.rules.hub_tree import check_hub_tree

    leaf = {"scale": 1, "potentials": [0, 1] * 3, "count_prices": []}
    proof = {"bound": 1, "lists_routes": False, "weights": [], "tree": [leaf]}
    check_hub_tree(Restated.of(pose(_TRIANGLE, capacity=1, hubs=["1"])), {"parts": [proof]}, Clock(60))


def _set_search() -> None:
    import numpy as np

    from sonet.checker.searches.earnings import Earnings
    from sonet.checker.searches.set_search import some_set_passes

    prices = np.ones(3, np.int64)
    some_set_passes(Earnings(Restated.of(pose(_TRIANGLE, "idp", 1)), prices, prices), 2, 0, [0], Clock(60))


def _design_search() -> None:
    from sonet.checker.searches.design_search import design_search

    design_search(Restated.of(pose(_TRIANGLE, "idp", 1)), [1] * 3, 3, 1, (0, 1, 0))(0)
