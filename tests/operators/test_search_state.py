import math

import numpy as np
import pytest

from operators.encoding import UNDEFINED
from operators.tolerances import fit_violation_tolerance, rounding_error, violation_unit
from tests.scripted import Sum, standing_on


def test_a_walk_worked_by_hand():
    search, encoding = standing_on([5], steps=[-2, 4, -9, None, 3, 0])
    assert (search.evaluations, search.rescorings, encoding.penalty) == (0, 1, 10)
    seen = []
    for accept in (True, False, True, True, True, True):
        change = search.propose(encoding)
        search.settle(encoding, accept)
        seen.append((change, search.value(), search.feasible(), search.best_cost))
    assert seen == [
        (-2, 3, True, 3),
        (4, 3, True, 3),
        (51, 54, False, 3),
        (math.inf, 54, False, 3),
        (-27, 27, False, 3),
        (0, 27, False, 3),
    ]
    assert (search.best.tolist(), encoding.genes.tolist()) == ([3], [-3])
    assert (search.evaluations, search.selector.tried[0], search.selector.improved[0]) == (6, 6, 2)
    assert (search.cost_moved, search.violation_moved, search.rescorings) == (14, 9, 1)


def test_the_best_is_the_least_violating_and_then_the_cheapest():
    search, encoding = standing_on([-5, 0])
    bests = []
    for genes in ([-7, 0], [-2, 0], [9, 0], [-1, 0], [4, 5], [8, 0]):
        search.load(encoding, np.array(genes))
        bests.append((search.best[0], search.best_violation))
    assert bests == [(-5, 5), (-2, 2), (9, 0), (9, 0), (9, 0), (8, 0)]


def test_an_allowance_holds_for_one_move():
    search, encoding = standing_on([5])
    assert search.propose_within(encoding, 7.0) == 1
    assert (encoding.log, encoding.allowance) == ([("allowance", 7.0)], math.inf)


def test_a_copy_counts_only_where_the_donor_differs_and_is_no_success_of_a_move():
    search, encoding = standing_on([5, 1])
    search.move, donor = 0, np.array([5, -7])
    assert (search.propose_copy(encoding, donor, 0), search.evaluations) == (math.inf, 0)
    assert (search.propose_copy(encoding, donor, 1), search.evaluations) == (-8 + 10 * 2, 1)
    search.propose_copy(encoding, np.array([4, 1]), 0)
    search.settle(encoding, True)
    assert (search.cost, search.selector.improved[0]) == (5, 0)


def test_a_repair_is_an_evaluation_while_the_budget_lasts():
    search, encoding = standing_on([5], budget=1)
    for rescorings in (1, 2):
        search.repair(encoding)
        assert (search.evaluations, search.rescorings, search.spent()) == (1, rescorings, True)
    assert encoding.log == ["repair"] * 2


@pytest.mark.parametrize(
    ("fixed", "factor", "penalty"), [(None, 3, 30), (None, 1e9, 1e5), (None, 0, 0.2), (7, 3, 7)]
)
def test_the_penalty_adapts_within_limits_unless_it_is_fixed(fixed, factor, penalty):
    search, encoding = standing_on([5], penalty=fixed)
    search.scale_penalty(encoding, factor)
    assert search.penalty == encoding.penalty == pytest.approx(penalty)


def test_what_has_no_finite_score_is_worst_and_never_moved_to():
    assert standing_on([999])[0].value() == 10 * UNDEFINED
    search, encoding = standing_on([998])
    search.propose(encoding)
    search.settle(encoding, True)
    assert (search.cost, encoding.genes[0]) == (998, 998)


@pytest.mark.parametrize(("start", "step"), [(10**9, 1 - 10**9), (-(10**9), 2 * 10**9)])
def test_a_best_that_follows_a_huge_change_is_scored_from_scratch(start, step):
    search, encoding = standing_on([start], steps=[step])
    search.propose(encoding)
    search.cost_change += 0.5
    search.settle(encoding, True)
    assert (search.best_cost, search.rescorings) == (start + step, 2)


def test_the_tolerance_follows_the_value():
    search, encoding = standing_on([-100], steps=[2100])
    assert search.tolerance == pytest.approx(1100e-12, abs=0)
    search.propose(encoding)
    search.settle(encoding, True)
    tolerance = search.tolerance
    assert tolerance == pytest.approx(2000e-12, abs=0)
    assert [search.improves(x * tolerance) for x in (-2, -1, 2)] == [True, False, False]
    assert [search.alters(x * tolerance) for x in (-2, 1, 2, math.inf)] == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("size", "step", "slack", "error"),
    [(1e3, 1, 1, 1e-9), (1e3, 1, 10, 1e-8), (1e8, 1, 1, 1e-6), (2.0**50, 1, 10, 1), (0, 1, 1, 0)],
)
def test_rounding_error(size, step, slack, error):
    assert rounding_error(size, step, slack) == pytest.approx(error, abs=0)


@pytest.mark.parametrize(
    ("builds", "tolerance"), [([-2, -30, -400], 30e-12), ([5, -7, 5], 7e-12), ([5, 999, 5], 0)]
)
def test_the_tolerance_of_violations_follows_their_size(builds, tolerance):
    encoding = Sum(genes=np.zeros(1, np.int32), builds=builds)
    assert fit_violation_tolerance(encoding) == 3
    assert encoding._violation_tolerance == pytest.approx(tolerance, abs=0)
    assert violation_unit(tolerance) == pytest.approx(tolerance * 1e12 or 1)


def test_a_big_m_does_not_hide_a_violation_of_one():
    encoding = Sum(genes=np.zeros(1), builds=[-1e18] * 3)
    fit_violation_tolerance(encoding)
    assert encoding._violation_tolerance == 0.01
