"""Multi-start, VNS, tabu search, and how every algorithm starts."""

from dataclasses import replace

import numpy as np
import pytest

from islands import SearchError
from islands.algorithms import base
from islands.algorithms.base import advance
from islands.algorithms.tabu import _hash
from tests.scripted import ADVICE, island_with


def paced(pace):
    return replace(ADVICE, pace=pace)


def test_multistart_builds_a_new_solution_at_each_local_optimum():
    settings = {"algorithm": "multistart", "neighbours": 2}
    island, encoding = island_with([[9]], [-4, 1, 1, -3], advice=paced(5), **settings)
    encoding.builds = [30]
    island.step(encoding)
    assert (island.population.costs[0], island.search.best_cost, island.starts_made) == (27, 5, 1)
    assert island.search.penalty == 9.5


@pytest.mark.parametrize(
    "settings", [{"algorithm": "vns"}, {"algorithm": "multistart", "restart": "shake"}]
)
def test_vns_keeps_its_incumbent_and_goes_on_from_the_shaken_copy(settings):
    steps = [-4, 1, 7, -1, -1, -9]
    island, encoding = island_with([[19]], steps, advice=paced(3), neighbours=1, **settings)
    advance(island, encoding, 99, 1)
    assert (island.population.costs[0], island.local_search.candidate.costs[0]) == (15, 22)
    advance(island, encoding, 99, 2)
    assert (island.population.costs[0], island.starts_made) == (11, 0)


def test_tabu_search_escapes_uphill_and_does_not_step_back():
    steps = [-2, 1, 1, 0, 3, -3, -1]  # Down, stuck, no change, escape, back (tabu), down.
    island, encoding = island_with([[9]], steps, advice=paced(1), algorithm="tabu", neighbours=2)
    path = []
    for _ in steps:
        island.step(encoding)
        path.append((island.population.costs[0], island.escaping))
    assert path == [(7, 0), (7, 0), (7, 1), (7, 1), (10, 0), (10, 0), (9, 0)]
    assert island.search.penalty == 9.5


@pytest.mark.parametrize(("size", "end"), [(2, 8), (3, 20)])
def test_the_tabu_list_forgets_its_oldest_solution(size, end):
    settings = {"algorithm": "tabu", "neighbours": 1, "tabu_size": size}
    island, encoding = island_with([[9]], [-1, -1, 1, 13, -12], advice=paced(5), **settings)
    island.step(encoding)
    assert island.population.costs[0] == end


def test_the_tabu_list_tells_solutions_apart():
    assert _hash(np.array([2, 3])) == 2 * 1_000_003 + 3
    assert len({_hash(np.array(genes)) for genes in np.ndindex(3, 3, 3, 3, 3)}) == 243


@pytest.mark.parametrize(
    ("algorithm", "loci", "pace", "neighbours", "is_adaptive"),
    [
        ("tabu", 1, 40, 10, False),
        ("multistart", 7, 40, 35, False),
        ("vns", 100, 40, 200, True),
        ("vns", 100, 8000, 1000, True),
        ("vns", 100, 80_000, 2000, True),
    ],
)
def test_what_is_left_out_is_derived(algorithm, loci, pace, neighbours, is_adaptive):
    island, _ = island_with([[0] * loci], advice=paced(pace), algorithm=algorithm)
    descent = island.local_search if algorithm == "vns" else island.descent
    assert (descent.neighbours, island.search.selector.adaptive) == (neighbours, is_adaptive)


def unstarted(builds, **settings):
    island, encoding = island_with([[0]], **settings)
    island.initialised, island.search.best_violation, encoding.builds = 0, np.inf, builds
    return island, encoding


def test_members_are_built_a_few_at_a_call_and_each_is_an_evaluation():
    island, encoding = unstarted([*range(20, 30)], chains=10)
    advance(island, encoding, 99, 9)
    assert island.population.costs.tolist() == [*range(20, 28), np.inf, np.inf]
    assert (island.search.evaluations, encoding.log[:2]) == (8, [("build", True), "repair"])


def test_given_starts_are_taken_in_turn():
    island, encoding = unstarted([], chains=3, starts=[4, 7])
    advance(island, encoding, 3, 9)
    assert island.population.costs.tolist() == [4, 7, 4]


def test_a_start_without_a_score_is_built_again_at_random_and_later_gives_way_to_the_best():
    island, encoding = unstarted([999, 999, 5, 999], chains=2)
    advance(island, encoding, 4, 9)
    assert [x[1] for x in encoding.log if x != "repair"] == [True, False, False, True]
    assert (island.population.costs.tolist(), island.initialised) == ([5, 5], 2)


def test_moves_are_weighed_again_after_each_iteration():
    island, encoding = island_with([[0]], algorithm="vns")
    island.search.selector.table[:] = 7
    advance(island, encoding, 99, 1)
    assert set(island.search.selector.table) == {0}


def test_steps_that_make_no_evaluation_are_refused(monkeypatch):
    monkeypatch.setattr(base, "_MOST_IDLE_STEPS", 5)
    island, encoding = island_with([[0]])
    island.step = lambda _: None
    with pytest.raises(SearchError, match="no evaluation"):
        advance(island, encoding, 99, 99)
    assert island.iterations == 6
