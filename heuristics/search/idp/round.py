"""One IDP annealing run, from hot to cold, with a penalty that adapts to how often the design is feasible."""

import time
from collections.abc import Iterator

import numpy as np

from sonet.heuristics.search.idp.anneal import EJECTIONS, Chain, anneal
from sonet.heuristics.search.idp.pieces import Pieces
from sonet.heuristics.search.idp.state import grooming
from sonet.heuristics.search.worker import NAME, Worker
from sonet.model.network import Network
from sonet.model.result import NO_DESIGN
from sonet.running.board import Task

# In ADMs.
HOT, WARM, COLD = 0.33, 0.2, 0.07
# The penalty rises while fewer of the steps than this are free of overload, and falls otherwise.
_FEASIBLE_SHARE = 0.005
# With prices, each round draws its own share, up to this many times as high.
_PRICED_SPREAD = 60
_LAST_STRETCH, _SHARING_FROM = 0.93, 0.7
FIRST_SWEEPS = 400
_LARGEST_SLICE = 8192
# Beyond these the tables would outgrow the instance, so rounds work on a window of its rings.
MOST_CELLS = 20_000_000
MOST_RINGS = 4096
_FIRST_ADMS_PER_RING_OVER = 20


def is_too_large(network: Network, slots: int) -> bool:
    return slots > MOST_RINGS or slots * network.nodes > MOST_CELLS


def ring_slots(network: Network) -> int:
    edges, widest = len(network.demand), network.max_nodes
    needed = max(network.least_rings, int(np.count_nonzero(2 * network.demand > network.capacity)))
    slots = needed + needed // 3 + 2
    if widest < network.nodes:
        slots += edges // (widest - 1)
    return min(slots, edges, network.max_rings)


def safe_temperature(steps: float, adms: int) -> float:
    """A round that melts more of a good design than it has steps to rebuild ends worse than it began."""
    return 0.14 * max(1.0, steps / (2000 * adms)) ** 0.5


class Round:
    """With prices, temperature is measured in ADMs of `adm_cost`, and the round ends cold for the cheapest ADM."""

    def __init__(self, worker: Worker, network: Network, ring_of: np.ndarray, rings: int, adm_cost: int = 1) -> None:
        self.worker, self.network, self.rings = worker, network, rings
        self.state = grooming(network, ring_of, rings, adm_cost)
        self._cold = COLD * min(network.all_tariffs.cheapest_adm / adm_cost, 1)
        self._most_penalty = 3.0 * max(1, network.all_tariffs.dearest_adm / adm_cost) * (5 if network.tariffs else 1)
        self._feasible_share = _FEASIBLE_SHARE * (_PRICED_SPREAD ** worker.rng.random() if network.tariffs else 1)
        moved, came_from = np.zeros((2, 2 * len(ring_of) + EJECTIONS), np.uint32)
        self.chain = Chain(
            moved, came_from, np.zeros(len(ring_of), np.uint32), np.full(16, NO_DESIGN), worker.generator
        )

    @property
    def best_cost(self) -> int:
        return int(self.chain.best_cost[0])

    def run(self, temperature: float, steps: int) -> Task:
        return (None for _ in self.cool(temperature, steps, self.worker.seconds_left))

    def cool(self, temperature: float, steps: int, seconds: float) -> Iterator[float]:
        """Yields the share done after each slice. It keeps to the steps or the seconds, whichever run out first."""
        worker, network, cold = self.worker, self.network, self._cold
        steps, began = min(steps, worker.steps_left), worker.board.deadline.elapsed
        per_slice = min(_LARGEST_SLICE, max(steps // 60, 200))
        unit_penalty = penalty = 1 / network.demand.mean()
        if temperature > WARM:
            # Where a ring holds hundreds of demands, they must first pile up on a few rings to shed their ADMs.
            penalty = min(penalty, _FIRST_ADMS_PER_RING_OVER / network.capacity)
        least_penalty = min(penalty, 0.02 * unit_penalty)
        taken, done = 0, 0.0
        while done < 1:
            count = min(per_slice, steps - taken)
            within_capacity = anneal(
                network, self.state, self.chain, count, temperature * (cold / temperature) ** done, penalty
            )
            worker.spend(count)
            taken += count
            # A short round has few chances to adjust, so it adjusts by more.
            pace = 1.04 if per_slice == _LARGEST_SLICE and done < _LAST_STRETCH else 1.2
            wanted = self._feasible_share if done < _LAST_STRETCH else 0.5
            penalty = penalty * pace if within_capacity < wanted * count else max(penalty / pace, least_penalty)
            penalty = min(penalty, self._most_penalty)  # at which one unit of overload outweighs any move
            done = max(taken / steps, (worker.board.deadline.elapsed - began) / seconds if worker.is_timed else 0)
            yield done


def reported(this_round: Round, pieces: Pieces, temperature: float, steps: int, seconds: float) -> Task:
    """Run a round, telling the board of its designs. Late in a last round, take up another worker's better one."""
    board, next_report, next_look = this_round.worker.board, 0.0, _SHARING_FROM
    for done in this_round.cool(temperature, steps, seconds):
        if this_round.best_cost < board.cost and ((now := time.perf_counter()) > next_report or done >= 1):
            board.offer(pieces.design(this_round.chain.best_ring_of), NAME)
            next_report = now + 30 * (time.perf_counter() - now)
        if steps == NO_DESIGN and done > next_look and pieces.demand_of is None and not board.network.tariffs:
            next_look, best = done + 0.05, board.design
            if best is not None and board.improved_since(seconds * done / 3) and board.cost < this_round.best_cost:
                this_round.rings = max(this_round.rings, best.ring_count)
                this_round.state = grooming(pieces.network, best.ring, this_round.rings)
        yield
    if this_round.best_cost < NO_DESIGN:
        board.seen.append(pieces.design(this_round.chain.best_ring_of))
