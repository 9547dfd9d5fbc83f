from types import SimpleNamespace

import pytest

from islands import pending
from islands.pending import PendingTasks


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(pending, "time", clock)
    return clock


def test_the_first_answer_to_a_task_counts():
    tasks = PendingTasks()
    first, second = tasks.add({3: "order"}), tasks.add({5: "other"})
    for each in (first, second, first):
        tasks.start(each)
    assert (tasks.finish(first).orders, tasks.finish(first)) == ({3: "order"}, None)


def test_a_replay_is_given_time(clock):
    tasks = PendingTasks()
    tasks.start(tasks.add({}))
    tasks.finish(0)
    tasks.start(tasks.add({}), replay_seconds=2)
    clock.now += 9.5
    assert not tasks.are_all_late()
    clock.now += 0.01
    assert tasks.are_all_late()


@pytest.mark.parametrize(("durations", "patience"), [([0.25], 1.5), ([2], 8), ([2, 7], 10)])
def test_a_task_is_late_after_four_times_the_usual_time(clock, durations, patience):
    tasks = PendingTasks()
    for seconds in durations:
        tasks.start(number := tasks.add([0]))
        clock.now += seconds
        tasks.finish(number)
    tasks.start(slow := tasks.add([1]))
    clock.now += patience
    assert (next(tasks.late(), None), tasks.are_all_late()) == (None, False)
    clock.now += 0.01
    assert (next(tasks.late(), None), tasks.are_all_late()) == (slow, True)
    tasks.start(tasks.add([2]))
    assert (next(tasks.late(), None), tasks.are_all_late()) == (slow, False)


def test_nothing_is_late_before_any_task_has_ended(clock):
    tasks = PendingTasks()
    tasks.start(tasks.add([0]))
    clock.now += 1e6
    assert next(tasks.late(), None) is None
