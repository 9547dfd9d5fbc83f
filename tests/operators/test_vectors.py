"""The moves of a vector of whole numbers, worked by hand."""

from dataclasses import dataclass
from inspect import signature

import numpy as np
import pytest

from operators import NO_MOVE, IntegerVector
from tests.scripted import Draws

CHANGE, STEP, SWAP, TRANSFER = range(4)
UP, DOWN = True, False
IDLE = {"step": 0, "transfer": 0}


@dataclass(kw_only=True)
class Squares(IntegerVector):
    def cost(self, values):
        return int(values @ values)


class Incremental(Squares):
    def set_change(self, values, place, value):
        return value**2 - values[place] ** 2


class Capped(Squares):
    def violation(self, values):
        return max(0, int(values.sum()) - 1999)


@pytest.mark.parametrize("kind", [Squares, Incremental])
@pytest.mark.parametrize(
    ("move", "draws", "after"),
    [
        (CHANGE, [0, 0], [3, 100, 50]),
        (CHANGE, [0, 1], [4, 100, 50]),
        (CHANGE, [0, 2], [6, 100, 50]),
        (CHANGE, [0, 99], [103, 100, 50]),
        (STEP, [2, 0.0, 0.9, UP], [5, 100, 51]),
        (STEP, [2, 0.9, 0.6, DOWN], [5, 100, 38]),  # 100 ** 0.54 is 12.02.
        (STEP, [1, 0.9, 0.6, UP], [5, 88, 50]),
        (STEP, [0, 0.4, 0.5, DOWN], [3, 100, 50]),
        (SWAP, [0, 1], [50, 100, 5]),
        (TRANSFER, [2, 1, 0.9, 0.6, UP], [5, 88, 62]),
        (TRANSFER, [2, 0, 0.9, 0.6, UP], None),
    ],
)
def test_each_move(kind, move, draws, after):
    vector = kind(size=3, low=3, high=103)
    vector.genes[:] = before = [5, 100, 50]
    cost, _ = vector.score()
    change = (np.dot(after, after) - cost, 0) if after else NO_MOVE
    assert vector.try_move(move, Draws(*draws)) == change
    vector.undo()
    assert vector.genes.tolist() == before
    if after:
        vector.try_move(move, Draws(*draws))
        vector.keep()
        assert vector.genes.tolist() == after


def test_what_is_drawn():
    vector, rng = Squares(size=2, low=[3, 1], high=[9, 1]), Draws(4, 1, 0, 5, 1, 0.9, 0.9, UP)
    vector.build(rng, False)
    vector.score()
    vector.try_move(CHANGE, rng)
    vector.undo()
    assert vector.try_move(STEP, rng) == NO_MOVE
    assert rng.asked[:4] == [("between", 3, 9), ("between", 1, 1), ("below", 2), ("below", 6)]
    assert rng.asked[-1] == ("chance", 0.5)


def test_a_swap_needs_two_places():
    assert Squares(size=1, high=5).try_move(SWAP, Draws()) == NO_MOVE
    pair = Squares(size=2, high=5)
    pair.genes[:] = 1, 2
    pair.score()
    assert pair.try_move(SWAP, Draws(0, 0)) == (0, 0)


@pytest.mark.parametrize(("high", "weights"), [(3, IDLE), (4, IDLE), (5, {})])
def test_between_two_values_half_of_the_moves_are_idle(high, weights):
    assert Squares(size=2, low=3, high=[3, high]).advice().weights == weights


def test_bounds_start_at_0_and_reach_a_billion():
    assert Squares(size=2, high=10**9).genes.tolist() == [0, 0]
    with pytest.raises(ValueError, match="whole numbers"):
        Squares(size=2, high=10**9 + 1)
    with pytest.raises(ValueError, match="one for each of 2"):
        Squares(size=2, high=[1, 2, 3])


def test_a_loose_rule_is_sampled_at_the_bounds():
    assert Capped(size=2, high=1000)._sample_violations(2) == [0, 0, 0, 1]
    assert Capped(size=2, low=1001, high=1001)._sample_violations(2) == [3, 3]
    assert Squares(size=2, high=1000)._sample_violations(2) == []


def test_the_workings_are_neither_arguments_nor_shown():
    vector = Squares(size=2, high=3)
    assert repr(vector) == "Squares(penalty=0.0, allowance=inf, size=2, low=0, high=3)"
    assert list(signature(Squares).parameters) == ["penalty", "allowance", "size", "low", "high"]
