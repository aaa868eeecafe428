"""The tree rule with hubs: for each part, cases that cover every design, and potentials at each leaf."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from sonet.checker.outcome import Clock, Rejected, integer, integers, listed, truth
from sonet.checker.restated import Restated
from sonet.checker.routes import steps_of
from sonet.checker.rules.cost_counting import least_weight
from sonet.checker.rules.family import Case
from sonet.checker.rules.fibre_counting import with_ring_capacities, with_span_capacities
from sonet.checker.rules.hub_counting import MapPart, has_no_room, part_bound, part_ceiling, parts_of
from sonet.checker.rules.priced import weights_in
from sonet.checker.rules.tree import leaves_of
from sonet.checker.searches.cycles import all_cycles
from sonet.checker.searches.leg_search import SHARE_BITS, LegProblem, some_ring_passes
from sonet.model.result import NO_DESIGN

# With these limits no sum in the search reaches 2^63. A cost above the last is taken to be that, which helps the ring.
_MOST_SITES, _MOST_HUBS, _MOST_PASSAGES = 62, 14, 2_000
_LARGEST_PRICE, _DEAREST = 2**41, 2**50
_MOST_COUNTS = 100_000
_SUBJECTS = {"rings": 3, "adms": 1, "leg": 4, "spare": 2}
Counted = tuple[Any, ...]


def check_hub_tree(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    parts, total = parts_of(question, clock), 0
    if has_no_room(parts):
        return NO_DESIGN
    for part, proof in zip(parts, listed(certificate.get("parts"), "parts", len(parts), len(parts)), strict=True):
        bound = part_bound(part) if proof is None else _PartProof(part, proof, clock).checked_bound()
        if bound > part_ceiling(part.question):
            return NO_DESIGN
        total += part.forced_fees + bound
    return total


class _PartProof:
    """A set of sites is a bit set. A passage's stops are the hubs, and then its source and its target."""

    def __init__(self, part: MapPart, proof: Any, clock: Clock) -> None:
        self.question = question = part.question
        self.proof, self.clock = proof, clock
        if type(proof) is not dict:
            raise Rejected("Each entry of the certificate's parts must be an object, or null.")
        if question.nodes > _MOST_SITES or len(question.fees) > _MOST_HUBS or len(question.edges) > _MOST_PASSAGES:
            raise Rejected("The certificate has a tree for a part that is too large for one.")
        self.bound = integer(proof.get("bound"), "bound", 1, 2**60)
        self.weights, self.everywhere = weights_in(proof, len(question.tariffs)), (1 << question.nodes) - 1
        self.hubs = sorted(question.fees)
        self.stops = np.array([[*self.hubs, u, v] for u, v, _ in question.edges])
        self.routes = (
            self._routes(part.is_spur) if truth(proof, "lists_routes") and question.spans else {self.everywhere: 0}
        )
        self.range_of = cache(self._range_of)

    def checked_bound(self) -> int:
        # All the cheap checks come first, so that a damaged certificate fails at once.
        for searching in (False, True):
            for number, leaf, case in leaves_of(self.proof.get("tree"), self._branch, self.range_of):
                self.clock.check()
                if any(least > most for least, most in case.values()):
                    continue
                prices = self._prices(leaf, case, number)
                if searching and any(some_ring_passes(each, self.clock) for each in self._problems(*prices)):
                    raise Rejected(
                        f"Entry {number} of the certificate's tree is wrong: a ring earns more than it costs."
                    )
        return self.bound

    def _routes(self, is_spur: bool) -> dict[int, int]:
        """Return the length of the shortest route that has each set of sites, in order of that length."""
        import networkx

        question = self.question
        if is_spur:
            graph = networkx.Graph(list(question.spans))
            paths = (networkx.shortest_path(graph, *pair) for pair in combinations(graph, 2))
            routes = [[*path, *path[-2:0:-1]] for path in paths]
        else:
            routes = all_cycles(question, self.clock)
        measured = sorted((sum(question.spans[step] for step in steps_of(route)), _set_of(route)) for route in routes)
        shortest: dict[int, int] = {}
        for length, sites in measured:
            shortest.setdefault(sites, length)
        return shortest

    def _count(self, entry: list[Any]) -> Counted:
        name, *subjects = entry
        if type(name) is not str or _SUBJECTS.get(name) != len(subjects):
            raise Rejected("The certificate names something that this problem does not count.")
        question, weightings = self.question, len(self.weights) - 1
        most = {
            "rings": [weightings, self.everywhere, self.everywhere],
            "adms": [weightings],
            "leg": [len(question.tariffs) - 1, len(question.edges) - 1, question.nodes - 1, question.nodes - 1],
            "spare": [len(question.tariffs) - 1, self.everywhere],
        }[name]
        return name, *(integer(each, "count's subject", 0, top) for each, top in zip(subjects, most, strict=True))

    def _branch(self, entry: Any) -> Counted:
        count = self._count(listed(entry, "branch", 2, 5))
        if count[0] == "spare":
            raise Rejected("The certificate branches on spare room, which need not be a whole number.")
        return count

    def _spans_across(self, side: int) -> int:
        """Return how many spans' worth one BLSR can carry between these sites and the others."""
        spans = sum(side >> a & 1 and not side >> z & 1 for a, z in self.question.spans)
        return 2 * min(spans // 2, side.bit_count(), (self.everywhere ^ side).bit_count())

    def _range_of(self, count: Counted) -> tuple[int, int]:
        """In any design that costs less than the bound."""
        question, tariffs, name = self.question, self.question.tariffs, count[0]
        if name in ("leg", "spare"):
            return 0, 1  # spare room has no upper limit, but its price is never negative
        weights, rings = self.weights[count[1]], question.max_rings
        old = [weight for weight, each in zip(weights, tariffs, strict=True) if each.existing is not None]
        most = min(max(weights[: len(tariffs) - len(old)]) * rings + sum(old), max(weights) * rings)
        if name == "adms":
            return 0, most * question.nodes
        _, weighting, side, other = count
        if side == other == self.everywhere:
            cheapest = min(2 * each.adm_cost + each.ring_cost for each in tariffs if each.existing is None)
            most = min(most, (self.bound - 1) // cheapest + len(old)) if cheapest and not weighting else most
            return least_weight(with_ring_capacities(question), weights, [edge[2] for edge in question.edges]), most
        if side ^ other != self.everywhere:
            return 0, most
        across = [demand for u, v, demand in question.edges if side >> u & 1 != side >> v & 1]
        capacities = with_span_capacities(question, [self._spans_across(side)] * len(tariffs))
        return least_weight(capacities, weights, across), most

    def _prices(
        self, leaf: dict[str, Any], case: Case, number: int
    ) -> tuple[int, np.ndarray, list[tuple[Counted, int]]]:
        """Return the scale, each passage's potential at each stop, and the counts' prices, if they prove the bound."""
        scale, passages = integer(leaf.get("scale"), "scale", 1, _LARGEST_PRICE), len(self.stops)
        potentials = integers(leaf, "potentials", passages * (len(self.hubs) + 1), 0, _LARGEST_PRICE)
        potential = np.insert(np.array(potentials).reshape(passages, -1), -1, 0, axis=1)
        earned, size, prices = int(potential[:, -1].sum()), 0, []
        for entry in listed(leaf.get("count_prices"), "count_prices", 0, _MOST_COUNTS):
            count = self._count(listed(entry, "count price", 3, 6)[1:])
            price = integer(entry[0], "count price", 0 if count[0] == "spare" else -_LARGEST_PRICE, _LARGEST_PRICE)
            earned += price * (case.get(count) or self.range_of(count))[price < 0]
            size += abs(price) * (max(self.weights[count[1]]) if count[0] in ("rings", "adms") else 1)
            prices.append((count, price))
        if size > _LARGEST_PRICE:
            raise Rejected("The certificate's count prices are too large to check.")
        if earned <= scale * (self.bound - 1):
            raise Rejected(f"The prices in entry {number} of the certificate's tree are too low to prove {self.bound}.")
        return scale, potential, prices

    def _problems(self, scale: int, potential: np.ndarray, prices: list[tuple[Counted, int]]) -> Iterator[LegProblem]:
        """Yield what is left to search for on each tariff."""
        question, stops, sites = self.question, self.stops, np.arange(self.question.nodes)
        fees = [
            [min(scale * question.fees[hub] * edge[2], _DEAREST) for hub in self.hubs] + [0, 0]
            for edge in question.edges
        ]
        is_hub = (stops != stops[:, [-2]]) & (stops != stops[:, [-1]])
        kept = {passage for each in question.tariffs for passage in each.kept}
        is_hub[sorted(kept)] = False  # such a passage is one leg
        enters, leaves = is_hub | (np.arange(is_hub.shape[1]) == len(self.hubs)), is_hub.copy()
        leaves[:, -1] = True
        is_leg = enters[:, :, None] & leaves[:, None, :] & (stops[:, :, None] != stops[:, None, :])
        for at, tariff in enumerate(question.tariffs):
            gain = (potential - np.array(fees))[:, None, :] - potential[:, :, None]
            cost = np.array([min(scale * tariff.adm_cost, _DEAREST) * (site not in tariff.installed) for site in sites])
            ring_cost, toll, terms = min(scale * tariff.ring_cost, _DEAREST), np.zeros((len(sites),) * 2, np.int64), []
            for (name, subject, *rest), price in prices:
                if name == "adms":
                    cost -= price * self.weights[subject][at]
                elif name == "rings":
                    terms.append((*rest, price * self.weights[subject][at]))
                elif name == "leg" and subject == at:
                    gain[rest[0]] += price * np.outer(stops[rest[0]] == rest[1], stops[rest[0]] == rest[2])
                elif name == "spare" and subject == at:
                    is_in, spans = rest[0] >> sites & 1, self._spans_across(rest[0]) if tariff.is_blsr else 1
                    toll += price * (is_in[:, None] != is_in)
                    terms.append((rest[0], self.everywhere ^ rest[0], price * spans))
            others = []
            for side, other, price in terms:  # a ring has two ADMs or more, which makes some terms linear
                if side == other == self.everywhere:
                    ring_cost -= price
                elif side ^ other == self.everywhere and side.bit_count() == 1:
                    cost[side.bit_length() - 1] -= price
                elif price:
                    others.append((side, other, price))
            fits = np.array([demand <= tariff.capacity for *_, demand in question.edges])
            fits[sorted(kept - tariff.kept)] = False
            may_stop = np.array([tariff.admits(site) for site in range(question.nodes)])[stops] & fits[:, None]
            share = np.array(
                [(min(d, tariff.capacity) << SHARE_BITS) // max(tariff.capacity, 1) for *_, d in question.edges]
            )
            gain -= toll[stops[:, :, None], stops[:, None, :]] * share[:, None, None] >> SHARE_BITS
            routes = {_set_of(tariff.route): 0} if tariff.route else self.routes
            yield LegProblem(
                gain * (is_leg & may_stop[:, :, None] & may_stop[:, None, :]),
                stops,
                share * (not tariff.is_blsr),
                tariff.is_blsr,
                tariff.max_nodes,
                cost,
                np.array([*routes]),
                np.array(
                    [ring_cost + min(scale * tariff.length_cost * length, _DEAREST) for length in routes.values()]
                ),
                np.array(others, np.int64).reshape(-1, 3),
            )


def _set_of(sites: Any) -> int:
    return sum(1 << site for site in set(sites))
