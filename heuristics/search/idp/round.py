"""One IDP annealing round, from hot to cold, with a penalty that adapts to how often the design is feasible."""

import time
from functools import partial
from math import ceil, inf, sqrt

import numpy as np

from sonet.heuristics.search.idp.anneal import Chain, anneal
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.heuristics.search.idp.state import grooming
from sonet.heuristics.search.tuning import ANNEAL, COOLING, ITERATED
from sonet.heuristics.search.worker import Cooling, Worker
from sonet.model.network import Network, toy_network
from sonet.model.result import NO_DESIGN
from sonet.running.board import Task

# Beyond these the tables would outgrow the instance, so rounds work on a window of its rings.
MOST_CELLS, MOST_RINGS = 20_000_000, 4096
# Having a design checked takes time, so a round works this many times as long before it offers the next.
_WORK_PER_OFFER = 30


def is_too_large(network: Network, slots: int) -> bool:
    return slots > MOST_RINGS or slots * network.nodes > MOST_CELLS


def ring_slots(network: Network) -> int:
    """Return how many rings a round has room for."""
    needed = max(network.least_rings, int(np.count_nonzero(2 * network.demand > network.capacity)))
    slots = ceil(needed * (1 + ANNEAL.spare_rings)) + 1
    if network.max_nodes < network.nodes:
        slots += network.items // (network.max_nodes - 1)
    return min(slots, network.items, network.max_rings)


def safe_temperature(steps: float, adms: int) -> float:
    """A round that melts more of a good design than it has steps to rebuild ends worse than it began."""
    return ANNEAL.safe * sqrt(max(1.0, steps / (ANNEAL.safe_steps * adms)))


class Round:
    """With prices, temperature is measured in ADMs of `adm_cost`, and the round ends cold for the cheapest ADM."""

    def __init__(self, worker: Worker, network: Network, ring_of: np.ndarray, rings: int, adm_cost: int = 1) -> None:
        self.worker, self.network, self._adm_cost = worker, network, adm_cost
        self.state = grooming(network, ring_of, rings, adm_cost)
        self.chain = Chain.of(len(ring_of), worker.generator)

    @property
    def best_cost(self) -> int:
        return int(self.chain.best_cost[0])

    @property
    def best_ring_of(self) -> np.ndarray | None:
        return None if self.best_cost == NO_DESIGN else self.chain.best_ring_of

    def run(self, hot: float, steps: int, seconds: float = inf) -> Task:
        network, tariffs = self.network, self.network.all_tariffs
        wanted_share = self.worker.draw(ITERATED.feasible_shares) if network.tariffs else ANNEAL.feasible_share
        penalty = 1 / network.demand.mean()
        least_penalty = COOLING.least_penalty * penalty
        most_penalty = ANNEAL.most_penalty * max(1, tariffs.dearest_adm / self._adm_cost)
        if hot > ANNEAL.warm:
            # Where a ring holds hundreds of demands, they must first pile up on a few rings to shed their ADMs.
            penalty = min(penalty, ANNEAL.first_penalty / network.capacity)
            least_penalty = min(least_penalty, penalty)
        cooling = Cooling(self.worker, hot, ANNEAL.cold * min(tariffs.cheapest_adm / self._adm_cost, 1), steps, seconds)
        for count, temperature in cooling:
            feasible_steps = anneal(network, self.state, self.chain, count, temperature, float(penalty))
            penalty *= cooling.penalty_factor(feasible_steps / count, wanted_share)
            penalty = min(max(penalty, least_penalty), most_penalty)
            yield

    def run_offering(self, pieces: Pieces, hot: float, steps: int, seconds: float = inf) -> Task:
        """Run a round on the whole network, and tell the board of its designs as they come."""
        next_offer = 0.0
        for _ in self.run(hot, steps, seconds):
            if (now := time.perf_counter()) > next_offer:
                self._offer(pieces)
                next_offer = now + _WORK_PER_OFFER * (time.perf_counter() - now)
            yield
        self._offer(pieces)

    def _offer(self, pieces: Pieces) -> None:
        if self.best_cost < self.worker.board.cost:
            self.worker.offer(pieces.design(self.chain.best_ring_of))


def load_annealing(is_priced: bool = False) -> None:
    toy = toy_network()
    toy = toy._replace(tariffs=toy.all_tariffs) if is_priced else toy
    anneal(toy, grooming(toy, np.zeros(toy.items), 1), Chain.of(toy.items, np.ones(1, np.uint64)), 0, 1.0, 1.0)


load_priced_annealing = partial(load_annealing, is_priced=True)
