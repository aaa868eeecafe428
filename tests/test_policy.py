"""How the engines share the time. Their progress is set here, so nothing depends on the machine's speed."""

from types import SimpleNamespace

import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.exact.bp.branch_and_price import BranchAndPrice
from sonet.exact.dfs.deepening import CostLevel, Deepening
from sonet.heuristics.search.first_design import first_design
from sonet.hybrid.engines import ENGINES, Entry
from sonet.hybrid.policy import TUNING, Policy
from sonet.hybrid.scheduler import Scheduler
from sonet.model.design import Design
from sonet.model.families import IDP
from sonet.model.options import Options
from sonet.model.result import NO_DESIGN
from sonet.running.deadline import Deadline
from sonet.running.engine import Engine, Progress
from tests.conftest import ROOT
from tests.truth import solve_until


@pytest.fixture
def board():
    """The gap is dozens of ADMs, with an hour to go."""
    board = open_board(pose(sonet.generate("random-low", 50, 300), "idp", 155), Deadline(3600))
    first_design(board)
    return board


class Idle(Engine):
    name = "idle"

    def task(self, thread):
        while True:
            yield


class IdleSearch(Idle):
    is_prover = False


def weigher(board, *kinds):
    """Return a function from each engine's progress to their weights."""
    policy, engines = Policy(board), [kind(board, Options()) for kind in kinds]
    return lambda *progress: [*policy.weights(dict(zip(engines, progress, strict=True))).values()]


def heading_for(heading, bound=0, seconds=0):
    return Progress(NO_DESIGN, bound, heading, seconds)


def test_a_weight_halves_after_as_long_again_and_returns_with_a_gain_that_is_not_tiny(board):
    weigh = weigher(board, IdleSearch)
    at = [(100, 0), (90, 40), (89, 80), (89, 10**6), (80, 10**6)]
    weights = [weigh(Progress(cost, 0, None, seconds))[0] for cost, seconds in at]
    assert weights == [TUNING.search, TUNING.search, TUNING.search / 2, TUNING.floor, TUNING.search]


def test_a_prover_gets_time_for_the_part_of_the_gap_that_it_could_close(board):
    weigh, gap = weigher(board, Idle), board.cost - board.bound
    weights = [weigh(heading_for(board.bound + share * gap))[0] for share in (-1, 0, 0.1, 0.5, 1)]
    assert weights[0] == weights[1] == TUNING.floor < weights[2] < weights[3] < weights[4]


def test_any_rise_is_promising_while_there_is_no_design(board):
    board.design, board.cost = None, NO_DESIGN
    assert weigher(board, Idle)(heading_for(board.bound + 1)) == [TUNING.promising]


def test_a_bound_that_stalls_gives_way_to_search_until_it_rises_again(board):
    weigh, search = weigher(board, Idle, IdleSearch), Progress(board.cost, 0, None, 0)
    steps = [(0, 0), (0, 100), (10, 100)]
    leads = [weigh(heading_for(board.cost - 1, *step), search) for step in steps]
    assert [prover > searching for prover, searching in leads] == [True, False, True]


def test_a_prover_that_cannot_tell_has_a_brief_trial(board):
    weigh = weigher(board, Idle, Idle)
    weigh(heading_for(None), heading_for(board.cost - 1))
    unsure, promising = weigh(heading_for(None, seconds=8), heading_for(board.cost - 1, seconds=8))
    assert unsure < TUNING.trial / 10 and promising > TUNING.promising / 2


def test_only_the_first_prover_on_course_gets_nearly_all_the_time(board):
    first, second = weigher(board, Idle, Idle)(heading_for(board.cost), heading_for(board.cost))
    assert first > 10 * second


def test_a_search_that_trails_gives_way_but_one_without_a_design_does_not(board):
    weights = weigher(board, *[IdleSearch] * 3)(*(Progress(cost, 0, None, 0) for cost in (100, 110, NO_DESIGN)))
    assert weights == [TUNING.search, TUNING.behind, TUNING.search]


def test_the_policy_and_the_scheduler_name_no_engine():
    text = "".join(
        (ROOT / "hybrid" / name).read_text("utf-8") for name in ("policy.py", "scheduler.py", "portfolio.py")
    )
    assert not any(f'"{name}"' in text for name in ENGINES) and "sonet.exact" not in text


def test_turns_go_by_weight(board, monkeypatch):
    """Each turn is charged as one second, and no thread runs."""
    monkeypatch.setattr(Scheduler, "_work", lambda _: None)
    scheduler, engines = Scheduler(board, 1), [kind(board, Options()) for kind in (IdleSearch, Idle)]
    for engine in engines:
        scheduler.add(engine)
    turns = []
    for _ in range(700):
        job, _ = scheduler._next_job(1)
        job.is_running = False
        turns.append(job.engine)
    assert turns.count(engines[0]) / turns.count(engines[1]) == pytest.approx(TUNING.search / TUNING.promising, 0.01)


@pytest.mark.parametrize(("short_by", "is_on_course"), [(2, True), (30, False)])
def test_a_tree_expects_a_proof_only_if_its_weakest_node_is_near(board, short_by, is_on_course):
    engine = BranchAndPrice(board, Options())
    assert engine.heading() is None
    engine.tree.weakest_value, engine.seconds = board.cost - short_by, 20
    assert (engine.heading() >= board.cost) == is_on_course and engine.heading() > board.cost - short_by


@pytest.mark.parametrize(("short_by", "is_on_course"), [(3, True), (30, False)])
def test_dfs_expects_a_proof_only_if_the_levels_left_fit_in_the_time(board, short_by, is_on_course):
    engine, part = Deepening(board, Options()), SimpleNamespace(bound=board.cost - short_by, wanted=board.cost)
    engine.level, engine.bound = CostLevel(part, [], part.bound, 1, seconds=1), part.bound
    assert (engine.heading() >= board.cost) == is_on_course and engine.heading() > part.bound


def test_every_entry_of_the_table_is_an_engine():
    assert all(issubclass(entry.load(), Engine) for entry in ENGINES.values())


def test_a_new_engine_needs_only_its_line_in_the_table(monkeypatch):
    instance = sonet.generate("random-low", 50, 400)
    better = sonet.solve(instance, "idp", 155, method="search", iterations=10**6, threads=1)
    ring_of = {frozenset(demand[:2]): at for at, ring in enumerate(better.rings) for demand in ring.demands}

    class Oracle(IdleSearch):
        name = "oracle"

        def task(self, thread):
            self.board.offer(Design.whole([ring_of[frozenset(each[:2])] for each in instance.demands]), self.name)
            yield

    monkeypatch.setattr(Entry, "load", lambda entry: Oracle if entry.path == "oracle" else IdleSearch)
    monkeypatch.setitem(ENGINES, "oracle", Entry("oracle", (IDP,)))
    result = solve_until(lambda event: event.by == "oracle", instance, "idp", 155)
    assert (result.found_by, result.objective) == ("oracle", better.objective)
