import os

import numpy as np
import pytest

from islands.runtime.base import Resident

pytestmark = pytest.mark.xdist_group("ray")


def test_jobs_spread_over_the_workers_and_an_error_stops_no_other(ray_runtime):
    results = sorted(ray_runtime.map(lambda n: (os.getpid(), 6 // n), [3, 0, 2, 1]))
    assert [done.value and done.value[1] for done in results] == [2, None, 3, 6]
    assert isinstance(results[1].error, ZeroDivisionError)
    assert len({done.value[0] for done in results if done.value} - {os.getpid()}) == 2


def test_a_resident_stays_on_its_worker_and_can_be_written(ray_runtime):
    def count(array):
        array += 1
        return int(array[0])

    resident, counts = Resident(np.zeros(1)), []
    for _ in range(4):
        ray_runtime.submit(None, count, resident)
        while not (finished := ray_runtime.collect(1)):
            pass
        counts.append(finished[0].result())
    assert counts == [1, 1, 2, 2]
