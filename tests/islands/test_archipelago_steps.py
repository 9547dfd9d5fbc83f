"""What an archipelago sends to its workers and makes of their answers, one step at a time."""

import numpy as np
import pytest

from islands import archipelago as module
from islands.dispatcher import Dispatcher
from islands.launch import launch
from islands.residents import Order, Report
from islands.runtime.base import Shared
from islands.runtime.inline import InlineRuntime
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators.encoding import UNDEFINED
from tests.scripted import ADVICE, Sum


def launched(budget, islands=2, **settings):
    """Each island starts at a cost of 50, and has a pace of 40."""
    encoding, starts = Sum(genes=np.zeros(1, np.int32)), np.array([[50]], np.int32)
    settings = SearchSettings(islands=islands, **settings)
    return launch(encoding, ADVICE, settings, Budget(**budget), 1, starts)


def tasks_of(archipelago, workers=1):
    """Return the orders and the terms of each task that is sent."""
    sent, runtime = [], InlineRuntime()
    runtime.workers, runtime.submit = workers, lambda *call: sent.append(call[-2:])
    runtime.idle_workers = lambda: range(workers)
    dispatcher = Dispatcher(runtime, None, None, archipelago.islands, {})
    dispatcher.ready.update(range(len(archipelago.islands)))
    archipelago._dispatch(dispatcher, False)
    return sent


def dispatched(archipelago, workers=1):
    return [(len(task), *terms[:2]) for task, terms in tasks_of(archipelago, workers)]


def answer(archipelago, cost, violation=0.0, age=0.0):
    island = archipelago.islands[0]
    island.search.best_cost, island.search.best_violation = cost, violation
    return archipelago._receive([(0, Order(archipelago.goals[0], 0), Report(island, age))])


@pytest.mark.parametrize(
    ("islands", "workers", "sizes"), [(7, 3, [3, 2, 2]), (2, 3, [1, 1]), (30, 2, [15, 15])]
)
def test_ready_islands_are_spread_over_the_free_workers(islands, workers, sizes):
    tasks = dispatched(launched({"seconds": 9}, islands), workers)
    assert [size for size, _, _ in tasks] == sizes


@pytest.mark.parametrize(("now", "seconds"), [(0, 0.1), (0.25, 0.25), (5, 0.4), (8.95, 0.05)])
def test_tasks_grow_longer_and_end_with_the_time(now, seconds):
    archipelago = launched({"seconds": 9, "target": 3})
    archipelago.seconds = now
    assert dispatched(archipelago) == [(2, pytest.approx(seconds), 3)]


def test_the_workers_of_a_counted_run_are_not_told_the_target():
    assert dispatched(launched({"evaluations": 99, "target": 3})) == [(2, 0.1, None)]


@pytest.mark.parametrize(
    ("evaluations", "workers", "now", "made", "horizon"),
    [
        (None, 1, 0, 0, 2000 * 98),
        (None, 3, 3, 40, 40 + 4000 * 95),
        (None, 1, 4, 600, 150 * 98),
        (None, 1, 99, 600, 600),
        (10**6, 1, 10, 600, 500_000),
        (10**6, 1, 12, 600, 50 * 98),
        (2000, 1, 12, 600, 1000),
    ],
)
def test_islands_are_told_how_far_the_time_will_take_them(evaluations, workers, now, made, horizon):
    archipelago = launched({"seconds": 100, "evaluations": evaluations})
    archipelago.seconds, archipelago.islands[0].search.evaluations = now, made
    orders = {at: order for task, _ in tasks_of(archipelago, workers) for at, _, order in task}
    assert orders[0].horizon == pytest.approx(horizon)


def test_a_record_must_beat_the_last_by_more_than_rounding():
    archipelago, noted = launched({"seconds": 99}), []
    for now, cost, violation, age in [
        (1, 5, 2, 3),
        (10, 1000, 0, 3),
        (20, 1000 - 0.9e-6, 0, 3),
        (30, 1000 - 1.1e-6, 0, 4),
    ]:
        archipelago.seconds = now
        answer(archipelago, cost, violation, age)
        noted.append(archipelago.seconds_to_best)
    assert (noted, archipelago.record) == ([0, 7, 7, 26], (0, 1000 - 1.1e-6))


@pytest.mark.parametrize(
    ("asynchronous", "iterations", "cost", "going", "goal"),
    [(False, 2, 9, [0], 3), (False, 3, 9, [], 3), (True, 3, 9, [0], 6), (True, 3, 1, [], 3)],
)
def test_only_an_asynchronous_island_begins_its_next_epoch_alone(
    asynchronous, iterations, cost, going, goal
):
    budget = {"evaluations": 99, "target": 1}
    archipelago = launched(budget, migration_interval=3, asynchronous=asynchronous)
    archipelago.islands[0].iterations = iterations
    assert (answer(archipelago, cost), archipelago.goals[0].iterations) == (going, goal)
    assert list(archipelago.migration.sent) == [(1, 0)] * (goal == 6)


@pytest.mark.parametrize(
    ("budget", "asynchronous", "within", "between"),
    [
        ({"seconds": 8}, False, True, True),
        ({"seconds": 9, "target": 5}, False, True, True),
        ({"seconds": 9, "target": 4}, False, False, False),
        ({"evaluations": 99, "target": 5}, True, False, True),
        ({"evaluations": 60}, False, False, True),
        ({"stall_seconds": 5}, False, True, True),
        ({"stall_seconds": 6}, False, False, False),
        ({"stall_evaluations": 35}, False, False, True),
        ({"stall_evaluations": 35}, True, True, True),
        ({"stall_evaluations": 36}, True, False, False),
    ],
)
def test_when_a_run_is_over_within_an_epoch_and_between_two(budget, asynchronous, within, between):
    archipelago = launched(budget, asynchronous=asynchronous)
    archipelago.seconds = 8
    for island in archipelago.islands:
        island.search.evaluations = 30
    assert not archipelago._is_over(True)
    answer(archipelago, 5, age=5)
    archipelago.evaluations_to_best = 25
    assert (archipelago._is_over(False), archipelago._is_over(True)) == (within, between)


@pytest.mark.parametrize(("violation", "is_feasible"), [(0, True), (0.5, False)])
def test_a_rule_is_shown_the_status(violation, is_feasible, monkeypatch):
    archipelago, seen = launched({"evaluations": 99}), []
    monkeypatch.setattr(Budget, "has_rule_met_by", lambda _, status: seen.append(status))
    archipelago.seconds, search = 8, archipelago.islands[0].search
    answer(archipelago, 5, violation, age=3)
    for search.evaluations, is_between_epochs in ((10, False), (20, True), (27, True)):
        archipelago._is_over(is_between_epochs)
    assert seen == [(8, 20, 5, is_feasible, 3, 0), (8, 27, 5, is_feasible, 3, 7)]


def test_the_best_solution_is_the_least_violating_and_then_the_cheapest():
    archipelago = launched({"seconds": 9}, 3)
    archipelago.islands[0].search.best_violation = UNDEFINED
    assert not archipelago.has_solution()
    for island, gene in zip(archipelago.islands, (-1, 7, 4), strict=True):
        island.search.load(archipelago.encoding, [gene])
    assert (archipelago.has_solution(), archipelago.best().tolist()) == (True, [4])


def test_a_copy_of_the_state_leaves_out_what_never_changes():
    archipelago = launched({"seconds": 9})
    state = archipelago.copy_of_state()
    assert state.keys() ^ vars(archipelago).keys() == {
        *("encoding", "settings", "budget", "generation")
    }
    assert state["islands"][0] is not archipelago.islands[0]
    assert [state[key] for key in ("calibration_calls", "seconds", "seconds_to_best")] == [0, 0, 0]


@pytest.mark.parametrize(("is_ready", "is_finished"), [(0, 0), (1, 0), (0, 1)])
def test_each_algorithm_is_compiled_once_unless_the_run_is_over(is_ready, is_finished, monkeypatch):
    archipelago, calls = launched({"seconds": 9}, 4, mix=[{}, {"algorithm": "tabu"}]), []
    monkeypatch.setattr(module, "is_ready", lambda *_: is_ready)
    archipelago.seconds = 9 * is_finished
    answer(archipelago, 5)
    assert archipelago.needs_compiling() == (not is_ready and not is_finished)
    runtime = InlineRuntime()
    runtime.workers, runtime.on_workers = 3, lambda *call: calls.append(call)
    archipelago.warm_up(runtime)
    assert [(call[0], len(call[-1])) for call in calls] == [(0 if is_finished else 3, 2)]


def test_a_search_spends_its_budget_and_adds_to_the_time_so_far():
    archipelago = launched({"evaluations": 201}, migration_interval=1)
    archipelago.seconds = 1000
    pauses = list(archipelago.search(InlineRuntime(), Shared(archipelago.encoding)))
    assert (len(pauses), archipelago.evaluations(), archipelago.is_finished()) == (3, 201, True)
    assert archipelago.migration.sent == {(0, 1): 2, (1, 0): 2}
    assert 1000 < archipelago.seconds < 1060
