"""Running the search for rings in slices: briefly on likely sets of hubs, or in full on all of them."""

from collections.abc import Generator

import numpy as np

from sonet.exact.bp.hubs.pricing import FOUND, LAYOUT_SIZE, SITES, RingPrices, SiteSearch, price_rings
from sonet.exact.bp.hubs.relaxation import LegRelaxation
from sonet.exact.bp.hubs.tuning import TUNING
from sonet.exact.columns.pool import Columns

Rings = Generator[None, None, Columns]


class LegPricer:
    def __init__(self, relaxation: LegRelaxation) -> None:
        self.relaxation, self._shapes, self._sites = relaxation, relaxation.shapes, relaxation.part.nodes
        hubs, tariffs = self._shapes.hubs, len(self._shapes.widest)
        hub_sets = (np.arange(2 ** len(hubs))[:, None] >> np.arange(len(hubs)) & 1) @ (1 << hubs)
        self._all_hubs = hub_sets[-1]
        self._jobs = np.column_stack([np.tile(np.arange(tariffs), len(hub_sets)), hub_sets.repeat(tariffs)])
        self._most_members = 1 + relaxation.part.items * (2 + len(hubs) // 2)

    def exactly(self, prices: RingPrices, rng: np.random.Generator) -> Rings:
        """Return some rings that earn more than they cost, if there are any."""
        return self._search(prices, rng.permutation(self._jobs), is_exact=True)

    def briefly(self, prices: RingPrices, used: Columns, rng: np.random.Generator) -> Rings:
        """Try the hubs of the rings in use, with some of them changed."""
        jobs, hubs = rng.choice(self._jobs, TUNING.jobs), self._shapes.hubs
        if used.size:
            known = np.column_stack([used.tariff, used.layout[:, SITES] & self._all_hubs])
            varied = rng.choice(known, len(jobs))
            changes = rng.random((len(jobs), len(hubs))) < TUNING.hub_changes / max(len(hubs), 1)
            varied[:, 1] ^= changes @ (1 << hubs)
            varied[::4, 0] = jobs[::4, 0]  # some take another tariff
            jobs = np.where(rng.random((len(jobs), 1)) < TUNING.any_hubs, jobs, varied)
        return self._search(prices, jobs, is_exact=False)

    def _search(self, prices: RingPrices, jobs: np.ndarray, is_exact: bool) -> Rings:
        search = SiteSearch.of(self._shapes, self._sites, jobs, int(TUNING.nodes_per_site * self._sites), is_exact)
        found = Columns.blank(TUNING.columns, TUNING.columns * self._most_members, LAYOUT_SIZE)
        while not price_rings(self._shapes, prices, search, found, TUNING.slice_work):
            if is_exact and search.counters[FOUND]:
                break
            yield
        return found.only(np.arange(search.counters[FOUND]))
