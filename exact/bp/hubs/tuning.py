"""The numbers that tune branch-and-price with hubs. None of them bears on whether a proof is sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HubTreeTuning:
    """A turn is some rounds of column generation, and then a proof. Steps are in typical prices."""

    # Turns.
    first_value: float = 0.5  # the root's first prices add up to this share of its likely cost
    first_rounds: int = 40  # in the root's first turn, and in any other
    rounds: int = 14
    steps: tuple[float, float] = (0.16, 0.04)  # the first and the last of a turn
    cooling: float = 0.6  # of the steps, from one turn to the next
    turns: int = 8  # at most, in one attempt at a node
    lag: float = 0.01  # a node branches once its bound is within this share of the master's value
    extra_lowering: float = 2e-5  # a share by which prices are lowered beyond what the known rings ask
    # Pricing.
    columns: int = 50  # the most that a round adds
    jobs: int = 70  # the tariffs with sets of hubs that heuristic pricing tries
    any_hubs: float = 0.1  # the share of those that are drawn at random. The others vary a ring in use
    hub_changes: float = 0.7  # by about so many hubs
    nodes_per_site: float = 2.5  # that heuristic pricing visits in a job
    quick_sites: int = 16  # up to this size, exact pricing is quick enough to try in any round
    slice_work: int = 2_000_000
    # Cuts.
    small_sites: int = 11  # up to this size, every set of sites may be one side of a cut
    cut_sites: int = 3  # beyond it, the most on that side
    cuts: int = 20  # the most that are added at once
    least_violation: float = 0.03
    # Branching.
    # By attempt: a count that is nearer to a whole number is not branched on. Another follows if none is further off.
    unevenness: tuple[float, ...] = (0.05, 0.005, 0.001)
    prior: float = 0.125  # each pseudo-cost starts from half a made-up branch, which gained so many ADMs


TUNING = HubTreeTuning()
