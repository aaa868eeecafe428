"""The table of engines, in the order in which they join a solve."""

from math import inf
from pkgutil import resolve_name
from typing import NamedTuple

from sonet.model.families import FAMILIES, FIBRE, IDP, PRICED, Family
from sonet.model.network import Network
from sonet.running.engine import Engine


class Entry(NamedTuple):
    """An engine's class is imported only when it is to join, since it loads the compiler or a solver."""

    path: str
    families: tuple[Family, ...] = ()  # those for which `auto` runs it
    # It waits so many seconds while an exact engine is at work. That spares an easy solve the loading of its code.
    delay: float = 0
    hubs: tuple[bool, ...] = (False,)  # whether it serves problems without hubs, with them, or both

    def serves(self, network: Network) -> bool:
        return network.family in self.families and network.has_hubs in self.hubs

    def load(self) -> type[Engine]:
        return resolve_name(f"sonet.{self.path}")


_LATE = 0.3
_EITHER = (False, True)
ENGINES = {
    "search": Entry("heuristics.search.annealing:Annealing", FAMILIES, hubs=_EITHER),
    "dfs": Entry("exact.dfs.deepening:Deepening", (IDP,)),
    "bp": Entry("exact.bp.branch_and_price:BranchAndPrice", FAMILIES),
    "hub-bp": Entry("exact.bp.hubs.engine:HubBranchAndPrice", (PRICED, FIBRE), hubs=(True,)),
    "direct": Entry("heuristics.search.direct:DirectSearch", (PRICED, FIBRE), _LATE, (True,)),
    "dive": Entry("exact.knapsack.diving:Diving", (PRICED,), _LATE),
    "one-type": Entry("heuristics.search.idp.one_type:OneTypeSearch", (PRICED,), _LATE),
    "knapsack": Entry("exact.knapsack.knapsack_bound:KnapsackBound", (PRICED,), _LATE),
    "cover": Entry("exact.cover.cover_bound:CoverBound", (IDP, PRICED), _LATE),
    "cpsat": Entry("exact.assignment.solvers:StandInSolver", FAMILIES, inf, _EITHER),
    "solver": Entry("exact.assignment.solvers:LoneSolver"),
    "tabu": Entry("heuristics.tabu.outer_loop:TabuSearch"),
}
