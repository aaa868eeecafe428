"""`auto`: an algorithm portfolio, with search and the provers on one board."""

from collections.abc import Callable

from sonet.exact.assignment.model import Known, variable_count
from sonet.heuristics.search import run as search
from sonet.hybrid.scheduler import ScheduledTask, Scheduler
from sonet.hybrid.shares import Shares
from sonet.hybrid.startup import starting_up
from sonet.model.options import Options
from sonet.running.board import Board, Task

_BURST_SECONDS_PER_ITEM = 1e-4
# Beyond these sizes a prover only takes time from search.
_BP_MOST_ITEMS, _BP_MOST_DEMANDS, _BP_MOST_TARIFFS = 1_200, 20_000, 150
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
    provers = board.question.family.provers
    jobs += _provers(board, options, shares, [name for name in provers if name != "cover"])
    later = [name for name in provers if name == "cover"]
    if later and shares.cover_may_start():
        jobs += _provers(board, options, shares, [later.pop()])
    scheduler = Scheduler(board, jobs, options.threads, shares.finished)

    def tick() -> None:
        if later and shares.cover_may_start() and not board.settled:
            scheduler.add_jobs(lambda: _provers(board, options, shares, [later.pop()]))
        on_tick()

    scheduler.run(tick)


def _burst(board: Board, task: Task) -> None:
    deadline = board.deadline
    with_provers = deadline.elapsed + _BURST_SECONDS_PER_ITEM * min(board.network.items, _BP_MOST_ITEMS)
    for _ in task:
        if board.settled or deadline.passed or deadline.elapsed > with_provers:
            return


def _provers(board: Board, options: Options, shares: Shares, names: list[str]) -> list[ScheduledTask]:
    jobs = []
    for name in names:
        try:
            with starting_up(board):
                jobs += _PROVERS[name](board, options, shares)
        except ImportError as error:
            board.note_failure(f"{name} is left out, since one of its libraries does not load: {error}", error)
    return jobs


def _dfs_jobs(board: Board, options: Options, shares: Shares) -> list[ScheduledTask]:
    if board.network.items > _DFS_MOST_DEMANDS:
        return []
    from sonet.exact.dfs import run as dfs

    dfs.load_kernels()
    exhaustion = dfs.Exhaustion(board, options.threads)
    return [shares.dfs(exhaustion, number) for number in range(options.threads)]


def _bp_jobs(board: Board, options: Options, shares: Shares) -> list[ScheduledTask]:
    network = board.network
    if network.split or network.items > _BP_MOST_ITEMS or len(network.demand) > _BP_MOST_DEMANDS:
        return []
    if len(network.all_tariffs.capacity) > _BP_MOST_TARIFFS:
        return []
    from sonet.exact.bp import run as bp

    bp.load_kernels(network)
    trees = bp.BranchAndPrice(board, options.seed)
    return [shares.branch_and_price(trees, number) for number in range(options.threads)]


def _cover_jobs(board: Board, options: Options, shares: Shares) -> list[ScheduledTask]:
    from sonet.exact.cover import run as cover

    if not cover.applies_to(board.network):
        return []
    cover.load_kernels()
    return [shares.cover(cover.Cover(board, options.seed))]


def _cpsat_jobs(board: Board, options: Options, shares: Shares) -> list[ScheduledTask]:
    is_small = variable_count(board.network, board.cost) <= _CPSAT_MOST_VARIABLES
    return [shares.cpsat(_cpsat(board, options))] if is_small else []


_PROVERS = {"dfs": _dfs_jobs, "bp": _bp_jobs, "cover": _cover_jobs, "cpsat": _cpsat_jobs}


def _cpsat(board: Board, options: Options) -> Task:
    from sonet.exact.assignment.process import solve_apart

    yield from solve_apart(board, "cpsat", options, 1, Known(board.cost, board.certified_bound), takes_turns=True)
