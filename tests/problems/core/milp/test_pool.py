import os
from functools import partial

import pytest

from problems.core.milp.pool import Pool


def test_one_thread_needs_no_process():
    with Pool(1) as pool:
        assert pool.answer(lambda: os.getpid) == os.getpid()


def test_each_process_works_and_ends_with_the_pool():
    workers = set()
    with Pool(2) as pool:
        while len(workers) < 2:
            workers.add(pool.answer(lambda: os.getpid))
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


def test_work_goes_on_when_a_process_dies():
    jobs = iter([partial(os._exit, 1)] * 2 + [os.getpid])
    with Pool(2) as pool, pytest.warns(UserWarning, match="One thread goes on"):
        assert pool.answer(lambda: next(jobs)) == os.getpid()
