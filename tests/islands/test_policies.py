"""Who leaves an island and who gives way, by the built-in policies and by a user's."""

import numpy as np
import pytest

from islands import SearchError
from islands.migration import Migration
from islands.policies import EMIGRANTS, REPLACEMENTS
from islands.setting_types import Plugin
from islands.settings import SearchSettings
from operators import Rng
from tests.scripted import Draws, island_with

VALUES = np.array([5.0, 9, 1, 5])


def test_emigrants():
    assert EMIGRANTS["best"](VALUES, 3, None) == [2, 0, 3]
    drawn = [EMIGRANTS["random"](VALUES, 2, Rng.seeded(seed)) for seed in range(20)]
    assert {len(set(each)) for each in drawn} == {2}
    assert {each[0] for each in drawn} == {0, 1, 2, 3}


def test_replacements():
    assert [REPLACEMENTS["worst-if-better"](VALUES, x, None) for x in (8, 9, 10)] == [1, None, None]
    assert REPLACEMENTS["worst"](VALUES, 10, None) == 1
    assert REPLACEMENTS["random"](VALUES, 10, rng := Draws(3)) == 3
    assert rng.asked == [("below", 4)]


def plugin(target):
    name = Plugin("mine")
    name.target = target
    return name


def exchanged(members, receivers=(0, 1), penalties=(10, 10), **settings):
    islands = [island_with(own, chains=len(own))[0] for own in members]
    for island, penalty in zip(islands, penalties, strict=True):
        island.search.penalty = penalty
    migration = Migration(SearchSettings(**settings), Rng.seeded(1))
    migration.exchange(islands, receivers)
    migration.land_here(islands)
    return [island.population.genes.tolist() for island in islands], migration


@pytest.mark.parametrize(("penalty", "winner"), [(2, -2), (4, 5)])
def test_islands_are_compared_at_the_strictest_penalty(penalty, winner):
    assert exchanged([[[-2]], [[5]]], penalties=(1, penalty))[0] == [[[winner]]] * 2


def test_only_receivers_receive_and_an_equal_cost_makes_no_twin():
    members, migration = exchanged([[[1, 2], [9, 9]], [[2, 1], [8, 8]]], receivers=[1])
    assert members == [[[1, 2], [9, 9]], [[2, 1], [1, 2]]]
    assert migration.sent == migration.accepted == {(0, 1): 1}


def test_a_twin_does_not_hold_up_the_migrants_behind_it():
    members, _ = exchanged([[[1], [2]], [[1], [8]]], migrants=2)
    assert members == [[[1], [2]]] * 2


def test_a_users_topology_sees_the_standings_and_may_link_an_island_to_itself():
    seen = []
    topology = plugin(lambda standings: seen.extend(standings) or [(0, 0), (1, 0)])
    _, migration = exchanged([[[1], [5]], [[2], [8]]], topology=topology)
    assert (seen, migration.sent) == ([(1, 3), (2, 5)], {(1, 0): 1})


@pytest.mark.parametrize(
    ("key", "answer", "words"),
    [
        ("topology", [(0, 2)], "from 0 to 1"),
        ("topology", None, "from 0 to 1"),
        ("topology", [(0,)], "must give pairs"),
        ("topology", [(0, 1, 1)], "must give pairs"),
        ("emigrants", [-1], "from 0 to 2"),
        ("emigrants", [0.0], "from 0 to 2"),
        ("replacement", 3, "from 0 to 2"),
    ],
)
def test_a_users_wrong_answer_is_refused(key, answer, words):
    with pytest.raises(SearchError, match=f"mine: .*{words}"):
        exchanged([[[1], [2], [3]], [[4], [5], [6]]], **{key: plugin(lambda *_: answer)})
