"""A search that begins in this process, and moves to Ray when that is ready."""

import pytest

from experiments import searching, solve, solving
from islands.runtime import opening
from tests.islands.test_archipelago import Uneven
from tests.islands.toy import DigitsProblem


@pytest.fixture
def ray(monkeypatch):
    """Two workers that are ready at the third look."""
    ray = Uneven(1, 1)
    ray.looks = 0

    def ray_if_ready(*_):
        ray.looks += 1
        return ray if ray.looks == 3 else None

    monkeypatch.setattr(opening.StandbyRuntime, "ray_if_ready", ray_if_ready)
    monkeypatch.setattr(opening, "usable_cores", lambda: 2)
    monkeypatch.setattr(solving, "is_ray_running", lambda: False)
    monkeypatch.setattr(solving.Run, "has_users_code", lambda _: False)
    monkeypatch.setattr(searching, "_SECONDS_TO_JUDGE", 0)
    return ray


@pytest.mark.parametrize(("worth", "looks"), [(0, 3), (1e9, 0)])
def test_a_counted_run_has_the_same_result_if_it_moves_or_is_too_short(
    ray, worth, looks, monkeypatch
):
    monkeypatch.setattr(searching, "_SECONDS_WORTH_RAY", worth)
    options = {"evaluations": 2400, "encoding": "plain", "level_moves": 10, "islands": 3}
    here, moved = (solve(DigitsProblem(6), runtime=x, **options) for x in ("inline", "auto"))
    assert (ray.looks, bool(ray.traffic)) == (looks, looks > 0)
    assert (moved.solution, moved.moves, moved.migration) == (
        here.solution,
        here.moves,
        here.migration,
    )


def test_a_timed_run_gets_the_time_of_all_the_workers_that_it_lacks(ray):
    result = solve(DigitsProblem(6), seconds=0.1, runtime="auto", encoding="plain")
    assert result.settings["islands"] == 2
    assert result.setup_seconds >= result.search_seconds >= 0.1
