"""First calls of branch-and-price's kernels, in parts that can be compiled side by side."""

from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.exact.bp.case import Case, Rings
from sonet.exact.bp.column_pool import ColumnPool, best_on
from sonet.exact.bp.formulation import formulation_of
from sonet.exact.bp.master import Duals
from sonet.exact.bp.pricing import Pricing, pricing_of
from sonet.exact.bp.width_pricing import new_widths, try_widths
from sonet.exact.knapsack import run as knapsack
from sonet.model.network import Network, toy_network

_DUALS = Duals(np.ones((1, 3)), np.ones((1, 3)), np.ones(3), 1.0)


def loaders(network: Network) -> list[Loader]:
    """The slowest to compile comes first."""
    if network.family.has_routes:
        return [exact_pricing_on_map, quick_pricing_on_map, column_pool]
    by_knapsack = knapsack.LOADERS if "knapsack" in network.family.provers else ()
    is_dense = network.places_nodes and formulation_of(network).is_dense
    return [exact_pricing, quick_pricing, column_pool, *by_knapsack, *[width_pricing] * is_dense]


def _toy_pricing(has_routes: bool) -> Pricing:
    return pricing_of(Case(formulation_of(toy_network(has_routes)), 3, ()))


def exact_pricing(has_routes: bool = False) -> None:
    list(_toy_pricing(has_routes).search(0, _DUALS))


def quick_pricing(has_routes: bool = False) -> None:
    pricing, generator = _toy_pricing(has_routes), np.ones(1, np.uint64)
    starts = pricing.starts(Rings.empty(0, 3, pricing.case.form), np.zeros(0, np.int64), generator)
    pricing.improve(starts, _DUALS, generator)


def column_pool() -> None:
    case = _toy_pricing(has_routes=False).case
    best_on(ColumnPool(case.form).view(case), _DUALS, 1, 0.0)


def width_pricing() -> None:
    table = np.zeros((3, 1, 1))
    try_widths(new_widths(1, np.zeros(3), table[:, 0], table, table[0] > 0, np.ones(1, bool)), 0)


exact_pricing_on_map = partial(exact_pricing, has_routes=True)
quick_pricing_on_map = partial(quick_pricing, has_routes=True)
