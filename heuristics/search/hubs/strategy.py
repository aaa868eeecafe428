"""The strategy with hubs: each part is searched by itself, in rounds that grow longer."""

from collections.abc import Generator, Sequence
from functools import cached_property

import numpy as np

from sonet.compiling.watching import Loader
from sonet.heuristics.search.fibre import round as map_round, route_pool
from sonet.heuristics.search.fibre.layout import MOST_SLOTS
from sonet.heuristics.search.fibre.round import MapRound, Window, window_of
from sonet.heuristics.search.hubs import round
from sonet.heuristics.search.hubs.round import ChainRound
from sonet.heuristics.search.tuning import HUBS, ITERATED, MAP
from sonet.heuristics.search.worker import Worker
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.parts import Part
from sonet.problems.hubs import cost_of, legs_of
from sonet.running.board import Task

# A round, which ends with a feasible design for its part, or with None.
Found = Generator[None, None, Design | None]


def search(worker: Worker) -> Task:
    board, draft = worker.board, worker.board.draft
    searches = [PartSearch(worker, part) for part in board.parts]
    while draft is not None and board.design is None and not worker.is_spent:
        draft = yield from searches[worker.rng.integers(len(searches))].mended(draft)
        board.offer_if_feasible(draft, worker.name)
    while board.design is not None and not worker.is_spent:
        if not (unsettled := [each for each in searches if each.part not in board.settled_parts]):
            return
        yield from min(unsettled, key=lambda each: each.steps_taken / each.weight).improve()


def loaders(network: Network) -> list[Loader]:
    return [round.load_kernels, map_round.load_kernels, route_pool.load_kernels]


class PartSearch:
    """One thread's rounds on one part."""

    def __init__(self, worker: Worker, part: Part) -> None:
        self._worker, self._board, self.part = worker, worker.board, part
        self.steps_taken, self.weight = 0, part.network.items**2
        self._sweeps = float(HUBS.first_sweeps)

    def mended(self, draft: Design) -> Generator[None, None, Design]:
        """Return the draft with fewer rings in this part, if a round finds a way."""
        heat, strictness = self._worker.draw(HUBS.heats), self._worker.draw(HUBS.mending_strictness)
        found = yield from self._rechained(draft, heat, self._full_sweeps(HUBS.window_sweeps), strictness)
        return draft if found is None else self.part.within(draft, found)

    def improve(self) -> Task:
        """Run one round from the best design. The hottest rounds forget it."""
        worker, network, design = self._worker, self.part.network, self._board.design
        assert design is not None
        is_small = network.items <= HUBS.window and self.part.local(design).ring_count <= MAP.most_rings
        if is_small and self._pool.lists_all:
            found = yield from self._rechained(design, worker.draw(HUBS.heats), self._sweeps)
            self._sweeps = min(self._sweeps * HUBS.growth, self._full_sweeps(HUBS.sweeps_per_passage * network.items))
        elif worker.rng.random() < HUBS.regrooming:
            found = yield from self._regroomed(design)
        else:
            found = yield from self._rechained(design, worker.draw(HUBS.window_heats), HUBS.window_sweeps)
        if found is not None and self._offer(found) and self._board.short_of_slots:
            yield from self._improve_mended(self.part.within(design, found))

    def _improve_mended(self, whole: Design) -> Task:
        """If circuits had to go elsewhere for slots, run a round that spares the rings that are short of those."""
        board, sweeps = self._board, self._full_sweeps(HUBS.window_sweeps)
        mended = board.with_slots(whole)
        if mended is not None and mended is not whole and not board.faults_of(mended):
            spared = np.flatnonzero(np.isin(self.part.tariffs, [*board.short_of_slots])).tolist()
            found = yield from self._rechained(mended, self._worker.draw(HUBS.window_heats), sweeps, spared=spared)
            if found is not None:
                self._offer(found)

    def _full_sweeps(self, sweeps: float) -> float:
        """Even on a few passages, a round must be long enough for its penalties to adapt."""
        return max(sweeps, HUBS.full_steps / self.part.network.items)

    @cached_property
    def _pool(self) -> route_pool.RoutePool:
        return route_pool.RoutePool(self.part.network.fibre_map, self._worker.generator)

    def _window(self, whole: Design, spared: Sequence[int] = ()) -> Window:
        local, network = self.part.local(whole), self.part.network
        legs, plain = legs_of(network, local)
        legs = legs._replace(max_rings=self._board.network.max_rings - whole.ring_count + local.ring_count)
        window = window_of(legs, plain, HUBS.window * legs.items / network.items, self._worker.rng, spared)
        spare = min(max(window.spare, HUBS.spare_rings), MOST_SLOTS - len(window.rings) - len(window.idle))
        return window._replace(design=local, spare=spare)

    def _rechained(
        self, whole: Design, heat: float, sweeps: float, strictness: float = 1, spared: Sequence[int] = ()
    ) -> Found:
        this_round = ChainRound(self.part.network, self._pool, self._window(whole, spared))
        steps = int(sweeps * len(this_round.chains.legs))
        self.steps_taken += steps
        yield from this_round.anneal(self._worker, heat, steps, strictness)
        return this_round.best_design()

    def _regroomed(self, whole: Design) -> Found:
        """Keep the chains, and anneal their legs as demands. That packs a large window far more quickly."""
        window = self._window(whole)
        legs, plain = legs_of(self.part.network, window.design)
        this_round = MapRound(legs, self._pool, window._replace(design=plain))
        slot_of, heat = this_round.state.slot_of.copy(), self._worker.draw(ITERATED.temperatures)
        self.steps_taken += HUBS.window_sweeps * len(slot_of)
        yield from this_round.run(self._worker, slot_of, heat, HUBS.regrooming_sweeps * len(slot_of))
        found = this_round.best_design()
        return found and found._replace(item=window.design.item, ends=window.design.ends)

    def _offer(self, found: Design) -> bool:
        """Return whether it was cheaper than the best. Another thread may have changed any part meanwhile."""
        board, part = self._board, self.part
        with board.frozen():
            assert board.design is not None
            if cost_of(part.network, found) < cost_of(part.network, part.local(board.design)):
                whole = part.within(board.design, found)
                if whole.ring_count <= board.network.max_rings:
                    self._worker.offer(whole)
                    return True
        return False
