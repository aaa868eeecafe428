"""The table of families. A family is a kind of question, with the terms that it takes and the rules that hold for it.

Each part of the program that differs by family has a table of its own, with these as its keys.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    problem: str  # what the user asks for. Families of one problem differ in their terms
    terms: tuple[str, ...]  # the optional ones that it takes
    # A design's items are nodes, with a federal ring for the traffic between rings. Otherwise they are demands.
    places_nodes: bool = False
    weighs_federal: bool = False  # the federal ring has no limit, and its traffic is the cost
    has_tariffs: bool = False  # a ring's limits and prices depend on which ring it is
    has_routes: bool = False  # a ring follows a cycle of a fibre map
    # For the checker, which refuses a certificate that names any other rule.
    rules: tuple[str, ...]
    # For people.
    title: str
    goal: str  # in a few words, for the help
    statement: str  # in full, for a report
    cost_noun: str
    no_design: str  # why a search found none. Its fields are total, capacity, rings, width and ring_limit


HUB_TERMS = ("hubs", "transit_cost")
# With hubs these take the place of a family's rules, most of which assume that a demand stays on one ring.
HUB_RULES = ("heavy-demand", "kept-demands", "kept-spans", "no-chain", "hub-count", "hub-tree")
_EQUIPMENT = ("ring_types", "existing", "keep_demands", "retire")
_IDP_INFEASIBILITY = ("heavy-demand", "busy-node", "total-traffic")
SRAP = Family(
    problem="srap",
    terms=(),
    places_nodes=True,
    rules=("heavy-node", "heavy-demand", "total-traffic", "tree", "dense-tree"),
    title="SONET ring assignment problem",
    goal="the fewest rings",
    statement="SRAP: put each site on one ring, and use the fewest rings. "
    "A federal ring carries the traffic between them.",
    cost_noun="ring",
    no_design="The total traffic of {total} does not fit on one ring of {capacity}, and every way to divide "
    "the nodes overloads a ring or puts more than {capacity} on the federal ring.",
)
IDP = Family(
    problem="idp",
    terms=("max_nodes", "max_rings", "split"),
    rules=(*_IDP_INFEASIBILITY, "adm-count", "tree", "exhaustion", "cover"),
    title="intra-ring design problem",
    goal="the fewest add-drop multiplexers (ADMs)",
    statement="IDP: put each demand on a ring, and use the fewest add-drop multiplexers (ADMs). "
    "A site needs one for each of its rings.",
    cost_noun="ADM",
    no_design="The demands do not fit on {rings}, each with capacity {capacity}{width}.",
)
PRICED = Family(
    problem="idp",
    terms=("max_nodes", "max_rings", "split", *_EQUIPMENT, *HUB_TERMS),
    has_tariffs=True,
    rules=(*_IDP_INFEASIBILITY, "kept-demands", "cost-count", "priced-tree", "priced-cover", "knapsack-cover"),
    title="priced IDP",
    goal="the least to buy",
    statement="Each demand goes on one ring, and a site needs an add-drop multiplexer (ADM) on each of its rings. "
    "The aim is to spend the least on what must be bought.",
    cost_noun="ADM",
    no_design="No choice of rings carries all the demands{ring_limit}.",
)
FIBRE = Family(
    problem="idp",
    terms=("max_nodes", "max_rings", *_EQUIPMENT, "fibres", "protection", *HUB_TERMS),
    has_tariffs=True,
    has_routes=True,
    rules=("heavy-demand", "no-route", "too-far", "kept-spans", "fibre-count", "fibre-tree"),
    title="IDP on a fibre map",
    goal="the least to buy",
    statement="Each demand goes on one ring, and each ring follows a cycle of the fibre map. A site needs an "
    "add-drop multiplexer (ADM) on each ring that has some of its traffic. The aim is to spend the least.",
    cost_noun="ADM",
    no_design="No choice of rings on this map carries all the demands{ring_limit}.",
)
FEDERAL = Family(
    problem="federal",
    terms=("max_rings", "cost_column"),
    places_nodes=True,
    weighs_federal=True,
    rules=("heavy-node", "heavy-demand", "total-traffic", "crossing-count", "federal-tree"),
    title="SRAP's rings, with no limit on the federal ring",
    goal="the least traffic between rings",
    statement="Put each site on one ring, so that as little as possible crosses between rings. "
    "A federal ring carries that traffic, and has no limit.",
    cost_noun="federal traffic",
    no_design="The nodes do not fit on {rings}, each with capacity {capacity}.",
)
FAMILIES = (SRAP, IDP, PRICED, FIBRE, FEDERAL)
# Each problem with its first family, which is the one without equipment.
PROBLEMS = {family.problem: next(each for each in FAMILIES if each.problem == family.problem) for family in FAMILIES}
OPTIONAL_TERMS = tuple(dict.fromkeys(term for family in FAMILIES for term in family.terms))


def problems_with(term: str) -> list[str]:
    return list(dict.fromkeys(family.problem for family in FAMILIES if term in family.terms))
