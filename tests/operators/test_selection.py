"""Populations, the choice of parents, and the choice of moves."""

import numpy as np
import pytest

from operators import Rng
from operators.move_selector import MoveSelector
from operators.population import Population
from operators.selection import Selection
from tests.scripted import Draws


def population(costs, violations=None):
    genes = np.arange(2 * len(costs), dtype=np.int32).reshape(-1, 2)
    return Population(genes, np.array(costs, float), np.array(violations or [0.0] * len(costs)))


def test_members_are_compared_by_their_penalised_cost():
    members = population([4, 1, 3, 3], [0, 2, 0, 0])
    assert [members.value(1, 10), members.leader(10), members.leader(0.5)] == [21, 2, 1]
    assert population([1, 2]).leader(1) == 0


@pytest.mark.parametrize("size", [1, 2, 3, 7, 40])
def test_ranking_sorts(size):
    costs = np.random.default_rng(size).permutation(size)[::-1]
    population(costs.tolist()).rank(order := np.arange(size), 1.0)
    assert order.tolist() == np.argsort(costs).tolist()


def test_members_are_the_same_only_in_every_gene():
    members = population([5, 5, 6], [0, 0, 1])
    assert not members.same(0, members, 1)
    members.genes[1] = members.genes[0, 0], 9
    assert not members.same(0, members, 1)
    members.assign(0, members, 2)
    members.costs[0] += 1e-12
    assert members.same(0, members, 2)
    assert members.violations[0] == 1


@pytest.mark.parametrize(
    ("method", "costs", "shares"),
    [
        ("roulette", [4, 1, 2], [1 / 7, 4 / 7, 2 / 7]),
        ("roulette", [4e-9, 1e-9, 2e-9], [1 / 7, 4 / 7, 2 / 7]),
        ("roulette", [25, -5, 5], [1 / 7, 4 / 7, 2 / 7]),
        ("roulette", [3, 0, 1], [1 / 7, 4 / 7, 2 / 7]),
        ("roulette", [0, 0, 0], [1 / 3, 1 / 3, 1 / 3]),
        ("rank-best", [4, 1, 2], [0, 2 / 3, 1 / 3]),
        ("rank-best", [4, 1, 2, 3], [0, 3 / 6, 2 / 6, 1 / 6]),
        ("rank-uniform", [4, 1, 2], [1 / 3, 1 / 3, 1 / 3]),
        ("rank-worst", [4, 1, 2], [2 / 3, 0, 1 / 3]),
    ],
)
def test_a_wheel_gives_the_shares_of_equations_4_9_and_4_10(method, costs, shares):
    selection, spins = Selection.of(method, len(costs), 2), (np.arange(42) + 0.5) / 42
    selection.prepare(population(costs), 1.0)
    picks = np.bincount([selection.pick(Draws(spin)) for spin in spins], minlength=len(costs))
    assert picks / 42 == pytest.approx(shares)


def test_a_tournament_is_won_by_the_best_of_those_drawn():
    selection = Selection.of("tournament", 3, 2)
    selection.prepare(population([4, 1, 2]), 1.0)
    picks = [selection.pick(Draws(first, second)) for first in range(3) for second in range(3)]
    assert np.bincount(picks).tolist() == [1, 5, 3]


def shares(selector):
    draws = [selector.draw(Draws(entry)) for entry in range(1024)]
    return pytest.approx((np.bincount(draws, minlength=3) / 1024).tolist(), abs=1e-3)


def test_moves_are_drawn_by_their_weights():
    assert shares(MoveSelector.of(np.array([1.0, 0, 3]), False)) == [0.25, 0, 0.75]
    assert shares(MoveSelector.of(np.array([0.5, 0.3, 0.2]), False)) == [0.5, 0.3, 0.2]
    assert MoveSelector.of(np.array([0, 0, 3.0]), False).draw(Draws()) == 2
    assert MoveSelector.of(np.array([3.0, 0, 0]), False).draw(Draws()) == 0


def test_adaptive_moves_are_drawn_by_equation_4_5_above_a_floor():
    selector = MoveSelector.of(np.array([9.0, 0, 1]), True)
    assert shares(selector) == [0.5, 0, 0.5]
    selector.tried[:], selector.improved[:] = [9, 0, 19], [0, 0, 5]  # Rates of 0.1 and 0.3.
    selector.update_weights()
    assert shares(selector) == [0.02 + 0.96 * 0.25, 0, 0.02 + 0.96 * 0.75]


def test_the_floor_leaves_room_for_any_number_of_moves():
    table = MoveSelector.of(np.ones(128), True).table
    assert set(np.bincount(table)) == {8}


def test_the_generator_gives_the_published_xoshiro_stream():
    rng = Rng(np.array([1, 2, 3, 4], np.uint64))
    published = [11520, 0, 1509978240, 1215971899390074240, 1216172134540287360, 607988272756665600]
    assert [rng.uniform() * 2**53 for _ in published] == [word >> 11 for word in published]


def test_each_draw_is_a_known_function_of_the_uniform_one():
    rng, twin = Rng.seeded(3, 1), Rng.seeded(3, 1)
    for _ in range(30):
        assert rng.below(1000) == int(1000 * twin.uniform())
        assert rng.between(-3, 6) == -3 + int(10 * twin.uniform())
        assert rng.chance(0.3) == (twin.uniform() < 0.3)
        quantile = (int(4096 * twin.uniform()) + 0.5) / 4096
        assert rng.exponential() == pytest.approx(-np.log(quantile))
    assert len({Rng.seeded(*key).uniform() for key in [(3,), (3, 0), (3, 1), (4, 0)]}) == 3


def test_a_shuffle_reaches_every_order_equally():
    orders = set()
    for draws in np.ndindex(3, 2):
        Rng.shuffle(script := Draws(*draws), items := np.arange(3))
        orders.add(tuple(items))
    assert (len(orders), script.asked) == (6, [("below", 3), ("below", 2)])
