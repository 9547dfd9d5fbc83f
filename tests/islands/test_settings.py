import math

import pytest
from pydantic import ValidationError

from islands.algorithms import ALGORITHMS
from islands.setting_types import Plugin
from islands.settings import SearchSettings
from islands.stopping import Budget

NO_MIGRATION = "nothing migrates on one island or with no topology"


def own(algorithm):
    return ALGORITHMS[algorithm].Settings


@pytest.mark.parametrize(
    ("model", "key", "least", "most"),
    [
        (SearchSettings, "islands", 1, 4096),
        (SearchSettings, "migrants", 1, 100_000),
        (SearchSettings, "migration_interval", 1, 10**9),
        (Budget, "evaluations", 1, 10**17),
        (Budget, "seconds", math.ulp(0), 1e8),
        (own("annealing"), "penalty", math.ulp(0), 1e150),
        (own("annealing"), "cooling", math.ulp(0), math.nextafter(1, 0)),
        (own("genetic"), "crossover_rate", 0.0, 1.0),
        (own("genetic"), "population", 2, 100_000),
        (own("genetic"), "learning", 0, 10**6),
        (own("maga"), "lattice", 2, 300),
    ],
)
def test_the_range_of_each_kind_of_setting(model, key, least, most):
    for limit, outwards in ((least, -1), (most, 1)):
        assert getattr(model(**{key: limit}), key) == limit
        is_whole = isinstance(limit, int)
        beyond = limit + outwards if is_whole else math.nextafter(limit, outwards * math.inf)
        with pytest.raises(ValidationError, match=f"{key}\n"):
            model(**{key: beyond})


def test_settings_are_finite_and_cannot_be_changed():
    with pytest.raises(ValidationError, match="finite"):
        Budget(seconds=1, target=math.inf)
    with pytest.raises(ValidationError, match="frozen"):
        SearchSettings().islands = 2


@pytest.mark.parametrize(
    ("settings", "fewest"),
    [({}, 1), ({"mix": [{}, {}]}, 2), ({"topology": "graph", "graph": [(1, 3), (2, 1)]}, 3)],
)
def test_a_mix_or_a_graph_needs_its_islands(settings, fewest):
    for islands in (fewest, fewest + 1):
        assert SearchSettings(islands=islands, **settings).fewest_islands == fewest
    with pytest.raises(ValidationError, match="islands"):
        SearchSettings(islands=fewest - 1, **settings)


@pytest.mark.parametrize("settings", [{"topology": "graph"}, {"graph": [(1, 2)]}])
def test_a_graph_and_its_topology_go_together(settings):
    with pytest.raises(ValidationError, match="go together"):
        SearchSettings(**settings)


@pytest.mark.parametrize(
    ("settings", "unused"),
    [
        ({"chains": 2, "lattice": None, "migrants": 2, "islands": 2}, {}),
        ({"lattice": 3}, {"lattice": "it is not a setting of annealing"}),
        ({"lattice": 3, "mix": [{}, {"algorithm": "maga"}]}, {}),
        ({"mix": [{"tabu_size": 3}]}, {"tabu_size": "it is not a setting of annealing"}),
        ({"topology": "none", "migrants": 2, "asynchronous": False}, {"migrants": NO_MIGRATION}),
        ({"topology": "mesh", "islands": 1}, {"topology": NO_MIGRATION}),
        ({"topology": "ring", "islands": 1}, {"topology": NO_MIGRATION}),
        ({"topology": "mesh", "migrants": 2}, {}),
        ({"algorithm": "genetic", "neighbours": 2}, {"neighbours": "learning is 0"}),
        ({"algorithm": "genetic", "neighbours": 2, "learning": 1}, {}),
        ({"algorithm": "memetic", "neighbours": 2, "crossover": "point"}, {}),
        ({"algorithm": "genetic", "elite": 2}, {"elite": "survival is not elitist"}),
        ({"algorithm": "genetic", "elite": 2, "survival": "elitist"}, {}),
        ({"algorithm": "genetic", "tournament_size": 3, "selection": "tournament"}, {}),
        (
            {
                "algorithm": "genetic",
                "tournament_size": 3,
                "crossover": "point",
                "crossover_rate": 0,
            },
            {"tournament_size": "selection is not tournament", "crossover": "crossover_rate is 0"},
        ),
    ],
)
def test_keys_without_effect_are_named_with_the_reason(settings, unused):
    assert SearchSettings(**settings).unused_keys() == unused


def test_as_data_settings_hold_every_default_and_the_addresses_of_plugins():
    name = Plugin("Mine")
    name.target, name.address = ALGORITHMS["tabu"], "mine.py:Mine"
    data = SearchSettings(algorithm=name, chains=3, mix=[{"algorithm": name}]).as_data()
    assert (data["algorithm"], data["mix"]) == ("mine.py:Mine", [{"algorithm": "mine.py:Mine"}])
    expected = {"chains": 3, "tabu_size": 50, "tournament_size": 2, "occupation": 0.5}
    expected |= {"cooling": None, "selection": "rank-uniform", "migrants": 1, "asynchronous": False}
    assert data.items() >= expected.items()
