"""The numbers that tune branch-and-price. None of them bears on whether a proof is sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TreeTuning:
    """A grain is the least gap worth noticing, such as one ADM. A slice is a few milliseconds of exact pricing."""

    # Beside other engines.
    most_items: int = 1200  # beyond these sizes it only takes time from the others
    most_tariffs: int = 150
    small_items: int = 150  # it expects a proof with so few items, or with a gap of so few grains
    small_gap: int = 3
    gain_per_doubling: float = 0.3  # in grains, each time that its running time doubles
    nearly_closed: float = 0.03  # with fine costs it gains unevenly, and expects to close this share of the cost
    # The master.
    penalty: float = 10  # on an unmet row, in the costs of a design
    box: float = 0.2  # the half-width of the box around the prices, as a share of a typical price
    box_growth: float = 1.2  # at each move of the box
    least_rise: float = 0.05  # in resources. The box stops moving when the master gains less
    slack: float = 0.3  # a count so far above its least is unlikely to bind after one more branch
    first_value: float = 0.9  # the root's first prices add up to this share of the wanted bound
    # Heuristic pricing.
    from_pool: int = 20  # the most rings that a round takes from the shared pool. It walks only if it got
    enough_from_pool: int = 3
    pool_members: int = 100_000  # keeps a look at the pool cheaper than a solve of the master
    walks: int = 12  # in a round, shared among the tariffs
    least_walks: int = 4  # for one tariff, and from a ring that exact pricing found
    walk_steps: int = 30
    tenure: int = 8  # at most so many steps, before a block may flip again
    penalty_pace: float = 1.03  # on overload, at each step of a walk
    # Exact pricing.
    slice_work: int = 200_000  # in nodes of the search, times their size
    brief_slices: int = 15  # for a try that may be given up
    long_slices: int = 70  # for one of bisection or descent
    first_bisection: int = 30  # the round in which the root on a map first proves what it can
    lag: float = 0.003  # a fine bound that does not close its subproblem is claimed this share short
    lag_of_gap: float = 0.15  # or on a map this share of what is left to close
    sweeps: int = 3  # for the multiplier, at each node of the pricing search. Its root has
    root_sweeps: int = 40
    bulk: float = 5  # how much a block's weight counts towards branching on it
    dense_nodes: int = 16  # pricing also goes by width from so many nodes, if this share of the pairs have a demand
    dense_share: float = 0.4
    even: float = 0.5  # and first, if the nodes' traffic varies by less than this share
    favour: float = 3  # the pricing search that won last time gets so many times as long as the other
    # Branching.
    prior: float = 0.3  # each pseudo-cost starts from a made-up branch that moved its count so far
    busy_power: float = 0.75  # and whose gain goes by this power of its node's traffic
    probes: int = 6  # with prices, so many branches are tried on the master, for so many iterations each
    probe_iterations: int = 12
    # Coordinate descent, which replaces the simplex with prices.
    slow_simplex: float = 5000  # from one subproblem's rounds times its items
    descent_rounds: int = 60  # at most, and twice as many at the root
    first_pair_share: float = 0.46  # of its heuristic pricing, which turns exact if it can afford to
    first_step: float = 0.3  # in typical prices
    steps: tuple[float, float] = (0.05, 3)  # the least and the most
    step_pace: float = 1.4  # the step grows so while the value rises, and else shrinks
    tolerances: tuple[float, float] = (1e-4, 5e-4)  # the value has settled once it moves by this share
    tolerance_of_gap: float = 0.05  # between those two, by this share of what is left to close
    descent_lag: float = 0.001  # in place of `lag`
    descent_box: float = 1.5  # makes up for the little that descent leaves uncovered
    # Pricing on a map.
    stages: int = 20  # of a heuristic walk, each of `sweeps` sweeps
    heat: float = 0.35  # in typical prices
    cooling: float = 0.96  # at each stage
    stage_pace: float = 1.45  # of the penalty on overload
    changes_node: float = 0.3  # the chance that a walk bans a node, and that it frees one
    subgradient_steps: int = 8  # for the spans' multipliers, at each node of the exact search
    stride: float = 1.6  # of the first such step
    shortening: float = 0.8  # of the stride, after a step that gained nothing
    node_score: float = 0.35  # how much a node's cost counts towards branching on it


TUNING = TreeTuning()
