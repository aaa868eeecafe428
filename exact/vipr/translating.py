"""From a certificate that the checker accepts to a whole VIPR file."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import chain
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from sonet.base.errors import InputError
from sonet.base.files import PathLike, write_atomically
from sonet.exact.vipr.derivation import ProofRow, Weighted, in_format
from sonet.exact.vipr.model import PlainModel
from sonet.exact.vipr.pairs import RingRows, refute_both_ways
from sonet.exact.vipr.pricing import RINGS, Counted, PricingLemmas
from sonet.model.design import Design
from sonet.model.network import Groups
from sonet.model.question import Question
from sonet.model.result import NO_DESIGN

TRANSLATED_RULES = ("heavy-node", "heavy-demand", "busy-node", "total-traffic", "tree", "dense-tree", "federal-tree")
# The certificate's entries, as a leaf or as a branch with its two sides.
Subtree = tuple[dict[str, Any], list["Subtree"]]


def write_proof(
    question: Question, certificate: dict[str, Any], bound: int, design: Design | None, path: PathLike
) -> None:
    """`bound` is what the certificate proves. The file counts its steps before it lists them, so they wait on disk."""
    try:
        with TemporaryFile() as steps:
            model = PlainModel(question, steps)
            Translation(model, certificate).prove(bound)
            steps.seek(0)
            head = "\n".join([*model.lines(), *_claim(model, bound, design), f"DER {model.derivation.step_count}\n"])
            write_atomically(path, chain([head.encode()], iter(partial(steps.read, 2**20), b"")))
    except RecursionError:
        raise InputError("The certificate's tree is too deep to translate.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be written, since the folder for temporary files fails: {error.strerror}."
        ) from None


def _claim(model: PlainModel, bound: int, design: Design | None) -> Iterator[str]:
    if design is None:
        yield "RTP infeas\nSOL 0" if bound == NO_DESIGN else f"RTP range {bound * model.price_step} inf\nSOL 0"
        return
    solution = model.solution(design)
    cost = sum(model.objective.get(variable, 0) for variable in solution)
    yield f"RTP range {bound * model.price_step} {cost * model.price_step}\nSOL 1\ndesign {in_format(solution)}"


class Assumed(NamedTuple):
    """What the branches above a leaf say."""

    least: dict[Counted, ProofRow]
    most: dict[Counted, ProofRow]
    ring_rows: RingRows
    together: list[tuple[int, int]]
    apart: list[tuple[int, int]]


class Translation:
    def __init__(self, model: PlainModel, certificate: dict[str, Any]) -> None:
        self.model, self.certificate, self.pricing = model, certificate, PricingLemmas(model)
        self.network, self.derivation = model.network, model.derivation

    def prove(self, bound: int) -> None:
        derivation, model = self.derivation, self.model
        if bound == NO_DESIGN and "tree" not in self.certificate:
            self._counting()
            return
        tested = self.certificate["bound"] if bound == NO_DESIGN else bound
        self.cheaper, no_cheaper = derivation.split(model.objective, tested - 1)
        is_srap = model.federal_capacity is not None
        if not bound:
            refuted = derivation.contradiction([(1, self.cheaper)])
        elif "tree" in self.certificate:
            root = Assumed({}, {RINGS: self.cheaper} if is_srap else {}, [], [], [])
            refuted = self._refuted(_subtree(iter(self.certificate["tree"])), root)
        else:
            refuted = derivation.contradiction([(1, self.cheaper), (1, self.pricing.least(RINGS))])
        if bound != NO_DESIGN:
            derivation.conclude(bound * model.price_step, model.price_step, no_cheaper, refuted, self.cheaper)
        else:
            too_dear = derivation.contradiction([(1, no_cheaper), *self._ceiling()])
            derivation.join(refuted, self.cheaper, too_dear, no_cheaper)

    def _counting(self) -> ProofRow:
        """Translate the rules that show infeasibility without a tree."""
        rule, pricing = self.certificate["rule"], self.pricing
        if rule == "total-traffic":
            return self.derivation.contradiction([(1, pricing.least(RINGS)), (1, pricing.most(RINGS))])
        if rule == "busy-node":
            node = self.certificate["node"]
            rows = [(1, pricing.least(("adms", node))), *pricing.summed({}, -1, {node: -1}), (1, pricing.most(RINGS))]
            return self.derivation.contradiction(rows)
        item = self.certificate["node" if rule == "heavy-node" else "demand"]
        if rule == "heavy-demand" and self.network.places_nodes:
            item = int(self.network.source[item])
        return self.derivation.contradiction(pricing.summed({item: 1}, 0, {}))

    def _ceiling(self) -> Weighted:
        """Return the most that any design costs. Only in IDP does that take more than the variables' bounds."""
        network, pricing = self.network, self.pricing
        if network.places_nodes:
            return []
        adms = dict.fromkeys(range(network.nodes), -1)
        if 2 * network.items <= network.max_nodes * network.max_rings:
            return pricing.summed(dict.fromkeys(range(network.items), -2), 0, adms)
        return [*pricing.summed({}, -network.max_nodes, adms), (network.max_nodes, pricing.most(RINGS))]

    def _refuted(self, tree: Subtree, case: Assumed) -> ProofRow:
        entry, sides = tree
        if not sides:
            return self._leaf(entry, case)
        (name, *subject), value = entry["branch"], entry["at_most"]
        if name == "together":
            if value or subject[0] == subject[1]:  # one side has every design
                return self._refuted(sides[not value], case)
            pair = subject[0], subject[1]
            return refute_both_ways(
                self.model,
                pair,
                lambda rows: self._refuted(
                    sides[1], case._replace(ring_rows=case.ring_rows + rows, together=[*case.together, pair])
                ),
                lambda rows: self._refuted(
                    sides[0], case._replace(ring_rows=case.ring_rows + rows, apart=[*case.apart, pair])
                ),
            )
        count: Counted = (name, *subject)
        at_most, above = self.derivation.split(self.pricing.terms(count), value)
        lower = case._replace(most=case.most | {count: _tighter(at_most, case.most.get(count))})
        if name == "adms" and value == 1:
            lower = self._on_one_ring(subject[0], at_most, lower)
        upper = case._replace(least=case.least | {count: _tighter(above, case.least.get(count))})
        return self.derivation.join(self._refuted(sides[0], lower), at_most, self._refuted(sides[1], upper), above)

    def _on_one_ring(self, node: int, has_one_adm: ProofRow, case: Assumed) -> Assumed:
        """Wherever the node's ADM is, all its demands are."""
        model, rows, edges = self.model, [], self.model.users[node]
        for edge in edges:
            for ring, adm in model.has[node].items():
                own = model.holds[edge]
                elsewhere: Weighted = [(1, model.need_rows[edge, node, each]) for each in own if each != ring]
                terms = {adm: 1} | ({own[ring]: -1} if ring in own else {})
                rows.append(
                    (ring, self.derivation.derive(terms, 0, [(1, has_one_adm), (-1, model.once[edge]), *elsewhere]))
                )
        return case._replace(
            ring_rows=case.ring_rows + rows, together=case.together + [(edges[0], edge) for edge in edges]
        )

    def _limit(self, count: Counted, case: Assumed, is_least: bool) -> ProofRow:
        if is_least:
            return _tighter(self.pricing.least(count), case.least.get(count))
        return _tighter(self.pricing.most(count), case.most.get(count))

    def _leaf(self, leaf: dict[str, Any], case: Assumed) -> ProofRow:
        model, network = self.model, self.network
        if (refuted := self._empty(case)) is not None:
            return refuted
        scale, count_prices = leaf["scale"], {RINGS: leaf["ring_price"]}
        if network.places_nodes:
            shares, steps, budget = self._federal_budget()
            costs = [min(scale * share // steps, 2**36) for share in shares]
            rows: Weighted = [*zip(costs, model.crosses, strict=True), (Fraction(scale, steps), budget)]
        else:
            count_prices |= {("adms", node): price for node, price in enumerate(leaf["node_prices"])}
            costs, rows = [scale - price for price in leaf["node_prices"]], [(scale, self.cheaper)]
        rows += [(abs(price), self._limit(count, case, price > 0)) for count, price in count_prices.items() if price]
        prices = dict(enumerate(leaf["prices"]))
        return self.derivation.contradiction(
            rows + self.pricing.summed(prices, leaf["ring_price"], dict(enumerate(costs)), case.ring_rows)
        )

    def _federal_budget(self) -> tuple[list[int], int, ProofRow]:
        """Return what each crossing demand takes, what a leaf's scale stands for, and the row that limits it."""
        network = self.network
        if self.model.federal_capacity is not None:
            return (
                [min(each, network.capacity + 1) for each in network.demand.tolist()],
                network.capacity,
                self.model.federal_capacity,
            )
        assert network.crossing is not None
        return network.crossing.tolist(), self.certificate["steps"], self.cheaper

    def _empty(self, case: Assumed) -> ProofRow | None:
        """Return a contradiction from the branches alone, where the checker finds one."""
        model, contradiction, summed = self.model, self.derivation.contradiction, self.pricing.summed
        for count in dict.fromkeys([RINGS, *case.least, *case.most]):
            least, most = (self._limit(count, case, is_least) for is_least in (True, False))
            if -least.limit > most.limit:
                return contradiction([(1, least), (1, most)])
        blocks = Groups(self.network.items)
        for pair in case.together:
            blocks.join(*pair)
        for one, other in case.apart:
            if blocks.find(one) == blocks.find(other):
                return contradiction(summed({one: 1}, 0, {}, case.ring_rows))
        if not self.network.places_nodes:
            return None
        apart, budget = {frozenset(map(blocks.find, pair)) for pair in case.apart}, self._federal_budget()[2]
        crossing = [edge for edge, ends in enumerate(model.users) if frozenset(map(blocks.find, ends)) in apart]
        sizes = {edge: budget.terms.get(model.cross[edge], 0) for edge in crossing}
        if sum(sizes.values()) <= budget.limit:
            return None
        rows: Weighted = [(1, budget)]
        for edge, size in sizes.items():
            crosses = [
                (1, model.crosses[edge]),
                *summed(dict.fromkeys(model.users[edge], 1), 0, {edge: 1}, case.ring_rows),
            ]
            rows += [(size * weight, row) for weight, row in crosses]
        return contradiction(rows)


def _subtree(entries: Iterator[dict[str, Any]]) -> Subtree:
    entry = next(entries)
    return entry, [_subtree(entries), _subtree(entries)] if "branch" in entry else []


def _tighter(row: ProofRow, other: ProofRow | None) -> ProofRow:
    return row if other is None or row.limit <= other.limit else other
