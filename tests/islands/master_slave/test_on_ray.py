import os
import signal
import time

import pytest

from experiments import minimize
from operators import Integer
from problems import InputError

pytestmark = pytest.mark.xdist_group("ray")


@pytest.mark.parametrize("options", [{}, {"algorithm": "maga"}, {"noisy": True}])
def test_workers_make_the_calls_of_an_inline_run(ray_runtime, tmp_path, options):
    def calls_on(runtime, log):
        def function(x):
            with log.open("a") as file:
                file.write(f"{x}\n")
            return float((x - 3) @ (x - 3))

        result = minimize(
            function, [Integer(0, 9)] * 3, evaluations=120, runtime=runtime, **options
        )
        return result.solution.tolist(), result.cost, sorted(log.read_text().splitlines())

    inline = calls_on("inline", tmp_path / "inline")
    assert calls_on(ray_runtime, tmp_path / "ray") == inline
    assert len(inline[2]) == 120


def test_a_call_that_kills_its_worker_or_takes_no_signal_is_infeasible(
    ray_runtime, tmp_path, monkeypatch
):
    monkeypatch.setattr("islands.runtime.actors._SECONDS_TO_UNPACK", 6)

    def function(a):
        with (tmp_path / "log").open("a") as file:
            file.write(f"{a}")
        if a == 0:
            os._exit(1)
        if a == 1:
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            time.sleep(1000)
        return a

    rules = {"on_error": "infeasible", "call_seconds": 0.5, "runtime": ray_runtime}
    with pytest.warns(UserWarning, match="2 calls failed"):
        assert minimize(function, {"a": Integer(0, 5)}, evaluations=6, **rules).cost == 2
    assert sorted((tmp_path / "log").read_text()) == list("012345")


def test_an_error_on_a_worker_names_its_line_and_point(ray_runtime):
    with pytest.raises(InputError, match=r"(?s)test_on_ray.py, line .*ZeroDiv.*with \[2.0\]"):
        minimize(lambda x: 1 / float(x[0] - 2), [(2, 2)], evaluations=5, runtime=ray_runtime)
