"""First calls of branch-and-price's kernels, in parts that can be compiled side by side."""

from functools import partial

import numpy as np

from sonet.compiling.watching import Loader
from sonet.exact.bp.fibre.formulation import FibreFormulation
from sonet.exact.bp.fibre.pricing import FibrePricing
from sonet.exact.bp.idp import IdpFormulation
from sonet.exact.bp.pricing import Pricing
from sonet.exact.bp.quick_pricing import Walks, choose_starts
from sonet.exact.bp.rows import Duals, Rows
from sonet.exact.bp.srap import is_dense
from sonet.exact.bp.subproblem import Subproblem
from sonet.exact.bp.width_pricing import new_widths, try_widths
from sonet.exact.columns.pool import Columns
from sonet.exact.knapsack import covering
from sonet.model.network import Network, toy_network


def loaders(network: Network) -> list[Loader]:
    """The slowest to compile comes first."""
    if network.fibres:
        return [exact_pricing_on_map, quick_pricing_on_map, rows]
    needed: list[Loader] = [exact_pricing, quick_pricing, rows]
    if network.tariffs:
        needed += covering.LOADERS
    if network.places_nodes and is_dense(network):
        needed.append(width_pricing)
    return needed


def _toy(has_routes: bool) -> tuple[Pricing, Duals]:
    toy, randomness = toy_network(has_routes), (np.random.default_rng(0), np.ones(1, np.uint64))
    subproblem = Subproblem((FibreFormulation if has_routes else IdpFormulation)(toy), toy.items, ())
    ones = np.ones((1, toy.items))
    return (FibrePricing if has_routes else Pricing)(subproblem, *randomness), Duals(ones, ones, ones[0], 1.0)


def exact_pricing(has_routes: bool = False) -> None:
    pricing, duals = _toy(has_routes)
    list(pricing.search(0, duals))


def quick_pricing(has_routes: bool = False) -> None:
    (pricing, duals), none = _toy(has_routes), np.zeros(0, np.int64)
    walks = Walks.empty(none, 0, 0)
    choose_starts(Columns.blank(), none, pricing.subproblem.admits, walks, pricing.generator)
    pricing.improve(walks, duals)


def rows() -> None:
    subproblem = _toy(has_routes=False)[0].subproblem
    Rows(subproblem, subproblem.watched).matrix(subproblem.by_block(Columns.blank())).reduced_costs(np.zeros(0))


def width_pricing() -> None:
    table = np.zeros((1, 1, 1))
    try_widths(new_widths(1, table[0, 0], table[0], table, table[0] > 0, np.ones(1, bool)), 0)


exact_pricing_on_map = partial(exact_pricing, has_routes=True)
quick_pricing_on_map = partial(quick_pricing, has_routes=True)
