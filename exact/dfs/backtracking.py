"""The compiled depth-first search.

It takes the node charged for fewest ADMs, and either closes it on exactly that many rings or charges it one more.
So the whole cost is known early, when few rings have been chosen. Last it places the edges that still have a choice.
"""

from typing import NamedTuple

from sonet.compiling.functions import count_ones, inlined, kernel, lowest, unsigned
from sonet.exact.dfs.forest import overgrown
from sonet.exact.dfs.pruning import hub_overloaded, overcommitted, too_wide
from sonet.exact.dfs.state import DEFERRED, OPEN, UNCHOSEN, Descent, close, copy_down, place
from sonet.model.network import Network

EXHAUSTED, FOUND, PAUSED = range(3)


class Shard(NamedTuple):
    """Find a design of at most `limit` ADMs. Of the states at `shard_depth`, search every `shards`-th only."""

    limit: int
    most_rings: int
    shard_depth: int = 0
    shards: int = 1
    shard: int = 0


@inlined
def _choose(network: Network, state: Descent, at: int) -> int:
    """Of the nodes charged least, return the likeliest to fail: one whose rings are all known, and full."""
    best, best_rank, best_score = -1, 2**62, 0
    for node in range(network.nodes):
        score, rings, least = state.left[at, node], state.rings_at[at, node], state.least[at, node]
        if (score > 0) & (state.allowed[at, node] == OPEN):
            rank = 2 * least - (count_ones(rings) == least)
            if rank == 1:
                score += state.load[at, lowest(rings)]
            if rank < best_rank or (rank == best_rank and score > best_score):
                best, best_rank, best_score = node, rank, score
    for edge in range(len(network.demand) if best < 0 and not network.split else 0):
        if state.ring_of[at, edge] < 0 and network.demand[edge] > best_score:
            best, best_score = network.nodes + edge, network.demand[edge]
    return best


@inlined
def _next_ring_for_edge(network: Network, state: Descent, at: int, edge: int) -> int:
    common = state.allowed[at, network.source[edge]] & state.allowed[at, network.target[edge]] & ~state.twins[at]
    if state.tried[at] > 0:
        common &= -2 * state.tried[at]
    return common & -common


@inlined
def _next_rings_for_node(network: Network, state: Descent, at: int, node: int, most_rings: int) -> int:
    """Return the next set of rings that includes the known ones and meets every closed neighbour's, or 0."""
    known, count, rings = state.rings_at[at, node], state.least[at, node], max(state.tried[at], 0)
    free = ((1 << min(state.opened[at] + count - count_ones(known), most_rings)) - 1) & ~known
    while True:
        added = rings & free
        if rings:
            # Count upwards through the free bits, leaping over sets that would be too large.
            added = ((added | ~free) + (1 if count_ones(rings) < count else added & -added)) & free
            if not added:
                return 0
        elif not known:
            added = 1
        rings = known | added
        if count_ones(rings) == count and not rings & state.twins[at] & ~(rings << 1):
            meets = True
            for slot in range(network.first[node], network.first[node + 1]):
                meets &= rings & state.allowed[at, network.neighbour[unsigned(slot)]] != 0
            if meets:
                return rings


@inlined
def _may_defer(network: Network, state: Descent, at: int, node: int, job: Shard) -> bool:
    most = job.most_rings if network.split else min(job.most_rings, network.first[node + 1] - network.first[node])
    return state.cost[at] < job.limit and state.least[at, node] < most


@inlined
def _try(network: Network, state: Descent, at: int, subject: int, rings: int, limit: int) -> bool:
    """Give the subject these rings in row `at`. Return False if that leads nowhere."""
    while rings >> state.opened[at]:
        state.load[at, state.opened[at]] = 0
        state.opened[at] += 1
    state.twins[at] &= ~(rings ^ rings << 1)
    if subject < network.nodes:
        fits = close(network, state, at, unsigned(subject), rings)
    else:
        fits = place(network, state, at, unsigned(subject - network.nodes), rings)
    if not fits or state.cost[at] > limit or too_wide(network, state, at):
        return False
    if subject < network.nodes and count_ones(rings) == 1:
        return True  # No edge has a choice of rings yet.
    return not (hub_overloaded(network, state, at, limit) or overcommitted(network, state, at))


@kernel
def descend(network: Network, state: Descent, job: Shard, steps: int) -> int:
    """After FOUND, the design is in row `state.depth[0]`. After PAUSED, call again."""
    for _ in range(steps):
        if state.depth[0] < 0 or state.cost[0] > job.limit:
            return EXHAUSTED
        at, below = unsigned(state.depth[0]), unsigned(state.depth[0] + 1)
        if state.tried[at] == UNCHOSEN:
            state.visits[at] += 1
            state.subject[at] = _choose(network, state, at)
            if state.subject[at] < 0:
                return FOUND
            if at == job.shard_depth and state.visits[at] % job.shards != job.shard:
                state.tried[at] = DEFERRED
            elif state.subject[at] < network.nodes and state.least[at, state.subject[at]] == 1:
                ring_bit, spare = state.rings_at[at, state.subject[at]], job.limit - state.cost[at]
                if overgrown(network, state, at, ring_bit, spare):
                    state.tried[at] = DEFERRED
        subject = state.subject[at]
        if state.tried[at] == DEFERRED:
            state.depth[0] -= 1
            continue
        if subject < network.nodes:
            rings = _next_rings_for_node(network, state, at, unsigned(subject), job.most_rings)
        else:
            rings = _next_ring_for_edge(network, state, at, unsigned(subject - network.nodes))
        if not rings and not (subject < network.nodes and _may_defer(network, state, at, unsigned(subject), job)):
            state.depth[0] -= 1
            continue
        copy_down(network, state, at)
        state.tried[at] = rings if rings else DEFERRED
        if not rings:
            state.least[below, subject] += 1
            state.cost[below] += 1
        if not rings or _try(network, state, below, subject, rings, job.limit):
            state.depth[0] += 1
    return PAUSED
