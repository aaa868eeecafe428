"""What a design with hubs does with each demand, and what it asks of each hub's cross-connect."""

from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from sonet.base.amounts import exact_sum
from sonet.model.instance import Demand
from sonet.model.labels import ring_labels
from sonet.model.result import Result
from sonet.model.traffic import name_order


class DemandChain(NamedTuple):
    """A demand's way: its first ring carries it from the first of the `stops` to the second, and so on."""

    demand: Demand
    stops: list[str]
    rings: list[str]
    # The loss of any one of these would cut it.
    exposed_spans: list[tuple[str, str]]
    exposed_sites: list[str]


class HandOver(NamedTuple):
    """All the traffic that passes between two rings at a hub."""

    hub: str
    rings: tuple[str, str]
    amount: Decimal
    demands: int


def chains_of(result: Result) -> list[DemandChain]:
    """Return one for each demand of a design with hubs, which the checker must have accepted."""
    legs_at: dict[tuple[frozenset[str], str], list[tuple[str, int]]] = defaultdict(list)
    demands: dict[frozenset[str], Demand] = {}
    for number, ring in enumerate(result.rings if result.hubs else ()):
        for demand, (enters, leaves) in zip(ring.demands, ring.ends, strict=True):
            demands.setdefault(pair := frozenset(demand[:2]), demand)
            legs_at[pair, enters].append((leaves, number))
            legs_at[pair, leaves].append((enters, number))
    chains, labels = [], ring_labels(result)
    for pair, demand in demands.items():
        chain = DemandChain(demand, [demand.source], [], [], [])
        while (here := chain.stops[-1]) != demand.target:
            there, number = next(leg for leg in legs_at[pair, here] if leg[0] not in chain.stops[-2:])
            ring = result.rings[number]
            passed = _between(ring.route, here, there) if ring.linear else [here, there]
            chain.exposed_spans.extend(pairwise(passed) if ring.linear else ())
            chain.exposed_sites.extend(site for site in passed[1:] if site not in pair)
            chain.stops.append(there)
            chain.rings.append(labels[number])
        chains.append(chain)
    return sorted(chains, key=lambda chain: list(map(name_order, chain.demand[:2])))


def _between(path: tuple[str, ...], start: str, end: str) -> list[str]:
    first, last = path.index(start), path.index(end)
    return list(path[first : last + 1] if first < last else path[last : first + 1][::-1])


def hand_overs_of(result: Result) -> list[HandOver]:
    """Return them by hub, and then in the order of the rings."""
    place = {label: at for at, label in enumerate(ring_labels(result))}
    amounts: dict[tuple[str, str, str], list[Decimal]] = defaultdict(list)
    for chain in chains_of(result):
        for hub, rings in zip(chain.stops[1:], pairwise(chain.rings), strict=False):
            one, other = sorted(rings, key=place.__getitem__)
            amounts[hub, one, other].append(chain.demand.amount)
    in_order = sorted(amounts, key=lambda key: (name_order(key[0]), place[key[1]], place[key[2]]))
    return [HandOver(key[0], key[1:], exact_sum(amounts[key]), len(amounts[key])) for key in in_order]
