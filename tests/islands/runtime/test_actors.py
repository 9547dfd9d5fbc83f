import os

import numpy as np
import pytest

from islands.runtime.base import Shared

pytestmark = pytest.mark.xdist_group("ray")


@pytest.fixture(autouse=True)
def _both_workers_idle(ray_runtime):
    """An earlier test may have abandoned a call that is still running."""
    assert ray_runtime.wait_for_workers(60) == 2


def test_jobs_spread_over_the_workers_and_an_error_stops_no_other(ray_runtime):
    # Only the first two jobs are sure to get a worker each.
    results = sorted(ray_runtime.map(lambda n: (os.getpid(), 6 // n), [3, 2, 0, 1]))
    assert [done.value and done.value[1] for done in results] == [2, 3, None, 6]
    assert isinstance(results[2].error, ZeroDivisionError)
    assert len({done.value[0] for done in results if done.value} - {os.getpid()}) == 2


def test_a_shared_object_stays_on_its_worker_and_can_be_written(ray_runtime):
    def count(array):
        array += 1
        return int(array[0])

    shared, counts = Shared(np.zeros(1)), []
    for _ in range(4):
        ray_runtime.submit(None, count, shared)
        while not (finished := ray_runtime.collect(1)):
            pass
        counts.append(finished[0].result())
    assert counts == [1, 1, 2, 2]


def test_a_brief_call_that_waits_at_a_worker_survives_its_death(ray_runtime, tmp_path):
    def work(number):
        if number == 0 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return number

    for number in range(6):
        ray_runtime.submit_brief(number, work, number)
    finished = []
    while len(finished) < 6:
        finished += ray_runtime.collect(1)
    assert sorted((done.tag, done.result()) for done in finished) == [(x, x) for x in range(6)]
    assert ray_runtime.wait_for_workers(60) == 2
