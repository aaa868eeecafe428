"""The exact methods that `auto` runs: where each is worth a share of the time, what it must load, and its jobs."""

from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import NamedTuple

from sonet.compiling.watching import Loader
from sonet.exact.assignment.model import Known, variable_count
from sonet.hybrid.scheduler import ScheduledTask
from sonet.hybrid.shares import Shares
from sonet.model.options import Options
from sonet.problems.fibre import is_quick_to_measure
from sonet.running.board import Board, Task

# Beyond these sizes a prover only takes time from search.
BP_MOST_ITEMS, _BP_MOST_DEMANDS, _BP_MOST_TARIFFS = 1_200, 20_000, 150
_DFS_MOST_DEMANDS = 350
_CPSAT_MOST_VARIABLES = 3_000


class Prover(NamedTuple):
    loaders: Sequence[Loader] = ()
    jobs: Callable[[], list[ScheduledTask]] = list


def _dfs(board: Board, options: Options, shares: Shares) -> Prover:
    if board.network.items > _DFS_MOST_DEMANDS:
        return Prover()
    from sonet.exact.dfs import run as dfs

    def jobs() -> list[ScheduledTask]:
        exhaustion = dfs.Exhaustion(board, options.threads)
        return [shares.dfs(exhaustion, number) for number in range(options.threads)]

    return Prover([dfs.load_kernels], jobs)


def _bp(board: Board, options: Options, shares: Shares) -> Prover:
    network = board.network
    if network.split or network.items > BP_MOST_ITEMS or len(network.demand) > _BP_MOST_DEMANDS:
        return Prover()
    if len(network.all_tariffs.capacity) > _BP_MOST_TARIFFS:
        return Prover()
    if network.fibres and network.fibres.length_cost.any() and not is_quick_to_measure(network):
        return Prover()  # it would begin by finding each demand's shortest route
    from sonet.exact.bp import loaders, run as bp

    resolve_name(network.family.formulation)  # importing is start-up, and making the jobs is not

    def jobs() -> list[ScheduledTask]:
        trees = bp.BranchAndPrice(board, options.seed)
        return [shares.branch_and_price(trees, number) for number in range(options.threads)]

    return Prover(loaders.loaders(network), jobs)


def _cover(board: Board, options: Options, shares: Shares) -> Prover:
    from sonet.exact.cover import run as cover

    if not cover.applies_to(board.network):
        return Prover()
    return Prover(cover.LOADERS, lambda: [shares.cover(cover.Cover(board, options.seed))])


def knapsack(board: Board, options: Options, shares: Shares, proves: bool = True) -> Prover:
    from sonet.exact.knapsack import run as knapsack
    from sonet.exact.knapsack.diving import Diving

    def jobs() -> list[ScheduledTask]:
        dives = [shares.dive(Diving(board, options.seed, number), number) for number in range(options.threads)]
        if not proves or board.network.split:
            return dives
        return [*dives, shares.knapsack(knapsack.KnapsackCover(board, options.seed))]

    return Prover(knapsack.LOADERS, jobs) if knapsack.applies_to(board) else Prover()


def one_type(board: Board, options: Options, shares: Shares) -> Prover:
    """It proves nothing, but joins a solve as they do."""
    from sonet.heuristics.search.idp.node_sets.run import load_kernels
    from sonet.heuristics.search.idp.one_type import OneTypeSearch, options_of
    from sonet.heuristics.search.worker import Worker

    def jobs() -> list[ScheduledTask]:
        return [shares.one_type(OneTypeSearch(Worker(board, options, options.threads)))]

    return Prover([load_kernels], jobs) if options_of(board) else Prover()


def _cpsat(board: Board, options: Options, shares: Shares) -> Prover:
    def task() -> Task:
        from sonet.exact.assignment.process import solver_process

        with solver_process("cpsat") as process:
            yield from process.solve(board, options, 1, Known(board.cost, board.certified_bound), takes_turns=True)

    def jobs() -> list[ScheduledTask]:
        return [shares.cpsat(task())] if variable_count(board.network, board.cost) <= _CPSAT_MOST_VARIABLES else []

    return Prover((), jobs)


PROVERS = {"dfs": _dfs, "bp": _bp, "knapsack": knapsack, "one-type": one_type, "cover": _cover, "cpsat": _cpsat}
