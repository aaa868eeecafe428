"""What a design with hubs does with each demand, and what it asks of each hub's cross-connect."""

from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from sonet.base.amounts import exact_sum
from sonet.model.carriages import carriages_of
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
    rings, chains = dict(zip(ring_labels(result), result.rings, strict=True)), []
    for _, (source, target, amount, legs) in carriages_of(result) if result.hubs else ():
        stops = [source, *(leg.leaves for leg in legs)]
        chain = DemandChain(Demand(source, target, amount), stops, [leg.ring for leg in legs], [], [])
        for label, here, there, *_ in legs:
            ring = rings[label]
            passed = _between(ring.route, here, there) if ring.linear else [here, there]
            chain.exposed_spans.extend(pairwise(passed) if ring.linear else ())
            chain.exposed_sites.extend(site for site in passed[1:] if site not in (source, target))
        chains.append(chain)
    return chains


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
