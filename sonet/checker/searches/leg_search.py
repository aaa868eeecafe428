"""Does any ring with legs earn more than it costs? For each set of hubs, the other sites are searched depth first.

Soundness rests on `_tabulate`, on `_ceiling`, and on each split covering both cases. The choice of a multiplier or of a
site to split on affects only the speed.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sonet.checker.outcome import REFUTED, SURVIVES, UNFINISHED, Clock
from sonet.compiling.functions import count_ones, inlined, kernel, signed

SHARE_BITS = 20
_FULL, _MOST_MULTIPLIER = 1 << SHARE_BITS, 2**42
_NEXT_HUBS, _DEPTH = range(2)


class LegProblem(NamedTuple):
    """The rings of one tariff. A set of sites is a bit set."""

    gain: np.ndarray  # [passage, stop, stop]: what a leg earns, or at most 0 if there is no such leg
    stops: np.ndarray  # [passage]: the sites of the hubs, its source and its target
    share: np.ndarray  # of a UPSR's capacity, rounded down to 2^-20
    is_blsr: bool
    widest: int
    site_cost: np.ndarray
    route_sites: np.ndarray
    route_cost: np.ndarray  # with the ring's own, in rising order
    terms: np.ndarray  # two sets, and what a ring earns for having an ADM in each


class LegTables(NamedTuple):
    state: np.ndarray
    cases: np.ndarray  # the sites that are in, those that are open, a first route, and a multiplier
    best: np.ndarray  # [passage, 1 if its source is in + 2 if its target is]: the most that its legs earn
    credit: np.ndarray
    ratio: np.ndarray


def some_ring_passes(problem: LegProblem, clock: Clock) -> bool:
    passages, sites = len(problem.stops), len(problem.site_cost)
    whole = (np.zeros(shape, np.int64) for shape in (2, (sites + 2, 4), (passages, 4), sites))
    tables = LegTables._make([*whole, np.zeros(passages)])
    return not clock.refutes(partial(search_legs, problem, tables), 1 + 1_000_000 // passages)


@inlined
def _tabulate(problem: LegProblem, tables: LegTables, chosen: int) -> None:
    """`chosen` has a bit for each hub, by its position."""
    hubs = problem.stops.shape[1] - 2
    for passage, stops in enumerate(problem.stops):
        gain, others, out, into, between = problem.gain[passage], 0, 0, 0, 0
        for one in range(hubs):
            if chosen >> one & 1 and stops[one] != stops[hubs] and stops[one] != stops[hubs + 1]:
                others, out, into = others + 1, max(out, gain[hubs, one]), max(into, gain[one, hubs + 1])
                for other in range(hubs):
                    between = max(between, gain[one, other] * (chosen >> other & 1))
        neither, source, target, both = between, out, into, gain[hubs, hubs + 1]
        if problem.is_blsr and others:  # its legs share no site
            neither = others // 2 * between
            source, target = out + (others - 1) // 2 * between, into + (others - 1) // 2 * between
            both = max(both, out + into + (others - 2) // 2 * between if others > 1 else 0)
        best = tables.best[passage]
        best[0], best[1], best[2] = neither, max(neither, source), max(neither, target)
        best[3] = max(best[1], best[2], both)


@inlined
def _ends_among(problem: LegProblem, passage: int, sites: int) -> int:
    return (sites >> problem.stops[passage, -2] & 1) + 2 * (sites >> problem.stops[passage, -1] & 1)


@inlined
def _ceiling(
    problem: LegProblem, tables: LegTables, inside: int, undecided: int, multiplier: int
) -> tuple[int, int, bool]:
    """Return the most that a ring of this case earns beyond its ADMs, and the open sites that this counts.

    The last value says whether the node limit has left out any open site with a positive credit.
    """
    ceiling, credit = multiplier, tables.credit
    for site in range(len(credit)):
        credit[site] = -problem.site_cost[site]
        ceiling += credit[site] if inside >> site & 1 else 0
    for passage in range(len(problem.stops)):
        best, toll = tables.best[passage], multiplier * problem.share[passage] >> SHARE_BITS
        if best[3] > toll:
            has, may_have = _ends_among(problem, passage, inside), _ends_among(problem, passage, undecided)
            sure = max(best[has] - toll, 0)
            source = max(best[has | may_have & 1] - toll, 0) - sure
            target = max(best[has | may_have & 2] - toll, 0) - sure
            together = max(best[has | may_have] - toll - sure - source - target, 0)
            ceiling += sure
            credit[problem.stops[passage, -2]] += source + (together + 1) // 2
            credit[problem.stops[passage, -1]] += target + (together + 1) // 2
    for term in problem.terms:
        sites = inside | undecided if term[2] > 0 else inside
        ceiling += term[2] if sites & term[0] and sites & term[1] else 0
    counted = 0
    for site in range(len(credit)):
        if undecided >> site & 1 and credit[site] > 0:
            ceiling, counted = ceiling + credit[site], counted | 1 << site
    excess = signed(count_ones(inside | counted)) - problem.widest
    for _ in range(excess):
        poorest = -1
        for site in range(len(credit)):
            if counted >> site & 1 and (poorest < 0 or credit[site] < credit[poorest]):
                poorest = site
        ceiling, counted = ceiling - credit[poorest], counted & ~(1 << poorest)
    return ceiling, counted, excess > 0


@inlined
def _multiplier_for(problem: LegProblem, tables: LegTables, sites: int, precision: float) -> int:
    """Return about the least at which the passages that still earn something on these sites fit."""
    low, high, load = 0.0, 0.0, 0
    for passage, share in enumerate(problem.share):
        earned = tables.best[passage, _ends_among(problem, passage, sites)]
        tables.ratio[passage] = float(earned) * _FULL / share if share else 0.0
        high, load = max(high, tables.ratio[passage]), load + share * (earned > 0)
    if load <= _FULL:
        return 0
    high = min(high, float(_MOST_MULTIPLIER))
    while high - low > 0.5 + precision * high:
        middle, load = (low + high) / 2, 0
        for passage in range(len(problem.share)):
            load += problem.share[passage] if tables.ratio[passage] > middle else 0
        low, high = (middle, high) if load > _FULL else (low, middle)
    return min(signed(high) + 1, _MOST_MULTIPLIER)


@inlined
def _add_case(problem: LegProblem, tables: LegTables, inside: int, undecided: int, route: int, multiplier: int) -> None:
    """A case holds no ring if it has too many sites or too few, or if no route passes those that are in."""
    while route < len(problem.route_sites) and inside & ~problem.route_sites[route]:
        route += 1
    has_width = signed(count_ones(inside)) <= problem.widest and count_ones(inside | undecided) >= 2
    if has_width and route < len(problem.route_sites):
        case = tables.cases[tables.state[_DEPTH]]
        case[0], case[1], case[2], case[3] = inside, undecided, route, multiplier
        tables.state[_DEPTH] += 1


@inlined
def _holds_a_ring(problem: LegProblem, tables: LegTables) -> bool:
    """Take the last case. Return True if it is one ring that passes, and otherwise drop it, narrow it or split it."""
    tables.state[_DEPTH] -= 1
    case = tables.cases[tables.state[_DEPTH]]
    inside, undecided, route, multiplier = case[0], case[1], case[2], case[3]
    for is_last in range(2):
        ceiling, counted, is_full = _ceiling(problem, tables, inside, undecided, multiplier)
        margin = ceiling - problem.route_cost[route]
        if margin <= 0:
            return False
        if is_last or problem.is_blsr:
            break
        fitting = _multiplier_for(problem, tables, inside | counted, 0.05 if undecided else 0.0)
        multiplier = (multiplier + fitting) // 2 if undecided else fitting
    if not undecided:
        return True
    needed, barred, richest = 0, 0, -1
    for site, credit in enumerate(tables.credit):
        if undecided >> site & 1:
            needed |= (credit >= margin and not is_full) << site
            barred |= (-credit >= margin) << site
            richest = site if richest < 0 or credit > tables.credit[richest] else richest
    if needed | barred:
        _add_case(problem, tables, inside | needed, undecided & ~needed & ~barred, route, multiplier)
    else:
        for is_in in range(2):
            _add_case(problem, tables, inside | is_in << richest, undecided & ~(1 << richest), route, multiplier)
    return False


@kernel
def search_legs(problem: LegProblem, tables: LegTables, steps: int) -> int:
    hubs, state, reachable = problem.stops[0, :-2], tables.state, 0
    for sites in problem.route_sites:
        reachable |= sites
    for _ in range(steps):
        if state[_DEPTH]:
            if _holds_a_ring(problem, tables):
                return SURVIVES
            continue
        if state[_NEXT_HUBS] >> len(hubs):
            return REFUTED
        inside, undecided = 0, reachable
        for at, hub in enumerate(hubs):
            inside, undecided = inside | (state[_NEXT_HUBS] >> at & 1) << hub, undecided & ~(1 << hub)
        _add_case(problem, tables, inside, undecided, 0, 0)
        if state[_DEPTH]:
            _tabulate(problem, tables, state[_NEXT_HUBS])
        state[_NEXT_HUBS] += 1
    return UNFINISHED
