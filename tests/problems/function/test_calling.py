import math

import numba
import numpy as np
import pytest

from operators.callbacks import call_at
from operators.encoding import UNDEFINED
from problems.function.problem import function_problem

POINT = np.array([3.0, -1.0])


def objective(function, constraints=(), **options):
    return function_problem(function, [(-5, 5)] * 2, constraints, **options).objective


def test_the_violation_adds_up_what_constraints_exceed_and_maximised_results_are_negated():
    rules = [lambda x: x[0] - 1, lambda x: [x[1], 0.5], lambda x: -7]
    scored = objective(lambda x: (x[0], 2), rules, objectives=2, maximize=[True, False])
    assert scored(POINT) == [-3, 2, 2.5]


@pytest.mark.parametrize(("cost", "rule"), [(math.nan, 0), (-math.inf, 0), (1, math.nan)])
def test_a_result_that_is_not_finite_is_undefined(cost, rule):
    assert objective(lambda x: cost, [lambda x: rule])(POINT) == [0, UNDEFINED]


def test_a_function_that_changes_its_argument_misleads_no_constraint():
    def careless(x):
        x[:] = 0
        return 1

    assert objective(careless, [lambda x: x[0]])(POINT) == [1, 3]


@pytest.mark.parametrize(
    ("function", "rules", "words"),
    [
        (lambda x: None, [], "returned None, which is not a number"),
        (lambda x: "1", [], "not a number"),
        (lambda x: x, [], "returned 2 numbers, but objectives is 1"),
        (sum, [lambda x: x[0] < 5], "at most 0 when kept"),
    ],
)
def test_a_wrong_kind_of_result_is_named(function, rules, words):
    with pytest.raises((TypeError, ValueError), match=words):
        objective(function, rules)(POINT)


def test_machine_code_gives_what_python_gives_and_leaves_errors_to_python():
    @numba.njit
    def function(x):
        if x[0] < 0:
            raise ValueError("negative")
        return x[0] * x[1]

    problem = function_problem(function, [(-5, 5)] * 2, [numba.njit(lambda x: x)], maximize=True)
    address, record = problem.encoding("reals").objective.native_address(), np.append(POINT, [0, 0])
    assert call_at(address, record) == 0
    assert record[2:].tolist() == problem.objective(POINT) == [3, 3]
    assert call_at(address, -record) != 0
    assert not problem.encoding("reals", 1000).is_native
