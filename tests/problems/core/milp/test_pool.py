import os
import signal

import pytest

from problems.core.milp.pool import Pool


def test_one_thread_needs_no_process():
    with Pool(1) as pool:
        assert pool.answer(lambda: os.getpid) == os.getpid()


def started_workers(pool):
    workers = set()
    while len(workers) < 2:
        workers |= {pool.answer(lambda: os.getpid)} - {os.getpid()}
    return workers


def test_jobs_do_not_wait_for_processes_that_are_starting(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text("import time\ntime.sleep(600)\n")
    monkeypatch.syspath_prepend(tmp_path)
    with Pool(2, "slow_to_import") as pool:
        assert pool.answer(lambda: os.getpid) == os.getpid()


def test_each_process_works_and_ends_with_the_pool():
    with Pool(2) as pool:
        workers = started_workers(pool)
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


def test_work_goes_on_when_a_process_dies():
    with Pool(2) as pool:
        os.kill(started_workers(pool).pop(), signal.SIGKILL)
        with pytest.warns(UserWarning, match="One thread goes on"):
            wait_for_own_answer(pool)
        assert pool.answer(lambda: os.getpid) == os.getpid()


def wait_for_own_answer(pool):
    while pool.answer(lambda: os.getpid) != os.getpid():
        pass
