import pytest

from islands.real_defaults import suited_settings, unused_by_default
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators import Choice
from problems.function.problem import function_problem

BOX = [(-5, 5)] * 10


def suited(evaluations, variables=BOX, constraints=(), workers=2, **given):
    encoding = function_problem(sum, variables, constraints).encoding("reals", evaluations)
    budget = Budget(evaluations=evaluations, seconds=None if evaluations else 5)
    return suited_settings(SearchSettings(**given), encoding, budget, workers)


def names(settings):
    own = [name for name, _ in settings.tables()]
    return [own[index % len(own)] for index in range(settings.islands)]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"evaluations": 20}, ["cma-es"]),
        ({"evaluations": 20_000}, ["cma-es", "de"]),
        ({"evaluations": 10**9}, ["cma-es", "de"] * 2),
        ({"evaluations": None}, ["cma-es", "de"]),
        ({"evaluations": 10**9, "islands": 1}, ["cma-es"]),
        ({"evaluations": 20_000, "algorithm": "de"}, ["de"]),
        ({"evaluations": 500, "topology": "mesh"}, ["cma-es", "de"]),
        ({"evaluations": 500, "constraints": sum}, ["de"]),
        ({"evaluations": 500, "variables": [*BOX, Choice([1, 2])]}, ["de"]),
        ({"evaluations": 500, "constraints": sum, "spread": 0.1}, ["cma-es"]),
    ],
)
def test_the_islands_suit_the_budget_and_the_variables_but_not_the_workers(arguments, expected):
    assert names(suited(**arguments)) == expected
    assert not arguments["evaluations"] or suited(**arguments) == suited(**arguments, workers=64)


def test_a_timed_run_has_two_points_out_for_each_worker_unless_told_otherwise():
    (_, cma), (_, de) = suited(None, workers=50).tables()
    assert (cma, de) == ({"population": 50}, {"final_population": 50})
    assert dict(suited(None, workers=50, population=8).tables())["de"] == {"population": 8}


def test_stored_settings_give_each_algorithm_its_own_population_again():
    settings = SearchSettings(mix=[{"algorithm": "genetic"}, {"algorithm": "de"}])
    assert SearchSettings(**settings.as_data()).varieties() == settings.varieties()


def test_only_a_key_of_neither_algorithm_is_reported_as_unused():
    assert unused_by_default(SearchSettings(population=9, spread=0.1, chains=2)).keys() == {
        "chains"
    }
