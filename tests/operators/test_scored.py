"""When a cost function is called, and what becomes of its answer."""

import math
from dataclasses import dataclass
from inspect import signature

import pytest

from operators import NO_MOVE, Permutation, Rng
from operators.encoding import UNDEFINED
from operators.permutations import INSERT, REVERSE, SWAP
from operators.scored import UNKNOWN, Scored
from tests.scripted import Draws


@dataclass(kw_only=True)
class Number(Permutation):
    """Costs the number that its items spell."""

    calls: int = 0

    def cost(self, order):
        self.calls += 1
        return int("".join(map(str, order)))


@dataclass(kw_only=True)
class Told(Number):
    change: float = 7.0

    def swap_change(self, order, first, second):
        return self.change


@dataclass(kw_only=True)
class Ruled(Told):
    breach: float = 2.0

    def violation(self, order):
        return self.breach * (1 + int(order[0]))


def test_what_a_subclass_must_add():
    assert Scored.__abstractmethods__ >= {"cost", "_make", "_unmake"}


@pytest.mark.parametrize(("move", "after"), [(SWAP, 3_1204), (INSERT, 3_0124), (REVERSE, 3_2104)])
def test_a_move_of_unknown_change_is_made_to_be_scored(move, after):
    number = Number(size=5)
    assert number.score() == (1234, 0)
    for settle in (number.undo, number.keep):
        assert number._try(move, 3, 0) == (after - 1234, 0)
        settle()
    number.undo()
    assert (number.calls, number.score()) == (3, (after, 0))


@pytest.mark.parametrize(
    ("kind", "change", "score", "calls"),
    [
        (Told, 7, (7, 0), 1),
        (Told, UNKNOWN, (90, 0), 2),
        (Told, math.inf, NO_MOVE, 1),
        (Ruled, 7, (7, 2), 1),
    ],
)
def test_a_stated_change_spares_the_cost_function(kind, change, score, calls):
    number = kind(size=3, change=change)
    number.score()
    assert (number.try_move(SWAP, Draws(0, 0)), number.calls) == (score, calls)
    number.undo()
    assert number.genes.tolist() == [0, 1, 2]


def test_kept_changes_add_up():
    number = Told(size=3)
    number.score()
    for first in (0, 2):
        number.try_move(SWAP, Draws(first, 0))
        number.keep()
    number.change = UNKNOWN
    assert number.genes.tolist() == [2, 0, 1]
    assert number.try_move(SWAP, Draws(1, 1)) == (210 - (12 + 7 + 7), 0)


def test_a_move_to_and_from_what_has_no_score():
    number = Ruled(size=3)
    number.score()
    number.breach = math.nan
    assert number.try_move(SWAP, Draws(0, 0)) == (math.inf, UNDEFINED)
    number.undo()
    assert number.score() == (0, UNDEFINED)
    number.breach = 0
    assert number.try_move(SWAP, Draws(0, 0)) == (102, -UNDEFINED)


def test_a_violation_may_be_negative_only_by_rounding():
    assert Ruled(size=2, breach=-1e-9).score() == (1, -1e-9)
    assert Ruled(size=2, breach=-math.inf).score() == (0, UNDEFINED)
    with pytest.raises(ValueError, match="must not be negative"):
        Ruled(size=2, breach=-1e-8).score()


def test_sizes_run_from_one_to_a_million():
    assert Number(size=1).try_move(SWAP, Draws()) == NO_MOVE
    assert Number(size=2).try_move(SWAP, Draws(0, 0)) != NO_MOVE
    assert Number(size=10**6).loci() == 10**6
    for size in (0, 10**6 + 1, 2.0):
        with pytest.raises(ValueError, match="size must be"):
            Number(size=size)


def test_once_some_changes_are_stated_only_those_moves_are_advised():
    assert Number(size=2).advice().weights == {"swap": 2}
    assert Told(size=2).advice().weights == dict.fromkeys(Permutation.moves[1:], 0)


def test_the_workings_are_neither_arguments_nor_shown():
    shown = repr(Number(size=2))
    assert shown == "Number(penalty=0.0, allowance=inf, size=2, calls=0)"
    assert list(signature(Number).parameters) == [
        "penalty",
        "allowance",
        "size",
        "candidate_lists",
        "calls",
    ]


def test_a_built_order_does_not_depend_on_the_one_before():
    fresh, used = Number(size=5), Number(size=5)
    used.genes[:] = 4, 3, 2, 1, 0
    for number in (fresh, used):
        number.build(Rng.seeded(1), False)
    assert fresh.genes.tolist() == used.genes.tolist()
