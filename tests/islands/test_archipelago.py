"""Slow and silent workers, played by a runtime whose delays the test decides."""

import copy
import time

import pytest

from experiments.runs import Run, prepare
from experiments.tracking import Watcher
from islands import pending
from islands.runtime.base import Runtime, Shared, attempt
from islands.settings import SearchSettings
from islands.stopping import Budget
from tests.islands.toy import DigitsProblem

pytestmark = pytest.mark.xdist_group("ray")


class Uneven(Runtime):
    """Worker number n answers after `delays[n]` calls of `collect`."""

    def __init__(self, *delays):
        self.workers, self.delays = len(delays), delays
        self.idle, self.busy, self.ticks = list(range(len(delays))), {}, 0

    def submit(self, tag, function, *arguments):
        values = [each.value if isinstance(each, Shared) else each for each in arguments]
        worker = self.idle.pop(0)
        done = attempt(tag, function, copy.deepcopy(values))._replace(node=str(worker))
        self.busy[worker] = self.ticks + self.delays[worker], done

    def collect(self, seconds):
        self.ticks += 1
        finished = [worker for worker, (due, _) in self.busy.items() if due <= self.ticks]
        self.idle += finished
        return [self.busy.pop(worker)[1] for worker in finished]

    def abandon(self):
        pass


def launched(budget, **settings):
    settings = SearchSettings(islands=3, migration_interval=1, **settings)
    archipelago = prepare(Run(DigitsProblem(), settings, budget), 3, Watcher())
    archipelago.warm_up(Uneven(1))
    return archipelago


def search(archipelago, runtime):
    return archipelago.search(runtime, Shared(archipelago.encoding))


@pytest.mark.parametrize(("asynchronous", "tasks"), [(False, 5), (True, 100)])
def test_a_slow_worker_holds_up_the_others_only_if_migration_is_synchronous(
    asynchronous, tasks, monkeypatch
):
    monkeypatch.setattr(pending, "_LEAST_PATIENCE", 1e9)
    archipelago = launched(Budget(seconds=1000), asynchronous=asynchronous)
    runtime = Uneven(1, 1, 20)
    next(_ for _ in search(archipelago, runtime) if runtime.ticks == 100)
    assert archipelago.tasks_by_node == {"0": tasks, "1": tasks, "2": 5}
    assert {receiver for _, receiver in archipelago.migration.sent} == {0, 1, 2}


@pytest.mark.parametrize("topology", ["ring", "torus", "mesh", "master-slave"])
def test_an_asynchronous_run_spends_its_evaluations_exactly(topology):
    archipelago = launched(Budget(evaluations=30_001), asynchronous=True, topology=topology)
    list(search(archipelago, Uneven(1, 2, 7)))
    assert (archipelago.evaluations(), archipelago.record) == (30_001, (0, 3))
    assert archipelago.is_finished()
    assert sum(archipelago.migration.accepted.values()) > 0


@pytest.mark.parametrize("delay", [40, 10**12])
def test_a_late_task_is_done_by_another_worker_with_the_same_result(delay, monkeypatch):
    calm, troubled = (launched(Budget(evaluations=30_000)) for _ in range(2))
    list(search(calm, Uneven(1)))
    monkeypatch.setattr(pending, "_LEAST_PATIENCE", 0)
    monkeypatch.setattr(pending, "_PATIENCE_FACTOR", 0)
    list(search(troubled, Uneven(1, 1, delay)))
    assert "2" not in troubled.tasks_by_node
    for one, other in zip(calm.islands, troubled.islands, strict=True):
        assert one.search.rng.state.tolist() == other.search.rng.state.tolist()


def test_a_run_goes_on_when_a_worker_that_holds_a_task_no_longer_counts(monkeypatch):
    monkeypatch.setattr(pending, "_LEAST_PATIENCE", 0)
    monkeypatch.setattr(pending, "_PATIENCE_FACTOR", 0)
    archipelago, runtime = launched(Budget(evaluations=6000), encoding="plain"), Uneven(1, 10**12)
    for _ in search(archipelago, runtime):
        runtime.workers = 1 if runtime.ticks > 3 else 2
    assert archipelago.evaluations() == 6000


def test_a_timed_run_ends_although_a_worker_never_answers(monkeypatch):
    monkeypatch.setattr(pending, "_LEAST_PATIENCE", 0.3)
    archipelago, limit = launched(Budget(seconds=0.1), asynchronous=True), time.monotonic() + 60
    for _ in search(archipelago, Uneven(1, 1, 10**12)):
        assert time.monotonic() < limit
    assert archipelago.is_finished()


def test_by_the_clock_islands_trade_migrants_after_each_task():
    run = Run(DigitsProblem(), SearchSettings(), Budget(seconds=1000))
    archipelago, runtime = prepare(run, 2, Watcher()), Uneven(1, 1)
    archipelago.warm_up(Uneven(1))
    next(_ for _ in search(archipelago, runtime) if runtime.ticks == 2)
    assert archipelago.migration.sent == {(0, 1): 2, (1, 0): 2}


@pytest.mark.parametrize(("settings", "islands"), [({}, 3), ({"islands": 2}, 2)])
def test_a_timed_run_adds_an_island_for_a_worker_that_joins(settings, islands):
    run = Run(DigitsProblem(), SearchSettings(**settings), Budget(seconds=1000))
    archipelago, runtime = prepare(run, 2, Watcher()), Uneven(1, 1, 1)
    archipelago.warm_up(Uneven(1))
    runtime.workers = 2
    for _ in search(archipelago, runtime):
        runtime.workers = 2 + (runtime.ticks > 0)
        if runtime.ticks == 3:
            break
    searches = [island.search for island in archipelago.islands]
    assert (
        len({tuple(each.rng.state) for each in searches}) == archipelago.settings.islands == islands
    )
    # Besides moves, only the first two islands have built a solution.
    assert archipelago.evaluations() == sum(each.selector.tried.sum() for each in searches) + 2
