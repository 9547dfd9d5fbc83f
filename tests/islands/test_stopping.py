"""Budgets, stopping rules and the length of an epoch."""

import itertools
from dataclasses import replace

import pytest

from experiments import solve
from islands import Status
from islands.epochs import Goal, epoch_rule
from islands.launch import with_defaults
from islands.settings import SearchSettings
from islands.stopping import Budget
from islands.tasks import meets_target
from tests.islands.toy import DigitsProblem
from tests.scripted import ADVICE, island_with

STATUS = Status(10, 1000, 5.0, True, 4, 300)


@pytest.mark.parametrize(
    ("limits", "is_counted", "is_late", "is_met", "text"),
    [
        ({"seconds": 10}, False, True, False, "10 s"),
        ({"seconds": 11, "evaluations": 5000}, True, False, False, "5,000 evaluations or 11 s"),
        ({"stall_seconds": 4}, False, True, False, "4 s without a gain"),
        ({"stall_seconds": 5}, False, False, False, "5 s without a gain"),
        ({"stall_evaluations": 300}, True, False, True, "300 evaluations without a gain"),
        ({"stall_evaluations": 301}, True, False, False, "301 evaluations without a gain"),
    ],
)
def test_each_limit(limits, is_counted, is_late, is_met, text):
    budget = Budget(**limits)
    assert (budget.is_counted, budget.describe()) == (is_counted, text)
    assert (budget.is_out_of_time(STATUS), budget.has_rule_met_by(STATUS)) == (is_late, is_met)


def test_a_target_is_no_limit():
    with pytest.raises(ValueError, match="give seconds"):
        Budget(target=3)


@pytest.mark.parametrize(
    ("genes", "target", "is_met"),
    [(500, 500, 1), (500, 500 - 1e-7, 1), (500, 499.999, 0), (-1, 500, 0), (500, None, 0)],
)
def test_a_target_is_met_by_a_feasible_cost_within_rounding(genes, target, is_met):
    assert meets_target(island_with([[genes]])[0], target) == is_met


def solved(**limits):
    return solve(
        DigitsProblem(4), runtime="inline", encoding="plain", migration_interval=1, **limits
    )


@pytest.fixture
def clock(monkeypatch):
    """Each reading takes 10 ms."""
    monkeypatch.setattr("time.perf_counter", itertools.count(0, 0.01).__next__)


def test_with_both_limits_the_first_to_be_reached_ends_the_run(clock):
    counted, ample = solved(evaluations=2000), solved(evaluations=2000, seconds=1e6)
    assert (counted.solution, counted.moves) == (ample.solution, ample.moves)
    assert 1 <= solved(evaluations=10**9, seconds=1).search_seconds < 1.5


def test_a_run_stops_at_its_target_or_when_it_stalls(clock):
    assert solved(seconds=1e6, target=3).cost == 3
    result = solved(stall_seconds=1)
    assert 1 <= result.search_seconds - result.seconds_to_best < 1.5


def test_a_rule_is_asked_between_the_epochs_of_a_counted_run():
    seen = []
    result = solved(stop=lambda status: seen.append(status), stall_evaluations=1600)
    # Four islands make 200 moves each in an epoch, and one evaluation to start.
    evaluations = sorted({status.evaluations for status in seen})
    assert evaluations == list(range(804, result.evaluations, 800))
    assert (seen[-1].evaluations_since_gain, seen[-1].cost, seen[-1].feasible) == (800, 3, True)
    assert solved(stop=lambda status: status.evaluations > 900).evaluations == 1604


@pytest.mark.parametrize(
    ("budget", "given", "islands", "interval"),
    [
        ({"seconds": 9}, {}, 2, None),
        ({"seconds": 9}, {"islands": 3}, 3, 10),
        ({"seconds": 9}, {"migration_interval": 7}, 2, 7),
        ({"seconds": 9}, {"topology": "graph", "graph": [[1, 5]]}, 5, 10),
        ({"evaluations": 900}, {}, 4, 10),
        ({"evaluations": 1}, {}, 1, 10),
        ({"stall_evaluations": 1}, {}, 4, 10),
    ],
)
def test_defaults_on_two_workers(budget, given, islands, interval):
    settings = with_defaults(SearchSettings(**given), Budget(**budget), 2)
    assert (settings.islands, settings.migration_interval) == (islands, interval)


@pytest.mark.parametrize(
    ("budget", "given", "goal", "ends_with_task"),
    [
        ({"evaluations": 9}, {}, Goal(iterations=15), False),
        ({"seconds": 9}, {"migration_interval": 3}, Goal(iterations=8), False),
        ({"evaluations": 9}, {"migration_interval": 3, "mix": [{}]}, Goal(evaluations=28), False),
        ({"seconds": 9}, {}, Goal(), True),
    ],
)
def test_when_an_epoch_ends(budget, given, goal, ends_with_task):
    island, _ = island_with([[0]], advice=replace(ADVICE, pace=6))
    island.iterations, island.search.evaluations = 5, 10
    rule = epoch_rule(SearchSettings(**given), Budget(**budget))
    assert rule.next_goal(island) == goal
    assert rule.after_task(island, goal).is_reached_by(island) == ends_with_task
    assert Goal(evaluations=10).is_reached_by(island)
