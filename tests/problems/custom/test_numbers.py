"""Units, constants and overflow must not change what is found."""

from dataclasses import dataclass

import numba
import numpy as np
import pytest

from experiments import solve
from operators import IntegerVector, Permutation
from problems import InputError, as_problem

WORTH, WEIGHT = np.array([10, 13, 5, 8]), np.array([0.5, 0.6, 0.3, 0.4])


@dataclass(kw_only=True)
class Knapsack(IntegerVector):
    """The best worth is 36, and all that reach it weigh exactly the limit, but for rounding."""

    compiled = False
    price: float = 1.0
    unit: float = 1.0
    constant: float = 0.0

    def cost(self, counts):
        return self.constant - self.price * (WORTH @ counts)

    def violation(self, counts):
        return self.unit * max(0, WEIGHT @ counts - 1.7 + 3e-16)


def solved(model, evaluations=2500, **settings):
    return solve(as_problem(model), evaluations=evaluations, runtime="inline", **settings)


@pytest.mark.parametrize("algorithm", ["annealing", "tabu", "vns", "maga"])
@pytest.mark.parametrize(
    "units",
    [
        {},
        {"price": 1e-12, "unit": 1e12},
        {"price": 1e12, "unit": 1e-12},
        {"constant": 1e12},
    ],
)
def test_the_optimum_is_found_in_any_units(algorithm, units):
    result = solved(Knapsack(size=4, high=3, **units), 1200, algorithm=algorithm, islands=1)
    assert (WORTH @ result.solution, result.feasible) == (36, True)


@pytest.mark.parametrize("algorithm", ["annealing", "multistart", "genetic"])
def test_units_that_are_powers_of_two_give_the_very_same_search(algorithm):
    usual, scaled = (
        solved(Knapsack(size=4, high=3, price=price, unit=1 / price), 300, algorithm=algorithm)
        for price in (1.0, 2.0**40)
    )
    assert (usual.solution, usual.moves) == (scaled.solution, scaled.moves)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_checker_tells_a_small_violation_from_rounding(unit):
    problem = as_problem(Knapsack(size=4, high=3, unit=unit))
    assert [problem.check(x).feasible for x in ([1, 2, 0, 0], [0, 3, 0, 0])] == [True, False]


def test_a_target_is_not_blurred_by_a_large_constant():
    model = Knapsack(size=4, high=3, constant=1e12)
    assert solved(model, 10**6, target=1e12 - 36, migration_interval=1).cost == 1e12 - 36


def vector(function, **fields):
    members = {"compiled": False, "cost": lambda self, values: function(values)}
    return type("Vector", (IntegerVector,), members)(**fields)


def test_a_cost_that_falls_by_eighteen_orders_is_followed_to_the_end():
    model = vector(lambda x: float((x[0] - 12345) ** 2) + 0.25, size=1, high=10**9)
    assert solved(model, islands=1, algorithm="vns").solution == [12345]


@pytest.mark.parametrize("function", [lambda x: x @ x, lambda x: x[0] * x[0] + x[1] ** 2])
def test_arithmetic_on_a_solution_has_64_bits(function):
    assert as_problem(vector(function, size=2, high=10**6)).check([10**6, 10**5]).cost == 1.01e12


@dataclass(kw_only=True)
class Narrow(Permutation):
    compiled = False
    sizes: np.ndarray

    def cost(self, order):
        return (self.sizes[order] * self.sizes).sum()


@pytest.mark.parametrize(
    "model",
    [
        vector(lambda x: (x**3).sum(), size=2, low=10**8, high=10**9),
        Narrow(size=3, sizes=np.array([100, 90, 80], np.int8)),
    ],
)
def test_an_overflow_is_refused_by_name(model):
    with pytest.raises(InputError, match=r"unlimited integers. Avoid the overflow"):
        solved(model, 20)


def test_a_helper_that_takes_only_32_bits_still_gets_them():
    helper = numba.njit("int64(int32[:])")(lambda values: abs(values[0] - 3))
    assert solved(vector(helper, size=1, high=9), 200).solution == [3]
