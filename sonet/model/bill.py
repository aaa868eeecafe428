"""What a design needs bought, and what it leaves idle."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from sonet.base.amounts import EXACT, exact_sum, tidy
from sonet.model.carriages import carriages_of
from sonet.model.equipment import ExistingRing
from sonet.model.inventory import node_limit, removals
from sonet.model.labels import ring_labels, type_of
from sonet.model.result import Result, Ring
from sonet.model.traffic import name_order

FIBRE, TRANSIT = "fibre km", "traffic handed over"


class Line(NamedTuple):
    """The ADMs of one type at one site, or with no site the rings of one type, or the km of their routes.
    One more line may price all the hand-overs.

    Equipment is freed if the design has no use for it. It is not moved, so a site may both free and buy.
    """

    item: str
    site: str
    type: str
    installed: int
    to_buy: int | Decimal
    freed: int
    cost: Decimal


class Change(NamedTuple):
    """What becomes of an existing ring. It gains ADMs at `added`, and has no traffic at `freed`, where they stay idle.

    Those at `removed` come out: all of a retired ring's, or enough idle ones for its node limit.
    """

    ring: ExistingRing
    is_used: bool
    added: list[str]
    freed: list[str]
    removed: list[str]
    is_retired: bool


def changes_of(result: Result) -> list[Change]:
    now, changes = dict(zip(ring_labels(result), (ring.nodes for ring in result.rings), strict=True)), []
    limits = {ring.name: node_limit(result.type_named(ring.type), result.max_nodes) for ring in result.existing}
    removed = removals(result.existing, now, limits)
    for old in result.existing if result.rings else ():
        before, after = set(old.nodes), set(now.get(old.name, ()))
        added, freed = (sorted(sites, key=name_order) for sites in (after - before, before - after))
        is_retired = old.name in result.retire
        changes.append(
            Change(old, bool(after), added, freed, freed if is_retired else removed.get(old.name, []), is_retired)
        )
    return changes


def orders_of(bill: list[Line]) -> list[Line]:
    """What is to be bought, over all the sites."""
    totals: dict[tuple[str, str], tuple[int | Decimal, Decimal]] = {}
    for line in bill:
        count, cost = totals.get((line.item, line.type), (0, Decimal(0)))
        totals[line.item, line.type] = count + line.to_buy, tidy(EXACT.add(cost, line.cost))
    in_order = sorted(totals.items(), key=lambda entry: (entry[0][0] in (FIBRE, TRANSIT), entry[0]))
    return [Line(item, "", kind, 0, count, 0, cost) for (item, kind), (count, cost) in in_order if count]


def bill_of(result: Result) -> list[Line]:
    """The costs add up to the objective, if that is money or ADMs."""
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    in_use = {ring.existing: {*ring.nodes, ""} for ring in result.rings}
    installed = {ring.name: {*ring.nodes, ""} for ring in result.existing}
    for old in result.existing:
        for site in installed[old.name]:
            counts[site, old.type or ""].update(installed=1, freed=site not in in_use.get(old.name, ()))
    for ring in result.rings:
        for site in {*ring.nodes, ""} - installed.get(ring.existing or "", set()):
            counts[site, ring.type or ""]["to_buy"] += 1
    order = {each.name: at for at, each in enumerate(result.ring_types)}
    lines = []
    for site, name in sorted(counts, key=lambda key: (not key[0], name_order(key[0]), order.get(key[1], 0))):
        count, kind = counts[site, name], type_of(result, Ring((), Decimal(0), type=name))
        cost = tidy(EXACT.multiply(kind.adm_cost if site else kind.ring_cost, count["to_buy"]))
        numbers = int(count["installed"]), count["to_buy"], int(count["freed"])
        lines.append(Line("ADM" if site else "ring", site, name or kind.line_rate or "", *numbers, cost))
    for kind in (each for each in result.ring_types if each.km_cost):
        if km := exact_sum(
            ring.km for ring in result.rings if ring.km and ring.type == kind.name and not ring.existing
        ):
            lines.append(Line(FIBRE, "", kind.name, 0, km, 0, tidy(EXACT.multiply(kind.km_cost, km))))
    # Traffic that is kept has its hand-overs already.
    paying = (each for live, each in (carriages_of(result) if result.hubs else ()) if live not in result.kept)
    hand_overs = [(leg.leaves, each.amount) for each in paying for leg in each.legs[:-1]]
    if fees := exact_sum(EXACT.multiply(amount, result.transit_costs[hub]) for hub, amount in hand_overs):
        lines.append(Line(TRANSIT, "", "", 0, exact_sum(amount for _, amount in hand_overs), 0, fees))
    return lines
