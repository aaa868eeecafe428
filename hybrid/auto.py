"""`auto`: search and the provers on one board."""

from collections.abc import Callable

from sonet.exact.assignment import variable_count
from sonet.heuristics.search import run as search
from sonet.hybrid.lanes import Job, Lanes
from sonet.hybrid.shares import Shares
from sonet.hybrid.startup import starting_up
from sonet.model.board import Board, Task
from sonet.model.options import Options

_BURST_SECONDS_PER_ITEM = 1e-4
# Beyond these sizes a prover only takes time from search.
_BP_MOST_ITEMS, _BP_MOST_DEMANDS = 1_200, 20_000
_DFS_MOST_DEMANDS = 350
_CPSAT_MOST_VARIABLES = 3_000


def run_auto(board: Board, options: Options, on_tick: Callable[[], None]) -> None:
    """Each stage loads its compiled code only if the one before has left the question open."""
    search.first_design(board)
    if board.settled:
        return
    shares = Shares(board)
    with starting_up(board):
        search.load_kernels(board.network)
        searches = [search.search(board, options, number) for number in range(options.threads)]
    _burst(board, searches[0])
    if board.settled:
        return
    jobs = [shares.search(task, number) for number, task in enumerate(searches)]
    Lanes(board, jobs + _provers(board, options, shares), options.threads, shares.finished).run(on_tick)


def _burst(board: Board, task: Task) -> None:
    deadline = board.deadline
    with_provers = deadline.elapsed + _BURST_SECONDS_PER_ITEM * min(board.network.items, _BP_MOST_ITEMS)
    for _ in task:
        if board.settled or deadline.passed or deadline.elapsed > with_provers:
            return


def _provers(board: Board, options: Options, shares: Shares) -> list[Job]:
    network, threads, jobs = board.network, range(options.threads), []
    if not network.is_srap and network.items <= _DFS_MOST_DEMANDS:
        with starting_up(board):
            from sonet.exact.dfs import run as dfs

            dfs.load_kernels()
        exhaustion = dfs.Exhaustion(board, options.threads)
        jobs += [shares.dfs(exhaustion, number) for number in threads]
    if not network.split and network.items <= _BP_MOST_ITEMS and len(network.demand) <= _BP_MOST_DEMANDS:
        with starting_up(board):
            from sonet.exact.bp import run as bp

            bp.load_kernels()
        trees = bp.BranchAndPrice(board, options.seed)
        jobs += [shares.branch_and_price(trees, number) for number in threads]
    if not network.is_srap:
        with starting_up(board):
            from sonet.exact.cover import run as cover

            if cover.applies_to(network):
                cover.load_kernels()
                jobs.append(shares.cover(cover.Cover(board, options.seed)))
    if variable_count(network, board.cost) <= _CPSAT_MOST_VARIABLES:
        jobs.append(shares.cpsat(_cpsat(board, options)))
    return jobs


def _cpsat(board: Board, options: Options) -> Task:
    from sonet.exact.process import solve_apart

    yield from solve_apart(board, "cpsat", options, threads=1, takes_turns=True)
