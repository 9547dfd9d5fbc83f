from dataclasses import replace

import numpy as np
import pytest

from islands import SearchError, launch
from islands.launch import for_annealing
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators import Rng
from tests.islands.toy import DigitsProblem
from tests.scripted import ADVICE


def launched(evaluations=100, starts=(), weights=None, **settings):
    encoding, advice = DigitsProblem(1).encoding("plain"), replace(ADVICE, weights=weights or {})
    budget, rows = Budget(evaluations=evaluations, seconds=9), np.reshape(starts, (-1, 1))
    return launch.launch(encoding, advice, SearchSettings(**settings), budget, 5, rows)


@pytest.mark.parametrize(
    ("evaluations", "shares"),
    [(3, [1, 1, 1]), (10, [4, 3, 3]), (11, [4, 4, 3]), (None, [2**62] * 3)],
)
def test_islands_share_out_the_evaluations(evaluations, shares):
    islands = launched(evaluations, islands=3).islands
    assert [each.search.budget for each in islands] == [each.horizon for each in islands] == shares


@pytest.mark.parametrize(
    ("starts", "shares"), [([7], [[7], [7]]), ([7, 8], [[7], [8]]), ([7, 8, 9], [[7, 9], [8]])]
)
def test_islands_share_out_the_starts_if_there_are_enough(starts, shares):
    assert [x.starts[:, 0].tolist() for x in launched(starts=starts, islands=2).islands] == shares


def test_migration_and_each_island_have_a_stream_of_their_own():
    archipelago = launched(islands=3)
    rngs = [archipelago.migration.rng, *(island.search.rng for island in archipelago.islands)]
    assert [rng.uniform() for rng in rngs] == [Rng.seeded(5, x).uniform() for x in range(4)]


@pytest.mark.parametrize(
    ("advised", "settings", "weights", "is_adaptive"),
    [
        ({}, {}, [1, 1], False),
        ({"change": 0.5}, {}, [0.5, 1], False),
        ({"change": 0}, {}, [0, 1], False),
        ({"change": 0, "useless": 3}, {"moves": "useless, change"}, [1, 3], False),
        ({"change": 3}, {"move_choice": "comb"}, [1, 1], False),
        ({"change": 3}, {"move_choice": "prob"}, [1, 1], True),
    ],
)
def test_the_weights_of_moves(advised, settings, weights, is_adaptive):
    (island,) = launched(weights=advised, **settings).islands
    selector = island.search.selector
    assert (selector.weights.tolist(), selector.adaptive) == (weights, is_adaptive)


@pytest.mark.parametrize(
    ("start", "greedy", "warm"),
    [("random", 0, 0), ("greedy", 1, 0), ("qp", 1, 0), ("saved.csv", 1, 1)],
)
def test_each_kind_of_start(start, greedy, warm):
    (island,) = launched(start=start, islands=1).islands
    assert (island.greedy, island.warm_start) == (greedy, warm)


def test_a_mix_is_dealt_in_turn_and_only_a_single_algorithm_notes_what_it_derived():
    mixed = launched(islands=5, mix=[{"chains": 2}, {"chains": 3}])
    assert [island.population.size() for island in mixed.islands] == [2, 3, 2, 3, 2]
    assert (mixed.settings.model_extra, launched().settings.initial_temperature) == ({}, 100)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"moves": "leap"}, "no move 'leap'"),
        ({"evaluations": 2, "islands": 3}, "cannot be shared"),
    ],
)
def test_what_cannot_work_is_refused(settings, words):
    with pytest.raises(SearchError, match=words):
        launched(**settings)


@pytest.mark.parametrize(
    ("settings", "stored"),
    [({"chains": 5}, 30), ({"algorithm": "genetic", "population": 5, "pairs": 3}, 48)],
)
def test_the_islands_may_just_fill_the_limit_on_memory(settings, stored, monkeypatch):
    monkeypatch.setattr(launch, "MAX_STATE_BYTES", 4 * stored)
    launched(islands=3, **settings)
    monkeypatch.setattr(launch, "MAX_STATE_BYTES", 4 * stored - 1)
    with pytest.raises(SearchError, match=f"{stored} solutions of 4 bytes"):
        launched(islands=3, **settings)


def test_the_limit_on_memory_is_4_gib():
    settings = SearchSettings(algorithm="genetic", population=10**5, pairs=10**5)
    encoding = DigitsProblem(2685).encoding("plain")
    with pytest.raises(SearchError, match="limit of 4 GiB"):
        launch._check_size(settings.varieties(), encoding, Budget(seconds=1))
    encoding = DigitsProblem(2684).encoding("plain")
    launch._check_size(settings.varieties(), encoding, Budget(seconds=1))


@pytest.mark.parametrize(
    ("budget", "given", "islands"),
    [
        ({"evaluations": 99}, {}, 1),
        ({"evaluations": 150}, {}, 3),
        ({"evaluations": 9999}, {}, 4),
        ({"evaluations": 99}, {"mix": [{"chains": 2}, {}]}, 2),
        ({"evaluations": 99}, {"islands": 7}, 7),
        ({"evaluations": 99}, {"topology": "ring"}, None),
        ({"evaluations": 99}, {"algorithm": "tabu"}, None),
        ({"seconds": 1}, {}, None),
    ],
)
def test_few_evaluations_anneal_on_few_islands(budget, given, islands):
    for apart in (False, True):
        settings = for_annealing(SearchSettings(**given), Budget(**budget), ADVICE, apart)
        assert settings.islands == islands
        assert (settings.topology == "none") == (apart and not {"topology", "algorithm"} & {*given})
