"""How `auto` divides its time. The jobs' seconds are set here, so nothing depends on the machine's speed."""

from types import SimpleNamespace

import pytest

import sonet
from sonet.api.posing import pose
from sonet.api.solving import open_board
from sonet.heuristics.search.run import first_design
from sonet.hybrid.gains import Gains
from sonet.hybrid.scheduler import ScheduledTask
from sonet.hybrid.shares import Shares
from sonet.model.result import NO_DESIGN
from sonet.running.deadline import Deadline


@pytest.fixture
def board():
    """A gap of dozens of ADMs, with an hour to go."""
    board = open_board(pose(sonet.generate("random-low", 50, 400), "idp", 155), Deadline(3600))
    first_design(board)
    return board


def tree_at(value):
    tree = SimpleNamespace(weakest_value=value, form=SimpleNamespace(minimises_cost=True, has_fine_steps=False))
    return SimpleNamespace(tree=tree, has_work_for=lambda number: True, task=lambda number: None)


def test_recency_halves_after_as_long_again_and_returns_with_a_gain():
    gains, job = Gains(), ScheduledTask("any", None, seconds=4)
    gains.jobs.append(job)
    assert gains.recency(10, patience=1) == 1
    assert Gains().recency(10, patience=0) == 1  # as under a time limit of 0
    job.seconds = 8
    assert (gains.recency(10, patience=1), gains.recency(10, patience=8)) == (0.5, 0.8)
    job.seconds = 10**6
    assert 0 < gains.recency(10, patience=1) < 0.05
    assert gains.recency(11, patience=1) == 1


def test_a_bound_that_stalls_gives_way_to_search_until_it_rises_again(board):
    shares, prices = Shares(board), SimpleNamespace(estimate=None, task=lambda: None)
    search, cover = shares.search(None, 0), shares.cover(prices)
    assert cover.share() > search.share()
    cover.seconds = 100
    assert cover.share() < search.share()
    board.raise_bound(board.bound + 1, "cover", {})
    assert cover.share() > search.share()
    prices.estimate = board.bound
    assert cover.share() < search.share()


def test_the_knapsack_bound_gets_time_for_the_part_of_the_gap_that_it_could_close(board):
    prices = SimpleNamespace(estimate=board.cost, proved=0, task=lambda: None)
    job = Shares(board).knapsack(prices)
    full, prices.estimate = job.share(), board.bound + 2
    assert 0 < job.share() < full / 3
    board.design, board.cost = None, NO_DESIGN
    assert job.share() == full


@pytest.mark.parametrize(("short_by", "gets_the_time"), [(2, True), (30, False)])
def test_a_tree_gets_the_time_only_if_it_may_close_the_gap(board, short_by, gets_the_time):
    shares = Shares(board)
    second_search, bp = shares.search(None, 1), shares.branch_and_price(tree_at(board.cost - short_by), 0)
    bp.seconds = 1
    bp.share()
    bp.seconds = 20
    assert (bp.share() > second_search.share()) == gets_the_time


@pytest.mark.parametrize(("forecast", "gets_the_time"), [(60, True), (10**6, False)])
def test_dfs_gets_the_time_only_if_its_forecast_fits(board, forecast, gets_the_time):
    dfs = SimpleNamespace(seconds_to_finish=lambda: forecast, has_work_for=lambda n: True, task=lambda n: None)
    shares = Shares(board)
    assert (shares.dfs(dfs, 0).share() > shares.search(None, 0).share()) == gets_the_time
