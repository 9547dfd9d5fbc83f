import numpy as np

from operators.variation import greedy_mutation, point_crossover, shake, super_crossover
from tests.scripted import standing_on

DONOR = np.array([1, 9, 5, 9])


def test_super_crossover_takes_what_helps_and_the_rest_by_chance():
    search, encoding = standing_on([5, 5, 5, 5], draws=[False, True, True])
    super_crossover(search, encoding, DONOR, 0.8)
    assert (encoding.genes.tolist(), search.evaluations) == ([1, 5, 5, 9], 3)
    assert search.rng.asked == [("chance", 0.2)] * 3


def test_point_crossover_takes_the_tail_whatever_it_costs():
    search, encoding = standing_on([5, 5, 5, 5])
    point_crossover(search, encoding, DONOR, 1)
    assert (encoding.genes.tolist(), search.cost) == ([5, 9, 5, 9], 28)


def test_mutation_strikes_each_locus_by_chance_and_keeps_a_rise_by_the_same_chance():
    draws = [True, False, True, False, True, True]
    search, encoding = standing_on([50, 0, 0, 0], steps=[-1, 10, 100], draws=draws)
    greedy_mutation(search, encoding, 0.1)
    assert (search.cost, search.rng.asked) == (149, [("chance", 0.1)] * 6)


def test_a_shake_counts_only_moves_that_change_the_score():
    search, encoding = standing_on([5], steps=[3, 0, None, -1, 50])
    shake(search, encoding, 2)
    assert (search.cost, search.evaluations) == (7, 4)
    search, encoding = standing_on([5], steps=[None] * 99)
    shake(search, encoding, 2)
    assert search.evaluations == 20


def test_every_operator_stops_with_the_budget():
    for operator in (
        lambda *state: super_crossover(*state, DONOR, 0.5),
        lambda *state: point_crossover(*state, DONOR, 0),
        lambda *state: greedy_mutation(*state, 1),
        lambda *state: shake(*state, 5),
    ):
        search, encoding = standing_on([6] * 4, draws=[True] * 9, budget=2)
        operator(search, encoding)
        assert search.evaluations == 2
