"""The numbers that tune the cover bound. None of them bears on whether a proof is sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CoverTuning:
    """Prices are in ADMs. A phase improves the prices over many rounds, and then proves what it can of them."""

    # Phases. Each has twice the rounds and twice the sharpness of the one before.
    rounds: int = 120  # in the first phase
    # At a sharpness of 100, a set that earns 1% less than the best has 1 / e of its weight.
    first_sharpness: float = 20
    reopening_sharpness: float = 100  # where each later phase begins
    last_sharpness: float = 600  # where the first phase ends
    patience: float = 2  # a proof may take this many times as long as all that went before it
    idle_phases: int = 3  # it ends after so many in a row that promise nothing
    later_gain: float = 0.04  # it expects all its phases to add this share to the first estimate
    tolerance: float = 0.01  # the share of its cost by which a ring may seem to earn too much
    # The first prices.
    node_price: float = 0.05
    ring_price: float = 0.2
    width_price: float = 0.3
    overlap_price: float = 2
    widest_priced: int = 64  # width prices cost time by the square of the width, and pay only for a few wide rings
    # Multiplicative weights.
    adjustments: int = 6  # in a round
    momentum: float = 0.9  # the share of its last move that a price keeps
    stride: float = 6  # over the sharpness, the share by which a shortage moves a price
    floor: float = 0.003  # no price falls below this share of its first value
    surge: float = 20  # the usual volume of a thing is an average over so many steps, and at least 1 in so many of now
    memory: float = 0.8  # the share of its usage that a set keeps from one round to the next
    entries: int = 40_000  # the demands and nodes that the pool's sets may hold, and more for each demand
    entries_per_demand: int = 20
    # Heuristic pricing.
    walks: int = 80  # in a round, shared among the ring types
    walks_on_existing: int = 6  # for each of so many existing rings, by turns
    existing_per_round: int = 12
    walk_steps: int = 18
    tenure: int = 5  # about so many steps, before a node may flip again
    shake: float = 0.22  # the chance that a start loses each node
    widths_followed: int = 20  # with one tariff, so many walks start from the best set of some width
    near_best: float = 0.9  # those sets join the pool if they earn this share of the best
    # Ceilings.
    search_multipliers: tuple[float, ...] = (0.9, 0.65, 0.35)  # as shares of the one that is best at the root
    search_work: int = 600_000  # in a slice
    relaxation_steps: int = 15  # between two looks at the evidence
    stiffness: float = 0.3  # these three set only how fast a relaxation converges
    overshoot: float = 1.6
    multiplier_pace: float = 0.8


TUNING = CoverTuning()
