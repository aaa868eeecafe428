"""The numbers that tune `search`, by strategy. Temperatures are in ADMs unless a comment says otherwise."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CoolingTuning:
    """A round is cut into slices. Between two, the temperature falls and the penalty on overload adapts."""

    slices: int = 80  # at least, unless they would be shorter than the next
    least_slice: int = 200  # steps
    largest_slice: int = 8192
    pace: float = 1.2  # the factor by which a slice changes the penalty
    slow_pace: float = 1.04  # the same in a round that has more slices
    last_stretch: float = 0.93  # from this share of a round on, half of its steps should be free of overload
    least_penalty: float = 0.02  # for an overload of one mean demand
    benefit_of_doubt: float = 0.35  # a move that seems too dear by so many ADMs is still tried in full
    extra_node: float = 1.5  # the penalty for a node or a ring too many
    ejections: int = 3  # the demands that may be pushed out to repair a move
    ejection_candidates: int = 30  # looked at for each of those


@dataclass(frozen=True)
class PartitionTuning:
    """These tune SRAP and least federal traffic. Temperatures and penalties are in mean demands."""

    first_sweeps: int = 20  # a sweep is one step for each node and each ring, up to `most_rings`
    most_rings: int = 10
    rounds_per_doubling: int = 3  # of the sweeps. One of them starts from the best design
    most_doublings: int = 9
    cooled_to: float = 0.11  # a share of the first temperature
    sparse_degree: float = 8  # a denser network needs more heat
    penalty: float = 0.8  # a round draws its own, from half of this to twice this
    stride: float = 0.25  # after a success, the next round tries for this share of the gap


@dataclass(frozen=True)
class AnnealTuning:
    """These tune annealing demands on rings."""

    hot: float = 0.33  # a round from a random start begins here
    warm: float = 0.2  # one on a draft or a window begins here
    cold: float = 0.07  # every round ends here
    safe: float = 0.14  # the temperature from which `safe_steps` for each ADM can rebuild a good design
    safe_steps: int = 2000
    feasible_share: float = 0.005  # the penalty rises while fewer of the steps are free of overload
    first_penalty: float = 20  # at most, for an overload of a whole ring
    most_penalty: float = 15  # for each unit of overload
    whole_node: float = 0.25  # the chance that a move takes a node off its ring
    to_common_ring: float = 0.1  # that it goes to a ring with both ends of its demand
    to_any_ring: float = 0.05
    first_sweeps: int = 400  # a sweep is one step for each demand
    growth: float = 1.5  # of the rounds' length
    enough: int = 300  # steps for each demand squared. No round is longer
    trial: float = 0.03  # the share of the time left that a round takes, before one round takes all of it
    spare_rings: float = 0.33  # a share of those needed
    window: int = 4000  # demands, where the whole is too large


@dataclass(frozen=True)
class NodeSetTuning:
    """These tune the walk on node sets. Penalties are in uncovered demands."""

    least_patience: float = 0.1  # a walk may go so many times as long as an annealing round without a gain
    most_patience: float = 4
    step_weight: int = 30  # a step takes as long as so many of annealing, and one more for each
    demands_per_weight: int = 80
    paces: tuple[float, float] = (0.002, 0.03)  # what a fault's penalty gains in a step. A walk draws its own
    temperature: float = 0.5  # about what a step may add to the penalties
    weight_per_size: float = 0.7  # an uncovered demand's penalty is 1, and this for each mean demand of its size
    cut_penalty: float = 0.1  # for each mean demand of overload
    cut_pace: float = 0.33  # a share of the pace
    stays_out: int = 4  # a removed ADM stays out for up to so many steps
    remedies_tried: int = 16  # for one fault, among at most so many random demands
    demands_tried: int = 600
    steps_per_placing: int = 12  # between two tries to place the demands
    brief_sweeps: int = 3  # to place the demands, and to cool a patient placing
    patient_sweeps: int = 24
    first_margin: float = 0.05  # in mean demands, held back in a cut where whole demands did not fit


@dataclass(frozen=True)
class MultilevelTuning:
    """These tune multilevel search. Temperatures are in ADMs for each node of a bundle."""

    least_nodes: int = 256  # on smaller networks or rings, annealing single demands sees far enough
    least_demands_per_ring: int = 40
    trial: float = 0.1  # the share of the run for which it breeds before annealing has a turn
    winning_gain: float = 0.002  # the share of the cost that annealing must save to take over
    population: int = 8  # designs on each thread
    fresh_share: float = 0.3  # of the designs, which have no parents
    spare_rings: float = 0.06  # a share of those needed
    margin: float = 0.01  # the share of the capacity that bundles leave free
    bundles_per_ring: int = 12  # at the coarsest level
    bundles_rated: int = 24  # at a node, when a bundle looks for a partner
    least_shrink: float = 0.4  # a level keeps between these shares of the bundles of the one below
    most_shrink: float = 0.9
    melting: float = 0.5  # where a fresh design's coarsest level begins
    cold: float = 0.12  # every round ends here
    sweeps: int = 200  # for each finer level
    top_sweeps: int = 4000  # for the coarsest level


@dataclass(frozen=True)
class IteratedTuning:
    """These tune iterated local search, which serves prices and maps. A length is a share of a whole round's steps."""

    entrants: int = 8  # at most, the rounds of a restart, whose best design gets the kicks
    patience: float = 4  # kicks without a gain, for each ring
    tolerance: float = 0.7  # a kick that loses this much of the cheapest ADM is kept with a chance of 1 / e
    sweeps_per_demand: int = 10  # in a whole round, within the next two limits
    least_sweeps: int = 1200
    most_sweeps: int = 4000
    feasible_shares: tuple[float, float] = (0.003, 0.2)  # a round draws its own
    temperatures: tuple[float, float] = (0.07, 0.19)  # a kick draws its own
    lengths: tuple[float, float] = (0.1, 0.45)
    windows: tuple[int, int] = (300, 1200)  # the demands that a kick may change
    other_rings: int = 200  # at most, that those demands may join
    cut_chance: float = 0.4  # with splitting, that a kick cuts a share in two


@dataclass(frozen=True)
class MapTuning:
    """These tune annealing on a map, where it differs from the above."""

    length: float = 0.33  # of its rounds and its kicks, against those above
    most_rings: int = 44  # in a window
    most_idle: int = 8  # existing rings that a window may bring into use
    most_penalty: float = 1000  # in the dearest ADMs
    new_route: float = 0.016  # the chances of the kinds of move
    other_way: float = 0.08
    repaired: float = 0.08  # that a move which saves nothing is repaired if it overloads
    routes_tried: int = 8  # for one that keeps a BLSR's ADMs in their order
    routes_refused: int = 40  # so many that break a limit are passed over, in search of one that does not
    variations: int = 5  # where routes are too many to list: so many for each demand, each of at most so many detours
    long_routes: int = 300  # so many more are each the one before with another detour
    released: float = 0.15  # the chance that a detour leaves out an ADM, which a later one may bring back


@dataclass(frozen=True)
class HubTuning:
    """These tune ruin and recreate, with hubs. A sweep seeks one chain for each passage."""

    heats: tuple[float, float] = (0.2, 1.5)  # a round draws its first temperature
    cold: float = 0.04
    first_sweeps: int = 30
    growth: float = 3  # of the rounds' length, up to so many sweeps for each passage
    sweeps_per_passage: int = 70
    full_steps: int = 16_000  # the least for a round of full length
    window: int = 500  # passages, where the whole is too large or its routes are too many to list
    window_sweeps: int = 50
    window_heats: tuple[float, float] = (0.04, 0.25)
    regrooming: float = 0.3  # the chance that a window's round keeps the chains, and how many sweeps it then has
    regrooming_sweeps: int = 600
    alone: float = 0.5  # the share of the time before it is told of designs without hubs
    spare_rings: int = 8  # at least
    feasible_shares: tuple[float, float] = (0.01, 0.4)  # a round draws its own
    mending_strictness: tuple[float, float] = (1, 100)  # of the penalties, while the design has too many rings
    most_legs: int = 4  # in a passage's chain
    most_stops: int = 12  # the hubs that a search for a chain tries, besides those that already join rings
    blink: float = 0.1  # the chance that it overlooks one ring
    toll: float = 0.7  # at most, in ADMs, for filling a whole ring
    doubt: float = 0.35  # a move goes on while it seems too dear by no more ADMs than this
    doubt_if_held: float = 0.8  # or than this, if it has paid for some in advance
    # How often each kind of ruin is drawn.
    shuffle: int = 50  # a few legs of two rings
    close: int = 14  # an ADM
    move: int = 18  # an ADM to another ring
    replace: int = 6  # an ADM by one at another site
    exchange: int = 6  # the ADMs of two rings
    open: int = 5  # an ADM
    site: int = 4  # legs at one site
    dissolve: int = 2  # a ring
    merge: int = 3  # two rings
    retype: int = 5
    split: int = 5  # a new ring off an old one
    route: int = 2  # another route for a ring


@dataclass(frozen=True)
class OneTypeTuning:
    """These tune the search on one ring type."""

    least_demands: int = 150  # with fewer, in all or to a ring, annealing or dives do better
    least_demands_per_ring: int = 25
    worth_kicks: float = 1.02  # a design gets kicks if it costs at most this many times the best
    kick_patience: float = 0.3  # kicks without a gain, for each ring


COOLING, PARTITION, ANNEAL, NODE_SETS = CoolingTuning(), PartitionTuning(), AnnealTuning(), NodeSetTuning()
MULTILEVEL, ITERATED, MAP, ONE_TYPE = MultilevelTuning(), IteratedTuning(), MapTuning(), OneTypeTuning()
HUBS = HubTuning()
