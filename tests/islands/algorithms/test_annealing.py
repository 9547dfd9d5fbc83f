import math
from dataclasses import replace

import numpy as np
import pytest

from islands import SearchError
from islands.algorithms.annealing import metropolis
from islands.algorithms.base import advance
from operators import Rng
from tests.scripted import ADVICE, island_with, standing_on


@pytest.mark.parametrize(("rise", "temperature"), [(1, 1.0), (3, 2.0), (1, 10.0)])
def test_a_rise_is_accepted_as_often_as_equation_4_6_says(rise, temperature):
    search, encoding = standing_on([1000], steps=[rise] * 1500)
    search.rng = Rng.seeded(1)
    assert metropolis(search, encoding, temperature, 1500) == (1500, 1500)
    share = (search.cost - 1000) / rise / 1500
    assert share == pytest.approx(math.exp(-rise / temperature), abs=0.035)


def test_metropolis_worked_by_hand():
    search, encoding = standing_on([5], steps=[4, 5, -10, 3], draws=[2, 2, 0, 0])
    assert metropolis(search, encoding, 2.0, 4) == (4, 3)
    assert encoding.genes[0] == 2  # Up 4, not 5, down into a violation of 1, and out again.


def test_metropolis_ends_early_to_score_a_doubtful_best():
    search, encoding = standing_on([10**9], steps=[1, 1 - 10**9], draws=[0, 0])
    assert (metropolis(search, encoding, 1.0, 9), search.best_cost) == ((2, 2), 1)


def test_the_thesis_schedule_cools_by_alpha_after_each_level_of_every_chain():
    settings = {"cooling": 0.5, "level_moves": 50, "chains": 2}
    island, encoding = island_with([[10**6], [10**6]], **settings)
    levels = []
    for level in range(1, 10):
        levels.append(island.temperature())
        advance(island, encoding, 10**6, level)
        assert island.search.evaluations == 100 * level
    assert levels[:7] == pytest.approx(100 * 0.5 ** np.arange(7))
    assert (levels[7], levels[8]) == (0, pytest.approx(50))  # It froze, and began again.


def test_a_step_makes_the_moves_of_one_chain_at_one_pace():
    island, encoding = island_with([[0], [500]], steps=[0] * 99, level_moves=50, chains=2)
    states = []
    for _ in range(4):
        island.step(encoding)
        states.append((island.search.evaluations, island.chain, island.is_mid_iteration()))
    assert states == [(40, 0, True), (50, 1, True), (90, 1, True), (100, 0, False)]


@pytest.mark.parametrize(
    ("progress", "made", "temperature"),
    [(0, 0, 100), (0.48, 0, 10), (0.38, 20, 10), (0.72, 0, 10**0.5), (0.98, 0, 0.25), (1.1, 0, 0)],
)
def test_a_fitted_cycle_cools_geometrically_and_ends_in_a_quench(progress, made, temperature):
    island, _ = island_with([[0]])
    island.progress, island.level_span, island.moves_made = progress, 0.2, made
    assert island.temperature() == pytest.approx(temperature)


def test_cycles_grow_fast_and_then_slowly_and_the_last_ends_with_the_budget():
    island, encoding = island_with([[0]], steps=[None] * 4000, budget=4000, level_moves=10)
    ends = []
    while not island.search.spent():
        island.step(encoding)
        ends += [island.search.evaluations] * (island.progress > 1 - 1e-9)
    # 1,176 would be followed by 1,411, of which too little fits; so it is 1,200 and the rest.
    assert np.diff([0, *ends]).tolist() == [20, 140, 980, 1180, 1680]


def test_a_level_of_several_chains_takes_a_larger_share_of_the_cycle():
    island, _ = island_with([[0]] * 3, chains=3, level_moves=5)
    island._plan_level()
    assert (island.cycle_moves, island.level_span) == (60, pytest.approx(0.25))


@pytest.mark.parametrize(("feasible", "factor"), [(2, math.exp(0.5)), (3, math.exp(-0.5))])
def test_the_penalty_steers_towards_three_feasible_states_in_ten(feasible, factor):
    island, encoding = island_with([[0]])
    island.level_span = 0.1
    island._reprice(encoding, feasible, 10)
    assert island.search.penalty == pytest.approx(10 * factor)


@pytest.mark.parametrize(
    ("progress", "scale", "penalty"),
    [(0, 1, 1), (0.5, 2, 20 * 0.1**0.75), (0.7, 1, 10 * math.e), (0.7, 50, 500 * 0.1**0.51)],
)
def test_a_lenient_cycle_raises_the_penalty_as_it_goes_and_steers_late(progress, scale, penalty):
    island, encoding = island_with([[0]], advice=replace(ADVICE, hot_penalty=1))
    island.progress, island.level_span, island.penalty_scale = progress, 0.5, scale
    island._reprice(encoding, 0, 40)
    assert island.search.penalty == pytest.approx(penalty)


@pytest.mark.parametrize(
    ("genes", "before", "after"), [(-1, 2, 3.2), (1, 2, 1.7), (1, 1, 1), (-1, 90, 100)]
)
def test_a_cycle_that_ends_infeasible_makes_the_next_one_stricter(genes, before, after):
    island, _ = island_with([[genes]])
    island.progress, island.penalty_scale = 1.0, before
    island._plan_level()
    assert (island.progress, island.penalty_scale) == (0, pytest.approx(after))


@pytest.mark.parametrize(
    ("settings", "hot", "cold", "progress"),
    [
        ({}, 100, 1, 0),
        ({"initial_temperature": 1}, 1, 0.5, 0),
        ({"final_temperature": 70}, 140, 70, 0),
        ({"start": "plan.csv"}, 100, 1, 0.6),
        ({"start": "plan.csv", "cooling": 0.9}, 100, 1, 0),
        ({"start": "lp"}, 100, 1, 0),
    ],
)
def test_what_is_left_out_is_derived(settings, hot, cold, progress):
    island, _ = island_with([[0]], chains=3, **settings)
    assert (island.hot, island.cold, island.progress) == (hot, cold, progress)
    assert (island.level_moves, island.longest_fast_cycle) == (13, 3000)


def test_temperatures_must_fall():
    with pytest.raises(SearchError, match="must be below"):
        island_with([[0]], initial_temperature=2, final_temperature=2)
