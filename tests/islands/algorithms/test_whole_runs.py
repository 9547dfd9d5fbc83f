"""Every algorithm from end to end, on a toy problem."""

import pytest

from experiments import solve
from islands import SearchError, check_algorithm
from islands.algorithms import ALGORITHMS
from tests.islands.toy import FOR_ANY_ENCODING, DigitsProblem

pytestmark = pytest.mark.xdist_group("ray")

TOPOLOGIES = ["none", "master-slave", "mesh", "ring", "torus"]


def solved(evaluations=60_000, runtime="inline", **settings):
    return solve(DigitsProblem(), evaluations=evaluations, runtime=runtime, **settings)


@pytest.mark.parametrize("algorithm", FOR_ANY_ENCODING)
def test_every_algorithm_conforms_and_so_takes_the_same_steps_compiled(algorithm):
    small = {"population": 4, "lattice": 2, "learning": 1, "neighbours": 10}
    own = {x: small[x] for x in small.keys() & ALGORITHMS[algorithm].Settings.model_fields}
    encoding = DigitsProblem(4).encoding("compiled")
    assert check_algorithm(ALGORITHMS[algorithm], encoding, evaluations=450, **own) is None


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("algorithm", FOR_ANY_ENCODING)
def test_every_algorithm_finds_the_optimum_under_every_topology(algorithm, topology):
    interval = {"migration_interval": 2} if topology != "none" else {}
    result = solved(150_000, algorithm=algorithm, topology=topology, **interval)
    assert (result.cost, result.feasible, result.evaluations) == (3, True, 150_000)
    assert any(link.accepted for link in result.migration) == (topology != "none")


def test_a_counted_run_is_the_same_inline_and_on_ray_with_more_islands_than_workers(ray_runtime):
    inline, spread = (
        solved(9000, runtime, islands=7, chains=2, migration_interval=1)
        for runtime in ("inline", ray_runtime)
    )
    assert (inline.solution, inline.moves) == (spread.solution, spread.moves)
    assert inline.migration == spread.migration != []


def test_a_mixed_archipelago_runs_each_islands_own_settings():
    mix = [{"algorithm": "maga", "moves": "change"}, {"algorithm": "tabu", "moves": "useless"}]
    result = solved(mix=mix, islands=2)
    change, useless = result.moves
    assert result.cost == 3
    assert change.improved > 0 == useless.improved
    assert useless.tried > 29_000


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"moves": "leap"}, "no move 'leap'"),
        ({"evaluations": 2, "islands": 3}, "cannot be shared"),
        ({"islands": 4096, "chains": 7000}, "57,344,000 solutions of 80 bytes, more than .* 4 GiB"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, words):
    with pytest.raises(SearchError, match=words):
        solved(**settings)
