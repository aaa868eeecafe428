"""What each method does: build its start, if it is given one, and run its engines."""

from typing import TYPE_CHECKING

from sonet.base.errors import InputError, warn
from sonet.exact.assignment.model import require_small_enough
from sonet.heuristics.constructors.catalogue import CONSTRUCTORS
from sonet.heuristics.search.first_design import first_design
from sonet.hybrid.engines import ENGINES
from sonet.hybrid.portfolio import Tick, load_engine, run_engines, run_portfolio
from sonet.model.design import Design
from sonet.model.options import Options
from sonet.running.board import Board

if TYPE_CHECKING:
    from sonet.heuristics.user.supervising import UserRun

# They are named here too, since the module that runs them loads the compiler.
TABU_METHODS = ("bts", "pr1", "pr2", "xts", "ss", "dmn", "dmn2")
_WARM_UP_SHARE, _WARM_UP_SECONDS_PER_ITEM = 0.1, 2e-3
# A user's function may keep a method waiting for this share of the time, until it has a first design.
_PATIENCE_SHARE = 0.5


def run_auto(board: Board, options: Options, on_tick: Tick) -> None:
    first_design(board)
    if not board.settled and not board.deadline.passed:
        first, *others = _for_family(board, *ENGINES)
        run_engines(board, options, on_tick, first, others)


def run_search(board: Board, options: Options, on_tick: Tick) -> None:
    first_design(board)
    # Several searches take turns by the clock, so a run that must repeat has only one. So has a warm-up.
    is_timed = options.method == "search" and options.iterations is None
    if not board.settled:
        others = _for_family(board, "direct", "dive", "one-type") if is_timed else ()
        run_engines(board, options, on_tick, "search", others)


def run_bp(board: Board, options: Options, on_tick: Tick) -> None:
    with board.deadline.loading():
        try:
            from sonet.exact.bp import branch_and_price
        except ImportError as error:
            raise InputError(f"bp needs HiGHS, which does not load ({error}). Reinstall highspy.") from None
    branch_and_price.require_small_enough(board.network)
    _run_from_start(board, options, on_tick, "bp", *_for_family(board, "cover"))


def run_tree(board: Board, options: Options, ceiling: int | None) -> None:
    """Run branch-and-price without the cover bound, so that the certificate is a tree. `ceiling` is for `Tree`."""
    with board.deadline.loading():
        from sonet.exact.bp.branch_and_price import BranchAndPrice
    load_engine(board, "bp")
    run_portfolio(lambda: BranchAndPrice(board, options, ceiling), board, options, lambda: None)


def run_dfs(board: Board, options: Options, on_tick: Tick) -> None:
    with board.deadline.loading():
        from sonet.exact.dfs import deepening
    deepening.require_small_enough(board.network)
    _run_from_start(board, options, on_tick, "dfs")


def run_solver(board: Board, options: Options, on_tick: Tick) -> None:
    require_small_enough(board.network)
    _run_from_start(board, options, on_tick, "solver")


def run_constructor(board: Board, options: Options, on_tick: Tick) -> None:
    _construct(board, options.method, options)


def run_tabu(board: Board, options: Options, on_tick: Tick) -> None:
    if not (options.objective_source or options.diversify_source):
        run_engines(board, options, on_tick, "tabu")
        return
    with board.deadline.loading():
        from sonet.heuristics.tabu.outer_loop import start_of
        from sonet.heuristics.tabu.walk import rings_for
        from sonet.heuristics.user.variations import VariedTabu
    load_engine(board, "tabu")
    rings_for(board.network, 0, options.method)  # a refusal is ours, and no failure of the user's code
    sources = {"objective": options.objective_source, "diversify": options.diversify_source}
    codes = {role: code for role, code in sources.items() if code}
    driver = VariedTabu(board.network, options, start_of(board, options), board.question.klb)
    _user_run(board)(board, options.method, codes, options.seed, on_tick, driver).run(board.deadline.limit)


def run_function(board: Board, options: Options, on_tick: Tick) -> None:
    assert options.method_source
    if board.draft is None:  # a function may repair an overloaded start
        _warm_up(board, options, on_tick)
    if not board.settled:
        codes = {"method": options.method_source}
        _user_run(board)(board, options.method, codes, options.seed, on_tick).run(board.deadline.limit)


def start_from_function(board: Board, options: Options, on_tick: Tick, takes_drafts: bool = False) -> None:
    """Run the user's function that is the start, if there is one. This comes before any method."""
    if options.start and options.start_source and not board.settled:
        codes = {"method": options.start_source}
        function = _user_run(board)(board, options.start, codes, options.seed, on_tick, takes_drafts=takes_drafts)
        function.run(_WARM_UP_SHARE * options.time_limit, _PATIENCE_SHARE * options.time_limit)


def build_start(board: Board, options: Options, on_tick: Tick) -> None:
    """Put the design of one of our named starts on the board."""
    seconds = _WARM_UP_SHARE * board.deadline.limit
    if options.start != "auto":
        seconds = min(seconds, _WARM_UP_SECONDS_PER_ITEM * board.network.items)
    if options.start in CONSTRUCTORS:
        _construct(board, options.start, options)
        return
    with board.deadline.shortened(board.deadline.elapsed + seconds):
        if options.start == "search":
            run_search(board, options, on_tick)
        elif options.start == "auto":
            run_auto(board, options, on_tick)
        elif options.start in TABU_METHODS:
            run_tabu(board, Options(options.start, seed=options.seed), on_tick)


def _for_family(board: Board, *names: str) -> list[str]:
    return [name for name in names if ENGINES[name].serves(board.network)]


def _run_from_start(board: Board, options: Options, on_tick: Tick, first: str, *others: str) -> None:
    load_engine(board, first, [*others, "search"] if options.start == "search" else others)
    _warm_up(board, options, on_tick)
    run_engines(board, options, on_tick, first, others)


def _construct(board: Board, name: str, options: Options) -> None:
    board.offer_if_feasible(Design.whole(CONSTRUCTORS[name].labels(board, options.seed)), name)


def _user_run(board: Board) -> "type[UserRun]":
    """Import the supervisor of users' functions off the clock. Other solves are spared its modules."""
    with board.deadline.paused():
        from sonet.heuristics.user.supervising import UserRun
    return UserRun


def _warm_up(board: Board, options: Options, on_tick: Tick) -> None:
    build_start(board, options, on_tick)
    if options.start is not None and board.design is None and not board.settled:
        warn(f"--start {options.start} gave no feasible design, so {options.method} starts cold.")
