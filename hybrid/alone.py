"""Running one method alone, from a start if it is given one."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from sonet.base.errors import InputError, warn
from sonet.compiling.watching import Loader
from sonet.exact.assignment.model import Known, require_small_enough
from sonet.heuristics.constructors.catalogue import CONSTRUCTORS
from sonet.heuristics.search import run as search
from sonet.hybrid.auto import run_auto
from sonet.hybrid.provers import Prover, knapsack, one_type
from sonet.hybrid.scheduler import ScheduledTask, Scheduler
from sonet.hybrid.shares import Shares
from sonet.model.design import Design
from sonet.model.options import Options
from sonet.problems.counting import ring_caps
from sonet.problems.fibre import at_a_node
from sonet.problems.idp import least_adms
from sonet.running.board import Board
from sonet.running.compilers import load_kernels

if TYPE_CHECKING:
    from sonet.heuristics.user.run import UserRun

Tick = Callable[[], None]
TABU_METHODS = ("bts", "pr1", "pr2", "xts", "ss", "dmn", "dmn2")
_WARM_UP_SHARE, _WARM_UP_SECONDS_PER_ITEM = 0.1, 2e-3
# A user's function may keep a method waiting for this share of the time, until it has a first design.
_PATIENCE_SHARE = 0.5


def run_constructor(board: Board, options: Options, on_tick: Tick) -> None:
    board.offer_if_feasible(Design.whole(_constructed(board, options.method, options)), options.method)


def run_function(board: Board, options: Options, on_tick: Tick) -> None:
    assert options.method_source
    if board.draft is None:  # a function may repair an overloaded start
        _warm_up(board, options, on_tick)
    if not board.settled:
        codes = {"method": options.method_source}
        _user_run(board)(board, options.method, codes, options.seed, on_tick).run(board.deadline.limit)


def start_from_function(board: Board, options: Options, on_tick: Tick, takes_drafts: bool = False) -> None:
    """Before any method that takes a start."""
    if options.start and options.start_source and not board.settled:
        codes = {"method": options.start_source}
        function = _user_run(board)(board, options.start, codes, options.seed, on_tick, takes_drafts=takes_drafts)
        function.run(_WARM_UP_SHARE * options.time_limit, _PATIENCE_SHARE * options.time_limit)


def _user_run(board: Board) -> type["UserRun"]:
    with board.deadline.paused():
        from sonet.heuristics.user.run import UserRun
    return UserRun


def run_search(board: Board, options: Options, on_tick: Tick) -> None:
    search.first_design(board)
    if board.settled:
        return
    with board.deadline.loading():
        # The other priced searches take turns by the clock, so a run that must repeat has none. Nor has a warm-up.
        shares, others = Shares(board), list[Prover]()
        if options.method == "search" and options.iterations is None and "knapsack" in board.network.family.provers:
            others = [knapsack(board, options, shares, proves=False), one_type(board, options, shares)]
        loaders = [*search.loaders(board.network), *(loader for each in others for loader in each.loaders)]
    load_kernels(board.deadline, loaders)
    with board.deadline.loading():
        tasks = [search.search(board, options, number) for number in range(options.threads)]
    jobs = [ScheduledTask("search", task) for task in tasks]
    if other_jobs := [job for each in others for job in each.jobs()]:
        jobs = [shares.search(task, number) for number, task in enumerate(tasks)] + other_jobs
    _run(board, jobs, options.threads, on_tick)


def run_tabu(board: Board, options: Options, on_tick: Tick) -> None:
    with board.deadline.loading():
        from sonet.heuristics.tabu import run as tabu
    load_kernels(board.deadline, [tabu.load_kernels])
    given = board.design or board.draft
    start = None if given is None else given.ring
    if options.start in CONSTRUCTORS:
        start = _constructed(board, options.start, options)
    if options.objective_source or options.diversify_source:
        _run_varied_tabu(board, options, start, on_tick)
    else:
        _run(board, [ScheduledTask(options.method, tabu.tabu_search(board, options, start))], 1, on_tick)


def _run_varied_tabu(board: Board, options: Options, start: np.ndarray | None, on_tick: Tick) -> None:
    with board.deadline.loading():
        from sonet.heuristics.tabu.walk import rings_for
        from sonet.heuristics.user.variations import VariedTabu
    rings_for(board.network, 0, options.method)  # a refusal is ours, and no failure of the user's code
    sources = {"objective": options.objective_source, "diversify": options.diversify_source}
    codes = {role: code for role, code in sources.items() if code}
    driver = VariedTabu(board.network, options, start, board.question.klb)
    _user_run(board)(board, options.method, codes, options.seed, on_tick, driver).run(board.deadline.limit)


def run_bp(board: Board, options: Options, on_tick: Tick) -> None:
    with board.deadline.loading():
        try:
            from sonet.exact.bp import loaders, run as bp
        except ImportError as error:
            raise InputError(f"bp needs HiGHS, which does not load ({error}). Reinstall highspy.") from None
        from sonet.exact.cover import run as cover

        bp.require_small_enough(board.network)
        has_cover = cover.applies_to(board.network)
        needed = [*loaders.loaders(board.network), *(cover.LOADERS if has_cover else ())]
    load_kernels(board.deadline, needed, lambda: _loaders_of_start(board, options))
    _warm_up(board, options, on_tick)
    if not board.settled:
        shares, trees = Shares(board), bp.BranchAndPrice(board, options.seed)
        jobs = [shares.branch_and_price(trees, number) for number in range(options.threads)]
        jobs += [shares.cover(cover.Cover(board, options.seed))] if has_cover else []
        _run(board, jobs, options.threads, on_tick)


def run_tree(board: Board, options: Options, ceiling: int | None) -> None:
    """Branch-and-price without the cover bound, so that the certificate is a tree. `ceiling` is for `Tree`."""
    with board.deadline.loading():
        from sonet.exact.bp import loaders, run as bp
    load_kernels(board.deadline, loaders.loaders(board.network))
    trees = bp.BranchAndPrice(board, options.seed, ceiling)
    jobs = [Shares(board).branch_and_price(trees, number) for number in range(options.threads)]
    _run(board, jobs, options.threads, lambda: None)


def run_dfs(board: Board, options: Options, on_tick: Tick) -> None:
    with board.deadline.loading():
        from sonet.exact.dfs import run as dfs

        dfs.require_small_enough(board.network)
    load_kernels(board.deadline, [dfs.load_kernels], lambda: _loaders_of_start(board, options))
    _warm_up(board, options, on_tick)
    if not board.settled:
        exhaustion = dfs.Exhaustion(board, options.threads)
        jobs = [ScheduledTask("dfs", exhaustion.task(number)) for number in range(options.threads)]
        _run(board, jobs, options.threads, on_tick)


def run_solver(board: Board, options: Options, on_tick: Tick) -> None:
    require_small_enough(board.network)
    _warm_up(board, options, on_tick)
    if board.settled:
        return
    solver = "cpsat" if options.method == "cpsat" else options.mip_solver or "highs"
    hands_over = options.start is not None and options.hand_over is not False
    known = Known(board.cost, board.certified_bound) if hands_over else Known()
    if options.start is not None:
        board.handed_over = _handed_over(board, known)
    with ExitStack() as ending:
        # Starting and ending a solver's process are off the clock, as loading our own kernels is.
        with board.deadline.loading():
            from sonet.exact.assignment.process import solver_process

            process = ending.enter_context(solver_process(solver))
            process.wait_until_loaded()
        _run(board, [ScheduledTask(solver, process.solve(board, options, options.threads, known))], 1, on_tick)
        with board.deadline.paused():
            ending.close()


def _handed_over(board: Board, known: Known) -> dict[str, Any]:
    network = board.network
    said: dict[str, Any] = {} if board.design is None else {"design": board.scale.cost(board.cost)}
    if known != Known():
        said |= {"lower_bound": board.scale.cost(known.bound), "ring_cap": sum(ring_caps(network, known.cost))}
        by_node = at_a_node(network) if network.fibres else network
        said |= {} if network.places_nodes else {"least_adms": int(least_adms(by_node).sum())}
    return said


def _run(board: Board, jobs: list[ScheduledTask], threads: int, on_tick: Tick) -> None:
    if not board.settled:
        Scheduler(board, jobs, threads, lambda: board.settled).run(on_tick)


def _constructed(board: Board, name: str, options: Options) -> np.ndarray:
    return CONSTRUCTORS[name].build(board.network, np.random.default_rng(options.seed), board.deadline)


def _loaders_of_start(board: Board, options: Options) -> list[Loader]:
    return search.loaders(board.network) if options.start == "search" else []


def _warm_up(board: Board, options: Options, on_tick: Tick) -> None:
    build_start(board, options, on_tick)
    if options.start is not None and board.design is None and not board.settled:
        warn(f"--start {options.start} gave no feasible design, so {options.method} starts cold.")


def build_start(board: Board, options: Options, on_tick: Tick) -> None:
    """Put the design of one of our named starts on the board."""
    seconds = min(_WARM_UP_SHARE * board.deadline.limit, _WARM_UP_SECONDS_PER_ITEM * board.network.items)
    if options.start == "search":
        with board.deadline.shortened(board.deadline.elapsed + seconds):
            run_search(board, options, on_tick)
    elif options.start in TABU_METHODS and not board.settled:
        with board.deadline.shortened(board.deadline.elapsed + seconds):
            run_tabu(board, Options(options.start, seed=options.seed), on_tick)
    elif options.start == "auto" and not board.settled:
        with board.deadline.shortened(board.deadline.elapsed + _WARM_UP_SHARE * board.deadline.limit):
            run_auto(board, options, on_tick)
    elif options.start in CONSTRUCTORS:
        board.offer_if_feasible(Design.whole(_constructed(board, options.start, options)), options.start)
