"""The plain 0-1 model that a proof is about. It has the problem's definition, in the user's numbers, and no cut.

It does not depend on the certificate. A ring is a set of items, which need resources: nodes need their demands
carried, or in IDP demands need ADMs at their ends. Each ring is named after its first item.
"""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import IO

import numpy as np

from sonet.base import limits
from sonet.base.amounts import plain
from sonet.base.errors import InputError
from sonet.exact.vipr.derivation import Derivation, Number, ProofRow, Terms, in_format
from sonet.model.design import Design
from sonet.model.network import Network
from sonet.model.question import Question
from sonet.model.scale import Scale

_NODE_MODEL = """\
Each node is on one ring, and each ring is named after the first of its nodes in the list below.
node_V_R: node V is on ring R. So node_R_R: ring R is in use.
edge_E_R: ring R carries demand E. cross_E: demand E is on the federal ring.
once_V           node V is on exactly one ring
named_V_R        node_V_R <= node_R_R
needs_V_E_R      node_V_R <= edge_E_R, where V is an end of demand E
capacity_R       the demands that ring R carries add up to at most the capacity
crosses_E        demand E is carried by at most 1 + cross_E rings"""
_DEMAND_MODEL = """\
Each demand is on one ring, and each ring is named after the first of its demands in the list below.
edge_E_R: demand E is on ring R. So edge_R_R: ring R is in use. node_V_R: node V has an ADM on ring R.
once_E           demand E is on exactly one ring
named_E_R        edge_E_R <= edge_R_R
needs_E_V_R      edge_E_R <= node_V_R, where V is an end of demand E
needed_V_R       node V has an ADM on ring R only if one of its demands is there
capacity_R       the demands on ring R add up to at most the capacity"""


def require_translatable(question: Question) -> None:
    if question.split or question.family.has_tariffs:
        raise InputError("There is no VIPR proof yet for --split, --ring-types, --existing, --fibres or --hubs.")
    nodes, demands = len(question.instance.names), len(question.instance.units)
    items = nodes if question.family.places_nodes else demands
    if (count := items * (items + 1) // 2 + nodes * demands) > limits.PROOF_VARIABLES:
        raise InputError(
            f"The proof's model could have {count:,} variables, above the limit of {limits.PROOF_VARIABLES:,}."
        )


class PlainModel:
    """`holds[item][ring]` and `has[resource][ring]` are variables. Rows that are kept count as `network` does."""

    def __init__(self, question: Question, steps: IO[bytes]) -> None:
        self.question, self.network = question, (network := Network.of(question))
        edges_at = [network.edges_at(node).tolist() for node in range(network.nodes)]
        ends = [[u, v] for u, v, _ in network.edges()]
        self.needs: list[list[int]] = edges_at if network.places_nodes else ends
        self.users: list[list[int]] = ends if network.places_nodes else edges_at
        # A later ring holds only later items, so it is the easier to search the lighter they are.
        self.rings = np.argsort(-(network.traffic if network.places_nodes else network.demand), kind="stable").tolist()
        self.place = {item: at for at, item in enumerate(self.rings)}
        self.names: list[str] = []
        item_name, resource_name = ("node", "edge") if network.places_nodes else ("edge", "node")
        self.holds = [self._variables(item_name, item, [item]) for item in range(network.items)]
        self.has = [self._variables(resource_name, at, users) for at, users in enumerate(self.users)]
        self.cross = [self._variable(f"cross_{edge + 1}") for edge in range(len(ends) * network.places_nodes)]
        self.opened = [self.holds[ring][ring] for ring in range(network.items)]
        self.derivation = Derivation(self.names, steps)
        self.legend = (_NODE_MODEL if network.places_nodes else _DEMAND_MODEL).splitlines()
        self._placement_rows()
        self._objective()
        self._limit_rows()

    def _variable(self, name: str) -> int:
        self.names.append(name)
        return len(self.names) - 1

    def _variables(self, prefix: str, subject: int, items: list[int]) -> dict[int, int]:
        """Make one for each ring that could hold one of the items."""
        rings = self.rings[: max((self.place[item] + 1 for item in items), default=0)]
        return {ring: self._variable(f"{prefix}_{subject + 1}_{ring + 1}") for ring in rings}

    def _placement_rows(self) -> None:
        axiom = self.derivation.axiom
        self.once = [axiom(f"once_{at}", _sum_of(own), 1, "E") for at, own in enumerate(self.holds, 1)]
        self.ring_rows: dict[int, list[ProofRow]] = {ring: [] for ring in self.rings}
        self.need_rows: dict[tuple[int, int, int], ProofRow] = {}
        for item, own in enumerate(self.holds):
            for ring, holds in own.items():
                if ring != item:
                    row = axiom(f"named_{item + 1}_{ring + 1}", {holds: 1, self.opened[ring]: -1}, 0)
                    self.ring_rows[ring].append(row)
                for each in self.needs[item]:
                    row = axiom(f"needs_{item + 1}_{each + 1}_{ring + 1}", {holds: 1, self.has[each][ring]: -1}, 0)
                    self.ring_rows[ring].append(row)
                    self.need_rows[item, each, ring] = row
        self.crosses = [
            axiom(f"crosses_{edge + 1}", {**_sum_of(self.has[edge]), cross: -1}, 1)
            for edge, cross in enumerate(self.cross)
        ]
        self.needed_rows: dict[int, list[ProofRow]] = {ring: [] for ring in self.rings}
        for node, own in enumerate(() if self.network.places_nodes else self.has):
            for ring, adm in own.items():
                demands = {self.holds[edge][ring]: -1 for edge in self.users[node] if ring in self.holds[edge]}
                self.needed_rows[ring].append(axiom(f"needed_{node + 1}_{ring + 1}", {adm: 1} | demands, 0))

    def _objective(self) -> None:
        """Return the objective in price steps."""
        self.price_step, crossing = Fraction(Scale(self.question).price_step), self.network.crossing
        if crossing is not None:
            self.objective = {cross: cost for cross, cost in zip(self.cross, crossing.tolist(), strict=True) if cost}
            self.aim = "the sum of cross_E, each times its demand's " + (
                "cost" if self.question.cost_column else "amount"
            )
        elif self.network.places_nodes:
            self.objective, self.aim = dict.fromkeys(self.opened, 1), "the number of rings in use"
        else:
            self.objective, self.aim = {adm: 1 for own in self.has for adm in own.values()}, "the number of ADMs"

    def _limit_rows(self) -> None:
        question, network, axiom = self.question, self.network, self.derivation.axiom
        carries = self.has if network.places_nodes else self.holds
        loads = {str(ring + 1): [own.get(ring) for own in carries] for ring in self.rings}
        if network.places_nodes and network.crossing is None:
            loads["federal"] = [*self.cross]
            self.legend.append("capacity_federal the demands on the federal ring add up to at most the capacity")
        amounts, capacity = [Fraction(each.amount) for each in question.instance.demands], Fraction(question.capacity)
        stated = [axiom(f"capacity_{name}", _load(load, amounts), capacity) for name, load in loads.items()]
        if question.max_nodes:
            self.legend.append(f"max_nodes_R      ring R has at most {question.max_nodes} ADMs")
            for ring in self.rings:
                adms = {own[ring]: 1 for own in self.has if ring in own}
                self.ring_rows[ring].append(axiom(f"max_nodes_{ring + 1}", adms, question.max_nodes))
        self.max_rings = None
        if question.max_rings:
            self.legend.append(f"max_rings        at most {question.max_rings} rings are in use")
            self.max_rings = axiom("max_rings", dict.fromkeys(self.opened, 1), question.max_rings)
        # The first steps divide each capacity row by the demands' common divisor.
        whole, divisor = network.demand.tolist(), amounts[0] / int(network.demand[0])
        weight = 1 / divisor if network.capacity < network.total else 0
        divided = [
            self.derivation.derive(_load(load, whole), network.capacity, [(weight, row)])
            for load, row in zip(loads.values(), stated, strict=True)
        ]
        for ring, row in zip(self.rings, divided, strict=False):
            self.ring_rows[ring].append(row)
        self.federal_capacity = divided[-1] if "federal" in loads else None

    def solution(self, design: Design) -> Terms:
        first: dict[int, int] = {}
        home = [first.setdefault(int(design.ring[item]), item) for item in self.rings]
        ring_of = dict(zip(self.rings, home, strict=True))
        chosen = {self.holds[item][ring] for item, ring in ring_of.items()}
        chosen |= {self.has[each][ring] for item, ring in ring_of.items() for each in self.needs[item]}
        chosen |= {cross for cross, (u, v) in zip(self.cross, self.users, strict=False) if ring_of[u] != ring_of[v]}
        return dict.fromkeys(sorted(chosen), 1)

    def lines(self) -> Iterator[str]:
        """Return the file up to its claim."""
        yield from (f"% {line}".rstrip() for line in self._comments())
        count, axioms = len(self.names), self.derivation.axioms
        yield from ("VER 1.0", f"VAR {count}", *self.names, f"INT {count}", " ".join(map(str, range(count))))
        yield f"OBJ min\n{in_format({each: cost * self.price_step for each, cost in self.objective.items()})}"
        yield from (f"CON {len(axioms)} {2 * count}", *axioms)

    def _comments(self) -> Iterator[str]:
        question, instance = self.question, self.question.instance
        unit = f" {question.unit}" if question.unit else ""
        yield f"{question.problem} for {json.dumps(instance.name)}, with a capacity of {plain(question.capacity)}{unit}"
        yield f"Minimise {self.aim}. Every variable is 0 or 1. Numbers are exact fractions, so 4.5 is 9/2."
        yield from (*self.legend, "")
        nodes = [f"node {at} is {json.dumps(name)}" for at, name in enumerate(instance.names, 1)]
        demands = [
            f"demand {at} joins nodes {u + 1} and {v + 1}, and is {plain(instance.amount(units))}"
            for at, (u, v, units) in enumerate(instance.edges(), 1)
        ]
        items, resources = (nodes, demands) if self.network.places_nodes else (demands, nodes)
        yield from (*(items[item] for item in self.rings), *resources)


def _sum_of(variables: dict[int, int]) -> dict[int, int]:
    return dict.fromkeys(variables.values(), 1)


def _load(variables: list[int | None], amounts: Sequence[Number]) -> Terms:
    return {variable: amount for variable, amount in zip(variables, amounts, strict=True) if variable is not None}
