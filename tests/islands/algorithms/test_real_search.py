"""What every algorithm for a function's variables must do."""

import math

import pytest

from experiments import minimize, solve
from islands import SearchError, check_algorithm
from islands.algorithms import ALGORITHMS
from operators import Choice, Integer, Real
from problems.function import problem
from problems.function.problem import function_problem
from tests.islands.toy import FOR_ANY_ENCODING, DigitsProblem

each_algorithm = pytest.mark.parametrize(
    "algorithm", [x for x in ALGORITHMS.built_ins if x not in FOR_ANY_ENCODING]
)
MIXED = [Real(0.01, 10, log=True), Real(-5, 5), Real(2, 2), Integer(0, 20), Choice([3, 0, 5, 1])]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 2) ** 2 + (x[3] - 7) ** 2 + x[4]


def calls_of(function, variables, evaluations, **options):
    calls = []

    def noting(x):
        calls.append(tuple(x))
        return function(x)

    return minimize(noting, variables, evaluations=evaluations, seed=1, **options), calls


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    monkeypatch.setattr(problem, "_FEWEST_COMPILED_PRODUCTS", math.inf)


@each_algorithm
def test_it_conforms_and_so_takes_the_same_steps_compiled(algorithm):
    encoding = function_problem(bowl, MIXED, lambda x: 1.5 - x[0]).encoding("reals", 2000)
    encoding.compiled = True
    assert check_algorithm(ALGORITHMS[algorithm], encoding, evaluations=150) is None


@each_algorithm
def test_it_finds_the_optimum_of_variables_of_every_kind(algorithm):
    result, _ = calls_of(bowl, MIXED, 900, algorithm=algorithm)
    assert list(result.solution) == pytest.approx([1, -2, 2, 7, 0], abs=0.01)


@each_algorithm
def test_it_finds_a_bound_of_one_variable_that_is_mostly_undefined(algorithm):
    result, _ = calls_of(
        lambda x: x[0] if x[0] < 0.1 else math.nan, [(0, 1)], 300, algorithm=algorithm
    )
    assert result.cost < 1e-5


@each_algorithm
def test_it_spends_its_calls_on_new_points_of_a_small_space(algorithm):
    _, calls = calls_of(
        sum, [Integer(0, 4), Integer(0, 4), Choice(range(4))], 80, algorithm=algorithm
    )
    assert len(set(calls)) == len(calls) == 80


@each_algorithm
@pytest.mark.parametrize("count", [1, 3])
def test_it_scores_the_given_starts_as_they_are(algorithm, count):
    starts = [(0.1 * at + 0.3, 0.7) for at in range(count)]
    _, calls = calls_of(sum, [(-5, 5)] * 2, 12, algorithm=algorithm, start=starts)
    assert set(starts) <= set(calls)


@each_algorithm
def test_it_refuses_other_encodings(algorithm):
    with pytest.raises(SearchError, match="only the variables of a function"):
        solve(DigitsProblem(), evaluations=100, runtime="inline", algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["de", "cma-es", "annealing", "maga"])
def test_the_unit_of_the_cost_changes_no_step(algorithm):
    def calls(unit):
        return set(calls_of(lambda x: unit * bowl(x), MIXED, 200, algorithm=algorithm)[1])

    assert calls(2.0**-40) == calls(2.0**40)
