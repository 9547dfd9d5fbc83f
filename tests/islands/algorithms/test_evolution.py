"""Generations of the genetic algorithms, worked by hand."""

import pytest

from islands import SearchError
from islands.algorithms.base import advance
from tests.scripted import island_with

YES, NO = True, False
MEMBERS = [[8, 1], [2, 9], [9, 9], [5, 5]]


def generation(draws, steps=(), members=MEMBERS, **settings):
    island, encoding = island_with(members, steps, draws, **settings)
    advance(island, encoding, 99, 1)
    assert island.search.rng.draws == []
    return island.population.genes.tolist(), island


def genetic(draws, steps=(), **settings):
    """The draws begin with the couple, which is members 0 and 1."""
    usual = {"algorithm": "genetic", "population": 4, "pairs": 1, "mutation_rate": 0.1}
    return generation([0.1, 0.6, *draws], steps, **usual | settings)


def test_super_crossover_gives_two_children_that_replace_the_worst():
    # Each child takes the better gene, leaves the worse, and escapes mutation; but the second
    # takes the worse too, by chance.
    members, island = genetic([YES, 0, NO, NO, NO, YES, NO, NO], remove_duplicates=False)
    assert members == [[8, 1], [8, 1], [2, 1], [5, 5]]
    assert island.search.rng.asked[2:5] == [("chance", 0.8), ("below", 2), ("chance", 0.2)]
    assert (island.search.evaluations, island.search.penalty) == (6, 9.5)


def test_point_crossover_trades_tails_and_mutation_follows():
    members, _ = genetic([YES, 1, YES, NO, NO, NO], [-1], crossover="point")
    assert members == [[8, 1], [7, 9], [2, 1], [5, 5]]


def test_children_that_were_not_crossed_are_twins_and_are_shaken_apart():
    members, island = genetic([NO, 0, NO, NO, NO, NO, 2], [3, 4])
    assert members == [[8, 1], [2, 9], [15, 1], [5, 5]]
    assert island.search.rng.asked[-1] == ("between", 1, 2)


def test_with_an_elite_only_the_best_children_come_in():
    members, _ = genetic([YES, 1, *[NO] * 4], crossover="point", survival="elitist", elite=3)
    assert members == [[8, 1], [2, 9], [2, 1], [5, 5]]
    with pytest.raises(SearchError, match="elite must be below"):
        genetic([], survival="elitist", elite=4)


def test_the_best_member_learns_after_the_breeding():
    settings = {"algorithm": "memetic", "crossover": "point", "learning": 1, "neighbours": 3}
    members, island = genetic([YES, 1, *[NO] * 4], [-1, 5, -1], **settings)
    assert (members[2], island.search.evaluations) == ([0, 1], 2 + 2 + 3)


def test_an_infeasible_leader_makes_violations_dearer():
    _, island = genetic(
        [NO, 0, *[NO] * 4], members=[[-1, 0], [-2, 0], [-3, 0], [-4, 0]], remove_duplicates=False
    )
    assert island.search.penalty == 13


def test_a_generation_of_maga():
    draws = [
        *(NO, NO, NO),  # Agent 0 beats its neighbours, and stays.
        *(YES, NO, NO, NO),  # Agent 1 is occupied by agent 0 as it is.
        *(NO, NO, NO, NO, NO, NO),  # Agent 2 is too, after a crossing that finds nothing of use.
        *(YES, NO, NO, NO),  # Agent 3 wins, and takes the 2 from agent 1.
    ]
    settings = {"algorithm": "maga", "lattice": 2, "learning": 0, "occupation": 0.3}
    members, island = generation(draws, **settings, mutation_rate=0.1)
    assert members == [[8, 1], [8, 1], [8, 1], [2, 5]]
    assert island.search.rng.asked[:4] == [("chance", x) for x in (0.8, 0.1, 0.1, 0.3)]


def test_maga_keeps_its_best_agent_if_a_generation_loses_it():
    worsened = NO, YES, YES, NO
    settings = {"algorithm": "maga", "lattice": 2, "learning": 0}
    members, _ = generation(worsened * 4, [1, 2, 3, 4], [[1, 1]] * 4, **settings)
    assert members == [[1, 1], [3, 1], [4, 1], [5, 1]]


def test_the_lattice_wraps_around():
    island, _ = island_with([[0]], algorithm="maga", lattice=4)
    for best, beside in ((0, [1, 3, 4, 12]), (6, [2, 5, 7, 10])):
        island.previous.costs[:] = 9
        island.previous.costs[best] = 1
        assert [agent for agent in range(16) if island.best_neighbour(agent) == best] == beside


@pytest.mark.parametrize(
    ("algorithm", "loci", "members", "learning", "rate"),
    [("genetic", 1, 50, 0, 0.1), ("memetic", 40, 50, 20, 0.05), ("maga", 900, 25, 30, 0.008)],
)
def test_the_defaults_are_those_of_the_manual(algorithm, loci, members, learning, rate):
    island, _ = island_with([[0] * loci], algorithm=algorithm, neighbours=7)
    assert (island.population.size(), island.learning_moves) == (members, 7 * learning)
    assert (island.crossover_rate, island.mutation_rate) == (0.8, rate)
    if algorithm != "maga":
        assert (island.children.size(), island.replaced, island.stages()) == (40, 40, 90)
        assert island_with([[0]], algorithm=algorithm, survival="elitist")[0].replaced == 25
