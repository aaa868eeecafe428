"""The numbers that tune the knapsack cover bound and the dives. None of them bears on whether a proof is sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KnapsackTuning:
    """Steps are those of the descent master, in typical prices. A slice is a few milliseconds of pricing."""

    most_per_ring: int = 60  # demands. With more, a whole knapsack adds little to a fractional one
    first_value: float = 0.85  # the first prices add up to this share of the best design's cost on an empty field
    opening_steps: tuple[float, float] = (0.15, 0.04)  # the first and the last
    opening_rounds: int = 26  # before the first proof or dive
    # Pricing.
    first_pair_share: float = 0.28  # see `pricing.py`
    least_pair_share: float = 0.22
    most_pair_share: float = 0.48  # short of exact, so that hopeless widths are still pruned
    pair_share_step: float = 0.02  # it moves by this much after each search
    work: int = 200_000  # that a heuristic search may take, and for each demand
    work_per_demand: int = 2500
    visits: int = 20  # below each choice of the first node
    slices: int = 20  # at most, for a heuristic search
    slice_work: int = 1_500_000  # in a slice
    multipliers: int = 17  # on capacity. As shares of what a ring could earn, they are evenly spaced at this power
    multiplier_power: float = 1.6
    below: tuple[int, ...] = (0, 2, 4, 7)  # a search bounds by the best multiplier, and by those so many places below
    pruned_widths: int = 3  # a heuristic search leaves a tariff after so many widths in a row with nothing to search
    # The bound.
    rounds: int = 8  # between two proofs
    step: float = 0.03  # in those rounds. It shrinks as they grow
    # Lower prices are far quicker to prove, so they are cut by these shares in turn.
    cuts: tuple[float, ...] = (0.12, 0.05, 0.02, 0)
    proof_slices: int = 60  # for a first exact search, and one more for every two demands
    idle_rounds: int = 3  # it ends after so many in a row that promise nothing
    # Dives.
    dive_step: float = 0.06  # while it dives
    taken: float = 0.04  # the share of the LP's rings that a step takes, besides those that it uses all but wholly
    taken_at_first: float = 0.12  # in the first dive
    whole: float = 0.95  # a usage that counts as whole
    noise: float = 0.2  # on a ring's usage
    shake: float = 0.6  # on reduced costs, in typical prices
    afresh: float = 0.06  # the chance that a dive starts from nothing
    freed: tuple[float, float] = (0.2, 0.75)  # otherwise it frees between these shares of the demands
    many_rings: int = 20  # with more, a dive from nothing takes the large rings early, and small ones fill in


TUNING = KnapsackTuning()
