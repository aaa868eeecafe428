"""Lowering a proof's ceilings: always the worst one, by whichever of relaxation and search is quicker at it."""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sonet.exact.cover.ceilings import Ceilings
from sonet.exact.cover.problem import UNIT
from sonet.exact.cover.relaxation import Evidence, Relaxation, SortedPrices
from sonet.exact.cover.set_search import CEILING, LIFTS, SetSearch, explore, new_search
from sonet.exact.cover.tuning import TUNING

_PLAIN_MULTIPLIERS = [0, *(np.geomspace(0.3, 100, 32) * UNIT).astype(int).tolist()]
_STEP_SECONDS_PER_NODE_CUBED = 1e-9
# Keeps a long run's memory, and its certificate, within bounds. Counted in nodes squared times matrices.
_MOST_CELLS = 10_000_000


@dataclass
class _Pace:
    """How much excess a method removed from a width lately, and in what time."""

    gain: float
    seconds: float

    @property
    def rate(self) -> float:
        return self.gain / self.seconds

    def note(self, gain: float, began: float) -> None:
        self.seconds += time.perf_counter() - began
        if gain > 0:
            self.gain, self.seconds = (self.gain + 2 * gain) / 4, self.seconds / 2


class Tightening:
    """The relaxations outlive it, since their state suits the next prices too.

    `missed` gets the sets that a search finds to earn too much. Only new prices can mend that. The memory for
    matrices is `shared_by` so many tariffs.
    """

    def __init__(
        self, proof: Ceilings, relaxations: dict[int, Relaxation], missed: list[np.ndarray], shared_by: int = 1
    ) -> None:
        self.proof, self.problem, self.relaxations, self.missed = proof, proof.problem, relaxations, missed
        self._sorted_prices = SortedPrices.of(proof.problem, proof.prices)
        self._searches: dict[int, tuple[SetSearch, list[int]]] = {}
        self._exact: set[int] = set()
        self._searching: dict[int, _Pace] = {}
        first_look = 3 * TUNING.relaxation_steps * _STEP_SECONDS_PER_NODE_CUBED * self.problem.nodes**3
        self._relaxing: dict[int, _Pace] = defaultdict(lambda: _Pace(0.1, first_look))
        # Falls where relaxations end far above the ceilings that searches have proved, as on sparse networks.
        self._trust = 1.0
        self._most_matrices = _MOST_CELLS // self.problem.nodes**2 // shared_by
        self._multipliers: np.ndarray | None = None

    def run(self, tolerance: float) -> Iterator[bool]:
        """Yield whether a ceiling has fallen. Ends once the worst is within the tolerance, or can fall no more."""
        proof, plain = self.proof, []
        if self._multipliers is None:
            for multiplier in _PLAIN_MULTIPLIERS:
                plain.append(proof.add_evidence(Evidence(multiplier)))
                yield False
            self._multipliers = np.take(_PLAIN_MULTIPLIERS, np.argmin(plain, 0))
            yield True
        while proof.excess().max() > tolerance and (width := int(proof.excess().argmax())) not in self._exact:
            if width in self._searching and self._searching[width].rate < self._trust * self._relaxing[width].rate:
                if proof.factor_count() >= self._most_matrices:
                    return
                yield from self._relax(width, self._multipliers[width])
            else:
                yield self._search(width, self._multipliers[width], tolerance)

    def _search(self, width: int, multiplier: int, tolerance: float) -> bool:
        began, proof, is_first = time.perf_counter(), self.proof, width not in self._searching
        search, multipliers = self._searches.pop(width, (None, []))
        before = proof.excess()[width]
        if search is None or search.counters[CEILING] >= proof.ceiling[width]:
            # The first slice tries for all that is wanted. Later searches take half of it at a time.
            aim = proof.ceiling_at(width, max(tolerance, 0 if is_first else before) / 2)
            multipliers = sorted({int(share * multiplier) for share in TUNING.search_multipliers}, reverse=True)
            search = new_search(self.problem, proof.prices, width, multipliers, aim)
        if ended := explore(self.problem, search, TUNING.search_work):
            proof.add_search(width, multipliers, int(search.counters[CEILING]))
        elif not is_first:
            self._searches[width] = search, multipliers
        if search.counters[LIFTS] and width not in self._searches:
            self.missed.append(search.found[: search.counters[LIFTS]])
            self._exact |= {width} if ended else set()
        self._searching.setdefault(width, _Pace(before / 20, 0)).note(before - proof.excess()[width], began)
        return ended

    def _relax(self, width: int, multiplier: int) -> Iterator[bool]:
        problem, proof, relaxations, pace = self.problem, self.proof, self.relaxations, self._relaxing[width]
        if width not in relaxations:
            like = relaxations.get(min(relaxations, key=lambda other: abs(other - width), default=0))
            relaxations[width] = Relaxation(problem.nodes, width, 0.7 * multiplier / UNIT, like)
            if len(relaxations) > self._most_matrices:
                del relaxations[next(iter(relaxations))]
        for _ in range(TUNING.relaxation_steps):
            began = time.perf_counter()
            relaxations[width].advance(self._sorted_prices)
            pace.note(0, began)
            yield False
        began, before, searched = time.perf_counter(), proof.excess()[width], proof.is_searched(width)
        proof.add_evidence(relaxations[width].evidence(problem, proof.prices))
        pace.note(gain := before - proof.excess()[width], began)
        if searched:
            self._trust = min(1.0, self._trust * (2 if gain else 0.7))
        yield gain > 0
