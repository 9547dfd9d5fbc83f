"""Advice for landscapes on which every move is known."""

import math
from dataclasses import replace
from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest

from islands import calibration
from islands.calibration import advise
from islands.stopping import Budget
from operators import Advice
from tests.scripted import ADVICE, Sum


def landscape(stated, loci=1, steps=(3,) * 3000, builds=(50,)):
    encoding = Sum(genes=np.zeros(loci, np.int32), steps=list(steps), builds=list(builds))
    encoding.advice, encoding._violation_tolerance = lambda: stated, 0.0
    return encoding


@pytest.mark.parametrize(("loci", "share"), [(3, 0.002), (20, 0.001)])
def test_temperatures_accept_a_tenth_of_the_rises_and_next_to_none(loci, share):
    advice, _ = advise(landscape(Advice(), loci), Budget(evaluations=1000))
    assert (advice.hot, advice.cold) == pytest.approx((3 / math.log(10), -3 / math.log(share)))
    assert (advice.pace, advice.cooling_moves, advice.penalty) == (10, 2000 * loci**2, 6)


def test_a_few_heavy_moves_set_a_floor_and_violations_a_price():
    encoding, changes = landscape(Advice()), cycle([(3, 0)] * 4 + [(288, 8)])
    encoding.try_move = lambda move, rng: next(changes)
    advice, _ = advise(encoding, Budget(evaluations=1000))
    assert (advice.hot, advice.penalty) == pytest.approx((0.3 * 60, 2 * 3 / 8))


@pytest.mark.parametrize(
    ("stated", "hot", "cold", "penalty"),
    [
        (Advice(cold=7, penalty=5), 14, 7, 5),
        (Advice(hot=0.5, penalty=5), 0.5, 0.25, 5),
        (Advice(hot=9, cold=7), 9, 7, 6),
    ],
)
def test_what_is_measured_fits_what_is_stated(stated, hot, cold, penalty):
    advice, _ = advise(landscape(stated), Budget(evaluations=100))
    assert (advice.hot, advice.cold, advice.penalty) == (hot, cold, penalty)


@pytest.mark.parametrize(
    ("evaluations", "pace", "spent"),
    [(2, 10, 2), (21, 10, 11), (100, 10, 40), (300, 10, 60), (10**4, 10, 101), (10**4, 2, 61)],
)
def test_the_evaluations_that_it_takes(evaluations, pace, spent):
    """A solution, a descent of as many failures as there are samples, and the samples."""
    assert advise(landscape(Advice(pace=pace)), Budget(evaluations=evaluations))[1] == spent


def test_a_descent_is_cut_short_after_twenty_paces():
    encoding = landscape(Advice(pace=7), steps=[-1] * 999, builds=[900])
    assert advise(encoding, Budget(evaluations=10**4))[1] == 140 + 35


@pytest.mark.parametrize(("cost", "level"), [(50, 50), (0, 1)])
def test_where_no_move_changes_the_cost_its_size_stands_in(cost, level):
    encoding = landscape(Advice(), steps=[0] * 999, builds=[cost])
    assert advise(encoding, Budget(evaluations=1000))[0].hot == pytest.approx(level / math.log(10))


def test_full_advice_costs_nothing():
    assert advise(landscape(ADVICE), Budget(seconds=9)) == (ADVICE, 0)


def test_solutions_are_built_at_random_until_one_has_a_score():
    encoding = landscape(Advice(), builds=[999, 999, 5])
    assert advise(encoding, Budget(evaluations=10**4))[1] == 103
    assert encoding.log[:3] == [("build", True), ("build", False), ("build", False)]


@pytest.mark.parametrize(("loci", "pace"), [(1, 20_000), (300, 1666), (20_000, 50)])
def test_the_pace_of_compiled_code_is_guessed_from_its_size(loci, pace):
    encoding = landscape(replace(ADVICE, pace=0), loci)
    encoding.compiled = True
    assert advise(encoding, Budget(evaluations=9))[0].pace == pace


@pytest.mark.parametrize(
    ("budget", "move_seconds", "pace", "spent"),
    [
        ({"seconds": 9}, 0.0005, 20, 1 + 2 * (1 + 3 + 9 + 27)),
        ({"seconds": 9}, 0.25, 1, 3),
        ({"seconds": 1}, 0.25, 1, 2),
        ({"seconds": 9, "evaluations": 999}, 0.0005, 10, 3),
        ({"seconds": 9, "evaluations": 999}, 0.02, 1, 3),
    ],
)
def test_moves_are_timed_in_growing_batches(budget, move_seconds, pace, spent, monkeypatch):
    encoding = landscape(replace(ADVICE, pace=0))
    ticks = iter(range(999))

    def now():
        return 7 + move_seconds * (3000 - len(encoding.steps)) + 1e-9 * next(ticks)

    monkeypatch.setattr(calibration, "time", SimpleNamespace(perf_counter=now))
    advice, evaluations = advise(encoding, Budget(**budget))
    assert (advice.pace, evaluations) == (pace, spent)


@pytest.mark.parametrize(
    ("changes", "level", "sizes"),
    [
        ([-2, 0, 3, math.inf, 0.6e100], 0, [2, 3]),
        ([1e-10, 1e-8, 1, 1, 1], 0, [1e-8, 1, 1, 1]),
        ([1e-4, 1e-2], -1e12, [1e-2]),
        ([0], 0, [7]),
    ],
)
def test_rounding_and_what_has_no_score_are_no_changes(changes, level, sizes):
    assert calibration._sizes(np.array(changes, float), level, 7).tolist() == sizes


def test_moves_are_sampled_by_their_advised_weights():
    encoding, tried = landscape(Advice(weights={"never": 0, "often": 3})), []
    encoding.moves = "never", "usual", "often"
    encoding.try_move = lambda move, rng: tried.append(move) or (1, 0)
    advise(encoding, Budget(evaluations=10**4))
    assert set(tried) == {1, 2}
    assert tried.count(2) / len(tried) == pytest.approx(0.75, abs=0.12)


def test_stated_shares_of_acceptance_set_the_temperatures():
    advice, _ = advise(landscape(Advice(acceptance=(0.05, 0.001))), Budget(evaluations=1000))
    assert (advice.hot, advice.cold) == pytest.approx((3 / math.log(20), 3 / math.log(1000)))


def test_incremental_moves_get_a_higher_pace():
    encoding = landscape(replace(ADVICE, pace=0, incremental=True), 1000)
    encoding.compiled = True
    assert advise(encoding, Budget(evaluations=9))[0].pace == 10_000
