"""The limits on a new ring's route under annealing: its length, shared risks, and spare fibres."""

from sonet.compiling.functions import inlined, signed
from sonet.heuristics.search.fibre.layout import CLAIM, CLAIMED, MAX_LENGTH, OVERWIDTH, PAIRS, MapProblem, MapState

# A route that is too long by this share of its limit counts as one more breach.
_LENGTH_STEP = 0.1
ANY_TYPE = -1


@inlined
def claim_fibres(problem: MapProblem, state: MapState, slot: int, route: int, pairs: int) -> None:
    """Give back the ring's spare fibres, and take so many pairs along this route."""
    ring = state.ring[slot]
    for each, change in ((ring[CLAIMED], ring[CLAIM]), (signed(route), -pairs)):
        for span in problem.scarce[problem.first_scarce[each] : problem.first_scarce[each + (change != 0)]]:
            state.totals[OVERWIDTH] += max(-state.spare[span] - change, 0) - max(-state.spare[span], 0)
            state.spare[span] += change
    ring[CLAIMED], ring[CLAIM] = route, pairs


@inlined
def spans_lacking(problem: MapProblem, state: MapState, route: int, pairs: int) -> int:
    """Return how many spans of the route do not have so many pairs left."""
    count = 0
    for span in problem.scarce[problem.first_scarce[route] : problem.first_scarce[route + 1]]:
        count += state.spare[span] < pairs
    return count


@inlined
def breaches_on(problem: MapProblem, route: int, longest: int) -> int:
    excess = problem.length[route] - longest
    return problem.clashes[route] + (1 + int(excess / (1 + _LENGTH_STEP * longest)) if excess > 0 else 0)


@inlined
def faults_of(problem: MapProblem, state: MapState, slot: int, route: int, tariff: int) -> int:
    """Return how many limits a new ring would break on this route. It may give back its own fibres."""
    if not problem.has_limits:
        return 0
    ring = state.ring[slot]
    claimed, claim = ring[CLAIMED], ring[CLAIM]
    claim_fibres(problem, state, slot, claimed, 0)
    lacking = spans_lacking(problem, state, route, 1 if tariff == ANY_TYPE else problem.offers[tariff, PAIRS])
    claim_fibres(problem, state, slot, claimed, claim)
    return lacking + breaches_on(
        problem, route, problem.longest if tariff == ANY_TYPE else problem.offers[tariff, MAX_LENGTH]
    )
