import numpy as np
import pytest

from operators import Choice, Integer, Rng
from operators.pareto import REFUSED, ParetoRanking
from operators.real_variation import add_difference, binary_crossover, mutate
from problems.function.problem import function_problem


def ranking_of(*points):
    ranking = ParetoRanking.empty(len(points), len(points[0]))
    for point in points:
        ranking.admit(np.array(point, float), 0.0)
    return ranking


@pytest.mark.parametrize(
    ("newcomer", "violation", "place"),
    [
        ((6, 6), 0, REFUSED),  # Dominated.
        ((0, 0), 1, REFUSED),  # Infeasible.
        ((4, 4), 0, 2),  # It dominates (5, 5).
        ((5, 5), 0, 2),  # It is the same.
        ((8, 2), 0, 1),  # (0.5, 9.4) gains only 0.6 on an end.
        ((5.3, 4.9), 0, REFUSED),  # It gains 0.1, and loses 0.3.
        ((-0.1, 12), 0, 0),  # A new end, beside which the old one gains 0.5.
    ],
)
def test_who_gives_way(newcomer, violation, place):
    ranking = ranking_of((0, 10), (0.5, 9.4), (5, 5), (10, 0))
    assert ranking.admit(np.array(newcomer, float), violation) == place


def test_the_running_figures_are_those_of_their_definitions():
    rng, ranking = np.random.default_rng(1), ParetoRanking.empty(8, 3)
    for _ in range(150):
        ranking.admit(rng.random(3) * [1, 10, 100], float(rng.random() < 0.2))
        count = ranking.count
        costs, broken = ranking.costs[:count], ranking.violations[:count]
        leads = (costs - costs[:, None]) * ranking.scales
        beats = (broken < broken[:, None]) | (broken == broken[:, None]) & (leads <= 0).all(axis=2)
        gaps = np.square(leads.clip(0)).sum(axis=2) + np.diag([np.inf] * count)
        assert list(ranking.dominators[:count]) == list(beats.sum(axis=1) - 1)
        assert ranking.gaps[:count] == pytest.approx(gaps.min(axis=1))
    assert ranking.scales[0] > 20 * ranking.scales[2]


def test_a_tournament_of_two_goes_to_the_better_three_times_in_four():
    ranking, rng = ranking_of((2, 2), (1, 1)), Rng.seeded(1)
    assert np.mean([ranking.pick(rng) for _ in range(1000)]) == pytest.approx(0.75, abs=0.04)


def children(operator, *arguments):
    variables = [(0, 1), Integer(0, 4), Choice(list("abcde"))]
    encoding, rng = function_problem(sum, variables).encoding("reals", 10), Rng.seeded(1)
    for child in (made := np.full((1500, 3), 0.3)):
        operator(encoding, child, *arguments, rng)
    return made


def test_binary_crossover_has_the_spread_of_its_index():
    real, _, choice = children(binary_crossover, np.full(3, 0.7)).T
    spreads = abs(real[real != 0.3] - 0.5) / 0.2
    quartiles = [0.5 ** (1 / 16), 1, 2 ** (1 / 16)]
    assert np.quantile(spreads, [0.25, 0.5, 0.75]) == pytest.approx(quartiles, abs=0.01)
    assert np.mean(real > 0.5) == pytest.approx(0.25, abs=0.04)
    assert set(choice.round(9)) == {0.3, 0.7}


def test_a_difference_moves_numbers_and_copies_choices():
    made = children(add_difference, np.full(3, 0.9), np.full(3, 0.7), 1.0).round(9)
    assert set(map(tuple, made)) == {(0.4, 0.4, 0.9), (0.5, 0.5, 0.9)}


def test_a_mutation_always_changes_the_value():
    real, whole, choice = (children(mutate, variable)[:, variable] for variable in range(3))
    assert np.median(abs(real - 0.3)) == pytest.approx(1 - 0.5 ** (1 / 16), abs=0.005)
    assert abs(whole - 0.3).min() == pytest.approx(0.2)
    assert set(choice.round(9)) == {0.1, 0.5, 0.7, 0.9}
