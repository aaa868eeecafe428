"""The table of rules, and from a certificate to the bound that it proves."""

from pkgutil import resolve_name
from typing import Any

from sonet.base.errors import quoted
from sonet.checker.outcome import Clock, Rejected, integer
from sonet.checker.restated import Restated
from sonet.checker.rules.by_family import checks_of
from sonet.model.question import Question
from sonet.model.result import CERTIFICATE_FORMAT, NO_DESIGN

# Each rule's function in `rules/`, from the question, the certificate and the clock to a bound. It is imported when a
# certificate names it, since searches load the compiler. A rule holds only for the terms that list it.
RULES = {
    "heavy-node": "counting:heavy_node",
    "heavy-demand": "counting:heavy_demand",
    "busy-node": "counting:busy_node",
    "total-traffic": "by_family:total_traffic",
    "adm-count": "counting:adm_bound",
    "crossing-count": "federal:crossing_bound",
    "cost-count": "cost_counting:cost_bound",
    "kept-demands": "cost_counting:kept_demands",
    "tree": "tree:check_tree",
    "dense-tree": "tree:check_tree",
    "priced-tree": "tree:check_tree",
    "federal-tree": "tree:check_tree",
    "no-route": "fibre_counting:no_route",
    "too-far": "fibre_counting:too_far",
    "kept-spans": "fibre_counting:kept_spans",
    "fibre-count": "fibre_counting:fibre_bound",
    "fibre-tree": "tree:check_tree",
    "no-chain": "hub_counting:no_chain",
    "hub-count": "hub_counting:hub_bound",
    "hub-tree": "hub_tree:check_hub_tree",
    "cover": "cover:check_cover",
    "priced-cover": "cover:check_priced_cover",
    "knapsack-cover": "knapsack_cover:check_knapsack_cover",
    "exhaustion": "exhaustion:check_exhaustion",
}
# A rule that is not listed is in every format.
FIRST_FORMAT_OF_RULE = {
    "cover": 2,
    **dict.fromkeys(("kept-demands", "cost-count", "priced-tree", "priced-cover"), 3),
    **dict.fromkeys(("crossing-count", "federal-tree", "dense-tree"), 3),
    **dict.fromkeys(("no-route", "kept-spans", "fibre-count", "fibre-tree", "knapsack-cover"), 4),
    **dict.fromkeys(("no-chain", "hub-count", "hub-tree", "too-far"), 5),
}


def proved_bound(asked: Question, certificate: Any, seconds: float) -> int:
    """In price steps, or NO_DESIGN if it proves infeasibility. Raises Rejected or Undecided."""
    if type(certificate) is not dict:
        raise Rejected("The certificate must be an object.")
    version = integer(certificate.get("format_version"), "format_version", 1, CERTIFICATE_FORMAT)
    question, rule = Restated.of(asked), certificate.get("rule", "")
    if rule not in asked.rules or version < FIRST_FORMAT_OF_RULE.get(rule, 1):
        raise Rejected(f"The certificate's rule {quoted(rule)} is not one for this problem.")
    if not question.capacity and rule not in ("heavy-node", "heavy-demand"):
        raise Rejected("The certificate is not for this capacity, which holds no demand at all.")
    bound = resolve_name(f"sonet.checker.rules.{RULES[rule]}")(question, certificate, Clock(seconds))
    if asked.hubs:  # those rules have a ceiling of their own
        return bound
    return NO_DESIGN if bound == NO_DESIGN or bound > checks_of(question).cost_ceiling(question) else bound
