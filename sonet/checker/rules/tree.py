"""The tree rule: branching decisions that cover every design, and prices at each leaf that rule its designs out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from sonet.checker.outcome import LARGEST_PRICE, Clock, Rejected, integer, integers, listed, truth
from sonet.checker.restated import Restated, merged
from sonet.checker.rules.by_family import checks_of
from sonet.checker.rules.family import Case, FamilyChecks, LeafCosts
from sonet.checker.searches import ring_search, width_search
from sonet.checker.searches.ring_search import RingProblem
from sonet.checker.searches.route_search import RouteSearch

# Keeps every sum in the compiled search below 2^63.
_MOST_THINGS = 2**15
_MOST_ENTRIES, _DEEPEST = 1_000_000, 5_000


@dataclass
class _Context:
    question: Restated
    bound: int
    rules: FamilyChecks
    root: Case

    @property
    def items(self) -> int:
        return self.question.nodes if self.question.family.places_nodes else len(self.question.edges)

    def range_of(self, count: tuple[Any, ...]) -> tuple[int, int]:
        return self.root.get(count, (0, 1))


def check_tree(question: Restated, certificate: dict[str, Any], clock: Clock) -> int:
    """Returns the bound once every design that costs less is ruled out."""
    if question.split or max(question.nodes, len(question.edges)) > _MOST_THINGS:
        raise Rejected("The tree rule applies neither to split demands nor to an instance this large.")
    bound = integer(certificate.get("bound"), "bound", 1, 2**60)
    rules = checks_of(question)
    context = _Context(question, bound, rules, root := rules.root(question, bound, certificate, clock))
    may_go_by_width = certificate["rule"] in ("dense-tree", "federal-tree")
    on_map = RouteSearch(question, truth(certificate, "lists_routes"), clock) if question.family.has_routes else None
    # All the cheap checks come first, so that a damaged certificate fails at once.
    for searching in (False, True):
        for number, leaf, case in leaves_of(certificate.get("tree"), partial(_count, context), context.range_of):
            clock.check()
            problems = _problems(context, leaf, root | case, number)
            search = width_search if may_go_by_width and leaf.get("by_width") is True else ring_search
            passes = partial(on_map.some_ring_passes, leaf.get("scale")) if on_map else search.some_ring_passes
            if searching and any(passes(problem, clock) for problem in problems):
                raise Rejected(f"Entry {number} of the certificate's tree is wrong: a ring earns more than it costs.")
    return bound


def leaves_of(
    tree: Any, count_of: Callable[[Any], tuple[Any, ...]], range_of: Callable[[tuple[Any, ...]], tuple[int, int]]
) -> Iterator[tuple[int, dict[str, Any], Case]]:
    """The entries are in preorder, the "at most" side first. The functions read a branch, and give a count's range."""
    uncovered: list[Case] = [{}]
    for number, entry in enumerate(listed(tree, "tree", 1, _MOST_ENTRIES), 1):
        if not uncovered or type(entry) is not dict or len(uncovered) > _DEEPEST:
            raise Rejected(f"Entry {number} of the certificate's tree is out of place.")
        case = uncovered.pop()
        if "branch" not in entry:
            yield number, entry, case
            continue
        count = count_of(entry["branch"])
        least, most = case.get(count) or range_of(count)
        value = integer(entry.get("at_most"), "at_most", 0, 2**40)
        uncovered += [case | {count: (max(least, value + 1), most)}, case | {count: (least, min(most, value))}]
    if uncovered:
        raise Rejected("The certificate's tree ends before it has covered every case.")


def _count(context: _Context, branch: Any) -> tuple[Any, ...]:
    name, *subjects = listed(branch, "branch", 1, 3)
    things = context.items if name == "together" else _MOST_THINGS
    count = (name, *(integer(subject, "branch subject", 0, things - 1) for subject in subjects))
    if type(name) is not str or not (count in context.root or (name == "together" and len(subjects) == 2)):
        raise Rejected("The certificate branches on something that this problem does not count.")
    return count


def _problems(context: _Context, leaf: dict[str, Any], case: Case, number: int) -> Iterator[RingProblem]:
    """What is left to search for at a leaf: nothing, if no design is in its case at all."""
    question = context.question
    together = [count[1:] for count, (least, _) in case.items() if count[0] == "together" and least == 1]
    block = merged(context.items, together + context.rules.tied_items(question, case))
    apart = {
        frozenset(block[item] for item in count[1:])
        for count, (_, most) in case.items()
        if count[0] == "together" and most == 0
    }
    if any(least > most for least, most in case.values()) or any(len(pair) == 1 for pair in apart):
        return iter(())
    if context.rules.is_ruled_out(question, context.bound, block, apart):
        return iter(())

    scale = integer(leaf.get("scale"), "scale", 0, LARGEST_PRICE)
    ring_price = integer(leaf.get("ring_price"), "ring_price", -LARGEST_PRICE, LARGEST_PRICE)
    prices = integers(leaf, "prices", context.items, 0, LARGEST_PRICE)
    earned = sum(prices) + min(ring_price * count for count in case["rings",])
    all_costs, budget = context.rules.costs(question, context.bound, case, leaf, scale)
    if earned <= budget:
        raise Rejected(f"The prices in entry {number} of the certificate's tree are too low to prove {context.bound}.")
    return filter(None, (_problem(costs, block, apart, prices, ring_price) for costs in all_costs))


def _problem(
    costs: LeafCosts, block: list[int], apart: set[frozenset[int]], prices: list[int], ring_price: int
) -> RingProblem | None:
    """Without the blocks that are too heavy for any ring. None if that is all of them."""
    blocks = max(block) + 1
    profit, weight, needs = [0] * blocks, [0] * blocks, [set[int]() for _ in range(blocks)]
    for item, home in enumerate(block):
        profit[home] += prices[item]
        weight[home] += costs.item_weight[item]
        needs[home].update(costs.needs[item])
    place = {home: at for at, home in enumerate(home for home in range(blocks) if weight[home] <= costs.capacity)}
    if not place:
        return None
    return RingProblem(
        costs.capacity,
        costs.most_resources,
        costs.ring_cost - ring_price,
        [profit[home] for home in place],
        [weight[home] for home in place],
        [needs[home] for home in place],
        costs.cost,
        costs.resource_weight,
        [[place[home] for home in sorted(pair)] for pair in apart if pair <= place.keys()],
        costs.tariff,
        {item: place[home] for item, home in enumerate(block) if home in place},
    )
