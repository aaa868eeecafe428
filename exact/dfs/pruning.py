"""Reasons why a partial design cannot be completed. docs/proofs/exhaustion.md proves each."""

from sonet.compiling.functions import count_ones, inlined, lowest, unsigned
from sonet.exact.dfs.state import HALL_RINGS, OPEN, Descent
from sonet.model.network import Network


@inlined
def too_wide(network: Network, state: Descent, at: int) -> bool:
    for ring in range(state.opened[at] if network.max_nodes < network.nodes else 0):
        width = 0
        for node in range(network.nodes):
            width += state.rings_at[at, node] >> ring & 1
        if width > network.max_nodes:
            return True
    return False


@inlined
def overcommitted(network: Network, state: Descent, at: int) -> bool:
    """Test Hall's condition: the traffic confined to any set of rings must fit on them."""
    rings, excess = min(state.opened[at], HALL_RINGS), state.scratch
    sets = 1 << rings
    for each in range(sets):
        excess[each] = 0
    for ring in range(rings):
        excess[1 << ring] = state.load[at, ring] - network.capacity
    for edge in range(len(network.demand)):
        common = state.allowed[at, network.source[edge]] & state.allowed[at, network.target[edge]]
        if (state.ring_of[at, edge] < 0) & (common > 0) & (common < sets):
            excess[unsigned(common)] += network.demand[edge]
    for ring in range(rings):
        bit = 1 << ring
        each = bit
        while each < sets:
            excess[unsigned(each)] += excess[unsigned(each ^ bit)]
            each = (each + 1) | bit
    worst = 0
    for each in range(sets):
        worst = max(worst, excess[each])
    return worst > 0


@inlined
def hub_overloaded(network: Network, state: Descent, at: int, limit: int) -> bool:
    """Look ahead at the fullest ring, the hub. A closed node on the hub and just one other ring is on a spoke.

    An open node with neighbours on more spokes than it has ADMs must join the hub, which then carries its
    traffic to every spoke that it does not join. Each ADM to spare lets one node off some of that.
    """
    hub, to_spoke = 0, state.scratch
    for ring in range(state.opened[at]):
        if state.load[at, ring] > state.load[at, hub]:
            hub = ring
    room, relief = network.capacity - state.load[at, hub], 0
    for node in range(network.nodes if state.opened[at] > 2 else 0):
        if state.allowed[at, node] != OPEN:
            continue
        spokes = total = heaviest = 0
        for slot in range(network.first[node], network.first[node + 1]):
            rings = state.allowed[at, network.neighbour[unsigned(slot)]]
            if (count_ones(rings) == 2) & (rings >> hub & 1):
                spoke, demand = rings ^ 1 << hub, network.demand[network.edge_at[unsigned(slot)]]
                traffic = demand + to_spoke[lowest(spoke)] * (spokes & spoke != 0)
                to_spoke[lowest(spoke)] = traffic
                spokes, total, heaviest = spokes | spoke, total + demand, max(heaviest, traffic)
        on_hub, least = state.rings_at[at, node] >> hub & 1, state.least[at, node]
        if on_hub or count_ones(spokes) > least:
            forced = max(total - (least - 1) * heaviest, 0)
            room, relief = room - forced, max(relief, min(forced, heaviest) if on_hub else forced)
    spare = limit - state.cost[at]
    return room < 0 and (spare == 0 or (-room - 1) // spare >= relief)
