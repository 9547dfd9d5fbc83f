"""A worker's turns, by a clock on which each move takes a millisecond."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from islands import tasks
from islands.epochs import Goal
from islands.tasks import meets_target, plain_score, sample_scores, take_turns, warm_up
from operators import Rng
from operators.encoding import UNDEFINED
from tests.scripted import island_with


@pytest.fixture
def turns(monkeypatch):
    """Advance two islands, which take turns of 80 moves. Return their evaluations and ages."""

    def advance(goals, seconds, target=None, steps=(), move_seconds=0.001):
        (first, encoding), (second, _) = (
            island_with([[500]], steps, algorithm="multistart", neighbours=999) for _ in range(2)
        )

        def now():
            return 7 + move_seconds * (first.search.evaluations + second.search.evaluations)

        monkeypatch.setattr(tasks, "time", SimpleNamespace(perf_counter=now))
        ages = take_turns(encoding, (first, second), goals, now() + seconds, target)
        return [x.search.evaluations for x in (first, second)], ages

    return advance


def test_each_island_goes_to_its_own_goal(turns):
    made, ages = turns([Goal(evaluations=40), Goal(iterations=5)], 9, steps=[1] * 40 + [-1])
    assert (made, ages) == ([40, 200], pytest.approx([0.24, 0.12]))


@pytest.mark.parametrize(
    ("seconds", "move_seconds", "made"),
    [(0.1, 0.001, [80, 80]), (0.2, 0.001, [160, 160]), (0.4, 0.01, [80, 80]), (0.2, 0.01, [80, 0])],
)
def test_turns_are_equal_unless_one_overruns_by_half_a_second(turns, seconds, move_seconds, made):
    assert turns([Goal()] * 2, seconds, move_seconds=move_seconds)[0] == made


def test_a_task_ends_with_the_round_that_meets_the_target(turns):
    assert turns([Goal()] * 2, 1, target=410, steps=[-1] * 400)[0] == [160, 160]


@pytest.mark.parametrize(("excess", "is_met"), [(0, True), (0.9e-6, True), (1.1e-6, False)])
def test_a_target_allows_for_a_long_running_sum(excess, is_met):
    island, _ = island_with([[1]])
    island.search.best_cost = -1000 + excess
    assert meets_target(island, -1000) == is_met


def test_warming_up_calls_each_search_for_no_step(monkeypatch):
    calls = []
    monkeypatch.setattr(tasks, "run", lambda _, *arguments: calls.append(arguments))
    warm_up("encoding", "", ["first", "second"])
    assert calls == [("first", "encoding", 0, 0), ("second", "encoding", 0, 0)]


@pytest.mark.parametrize("afresh", [False, True])
def test_copies_of_an_island_score_a_start_and_a_random_solution(afresh, monkeypatch):
    island, encoding = island_with([[1]], starts=[3])
    island.search.evaluations, builds, discarded = 50, [], []
    monkeypatch.setattr(tasks, "discard", discarded.append)

    def build(rng, greedy):
        builds.append((rng.uniform(), greedy))
        encoding.genes[:] = -4

    encoding.build = build
    samples = sample_scores(encoding, "", [island], [np.array([8], np.int32), None], afresh)
    assert [(*each.genes, each.score) for each in samples] == [(8, (8, 0)), (-4, (-4, 4))]
    assert [each.plain for each in samples] == ([(8, 0), (-4, 4)] if afresh else [None, None])
    assert (builds, len(discarded)) == ([(Rng.seeded(0, 1).uniform(), False)], afresh)
    assert (island.search.evaluations, island.search.best_cost) == (50, 1)


def test_a_plain_score_is_undefined_where_a_compiled_one_would_be():
    _, encoding = island_with([[1]])
    assert plain_score(encoding, [999]) == (0, UNDEFINED)
    encoding.score = lambda: (1, math.inf)
    assert plain_score(encoding, [1]) == (0, UNDEFINED)
    encoding.score = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        plain_score(encoding, [1])
    encoding.compiled = True
    assert plain_score(encoding, [1]) == (0, UNDEFINED)


def test_a_target_of_0_is_met_exactly():
    assert meets_target(island_with([[0]])[0], 0)


def test_a_turn_is_two_paces_up_to_the_goal(monkeypatch):
    (island, encoding), ends = island_with([[0]]), []

    def run(advance, island, encoding, until, iterations):
        ends.append(until)
        island.search.evaluations = until

    monkeypatch.setattr(tasks, "run", run)
    take_turns(encoding, [island], [Goal(evaluations=170)], math.inf, None)
    assert ends == [80, 160, 170]
