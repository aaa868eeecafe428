"""The independent parts of a problem with hubs. A part is a block of the map, or a tree of spans that lie on no cycle.

Every ring lies within one part, and the map leaves a demand no choice of where to enter and leave a part. That piece
of its way is a passage.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sonet.model.blocks import blocks_of
from sonet.model.design import Design
from sonet.model.families import FAMILIES, FIBRE
from sonet.model.fibre_map import FibreMap
from sonet.model.network import Groups, Network
from sonet.model.tariffs import EITHER_WAY, FREE_TO_MOVE, Tariffs


@dataclass(frozen=True, eq=False)
class Part:
    """Its network has the part's own sites and tariffs, and a demand for each passage.

    That network always has a map. A problem without one is a single loop of no length.
    """

    network: Network
    has_map: bool
    # The whole problem's numbers for those sites, tariffs and demands.
    sites: np.ndarray
    tariffs: np.ndarray
    demands: np.ndarray
    earlier: np.ndarray  # by passage: how many parts its demand has passed before

    def entries_in(self, design: Design) -> np.ndarray:
        return np.flatnonzero(np.isin(design.leg_ends, self.sites).all(axis=1))

    def local(self, design: Design) -> Design:
        """Return its share of a whole design, in its own numbers."""
        own = design.only(self.entries_in(design))
        assert own.tariff is not None
        # Many rings share a route.
        numbered = {route: tuple(self.sites.searchsorted(route).tolist()) for route in set(own.routes or ())}
        routes = (tuple(range(len(self.sites))),) * own.ring_count
        return own._replace(
            item=self.demands.searchsorted(own.item),
            tariff=self.tariffs.searchsorted(own.tariff),
            routes=tuple(map(numbered.__getitem__, own.routes)) if own.routes else routes,
            forward=np.ones(len(own.item), bool) if own.forward is None else own.forward,
            ends=self.sites.searchsorted(own.leg_ends),
        )

    def renumbered(self, local: Design) -> Design:
        """Return a design of its own in the whole problem's numbers."""
        assert local.routes is not None
        legs = Design(self.demands[local.item], local.ring, None, self.tariffs[local.tariff])
        legs = legs._replace(ends=self.sites[local.ends])
        if not self.has_map:
            return legs
        numbered = {route: tuple(self.sites[list(route)].tolist()) for route in set(local.routes)}
        return legs._replace(routes=tuple(map(numbered.__getitem__, local.routes)), forward=local.forward)

    def within(self, design: Design, local: Design) -> Design:
        """Return the whole design with this one in the place of its share."""
        leaving, legs = self.entries_in(design), self.renumbered(local)
        return design.spliced(leaving, legs, leaving[design.item[leaving].searchsorted(legs.item)])


def whole_design(parts: Sequence[Part], designs: Sequence[Design]) -> Design:
    """Return the design that has one of these in each part."""
    pairs = list(zip(parts, designs, strict=True))
    ranks = [(part.demands * len(parts) + part.earlier)[local.item] for part, local in pairs]
    return Design.joined([part.renumbered(local) for part, local in pairs], np.concatenate(ranks))


def parts_of(network: Network) -> list[Part]:
    """Return those that traffic passes, in the order of their sites. Fibre must join the ends of every demand."""
    if network.fibres is None:
        everything = [(edge, 0, u, v) for edge, (u, v, _) in enumerate(network.edges())]
        return [_part(network, one_loop(network), list(range(network.nodes)), network.nodes == 2, everything)]
    groups = _groups_of(network.fibres)
    passages: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)
    for edge, way in enumerate(_ways(network, [sites for sites, _ in groups])):
        for earlier, at in enumerate(range(1, len(way), 2)):
            passages[~way[at]].append((edge, earlier, way[at - 1], way[at + 1]))
    return [_part(network, network.fibres, *groups[number], passages[number]) for number in sorted(passages)]


def one_loop(network: Network) -> FibreMap:
    """Return a map that stands in for none: a loop through all the nodes, of no length."""
    nodes, tariffs = network.nodes, len(network.all_tariffs.capacity)
    spans_at = [dict.fromkeys(sorted({(node - 1) % nodes, (node + 1) % nodes}), 0) for node in range(nodes)]
    routes = [()] * network.all_tariffs.types + [tuple(range(nodes))] * network.all_tariffs.existing
    return FibreMap(spans_at, np.zeros(tariffs, np.int64), np.zeros(tariffs, bool), routes)


def _groups_of(fibres: FibreMap) -> list[tuple[list[int], bool]]:
    """Return each part's sites, and whether it is a tree of spurs."""
    blocks, joined = blocks_of(span[:2] for span in fibres.spans()), Groups(fibres.sites)
    trees: dict[int, set[int]] = defaultdict(set)
    bridges = [sorted(block) for block in blocks if len(block) == 2]
    for a, z in bridges:
        joined.join(a, z)
    for a, z in bridges:
        trees[joined.find(a)] |= {a, z}
    loops = [(sorted(block), False) for block in blocks if len(block) > 2]
    return sorted(loops + [(sorted(tree), True) for tree in trees.values()])


def _ways(network: Network, groups: list[list[int]]) -> Iterator[list[int]]:
    """Yield each demand's source, its first part, the site where it leaves that, and so on. Part k is written ~k."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    for number, sites in enumerate(groups):
        neighbours[~number] = sites
        for site in sites:
            neighbours[site].append(~number)
    parent, depth = dict[int, int](), dict[int, int]()
    for root in (each for each in neighbours if each not in depth):
        depth[root], queue = 0, [root]
        for here in queue:
            for other in (each for each in neighbours[here] if each not in depth):
                parent[other], depth[other] = here, depth[here] + 1
                queue.append(other)
    for u, v, _ in network.edges():
        out, back = [u], [v]
        while out[-1] != back[-1]:
            deeper = max(out, back, key=lambda way: depth[way[-1]])
            deeper.append(parent[deeper[-1]])
        yield out + back[-2::-1]


def _part(
    network: Network, fibres: FibreMap, sites: list[int], is_spur: bool, passages: list[tuple[int, int, int, int]]
) -> Part:
    at, offers, table = {site: number for number, site in enumerate(sites)}, network.all_tariffs, np.array(passages)
    kept = [each for each in range(offers.types) if not (is_spur and fibres.is_blsr[each])]
    types = len(kept)
    kept += [each for each, route in enumerate(fibres.own_route) if route and route[0] in at and route[1] in at]
    legs = network.with_legs(table[:, 2:], table[:, 0])
    demand, kept_on, next_site = legs.demand, legs.all_tariffs.kept_on, legs.all_tariffs.next_site
    tariffs = Tariffs(
        types,
        np.minimum(offers.capacity[kept], demand.sum()),
        np.minimum(offers.max_nodes[kept], len(sites)),
        offers.adm_cost[kept],
        offers.ring_cost[kept],
        offers.installed[np.ix_(kept, sites)],
        offers.is_closed[kept],
        np.where(kept_on == FREE_TO_MOVE, FREE_TO_MOVE, np.searchsorted(kept, kept_on)),
        np.where(next_site == EITHER_WAY, EITHER_WAY, np.searchsorted(sites, next_site)),
    )
    own_map = FibreMap(
        [{at[other]: length for other, length in fibres.spans_at[site].items() if other in at} for site in sites],
        fibres.length_cost[kept],
        fibres.is_blsr[kept],
        [tuple(at[site] for site in fibres.own_route[each]) for each in kept],
        is_spur,
        fibres.limits and fibres.limits.within(at, kept[:types]),
    )
    fee = network.all_fees[sites]
    own = legs._replace(
        family_number=FAMILIES.index(FIBRE),
        nodes=len(sites),
        capacity=int(tariffs.capacity.max()),
        max_nodes=min(network.max_nodes, len(sites)),
        tariffs=tariffs,
        fibres=own_map,
        fee=fee,
    )
    own = own.with_legs(np.searchsorted(sites, table[:, 2:]), np.arange(len(table)))
    return Part(own, network.fibres is not None, np.array(sites), np.array(kept), table[:, 0], table[:, 1])
