from dataclasses import dataclass

import pytest

from islands.calibration import advise
from islands.stopping import Budget
from operators import Advice, IntegerVector


@pytest.fixture(autouse=True)
def _clock_that_only_the_objective_moves(monkeypatch):
    monkeypatch.setattr("time.perf_counter", lambda: Weighing.clock)


@dataclass(kw_only=True)
class Weighing(IntegerVector):
    compiled = False
    clock = 0.0
    price: float = 1.0
    unit: float = 1.0
    pause: float = 1e-5
    stated: Advice | None = None

    def cost(self, values):
        Weighing.clock += self.pause
        return -self.price * int(values @ range(1, 9))

    def violation(self, values):
        return self.unit * max(0, int(values.sum()) - 12)

    def advice(self):
        return self.stated or Advice()


def advised(timed=False, **fields):
    return advise(
        Weighing(size=8, high=3, **fields),
        Budget(seconds=9) if timed else Budget(evaluations=10**6),
    )[0]


def test_temperatures_follow_the_unit_of_cost_and_the_penalty_that_of_violation_too():
    usual, scaled = advised(), advised(price=1024, unit=8)
    assert 0 < usual.cold < usual.hot
    assert (scaled.hot, scaled.cold) == pytest.approx((1024 * usual.hot, 1024 * usual.cold), 1e-5)
    assert scaled.penalty == pytest.approx(128 * usual.penalty)


def test_a_flat_cost_still_gets_temperatures():
    advice = advised(price=0)
    assert 0 < advice.cold < advice.hot


def test_what_is_stated_is_kept_and_the_rest_fits_it():
    advice = advised(timed=True, stated=Advice(cold=500, pace=7))
    assert (advice.cold, advice.pace) == (500, 7)
    assert advice.hot > 500


def test_only_a_timed_run_lets_the_clock_set_the_pace():
    slow = {"pause": 0.02, "stated": Advice(hot=2, cold=1, penalty=1)}
    assert advised(**slow).pace == advised().pace > 2
    assert advised(timed=True, **slow).pace <= 2
