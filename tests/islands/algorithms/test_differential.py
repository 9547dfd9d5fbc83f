import numpy as np
import pytest

from experiments import minimize
from islands.algorithms.base import advance
from islands.algorithms.success_history import SuccessHistory
from islands.launch import launch
from islands.settings import SearchSettings
from islands.stopping import Budget
from problems.function.problem import function_problem


def started(evaluations, until):
    encoding = function_problem(lambda x: x @ x + 1, [(-5, 5)] * 3).encoding("reals", 200)
    settings, budget = SearchSettings(algorithm="de", islands=1), Budget(evaluations=evaluations)
    starts = np.zeros((0, len(encoding.genes)), np.int32)
    [island] = launch(encoding, encoding.advice(), settings, budget, 1, starts).islands
    advance(island, encoding, until, 10**9)
    return island, encoding


def test_a_trial_goes_towards_a_leader_and_half_way_to_a_bound_that_it_would_cross():
    island, encoding = started(100, 0)
    island.parents[:] = [[0.5, 0.2, 0.8], [0.7, 0.0, 1.0], [0.4, 0.1, 0.9], [0.3, 0.9, 0.1]]
    island.cross(encoding, 0.5, 1.0)
    assert island.point == pytest.approx([0.65, 0.1, 0.9])


def test_the_history_moves_half_way_to_the_weighted_lehmer_mean():
    history = SuccessHistory()
    history.learn(np.array([0.2, 0.8, 1]), np.array([0.5, 1, 0]), np.array([4.0, 1, 0]))
    history.learn(np.ones(1), np.ones(1), np.zeros(1))
    assert (history.factors[0], history.rates[0]) == pytest.approx((0.5, (0.2 + 2 / 3) / 2))
    assert history.slot == 1


def test_the_population_falls_linearly_with_two_batches_out():
    island, _ = started(1600, 400)
    assert (island.first_size, island.size, list(island.batch_sizes)) == (24, 19, [10, 10])


@pytest.mark.parametrize(("until", "joins"), [(100, False), (330, True)])
def test_a_far_better_migrant_joins_only_late_in_a_cycle(until, joins):
    island, encoding = started(400, until)
    island.population.costs[0] = -1e6
    advance(island, encoding, until + 15, 10**9)
    assert (island.members.costs.min() == -1e6) == joins


def test_it_follows_an_equality_to_the_optimum():
    on_circle = [lambda x: abs(x @ x - 2) - 1e-4]
    result = minimize(sum, [(-5, 5)] * 2, constraints=on_circle, evaluations=1900, seed=1)
    assert (result.feasible, result.cost) == (True, pytest.approx(-2, abs=0.01))
