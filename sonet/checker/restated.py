"""The question in whole numbers. The checker derives them here, and takes none from a solver."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from sonet.base.amounts import EXACT, Cost, tidy
from sonet.model.blocks import folded
from sonet.model.families import Family
from sonet.model.fibres import is_spur
from sonet.model.question import Question


class Tariff(NamedTuple):
    """The limits and prices of a new ring of one type, or of one existing ring."""

    type: str | None
    existing: str | None
    stated_capacity: Decimal
    capacity: int
    max_nodes: int
    adm_cost: int
    ring_cost: int
    installed: frozenset[int] = frozenset()
    kept: frozenset[int] = frozenset()  # the demands that must be on it
    # On a map. `capacity` is then what each span may carry.
    is_blsr: bool = False
    length_cost: int = 0
    route: tuple[int, ...] = ()  # an existing ring's. A linear system's is folded
    is_closed: bool = False  # it can have no ADM but those that are installed
    max_length: int | None = None  # of a new ring's route

    def admits(self, *nodes: int) -> bool:
        return not self.is_closed or self.installed.issuperset(nodes)


class Costing:
    """What rings hold, in the instance's units, and what things cost, in the largest `step` that divides all costs.

    `tariffs` has the types and then the existing rings. Without prices there is one, and its ADMs cost 1.
    `spans` has the map's lengths, by the sites at both ends in either order, in the largest `km` that divides them all.
    `limited` has those that share a risk or have only so many spare fibres.
    `fees` has each hub's price for handing over the `divisor` of the demands.
    """

    def __init__(self, question: Question) -> None:
        self.question, instance, types = question, question.traffic, question.types_on_sale
        self.km = _divisor([Fraction(span.km) for span in question.fibres])
        prices = [[Fraction(t.adm_cost), Fraction(t.ring_cost), Fraction(t.km_cost) * self.km] for t in types]
        self.divisor = 1 if question.split else gcd(*instance.units.tolist())
        in_divisors = Fraction(self.divisor, 10**instance.decimals)
        fees = {site: Fraction(cost) * in_divisors for site, cost in question.transit_costs.items()}
        price_step = _divisor([*(price for row in prices for price in row), *fees.values()]) or Fraction(1)
        self.step, self.crossing = price_step, list[int]()
        if question.family.weighs_federal:
            costs = instance.costs if question.cost_column and instance.costs else instance
            divisor = gcd(*costs.units.tolist()) or 1
            self.step, self.crossing = Fraction(divisor, 10**costs.decimals), (costs.units // divisor).tolist()
        # No ring can carry more than every leg, or have more than all the nodes.
        total, nodes, new = int(instance.units.sum()) * (1 + len(fees)), question.nodes, {}

        def holding(tariff: Tariff, amount: Decimal) -> Tariff:
            return tariff._replace(
                stated_capacity=amount, capacity=min(int(Fraction(amount) * 10**instance.decimals), total)
            )

        for each, row in zip(types, prices, strict=True):
            per_cent = 0 if each.discontinued else each.max_fill or 100
            usable = tidy(
                EXACT.divide(EXACT.multiply(each.capacity, per_cent), 200 if each.protection == "blsr2" else 100)
            )
            is_blsr = each.protection != "upsr"
            widest = min(each.max_nodes or nodes, question.max_nodes or nodes, nodes, 16 if is_blsr else nodes)
            adm_cost, ring_cost, length_cost = (int(price / price_step) for price in row)
            tariff = holding(Tariff(each.name or None, None, usable, 0, widest, adm_cost, ring_cost), usable)
            tariff = tariff._replace(is_blsr=is_blsr, length_cost=length_cost, is_closed=each.discontinued)
            new[tariff.type] = tariff._replace(max_length=Fraction(each.max_km) // self.km) if each.max_km else tariff
        node_at = {name: node for node, name in enumerate(question.sites[:nodes])}
        self.site_at = {name: site for site, name in enumerate(question.sites)}
        self.fees = {self.site_at[site]: int(fee / price_step) for site, fee in fees.items()}
        self.spans = {
            (self.site_at[one], self.site_at[other]): int(Fraction(km) / (self.km or 1))
            for a, z, km, *_ in question.fibres
            for one, other in ((a, z), (z, a))
        }
        self.limited = {
            frozenset((self.site_at[span.a], self.site_at[span.z])): span
            for span in question.fibres
            if span.risk or span.spare is not None
        }
        kept: dict[str, list[int]] = defaultdict(list)
        for edge, home in question.homes.items():
            kept[home].append(edge)
        self.tariffs = [*new.values()] + [
            holding(new[ring.type], question.load_limits[ring.name])._replace(
                existing=ring.name,
                ring_cost=0,
                installed=frozenset(
                    node_at[name] for name in ring.nodes if name in node_at and ring.name not in question.retire
                ),
                kept=frozenset(kept[ring.name]),
                length_cost=0,
                route=self.route_of(ring.route, is_spur(ring.route, question.bridges)),
            )
            for ring in question.existing
        ]

    def route_of(self, names: Sequence[str], is_linear: bool) -> tuple[int, ...]:
        sites = tuple(map(self.site_at.__getitem__, names))
        return folded(sites) if is_linear else sites

    def cost(self, steps: int) -> Cost:
        """In the user's terms."""
        amount = tidy(EXACT.divide(steps * self.step.numerator, self.step.denominator))
        return amount if self.question.has_decimal_cost else steps


@dataclass(frozen=True)
class Restated:
    """What the rules see. Unless demands may split, they and the capacities are divided by their common divisor."""

    family: Family
    split: bool
    nodes: int
    edges: list[tuple[int, int, int]]
    capacity: int  # the largest
    max_nodes: int
    max_rings: int
    rings_are_limited: bool
    tariffs: Sequence[Tariff] = ()
    crossing: Sequence[int] = ()  # by demand: its cost on the federal ring, where that is minimised
    spans: Mapping[tuple[int, int], int] = field(default_factory=dict)
    fees: Mapping[int, int] = field(default_factory=dict)  # by hub: the price of handing over one unit

    @classmethod
    def of(cls, question: Question) -> "Restated":
        costing, nodes, edges = Costing(question), question.nodes, list(question.traffic.edges())
        edges = [(u, v, demand // costing.divisor) for u, v, demand in edges]
        total = sum(demand for *_, demand in edges)
        # With hubs too, some optimum has no demand twice on any span of a ring.
        tariffs = [each._replace(capacity=min(each.capacity // costing.divisor, total)) for each in costing.tariffs]
        # No ring is empty.
        rings = nodes if question.family.places_nodes else total if question.split else len(edges)
        rings *= 1 + len(costing.fees)
        return cls(
            question.family,
            question.split,
            nodes,
            edges,
            max(each.capacity for each in tariffs),
            min(question.max_nodes or nodes, nodes),
            min(question.max_rings or rings, rings),
            question.max_rings is not None,
            tariffs,
            costing.crossing,
            costing.spans,
            costing.fees,
        )

    def fits(self, demand: int, capacity: int) -> bool:
        """Whole or, where it may split, in part."""
        return (1 if self.split else demand) <= capacity

    @property
    def total(self) -> int:
        return sum(demand for *_, demand in self.edges)

    def one_to_a_pair(self) -> list[int]:
        """Return the heaviest demand between each two nodes. Only live traffic gives a pair several."""
        heaviest: dict[frozenset[int], int] = {}
        for edge, (u, v, demand) in enumerate(self.edges):
            if demand > self.edges[heaviest.setdefault(frozenset((u, v)), edge)][2]:
                heaviest[frozenset((u, v))] = edge
        return list(heaviest.values())

    def edges_by_node(self) -> list[list[int]]:
        edges_at: list[list[int]] = [[] for _ in range(self.nodes)]
        for edge, (u, v, _) in enumerate(self.edges):
            edges_at[u].append(edge)
            edges_at[v].append(edge)
        return edges_at

    def components(self) -> list["Restated"]:
        """In order of their first demands."""
        group = merged(self.nodes, [(u, v) for u, v, _ in self.edges])
        edges_of: dict[int, list[tuple[int, int, int]]] = {}
        for edge in self.edges:
            edges_of.setdefault(group[edge[0]], []).append(edge)
        return [self.on(edges) for edges in edges_of.values()]

    def on(self, edges: list[tuple[int, int, int]]) -> "Restated":
        """The same limits for these edges alone."""
        number = {node: at for at, node in enumerate(sorted({node for edge in edges for node in edge[:2]}))}
        edges = [(number[u], number[v], demand) for u, v, demand in edges]
        return replace(self, nodes=len(number), edges=edges, max_nodes=min(self.max_nodes, len(number)))


def merged(count: int, pairs: list[tuple[int, int]]) -> list[int]:
    """A group number from 0 for each of `count` things, once each pair is put in one group."""
    members = [[thing] for thing in range(count)]
    group = list(range(count))
    for one, other in pairs:
        small, large = sorted((group[one], group[other]), key=lambda each: len(members[each]))
        if small != large:
            for thing in members[small]:
                group[thing] = large
            members[large] += members[small]
    number: dict[int, int] = {}
    return [number.setdefault(each, len(number)) for each in group]


def _divisor(amounts: list[Fraction]) -> Fraction:
    return Fraction(gcd(*(each.numerator for each in amounts)), lcm(*(each.denominator for each in amounts)))


def ceil_div(top: int, bottom: int) -> int:
    return -(-top // bottom)
