"""IDP with ring types or existing rings. Its counts weigh the tariffs in several ways."""

from typing import Any

import numpy as np

from sonet.exact.bp.counts import BOUGHT, NODES, RINGS, Counts
from sonet.exact.bp.idp import IdpFormulation
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.result import certificate
from sonet.model.tariffs import Tariffs
from sonet.problems.priced import design_in_slots, least_bought, least_rings, with_best_tariffs

_HEAVIEST = 16


class PricedFormulation(IdpFormulation):
    has_fine_steps = True

    def __init__(self, network: Network, weights: np.ndarray | None = None) -> None:
        super().__init__(network)
        self.counts = _counts(network, self.counts, weightings(self.tariffs) if weights is None else weights)

    def first_prices(self, shared_costs: np.ndarray, weight: np.ndarray, likely_cost: float) -> np.ndarray:
        guess = shared_costs / (shared_costs.sum() or 1) + weight / weight.sum()
        return guess * likely_cost / guess.sum()

    def leaf_fields(self, count_prices: np.ndarray) -> dict[str, Any]:
        priced = [(int(count_prices.flat[at]), self.counts.named(at)) for at in np.flatnonzero(count_prices).tolist()]
        return {"count_prices": [[price, name, *subject] for price, (name, subject) in priced]}

    def certificate(self, bound: int, tree: list[dict[str, Any]]) -> dict[str, Any]:
        return certificate("priced-tree", bound=bound, weights=self.counts.weights[1:].tolist(), tree=tree)

    def design(self, ring_of: np.ndarray, tariff_of: np.ndarray, layouts: np.ndarray) -> Design | None:
        tariffs = self.tariffs
        slot = tariffs.existing + np.arange(max(ring_of.max() + 1, len(tariff_of)))
        existing = np.flatnonzero(tariff_of >= tariffs.types)
        slot[existing] = tariff_of[existing] - tariffs.types
        return design_in_slots(self.network, slot[ring_of])

    def rematched(self, design: Design) -> Design:
        return with_best_tariffs(self.network, design)


def weightings(tariffs: Tariffs) -> np.ndarray:
    """Weigh the tariffs: alike; each alone; from each capacity up; and roughly by the price of an ADM."""
    capacity, price = tariffs.capacity, tariffs.adm_cost
    cheapest = max(tariffs.cheapest_adm, price.max() / _HEAVIEST)
    rows = [np.ones_like(capacity), *np.eye(len(capacity)), *(capacity >= np.unique(capacity)[:, None])]
    rows += [np.rint(price / cheapest)] * bool(price.any())
    return np.array(list(dict.fromkeys(tuple(row.astype(np.int64).tolist()) for row in rows)))


def _counts(network: Network, plain: Counts, weights: np.ndarray) -> Counts:
    tariffs = network.all_tariffs
    types, installed = tariffs.types, tariffs.installed.sum(axis=0)
    least, most, implied = np.zeros((3, len(weights), NODES + network.nodes), np.int64)
    for number, weight in enumerate(weights):
        least[number, RINGS], least[number, NODES:] = least_rings(network, weight), least_bought(network, weight)
        most[number] = weight[:types].max() * plain.most[0]
        most[number, RINGS] += weight[types:].sum()
        most[number, NODES:] += weight[types:] @ ~tariffs.installed[types:]
        most[number, BOUGHT] = most[number, NODES:].sum()
        implied[number, RINGS], implied[number, NODES:] = weight.min(), weight.min() * (installed == 0)
    least[0, NODES:] = np.maximum(least[0, NODES:], plain.least[0, NODES:] - installed)
    least[0, RINGS], most[0, RINGS], most[0, NODES:] = plain.least[0, RINGS], network.max_rings, plain.most[0, NODES:]
    binding = np.zeros(least.shape, bool)
    binding[:, RINGS] = ~weights[:, :types].any(axis=1) & (weights.sum(axis=1) == 1)  # an existing ring serves once
    binding[0, RINGS] = True
    return Counts(weights, least, most, implied, binding)
