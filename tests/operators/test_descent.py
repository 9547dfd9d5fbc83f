import pytest

from operators.descent import Descent, ShakingDescent, reprice
from operators.population import Population
from tests.scripted import standing_on


def test_a_descent_keeps_level_moves_and_ends_after_so_many_failures_in_a_row():
    search, encoding = standing_on([9], steps=[1, 1, -2, 1, 0, None, -5])
    assert Descent(neighbours=3).descend(search, encoding, 100)
    assert (search.cost, search.evaluations, encoding.log.count("undo")) == (7, 6, 4)


@pytest.mark.parametrize(("until", "budget"), [(2, 100), (100, 2)])
def test_a_descent_that_is_cut_short_remembers_its_failures(until, budget):
    (search, encoding), descent = standing_on([9], budget=budget), Descent(neighbours=3)
    assert not descent.descend(search, encoding, until)
    assert (search.evaluations, descent.failures) == (2, 2)


@pytest.mark.parametrize(("feasible", "penalty"), [(True, 9.5), (False, 13)])
def test_the_penalty_follows_where_a_descent_ends(feasible, penalty):
    search, encoding = standing_on([9])
    reprice(search, encoding, feasible)
    assert search.penalty == pytest.approx(penalty)


def improved(steps, strength=1):
    search, encoding = standing_on([20], steps=steps)
    members, vns = Population.empty(2, 1), ShakingDescent.of(1, encoding)
    members.store(1, search, encoding)
    vns.candidate.store(0, search, encoding)
    vns.strength = strength
    vns.improve(search, encoding, members, 1, len(steps))
    return members.genes[1, 0], vns.candidate.genes[0, 0], vns.strength, round(search.penalty, 3)


@pytest.mark.parametrize(
    ("steps", "strength", "outcome"),
    [
        ([-5], 1, (15, 15, 1, 10)),  # Still descending.
        ([-5, 1, 3], 4, (15, 18, 1, 9.5)),  # A gain resets the strength.
        ([1, 3, 4], 1, (20, 27, 2, 9.5)),  # None raises it.
        ([1, 3], 8, (20, 23, 1, 9.5)),  # It starts again after 8.
        ([1, 3, 4, 1, 1, 2, 3], 1, (20, 26, 3, 9.025)),  # A worse optimum is left.
    ],
)
def test_shaking_worked_by_hand(steps, strength, outcome):
    assert improved(steps, strength) == outcome
