"""The searches on a toy problem, one operator at a time where a broken one could hide."""

import numpy as np
import pytest

from experiments import solve
from experiments.runs import Run, prepare
from experiments.tracking import Watcher
from islands import SearchError
from islands.search.island import advance
from islands.search.population import Population
from islands.search.selection import METHODS, Selection
from islands.settings import Budget, SearchSettings
from operators import Rng
from operators.compiler import run
from operators.variation import greedy_mutation, point_crossover, super_crossover
from tests.islands.toy import DigitsProblem

pytestmark = pytest.mark.xdist_group("ray")

ALGORITHMS = ["annealing", "maga", "genetic", "memetic", "multistart", "vns", "tabu"]


def solved(evaluations=60_000, runtime="inline", **settings):
    return solve(DigitsProblem(), evaluations=evaluations, runtime=runtime, **settings)


def island_of(encoding="plain", **settings):
    settings = SearchSettings(islands=1, encoding=encoding, **settings)
    archipelago = prepare(Run(DigitsProblem(), settings, Budget(evaluations=10**6)), 1, Watcher())
    return archipelago.islands[0], archipelago.encoding


def after_rounds(rounds, **settings):
    island, encoding = island_of("compiled", **settings)
    while island.rounds < rounds:
        run(advance, island, encoding, 10**6, rounds)
    return island


@pytest.mark.parametrize("topology", ["none", "master-slave", "mesh", "ring", "torus"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_finds_the_optimum_under_every_topology(algorithm, topology):
    result = solved(150_000, algorithm=algorithm, topology=topology, migration_interval=2)
    assert (result.cost, result.feasible, result.evaluations) == (3, True, 150_000)
    assert any(link.accepted for link in result.migration) == (topology != "none")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_plain_python_takes_the_same_steps_as_compiled_code(algorithm):
    plain, compiled = (
        solved(1500, algorithm=algorithm, encoding=name, islands=2, population=6, lattice=2)
        for name in ("plain", "compiled")
    )
    assert (plain.solution, plain.moves) == (compiled.solution, compiled.moves)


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


def test_a_search_stops_at_its_target():
    result = solve(DigitsProblem(), seconds=200, target=10, runtime="inline")
    assert result.cost <= 10
    assert result.search_seconds < 200


def test_prob_learns_to_avoid_a_useless_move_and_comb_does_not():
    prob, comb = (solved(move_choice=name, islands=1).moves for name in ("prob", "comb"))
    assert prob[1].tried < 0.1 * prob[0].tried
    assert comb[1].tried == pytest.approx(comb[0].tried, rel=0.1)


def test_the_thesis_schedule_cools_by_alpha_after_each_level_of_every_chain():
    island = after_rounds(5, initial_temperature=100, cooling=0.8, level_moves=30, chains=3)
    assert island.temperature() == pytest.approx(100 * 0.8**5)
    assert island.walker.evaluations == 3 + 5 * 3 * 30


def test_annealing_climbs_when_hot_and_not_when_cold():
    hot, cold = (
        after_rounds(20, initial_temperature=temperature, cooling=0.999, level_moves=500)
        for temperature in (1000, 0.01)
    )
    assert hot.population.costs[0] > 100 > 10 > cold.population.costs[0]


def test_multistart_restarts_and_vns_keeps_its_incumbent():
    assert after_rounds(50, algorithm="multistart").births > 5
    assert after_rounds(50, algorithm="vns").births == 1


def test_tabu_never_returns_to_a_listed_solution():
    island = after_rounds(200, algorithm="tabu", tabu_size=5000)
    assert 100 < island.visits < 5000
    assert len(set(island.recent[: island.visits])) == island.visits


def standing_on(genes, **settings):
    island, encoding = island_of(moves="change", **settings)
    island.walker.take(encoding, genes)
    return island.walker, encoding


def test_super_crossover_takes_only_what_helps_and_point_crossover_takes_the_tail():
    pattern = DigitsProblem().pattern
    worse_in_even, worse_in_odd = (pattern - 1 - (np.arange(20) + odd + 1) % 2 for odd in (0, 1))
    walker, encoding = standing_on(worse_in_even)
    super_crossover(walker, encoding, worse_in_odd, rate=1.0)
    assert list(encoding.genes) == list(pattern - 1)

    walker, encoding = standing_on(worse_in_even)
    point_crossover(walker, encoding, worse_in_odd, cut=5)
    assert list(encoding.genes) == [*worse_in_even[:5], *worse_in_odd[5:]]
    assert (walker.cost, walker.violation) == encoding.score()


def test_greedy_mutation_mostly_improves():
    walker, encoding = standing_on(np.zeros(20, np.int32))
    before = walker.cost
    for _ in range(60):
        greedy_mutation(walker, encoding, rate=0.05)
    assert 30 < walker.evaluations < 90
    assert walker.cost < before / 2


@pytest.mark.parametrize(
    ("method", "shares"),
    [
        ("roulette", [1 / 7, 4 / 7, 2 / 7]),
        ("rank-best", [0, 2 / 3, 1 / 3]),
        ("rank-uniform", [1 / 3, 1 / 3, 1 / 3]),
        ("rank-worst", [2 / 3, 0, 1 / 3]),
        ("tournament", [1 / 9, 5 / 9, 3 / 9]),
    ],
)
def test_selection_picks_in_the_shares_of_its_equation(method, shares):
    population = Population(np.zeros((3, 1), np.int32), np.array([4.0, 1, 2]), np.zeros(3))
    order, rng = np.arange(3, dtype=np.int32), Rng.seeded(1)
    selection = Selection(
        method=METHODS.index(method), tournament_size=2, order=order, wheel=np.zeros(3)
    )
    selection.prepare(population, 1.0)
    picks = np.bincount([selection.pick(rng) for _ in range(2000)], minlength=3)
    assert picks / 2000 == pytest.approx(shares, abs=0.035)


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "genetic"},
        {"algorithm": "genetic", "crossover": "point", "selection": "tournament"},
        {"algorithm": "genetic", "survival": "elitist", "selection": "roulette"},
        {"algorithm": "maga", "learning": 0, "occupation": 0.0},
        {"algorithm": "maga", "learning": 0, "occupation": 1.0},
    ],
)
def test_crossover_alone_breeds_what_no_founder_had(settings):
    settings |= {"mutation_rate": 0.0, "remove_duplicates": False}
    first, later = (after_rounds(rounds, **settings).population for rounds in (1, 12))
    assert later.costs.min() < 0.6 * first.costs.min()


def test_duplicates_are_mutated_away():
    kept, removed = (
        after_rounds(40, algorithm="genetic", mutation_rate=0.0, remove_duplicates=remove)
        for remove in (False, True)
    )
    distinct = [len(np.unique(each.population.genes, axis=0)) for each in (kept, removed)]
    assert distinct[0] < 40 < distinct[1]


@pytest.mark.parametrize("algorithm", ["memetic", "maga"])
def test_learning_alone_improves_the_best(algorithm):
    idle = {"algorithm": algorithm, "crossover_rate": 0.0, "mutation_rate": 0.0, "occupation": 1.0}
    without, learnt = (after_rounds(2, learning=rounds, **idle) for rounds in (0, 30))
    assert learnt.population.costs.min() < 20 < without.population.costs.min()


def test_the_lattice_wraps_around():
    island, _ = island_of(algorithm="maga", lattice=4)
    island.previous.costs[:] = 9
    island.previous.costs[0] = 1
    assert [agent for agent in range(16) if island.best_neighbour(agent) == 0] == [1, 3, 4, 12]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"moves": "leap"}, "no move 'leap'"),
        ({"evaluations": 2, "islands": 3}, "cannot be shared"),
        ({"initial_temperature": 1, "final_temperature": 2}, "must be below"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, words):
    with pytest.raises(SearchError, match=words):
        solved(**settings)
